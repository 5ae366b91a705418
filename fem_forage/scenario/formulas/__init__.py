"""Numbers written as formulas. They are parsed into trees, and never run as Python."""
