"""What there is to tell the user about a file."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Remarks:
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()  # the file may mean something else

    def __add__(self, other: "Remarks") -> "Remarks":
        return Remarks(self.notes + other.notes, self.warnings + other.warnings)

    def about(self, name: str) -> "Remarks":
        notes = tuple(f"{name}: {note}" for note in self.notes)
        return Remarks(notes, tuple(f"{name}: {warning}" for warning in self.warnings))


def note(text: str) -> Remarks:
    return Remarks(notes=(text,))


def warning(text: str) -> Remarks:
    return Remarks(warnings=(text,))


def option(key: str, value: str, flags: str) -> str:
    """A key that goes beside a file's name, as a scenario and as a command spell it."""
    return f"{key} = {value} ({flags})"


def some(words: Iterable[str], most: int = 5) -> str:
    listed = list(words)
    return ", ".join(listed[:most]) + f" and {len(listed) - most:,} more" * (len(listed) > most)


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"
