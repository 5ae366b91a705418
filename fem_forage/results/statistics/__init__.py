"""What a sweep's trials say: estimates, intervals, tests and indices."""
