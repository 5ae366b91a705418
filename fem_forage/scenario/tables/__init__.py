"""The tables of a scenario file, with every key declared once."""
