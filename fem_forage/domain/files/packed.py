"""Compressed files, unpacked in memory and within the limit of size."""

import gzip
import io
import zipfile
from pathlib import PurePosixPath

from ... import limits
from ...errors import InputError


def _check_size(size: int) -> None:
    if size > limits.GEOMETRY_BYTES:
        raise InputError(
            f"unpacked, it has more than {limits.GEOMETRY_BYTES / 1e6:,.0f} MB, the limit. "
            "Keep only the part you need."
        )


def gunzipped(data: bytes) -> bytes:
    """Data that is not compressed stays as it is."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    content = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limits.GEOMETRY_BYTES + 1)
    _check_size(len(content))
    return content


def unzipped(data: bytes, suffixes: tuple[str, ...]) -> dict[PurePosixPath, bytes]:
    """The members with these suffixes, without the copies that macOS adds."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = {PurePosixPath(member.filename): member for member in archive.infolist()}
        wanted = {
            path: member
            for path, member in members.items()
            if path.suffix.lower() in suffixes and not path.name.startswith("._")
        }
        _check_size(sum(member.file_size for member in wanted.values()))
        if any(member.flag_bits & 1 for member in wanted.values()):
            raise InputError("it is protected by a password. Unpack it first.")
        return {path: archive.read(member) for path, member in wanted.items()}
