"""Hydraulic models' grids, what only VTK reads, and STL tanks."""

import math

import manifold3d
import meshio
import numpy as np
import pytest
import xarray
from helpers import DATA, offered_points

import fem_forage as ff

NODES = np.array([[0, 0], [1, 0], [2, 0], [0, 1], [1, 1], [2, 1]], float)
NUMBERED = [f"{10 * (n + 1)} {x} {y} -3.5" for n, (x, y) in enumerate(NODES)]
Solid = manifold3d.Manifold


@pytest.mark.parametrize(
    ("name", "lines"),
    [
        (
            "hgrid.gr3",
            ["", "3 6 ! ne, np", *NUMBERED, "1 4 10 20 50 40", "2 3 20 30 60", "3 3 20 60 50"],
        ),
        (
            "a.2dm",
            ["MESH2D", "E4Q 1 10 20 50 40 1", "E6T 2 20 1 30 1 60 1 1", "E3T 3 20 60 50 1"]
            + [f"ND {row}" for row in NUMBERED],
        ),
        (
            "a.mesh",
            [
                "100079 1000 6 NON-UTM",
                *NUMBERED,
                "3 4 25",
                "1 10 20 50 40",
                "2 20 30 60 0",
                "3 20 60 50 0",
            ],
        ),
    ],
)
def test_text_grids_with_quadrilaterals_and_gaps_in_their_numbers(tmp_path, name, lines):
    (tmp_path / name).write_text("\r\n".join(lines))
    water = ff.make_mesh(tmp_path / name)
    assert (water.measure, len(water.cells)) == (pytest.approx(2), 4)
    (tmp_path / name).write_text("\n".join(lines[:-1]))
    with pytest.raises(ff.InputError, match="cut short|nodes that the file has"):
        ff.make_mesh(tmp_path / name)


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
def test_a_ugrid_file_in_degrees_gives_the_mesh_and_its_last_current(tmp_path, engine):
    faces = np.array([[1, 2, 5, 4], [2, 3, 6, -9], [2, 6, 5, -9]], "i4")
    east = np.zeros((2, 3, 2))
    east[-1] = [0.1, 0.3]  # in two layers
    described = {"node_coordinates": "lon lat", "face_node_connectivity": "faces"}
    dataset = xarray.Dataset(
        {
            "mesh": ((), np.int32(0), described),
            "lon": ("node", 25 + NODES[:, 0] / 100, {"units": "degrees_east"}),
            "lat": ("node", 60 + NODES[:, 1] / 100),
            "faces": (("face", "corner"), faces, {"start_index": 1, "_FillValue": -9}),
            "ucx": (("time", "face", "layer"), east, {"standard_name": "sea_water_x_velocity"}),
            "ucy": (("time", "face", "layer"), 0 * east, {"standard_name": "sea_water_y_velocity"}),
        }
    )
    dataset.to_netcdf(path := tmp_path / "a.nc", engine=engine)
    food = {"shape": ff.LonLat(ff.Circle((25.01, 60.005), 30))}
    scenario = ff.Scenario(
        domain={"mesh": path}, food=food, scent={"diffusion": 1e4}, current={"file": path}
    )
    with pytest.warns(ff.ModelWarning, match='how thick its layers are.*current.layers = "layer"'):
        ff.solve_current(scenario)
    scent = ff.solve_scent(scenario.with_values({"current.layers": "layer"}))
    assert scent.measure == pytest.approx(1_243_174, rel=1e-4)
    turn = 100 / 6.39e6 * np.tan(np.radians(60))  # of east, 100 m from the central meridian
    assert scent.current([100, 100]) == pytest.approx([0.2, 0.2 * turn], abs=1e-7)
    dataset.drop_vars("mesh").to_netcdf(path, engine=engine)
    with pytest.raises(ff.InputError, match="holds no unstructured grid"):
        ff.make_mesh(path)


def test_cells_that_meshio_skips_are_not_lost(tmp_path):
    points = " ".join(map(str, np.indices((2, 2, 3)).reshape(3, -1)[::-1].T.ravel()))
    cells = "8 0 1 4 3 6 7 10 9 8 1 2 4 5 7 8 10 11"  # a hexahedron and a voxel
    head = "# vtk DataFile Version 3.0\nmixed\nASCII\nDATASET UNSTRUCTURED_GRID\n"
    text = f"{head}POINTS 12 float\n{points}\nCELLS 2 18\n{cells}\nCELL_TYPES 2\n12 11\n"
    (tmp_path / "a.vtk").write_text(text)
    assert ff.make_mesh(tmp_path / "a.vtk").measure == pytest.approx(2)


def test_without_vtk_the_extra_is_named(monkeypatch, tmp_path):
    monkeypatch.setattr("fem_forage.domain.meshes.mesh_files.find_spec", lambda name: None)
    (tmp_path / "a.vtp").write_bytes((DATA / "drawings" / "vtk_slice.vtp").read_bytes())
    with pytest.raises(ff.InputError, match="extra named vtk"):
        ff.make_mesh(tmp_path / "a.vtp")


def as_stl(solid, path, without=lambda corners: np.zeros(len(corners), bool)):
    mesh = solid.to_mesh64()
    points, triangles = np.array(mesh.vert_properties), np.array(mesh.tri_verts, int)
    kept = triangles[~without(points[triangles])]
    meshio.Mesh(points, [("triangle", kept)]).write(path, binary=True)


def test_an_open_top_round_a_pillar_gets_a_lid(layout, tmp_path):
    water = Solid.cube((4, 2, 1)) - Solid.cube((1, 1, 1)).translate((1, 0.5, 0))
    as_stl(water, tmp_path / "a.stl", lambda corners: (corners[..., 2] == 1).all(axis=1))
    assert layout("a.stl", None).outline.measure == pytest.approx(7)


def test_a_printed_tank_holds_water_up_to_its_rim_whichever_axis_is_up(layout, tmp_path):
    cup = Solid.cube((10, 10, 5)) - Solid.cube((9, 9, 5)).translate((0.5, 0.5, 0.5))
    cup += Solid.cube((1, 1, 7)).translate((4, 4, 0))  # a pillar above the rim
    as_stl(cup.rotate((-90, 0, 0)), tmp_path / "a.stl")
    with pytest.warns(ff.ModelWarning, match="not the tank's walls") as caught:
        assert layout("a.stl", None).outline.measure == pytest.approx(80 * 4.5, rel=0.005)
    plastic = layout("a.stl", None, water_at=offered_points(caught)[0]).outline
    assert plastic.measure == pytest.approx(cup.volume())
    domain = {"outline": ff.Box((-1, -1, -11), (11, 8, 1)), "obstacles": tmp_path / "a.stl"}
    assert ff.make_mesh(ff.Scenario(domain=domain)).measure == pytest.approx(1296 - cup.volume())


def test_a_tank_with_a_drain_is_not_taken_for_water_in_silence(layout, tmp_path):
    cup = Solid.cube((10, 10, 5)) - Solid.cube((9.6, 9.6, 5)).translate((0.2, 0.2, 0.2))
    as_stl(cup - Solid.cube((1, 1, 1)).translate((4, 4, -0.5)), tmp_path / "a.stl")
    with pytest.warns(ff.ModelWarning, match="thin shell"):
        layout("a.stl", None)


def test_a_fine_surface_is_simplified_and_keeps_its_volume(tmp_path, monkeypatch):
    monkeypatch.setattr("fem_forage.limits.FACETS", 600)
    as_stl(Solid.cylinder(2, 1, 1, 60).refine(6).rotate((20, 30, 0)), tmp_path / "a.stl")
    assert ff.make_mesh(tmp_path / "a.stl").measure == pytest.approx(2 * math.pi, rel=0.01)


def test_a_surface_that_cannot_be_simplified_is_kept_whole_up_to_a_limit(tmp_path, monkeypatch):
    monkeypatch.setattr("fem_forage.limits.FACETS", 20)
    for name in ("a.stl", "b.stl"):
        as_stl(ball := Solid.sphere(1, 16), tmp_path / name)
    assert ff.make_mesh(tmp_path / "a.stl").measure == pytest.approx(ball.volume(), rel=1e-6)
    monkeypatch.setattr("fem_forage.limits.UNSIMPLIFIED_FACETS", 100)
    with pytest.raises(ff.InputError, match="too much detail"):
        ff.make_mesh(ff.File(tmp_path / "b.stl", scale=2))


@pytest.mark.slow
def test_a_surface_of_200_000_triangles(tmp_path):
    as_stl(Solid.sphere(1, 640), tmp_path / "a.stl")
    assert ff.make_mesh(tmp_path / "a.stl").measure == pytest.approx(4 / 3 * math.pi, rel=0.002)
