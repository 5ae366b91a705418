"""Which areas are water if the user does not say, and what else they might be."""
