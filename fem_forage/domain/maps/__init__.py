"""Readers of maps, and their projection to metres."""
