"""All that the observers declare, and the row in which a trial is kept."""

import numpy as np

from ..discovery import declared_in
from .observer import Observer

OBSERVERS: list[type[Observer]] = declared_in(f"{__package__}.observers", "OBSERVER", type)
EVENTS = {event.name: event for observer in OBSERVERS for event in observer.events}
SERIES = {series.name: series for observer in OBSERVERS for series in observer.series}
SHARES = {share.name: share for observer in OBSERVERS for share in observer.shares}
SAMPLED = [name for name, series in SERIES.items() if series.is_sampled]
CURVES = [name for name, series in SERIES.items() if not series.axes]


def row_type(samples: int, dimension: int) -> np.dtype[np.void]:
    sampled = [(name, "<f8", (samples, *[dimension] * len(SERIES[name].axes))) for name in SAMPLED]
    events = [(name, "<f8") for name in EVENTS]
    return np.dtype([("outcome", "<i4"), ("flags", "<i4"), *events, *sampled])


def blank_rows(count: int, kind: np.dtype[np.void]) -> np.ndarray:
    """Trials that have not run: outcome -1, and NaN for every measure."""
    rows = np.zeros(count, kind)
    for name in kind.names or ():
        rows[name] = {"outcome": -1, "flags": 0}.get(name, np.nan)
    return rows


def converted(rows: np.ndarray, kind: np.dtype[np.void]) -> np.ndarray:
    """Rows that were kept with other observers. What those did not measure is NaN."""
    if rows.dtype == kind:
        return rows
    fitted = blank_rows(len(rows), kind)
    for name in set(kind.names or ()) & set(rows.dtype.names or ()):
        fitted[name] = rows[name]
    return fitted
