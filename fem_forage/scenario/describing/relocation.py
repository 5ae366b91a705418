"""Writing a scenario in another folder than the files that it names."""

import json
import os
import re
from pathlib import Path

from ..keys.dotted import flatten
from ..scenario import Scenario


def relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on Windows, another drive
        return path.resolve().as_posix()


def relocated(content: str, scenario: Scenario, folder: Path) -> str:
    """The text with the files it names re-pointed from a new folder."""
    names = {value for key, value in flatten(scenario.to_table()) if key.endswith(".file")}

    def repoint(match: re.Match[str]) -> str:
        name = match[2].replace("\\\\", "\\")
        if name not in names:
            return match[0]
        target = scenario.origin.folder / name.replace("\\", "/")
        return json.dumps(relative(target, folder), ensure_ascii=False)

    return re.sub(r"""(["'])([^"'\n]+)\1""", repoint, content)
