"""Fitting the model to films by simulation, and judging the fit. docs/films.md has the method."""
