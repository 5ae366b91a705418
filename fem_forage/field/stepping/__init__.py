"""Fields that change: their steps in time, and what sources and fish add meanwhile."""
