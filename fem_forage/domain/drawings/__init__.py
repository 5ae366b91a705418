"""Readers of drawings: SVG, DXF and vertex lists."""
