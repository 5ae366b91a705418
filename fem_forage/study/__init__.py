"""One file for each question: the water, one trial, a sweep, a check. And what they share."""
