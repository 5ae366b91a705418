"""Arrival and splits are found along every step, and reach needs a clear line through water."""

import numpy as np
import pytest
import shapely
from helpers import NO_FORCES, fault, paper
from hypothesis import given, settings, strategies as st

import fem_forage as ff
from fem_forage.domain.layout import Layout
from fem_forage.habitat.solving import solve_habitat
from fem_forage.trial.reach import Reach

TANK = {"outline": ff.Rectangle((0, 0), (10, 4)), "refinement": 0.4}
BOX = {"outline": ff.Box((0, 0, 0), (10, 4, 4)), "refinement": 0.3}
DIVIDED = {**TANK, "obstacles": ff.Rectangle((-1, 1.95), (6, 2.05))}


def arrival(food, start, velocity, reach, step=0.01, domain=TANK, duration=2):
    """Of one fish that swims straight."""
    scenario = ff.Scenario(
        domain=domain,
        food={"shape": food},
        scent={"diffusion": 50},
        school={**NO_FORCES, "positions": [start], "velocities": velocity, "sensitivity": 0},
        time={"duration": duration, "step": step, "scheme": "euler"},
        measures={"arrival_distance": reach},
    )
    return float(ff.simulate(scenario).data["arrival_time"])


@pytest.mark.filterwarnings("ignore:measures.interval")
def test_a_longer_trial_or_other_looks_change_no_arrival():
    variants = [
        {"time__duration": 60},
        {"time__duration": 300},
        {"measures__interval": 100, "measures__samples": 2, "time__save_interval": 77},
    ]
    times = [
        ff.sweep(fault("missed_arrival", **v), trials=24, seed=1).data["arrival_time"].values
        for v in variants
    ]
    assert (abs(times[0] - 2.1) < 0.17).all()
    np.testing.assert_array_equal(times, [times[0]] * 3)


@pytest.mark.parametrize("size", [6, 140])
def test_events_are_those_seen_in_tracks_saved_at_every_step(size):
    school = {"size": size, "noise": 0.05, "start": ff.Circle((2.8, 1.2), 0.07 * size**0.5)}
    scenario = paper(school=school | {"sensitivity": 10}, measures={"group_distance": 0.11})
    for trial in range(3):
        timing = {"time": {"duration": 6, "save_interval": 0.01}}
        data = ff.simulate(scenario.with_values(timing), seed=1, trial=trial).data
        time, groups = data["time"].values, data["groups"].values
        rises = np.flatnonzero(np.diff(groups) > 0) + 1
        assert data["max_diameter"] == data["diameter"].max() and data["max_groups"] == groups.max()
        assert data["last_split_time"] == time[rises[-1]]
        first = time[rises[np.minimum.accumulate(groups)[rises] == 1]]
        np.testing.assert_equal(float(data["split_time"]), [*first, np.nan][0])
        is_near = np.linalg.norm(data["position"] - [3.5, 0.1], axis=2).min(axis=1) <= 0.14
        assert 0 <= time[is_near][0] - data["arrival_time"] < 0.01


@pytest.mark.parametrize(
    ("food", "edge"),
    [
        (ff.Circle((6, 2), 0.5), 5.5),
        (ff.Rectangle((6, 1), (6.001, 3)), 6),
        (ff.Ellipse((6, 2), (0.2, 0.7), 90), 5.3),
        (ff.Polygon([(5, 2), (7, 1), (7, 3)]), 5),
        (ff.Sphere((6, 2, 2), 0.5), 5.5),
        (ff.Box((6, 1, 1), (7, 3, 3)), 6),
        (ff.Cylinder((6, 1, 2), (6, 3, 2), 0.5), 5.5),
        (ff.Extrusion(ff.Polygon([(5, 2), (7, 1), (7, 3)]), (1, 3)), 5),
    ],
)
def test_arrival_is_timed_to_the_step_even_if_one_step_passes_the_food(food, edge):
    dimension = 2 + isinstance(food, ff.Sphere | ff.Box | ff.Cylinder | ff.Extrusion)
    swim = food, [1.02, 2, 2][:dimension], [4, 0, 0][:dimension]
    domain = TANK if dimension == 2 else BOX
    for reach in (0, 0.3):
        exact = (edge - reach - 1.02) / 4
        assert 0 <= arrival(*swim, reach, domain=domain) - exact < 0.01
        assert arrival(*swim, reach, step=2, domain=domain) == 2


def test_a_near_miss_is_a_miss_and_a_start_in_the_food_is_an_arrival():
    food = ff.Circle((6, 2), 0.5)
    assert np.isnan(arrival(food, [1, 2.801], [4, 0], 0.3, step=2))
    assert arrival(food, [1, 2.799], [4, 0], 0.3, step=2) == 2
    assert arrival(food, [6, 2], [0, 0], 0) == arrival(food, [6.7, 2], [0, 0], 0.3) == 0


def test_the_path_counts_with_its_bounces_and_not_the_line_between_its_ends():
    bounce = [3, 2], [2, -2], 0.1, 2
    assert arrival(ff.Circle((6, 1), 0.1), *bounce) == 2
    assert np.isnan(arrival(ff.Circle((5, 2), 0.1), *bounce))


def test_fish_neither_arrive_nor_eat_through_a_divider():
    scenario = fault("through_wall", feeding={"rate": 0.1})
    data = ff.sweep(scenario, trials=24, seed=1).data
    assert data["count"].sel(outcome="success") == 0 and not data["eaten_per_fish"].any()
    data = ff.sweep(scenario.with_values({"domain.obstacles": []}), trials=24, seed=1).data
    assert data["count"].sel(outcome="success") > 4 and data["eaten_per_fish"].any()


def test_food_comes_into_reach_where_it_comes_into_sight():
    """The fish rounds the divider's end, at x = 6, with the food in range all the way."""
    found = arrival(ff.Circle((6, 3), 0.01), [5, 1], [1, 0], 5, domain=DIVIDED)
    assert found == pytest.approx(1, abs=0.02)


def test_food_that_ends_inside_a_wall_is_out_of_reach_from_the_other_side():
    for bottom, is_reached in [(2, False), (1.95, False), (1.9, True)]:
        food = ff.Rectangle((2, bottom), (3, 3))
        assert np.isfinite(arrival(food, [1, 1.5], [1, 0], 1, domain=DIVIDED)) == is_reached


def test_a_plate_hides_food_in_three_dimensions():
    domain = {**BOX, "obstacles": ff.Box((-1, -1, 1.9), (8, 5, 2.1))}
    swim = ff.Sphere((3, 2, 2.6), 0.3), [2, 2, 1.5], [1, 0, 0], 1.5
    assert np.isnan(arrival(*swim, step=0.1, domain=domain)) and arrival(*swim, domain=BOX) == 0


@settings(max_examples=15)
@given(st.tuples(st.floats(4, 7), st.floats(1.7, 3)), st.floats(0.2, 2))
def test_reach_agrees_with_trying_every_point_of_the_food(centre, reach):
    def layout(**tables):
        return Layout(ff.Scenario(domain=DIVIDED, **tables))

    walls, (food,) = (
        solve_habitat(layout()).enclosure.walls,
        layout(food={"shape": ff.Circle(centre, 0.4)}).food,
    )
    divider, disk = shapely.box(-1, 1.95, 6, 2.05), food.polygon(1e-5)
    points = np.random.default_rng(0).uniform((2, 0), (9, 4), (150, 2))
    points = points[~shapely.intersects_xy(divider, points)]
    rim = shapely.get_coordinates(disk)
    lines = shapely.linestrings(np.stack(np.broadcast_arrays(points[:, None], rim), axis=2))
    seen = np.where(shapely.intersects(lines, divider), np.inf, shapely.length(lines)).min(axis=1)
    seen[shapely.intersects_xy(disk, points)] = 0
    found = Reach([food], reach, walls).covers(points)
    assert not found[seen > 1.02 * reach].any() and (~found[seen < 0.95 * reach]).sum() <= 1
