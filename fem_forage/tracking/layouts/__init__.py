"""Layouts of known programs, each recognised by its own marks. docs/films.md has the sources."""
