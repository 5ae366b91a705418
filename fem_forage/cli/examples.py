"""The command that hands out the example scripts and geometry files, for use without a clone."""

import shutil
from pathlib import Path
from typing import Annotated

import typer

from ..folders import free_file, replacing
from . import options as o

_PACKAGE = Path(__file__).parent.parent
_FOLDERS = ("examples", "geometry")


def _shipped() -> dict[Path, Path]:
    """Each file by its name in a copy. A wheel has them in the package, and a clone beside it."""
    home = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parent
    files = (file for folder in _FOLDERS for file in sorted((home / folder).iterdir()))
    return {file.relative_to(home): file for file in files if file.is_file()}


def examples(
    folder: Annotated[Path, typer.Argument(help="Where they go; by default here.")] = Path(),
    overwrite: o.Overwrite = False,
) -> None:
    """Copy the example scripts and the manual's drawings into examples/ and geometry/.

    A copy that you have changed is kept.
    """
    for name, source in _shipped().items():
        target = folder / name
        if target.is_file() and target.read_bytes() == source.read_bytes():
            continue
        if target.is_file() and not overwrite:
            print(f"Kept your {target}. --overwrite would restore it.")
            continue
        with replacing(free_file(target, overwrite)) as partial:
            shutil.copyfile(source, partial)
    print(f"Examples: {folder / 'examples'}\nDrawings and maps: {folder / 'geometry'}")
