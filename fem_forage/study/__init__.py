"""Trials, outcomes, statistics and storage."""
