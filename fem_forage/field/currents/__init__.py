"""The current and the depth on the water's mesh: given, or solved between openings."""
