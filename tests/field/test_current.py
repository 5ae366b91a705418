import meshio
import numpy as np
import pytest
from helpers import NO_FORCES, SQUARE, fault, fitted_rate

import fem_forage as ff
from fem_forage.domain.geometry.simplices import signed_measures


def channel(diffusion, **domain):
    return ff.Scenario(
        domain={"outline": ff.Rectangle((0, 0), (4, 1)), **domain},
        current={
            "inlet": ff.Rectangle((-1, 0), (0, 1)),
            "outlet": ff.Rectangle((4, 0), (5, 1)),
            "speed": 0.5,
        },
        food={"shape": ff.Rectangle((1, -1), (1.5, 2)), "density": 1},
        scent={"diffusion": diffusion},
    )


def test_carried_scent_matches_the_exact_solution_in_a_channel():
    c, u, a = 0.1, 0.5, 0.2
    rates = (u + np.array([1, -1]) * np.sqrt(u * u + 4 * a * c)) / (2 * c)

    def modes(x, order=0):
        return rates**order * np.exp(rates * x)

    rows, zero = [], np.zeros(2)
    rows += [[*(u * modes(0) - c * modes(0, 1)), *zero, *zero], [*zero, *zero, *modes(4, 1)]]
    for order in (0, 1):
        rows += [
            [*modes(1, order), *-modes(1, order), *zero],
            [*zero, *modes(1.5, order), *-modes(1.5, order)],
        ]
    weights = np.linalg.solve(rows, [0, 0, 1 / a, -1 / a, 0, 0]).reshape(3, 2)
    x = np.linspace(0, 4, 50)
    piece = np.digitize(x, [1, 1.5])
    exact = (weights[piece] * modes(x[:, None])).sum(axis=1) + (piece == 1) / a
    found = ff.solve_scent(channel(c)).value(np.column_stack([x, 0 * x + 0.4]))
    np.testing.assert_allclose(found, exact, rtol=0.005)


def test_upwinding_keeps_scent_clean_when_the_current_dominates(monkeypatch):
    x = np.linspace(0, 4, 400)
    exact = 5 * -np.expm1(-0.4 * np.clip(x - 1, 0, 0.5)) * np.exp(-0.4 * np.maximum(x - 1.5, 0))
    points = np.column_stack([x, 0 * x + 0.4])
    assert abs(ff.solve_scent(channel(1e-7, cell_size=0.05)).value(points) - exact).max() < 1e-3

    def worst_undershoot(density):
        """A narrow plume's edges are where plain Galerkin rings."""
        plume = {"food": {"shape": ff.Rectangle((1, 0.4), (1.5, 0.6)), "density": density}}
        scent = ff.solve_scent(channel(1e-7, cell_size=0.05).with_values(plume))
        return abs(scent.value(scent.points[scent.points[:, 0] < 0.8])).max() / density

    stabilised = worst_undershoot(1)
    monkeypatch.setattr(
        "fem_forage.field.assembly.equation.longest_edges", lambda c: np.full(len(c), 1e-12)
    )
    assert stabilised < 1e-3 < worst_undershoot(2)


def test_potential_flow_around_a_cylinder_matches_the_exact_one():
    scenario = ff.Scenario(
        domain={"outline": ff.Rectangle((-20, -20), (20, 20)), "obstacles": ff.Circle((0, 0), 1)},
        current={
            "inlet": ff.Rectangle((-21, -20), (-20, 20)),
            "outlet": ff.Rectangle((20, -20), (21, 20)),
            "speed": 2,
        },
    )
    z = np.outer([1.2, 2, 4], np.exp(1j * np.linspace(0, 6, 25))).ravel()
    flow = ff.solve_scent(scenario).current(np.column_stack([z.real, z.imag]))
    assert abs(flow @ [1, 1j] - 2 * np.conj(1 - z**-2)).max() < 0.02 * 2


def test_a_current_from_a_file_converges_on_a_manufactured_solution(tmp_path):
    """A shear flow along x, with a scent that is zero and flat at the inlet."""
    corners = np.array([[0, 0, 0], [4, 0, 0], [4, 4, 0], [0, 4, 0]], float)
    velocity = np.outer(0.1 + 0.05 * corners[:, 1], [1, 0, 0])
    meshio.Mesh(corners, [("quad", [[0, 1, 2, 3]])], {"u": velocity}).write(tmp_path / "flow.vtu")
    w = np.pi / 4

    def exact(p):
        return 1 - np.cos(w * p[:, 0])

    def gradient(p):
        return np.outer(w * np.sin(w * p[:, 0]), [1, 0])

    def density(p, sign):
        carried = (0.1 + 0.05 * p[:, 1]) * gradient(p)[:, 0]
        return np.maximum(sign * (carried + 0.2 * exact(p) - 0.1 * w**2 * (1 - exact(p))), 0)

    sizes, errors = [0.4, 0.2, 0.1], []
    points = np.random.default_rng(0).uniform(0, 4, (2000, 2))
    for size in sizes:
        # Food cannot be negative, so the source's two signs are solved apart and subtracted.
        plus, minus = (
            ff.solve_scent(
                ff.Scenario(
                    domain={**SQUARE, "cell_size": size},
                    food={
                        "shape": ff.Rectangle((-9, -9), (9, 9)),
                        "density": lambda p, s=s: density(p, s),
                    },
                    current={"file": tmp_path / "flow.vtu", "field": "u"},
                )
            ).value(points)
            for s in (1, -1)
        )
        errors.append(np.sqrt(((plus - minus - exact(points)) ** 2).mean()))
    assert fitted_rate(sizes, errors) > 2.7


def test_an_inlet_that_misses_the_wall_is_named():
    with pytest.raises(ff.InputError, match="current.inlet: it covers no part of the wall"):
        ff.solve_scent(channel(0.1).with_values({"current.inlet": ff.Circle((2, 0.5), 0.1)}))


def test_the_current_carries_the_fish():
    school = {**NO_FORCES, "positions": [[0.2, 0.3]], "sensitivity": 0}
    drifting = channel(0.1).with_values({"school": school, "time.duration": 4})
    for drift in (1, 0.5):
        trial = ff.simulate(drifting.with_values({"current.drift": drift}))
        np.testing.assert_allclose(trial.position[-1, 0], [0.2 + 2 * drift, 0.3], atol=1e-8)


def discharge(scent, x, width):
    y = (np.arange(20_000) + 0.5) / 20_000 * width
    points = np.column_stack([0 * y + x, y])
    return scent.current(points)[:, 0].mean() * width, points


@pytest.mark.parametrize(
    ("inlet", "width", "imported"),
    [
        (ff.Rectangle((-1, 0.9), (0, 1.1)), 0.2, False),
        (ff.Rectangle((-1, 0.7), (0.01, 0.702)), 0.002, False),
        (ff.Circle((0, 1.3), 0.03), 0.06, False),
        (ff.Rectangle((-1, 0.7), (0, 0.73)), 0.03, True),
    ],
)
def test_a_narrow_inlet_delivers_its_discharge_and_the_scent_is_accounted_for(
    inlet, width, imported
):
    scenario = fault("narrow_inlet", current__inlet=inlet, current__speed=0.2 / width)
    if imported:
        tank = meshio.Mesh([[0, 0], [5, 0], [5, 2], [0, 2.0]], [("quad", [[0, 1, 2, 3]])])
        scenario = scenario.with_values({"domain": {"mesh": tank}})
    scent = ff.solve_scent(scenario)
    for x in (0, 0.05, 3, 5):
        flow, outlet = discharge(scent, x, 2)
        assert flow == pytest.approx(0.2, rel=0.01)
    corners = scent.points[scent.cells]
    at_midpoints = scent.value((corners + np.roll(corners, 1, axis=1)) / 2)
    decay = 0.02 * at_midpoints.mean(axis=1) @ abs(signed_measures(corners))
    outflow = 0.2 * scent.value(outlet).mean()
    assert decay + outflow == pytest.approx(50 * np.pi * 0.01, rel=1e-3)


def test_the_mesh_has_a_vertex_at_each_end_of_an_inlet():
    points = ff.make_mesh(fault("narrow_inlet")).points
    assert all(np.linalg.norm(points - end, axis=1).min() < 1e-12 for end in [(0, 0.9), (0, 1.1)])


def test_a_round_inlet_in_three_dimensions_delivers_its_discharge():
    current = {
        "inlet": ff.Cylinder((-1, 0.4, 0.5), (0, 0.4, 0.5), 0.03),
        "outlet": ff.Box((2, 0, 0), (3, 1, 1)),
        "speed": 1,
    }
    scenario = ff.Scenario(domain={"outline": ff.Box((0, 0, 0), (2, 1, 1))}, current=current)
    y, z = (np.indices((100, 100)) + 0.5) / 100
    flow = ff.solve_scent(scenario).current(np.stack([0 * y + 1, y, z], axis=-1))
    assert flow[..., 0].mean() == pytest.approx(np.pi * 0.03**2, rel=0.01)


def test_a_current_that_does_not_conserve_water_is_pointed_out(tmp_path):
    corners = np.array([[0, 0, 0], [4, 0, 0], [4, 4, 0], [0, 4, 0]], float)
    spreading = {"velocity": 0.05 * corners}
    meshio.Mesh(corners, [("quad", [[0, 1, 2, 3]])], spreading).write(tmp_path / "flow.vtu")
    tables = {"food": {"shape": ff.Circle((1, 1), 0.2)}, "current": {"file": tmp_path / "flow.vtu"}}
    with pytest.warns(ff.ModelWarning, match="does not conserve water, so it makes"):
        ff.solve_scent(ff.Scenario(domain=SQUARE, **tables))
