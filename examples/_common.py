"""Where an example writes: the folder given on its command line, or out/<its name>."""

import sys
from pathlib import Path

GEOMETRY = Path(__file__).parent.parent / "geometry"


def output_folder(script: str) -> Path:
    folder = Path(sys.argv[1]) if sys.argv[1:] else Path("out", Path(script).stem)
    folder.mkdir(parents=True, exist_ok=True)
    return folder
