"""Where results are kept: memory, netCDF and SQLite, in today's format and earlier ones."""
