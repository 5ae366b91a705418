import meshio
import numpy as np
import pytest
import shapely
from helpers import swim

import fem_forage as ff
from fem_forage.domain.layout import Layout

CUBE = np.indices((2, 2, 2)).reshape(3, -1).T * 1.0
QUADS = np.array(
    [[0, 1, 3, 2], [4, 5, 7, 6], [0, 1, 5, 4], [2, 3, 7, 6], [0, 2, 6, 4], [1, 3, 7, 5]]
)
TRIANGLES = np.vstack([QUADS[:, [0, 1, 2]], QUADS[:, [0, 2, 3]]])  # wound both ways
UNIT_BOX, RING = ff.Box((0, 0, 0), (1, 1, 1)), shapely.box(0, 0, 3, 3) - shapely.box(1, 1, 2, 2)


@pytest.mark.parametrize(
    ("outline", "obstacles", "volume", "holes"),
    [
        (ff.Sphere((0, 0, 0), 1), [], 4 / 3 * np.pi, 0),
        (ff.Cylinder((0, 0, 0), (1, 2, 2), 1), [], 3 * np.pi, 0),
        (ff.Extrusion(RING, (0, 0.5)), [], 4, 1),
        (UNIT_BOX, [ff.Sphere((0.5, 0.5, 0.5), 0.2)], 1 - 0.0335, 1),
        (UNIT_BOX, [ff.Cylinder((0.5, 0.5, -1), (0.5, 0.5, 2), 0.2)], 1 - 0.04 * np.pi, 1),
        (ff.Box((0, 0, 0), (1e-6, 1e-6, 1e-6)), [], 1e-18, 0),
    ],
)
def test_solids_are_meshed_and_keep_their_fish(outline, obstacles, volume, holes):
    domain, scale = {"outline": outline, "obstacles": obstacles}, volume ** (1 / 3)
    school = {"size": 20, "noise": scale, "spacing": 0.3 * scale, "max_speed": scale}
    trial = swim(school, 30, 0.1, save=0.1, domain=domain)
    assert trial.scent.measure == pytest.approx(volume, rel=0.01, abs=0)
    assert (trial.scent.holes, trial.scent.parts) == (holes, 1)
    layout, points = Layout(trial.scenario), trial.position.values
    assert layout.outline.near(points, 1e-9 * scale).all() and trial.scent.contains(points).all()
    assert all(obstacle.near(points).mean() < 0.005 for obstacle in layout.obstacles)  # facets


def test_a_closed_stl_with_a_cavity_is_water_and_a_torn_one_is_refused(tmp_path):
    hollow = meshio.Mesh(
        np.vstack([3 * CUBE, CUBE + 1]), [("triangle", np.vstack([TRIANGLES, TRIANGLES + 8]))]
    )
    hollow.write(tmp_path / "tank.stl")
    water = ff.make_mesh(tmp_path / "tank.stl")
    assert (water.measure, water.holes) == (pytest.approx(26), 1)
    region = Layout(ff.Scenario(domain={"outline": ff.File(tmp_path / "tank.stl")})).outline
    probes = np.array([[0.5, 0.5, 0.5], [1.5, 1.5, 1.5], [3.2, 1, 1], [1.5, 1.5, 1.9]])
    assert region.near(probes).tolist() == [True, False, False, False]
    assert region.near(probes, 0.25).tolist() == [True, False, True, True]
    meshio.Mesh(CUBE, [("triangle", TRIANGLES[1:-1])]).write(tmp_path / "leaky.stl", binary=True)
    with pytest.raises(ff.InputError, match=r"not closed at the edge from \("):
        ff.make_mesh(tmp_path / "leaky.stl")


def test_obstacles_that_fill_a_solid_are_refused():
    with pytest.raises(ff.InputError, match="no water"):
        ff.make_mesh(
            ff.Scenario(domain={"outline": UNIT_BOX, "obstacles": ff.Sphere((0, 0, 0), 3)})
        )


@pytest.mark.slow
def test_small_food_in_an_imported_solid_gives_the_exact_field():
    from test_scent import exact_scent

    coarse = ff.make_mesh(
        ff.Scenario(domain={"outline": ff.Box((0, 0, 0), (2, 1, 1)), "cell_size": 0.5})
    )
    mesh, centre = meshio.Mesh(coarse.points, [("tetra", coarse.cells)]), (0.5, 0.4, 0.45)
    scent = ff.solve_scent(
        ff.Scenario(domain={"mesh": mesh}, food={"shape": ff.Sphere(centre, 0.03)})
    )
    points = np.random.default_rng(0).uniform((0.8, 0, 0), (2, 1, 1), (200, 3))
    np.testing.assert_allclose(
        scent.value(points), exact_scent(points, centre, 0.03, (2, 1, 1))[0], rtol=0.02
    )
