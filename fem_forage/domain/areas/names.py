"""What the name of a layer says about the things on it."""

import re
import unicodedata
from collections.abc import Sequence
from enum import Enum
from functools import lru_cache


class Role(Enum):
    """In order of precedence: "tank_walls" is a wall, and "wall_dimensions" a note."""

    NOTE = (
        "note text label annotation anno dimension dim title titleblock legend logo scalebar "
        "centerline centreline axis leader defpoint construction guide viewport solution "
        "depth contour isobath bathymetry bemassung beschriftung cotation"
    )
    WALL = (
        "wall obstacle island islet land rock stone pillar column baffle barrier partition "
        "divider gate wand wande hindernis insel mur ile pared muro isla"
    )
    FRAME = "border frame sheet page paper background rahmen cadre"
    WATER = "water fluid walkable walkablearea wasser eau agua acqua"
    TANK = "tank pool arena basin lake pond river shore shoreline aquarium flume becken bassin"
    NONE = ""


_WORDS = {role: set(role.value.split()) for role in Role}


def words_of(name: str) -> set[str]:
    """In the singular too, without case and accents. "TankWalls_2" has tank, walls and wall."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    parts = [part.lower() for part in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", plain)]
    parts += [first + second for first, second in zip(parts, parts[1:], strict=False)]
    return {form for part in parts for form in (part, part.removesuffix("s"))}


@lru_cache(maxsize=4096)
def _role_of(name: str) -> Role:
    words = words_of(name)
    return next((role for role in Role if words & _WORDS[role]), Role.NONE)


def role_of(layers: Sequence[str]) -> Role:
    """By the innermost name that says anything."""
    roles = (_role_of(name) for name in reversed(layers))
    return next((role for role in roles if role is not Role.NONE), Role.NONE)
