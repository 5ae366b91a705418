"""Results of hydraulic models: what is wet, how fast it flows, and when."""

import csv
import logging
import shutil

import numpy as np
import pytest
import xarray
from helpers import DATA, NO_FORCES, SHARED, slow_if
from scipy.io import FortranFile

import fem_forage as ff
from fem_forage import limits
from fem_forage.field import flow
from fem_forage.habitat import solving

FLOWS, PUBLIC = DATA / "flows", SHARED / "flows" / "public"
METRES = {"length": "m", "time": "s"}
X, Y = np.arange(5.0, 100, 10), np.arange(5.0, 60, 10)
MIDDLE = [50, 30]


def rows(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines(), delimiter="\t"))


def of_file(path, duration=1, domain=(), school=None, **current):
    return ff.Scenario(
        units=METRES,
        domain={"mesh": path, **dict(domain)},
        current={"file": path, **current},
        school=school or {},
        time={"duration": duration, "step": duration / 1000},
    )


def grid(path, east, times=None, unit="seconds", **more):
    """A CF file of 100 m by 60 m, in which the water runs east. `east` is (time, ...) of cells."""
    east = np.asarray(east, float)
    dimensions = ("time", *["z"] * (east.ndim == 2), "y", "x")
    u = east[..., None, None] * np.ones((len(Y), len(X)))
    speed = {"units": "m s-1"}
    arrays = {"u": (dimensions, u, speed), "v": (dimensions, 0 * u, speed), **more}
    times = np.arange(len(east)) * 1.0 if times is None else times
    axes = {"x": ("x", X, {"units": "m"}), "y": ("y", Y, {"units": "m"})}
    axes["time"] = ("time", times, {"units": f"{unit} since 2020-01-01"})
    xarray.Dataset(arrays, axes).to_netcdf(path, engine="scipy")
    return path


@pytest.mark.filterwarnings("ignore::fem_forage.errors.ModelWarning")
@pytest.mark.parametrize("row", rows(FLOWS / "EXPECTED.tsv"), ids=lambda row: row["scenario"])
def test_each_layout_gives_its_wet_area_and_its_velocity(row):
    water = ff.solve_current(FLOWS / row["scenario"])
    area, x, y, u, v = (float(row[name]) for name in ("area", "x", "y", "u", "v"))
    assert water.measure == pytest.approx(area, rel=0.02)
    assert np.linalg.norm(water.current([x, y]) - [u, v]) < 0.02 * np.hypot(u, v)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::fem_forage.errors.ModelWarning")
@pytest.mark.parametrize("row", rows(PUBLIC / "MANIFEST.tsv") if PUBLIC.exists() else [])
def test_real_results_give_the_wet_area_and_mean_speed_that_were_measured_apart(row):
    path = PUBLIC / next(iter(row.values())).rpartition("/")[2]
    water = ff.solve_current(
        of_file(path, domain={"dry_below": 0} if "3Di" in row["format"] else {})
    )
    speeds = np.linalg.norm(water.current(water.mesh.corners.mean(axis=1)), axis=1)
    assert water.measure == pytest.approx(float(row["wet_area_m2"]), rel=0.001)
    mean = np.average(speeds, weights=water.mesh.measures)
    assert mean == pytest.approx(float(row["mean_speed_m_s"]), rel=0.02)


def test_it_says_what_was_read(caplog):
    with caplog.at_level(logging.INFO, "fem_forage"):
        ff.solve_current(FLOWS / "cm_per_s.toml")
        ff.solve_current(FLOWS / "dry_bank.toml")
    for part in ("in cm", "on average and up to", "times", "stands still", "% of it is wet"):
        assert part in caplog.text


@pytest.mark.parametrize(
    ("levels", "mean"),
    [
        (("z", [0.5, 2, 6.5], {"units": "m", "positive": "down"}), (1 * 3 + 2 * 2 + 7 * 1) / 10),
        (("z", [-0.05, -0.2, -0.65], {"positive": "up"}), (1 * 3 + 2 * 2 + 7 * 1) / 10),
    ],
)
def test_layers_count_by_their_thickness(tmp_path, levels, mean):
    path = grid(tmp_path / "a.nc", [[3, 2, 1]], z=levels)
    assert ff.solve_current(of_file(path)).current(MIDDLE) == pytest.approx([mean, 0])


def test_layers_at_fixed_heights_end_at_the_bed(tmp_path):
    levels = ("z", [0.5, 2, 6.5], {"units": "m", "positive": "down"})
    bed = ("y", "x"), np.full((6, 10), 4.0), {"standard_name": "sea_floor_depth_below_geoid"}
    water = ff.solve_current(of_file(grid(tmp_path / "a.nc", [[3, 2, 1]], z=levels, h=bed)))
    assert water.current(MIDDLE) == pytest.approx([(3 + 2 * 2 + 1) / 4, 0])
    assert water.depth(MIDDLE) == pytest.approx(4)


def test_the_layers_of_roms_are_stretched(tmp_path):
    x, y = np.meshgrid(np.arange(6.0) * 10, np.arange(5.0) * 10)
    cells, speed = ("eta_rho", "xi_rho"), {"units": "meter second-1"}
    u = np.multiply.outer([[1.0, 2.0]], np.ones((5, 5)))
    arrays = {
        "x_rho": (cells, x),
        "y_rho": (cells, y),
        "h": (cells, 0 * x + 10),
        "hc": 10.0,
        "Vtransform": 2,
        "s_w": ("s_w", [-1, -0.5, 0]),
        "Cs_w": ("s_w", [-1, -0.1, 0]),
        "u": (("ocean_time", "s_rho", "eta_u", "xi_u"), u, speed),
        "v": (("ocean_time", "s_rho", "eta_v", "xi_v"), np.zeros((1, 2, 4, 6)), speed),
    }
    xarray.Dataset(arrays).to_netcdf(tmp_path / "a.nc", engine="scipy")
    found = ff.solve_current(of_file(tmp_path / "a.nc")).current([25, 20])
    assert found == pytest.approx([0.7 * 1 + 0.3 * 2, 0])


@pytest.mark.parametrize(("order", "real"), [(">", "f4"), ("<", "f8")])
def test_telemac_in_three_dimensions_is_averaged_over_its_planes(tmp_path, order, real):
    names = [("ELEVATION Z", "M"), ("VELOCITY U", "M/S"), ("VELOCITY V", "M/S")]
    prisms = np.array([[1, 2, 3, 4, 5, 6], [4, 5, 6, 7, 8, 9]])
    with FortranFile(tmp_path / "a.slf", "w", f"{order}u4") as file:
        file.write_record(np.array(b" " * 80))
        file.write_record(np.array([3, 0], f"{order}i4"))
        for name, unit in names:
            file.write_record(np.array(f"{name:16}{unit:16}".encode()))
        for numbers in ([1, 0, 100, 0, 0, 0, 3, 0, 0, 0], [2, 9, 6, 1], prisms, np.zeros(9)):
            file.write_record(np.array(numbers, f"{order}i4"))
        heights, u = np.repeat([-4, -1, 0], 3), np.repeat([0, 1, 2], 3)
        for numbers in ([0, 10, 0] * 3, [0, 0, 10] * 3, [0], heights, u, 0 * u):
            file.write_record(np.array(numbers, order + real))
    water = ff.solve_current(of_file(tmp_path / "a.slf"))
    assert water.current([102, 2]) == pytest.approx([(3 * 0.5 + 1 * 1.5) / 4, 0])
    assert water.depth([102, 2]) == pytest.approx(4)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: data.assign(u=data.u.assign_attrs(units="bananas")), "Set current.unit"),
        (lambda data: data.assign(u=data.u * 9999), "no water does.*current.unit.*_FillValue"),
        (lambda data: data.expand_dims(member=2), "could be times or layers.*current.layers"),
        (lambda data: data.rename(u="first", v="second"), "current.field"),
    ],
)
def test_a_meaning_in_doubt_is_refused_with_the_key_that_settles_it(tmp_path, change, message):
    with xarray.open_dataset(grid(tmp_path / "a.nc", [1]), decode_times=False) as data:
        change(data).to_netcdf(tmp_path / "b.nc", engine="scipy")
    with pytest.raises(ff.InputError, match=f"b.nc.*{message}"):
        ff.solve_current(of_file(tmp_path / "b.nc"))


@pytest.mark.parametrize("name", ["r2d_reach.slf", "reach.p01.hdf", "roms_his.nc", "schout_1.nc"])
def test_a_file_that_is_cut_short_is_named(tmp_path, name):
    (tmp_path / name).write_bytes((FLOWS / name).read_bytes()[:900])
    with pytest.raises(ff.InputError, match=name):
        ff.solve_current(of_file(tmp_path / name))


def test_the_data_beside_an_xdmf_file_counts_as_a_part_of_it(tmp_path):
    for name in ("series.xdmf", "series.h5"):
        shutil.copy(FLOWS / name, tmp_path)
    scenario = of_file(tmp_path / "series.xdmf")
    before = ff.solve_current(scenario)
    import h5py

    with h5py.File(tmp_path / "series.h5", "r+") as file:
        last = [file[name] for name in file if file[name].ndim == 2][-1]
        last[...] = 2 * last[...]
    place = before.mesh.corners[5].mean(axis=0)
    assert ff.solve_current(scenario).current(place) == pytest.approx(2 * before.current(place))


def test_times_are_followed_in_their_unit_from_the_start(tmp_path):
    path = grid(tmp_path / "a.nc", [0, 1, 3, 2], times=[10.0, 11, 12, 14], unit="hours")

    def east(time, **keys):
        return ff.solve_current(of_file(path, **keys), time).current(MIDDLE)[0]

    assert east(900) == pytest.approx(2)
    assert east(900, start=0) == pytest.approx(0.25)
    assert east(3600, start=11.5 * 3600) == pytest.approx(2.75)
    with pytest.raises(ff.InputError, match="lasts for 14400.*current.repeats"):
        east(20_000, start=0)
    with pytest.raises(ff.InputError, match="from 36000 to 50400. Set current.start"):
        east(0, start=5)


@pytest.mark.parametrize("speeds", [[0, 1, 0, -1], [0, 1, 0, -1, 0]])
def test_a_file_repeats_whether_or_not_it_ends_on_its_first_state(tmp_path, speeds):
    scenario = of_file(grid(tmp_path / "a.nc", speeds), 20, start=0.5, repeats=True)
    found = [ff.solve_current(scenario, time).current(MIDDLE)[0] for time in (0, 3, 8.5, 14.75)]
    assert found == pytest.approx([0.5, -0.5, 1, -0.75])


def test_what_falls_dry_is_land_and_its_share_is_told(tmp_path):
    depths = np.ones((3, 6, 10))
    depths[1, :, :2] = 0
    depth = ("time", "y", "x"), depths, {"standard_name": "sea_floor_depth_below_sea_surface"}
    path = grid(tmp_path / "a.nc", [0, 0, 0], water_depth=depth)
    assert ff.solve_current(of_file(path)).measure == pytest.approx(6000)
    with pytest.warns(ff.ModelWarning, match="20 % of its water falls dry"):
        assert ff.solve_current(of_file(path, 2, start=0)).measure == pytest.approx(4800)


@pytest.mark.parametrize("size", [1, slow_if(True, 600, "crowd")])
def test_a_file_too_large_for_memory_gives_the_same_tracks(tmp_path, monkeypatch, size):
    times = np.linspace(0, 100, 201)
    path = grid(tmp_path / "a.nc", 0.5 * np.sin(times / 7), times)
    school = {**NO_FORCES, "positions": [MIDDLE] * size, "cutoff": 1e-3, "noise": 1e-9}
    scenario = of_file(path, 100, school=school, start=0)
    whole = ff.simulate(scenario, seed=1)
    exact = 50 + 3.5 * (1 - np.cos(whole.time.values / 7))
    np.testing.assert_allclose(whole.position[:, 0, 0], exact, atol=0.005)
    monkeypatch.setattr(limits, "FLOW_BYTES_IN_MEMORY", 1000)
    monkeypatch.setattr(limits, "FLOW_BYTES_STORED", 100_000)
    monkeypatch.setattr(flow, "_BLOCK_BYTES", 50_000)
    solving._solved.clear()
    in_parts = ff.simulate(scenario, seed=1)
    np.testing.assert_allclose(in_parts.position, whole.position, rtol=0, atol=1e-11)
    assert isinstance(ff.solve_current(scenario).habitat.flow.frames, flow.Stream)
    with pytest.warns(ff.ModelWarning, match="keeps only some times"):
        in_parts.field(time=50).current(MIDDLE)
