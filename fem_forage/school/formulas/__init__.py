"""Formulas of fish, as a program that the kernels carry out. No new formula recompiles them."""
