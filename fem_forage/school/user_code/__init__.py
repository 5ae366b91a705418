"""Users' Python functions as machine code, and the `fish` that they can ask."""
