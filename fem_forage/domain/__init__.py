"""Shapes and files turned into geometry: the water, and the regions within it."""
