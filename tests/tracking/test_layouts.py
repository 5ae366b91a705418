"""Each kind of file is read right, or refused with a command that reads it."""

import csv
import shlex
import warnings
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pyproj
import pytest
from helpers import DATA

import fem_forage as ff
from fem_forage.tracking.options import Reading
from fem_forage.tracking.reading import read_films

FILMS = DATA / "films"
EXPECTED = list(csv.DictReader((FILMS / "EXPECTED.tsv").read_text().splitlines(), delimiter="\t"))
FRAMES, FISH = 80, 3
_angles = np.arange(FRAMES)[:, None] * [0.05, -0.07, 0.04] + 2 * np.arange(FISH)
TRUE = (np.stack([np.cos(_angles), np.sin(_angles)], axis=2) * [[60], [80], [100]] + 200).round(2)


def read(source, fps=None, **options):
    (film,) = read_films(source, Reading(fps, **options))
    return film


def long_table(names=("frame", "id", "x", "y")):
    frame, fish = np.indices((FRAMES, FISH)).reshape(2, -1)
    return pd.DataFrame(dict(zip(names, (frame, fish, *TRUE.reshape(-1, 2).T), strict=True)))


def wide_table(labels, offsets):
    """`labels` has a place for the fish's number, and each has its offset from the centre."""
    columns = {
        f"{label.format(fish + 1)}_{axis}": TRUE[:, fish, number] + offset
        for fish in range(FISH if "{}" in labels[0] else 1)
        for label, offset in zip(labels, offsets, strict=True)
        for number, axis in enumerate("xy")
    }
    return pd.DataFrame(columns)


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: row["file"])
def test_each_sample_gives_its_right_values(row):
    fps = float(row["arguments"].split()[1]) if row["arguments"] else None
    path = FILMS / row["file"]
    if row["file"] == "three_dishes.csv":
        films = [read(path, fps, arena_id=number) for number in (1, 2, 3)]
    else:
        films = [read(path, fps, fish=3 if "unique" in row["file"] else None)]
    seen = np.flatnonzero(films[0].is_seen.any(axis=1)) / films[0].fps
    found = {
        "fish": sum(each.size for each in films),
        "duration": np.ptp(seen),
        "first_seen": seen[0],
    }
    found["mean_speed"] = np.mean([each.mean_speed for each in films])
    position = np.concatenate([each.position for each in films])
    distances = np.linalg.norm(position[:, :, None] - position[:, None], axis=3)
    nearest = np.where(distances > 0, distances, np.inf).min(axis=2)
    nearest = np.ma.masked_invalid(nearest).mean(axis=1)
    found["mean_nnd"] = nearest.mean() if position.shape[1] > 1 else None
    for name, value in found.items():
        assert row[name] == "?" or value == pytest.approx(float(row[name]), rel=0.005), name
    assert row["unit"] in ("?", films[0].unit)


def unknown_names():
    return long_table(["Bild", "Tier", "x", "y"]).to_csv(index=False)


def in_blocks():
    return long_table(["Nr", "Who", "x", "y"]).sort_values("Who", kind="stable").to_csv(index=False)


def no_known_name():
    return long_table(["Bild", "Tier", "Rechts", "Hoch"]).to_csv(index=False)


def only_rows():
    return long_table(["frame", "Tier", "x", "y"]).drop(columns="frame").to_csv(index=False)


def no_header():
    return long_table().to_csv(index=False, header=False)


def no_identities():
    table = long_table().drop(columns="id")
    return pd.concat([table[:3], table[3:].sample(frac=1, random_state=1)]).to_csv(index=False)


def two_days():
    second = long_table().assign(day="Tuesday", x=lambda table: table["x"] + 7)
    return pd.concat([long_table().assign(day="Monday"), second]).to_csv(index=False)


@pytest.mark.parametrize(
    "text", [unknown_names, in_blocks, no_known_name, only_rows, no_header, no_identities, two_days]
)
def test_a_refusal_lists_the_columns_and_gives_a_command_that_works(text, cli):
    Path("my film.csv").write_text(text())
    refused = cli("tracks", "my film.csv", "--fps", 25, "--scale", 2, "--out", "film")
    assert refused.code == 2 and "Its columns are: " in refused.err
    command = shlex.split(refused.err.splitlines()[-1])
    ran = cli(*command[1:])
    assert command[0] == "fem-forage" and ran.code == 0 and "warning" not in ran.err
    assert "3 filmed fish" in ran.out and "It lasts 3.16 s, and the mean speed is" in ran.out
    with ff.load_result(command[-1]) as trial:
        np.testing.assert_allclose(trial.position, 2 * TRUE, rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "problem", "option"),
    [
        ("three_dishes.csv", "3 arenas.*'arena_id'", "--arena-id 1"),
        ("dlc_unique_fish.csv", "'single' moves", "--fish 3"),
    ],
)
def test_what_may_or_may_not_be_one_school_is_asked(name, problem, option):
    with pytest.raises(ff.InputError, match=f"(?s){problem}.*{option} --out"):
        read(FILMS / name, 25)


def test_python_names_columns_by_name_or_number_and_is_told_how():
    table = long_table(["Bild", "Tier", "Rechts", "Hoch"])
    with pytest.raises(ff.InputError, match="pass fps=25, columns=.*'id': 'Tier'"):
        read(table, 25)
    trial = ff.tracks(table, fps=25, columns={"frame": "bild", "id": "Tier", "x": 4, "y": "Hoch"})
    np.testing.assert_allclose(trial.position, TRUE, rtol=1e-6)
    notes = trial.data.attrs["notes"]
    assert "Time is from 'Bild'" in notes and "identity from 'Tier'" in notes and "3 fish" in notes
    with pytest.raises(ff.InputError, match="no column 'Hock' for y.*Hoch"):
        read(table, 25, columns={"x": "Rechts", "y": "Hock"})
    with pytest.raises(ff.InputError, match="'identity' is no role"):
        read(table, 25, columns={"identity": "Tier"})


def timed(stamps, **more):
    table = long_table()
    return table.assign(when=stamps(table.pop("frame") / 25), **more).rename(
        columns={"when": "Time"}
    )


def clock(seconds, form, start="2024-05-03 23:59:58"):
    return (pd.Timestamp(start) + pd.to_timedelta(seconds, "s").dt.round("ms")).dt.strftime(form)


def tidy():
    parts = {"head": 5, "centre": 0, "tail": -5}
    table = long_table()
    return pd.concat(table.assign(bodypart=name, x=table["x"] + dx) for name, dx in parts.items())


def boxes():
    table = long_table()
    x, y = table.pop("x"), table.pop("y")
    return table.assign(x1=x - 9, y1=y - 4, x2=x + 9, y2=y + 4)


def named_once():
    table = long_table().sort_values("id", kind="stable")
    return table.assign(id=np.where(table["frame"] == 0, "fish " + table["id"].astype(str), ""))


TABLES = {
    "a row's id": lambda: long_table(["frame", "track", "x", "y"]).assign(id=range(240)),
    "fragments' ids beside the fish's": lambda: long_table().assign(
        track=lambda t: t["id"] + 3 * (t["frame"] // 9)
    ),
    "a smoothed copy": lambda: long_table().assign(x_smooth=1.5, y_smooth=2.5),
    "a z for one fish": lambda: long_table().assign(z=lambda t: t["x"].where(t["id"] == 0)),
    "a row for each keypoint": tidy,
    "boxes": boxes,
    "each name once": named_once,
    "parts by fish": lambda: wide_table(["fish{}_head", "fish{}_body", "fish{}_tail"], [5, 0, -5]),
    "numbered parts of each fish": lambda: wide_table(
        [f"fish{{}}_spine{n}" for n in "123"], [5, 0, -5]
    ),
    "more words than numbers": lambda: long_table().assign(**dict.fromkeys("abcde", "word")),
    "cx and cy": lambda: long_table(["frame", "fish", "cx", "cy"]),
    "SimBA's": lambda: wide_table(["Nose_{}", "Center_{}", "Tail_base_{}"], [5, 0, -5]),
    "times of day over midnight": lambda: timed(lambda s: clock(s, "%H:%M:%S.%f")),
    "dates with the day first": lambda: timed(
        lambda s: clock(s, "%d.%m.%Y %H:%M:%S,%f", "2024-05-13 23:59:58")
    ),
    "dates with a zone": lambda: timed(lambda s: clock(s, "%Y-%m-%dT%H:%M:%S.%f+02:00")),
    "milliseconds since 1970": lambda: timed(lambda s: (1.7e12 + 1000 * s).round().astype(int)),
    "milliseconds": lambda: timed(lambda s: (1000 * s).round().astype(int)).rename(
        columns={"Time": "time_ms"}
    ),
    "minutes": lambda: timed(lambda s: s / 60).rename(columns={"Time": "Time (min)"}),
}


@pytest.mark.parametrize("name", TABLES)
def test_a_table_as_people_make_it_gives_the_same_fish(name, tmp_path):
    table = TABLES[name]()
    has_times = any(column.lower().startswith("time") for column in table)
    table.to_csv(tmp_path / "a.csv", index=False)
    table.to_excel(tmp_path / "a.xlsx", index=False)
    for file in ("a.csv", "a.xlsx"):
        film = read(tmp_path / file, None if has_times else 25)
        np.testing.assert_allclose(film.position, TRUE)
        assert film.fps == pytest.approx(25, rel=1e-4)


@pytest.mark.parametrize("labels", [["pose0", "pose1", "pose2"], ["head", "tail1", "tail2"]])
def test_numbered_parts_of_one_fish_are_one_fish(labels):
    np.testing.assert_allclose(read(wide_table(labels, [5, 0, -5]), 25).position, TRUE[:, :1])


def test_an_empty_column_in_a_table_without_a_header_moves_no_other(tmp_path):
    table = pd.DataFrame(TRUE.reshape(FRAMES, -1))
    table.insert(2, "spacer", "")
    table.to_csv(tmp_path / "a.csv", header=False)
    np.testing.assert_array_equal(read(tmp_path / "a.csv", 25).position, TRUE)


def test_arenas_in_the_names_of_columns_are_kept_apart_and_unknown_groups_are_warned_of():
    table = wide_table(["Arena0_Ind{}"], [0]).rename(
        columns=lambda c: c.replace("0_Ind3", "1_Ind1")
    )
    with pytest.raises(ff.InputError, match="2 arenas"):
        read(table, 25)
    np.testing.assert_array_equal(read(table, 25, arena_id=0).position, TRUE[:, :2])
    grouped = long_table().assign(Becken=lambda t: t["id"] // 2, sex=lambda t: t["id"] % 2)
    with pytest.warns(ff.ModelWarning, match="'Becken' sorts its fish into 2 groups"):
        read(grouped, 25)
    assert read(grouped, 25, columns={"arena": None}).size == 3


def test_an_angle_and_a_speed_without_a_header_are_no_fish(tmp_path):
    turns = np.arange(FRAMES)
    np.savetxt(
        tmp_path / "a.txt", np.column_stack([turns, TRUE[:, 0], np.sin(turns), np.cos(turns)])
    )
    with pytest.raises(ff.InputError, match="(?s)several ways.*--column x=2 --column y=3"):
        read(tmp_path / "a.txt", 25)


def test_empty_first_rows_are_frames_even_without_their_numbers(tmp_path):
    table = wide_table(["{}"], [0])
    table[:30] = np.nan
    table.to_csv(tmp_path / "a.csv", index=False)
    assert read(tmp_path / "a.csv", 25).is_seen.any(axis=1).argmax() == 30


def test_sleaps_and_deeplabcuts_hdf5_keep_their_frames_and_their_fish(tmp_path):
    shuffled = [TRUE[0], *map(np.random.default_rng(0).permutation, TRUE[1:])]
    with h5py.File(tmp_path / "sleap.h5", "w") as file:
        file["tracks"] = np.transpose(shuffled, (1, 2, 0))[:, :, None]
        file["node_names"], file["track_names"] = [b"body"], np.zeros(0)
    np.testing.assert_array_equal(read(tmp_path / "sleap.h5", 25).position, TRUE)
    columns = pd.MultiIndex.from_product([["scorer"], list("abc"), ["body"], ["x", "y"]])
    table = pd.DataFrame(TRUE.reshape(FRAMES, -1), columns=columns).drop(range(20, 30))
    for form in ("table", "fixed"):
        table.to_hdf(tmp_path / f"{form}.h5", key="tracks", format=form)
        np.testing.assert_array_equal(read(tmp_path / f"{form}.h5", 25).position[30:], TRUE[30:])


def test_rs_table_has_no_name_for_its_first_column(tmp_path):
    rows = (
        f'"{n + 1}" {row.frame} {row.id} {row.x} {row.y}'
        for n, row in enumerate(long_table().itertuples())
    )
    (tmp_path / "a.txt").write_text('"frame" "id" "x" "y"\n' + "\n".join(rows))
    np.testing.assert_array_equal(read(tmp_path / "a.txt", 25).position, TRUE)


def test_one_frame_in_five_is_a_slower_film_and_not_one_of_gaps():
    film = read(long_table().assign(frame=lambda table: 5 * table["frame"]), 25)
    assert film.fps == 5 and film.quality["gaps"] == 0


@pytest.mark.parametrize("fps", [60, 120])
def test_trex_rounds_its_times_and_may_be_uncalibrated(fps, tmp_path):
    for fish, (x, y) in enumerate(TRUE.transpose(1, 2, 0)):
        columns = {"frame": np.arange(FRAMES), "X#wcentroid (cm)": x, "Y#wcentroid (cm)": y}
        columns |= {"X (cm)": x + 8, "Y (cm)": y, "num_pixels": 200, "missing": 0}
        table = pd.DataFrame(columns).assign(time=lambda table: table["frame"] / fps)
        table.loc[5, "missing"] = 1
        table.to_csv(tmp_path / f"tank_id{fish}.csv", index=False, float_format="%.2f")
    (tmp_path / "tank_id3.csv").touch()
    film = read(tmp_path)
    assert film.fps == pytest.approx(fps, rel=0.002) and film.unit == "px"
    np.testing.assert_array_equal(np.delete(film.position, 5, 0), np.delete(TRUE, 5, 0))
    assert not film.is_seen[5].any()


@pytest.mark.parametrize("overlap", [-2, 0, 1, 3])
@pytest.mark.parametrize("cut", [15, 40])
def test_a_track_that_is_taken_over_by_another_loses_no_position(cut, overlap):
    table = long_table()
    later = table.query(f"id == 1 and frame >= {cut - overlap}").assign(id=9)
    film = read(pd.concat([table.query(f"id != 1 or frame < {cut}"), later]), 25)
    assert film.is_seen.sum() == FRAMES * FISH + min(overlap, 0)
    np.testing.assert_array_equal(film.position[film.is_seen], TRUE[film.is_seen])


def test_what_no_fish_does_is_warned_of():
    heading = np.gradient(TRUE[:, 0], axis=0)
    tail = TRUE[:, 0] - 4 * heading
    with pytest.warns(ff.ModelWarning, match="fish 0, 3 never part"):
        read(np.concatenate([TRUE, tail[:, None]], axis=1), 25)
    with pytest.warns(ff.ModelWarning, match="fish 0 jumps to and fro"):
        read(TRUE.reshape(-1, 1, 2), 25)
    with pytest.warns(ff.ModelWarning, match="look like longitude and latitude"):
        read(TRUE / 1e5 + [13.4, 52.5], 25)


def lake(folder):
    ring = [[13.40, 52.50], [13.42, 52.50], [13.42, 52.51], [13.40, 52.51], [13.40, 52.50]]
    (folder / "lake.geojson").write_text(f'{{"type": "Polygon", "coordinates": [{ring}]}}')
    bay = {"lonlat": {"rectangle": [[13.415, 52.5], [13.42, 52.51]]}}
    domain = {"outline": {"file": str(folder / "lake.geojson")}}
    return ff.Scenario(domain=domain, regions=[{"name": "bay", "shape": bay}])


@pytest.mark.parametrize("system", ["degrees", "UTM, guessed", "UTM, named", "another, named"])
def test_telemetry_lies_on_the_lakes_map(system, tmp_path):
    """One fish swims east for 2,000 s, and is in the bay for the last quarter. One is soon lost."""
    seconds = np.sort(np.random.default_rng(1).choice(np.arange(1, 2000), 70, replace=False))
    seconds = np.concatenate([[0], seconds, [2000], [100, 130, 190]])
    lon, lat = 13.403 + 0.016 * seconds / 2000, 52.505 - 0.003 * (np.arange(75) > 71)
    stamps = pd.Timestamp("2023-06-09 03:00") + pd.to_timedelta(seconds, "s")
    table = pd.DataFrame({"Transmitter": ["A69-1"] * 72 + ["A69-2"] * 3, "Received": stamps})
    crs = {"UTM, named": "EPSG:32633", "another, named": "EPSG:3035"}.get(system)
    if system == "degrees":
        table = table.assign(Latitude=lat, Longitude=lon)
    else:
        to_metres = pyproj.Transformer.from_crs(4326, crs or 32633, always_xy=True)
        table["Easting"], table["Northing"] = to_metres.transform(lon, lat)
    trial = ff.tracks(table, scenario=lake(tmp_path), crs=crs)
    way = pyproj.Geod(ellps="WGS84").inv(13.403, 52.505, 13.419, 52.505)[2]
    assert trial.position.shape[1] == 2 and trial.scenario.units.length == "m"
    assert trial.quality["mean_speed"] == pytest.approx(way / 2000, rel=0.002)
    assert float(trial.data["first_entry:bay"]) == pytest.approx(1500, abs=3)
    with warnings.catch_warnings(action="error"):
        alone = ff.tracks(table, arena=tmp_path / "lake.geojson", crs=crs)
    np.testing.assert_allclose(alone.position, trial.position, atol=0.01)
