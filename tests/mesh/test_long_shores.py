"""Shores of many vertices, which are filled with lattices, and progress while meshing."""

from contextlib import nullcontext

import numpy as np
import pytest
import shapely
from helpers import relative_errors
from scipy.special import i0, i1, k0, k1

import fem_forage as ff
from fem_forage import progress
from fem_forage.mesh import build


@pytest.fixture(autouse=True)
def lattices_only(monkeypatch):
    """So that a failure is not hidden by Gmsh's own meshers taking over."""
    run_job = build.run_job

    def joining(name, *arguments, **job):
        assert name == "plane.join"
        return run_job(name, *arguments, **job)

    monkeypatch.setattr(build, "run_job", joining)


def ring(count, radius, roughness=0.0, seed=0):
    waves = np.arange(count // 2 + 1)
    phases = np.exp(2j * np.pi * np.random.default_rng(seed).random(len(waves)))
    wobble = np.fft.irfft(phases * (waves > 1) / np.maximum(waves, 1) ** 1.4, count)
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    radii = radius * (1 + roughness * wobble / wobble.std())
    return radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])


def test_the_scent_in_a_round_lake_of_6000_vertices_is_that_of_bessels_functions():
    lake = ff.Scenario(
        domain={"outline": ff.Polygon(ring(6000, 2))}, food={"shape": ff.Circle((0, 0), 0.05)}
    )
    points = np.random.default_rng(0).uniform(-2, 2, (3000, 2))
    points = points[abs(np.linalg.norm(points, axis=1) - 1) < 0.85]
    kappa, distance = 2**0.5, np.linalg.norm(points, axis=1)
    size, echo = 250 * kappa * 0.05 * i1(kappa * 0.05), k1(2 * kappa) / i1(2 * kappa)
    value = size * (k0(kappa * distance) + echo * i0(kappa * distance))
    slope = size * kappa * (echo * i1(kappa * distance) - k1(kappa * distance))
    scent = ff.solve_scent(lake)
    assert relative_errors(scent.value(points), value).max() < 0.001
    assert (
        relative_errors(scent.gradient(points), points * (slope / distance)[:, None]).max() < 0.01
    )


@pytest.mark.parametrize(("seed", "unit", "corner"), [(1, 1, 0), (2, 1e-6, 0), (3, 500, 6e6)])
def test_cells_tile_a_rough_lake_with_islands_a_thin_dam_and_food_on_the_shore(
    monkeypatch, seed, unit, corner
):
    monkeypatch.setattr(build, "_LONG_SHORE", 100)
    islands = [ring(60, 0.1, 0.2, seed) + centre for centre in ((0.5, 0.5), (-0.5, 0.3))]
    shore = ring(700, 2, 0.12, seed)
    lake, dam, food = (
        shapely.transform(shape, lambda points: corner + unit * points)
        for shape in (
            shapely.Polygon(shore, islands),
            shapely.LineString([(-9, -1.1), (9, -0.9)]).buffer(1e-4),
            shapely.Point(shore[100]).buffer(0.1),
        )
    )
    scent = ff.solve_scent(
        ff.Scenario(
            domain={"outline": lake, "obstacles": dam},
            food={"shape": food, "density": 1},
            scent={"diffusion": unit**2, "decay": 1},
        )
    )
    water = lake.difference(dam)
    assert (scent.holes, scent.parts) == (2, len(shapely.get_parts(water)))
    assert scent.measure == pytest.approx(water.area, rel=1e-6)
    assert scent.total == pytest.approx(water.intersection(food).area, rel=1e-4)
    assert np.quantile(scent.mesh.quality, 0.01) > 0.3


def test_slow_meshing_tells_how_far_it_is_and_quick_meshing_says_nothing(monkeypatch, capsys):
    monkeypatch.setattr(build, "_LONG_SHORE", 100)
    for patience, is_told in ((1000, False), (0, True)):
        monkeypatch.setattr(progress, "_PATIENCE", patience)
        with progress.slow_work_shown():
            ff.make_mesh(ff.Polygon(ring(200, 1)))
        assert ("Meshing... 10%" in capsys.readouterr().err) == is_told


def test_a_watcher_can_stop_the_mesher(monkeypatch):
    def stop_at_gmsh(done, total):
        if done == 0.7:
            raise InterruptedError

    monkeypatch.setattr(build, "_LONG_SHORE", 100)
    with progress.watched_by(lambda _: nullcontext(stop_at_gmsh)), pytest.raises(InterruptedError):
        ff.make_mesh(ff.Polygon(ring(200, 1)))
