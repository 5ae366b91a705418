"""Reading users' files: size limits, and text in the encodings people really save."""

import codecs
import hashlib
import re
import shlex
import sys
from pathlib import Path

from .errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
FALLBACK = "Windows-1252"
GUESSED = f" The file is not UTF-8, and was read as {FALLBACK}: try saving it as UTF-8."


def require_readable(path: Path, limit: int) -> None:
    """A regular file of at most `limit` bytes."""
    try:
        if not path.is_file():
            problem = "is not a regular file" if path.exists() else "does not exist"
            raise InputError(f"{path} {problem}. Check the name and the folder.")
        if (size := path.stat().st_size) > limit:
            raise InputError(
                f"{path} has {size / 1e6:,.0f} MB; the limit is {limit / 1e6:,.0f} MB. "
                "Simplify it, or keep only the part you need."
            )
        path.open("rb").close()
    except (OSError, UnicodeError) as error:
        raise InputError(f"{path} cannot be read: {error}.") from None


def read_bytes(path: Path, limit: int) -> bytes:
    """The whole of a regular, non-empty file of at most `limit` bytes."""
    require_readable(path, limit)
    if not (data := path.read_bytes()).strip():
        raise InputError(f"{path} is empty. Save or export it again.")
    return data


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def wide_encoding(data: bytes) -> str | None:
    """The UTF-16 or UTF-32 encoding that a file's first bytes show, if any."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:200]
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if head[high::2].count(0) > len(head) / 4 and 0 not in head[low::2]:
            return encoding
    return None


def decode(data: bytes) -> tuple[str, bool]:
    """Text with plain line ends, and whether its code page had to be guessed."""
    try:
        text, guessed = data.decode(wide_encoding(data) or "utf-8"), False
    except UnicodeDecodeError:
        text, guessed = data.removeprefix(codecs.BOM_UTF8).decode(FALLBACK, "replace"), True
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), guessed


def quoted(word: object) -> str:
    """For a command that is printed. cmd.exe knows only double quotes, which all shells take."""
    text = str(word)
    if re.fullmatch(r"[\w=:,./+@-]+", text):
        return text
    if sys.platform != "win32" and re.search(r'[$`"\\!]', text):
        return shlex.quote(text)
    return '"' + text.replace('"', '""') + '"'
