"""What is measured of each trial, one observer to a file. See `observer`."""
