"""Readers of hydraulic models' results. They hand over cells, times and named arrays with units.

`flows` decides what those mean.
"""
