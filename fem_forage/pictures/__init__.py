"""Plots and animations, by matplotlib."""
