"""What `paraview_scene.py` is told of an export. That script runs in ParaView's own Python."""

import math
import re
from pathlib import Path
from pprint import pformat
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm, Normalize, to_rgb

from ..folders import write_text
from ..pictures.parts import colours
from ..pictures.parts.backdrop import has_values, slice_height
from ..pictures.parts.stage import Stage
from ..pictures.parts.state_colours import StateColours
from ..results.marks import lines_of
from ..results.result import Trial, species_names, thinned
from ..results.water import Field, Water

SCRIPT = "paraview_scene.py"
Scene = dict[str, Any]
_MARKS = {"food": colours.FOOD, "route": "#8A6500", "start": "#009E73", "region": "#CC79A7"}
_RAMP = ("#F7FBFF", "#4292C6")


def _rgb(colour: str) -> list[float]:
    return [round(part, 3) for part in to_rgb(colour)]


def _literal(text: str) -> str:
    """ParaView reads $...$ as mathematics, and | as a table."""
    return re.sub(r"([$|])", r"\\\1", text)


def _framed(points: np.ndarray) -> Scene:
    low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
    middle, sides = (np.pad(each, (0, 3 - len(each))) for each in ((low + high) / 2, high - low))
    extent = float(sides.max()) or 1.0
    box = {"middle": middle.tolist(), "sides": np.maximum(sides, 0.1 * extent).tolist()}
    return {"dimension": len(low), **box, "extent": extent}


def _of_current(water: Water) -> Scene:
    flow = water.habitat.flow
    if not (flow and flow.top_speed):
        return {}
    length = 0.07 * water.mesh.extent / flow.top_speed
    name = _literal(f"current {water.units.suffix('length/time').strip()}")
    return {"current": {"name": name, "top_speed": flow.top_speed, "length": length}}


def of_water(water: Water, file: str | None, marks_change: bool = False) -> Scene:
    kinds, names = lines_of(water.marks, water.mesh.dimension), {"route": "its path"}
    if "route" in kinds and not marks_change:
        names["food"] = "food at first"
    marks = {names.get(kind, kind): _rgb(_MARKS[kind]) for kind in kinds}
    told = {"water": file, "has_walls": True, "marks": marks, "marks_change": marks_change}
    return _framed(water.points) | told | (_of_current(water) if file else {})


def of_field(field: Field, array: str, scale: Normalize | None = None) -> Scene:
    """`scale` is that of a field that changes."""
    scene = Scene()
    if scale is None and not has_values(field):
        return scene
    scale = scale or colours.colour_scale(field.name, field.coefficients)
    low, high = np.array([scale.vmin, scale.vmax], float).tolist()
    scene["field"] = {
        "name": _literal(field.name),
        "array": array,
        "range": [low, high if high > low else low + (abs(low) or 1)],
        "is_log": isinstance(scale, LogNorm),
        "colours": list(map(_rgb, _RAMP)),
    }
    if isinstance(scale, LogNorm) and high > 1e3 * low:  # ParaView's own labels would overlap
        first, last = math.ceil(math.log10(low)), math.floor(math.log10(high))
        powers = range(last, first - 1, -1 - (last - first) // 8)
        scene["field"]["labels"] = [10.0**power for power in powers]
    if field.mesh.dimension == 3:
        levels = np.asarray(scale.inverse([0.3, 0.55, 0.8])).tolist()
        scene["field"] |= {"height": slice_height(field), "levels": levels}
    return scene


def of_trial(trial: Trial, arrays: dict[str, str], file: str | None, marks_change: bool) -> Scene:
    """`arrays` says what each field is called in the `file`."""
    stage, data, water = Stage(trial), thinned(trial, 200, 2000), trial.scent
    scene = of_water(water, file, marks_change) if water else {}
    if stage.field and file:
        scene |= of_field(stage.field, arrays[stage.field.name], stage.scale)
    else:
        places = data["position"].values.reshape(-1, data.sizes["space"])
        scene |= _framed(np.concatenate([places, water.points]) if water else places)
    size, extent = trial.position.shape[1], scene["extent"]
    gaps = data["nearest_neighbour"].values
    gap = np.median(gaps[np.isfinite(gaps)]) if np.isfinite(gaps).any() else extent
    # ParaView's font has Latin letters only, so other names get their number too.
    numbered = enumerate(species_names(data) or ["fish"])
    names = [name if name.isascii() else f"{n} {name}" for n, name in numbered]
    return scene | {
        "species": {
            _literal(name): _rgb(colours.species_colour(n)) for n, name in enumerate(names)
        },
        "fish_length": float(np.clip(gap, extent / (36 if size <= 200 else 150), extent / 25)),
        "track_opacity": float(np.clip(1.4 / np.sqrt(size), 0.03, 0.45).round(3)),
        "time_unit": trial.scenario.units.suffix("time"),
    }


def state_array(name: str) -> str:
    return f"state:{name}"


def of_state(state: StateColours) -> Scene:
    values = np.linspace(state.low, state.high, 7)
    ramp = np.column_stack([values, np.asarray(state.to_rgba(values))[:, :3].round(3)])
    told = {"name": state.name, "array": state_array(state.name), "ramp": ramp.ravel().tolist()}
    return {"state": told}


def write_scene(scene: Scene, folder: Path) -> None:
    script = Path(__file__).with_name(SCRIPT).read_text(encoding="utf-8")
    told = pformat(scene, width=88, sort_dicts=False).encode("ascii", "backslashreplace").decode()
    write_text(folder / SCRIPT, script.replace("Any] = {}", f"Any] = {told}", 1))
