"""The matrices and loads of a field's equation, and the current in it."""
