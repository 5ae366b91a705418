"""Joining lines into rings: end to end, across small gaps, and where they overlap or overshoot."""

from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely.geometry.base import BaseGeometry

from ...files.reader import Mark
from ...geometry import simplices
from ...geometry.flat import polygons_of
from ...geometry.outlines import GAP_TOLERANCE, snapping_grid

Lines = list[BaseGeometry]


@dataclass(frozen=True)
class Chained:
    rings: Lines
    loose: Lines
    gaps: np.ndarray  # the places of those that were wider than rounding


def _with_common_ends(lines: Lines, width: float, tolerance: float) -> tuple[Lines, np.ndarray]:
    """Ends that are close are made one. Also gives those that moved visibly."""
    vertices = [shapely.get_coordinates(line) for line in lines]
    ends = np.array([line[end] for line in vertices for end in (0, -1)])
    joint = np.arange(len(ends))
    # Exact joints come first, so that short lines survive.
    for reach in (1e-9 * width, min(GAP_TOLERANCE * width, tolerance), tolerance):
        loose = np.flatnonzero(np.bincount(joint)[joint] % 2)
        pairs = loose[cKDTree(ends[loose]).query_pairs(reach, output_type="ndarray")]
        labels = simplices.components(len(ends), *joint[pairs].T)[joint]
        _, first, inverse = np.unique(labels, return_index=True, return_inverse=True)
        joint = first[inverse]
    for line, first, last in zip(vertices, ends[joint[::2]], ends[joint[1::2]], strict=True):
        line[0], line[-1] = first, last
    drawn = [shapely.LineString(line) for line in vertices if np.ptp(line, axis=0).any()]
    has_moved = np.linalg.norm(ends - ends[joint], axis=1) > GAP_TOLERANCE * width
    return list({line.normalize().wkb: line for line in drawn}.values()), ends[has_moved]


def _merged(lines: Lines) -> Lines:
    return list(shapely.get_parts(shapely.line_merge(shapely.MultiLineString(lines))))


def chain(lines: Lines, width: float, tolerance: float) -> Chained:
    """Of lines that meet end to end, in any order and direction."""
    if not lines:
        return Chained([], [], np.zeros((0, 2)))
    unique, gaps = _with_common_ends(lines, width, tolerance)
    joined = [line for line in unique if line.is_closed]
    joined += _merged([line for line in unique if not line.is_closed])
    are_rings = [line.is_closed and line.convex_hull.area > 0 for line in joined]
    rings = [line for line, closes in zip(joined, are_rings, strict=True) if closes]
    loose = [line for line, closes in zip(joined, are_rings, strict=True) if not closes]
    return Chained(rings, loose, gaps)


def _bridges(lines: Lines, tolerance: float) -> Lines:
    """From each end that stops short of another line to just beyond that."""
    ends = np.concatenate([shapely.get_point(lines, 0), shapely.get_point(lines, -1)])
    end, line = shapely.STRtree(lines).query(ends, "dwithin", tolerance)
    ways = shapely.shortest_line(ends[end], np.array(lines)[line])
    start, stop = shapely.get_coordinates(ways).reshape(-1, 2, 2).swapaxes(0, 1)
    bridges = shapely.linestrings(np.stack([start, stop + 0.01 * (stop - start)], axis=1))
    return list(bridges[shapely.length(bridges) > 0])


def outer_rings(lines: Lines, tolerance: float) -> Lines:
    """The ring round each network of lines that touch or cross."""
    grid = snapping_grid(lines)
    network = shapely.union_all([*lines, *_bridges(lines, tolerance)], grid_size=grid)
    edges = shapely.set_precision(shapely.get_parts(network), 0)
    ends = np.concatenate([shapely.get_coordinates(shapely.get_point(edges, k)) for k in (0, -1)])
    first, last = simplices.row_labels(ends).reshape(2, -1)
    labels, rings = simplices.components(len(ends), first, last)[first], []
    for label in np.unique(labels):
        faces = shapely.get_parts(shapely.polygonize(edges[labels == label]))
        rings += [shapely.LineString(p.exterior) for p in polygons_of(shapely.union_all(faces))]
    return rings


def loose_ends(lines: Lines) -> np.ndarray:
    """Ends that meet no other end."""
    ends = np.array([line.coords[end] for line in lines for end in (0, -1)])
    places, counts = np.unique(ends, axis=0, return_counts=True)
    return places[counts == 1] if (counts == 1).any() else places


def is_ring(mark: Mark) -> bool:
    line = mark.geometry
    return bool(mark.is_line and line.is_closed and line.is_simple and line.convex_hull.area)


def middle_of(line: BaseGeometry) -> np.ndarray:
    return np.array(line.interpolate(0.5, normalized=True).coords[0])


def as_wall(mark: Mark, width: float | None = None) -> Mark:
    """With a given width, or else with its own."""
    ink = mark.ink
    if width:
        ink = mark.geometry.buffer(width / 2, cap_style="square", join_style="mitre", mitre_limit=2)
    return replace(mark, geometry=ink, ink=None, is_solid=True)


def like_nearest(lines: list[BaseGeometry], sources: list[Mark]) -> list[Mark]:
    """Each line with the paint and layers of the source that it runs along."""
    if not lines:
        return []
    # Not the very middle, where other lines like to meet it.
    points = shapely.line_interpolate_point(lines, 0.37, normalized=True)
    nearest = shapely.STRtree([mark.geometry for mark in sources]).nearest(points)
    return [replace(sources[n], geometry=g, ink=None) for n, g in zip(nearest, lines, strict=True)]
