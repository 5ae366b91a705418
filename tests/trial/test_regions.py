"""Time in regions, first entry, choice, preference and occupancy."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
import shapely
from helpers import NO_FORCES, SQUARE, paper

import fem_forage as ff

WATER = {**SQUARE, "refinement": 0.2}


def billiard(regions, duration, domain=WATER, **school):
    school = {**NO_FORCES, "positions": [[0.505, 2]], "velocities": [1, 0], **school}
    named = [{"name": name, "shape": shape} for name, shape in regions.items()]
    return ff.simulate(
        ff.Scenario(domain=domain, school=school, regions=named, time={"duration": duration})
    ).data


def test_a_billiard_fish_spends_the_exact_time_in_each_region():
    """It crosses the tank ten times."""
    regions = {
        "start": ff.Rectangle((0, 0), (1, 4)),
        "end": ff.Rectangle((3.5, 0), (5, 4)),
        "disk": ff.Circle((2, 2.3), 0.5),
        "aside": ff.Circle((2, 3), 0.5),
    }
    data = billiard(regions, 40)
    np.testing.assert_allclose(
        [data[f"time_share:{name}"] for name in regions], [0.25, 0.125, 0.2, 0], atol=1e-12
    )
    np.testing.assert_allclose(
        [data[f"first_entry:{name}"] for name in regions], [0, 3, 1.1, np.nan]
    )
    assert [data[f"first_choice:{name}"] for name in regions] == [0, 0, 1, 0]
    assert (
        data["preference:start:end"] == pytest.approx(2 / 3) and data["preference:disk:aside"] == 1
    )


def test_a_gate_that_is_passed_within_a_step_is_entered_but_not_one_behind_a_wall():
    gate = {"gate": ff.Rectangle((2.001, 0), (2.002, 4))}
    assert billiard(gate, 3)["first_entry:gate"] == pytest.approx(1.5)
    walled = {**WATER, "obstacles": ff.Rectangle((2, -1), (2.001, 5))}
    hugging = {"positions": [[2 - 1e-6, 1]], "velocities": [0, 1]}
    flush = {"flush": ff.Rectangle((2, 0), (4, 4))}
    assert np.isnan(billiard(flush, 3, walled, **hugging)["first_entry:flush"])


def test_time_shares_agree_with_looking_at_every_step():
    scenario = paper("y-maze", time__duration=20, time__save_interval=0.02)
    trial = ff.simulate(scenario, seed=3, trial=9)
    study = ff.sweep(scenario, trials=10, seed=3)
    for region in scenario.regions:
        inside = shapely.intersects_xy(
            shapely.Polygon(region.shape.points), *trial.position.values.T
        ).T
        share = np.trapezoid(inside.mean(axis=1), trial.time) / 20
        assert trial.data[f"time_share:{region.name}"] == pytest.approx(share, abs=1e-12)
        assert trial.data[f"time_share:{region.name}"] == study.data[f"time_share:{region.name}"][9]
    assert trial.data["time_share:odour arm"] > 0


def test_there_is_no_choice_if_the_school_starts_in_one_of_two_regions():
    data = billiard({"a": ff.Rectangle((0, 0), (1, 4)), "b": ff.Rectangle((3, 0), (4, 4))}, 4)
    assert np.isnan(data["first_choice:b"]) and np.isfinite(data["first_entry:b"])


def test_pooled_occupancy_has_the_regions_time_shares():
    study = ff.sweep(
        paper("y-maze", time__duration=20), {"school.size": [2, 3]}, trials=100, seed=1
    )
    cells = ff.plot.occupancy(study, bins=150, at=3).collections[0]
    plt.close("all")
    corners = np.array(cells.get_coordinates())
    arm = shapely.Polygon(study.scenario.regions[0].shape.points)
    centres = (corners[1:, 1:] + corners[:-1, :-1]) / 2
    in_arm = shapely.contains_xy(arm.buffer(0.2) - shapely.Point(0, 0).buffer(7.5), *centres.T).T
    assert cells.get_array().sum() == pytest.approx(1)
    assert cells.get_array()[in_arm].sum() == pytest.approx(
        float(study.data["time_share:odour arm"][1].mean()), abs=0.01
    )
