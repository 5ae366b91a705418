"""Which of a file's arrays are the velocity, the depth and the marks of dry cells."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from ...errors import InputError
from ...scenario.keys.table import suggestion
from ..geometry.variables import Variable

Variables = Mapping[str, Variable]

# Names are compared in small letters and without punctuation. Earlier ones are preferred.
_VELOCITIES = (
    "ua,va ubar,vbar ucxa,ucya dahv depthaveragevelx,depthaveragevely "  # means over depth
    "velocity u,v uvel,vvel ucx,ucy vx,vy uo,vo wateru,waterv velocityu,velocityv "
    "vitesseu,vitessev velocityx,velocityy facevelocity hvel horizontalvelx,horizontalvely u vel"
)
_MOMENTA = "xmomentum,ymomentum specdischarge momentum qx,qy hu,hv uh,vh"
_EAST_AND_NORTH = [("x_velocity", "y_velocity"), ("eastward", "northward")]
_DEPTHS = "waterdepth hauteurdeau totaldepth depth d h"
_SURFACES = "stage zeta s1 elev watersurface freesurface surfacelibre waterlevel zos ssh eta"
_BEDS_BELOW = "h depth bathymetry bathy deptho"
_BEDS_ABOVE = "elevation bottomelevation bedelevation bottom fond flowelembl cellsminimumelevation"
_WET_MARKS = "maskrho wetdrymaskrho wetcells stat"
_DRY_MARKS = "wetdryelem dryflagelement"


def _word(name: str) -> str:
    return re.sub(r"^mesh2d|[\W_]", "", name.casefold())


def _named(variables: Variables, words: str) -> Iterator[str]:
    return (name for word in words.split() for name in variables if _word(name) == word)


def _is_vector(variables: Variables, names: tuple[str, ...]) -> bool:
    parts = [variables[name] for name in names]
    if len(parts) == 1:
        return parts[0].components > 1
    return all(each.components == 1 and each.is_on_cells == parts[0].is_on_cells for each in parts)


def _usual(variables: Variables, listed: str) -> Iterator[tuple[str, ...]]:
    of_water = {n: v for n, v in variables.items() if "wind" not in v.standard_name}
    for entry in listed.split():
        names = tuple(next(_named(of_water, word), "") for word in entry.split(","))
        if all(names) and _is_vector(variables, names):
            yield names


def _standard(variables: Variables) -> Iterator[tuple[str, ...]]:
    """Pairs by their standard names. Among several of one name, the n-th go together."""

    def having(standard_name: str) -> list[str]:
        return [name for name, each in variables.items() if each.standard_name == standard_name]

    for standard_name in dict.fromkeys(each.standard_name for each in variables.values()):
        for east, north in _EAST_AND_NORTH:
            if east in standard_name and "water" in standard_name and "velocity" in standard_name:
                others = having(standard_name.replace(east, north))
                pairs = zip(having(standard_name), others, strict=False)
                yield from (pair for pair in pairs if _is_vector(variables, pair))


class Velocity(NamedTuple):
    names: tuple[str, ...]  # of its components, or of one array of vectors
    is_momentum: bool = False  # the velocity times the depth

    def __str__(self) -> str:
        return " and ".join(self.names)


def velocities(variables: Variables) -> list[Velocity]:
    """All that could be the current, the likeliest first."""
    found = dict.fromkeys([*_usual(variables, _VELOCITIES), *_standard(variables)])
    flat_first = sorted(found, key=lambda names: variables[names[0]].layers is not None)
    momenta = (Velocity(names, is_momentum=True) for names in _usual(variables, _MOMENTA))
    return [*map(Velocity, flat_first), *momenta]


def _likeliest(variables: Variables, found: list[Velocity]) -> Velocity:
    best, usual = found[0], list(_usual(variables, f"{_VELOCITIES} {_MOMENTA}"))
    if best.names in usual:
        return best
    # Without a usual name, the whole current cannot be told from a part of it, such as the tide.
    whole = r"(barotropic_)?((eastward|northward)_sea_water|sea_water_[xy])_velocity"
    rivals = [each for each in found if re.fullmatch(whole, variables[each.names[0]].standard_name)]
    kinds = [(v.standard_name, v.layers is None) for v in (variables[r.names[0]] for r in rivals)]
    if len(found) > 1 and (not rivals or kinds.count(kinds[0]) > 1):
        listed = " or ".join(f'"{", ".join(each.names)}"' for each in found)
        raise InputError(f"it holds several velocities. Set current.field to {listed}.")
    return (rivals or found)[0]


def velocity_named(variables: Variables, asked: str) -> Velocity:
    """`asked` is current.field: an array of vectors, its components, or the first of those."""
    found = velocities(variables)
    names = (asked,) if asked in variables else tuple(part.strip() for part in asked.split(","))
    for each in found:
        if names in (each.names, each.names[:1]):
            return each
    if set(names) <= set(variables) and _is_vector(variables, names):
        return Velocity(names)
    if asked == "velocity" and found:
        return _likeliest(variables, found)
    vectors = [name for name, each in variables.items() if each.components > 1]
    known = vectors + [", ".join(each.names) for each in found if len(each.names) > 1]
    cure = suggestion(asked, known or variables) if variables else "It holds no data."
    raise InputError(
        f"it has no vectors named '{asked}'. {cure} Set current.field to their name, or to "
        'their components, as in "u, v".'
    )


class Depth(NamedTuple):
    """The surface, less the bed. Either may be missing, and is then 0."""

    surface: str = ""
    bed: str = ""
    is_downward: bool = True  # the bed, so that it is a depth itself

    def __str__(self) -> str:
        return f" {'+' if self.is_downward else '-'} ".join(filter(None, [self.surface, self.bed]))


def _by_standard_name(variables: Variables, pattern: str) -> Iterator[str]:
    return (name for name, each in variables.items() if re.fullmatch(pattern, each.standard_name))


def _first(*candidates: Iterable[str]) -> str:
    return next((name for names in candidates for name in names), "")


def surface_in(variables: Variables) -> str:
    flat = {n: v for n, v in variables.items() if v.components == 1 and not v.layers}
    changing = {name: each for name, each in flat.items() if each.changes}
    standard = _by_standard_name(changing, r"(sea|water)_surface_(height|elevation)\w*")
    return _first(_named(flat, _SURFACES), _named(changing, "elevation"), standard)


def depth_in(variables: Variables) -> Depth | None:
    """Of a result. A bare grid has only a bed, which lies below a datum and not below a surface."""
    flat = {n: v for n, v in variables.items() if v.components == 1 and not v.layers}
    surface = surface_in(flat)
    if not (surface or velocities(variables)):
        return None
    # A depth that stays while the surface moves is that of the bed.
    in_step = {
        n: v for n, v in flat.items() if v.changes or not (surface and flat[surface].changes)
    }
    standard = _by_standard_name(in_step, "sea_floor_depth_below_sea_surface")
    if depth := _first(standard, _named(in_step, _DEPTHS)):
        return Depth(bed=depth)
    flat.pop(surface, None)
    if bed := _first(_by_standard_name(flat, r"sea_floor_depth\w*"), _named(flat, _BEDS_BELOW)):
        return Depth(surface, bed)
    bed = _first(_named(flat, _BEDS_ABOVE), _by_standard_name(flat, "(bedrock_)?altitude"))
    return Depth(surface, bed, is_downward=False) if surface and bed else None


def marks_in(variables: Variables) -> dict[str, bool]:
    """The arrays that tell which cells are wet, and whether it is 0 that says so."""
    wet, dry = _named(variables, _WET_MARKS), _named(variables, _DRY_MARKS)
    return dict.fromkeys(wet, False) | dict.fromkeys(dry, True)
