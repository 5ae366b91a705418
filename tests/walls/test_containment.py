"""No fish leaves the water, as judged by shapely on the shapes themselves."""

import warnings

import numba
import numpy as np
import pytest
import shapely
from helpers import NO_FORCES, SQUARE, swim
from hypothesis import given, settings, strategies as st

import fem_forage as ff
from fem_forage.compiled.vectors import read
from fem_forage.walls.rays import cast, index_walls


def star(rng, centre, radius, vertices):
    angles = (np.arange(vertices) + rng.uniform(0, 0.4, vertices)) * 2 * np.pi / vertices
    z = radius * rng.uniform(0.4, 1, vertices) * np.exp(1j * angles)
    return shapely.Polygon(centre + np.column_stack([z.real, z.imag]))


def random_water(seed, scale=1.0, shift=0.0):
    rng = np.random.default_rng(seed)
    outline = star(rng, shift, scale, rng.integers(4, 60))
    obstacles = [
        star(rng, shift + scale * rng.uniform(-0.8, 0.8, 2), 0.25 * scale, rng.integers(4, 9))
        for _ in range(rng.integers(0, 6))
    ]
    return outline, obstacles


@settings(max_examples=25)
@given(
    seed=st.integers(0, 10_000),
    frame=st.sampled_from([(1, 0), (1e-6, 0), (1e6, 0), (50, 6.3e6)]),
    step=st.sampled_from([0.01, 0.3, 5]),
    noise=st.sampled_from([0, 0.01, 1, 5]),
    size=st.sampled_from([1, 7, 40]),
    scheme=st.sampled_from(["stable", "euler"]),
    avoidance=st.sampled_from([0, 1]),
    cruises=st.booleans(),
)
def test_no_fish_leaves_a_random_domain(seed, frame, step, noise, size, scheme, avoidance, cruises):
    scale = frame[0]
    outline, obstacles = random_water(seed, *frame)
    water = outline.difference(shapely.union_all([shapely.Polygon(), *obstacles]))
    school = {"size": size, "noise": noise * scale, "wall_avoidance": avoidance}
    school |= {"spacing": 0.5 * scale, "wall_range": 0.2 * scale, "max_speed": 3 * scale}
    school |= {"velocities": [scale, 0.3 * scale]}
    if cruises:
        school |= dict.fromkeys(("cruising_speed", "velocity_noise", "wall_attraction"), scale)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "time.step: Euler")
        domain = {"outline": outline, "obstacles": obstacles}
        trial = swim(school, 200 * step, step, scheme, seed, step, domain=domain)
    points = trial.position.values.reshape(-1, 2)
    outside = points[~shapely.contains_xy(water, points)]
    assert (shapely.distance(water, shapely.points(outside)) < 1e-7 * scale).all()
    parts = shapely.get_parts(water)
    part = shapely.STRtree(parts).nearest(
        shapely.points(trial.position.values[[0, -1]].reshape(-1, 2))
    )
    assert (part[:size] == part[size:]).all()
    assert np.ptp(points, axis=0).max() > 0


def test_a_grazing_ball_in_a_round_tank_keeps_its_speed_and_stays_in():
    school = {**NO_FORCES, "positions": [[0.9995, 0]], "velocities": [0, 3]}
    trial = swim(school, 500, 0.05, domain={"outline": ff.Circle((0, 0), 1)})
    assert np.linalg.norm(trial.position, axis=2).max() <= 1
    np.testing.assert_allclose(np.linalg.norm(trial.velocity, axis=2), 3)


def test_fish_started_on_walls_and_corners_stay_in():
    on_walls = [[0, 0], [4, 4], [0, 2], [2, 4]]
    school = {"positions": on_walls, "velocities": [[-1, -1], [1, 0], [0, 1], [0, 1]], "noise": 0}
    position = swim(school, 10, save=0.01, domain=SQUARE).position
    assert position.min() >= -1e-12 and position.max() <= 4 + 1e-12


def test_an_absurd_step_leaves_the_fish_in_place_and_says_so():
    with pytest.warns(ff.ModelWarning, match="crossed more than"):
        position = swim({"size": 2, "noise": 1e9}, 0.01, domain=SQUARE).position
    assert position.min() >= 0 and position.max() <= 4


@pytest.mark.parametrize("obstacle", [ff.Circle((0, 0), 1), ff.Box((-1, -1, -1), (1, 1, 1))])
def test_no_fish_enters_an_obstacle_in_open_water(obstacle):
    flat = isinstance(obstacle, ff.Circle)
    start = ff.Circle((0, 0), 1.5) if flat else ff.Sphere((0, 0, 0), 1.8)
    school = {"size": 50, "start": start, "noise": 0.5, "spacing": 1}
    position = swim(school, 20, 0.1, save=0.1, domain={"obstacles": obstacle}).position.values
    assert np.linalg.norm(position, 2 if flat else np.inf, axis=2).min() > 1 - 4e-4


@numba.njit
def cast_all(walls, starts, directions, out):
    for n in range(len(out)):
        out[n] = cast(walls, read(starts, n, walls.axes), read(directions, n, walls.axes), np.inf)[
            0
        ]


@pytest.mark.parametrize("seed", range(3))
def test_rays_through_the_line_table_hit_where_shapely_says(seed):
    rng = np.random.default_rng(seed)
    water = star(rng, 0, 1, 300).difference(star(rng, 0.1, 0.2, 50))
    walls = index_walls(ff.make_mesh(water).mesh)
    starts = rng.uniform(-1, 1, (1500, 2))
    starts = starts[shapely.contains_xy(water, starts)]
    angles = np.where(
        np.arange(len(starts)) < 40,
        np.pi / 2 * np.arange(len(starts)),
        rng.uniform(0, 7, len(starts)),
    )
    directions, found = (
        np.column_stack([np.cos(angles), np.sin(angles)]).round(15),
        np.empty(len(starts)),
    )
    cast_all(walls, starts, directions, found)
    crossings = shapely.intersection(
        shapely.linestrings(np.stack([starts, starts + 3 * directions], 1)), water.boundary
    )
    np.testing.assert_allclose(
        found, shapely.distance(shapely.points(starts), crossings), atol=1e-5
    )


def test_rays_through_the_bucket_grid_hit_where_the_formula_says():
    rng, rock = np.random.default_rng(0), ff.Box((1, 1, 1), (2, 2, 2))
    domain = {"outline": ff.Box((0, 0, 0), (4, 4, 4)), "obstacles": rock}
    walls = index_walls(ff.make_mesh(ff.Scenario(domain=domain)).mesh)
    starts, directions = rng.uniform(0, 4, (3000, 3)), rng.normal(size=(3000, 3))
    directions[:300] *= rng.permuted(np.tile([1, 1e-30, 1e-30], (300, 1)), axis=1)
    found = np.empty(len(starts))
    cast_all(walls, starts, directions, found)
    planes = (np.array([1, 2])[:, None, None] - starts) / directions
    enters, leaves = planes.min(axis=0).max(axis=1), planes.max(axis=0).min(axis=1)
    to_tank = ((4 * (directions > 0) - starts) / directions).min(axis=1)
    exact = np.where((enters > 0) & (enters < leaves), enters, to_tank)
    wet = abs(starts - 1.5).max(axis=1) > 0.5
    np.testing.assert_allclose(found[wet], exact[wet], rtol=1e-9)
