"""The walls and the basis of any water, as a model of one's own uses them."""

import numpy as np
import pytest
import shapely
import skfem
from helpers import SQUARE

import fem_forage as ff

ROOMS = {2: ff.Rectangle((0, 0), (3, 2)), 3: ff.Box((0, 0, 0), (3, 2, 1))}


@pytest.mark.parametrize("dimension", ROOMS)
def test_in_a_box_steps_fold_back_and_the_nearest_wall_is_a_side(dimension):
    water, sides = ff.make_mesh(ROOMS[dimension]), np.array([3.0, 2, 1])[:dimension]
    random = np.random.default_rng(0)
    start = sides * random.uniform(size=(20, 50, dimension))
    end = start + random.normal(size=start.shape) * np.logspace(-2, 1, 50)[:, None]
    folded = sides - abs(end % (2 * sides) - sides)
    np.testing.assert_allclose(water.reflect(start, end), folded, atol=1e-9)
    nearest = np.minimum(start, sides - start).min(axis=-1)
    np.testing.assert_allclose(water.wall_distance(start), nearest, atol=1e-12)
    assert water.wall_distance(np.full(dimension, -1.0)) == pytest.approx(dimension**0.5)
    corners = water.points[water.walls]
    edges = corners[:, 1:] - corners[:, :1]
    size = np.sqrt(np.linalg.det(edges @ edges.swapaxes(1, 2))).sum() / (dimension - 1)
    assert size == pytest.approx({2: 10, 3: 22}[dimension])


def test_among_islands_distances_are_shapelys_and_no_step_ends_on_land():
    islands = shapely.buffer(shapely.points([(1, 1), (2.5, 2), (1, 3)]), 0.5)
    lake = shapely.box(0, 0, 4, 4).difference(shapely.union_all(islands))
    water, random = ff.make_mesh(lake), np.random.default_rng(0)
    points = random.uniform(-1, 5, (3000, 2))
    exact = shapely.distance(lake.boundary, shapely.points(points))
    np.testing.assert_allclose(
        water.wall_distance(points), exact, atol=1e-8
    )  # outlines are rounded
    start = points[water.contains(points)]
    assert water.contains(water.reflect(start, start + random.normal(size=start.shape))).all()


def test_in_open_water_steps_bounce_off_the_obstacles_alone():
    school = {"positions": [[-1, 0]]}
    water = ff.make_mesh(ff.Scenario(domain={"obstacles": ROOMS[2]}, school=school))
    ends = water.reflect([-1, 1], [[1, 1.5], [-90, 40], [np.nan, 0]])
    np.testing.assert_allclose(ends, [[-1, 1.5], [-90, 40], [np.nan, np.nan]], atol=1e-9)
    with pytest.raises(ff.InputError, match="outside the water"):
        water.reflect([1, 1], [2, 1])


def test_bad_steps_are_refused():
    water = ff.make_mesh(ROOMS[2])
    with pytest.raises(ff.InputError, match=r"start \(9, 1\) is outside the water"):
        water.reflect([[1, 1], [9, 1]], [1, 1])
    with pytest.raises(ff.InputError, match="do not match"):
        water.reflect(np.ones((3, 2)), np.ones((2, 2)))
    with pytest.raises(ff.InputError, match="shape"):
        water.wall_distance([1, 1, 1])


@pytest.mark.parametrize("dimension", ROOMS)
def test_the_basis_holds_a_fields_coefficients_and_takes_an_own_solution(dimension):
    domain = {"outline": ROOMS[dimension], "cell_size": 0.4}
    basis = ff.make_mesh(ff.Scenario(domain=domain)).basis
    given = ff.Solution(basis, basis.doflocs[0] * basis.doflocs[1])
    field = ff.solve_field(ff.Scenario(domain=domain, fields={"own": {"values": given}}), "own")
    assert field.value([1.3, 0.7, 0.5][:dimension]) == pytest.approx(1.3 * 0.7)
    total = skfem.Functional(lambda w: w.u).assemble(field.basis, u=field.coefficients)
    assert total == pytest.approx(9) and field.total == pytest.approx(9)


def test_a_sink_is_a_source_of_the_other_sign():
    def heat(*densities):
        shapes = ff.Circle((1, 2), 0.3), ff.Circle((3, 2), 0.3)
        sources = [ff.Source(shape=s, density=d) for s, d in zip(shapes, densities, strict=True)]
        field = ff.NamedField(diffusion=0.5, decay=0.25, sources=sources)
        return ff.solve_field(ff.Scenario(domain=SQUARE, fields={"heat": field}), "heat")

    mixed = heat(1, -3)
    assert mixed.total == pytest.approx(-2 * np.pi * 0.3**2 / 0.25, rel=1e-3)
    np.testing.assert_allclose(mixed.coefficients, -heat(-1, 3).coefficients, atol=1e-12)
    low, high = ff.plot.scent(mixed).images[0].get_clim()
    assert low < mixed.value([3, 2]) * 0.99 < 0 < mixed.value([1, 2]) * 0.99 < high
