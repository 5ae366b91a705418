import meshio
import numpy as np
import pandas as pd
import pytest
import shapely
from helpers import paper

import fem_forage as ff
from fem_forage.domain.layout import read_layout


def scattered(area, frames=4000, fish=3):
    low, high = np.reshape(area.bounds, (2, 2))
    points = np.random.default_rng(1).uniform(low, high, (8 * frames * fish, 2))
    return points[shapely.contains_xy(area, *points.T)][: frames * fish].reshape(frames, fish, 2)


def water_of(trial):
    return read_layout(trial.scenario).outline.polygon(1e-3)


def test_a_filmed_trial_has_the_measures_of_the_simulated_one():
    scenario = paper("y-maze", time__duration=20, time__save_interval=paper("y-maze").time.step)
    simulated = ff.simulate(scenario, seed=3)
    filmed = ff.tracks(simulated.position.values, fps=1 / scenario.time.step, scenario=scenario)
    same = [name for name in simulated.data if name.startswith(("time_share", "first_entry"))]
    assert len(same) >= 4 and np.isfinite(float(simulated.data["arrival_time"]))
    for name in [*same, "arrival_time", "diameter", "center"]:
        np.testing.assert_allclose(filmed.data[name], simulated.data[name], rtol=1e-5, atol=1e-5)
    np.testing.assert_allclose(filmed.data["speed"][1:], simulated.data["speed"][1:], rtol=0.15)
    assert filmed.outcome == simulated.outcome
    assert simulated.quality is None and filmed.quality["missing_share"] == 0


@pytest.mark.parametrize(
    "area",
    [
        shapely.box(100, 20, 800, 500),
        shapely.Point(5e5, 6e6).buffer(40),
        shapely.affinity.rotate(shapely.box(0, 0, 0.6, 0.2), 20),
        shapely.Point(0, 0).buffer(50) - shapely.Point(0, 0).buffer(30),
        shapely.box(0, 0, 60, 60) - shapely.box(20, 20, 60, 60),
    ],
)
def test_the_arena_is_inferred_despite_a_stray(area):
    position = scattered(area)
    position[7, 0] = 2 * np.array(area.bounds[2:]) - area.bounds[:2]
    assert (water_of(ff.tracks(position, fps=25)) ^ area).area < 0.09 * area.area


def test_a_drawing_made_over_the_video_is_laid_on_it_and_scaled_with_it(tmp_path):
    corners = [(50, 40), (600, 40), (600, 150), (200, 150), (200, 400), (50, 400)]
    points = " ".join(f"{x},{y}" for x, y in corners)
    (tmp_path / "tank.svg").write_text(
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 640 480">'
        f'<polygon points="{points}"/></svg>'
    )
    position = scattered(shapely.Polygon(corners), 300)
    trial = ff.tracks(position, fps=25, scale=0.1, unit="cm", arena=tmp_path / "tank.svg")
    assert water_of(trial).hausdorff_distance(shapely.Polygon(0.1 * np.array(corners))) < 0.01
    with pytest.raises(ff.InputError, match="outside the arena.*--scale"):
        ff.tracks(position + 300, fps=25, arena=tmp_path / "tank.svg")


def test_a_film_with_gaps_is_stored_drawn_and_exported(cli, tmp_path):
    position = ff.simulate(paper("y-maze", time__duration=6), seed=1).position.values.astype(float)
    position[20:60, 1] = position[100:103] = position[-5:, 0] = position[150, 1:] = np.nan
    np.save(name := "a <b> $1$.npy", position)
    ran = cli("tracks", name, "--fps", 25, "--unit", "cm", "--out", "film")
    assert ran.code == 0 and "5 filmed fish" in ran.out and "inferred" in ran.err
    assert "<b>" not in (tmp_path / "film" / "report.html").read_text(encoding="utf-8")
    trial = ff.load_result("film")
    np.testing.assert_allclose(trial.position, position, rtol=1e-6)
    assert trial.quality["gaps"] == 11
    assert np.isfinite(trial.data["diameter"][[30, 101, 150]]).values.tolist() == [1, 0, 0]
    trial.close()
    lines = meshio.read("film/paraview/tracks.vtu")
    assert len(lines.cells[0]) == np.isfinite(np.diff(position[..., 0], axis=0)).sum()
    assert cli("export", "film", "--to", "csv", "--out", "again.csv").code == 0
    again = ff.tracks("again.csv")
    np.testing.assert_allclose(again.position, position, rtol=1e-5)
    assert again.quality["fps"] == pytest.approx(25) and len(pd.read_csv("again.csv")) > 0
    assert cli("tracks", name, "--fps", 25, "--out", "film").code == 2


def test_a_film_is_drawn_over_a_trial():
    trial = ff.simulate(paper("y-maze", time__duration=4), seed=1)
    position = ff.simulate(paper("y-maze", time__duration=8), seed=2).position
    film = ff.tracks(position.values, fps=1 / float(position["time"][1]))
    drawn = ff.plot.tracks(trial, film=film).lines[-5:]
    np.testing.assert_allclose(drawn[0].get_xydata(), position.sel(time=slice(4))[:, 0], rtol=1e-5)
