"""Filmed fish: the readers of trackers' files, statistics of tracks, and the fit."""
