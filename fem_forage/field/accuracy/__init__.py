"""Estimates of a field's error, and the mesh and the interval that follow from them."""
