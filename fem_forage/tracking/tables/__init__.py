"""Tables of any origin: their cells, what their columns hold, and whether that is certain."""
