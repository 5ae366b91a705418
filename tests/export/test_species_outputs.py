"""Species, caught fish, other fields and units in pictures and in files for other programs."""

from xml.etree import ElementTree

import meshio
import numpy as np
import pandas
import pytest
from helpers import DATA

import fem_forage as ff
from fem_forage.pictures.figures import standard_figures


@pytest.fixture(scope="module")
def trial():
    with pytest.warns(ff.ModelWarning, match="corrected since"):
        return ff.load_result(DATA / "format-2" / "tracks.nc")


def test_paraview_gets_species_and_fields_and_no_caught_fish(trial, tmp_path):
    ff.write_paraview(trial, tmp_path)
    collection = ElementTree.parse(tmp_path / "school.pvd").getroot()[0]
    assert collection.attrib == {
        "length_unit": "cm",
        "time_unit": "s",
        "species_0": "prey",
        "species_1": "pike",
    }
    last_files = {each.get("name"): tmp_path / each.get("file") for each in collection}
    last = {name: meshio.read(last_files[name]) for name in ("fish", "tracks", "scent")}
    assert last["fish"].point_data["species"].tolist() == [0] * int(
        trial.data["survivors:prey"]
    ) + [1]
    assert len(last["fish"].points) < 4 and np.isfinite(last["tracks"].points).all()
    tracks = last["tracks"]
    assert (np.ptp(tracks.point_data["id"][tracks.cells[0].data], axis=1) == 0).all()
    np.testing.assert_array_equal(last["scent"].point_data["alarm"], trial.data["field:alarm"][-1])


def test_the_table_of_tracks_has_species_and_units(trial, tmp_path):
    ff.export_tracks(trial, tmp_path / "a.csv")
    table = pandas.read_csv(tmp_path / "a.csv")
    assert len(table) == np.isfinite(trial.position[..., 0]).sum() and set(table["time_unit"]) == {
        "s"
    }
    assert table.groupby("fish")["species"].first().tolist() == ["prey"] * 3 + ["pike"]


def test_every_axis_of_length_or_time_has_its_unit(trial):
    figures = {name: sketch() for name, sketch, _ in standard_figures(trial)}
    labels = {
        label
        for figure in figures.values()
        for ax in figure.axes
        for label in (ax.get_xlabel(), ax.get_ylabel())
    }
    assert {"x (cm)", "time (s)", "speed (cm/s)", "alive: prey"} < labels
    assert not labels & {"x", "y", "time", "diameter"} and "snapshots_alarm" in figures
    named = [text.get_text() for text in figures["tracks"].axes[0].get_legend().get_texts()]
    assert named[:2] == ["prey", "pike"] and "caught" in named
