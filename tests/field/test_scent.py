import itertools

import numpy as np
import pandas
import pytest
import shapely
from helpers import CONFIGURATIONS, DATA, ROOT, SQUARE, fitted_rate, paper, relative_errors
from scipy.special import i1, k0, k1

import fem_forage as ff

KAPPA = 2**0.5


def images(centre, size, reach=3):
    """A point's mirror images in the walls of a box from the origin to `size`."""
    along = [
        [2 * n * side + sign * x for n in range(-reach, reach + 1) for sign in (1, -1)]
        for x, side in zip(centre, size, strict=True)
    ]
    return np.array(list(itertools.product(*along)))


def exact_scent(points, centre, radius, size):
    offsets = points[:, None] - images(centre, size)
    d, rho = np.linalg.norm(offsets, axis=2), KAPPA * radius
    if len(size) == 2:
        value, slope = rho * i1(rho) * k0(KAPPA * d), -rho * i1(rho) * KAPPA * k1(KAPPA * d)
    else:
        value = (rho * np.cosh(rho) - np.sinh(rho)) * np.exp(-KAPPA * d) / (KAPPA * d)
        slope = -value * (KAPPA + 1 / d)
    return 250 * value.sum(axis=1), 250 * ((slope / d)[..., None] * offsets).sum(axis=1)


def integral(scent):
    """The midpoints of the edges integrate a quadratic exactly."""
    corners = scent.points[scent.cells]
    midpoints = (corners + np.roll(corners, 1, axis=1)) / 2
    return scent.value(midpoints).mean(axis=1) @ shapely.area(shapely.polygons(corners))


@pytest.mark.parametrize("configuration", CONFIGURATIONS)
def test_scent_is_within_one_percent_of_the_reference(configuration):
    table = pandas.read_csv(DATA / "reference_scent.csv").query("configuration == @configuration")
    scent, points = ff.solve_scent(CONFIGURATIONS[configuration]), table[["x", "y"]].values
    np.testing.assert_allclose(scent.value(points), table["U"], rtol=0.01)
    np.testing.assert_allclose(scent.gradient(points), table[["dUdx", "dUdy"]], rtol=0.01)


def test_scent_in_a_rectangle_matches_the_images_of_the_disk_everywhere():
    points = np.random.default_rng(0).uniform((0, 0), (7, 4), (3000, 2))
    points = points[np.linalg.norm(points - (1.5, 0.1), axis=1) > 0.15]
    value, gradient = exact_scent(points, (1.5, 0.1), 0.04, (7, 4))
    scent = ff.solve_scent("paper-1-left")
    assert relative_errors(scent.value(points), value).max() < 0.001
    assert relative_errors(scent.gradient(points), gradient).max() < 0.01


@pytest.mark.slow
def test_scent_in_a_box_is_within_two_percent_of_the_images_of_the_ball():
    centre, size = (0.8, 0.6, 0.4), (4, 2, 1.5)
    box = ff.Scenario(
        domain={"outline": ff.Box((0, 0, 0), size)}, food={"shape": ff.Sphere(centre, 0.08)}
    )
    points = np.random.default_rng(0).uniform(0.1, 0.9, (500, 3)) * size
    points = points[np.linalg.norm(points - centre, axis=1) > 0.2]
    value, gradient = exact_scent(points, centre, 0.08, size)
    scent = ff.solve_scent(box.with_values({"scent.accuracy": 0.02}))
    assert relative_errors(scent.value(points), value).max() < 0.02
    # Where the images' pulls nearly cancel, the gradient's relative error has no bound.
    assert np.quantile(relative_errors(scent.gradient(points), gradient), 0.99) < 0.02


def test_multigrid_keeps_the_far_field_accurate_over_twenty_decades(monkeypatch):
    from fem_forage.field import solver

    solved = []
    original = solver.Solver._iterate

    def both(self, load, tolerance):
        found = original(self, load, tolerance)
        if not solved:
            solved.extend([found.copy(), solver.factorise(self.matrix).solve(load)])
        return found

    monkeypatch.setattr(solver.Solver, "_iterate", both)
    tube = {"outline": ff.Box((0, 0, 0), (36, 0.8, 0.8)), "refinement": 0.5}
    ff.solve_scent(ff.Scenario(domain=tube, food={"shape": ff.Sphere((0.4, 0.4, 0.4), 0.2)}))
    iterative, direct = solved
    assert 0 < direct.min() < 1e-20 * direct.max()
    np.testing.assert_allclose(iterative, direct, rtol=1e-6)


@pytest.mark.filterwarnings("ignore:.*under an obstacle")
def test_all_the_food_decays_whatever_its_shape_and_place():
    patches = [
        (ff.Circle((1, 1), 0.05), 50, np.pi * 0.05**2),
        (ff.Circle((4, 1), 0.1), 10, np.pi * 0.1**2 / 2),  # half in the wall
        (ff.Ellipse((1, 1), (0.4, 0.1), 30), 3, np.pi * 0.04),  # over the first
        (ff.Rectangle((1.8, 2), (3, 3)), 1, 1.2 - 0.25),  # across the obstacle
    ]
    scent = ff.solve_scent(paper(food=[{"shape": s, "density": f} for s, f, _ in patches]))
    assert 0.2 * integral(scent) == pytest.approx(sum(f * area for _, f, area in patches), rel=1e-6)


def test_food_smaller_than_imported_cells_keeps_its_total_and_an_accurate_field():
    imported = paper("paper-1-left", domain={"mesh": ROOT / "meshes" / "paper-1.msh"})
    scent = ff.solve_scent(imported.with_values({"food.shape.circle.radius": 0.004}))
    points = np.random.default_rng(0).uniform((0.2, 0.2), (6.8, 3.8), (500, 2))
    value, gradient = exact_scent(points, (1.5, 0.1), 0.004, (7, 4))
    assert 0.2 * integral(scent) == pytest.approx(50 * np.pi * 0.004**2, rel=1e-6)
    assert relative_errors(scent.value(points), value).max() < 0.002
    assert relative_errors(scent.gradient(points), gradient).max() < 0.01


def manufactured_errors(density, exact, gradient, **tables):
    sizes, errors = [0.4, 0.2, 0.1], []
    points = np.random.default_rng(0).uniform(0, 4, (4000, 2))
    for size in sizes:
        food = {"shape": ff.Rectangle((-9, -9), (9, 9)), "density": density}
        scent = ff.solve_scent(
            ff.Scenario(domain={**SQUARE, "cell_size": size}, food=food, **tables)
        )
        misses = scent.value(points) - exact(points), scent.gradient(points) - gradient(points)
        errors.append([np.sqrt((miss**2).mean()) for miss in misses])
    return [fitted_rate(sizes, each) for each in np.transpose(errors)], errors[-1]


def test_varying_diffusion_decay_and_food_converge_at_the_rates_of_p2():
    w = np.pi / 4

    def exact(p):
        return 9 + np.cos(w * p[:, 0]) * np.cos(2 * w * p[:, 1])

    def gradient(p):
        x, y = w * p[:, 0], 2 * w * p[:, 1]
        return -w * np.column_stack([np.sin(x) * np.cos(y), 2 * np.cos(x) * np.sin(y)])

    scent = {"diffusion": lambda p: 0.2 + 0.05 * p[:, 0], "decay": lambda p: 0.5 + 0.1 * p[:, 1]}

    def density(p):
        spreading = scent["diffusion"](p) * 5 * w**2 * (exact(p) - 9) - 0.05 * gradient(p)[:, 0]
        return spreading + scent["decay"](p) * exact(p)

    (value_rate, gradient_rate), _ = manufactured_errors(density, exact, gradient, scent=scent)
    assert 2.8 < value_rate < 3.5 and 1.8 < gradient_rate < 2.4


def test_a_zone_matches_the_exact_solution_across_its_edge():
    """Food fills a strip whose right half has its own diffusion and decay."""
    scenario = ff.Scenario(
        domain={"outline": ff.Rectangle((-1, 0), (1, 0.5))},
        food={"shape": ff.Rectangle((-2, -1), (2, 1)), "density": 1},
        scent={"zone": [{"shape": ff.Rectangle((0, -1), (2, 1)), "diffusion": 0.5, "decay": 2}]},
    )
    left, right = KAPPA, 2.0
    fluxes = [0.1 * left * np.sinh(left), 0.5 * right * np.sinh(right)]
    a, b = np.linalg.solve([[np.cosh(left), -np.cosh(right)], fluxes], [0.5 - 5, 0])
    x = np.linspace(-1, 1, 41)
    exact = np.where(x < 0, 5 + a * np.cosh(left * (x + 1)), 0.5 + b * np.cosh(right * (x - 1)))
    found = ff.solve_scent(scenario).value(np.column_stack([x, 0 * x + 0.2]))
    np.testing.assert_allclose(found, exact, rtol=1e-4)


def test_a_function_that_goes_negative_or_fails_is_named():
    with pytest.raises(ff.InputError, match="scent.decay: the function gives -"):
        ff.solve_scent(paper(scent__decay=lambda p: p[:, 0] - 1))
    with pytest.raises(ff.InputError, match=r"food\[0\].density: the function failed"):
        ff.solve_scent(paper(food__density=lambda x, y: x))


def test_no_scent_passes_the_point_where_two_obstacles_touch():
    touching = [ff.Rectangle((0, 2), (2, 3)), ff.Rectangle((2, 1), (4, 2))]
    scent = ff.solve_scent(paper(domain__obstacles=touching))
    assert scent.parts == 2 and scent.value([3, 3]) == 0 < scent.value([1, 1])


@pytest.mark.parametrize(("scale", "shift"), [(2.5e-7, 0), (2.5e5, 0), (10, 6.3e6)])
def test_scent_does_not_depend_on_units_or_origin(scale, shift):
    def place(*points):
        return np.array(points) * scale + shift

    moved = ff.Scenario(
        domain={
            "outline": ff.Rectangle(place((0, 0), (4, 4))),
            "obstacles": ff.Rectangle(place((2, 2.5), (2.5, 4))),
        },
        food={"shape": ff.Circle(place(3.5, 0.1), 0.04 * scale)},
        scent={"diffusion": 0.1 * scale**2},
    )
    scent, plain, probes = ff.solve_scent(moved), ff.solve_scent("paper-2"), [(1.5, 3.75), (3, 1)]
    found = scent.gradient(place(*probes)) * scale
    assert relative_errors(found, plain.gradient(probes)).max() < 0.01
    assert np.isfinite(scent.value(scent.points)).all()


def test_locator_finds_vertices_and_walls_and_gives_nan_outside():
    scent = ff.solve_scent("paper-2")
    corners = scent.points[scent.cells]
    for points in (scent.points, (corners + np.roll(corners, 1, axis=1)) / 2):
        assert np.isfinite(scent.value(points)).all() and np.isfinite(scent.gradient(points)).all()
    outside = [(2.2, 3), (-1e-6, 1), (2 + 1e-6, 3), (np.nan, 1), (np.inf, 1), (1e300, 0)]
    assert np.isnan(scent.value(outside)).all() and np.isnan(scent.gradient(outside)).all()
    assert scent.value(np.zeros((0, 2))).shape == (0,)
    with pytest.raises(ff.InputError, match=r"shape \(n, 2\)"):
        scent.value([[1, 2, 3]])


def test_locator_agrees_with_geometry_on_a_million_points():
    points = np.random.default_rng(0).uniform(-0.2, 4.2, (1_000_000, 2))
    water = shapely.box(0, 0, 4, 4) - shapely.box(2, 2.5, 2.5, 4)
    found = np.isfinite(ff.solve_scent("paper-2").gradient(points)[:, 0])
    assert (found == shapely.contains_xy(water, points)).all()


def test_a_function_is_asked_again_when_what_it_reads_has_changed():
    class Settings:
        density = 1.0

    scenario = paper(food__density=lambda points: Settings.density)
    before = ff.solve_scent(scenario).value([1, 1])
    Settings.density = 2.0
    assert ff.solve_scent(scenario).value([1, 1]) == pytest.approx(2 * before)
