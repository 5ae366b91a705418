"""Fields meet their accuracy, or say that they do not."""

import json
import warnings
from pathlib import Path

import meshio
import numpy as np
import pytest
import skfem
from exact import DRAWN, band, fading, front, plume
from helpers import assert_same_trials, paper
from skfem.helpers import dot, grad

import fem_forage as ff
from fem_forage import limits
from fem_forage.field.assembly.cubic import CubicSpace
from fem_forage.field.assembly.space import Space
from fem_forage.trial.experiment import Experiment

pytestmark = pytest.mark.filterwarnings("error::fem_forage.ModelWarning")
TANK = {"outline": ff.Rectangle((0, 0), (4, 1))}


def assert_accurate_or_warned_of(kind, seed, accuracy=0.01):
    problem = DRAWN[kind](np.random.default_rng([seed, list(DRAWN).index(kind)]))
    with warnings.catch_warnings(record=True, action="always") as caught:
        field = problem.solved(**{"field.U.accuracy": accuracy})
    is_warned_of = any("is off by" in str(each.message) for each in caught)
    assert is_warned_of == (field.error > accuracy)
    assert max(problem.errors(field)) <= 2 * max(accuracy, field.error)


@pytest.mark.parametrize("kind", [kind for kind in DRAWN if kind != "puff"])
def test_a_random_problem_is_within_twice_its_accuracy_or_warned_of(kind):
    assert_accurate_or_warned_of(kind, 4, accuracy=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10, 14))
@pytest.mark.parametrize("kind", DRAWN)
def test_so_are_more_of_them(kind, seed):
    assert_accurate_or_warned_of(kind, seed)


@pytest.mark.parametrize(
    ("problem", "most"), [(fading(0.05), 2), (plume(300, 1), np.inf), (front(0.05, 0.1), np.inf)]
)
def test_the_estimate_is_near_the_true_error_on_a_mesh_that_the_user_has_set(problem, most):
    """The estimate also covers the faint flanks of a plume and a front, which have no points."""
    with pytest.warns(ff.ModelWarning, match=r"domain.cell_size: the U is off.*near \(.*Remove it"):
        field = problem.solved(**{"domain.cell_size": 0.06})
    assert len(field.cells) == len(
        ff.make_mesh(problem.scenario.with_values({"domain.cell_size": 0.06})).cells
    )
    assert 0.5 < field.error / max(problem.errors(field)) < most


def test_a_tighter_accuracy_is_met_too():
    problem = fading(0.1)
    usual, tight = problem.solved(), problem.solved(**{"field.U.accuracy": 3e-4})
    assert max(problem.errors(tight)) < 6e-4 < max(problem.errors(usual))


@pytest.mark.parametrize("zone", [{"diffusion": 1e-5}, {"decay": 1000}])
def test_a_far_zone_erases_nothing_and_takes_cells_only_there(zone):
    source = {"shape": ff.Circle((1, 1), 0.1), "density": 50}
    zones = [{"shape": ff.Rectangle((3.5, 3.5), (4, 4)), **zone}]
    odour = {"diffusion": 0.1, "decay": 0.2, "source": source, "zone": zones}
    scenario = ff.Scenario(domain={"outline": ff.Rectangle((0, 0), (4, 4))}, fields={"o": odour})
    field = ff.solve_field(scenario, "o")
    assert field.value([2, 1]) == pytest.approx(0.703, rel=0.002)
    assert (field.points[field.cells].min(axis=(1, 2)) < 3).sum() < 15_000


def eaten():
    return ff.Scenario(
        domain={"outline": ff.Rectangle((0, 0), (4, 2))},
        food=[{"shape": ff.Circle((2, 1), 0.1)}],
        scent={"diffusion": 1, "decay": 2},
        feeding={"rate": 10},
        school={"positions": [[2, 1]], "noise": 0, "sensitivity": 0},
        time={"duration": 3, "step": 0.05},
    )


def test_scent_goes_with_its_food_in_every_frame_and_in_every_batch():
    trial = ff.simulate(eaten(), seed=1)
    time, total = trial.time.values[2:], trial.data["total:scent"].values[2:]
    exact = np.pi / 4 * np.exp(-2 * time) * np.expm1(0.2) / 0.2
    np.testing.assert_allclose(total, exact, rtol=0.005)
    study = ff.sweep(eaten(), trials=9, seed=1)
    assert study.data["total:scent"][8, -1] == total[-1]
    assert_same_trials(study, ff.sweep(eaten(), trials=9, seed=1, threads=1))


def test_an_interval_that_the_user_has_set_is_obeyed_and_warned_of():
    with pytest.warns(ff.ModelWarning, match="feeding.interval: the scent is off by.*Remove it"):
        trial = ff.simulate(eaten().with_values({"feeding.interval": 1}), seed=1)
    assert len(np.unique(trial.data["total:scent"])) == 4 and trial.field_errors["scent"] > 0.1


@pytest.mark.parametrize("accuracy", [0.04, pytest.param(None, marks=pytest.mark.slow)])
def test_a_zone_of_fast_decay_sets_the_interval(accuracy):
    zone = {"shape": ff.Rectangle((1, 0.3), (1.4, 0.7)), "decay": 10}
    scenario = ff.Scenario(
        domain=TANK,
        fields={"o": {"diffusion": 0.001, "initial": 1, "zone": zone, "accuracy": accuracy}},
    )
    found = ff.solve_field(scenario, "o", time=0.3).value([1.2, 0.5])
    assert found == pytest.approx(np.exp(-3), rel=accuracy or 0.01)


@pytest.mark.slow
def test_a_thin_layer_at_a_held_wall():
    dye = {"diffusion": 1e-6, "initial": 0, "wall": {"shape": band(-1, 0), "value": 1}}
    field = ff.solve_field(ff.Scenario(domain=TANK, fields={"o": dye}), "o", time=10)
    assert field.total == pytest.approx(2 * np.sqrt(1e-5 / np.pi), rel=0.002)
    assert field.coefficients.min() > -1e-4


def thin_plume():
    dye = {"diffusion": 1e-4, "source": {"shape": ff.Circle((1, 2), 0.01), "density": 1}}
    current = {"inlet": band(-1, 0), "outlet": band(8, 9), "speed": 0.5}
    domain = {"outline": ff.Rectangle((0, 0), (8, 4))}
    return ff.Scenario(domain=domain, current=current, fields={"o": dye})


@pytest.mark.slow
def test_a_thin_plume():
    of_a_point = np.pi * 1e-4 / np.sqrt(4 * np.pi * 1e-4 * 0.5 * 6)
    exact = of_a_point / np.sqrt(1 + 0.01**2 / 4 / (2 * 1e-4 * 6 / 0.5))  # the disk's own variance
    assert ff.solve_field(thin_plume(), "o").value([7, 2]) == pytest.approx(exact, rel=0.005)


def test_the_limit_of_size_gives_a_warning_with_the_error_the_place_and_the_cure(monkeypatch, cli):
    monkeypatch.setitem(limits.ADAPTED_CELLS, 2, 15_000)
    Path("plume.toml").write_text(thin_plume().with_values({"field.o.decay": 0}).to_toml())
    ran = cli("field", "plume.toml", "--name", "o", "--json")
    facts = json.loads(ran.out)
    assert facts["error"] > 0.5 and 9000 < facts["cells"] < 17_000
    for words in ("field.o.accuracy: the o is off by an estimated", "near (", "more diffusion"):
        assert words in " ".join(ran.err.split())


def test_a_mesh_of_ones_own_is_not_split_for_the_estimate_alone():
    water = ff.make_mesh(ff.Scenario(domain={**TANK, "cell_size": 0.3}))
    dye = {"diffusion": 1e-3, "initial": lambda p: np.cos(9 * p[:, 0])}
    own = {"mesh": meshio.Mesh(water.points, [("triangle", water.cells)])}
    with pytest.warns(ff.ModelWarning, match="domain.mesh: the o is off by.*outline ="):
        field = ff.solve_field(ff.Scenario(domain=own, fields={"o": dye}), "o", time=1)
    assert len(field.cells) == len(water.cells)


@pytest.mark.parametrize(
    "name", ["paper-1-left", "paper-1-right", "paper-2", "paper-3", "y-maze", "flume"]
)
def test_built_in_scenarios_raise_no_alarm_and_those_in_still_water_keep_their_cells(name):
    scent = ff.solve_scent(name)
    assert 0 < scent.error < 0.01
    assert np.array_equal(scent.cells, ff.make_mesh(name).cells) == (name != "flume")


def test_an_interval_that_is_accurate_is_kept():
    slow = {"diffusion": 1, "decay": 0.01, "initial": 1}
    scenario = ff.Scenario(domain=TANK, fields={"o": slow}, time={"duration": 5})
    assert Experiment.of(scenario).habitat.schedule == (10, 1, 1)
    faster = scenario.with_values({"field.o.decay": 1})
    assert Experiment.of(faster).habitat.schedule.order == 2
    assert ff.simulate(faster).data["total:o"][-1] == pytest.approx(4 * np.exp(-5), rel=1e-3)


@pytest.mark.slow
def test_a_brief_pulse_in_a_long_trial_is_followed():
    """It is flushed out within a thousandth of the trial."""
    source = {"shape": ff.Rectangle((0.5, 0), (1, 1)), "density": 2, "during": [1, 2]}
    scenario = ff.Scenario(
        domain=TANK,
        current={"inlet": band(-1, 0), "outlet": band(4, 5), "speed": 1},
        fields={"o": {"diffusion": 0.05, "source": source, "accuracy": 0.03}},
        time={"duration": 10_000, "step": 0.1},
    )
    habitat = Experiment.of(scenario).habitat
    assert habitat.fields["o"].error.worst < 0.03 and habitat.schedule.order == 2


def test_the_first_moments_of_a_long_trial_are_right_too():
    fading = {"diffusion": 1, "decay": 5, "initial": 1}
    time = {"duration": 30, "step": 0.02, "save_interval": 0.2}
    domain = {**TANK, "cell_size": 0.5}
    trial = ff.simulate(ff.Scenario(domain=domain, fields={"o": fading}, time=time), seed=1)
    np.testing.assert_allclose(trial.data["total:o"][:6], 4 * np.exp(-np.arange(6.0)), rtol=0.02)


def test_a_time_far_below_the_step_is_no_cause_for_alarm():
    scenario = ff.Scenario(domain=TANK, fields={"o": {"diffusion": 1, "decay": 1e6, "initial": 1}})
    assert ff.solve_field(scenario, "o", time=2e-6).total == pytest.approx(4 / np.e**2, rel=0.01)


def test_the_second_order_scheme_keeps_what_fish_release_to_rounding():
    scenario = ff.Scenario(
        domain={"outline": ff.Rectangle((0, 0), (2, 1))},
        fields={"o": {"diffusion": 0.1, "initial": 0}},
        school={"size": 3, "cruising_speed": 0.3, "releases": {"o": 2}},
        time={"duration": 2},
    )
    trial = ff.simulate(scenario, seed=1)
    assert trial.fields["o"].habitat.schedule.order == 2
    assert trial.data["total:o"][-1] == pytest.approx(12, rel=1e-12)


def test_a_field_given_as_a_function_gets_the_cells_that_it_needs():
    light = {"values": lambda p: np.tanh((p[:, 0] - 2) / 0.03)}
    field = ff.solve_field(ff.Scenario(domain=TANK, fields={"light": light}), "light")
    x = np.linspace(1.97, 2.03, 50)
    slopes = field.gradient(np.column_stack([x, x - 1.5]))[:, 0]
    np.testing.assert_allclose(slopes, 1 / np.cosh((x - 2) / 0.03) ** 2 / 0.03, rtol=0.02)


def test_results_and_reports_give_the_error_of_the_worst_point(tmp_path):
    scenario = paper(time__duration=0.1)
    with pytest.warns(ff.ModelWarning, match="domain.refinement: the scent is off"):
        ff.sweep(scenario, {"domain.refinement": [1, 0.3]}, trials=1, seed=1, out=tmp_path)
    study = ff.load_result(tmp_path)
    assert study.scent.error == ff.solve_scent(scenario).error < 0.01 < study.field_errors["scent"]
    ff.write_report(study, tmp_path / "report.html")
    assert "MISSED" in (tmp_path / "report.html").read_text("utf-8")


def test_a_form_that_only_works_on_one_basis_is_solved_with_a_warning():
    scenario = paper()
    on_its_points = np.full(ff.make_mesh(scenario).basis.dx.shape, 0.1)
    own = scenario.with_values({"field.scent.bilinear": lambda u, v, w: on_its_points * u * v})
    with pytest.warns(ff.ModelWarning, match="its error cannot be estimated"):
        scent = ff.solve_scent(own)
    assert scent.error is None and scent.total == pytest.approx(50 * np.pi * 0.04**2 / 0.3)


def test_splitting_tetrahedra_leaves_the_users_random_numbers_alone():
    np.random.seed(5)
    expected = np.random.RandomState(5).random()
    problem = fading(0.3, 3)
    field = problem.solved(**{"field.U.accuracy": 3e-4})
    assert len(field.cells) > len(ff.make_mesh(problem.scenario).cells)
    assert np.random.random() == expected


@pytest.mark.parametrize("outline", [ff.Rectangle((0, 0), (1, 2)), ff.Box((0, 0, 0), (1, 2, 1))])
def test_the_quick_assembly_on_cubic_elements_is_exact_for_cubics(outline):
    """Against scikit-fem's plain integration of the same form with the functions written out."""
    water = ff.make_mesh(ff.Scenario(domain={"outline": outline, "cell_size": 0.5}))
    space = CubicSpace(Space(water.mesh))
    u = space.interpolated(lambda p: p[:, 0] ** 2 * p[:, 1] + p[:, 1] ** 3)
    v = space.interpolated(lambda p: p[:, 0] ** 3 - p[:, 0] * p[:, 1])
    form = skfem.BilinearForm(lambda u, v, w: dot(grad(u), grad(v)) + grad(u)[1] * v + u * v)
    of_laplacian = skfem.BilinearForm(lambda u, v, w: u * grad(v)[0])

    @skfem.Functional
    def plain(w):
        x, y = w.x[0], w.x[1]
        slopes = 2 * x * y * (3 * x**2 - y) - (x**2 + 3 * y**2) * x
        values = (x**2 + 3 * y**2 + x**2 * y + y**3) * (x**3 - x * y)
        return slopes + values + 8 * y * (3 * x**2 - y)

    expected = plain.assemble(skfem.Basis(water.basis.mesh, water.basis.elem, intorder=8))
    assert v @ space.assemble_sum([form], of_laplacian) @ u == pytest.approx(expected, rel=1e-10)
