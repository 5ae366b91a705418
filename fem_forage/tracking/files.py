"""Which files make up each film. TRex and EthoVision write one for each fish."""

import glob
import re
from pathlib import Path

from ..errors import InputError

_ONE_FISH = re.compile(r"(.*)(?:_fish|_id|-Subject +)(\d+)\.(npz|csv|txt)", re.IGNORECASE)
_NO_TRACKS = re.compile(r".*_(posture|recognition|visual_field|tracklet_images\w*)", re.IGNORECASE)


def _listed(given: Path) -> list[Path]:
    if not given.is_dir():
        # cmd.exe leaves wildcards to the program.
        matches = [] if given.exists() else sorted(map(Path, glob.glob(str(given))))  # noqa: PTH207
        return matches or [given]
    files = sorted(given.iterdir(), key=lambda each: (len(each.name), each.name))
    if of_fish := [each for each in files if _ONE_FISH.fullmatch(each.name)]:
        return [each for each in of_fish if not each.name.startswith("._")]  # macOS adds those
    names = ", ".join(each.name for each in files[:12]) or "none"
    raise InputError(f"{given} is a folder without files of single fish. Name one of its: {names}.")


def files_of_films(paths: list[Path]) -> dict[str, list[Path]]:
    """By the film's name. A fish that was exported in two formats counts once."""
    films: dict[str, dict[str, Path]] = {}
    for path in (each for given in paths for each in _listed(given)):
        match = _ONE_FISH.fullmatch(path.name)
        files = films.setdefault(str(path.with_name(match[1] or "fish") if match else path), {})
        if path.stem not in files or path.suffix.lower() == ".npz":
            files[path.stem] = path
    tracked = {name: files for name, files in films.items() if not _NO_TRACKS.fullmatch(name)}
    return {name: list(files.values()) for name, files in (tracked or films).items()}
