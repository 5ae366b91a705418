"""Fields by themselves, against exact solutions."""

import json

import meshio
import numpy as np
import pytest
import skfem
from helpers import fitted_rate, paper, relative_errors
from scipy.special import erfc
from skfem.helpers import dot, grad

import fem_forage as ff

CHANNEL = {"outline": ff.Rectangle((0, 0), (2, 0.5)), "refinement": 0.5}
LEFT, RIGHT = ff.Rectangle((-1, -1), (0, 1)), ff.Rectangle((2, -1), (3, 1))
X = np.linspace(0, 2, 9)
LINE = np.column_stack([X, 0.2 + 0 * X])
C, KAPPA = 0.1, 2**0.5
STEADY = {"diffusion": C, "decay": 0.2}


def scenario(field, domain=CHANNEL, **tables):
    return ff.Scenario(domain=domain, fields={"O2": field}, **tables)


def solved(field, domain=CHANNEL, time=0, **tables):
    return ff.solve_field(scenario(field, domain, **tables), "o2", time=time)


@pytest.mark.parametrize(
    ("wall", "height"),
    [
        ({"value": 1}, 1 / np.cosh(2 * KAPPA)),
        ({"flux": 0.3}, 0.3 / (C * KAPPA * np.sinh(2 * KAPPA))),
        (
            {"exchange": 0.2, "outside": 3},
            0.6 / (C * KAPPA * np.sinh(2 * KAPPA) + 0.2 * np.cosh(2 * KAPPA)),
        ),
    ],
)
def test_each_kind_of_wall_gives_the_exact_channel(wall, height):
    field = solved({**STEADY, "wall": {"shape": LEFT, **wall}})
    np.testing.assert_allclose(field.value(LINE), height * np.cosh(KAPPA * (2 - X)), rtol=1e-4)


def test_a_wall_holds_its_value_in_3d():
    wall = {"shape": ff.Box((-1, -1, -1), (0, 1, 1)), "value": 1}
    box = {"outline": ff.Box((0, 0, 0), (2, 0.4, 0.4)), "refinement": 0.3}
    found = solved({**STEADY, "wall": wall}, box).value(np.column_stack([LINE, LINE[:, 1]]))
    np.testing.assert_allclose(found, np.cosh(KAPPA * (2 - X)) / np.cosh(2 * KAPPA), rtol=2e-3)


@pytest.mark.parametrize("carried", [True, False])
def test_without_decay_two_walls_give_a_line_which_a_current_bends(carried):
    walls = [{"shape": LEFT, "value": -1}, {"shape": RIGHT, "value": 1}]
    current = {"inlet": LEFT, "outlet": RIGHT, "speed": 0.1}
    field = solved({"diffusion": C, "wall": walls, "carried": carried}, current=current)
    rise = np.expm1(X) / np.expm1(2) if carried else X / 2
    np.testing.assert_allclose(field.value(LINE), 2 * rise - 1, atol=1e-4)


def test_a_field_with_no_steady_state_is_refused_with_the_cure():
    source = {"shape": ff.Circle((1, 0.25), 0.1), "density": 1}
    with pytest.raises(ff.InputError, match=r"field.O2: it has no steady state.*Set initial"):
        solved({"diffusion": C, "source": source})
    divided = {**CHANNEL, "obstacles": ff.Rectangle((1.5, -1), (1.6, 1))}
    with pytest.raises(ff.InputError, match=r"of the water at \(1\.[6-9]"):
        solved({"diffusion": C, "wall": {"shape": LEFT, "value": 1}}, divided)


@pytest.mark.filterwarnings("ignore:time.field_interval")
def test_a_front_from_a_wall_converges_at_first_order_in_the_interval():
    field = {"diffusion": C, "initial": 0, "wall": {"shape": LEFT, "value": 1}}
    exact, intervals, errors = erfc(X / np.sqrt(4 * C * 2)), [0.1, 0.05, 0.025], []
    for interval in intervals:
        found = ff.solve_field(
            scenario(field, time={"step": 0.025, "field_interval": interval}), "O2", time=2
        )
        errors.append(abs(found.value(LINE) - exact)[:5].max())
    assert fitted_rate(intervals, errors) == pytest.approx(1, abs=0.1) and errors[-1] < 0.002


def test_sources_that_switch_and_move_give_off_exactly_what_they_should():
    disk = {"shape": ff.Circle((9, 9), 0.05), "density": 3}
    mover = {
        **disk,
        "path": [[0, 0.6, 0.25], [1, 1.4, 0.25]],
        "during": [[0.13, 0.4], [0.77, np.inf]],
    }
    field = solved({"diffusion": 0.005, "initial": 0, "source": mover}, time=1.5)
    rate = 3 * np.pi * 0.05**2
    assert field.total == pytest.approx(rate * (0.27 + 0.73), rel=1e-12)
    # Diffusion far from the ends moves no centre of mass.
    points = np.stack(np.meshgrid(np.linspace(0, 2, 400), np.linspace(0, 0.5, 50)), axis=-1)
    centre = np.average(points[..., 0], weights=field.value(points))
    assert centre == pytest.approx(
        0.27 * (0.6 + 0.8 * 0.265) + 0.23 * (0.6 + 0.8 * 0.885) + 0.5 * 1.4, abs=2e-3
    )


def test_a_path_over_land_warns():
    mover = {"shape": ff.Circle((0, 0), 0.05), "density": 3, "path": [[0, 1, 0.25], [1, 1, 3]]}
    with pytest.warns(ff.ModelWarning, match=r"source\[0\].path: at t = 0.1"):
        solved({**STEADY, "source": mover})


def test_the_scent_is_a_field_like_any_other():
    short = paper(time__duration=5, domain__refinement=0.5)
    source = {"shape": short.food[0].shape, "density": 50}
    table = {**STEADY, "source": source}
    long = short.with_values({"food": [], "field.scent": table})
    renamed = short.with_values({"food": [], "field.odour": table, "school.follows.odour": 2})
    first, *others = (ff.simulate(each, seed=1).position for each in (short, long, renamed))
    assert all((first == other).all() for other in others)
    assert long.rules == short.rules and len(long.patches) == 1


def survey(path, function, count=30, per_cell=False):
    mesh = skfem.MeshTri.init_tensor(np.linspace(0, 2, count), np.linspace(0, 0.5, 8))
    points, cells = np.pad(mesh.p.T, ((0, 0), (0, 1))), mesh.t.T
    data = (
        {"cell_data": {"DO": [function(points[cells].mean(axis=1))]}}
        if per_cell
        else {"point_data": {"DO": function(points)}}
    )
    meshio.Mesh(points, [("triangle", cells)], **data).write(path)
    return {"file": path, "array": "do"}


@pytest.mark.parametrize("per_cell", [False, True])
def test_a_field_from_a_file_has_its_gradient(tmp_path, per_cell):
    field = solved(survey(tmp_path / "a.vtu", lambda p: 3 * p[:, 0] - 1, per_cell=per_cell))
    np.testing.assert_allclose(field.gradient(LINE[1:-1]), [[3, 0]] * 7, atol=1e-9)


def test_a_file_is_a_start_if_there_is_diffusion(tmp_path):
    given = survey(tmp_path / "a.vtu", lambda p: np.cos(np.pi * p[:, 0] / 2), 200)
    found = solved({**given, "diffusion": C}, time=2).value(LINE)
    np.testing.assert_allclose(found, np.exp(-C * np.pi**2 / 2) * np.cos(np.pi * X / 2), atol=5e-3)


def test_what_is_wrong_with_a_file_is_named(tmp_path):
    rough = survey(tmp_path / "a.vtu", lambda p: np.cos(90 * p[:, 0]), 200)
    with pytest.warns(ff.ModelWarning, match="field.O2.file: it has detail finer than the cells"):
        solved(rough)
    with pytest.raises(ff.InputError, match="field.O2.array.*no numbers named 'O2'.*DO"):
        solved({"file": rough["file"]})
    with pytest.raises(ff.InputError, match="field.O2.file: its mesh does not cover"):
        solved(rough, {"outline": ff.Rectangle((0, 0), (3, 0.5))})
    with pytest.raises(ff.InputError, match="field.O2.file: it is not finite"):
        solved(survey(tmp_path / "b.vtu", lambda p: np.where(p[:, 0] > 1, np.nan, 1)))


def test_own_forms_see_the_scenarios_coordinates_and_converge():
    """Diffusion that is four times as fast along x, for U = cos(pi x) cos(pi y), far from 0."""

    def exact(x):
        return np.cos(np.pi * (x[0] - 10.5)) * np.cos(np.pi * x[1])

    @skfem.BilinearForm
    def uneven(u, v, w):
        return dot(grad(u), grad(v)) + 3 * grad(u)[0] * grad(v)[0] + u * v

    field = {"bilinear": uneven, "linear": lambda v, w: (5 * np.pi**2 + 1) * exact(w.x) * v}
    points, sizes, errors = (
        np.random.default_rng(0).uniform((10.5, 0), (11.5, 1), (200, 2)),
        [0.2, 0.1, 0.05],
        [],
    )
    for size in sizes:
        found = solved(field, {"outline": ff.Rectangle((10.5, 0), (11.5, 1)), "cell_size": size})
        errors.append(np.std(found.value(points) - exact(points.T)))
    assert fitted_rate(sizes, errors) == pytest.approx(3, abs=0.3)


def test_a_solution_on_the_waters_mesh_is_taken_exactly():
    water = ff.make_mesh(ff.Scenario(domain=CHANNEL))
    basis = skfem.Basis(
        skfem.MeshTri(water.points.T.copy(), water.cells.T.copy()), skfem.ElementTriP2()
    )
    quadratic = ff.Solution(basis, basis.doflocs[0] ** 2 + basis.doflocs[1])
    exact = np.column_stack([2 * X, np.ones(9)])
    assert relative_errors(solved({"values": quadratic}).gradient(LINE), exact).max() < 1e-9
    linear = ff.Solution(water, water.points @ [1, 2])
    np.testing.assert_allclose(solved({"values": linear}).value(LINE), X + 0.4)
    with pytest.raises(ff.InputError, match=r"field.O2.values: it has values of shape \(3,\)"):
        solved({"values": ff.Solution(water, [1, 2, 3])})
    with pytest.raises(ff.InputError, match="should be ff.Solution"):
        solved({"values": water.points[:, 0]})


def test_the_command_probes_any_field_at_any_time(cli, tmp_path):
    (tmp_path / "a.toml").write_text(scenario({**STEADY, "initial": 2}).to_toml())
    probe = "field", "a.toml", "--name", "o2", "--at", "1,0.2", "--json"
    assert "pass --time" in cli(*probe).err
    (found,) = json.loads(cli(*probe, "--time", 5).out)["probes"]
    assert found["value"] == pytest.approx(2 / np.e, rel=0.011)
    assert "Did you mean 'O2'" in cli("field", "a.toml", "--name", "O22", "--json").err
