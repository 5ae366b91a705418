"""A column of times, as seconds."""

import re

import numpy as np

from ...errors import InputError
from .cells import TextTable

_CLOCK = re.compile(r"(?:(\d+):)?(\d+):(\d\d(?:[.,]\d+)?)(?: ?([ap])\.?m\.?)?", re.IGNORECASE)
_DATE = re.compile(
    r"\d{1,4}[-/. ]+(\d{1,2}|[^\W\d]{3,9})[-/. ,]+\d{2,4}|[^\W\d]{3,9}\.? \d\d?,? \d{4}"
)
_DAY = 86_400.0
_SECONDS = {"us": 1e-6, "µs": 1e-6, "ms": 1e-3, "msec": 1e-3, "min": 60.0, "h": 3600.0}
_SECONDS |= dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1.0)
_SECONDS |= {"milliseconds": 1e-3, "minutes": 60.0, "hours": 3600.0, "days": _DAY}
UNITS = tuple(_SECONDS)


def _first(cells: TextTable, column: int) -> str:
    return next((cell for cell in cells.columns[column][:200] if len(cell) > 4), "")


def has_dates(cells: TextTable, column: int) -> bool:
    first = _first(cells, column)
    return bool(_DATE.match(first)) and not cells.is_numeric(column)


def has_clock(cells: TextTable, column: int) -> bool:
    """Whether it holds times of day, with a date or without."""
    first = _first(cells, column)
    return bool(_CLOCK.fullmatch(first) or (has_dates(cells, column) and ":" in first))


def _of_day(cell: str) -> float:
    if not (match := _CLOCK.fullmatch(cell)):
        return np.nan
    hours, minutes, seconds = (
        float((each or "0").replace(",", ".")) for each in match.groups()[:3]
    )
    if match[4]:
        hours = hours % 12 + 12 * (match[4].lower() == "p")
    return 3600 * hours + 60 * minutes + seconds


def _over_midnight(seconds: np.ndarray) -> np.ndarray:
    instants = np.unique(seconds[np.isfinite(seconds)])
    if len(instants) > 1 and np.diff(instants).max() > _DAY / 2 and instants[-1] < _DAY:
        return np.where(seconds <= instants[np.diff(instants).argmax()], seconds + _DAY, seconds)
    return seconds


def _of_dates(texts: np.ndarray) -> np.ndarray:
    """Since 1970. 03/05 is read both ways, and must be clear from the others or not matter."""
    import pandas

    def read(**how: object) -> np.ndarray:
        dates = pandas.to_datetime(stamps, utc=True, errors="coerce", **how)
        return np.asarray((dates - pandas.Timestamp(0, tz="UTC")) / pandas.Timedelta(seconds=1))

    stamps = pandas.Series([re.sub(r"(?<=:\d\d),", ".", text) for text in texts])
    if np.isfinite(seconds := read(format="ISO8601")).all():
        return seconds
    parts = stamps.str.extract(r"^(\d\d?)[-/.](\d\d?)[-/.]").astype(float).max()
    ways = (
        [False]
        if parts[1] > 12 or np.isnan(parts[0])
        else [True]
        if parts[0] > 12
        else [True, False]
    )
    found = [read(format="mixed", dayfirst=way) for way in ways]
    if np.nanmax(abs((found[0] - found[-1]) - (found[0] - found[-1])[0]), initial=0) > 1:
        raise InputError(
            f"dates such as {texts[0]} may begin with the day or the month. Save them as "
            "year-month-day."
        )
    return found[0]


def _of_text(cells: TextTable, column: int, *, is_date: bool) -> np.ndarray:
    seconds, is_filled = np.full(len(cells.lines), np.nan), ~cells.is_blank(column)
    texts, place = np.unique(cells.columns[column][is_filled], return_inverse=True)
    found = _of_dates(texts) if is_date else np.array([_of_day(text) for text in texts])
    for text in texts[np.isnan(found)][:1]:
        raise cells.refusal(text, column, "is not a time like the others. Mend it.")
    seconds[is_filled] = found[place]
    return seconds


def seconds_in(cells: TextTable, column: int, words: list[str]) -> tuple[np.ndarray, bool]:
    """`words` are those of its name. Also gives whether they surely are times, and not frames."""
    if has_dates(cells, column):
        return _of_text(cells, column, is_date=True), True
    if has_clock(cells, column):
        seconds = _of_text(cells, column, is_date=False)
        days = (
            n for n in range(len(cells.columns)) if has_dates(cells, n) and not has_clock(cells, n)
        )
        if (date := next(days, None)) is None:
            return _over_midnight(seconds), True
        return seconds + _of_text(cells, date, is_date=True), True
    times = cells.numbers(column)
    least = np.nanmin(times, initial=np.inf)
    for unit in (_SECONDS[word] for word in reversed(words) if word in _SECONDS):
        return times * unit, True
    for unit in (1e-9, 1e-6, 1e-3, 1.0):  # since 1970, in any of the usual units
        if 5e8 < least * unit < 5e9:
            return times * unit, True
    if "date" in "".join(words) and 3e4 < least < 8e4:  # a spreadsheet's days since 1900
        return times * _DAY, True
    return times, bool((times != np.round(times))[np.isfinite(times)].any())
