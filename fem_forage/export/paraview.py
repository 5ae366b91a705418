"""VTK files and their scene. All name each other by relative paths, so the folder can be moved."""

from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import meshio
import numpy as np

from ..field.quadratic import corner_gradients, node_points, with_midpoints
from ..folders import PathLike, free_file, replacing, write_text
from ..mesh.mesh import Mesh
from ..pictures.parts.state_colours import StateColours
from ..results.kinds import require
from ..results.marks import food_at, lines_of
from ..results.result import Trial, species_names, species_numbers, states_in, thinned
from ..results.water import Field, Water
from ..scenario.tables.fields import SCENT
from . import scene

MOST_FRAMES, MOST_FIELD_FRAMES, _MOST_TRACK_POINTS = 2000, 100, 2_000_000
_WALLS = "paraview/walls.vtu"
_SIMPLICES = {1: "vertex", 2: "line", 3: "triangle", 4: "tetra"}


def _in_space(vectors: np.ndarray) -> np.ndarray:
    return np.pad(vectors, ((0, 0), (0, 3 - vectors.shape[1])))


def _write(path: Path, points: np.ndarray, kind: str, cells: np.ndarray, /, **data: Any) -> None:
    fields = {name: _in_space(v) if v.ndim == 2 else v for name, v in data.items()}
    with replacing(path) as partial:
        meshio.vtu.write(partial, meshio.Mesh(_in_space(points), [(kind, cells)], fields))


def write_msh(water: Water, path: Path) -> None:
    ones = [np.ones(len(water.cells), int)]
    cells = [(_SIMPLICES[water.cells.shape[1]], water.cells)]
    tags = {"gmsh:physical": ones, "gmsh:geometrical": ones}
    with replacing(path) as partial:
        mesh = meshio.Mesh(_in_space(water.points), cells, cell_data=tags)
        meshio.write(partial, mesh, file_format="gmsh22", binary=True)


def write_mesh(water: Water, folder: Path) -> None:
    kind, flow = _SIMPLICES[water.cells.shape[1]], _flow_arrays(water, water.cells)
    _write(folder / "mesh.vtu", water.points, kind, water.cells, **flow)
    write_msh(water, folder / "mesh.msh")
    _write_walls_and_marks(water, folder)
    scene.write_scene(scene.of_water(water, "mesh.vtu"), folder)


def _at_nodes(nodes: np.ndarray, at_corners: np.ndarray) -> np.ndarray:
    """Vectors that are linear in each cell, averaged over the cells at each node."""
    values = with_midpoints(at_corners)[:, : nodes.shape[1]]
    sums = [np.bincount(nodes.ravel(), part.ravel()) for part in np.moveaxis(values, 2, 0)]
    return np.asarray(np.transpose(sums / np.bincount(nodes.ravel())))


def _flow_arrays(water: Water, nodes: np.ndarray) -> dict[str, np.ndarray]:
    flow, arrays = water.habitat.flow, {}
    if flow and (current := flow.current(water.time)) is not None:
        arrays["current"] = _at_nodes(nodes, current)
    if flow and (depth := flow.depth(water.time)) is not None:
        arrays["depth"] = _at_nodes(nodes, depth[..., None])[:, 0]
    return arrays


def _write_fields(fields: list[Field], path: Path) -> dict[str, str]:
    """On quadratic cells, so that ParaView interpolates the solution itself.

    Gives the name of each one's array.
    """
    mesh, nodes = fields[0].mesh, fields[0].solved.nodes
    data, arrays = _flow_arrays(fields[0], nodes), {}
    for field in fields:
        name, values = field.name + "_field" * (field.name in data), field.coefficients
        data[name], arrays[field.name] = values, name
        if name == SCENT:
            data["log10_scent"] = np.log10(np.maximum(values, max(values.max() * 1e-30, 1e-300)))
        gradient = _at_nodes(nodes, corner_gradients(mesh, values[nodes]))
        data["gradient" if name == SCENT else f"{name}_gradient"] = gradient
    kind = "triangle6" if mesh.dimension == 2 else "tetra10"
    _write(path, node_points(mesh, nodes), kind, nodes, **data)
    return arrays


def write_field(field: Field, path: Path) -> None:
    array = _write_fields([field], path)[field.name]
    _write_walls_and_marks(field, path.parent)
    scene.write_scene(scene.of_water(field, path.name) | scene.of_field(field, array), path.parent)


def _write_lines(path: Path, points: np.ndarray, ends: np.ndarray, **arrays: np.ndarray) -> None:
    """Points that are NaN are left out, with the lines that end in them."""
    is_there = np.isfinite(points[:, 0])
    lines = (np.cumsum(is_there) - 1)[ends[is_there[ends].all(axis=1)]]
    kept = {name: values[is_there] for name, values in arrays.items()}
    _write(path, points[is_there], "line", lines, **kept)


def _turned_alike(mesh: Mesh) -> np.ndarray:
    """The wall's faces. ParaView takes a triangle that is turned over for a crease."""
    faces, normals = mesh.boundary
    if mesh.dimension == 2:
        return faces
    first, second, third = mesh.points[faces.T]
    is_turned = (np.cross(second - first, third - first) * normals).sum(axis=1) < 0
    return np.where(is_turned[:, None], faces[:, ::-1], faces)


def _write_marks(marks: dict[str, np.ndarray], path: Path) -> None:
    lines = list(marks.values())
    kinds = np.repeat(np.arange(len(lines)), list(map(len, lines)))
    ends = np.arange(len(kinds) - 1)[:, None] + (0, 1)
    _write_lines(path, np.concatenate(lines), ends, mark=kinds)


def _write_walls_and_marks(water: Water, folder: Path) -> None:
    mesh = water.mesh
    used, faces = np.unique(_turned_alike(mesh), return_inverse=True)
    faces = faces.reshape(-1, mesh.dimension)
    _write(folder / _WALLS, mesh.points[used], _SIMPLICES[mesh.dimension], faces)
    if marks := lines_of(water.marks, mesh.dimension):
        _write_marks(marks, folder / "paraview/marks.vtu")


def _write_tracks(trial: Trial, path: Path) -> None:
    data = thinned(trial, max(2, _MOST_TRACK_POINTS // trial.position.shape[1]))
    frames, size, dimension = data["position"].shape
    points = data["position"].values.reshape(-1, dimension)
    starts = np.arange(max(frames - 1, 1) * size)
    arrays = {name: np.tile(values, frames) for name, values in _of_each_fish(data).items()}
    arrays |= {name: values.ravel() for name, values in _states(data).items()}
    ends = np.column_stack([starts, (starts + size) % len(points)])
    _write_lines(path, points, ends, **arrays, time=data["time"].values.repeat(size))


def _of_each_fish(data: Any) -> dict[str, np.ndarray]:
    return {"id": np.arange(data.sizes["fish"]), "species": species_numbers(data)}


def _states(data: Any) -> dict[str, np.ndarray]:
    return {scene.state_array(name): each.values for name, each in states_in(data).items()}


def _write_fish(path: Path, position: np.ndarray, **arrays: np.ndarray) -> None:
    left = np.flatnonzero(np.isfinite(position[:, 0]))
    arrays["speed"] = np.linalg.norm(arrays["velocity"], axis=1)
    kept = {name: values[left] for name, values in arrays.items()}
    _write(path, position[left], "vertex", np.arange(len(left))[:, None], **kept)


def _write_school(trial: Trial, folder: Path, state: StateColours | None) -> None:
    parts, arrays, field = dict[str, str](), dict[str, str](), trial.scent
    for name in ("fish", "scent", "marks"):
        for stale in (folder / "paraview").glob(f"{name}_[0-9]*.vtu"):
            stale.unlink()
    if field and not field.habitat.is_open:
        parts["scent"] = "scent.vtu"
        arrays = _write_fields(list(trial.fields.values()), folder / parts["scent"])
    if field:
        parts["walls"] = _WALLS
        _write_walls_and_marks(field, folder)
    _write_tracks(trial, folder / parts.setdefault("tracks", "paraview/tracks.vtu"))

    root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
    told = {f"{name}_unit": unit for name, unit in trial.scenario.units if unit}
    told |= {f"species_{number}": name for number, name in enumerate(species_names(trial.data))}
    collection = ElementTree.SubElement(root, "Collection", told)
    data = thinned(trial, MOST_FRAMES)
    times, lasting = data["time"].values, _of_each_fish(data)
    block, field_stride = max(1, 200_000 // data.sizes["fish"]), -(-len(times) // MOST_FIELD_FRAMES)
    fields_change = bool(trial.changing_fields or (field and field.habitat.flow_changes))
    marks = lines_of(field.marks, field.mesh.dimension) if field else {}
    patches = trial.scenario.patches
    food_changes = "food" in marks and not all(patch.is_constant for patch in patches)
    for number, time in enumerate(times):
        if number % block == 0:
            piece = data.isel(time=slice(number, number + block))
            loaded = {name: piece[name].values for name in ("position", "velocity", "group")}
            loaded |= _states(piece)
        frame = {name: values[number % block] for name, values in loaded.items()}
        parts["fish"] = f"paraview/fish_{number:04d}.vtu"
        _write_fish(folder / parts["fish"], **frame, **lasting)
        if fields_change and (number % field_stride == 0 or time == times[-1]):
            parts["scent"] = f"paraview/scent_{number:04d}.vtu"
            now = [trial.field(name, time) for name in trial.fields]
            _write_fields(now, folder / parts["scent"])
        if field and food_changes:
            parts["marks"] = f"paraview/marks_{number:04d}.vtu"
            food = food_at(field.marks, patches, time, field.mesh.dimension)
            _write_marks(marks | {"food": food}, folder / parts["marks"])
        for part, (name, file) in enumerate(parts.items()):
            place = {"timestep": repr(float(time)), "part": str(part)}
            ElementTree.SubElement(collection, "DataSet", place, name=name, file=file)
    ElementTree.indent(root)
    write_text(folder / "school.pvd", ElementTree.tostring(root, "unicode", xml_declaration=True))
    water = "school.pvd" if fields_change else parts.get("scent")
    shown = scene.of_trial(trial, arrays, water, food_changes)
    scene.write_scene(shown | (scene.of_state(state) if state else {}), folder)


def write_paraview(
    result: Trial | Water, folder: PathLike, *, state: str | None = None, overwrite: bool = False
) -> None:
    """Write files for ParaView, with paraview_scene.py, which opens them as a finished scene.

    Args:
        result: a trial, for school.pvd and its parts; a field, for scent.vtu; or the water with
            its current, for mesh.vtu.
        folder: where they go.
        state: the one of the fish's states that the scene colours them by; by default the first,
            unless there are several species. All are in the files.
        overwrite: whether files of those names may be replaced.
    """
    require("write_paraview", result, Trial, Field, Water)
    free_file(Path(folder, scene.SCRIPT), overwrite)
    if isinstance(result, Field):
        write_field(result, free_file(Path(folder, "scent.vtu"), overwrite))
    elif isinstance(result, Water):
        free_file(Path(folder, "mesh.msh"), overwrite)
        write_mesh(result, free_file(Path(folder, "mesh.vtu"), overwrite).parent)
    else:
        free_file(Path(folder, "scent.vtu"), overwrite)
        if state is None and len(species_names(result.data)) < 2:
            state = next(iter(result.states), None)
        colouring = StateColours.of(result, state)
        _write_school(result, free_file(Path(folder, "school.pvd"), overwrite).parent, colouring)
