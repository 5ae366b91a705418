"""Fitting the model to films by simulation, and judging the fit. docs/fitting.md has the method."""
