"""Fields whose keys are formulas of place and time, against exact solutions."""

import numpy as np
import pytest
from helpers import NO_FORCES, fitted_rate, slow_if

import fem_forage as ff
from fem_forage.field.quadratic import node_weights

UNIT = ff.Rectangle((0, 0), (1, 1))
LEFT, RIGHT = ff.Rectangle((-1, -1), (0, 2)), ff.Rectangle((1, -1), (2, 2))
POINTS = np.random.default_rng(0).uniform(0, 1, (200, 2))
X, Y = POINTS.T
WAVE = np.cos(np.pi * X)
SMALL = {"outline": UNIT, "cell_size": 0.08}


def scenario_of(field, domain=SMALL, **tables):
    return ff.Scenario(domain=domain, field={"u": field}, **tables)


def spreading(diffusion, initial, **keys):
    return {"diffusion": diffusion, "initial": initial, **keys}


def everywhere(density):
    return {"shape": UNIT, "density": density}


# Each has a field, a time, and the field then.
CASES = {
    "values": ({"values": "x / 4 + y**2"}, 0, X / 4 + Y**2),
    "values in time": ({"values": "(2 + cos(3 * x)) * sin(t)"}, 2, (2 + np.cos(3 * X)) * np.sin(2)),
    "steady diffusion": (
        {
            "diffusion": "1 + x",
            "wall": [{"shape": LEFT, "value": 0}, {"shape": RIGHT, "flux": "x"}],
        },
        0,
        np.log(1 + X),
    ),
    "steady wall": (
        {"diffusion": 1, "wall": {"shape": ff.Circle((0, 0), 9), "value": "exp(x) * cos(y)"}},
        0,
        np.exp(X) * np.cos(Y),
    ),
    "source": (
        spreading(0.1, 0, source=everywhere("cos(pi*x) * (cos(t) + 0.1 * pi**2 * sin(t))")),
        2,
        WAVE * np.sin(2),
    ),
    "decay": (spreading(0.1, "cos(pi*x)", decay="t"), 1, WAVE * np.exp(-0.1 * np.pi**2 - 0.5)),
    "zone": (
        spreading(0.1, 1, decay="9 * t", zone={"shape": ff.Circle((0, 0), 9), "decay": "t"}),
        1,
        np.exp(-0.5) + 0 * X,
    ),
    "diffusion": (spreading("0.1 * (1 + t)", "cos(pi*x)"), 1, WAVE * np.exp(-0.15 * np.pi**2)),
    "wall's value": (
        spreading(
            0.5,
            "exp(x)",
            wall=[
                {"shape": RIGHT, "value": "99 * t"},  # which the next one covers
                {"shape": ff.Circle((0, 0), 9), "value": "exp(x + t / 2)"},
            ],
        ),
        1,
        np.exp(X + 0.5),
    ),
    "flux and exchange": (
        spreading(
            0.5,
            "exp(x)",
            wall=[
                {"shape": RIGHT, "flux": "0.5 * exp(x + t / 2)"},
                {"shape": LEFT, "exchange": "1 + t", "outside": "exp(t/2) * (1 - 0.5 / (1 + t))"},
            ],
        ),
        1,
        np.exp(X + 0.5),
    ),
    "short pulse": (spreading(0.5, 0, source=everywhere("5 < t < 5.1")), 12, 0.1 + 0 * X),
    "wave that is 0 at every whole time": (
        spreading(0.5, 0, source=everywhere("sin(pi * t)**2 * cos(pi * t / 8)**2")),
        16,
        4 + 0 * X,
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_a_field_meets_its_accuracy(name):
    field, time, exact = CASES[name]
    found = ff.solve_field(scenario_of(field), "u", time=time)
    assert abs(found.value(POINTS) - exact).max() < 0.01 * abs(exact).max() and found.error < 0.01


@pytest.mark.parametrize(
    "name", ["source", "decay", "diffusion", "wall's value", "flux and exchange"]
)
def test_steps_converge_at_the_second_order(name):
    from fem_forage.compiled.lanes import aligned
    from fem_forage.field.stepping.schemes import Schedule
    from fem_forage.field.transient import Transient

    field, time, _ = CASES[name]
    solved, found = ff.solve_field(scenario_of(field), "u", time=0).solved, []
    for pieces in (8, 16, 32, 256):
        changing = Transient(solved, aligned((1, len(solved.values), 8)), 1, None, is_at_rest=False)
        changing.advance(0, time, Schedule(1, pieces, 2))
        found.append(changing.values[0, :, 0])
    errors = [
        abs(each - found[-1]) @ abs(node_weights(solved.mesh, solved.nodes)) for each in found[:-1]
    ]
    assert fitted_rate([4, 2, 1], errors) > 1.7


def test_a_decay_that_changes_in_a_current():
    wall = {"shape": LEFT, "value": "(1 - t) * exp(-t * t / 2)"}
    current = {"inlet": LEFT, "outlet": RIGHT, "speed": 1}
    field = spreading(0.001, "1 + x", decay="t", wall=wall, accuracy=0.1)
    found = ff.solve_field(scenario_of(field, current=current), "u", time=0.3)
    upstream = X < 0.7  # the outlet lets no diffusion through
    exact = (0.7 + X[upstream]) * np.exp(-0.045)
    np.testing.assert_allclose(found.value(POINTS[upstream]), exact, rtol=0.005)


@pytest.mark.parametrize("more", [{}, {"path": [[0, 0.3, 0.5], [2, 0.7, 0.5]]}], ids=str)
def test_a_source_that_comes_goes_and_changes_gives_off_its_integral(more):
    source = {
        "shape": ff.Circle((0.5, 0.5), 0.2),
        "density": "t * x",
        "during": [0.5, 1.55],
        **more,
    }
    field = spreading(0.2, 0, source=source, accuracy=0.2)
    total = ff.solve_field(scenario_of(field), "u", time=2).total
    assert total == pytest.approx(np.pi * 0.04 * 0.5 * (1.55**2 - 0.25) / 2, rel=0.001)


@pytest.mark.parametrize(
    "decay", [slow_if(False, 1, "source"), slow_if(True, "2 * t", "and decay")]
)
def test_in_3d(decay):
    box = ff.Box((0, 0, 0), (1, 1, 1))
    source = {"shape": box, "density": f"cos(pi*z) * (1 + t * (0.1 * pi**2 + {decay}))"}
    field = spreading(0.1, 0, decay=decay, source=source)
    found = ff.solve_field(scenario_of(field, {"outline": box, "cell_size": 0.25}), "u", time=1)
    np.testing.assert_allclose(found.value(np.column_stack([Y, Y, X])), WAVE, atol=0.02)


def test_a_fish_follows_a_light_that_changes_and_its_frames_are_kept():
    """The pull is cos t along x, so the fish swings by 1 - cos t."""
    school = {**NO_FORCES, "positions": [[0.2, 0.5]], "follows": {"u": 0.1}}
    scenario = scenario_of({"values": "x * cos(t)"}, school=school, time={"duration": 3})
    trial = ff.simulate(scenario, seed=1)
    np.testing.assert_allclose(trial.position[:, 0, 0], 0.3 - 0.1 * np.cos(trial.time), atol=0.005)
    assert trial.field("u", 3).value([1, 0]) == pytest.approx(np.cos(3))
    np.testing.assert_allclose(trial.data["sensed:u"], trial.position[:, 0, 0] * np.cos(trial.time))


def test_a_field_with_an_edge_is_sensed_exactly_and_warns_only_if_it_is_followed():
    school = {**NO_FORCES, "positions": [[0.52, 0.5], [0.54, 0.5]]}
    tables = {"school": school, "state": {"lit": {"rate": "u"}}, "time": {"duration": 0.1}}
    scenario = scenario_of({"values": "x > 0.53"}, {"outline": UNIT}, **tables)
    trial = ff.simulate(scenario, seed=1)
    assert (
        trial.states["lit"][-1].values == pytest.approx([0, 0.1]) and len(trial.scent.cells) < 3000
    )
    with pytest.warns(ff.ModelWarning, match="field.u.values: fish follow its gradient"):
        ff.simulate(scenario.with_values({"school.follows.u": 1}), seed=1)


@pytest.mark.parametrize(
    ("field", "told"),
    [
        (spreading("x - 0.5", 0), r"field.u.diffusion: the formula gives -.* at \(.*positive"),
        (spreading(1, 1, decay="1 - t"), r"field.u.decay: .*t = 1\.\d+.*zero or more"),
        ({"values": "z"}, "field.u.values: there is no z in 2D"),
        (spreading(1, 0, source=everywhere("sqrt(1 - t)")), r"source\[0\].density: .*nan.*t = 1"),
    ],
)
def test_a_value_out_of_range_is_reported_with_its_place_and_time(field, told):
    with pytest.raises(ff.InputError, match=told):
        ff.solve_field(scenario_of(field), "u", time=2)
