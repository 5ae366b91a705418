"""The fields and the current, solved by scikit-fem on quadratic elements."""
