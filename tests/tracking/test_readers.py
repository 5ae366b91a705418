import csv
import os
import pickle

import h5py
import numpy as np
import pandas as pd
import pytest
from helpers import SHARED
from hypothesis import given, settings, strategies as st

import fem_forage as ff
from fem_forage.tracking.options import Reading
from fem_forage.tracking.reading import read_films

FRAMES, FISH, PARTS = 60, 3, ["snout", "body", "tail"]
_angles = np.arange(FRAMES)[:, None] * 0.05 + 2 * np.arange(FISH)
TRUE = (np.stack([np.cos(_angles), np.sin(_angles)], axis=2) * [[60], [80], [100]] + 200).round(2)
TRUE[10:14, 1] = np.nan
POSES = TRUE[:, :, None] + np.array([5, 0, -5])[:, None]  # (frame, fish, part, axis)


def read(source, fps=None, **options):
    (film,) = read_films(source, Reading(fps, **options))
    return film


def long_table():
    frame, fish = np.indices((FRAMES, FISH)).reshape(2, -1)
    x, y = TRUE.reshape(-1, 2).T
    return pd.DataFrame({"frame": frame, "id": fish, "x": x, "y": y})


def wide_table():
    names = [f"{axis}{fish + 1}" for fish in range(FISH) for axis in "XY"]
    return pd.DataFrame(TRUE.reshape(FRAMES, -1), columns=names)


def movement_dataset():
    from movement.io import load_poses

    position, confidence = POSES.transpose(0, 3, 2, 1), np.ones((FRAMES, 3, FISH))
    return load_poses.from_numpy(
        position, confidence, list("abc"), PARTS, fps=25, source_software="SLEAP"
    )


def sleap_labels():
    import sleap_io

    video, skeleton = sleap_io.Video("tank.mp4", open_backend=False), sleap_io.Skeleton([*PARTS])
    tracks = [sleap_io.Track(name) for name in "abc"]
    return sleap_io.Labels.from_numpy(POSES, videos=[video], skeletons=[skeleton], tracks=tracks)


def with_movement(function, **options):
    def write(path):
        from movement.io import save_poses

        getattr(save_poses, function)(movement_dataset(), path, **options)

    return write


def with_sleap(function):
    def write(path):
        import sleap_io

        getattr(sleap_io, function)(sleap_labels(), str(path))

    return write


def deeplabcut_table(path):
    from movement.io import save_poses

    table = save_poses.to_dlc_style_df(movement_dataset(), split_individuals=False)
    unsure = table.fillna(333.0)  # it gives a place even for what it cannot see
    unsure.iloc[10:14, [11, 14, 17]] = 0.01
    unsure.to_hdf(path, key="df_with_missing", format="table")


def idtracker_ai(path):
    with h5py.File(path, "w") as file:
        file["trajectories"], file.attrs["frames_per_second"] = TRUE, 25


def idtracker_text(path):
    table = wide_table()
    for fish in range(FISH):
        table.insert(3 * fish + 2, f"ProbId{fish + 1}", 0.9)
    table.to_csv(path, sep="\t", index=False, na_rep="NaN")


def toxtrac(path):
    table = long_table().dropna().assign(arena=1, label=1)
    table.loc[(table["id"] == 1) & (table["frame"] > 10), "id"] = 7  # a new track after the gap
    table[["frame", "arena", "id", "x", "y", "label"]].to_csv(
        path, sep="\t", header=False, index=False
    )


def spreadsheet(path):
    table = long_table().sample(frac=1, random_state=1).sort_values("id", kind="stable")
    table.columns = ["Frame", "Fish ID", "X (px)", "Y (px)"]
    text = "Tank 3; größer\n\n" + table.to_csv(sep=";", decimal=",", index=False)
    path.write_text(text, encoding="utf-16")


def merged_header(path):
    text = wide_table().to_csv(header=False)
    path.write_text(f",Nemo,,Dory,,Gill,\nframe,x,y,x,y,x,y\n{text}Total,1,2,3,4,5,6\n")


def timed(path):
    table = long_table().dropna()
    table.assign(time=table.pop("frame") / 25).to_csv(path, index=False)


WRITERS = {
    "plain.npy": (lambda path: np.save(path, TRUE), None),
    "idtrackerai.npy": (
        lambda path: np.save(path, {"trajectories": TRUE, "frames_per_second": 25}),
        25,
    ),
    "idtrackerai.h5": (idtracker_ai, 25),
    "idtracker.txt": (idtracker_text, None),
    "toxtrac.txt": (toxtrac, None),
    "long.csv": (lambda path: long_table().to_csv(path), None),
    "wide.csv": (lambda path: wide_table().to_csv(path, index=False), None),
    "bare.csv": (lambda path: wide_table().to_csv(path, header=False), None),
    "zeros.csv": (lambda path: long_table().fillna(0).to_csv(path, index=False), None),
    "spreadsheet.csv": (spreadsheet, None),
    "merged.csv": (merged_header, None),
    "reversed.csv": (lambda path: wide_table().iloc[:, ::-1].to_csv(path, index=False), None),
    "timed.csv": (timed, 25),
    "dlc.csv": (with_movement("to_dlc_file", split_individuals=False), None),
    "dlc.h5": (with_movement("to_dlc_file", split_individuals=False), None),
    "dlc_table.h5": (deeplabcut_table, None),
    "sleap.h5": (with_movement("to_sleap_analysis_file"), None),
    "sleap.analysis.h5": (with_sleap("save_analysis_h5"), None),
    "sleap.csv": (with_sleap("save_csv"), None),
    "sleap.slp": (with_sleap("save_slp"), None),
    "movement.nc": (lambda path: movement_dataset().to_netcdf(path, engine="h5netcdf"), 25),
}


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_same_fish(name, tmp_path):
    write, fps = WRITERS[name]
    write(path := tmp_path / name)
    if fps is None:
        with pytest.raises(ff.InputError, match=rf"{name}: .*--fps"):
            read(path)
    film = read(path, None if fps else 25)
    np.testing.assert_allclose(film.position, TRUE, atol=1e-4)
    assert film.fps == pytest.approx(25)
    assert (film.quality["gaps"], film.quality["fragments"]) == (1, 4 * (name == "toxtrac.txt"))


def test_tables_and_lists_in_memory_are_not_mistaken_for_coordinates():
    for source in (long_table(), wide_table(), TRUE.tolist()):
        np.testing.assert_array_equal(read(source, 25).position, TRUE)
    with pytest.raises(ff.InputError, match="first column looks like frames"):
        read(np.column_stack([np.arange(FRAMES), TRUE[:, 0]]), 25)


def test_a_keypoint_can_be_chosen(tmp_path):
    WRITERS["dlc.csv"][0](path := tmp_path / "dlc.csv")
    np.testing.assert_allclose(read(path, 25, keypoint="Snout", scale=2).position, 2 * (TRUE + 5))
    with pytest.raises(ff.InputError, match="no keypoint 'tale'.*tail"):
        read(path, 25, keypoint="tale")


def test_trex_has_a_file_for_each_fish_and_infinity_for_gaps(tmp_path):
    for fish, (x, y) in enumerate(np.nan_to_num(TRUE, nan=np.inf).transpose(1, 2, 0)):
        arrays = {
            "X": x + 5,
            "Y": y,
            "X#wcentroid": x,
            "Y#wcentroid": y,
            "frame": np.arange(FRAMES),
        }
        np.savez(tmp_path / f"tank_fish{fish}.npz", **arrays, time=np.arange(FRAMES) / 40)
    for source in (tmp_path, sorted(tmp_path.iterdir())):
        film = read(source)
        np.testing.assert_array_equal(film.position, TRUE)
        assert (film.fps, film.unit) == (40, "cm")


class _MakesAFolder:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (str(self.path),)


def test_a_pickle_runs_no_code(tmp_path):
    pickle.loads(pickle.dumps(_MakesAFolder(tmp_path / "by pickle")))
    np.save(tmp_path / "t.npy", {"trajectories": TRUE, "setup": _MakesAFolder(tmp_path / "by us")})
    np.testing.assert_array_equal(read(tmp_path / "t.npy", 25).position, TRUE)
    assert (tmp_path / "by pickle").exists() and not (tmp_path / "by us").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no table of numbers|empty"),
        ("frame,a,b\n0,1,2\n1,2,3\n", "none of its columns are x and y"),
        ("x1,y1,x2\n0,1,2\n1,2,3\n", "'x2' has no partner"),
        ("frame,x,y\n0,1,2\n0,5,6\n1,2,3\n", "frame 0 has one fish twice"),
        ("frame,x,y\n0,1,2\n1,lost,3\n2,3,4\n", "line 3, column 2: 'lost' is not a number"),
        ("0,0,1,2\n0,1,5,6\n1,0,2,3\n1,1,6,7\n", "can be read in several ways"),
        ("time,x,y\n0,1,2\n100,2,3\n130,3,4\n400,4,5\n", "not evenly spaced"),
        ("frame,x1,y1,x2,y2\n0,1,2,,4\n1,2,3,,5\n", "'x2' is empty, but its partner is not"),
        ("t,x,y\n1/2/2024 23:59:58,1.5,2.5\n2/2/2024 0:00:03,2.5,3.5\n", "the day or the month"),
        ("frame,x,y\n0,1,2\n99999999999,2,3\n", "the limit is"),
    ],
)
def test_a_bad_table_is_refused_with_its_name_and_the_cure(text, message, tmp_path):
    (tmp_path / "bad.csv").write_text(text)
    with pytest.raises(ff.InputError, match=f"bad.csv.*({message})"):
        read(tmp_path / "bad.csv", 25)


@pytest.mark.parametrize("name", ["plain.npy", "idtrackerai.npy", "idtrackerai.h5"])
def test_a_file_that_was_cut_short_is_refused(name, tmp_path):
    WRITERS[name][0](path := tmp_path / name)
    path.write_bytes(path.read_bytes()[:1500])
    with pytest.raises(ff.InputError, match=f"{name}: .*cannot be read"):
        read(path, 25)


@settings(max_examples=20)
@given(st.floats(0.05, 0.5), st.floats(0, 0.1), st.integers(0, 1000))
def test_tracking_noise_is_told_from_the_fishs_own_turns(noise, kick, seed):
    random = np.random.default_rng(seed)
    smooth = random.normal(0, kick / 8**1.5, (8 * 4000, 2, 2)).cumsum(axis=0).cumsum(axis=0)[::8]
    film = read(smooth + random.normal(0, noise, smooth.shape), 25)
    assert film.tracking_noise() == pytest.approx(noise, rel=0.06)


def test_a_swap_of_identities_is_two_jumps_and_no_speed():
    swapped = TRUE.copy()
    swapped[30:] = swapped[30:, ::-1]
    film = read(swapped, 25)
    assert film.quality["jumps"] == 2
    assert np.linalg.norm(film.velocity(), axis=2).max() == pytest.approx(100 * 0.05 * 25, rel=0.01)


def _manifest():
    path = SHARED / "tracks" / "MANIFEST.tsv"
    return (
        list(csv.DictReader(path.read_text().splitlines(), delimiter="\t")) if path.exists() else []
    )


@pytest.mark.parametrize("row", _manifest(), ids=lambda row: row["file"])
def test_public_tracks_match_their_manifest(row):
    stated = float(row["fps"]) if row["fps"].isdecimal() else None
    film = read(SHARED / "tracks" / row["file"], None if stated else 32)
    assert film.size == int(row["fish"]) and film.fps == pytest.approx(stated or 32, rel=1e-3)
    assert len(film.position) == pytest.approx(int(row["frames"]), rel=0.01)
    assert film.quality["missing_share"] == pytest.approx(float(row["missing"]), abs=0.01)
