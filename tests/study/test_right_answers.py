"""Small studies in which two features meet, with the answers that they must give."""

import sqlite3
import sys
import types
from contextlib import closing
from pathlib import Path

import numba
import numpy as np
import pytest
import shapely
from helpers import DATA, LINUX_ONLY, NO_FORCES, ROOT, paper, start_command

import fem_forage as ff

TANK = {"outline": ff.Rectangle((0, 0), (4, 2))}
DRIFTING = {**NO_FORCES, "sensitivity": 0}
SEARCH = ff.Scenario(
    domain=TANK,
    food={"shape": ff.Circle((3.3, 1), 0.15)},
    school={
        "size": 3,
        "start": ff.Rectangle((0.2, 0.2), (1, 1.8)),
        "cruising_speed": 0.3,
        "velocity_noise": [0.1, 0.2],
        "core": 0.5,
        "sensitivity": 0.5,
    },
    time={"duration": 20, "step": 0.05},
)


def run(duration, step=0.01, school=DRIFTING, domain=TANK, **tables):
    time = {"duration": duration, "step": step}
    return ff.simulate(ff.Scenario(domain=domain, school=school, time=time, **tables), seed=1)


def test_a_short_duration_in_a_sweep_cuts_no_other_points_latency():
    alone, mixed = (
        ff.sweep(
            SEARCH, {"school.sensitivity": [0, 0.5], "time.duration": each}, trials=100, seed=1
        )
        for each in ([20], [2, 20])
    )
    table = mixed.compare((0, 20), (0.5, 20))
    assert table.equals(alone.compare((0, 20), (0.5, 20)))
    assert table.set_index("measure")["difference"]["arrival_time"] == pytest.approx(
        -11.8, abs=0.05
    )
    unequal = mixed.compare((0.5, 2), (0.5, 20)).set_index("measure").loc["arrival_time"]
    assert unequal["difference"] == 0 and "with 2 for all later" in unequal["statistic"]
    best = mixed.best(measure="arrival_time", lowest=True)
    assert best.candidates == alone.best(measure="arrival_time", lowest=True).candidates
    assert len(best.left_out) == 2 and "too short" in str(best)


def test_a_wide_range_of_durations_hides_no_other_key():
    ranges = {"school.cruising_speed": (0.1, 0.7), "time.duration": (3, 30)}
    found = ff.sensitivity(SEARCH, ranges, measure="arrival_time", samples=32, trials=4, seed=1)
    assert found.indices()["total_low"][0] > 0 and "The duration counts only" in found.verdict()


@pytest.mark.parametrize(("second_patch", "arrival"), [(False, np.nan), (True, 2.5 / 0.3)])
@pytest.mark.slow
def test_no_fish_arrives_at_food_that_is_gone(second_patch, arrival):
    data = run(
        9,
        food=[{"shape": ff.Circle((x, 1), 0.1)} for x in [2, 3][: 1 + second_patch]],
        feeding={"rate": 2},
        species={
            "fast": {"positions": [[2, 1]]},
            "slow": {"positions": [[0.3, 1]], "velocities": [0.3, 0]},
        },
    ).data
    assert data["arrival_time:fast"] == 0
    np.testing.assert_allclose(data["arrival_time:slow"], arrival, atol=0.011)


def test_a_fish_at_two_patches_keeps_its_rate_when_one_runs_out():
    food = [{"shape": ff.Circle((x, 1), 0.1), "amount": a} for x, a in [(1.9, 0.013), (2.1, 5)]]
    data = run(1, school={**DRIFTING, "positions": [[2, 1]]}, food=food, feeding={"rate": 1}).data
    assert data["eaten_per_fish"] == pytest.approx(1, rel=1e-12)
    np.testing.assert_allclose(data["food_remaining"][-1], [0, 5.013 - 1], rtol=1e-12)


def test_a_species_without_fish_sets_no_distance():
    small = {"positions": [[0.5, 1], [0.5, 1.9]], "velocities": [0.1, 0], "cruising_speed": 0.5}
    species = {"small": small, "big": {"size": 0, "spacing": 0.5}}
    data = run(6, food={"shape": ff.Circle((3, 1), 0.1)}, species=species).data
    assert (data["arrival_time"], data["groups"][-1]) == (5.39, 2)


@pytest.mark.slow
def test_a_species_without_fish_releases_nothing_but_keeps_its_measures():
    scenario = paper(
        time__duration=0.1,
        field__alarm={"diffusion": 0.1, "decay": 1},
        species={"a": {}, "hurt": {"releases": {"alarm": 1}}},
    )
    table = ff.sweep(scenario, {"species.hurt.size": [0, 2]}, trials=1, seed=1).per_trial
    np.testing.assert_allclose(
        table[["released:alarm", "final_total:alarm"]].T, [[0, 0.2]] * 2, 0.1
    )


def test_a_species_that_follows_another_field_keeps_the_schools_pull_of_scent():
    data = run(
        1,
        school={"noise": 0, "follows": {"scent": 0}},
        food={"shape": ff.Circle((3, 1), 0.1)},
        fields={"oxygen": {"values": lambda points: 0 * points[:, 0]}},
        species={"a": {"positions": [[2, 1]], "follows": {"oxygen": 1}}},
    ).data
    assert data["speed"][-1] == 0


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("far_edge", "chosen"), [(2.06, 1), (2.0201, 1), (2.02, np.nan)])
def test_the_first_choice_is_the_first_region_on_the_way(order, far_edge, chosen):
    edges = {"near": (2.02, 2.06), "far": (far_edge, 4)}
    regions = [{"name": n, "shape": ff.Rectangle((a, 0), (b, 2))} for n, (a, b) in edges.items()]
    school = {**NO_FORCES, "positions": [[0.5, 1]], "velocities": [1, 0]}
    data = run(3, 0.1, school, regions=regions[::order]).data
    np.testing.assert_array_equal(data["first_choice:near"], chosen)


@pytest.mark.parametrize("dry", [ff.Rectangle((4, 0), (12, 2)), ff.Circle((2, 1), 0.2)])
@pytest.mark.parametrize("key", ["region", "outcome", "scent.zone"])
def test_a_shape_on_dry_land_is_warned_of(dry, key):
    table = {
        "region": {"name": "dry", "shape": dry},
        "outcome": {"name": "dry", "any_inside": dry},
        "scent.zone": {"shape": dry, "decay": 1},
    }[key]
    values = {key: table, "domain.obstacles": ff.Circle((2, 1), 0.3), "time.duration": 0.1}
    with pytest.warns(ff.ModelWarning, match=rf"{key}\[0\].*outside the water"):
        ff.simulate(SEARCH.with_values(values))


@LINUX_ONLY
@pytest.mark.parametrize("room", [3_000, 150_000])
def test_a_run_on_a_full_disk_says_so_in_one_line_and_leaves_no_damaged_file(tmp_path, room):
    import resource

    ff.simulate(SEARCH)  # so that nothing is left to compile
    (file := tmp_path / "tank.toml").write_text(SEARCH.to_toml())
    limit = f"import resource; resource.setrlimit({resource.RLIMIT_FSIZE}, ({room}, {room}))"
    code = "import sys, fem_forage as ff; from fem_forage.cli.main import main\n"
    code += f"ff.solve_scent(sys.argv[2]); {limit}; main()"  # Gmsh's own files need room
    process = start_command("run", file, "--out", tmp_path / "out", program=["-c", code])
    errors = process.communicate(timeout=200)[1].splitlines()
    assert process.returncode == 1 and "tracks.nc cannot be written" in errors[-1]
    assert "Traceback" not in str(errors) and not list((tmp_path / "out").iterdir())


class Pellets:
    __slots__ = ("rate",)

    def __init__(self, rate):
        self.rate = rate

    def density(self, points):
        return self.rate

    __call__ = density


def in_a_module(rate):
    settings = types.ModuleType("settings")
    settings.rate = rate
    return lambda points: [settings.rate for _ in points]


def in_a_class(rate):
    kind = type("Settings", (), {"rate": rate})
    return lambda points: kind.rate


def in_a_set(rate):
    rates = {"a": [[[[[[[{rate}]]]]]]]}
    return lambda points: max(rates["a"][0][0][0][0][0][0][0])


@pytest.mark.parametrize(
    "make",
    [
        Pellets,
        lambda rate: Pellets(rate).density,
        lambda rate: lambda points, *, rate=rate: rate,
        *(in_a_module, in_a_class, in_a_set),
    ],
)
def test_functions_that_differ_only_in_what_they_read_are_told_apart(make, tmp_path):
    school = {"positions": [[3, 1]], "noise": 0, "wall_avoidance": 0}
    scenario = SEARCH.with_values(
        {"school": school, "time.duration": 0.05, "domain.refinement": 0.3}
    )
    study = ff.sweep(scenario, {"food.density": [make(1.0), make(2.0)]}, trials=1, seed=1)
    slow, fast = study.per_trial["final_speed"]
    assert fast == pytest.approx(2 * slow, rel=0.01)
    for _ in range(2):  # an equal function resumes
        ff.sweep(scenario.with_values({"food.density": make(1.0)}), trials=1, out=tmp_path)
    with pytest.raises(ff.InputError, match="a different sweep"):
        ff.sweep(scenario.with_values({"food.density": make(2.0)}), trials=1, out=tmp_path)


def test_an_own_force_follows_the_module_attributes_that_it_and_its_helpers_read():
    settings = types.ModuleType("settings")
    upward = numba.njit(lambda: settings.up)
    push = ff.force(lambda x, v, t: (settings.right, upward()))
    for settings.right, settings.up in [(0.1, 0.2), (0.3, 0.2), (0.3, 0.4)]:
        trial = run(1, school={**NO_FORCES, "positions": [[1, 1]]}, forces=[push])
        np.testing.assert_allclose(trial.velocity[-1, 0], [settings.right, settings.up])


@pytest.mark.parametrize("spacing", [0.1, 0.1001])
def test_a_spacing_that_is_given_holds_for_a_film_even_if_it_is_the_default(spacing):
    film = 2 + np.random.default_rng(1).normal(0, 0.02, (50, 2, 2)).cumsum(axis=0) + [[-1], [1]]
    tank = ff.Scenario(domain={"outline": ff.Rectangle((0, 0), (4, 4))})
    given = tank.with_values({"school.spacing": spacing}).with_values({"name": "tank"})
    assert ff.tracks(film, fps=25, scenario=given).scenario.school.spacing == spacing
    assert ff.tracks(film, fps=25, scenario=tank).scenario.school.spacing > 1


@pytest.mark.parametrize("as_island", [False, True])
def test_food_under_an_obstacle_is_warned_of_each_time(as_island):
    rock = shapely.Point(2, 1).buffer(0.194 - 0.05 * as_island)
    domain = (
        {"outline": shapely.box(0, 0, 4, 2) - rock} if as_island else {**TANK, "obstacles": rock}
    )
    scenario = ff.Scenario(
        domain=domain, food={"shape": ff.Circle((2, 1), 0.2)}, time={"duration": 1}
    )
    for use in (ff.solve_scent, ff.simulate):
        with pytest.warns(ff.ModelWarning, match=r"food\[0\].shape: about (9[345]|5[0-3])% of it"):
            use(scenario)


def test_clean_inflow_that_flushes_a_field_out_is_warned_of_and_the_cure_works():
    inlet, outlet = ff.Rectangle((-1, -1), (0, 3)), ff.Rectangle((4, -1), (5, 3))
    flume = ff.Scenario(
        domain=TANK,
        current={"inlet": inlet, "outlet": outlet, "speed": 0.5},
        fields={"oxygen": {"diffusion": 0.01, "initial": 9}},
    )
    with pytest.warns(ff.ModelWarning, match=r"flushes out .* Set field.oxygen.inflow"):
        ff.solve_field(flume, "oxygen")
    for cure in ({"field.oxygen.inflow": 9}, {"field.oxygen.wall": {"shape": inlet, "value": 9}}):
        oxygen = ff.solve_field(flume.with_values(cure), "oxygen", time=6)
        assert oxygen.value([2, 1]) == pytest.approx(9, rel=1e-3)


@pytest.mark.parametrize("dimension", [2, 3])
def test_the_guides_cruising_speed_gives_the_wanted_mean_speed(dimension):
    mean, rate, along, across = 10, 2, 5, 8
    cruising = mean - (dimension - 1) * across**2 * mean / (2 * rate * mean**2 - along**2 / 2)
    fish = {**NO_FORCES, "cruising_speed": cruising, "cruising_rate": rate, "size": 50}
    fish |= {"velocity_noise": [along, across], "positions": np.zeros((50, dimension))}
    study = ff.sweep(ff.Scenario(school=fish, time={"duration": 10}), trials=64, seed=1)
    assert study.data["speed"][:, 3:].mean() == pytest.approx(mean, rel=0.02)


@pytest.mark.parametrize(("sight", "captures"), [(0.3, 0), (0.45, 1)])
def test_a_predator_catches_only_what_it_sees(sight, captures):
    pike = {"positions": [[1.4, 1]], "hunts": {"prey": "a", "reach": 0.5, "sight": sight}}
    species = {"a": {"positions": [[1, 1]], "flight": 0}, "pike": pike}
    assert run(0.1, species=species).data["captures"] == captures


def test_a_check_of_too_few_trials_does_not_pass(cli):
    ran = cli("check", "paper-2", "--set", "time.duration=0.1", "--trials", 1)
    assert (
        ran.code == 1 and "INCONCLUSIVE: it takes 8 trials" in ran.out and "PASSED" not in ran.out
    )


def test_an_outcome_that_is_named_like_a_measure_is_told_from_it():
    scenario = SEARCH.with_values({"outcome": {"name": "arrived", "arrived": False}})
    study = ff.sweep(scenario, {"school.sensitivity": [0, 0.5]}, trials=20, seed=1)
    change = study.compare(0, 0.5).set_index("measure")["difference"]
    assert change.index.is_unique
    assert change["measure:arrived"] == -change["arrived"] > 0
    assert study.best(measure="measure:arrived").values != study.best(measure="arrived").values


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_moving_triangle_has_its_centroid_on_the_path(dimension):
    triangle, place = ff.Polygon([(0, 0), (0.6, 0), (0, 0.3)]), [2, 1, 0.5][:dimension]
    domain = TANK if dimension == 2 else {"outline": ff.Box((1, 0, 0), (3, 2, 1))}
    shape = triangle if dimension == 2 else ff.Extrusion(triangle, (0, 0.2))
    source = {"shape": shape, "density": 1, "path": [[0, *place]]}
    dye = {"diffusion": 0.01, "initial": 0, "source": source}
    domain = {**domain, "refinement": 0.8}
    field = ff.solve_field(ff.Scenario(domain=domain, fields={"dye": dye}), "dye", time=0.1)
    points = np.random.default_rng(0).uniform(-0.5, 0.5, (400_000, dimension)) + place
    centre = np.average(points, axis=0, weights=field.value(points))
    np.testing.assert_allclose(centre, place, atol=0.015)  # its box's is 0.1 away


def test_a_report_shows_the_example_of_the_point_that_it_names(cli):
    sweep = ["sweep", "paper-2", "--set", "time.duration=1", "--vary", "school.size=2,9"]
    sweep += ["--trials", 4, "--seed", 1]
    assert cli(*sweep, "--measure", "max_diameter", "--out", "a").code == 0
    assert ff.load_result("a").example.position.shape[1] == 9
    assert "at the best point (school.size = 9)" in Path("a/report.html").read_text("utf-8")
    assert cli("plot", "a", "--measure", "max_diameter", "--lowest", "--out", "b").code == 0
    assert "at school.size = 9, not the best point" in Path("b/report.html").read_text("utf-8")


def test_the_edits_in_a_geopackages_log_are_read_and_left_there(tmp_path):
    (lake := tmp_path / "lake.gpkg").write_bytes((DATA / "drawings" / "fmt_lake.gpkg").read_bytes())
    before = ff.make_mesh(lake)
    with closing(sqlite3.connect(lake)) as editing:
        editing.execute("PRAGMA journal_mode = WAL")
        for (trigger,) in editing.execute(
            "SELECT name FROM sqlite_master WHERE type = 'trigger'"
        ).fetchall():
            editing.execute(f'DROP TRIGGER "{trigger}"')  # they call a GIS's own functions
        table, column = editing.execute("SELECT * FROM gpkg_geometry_columns").fetchone()[:2]
        pond = b"GP\0\1\xe6\x10\0\0" + shapely.box(25, 60, 25.001, 60.001).wkb
        with editing:
            editing.execute(f'UPDATE "{table}" SET "{column}" = ?', [pond])
        saved = lake.read_bytes()
        assert ff.make_mesh(lake).measure == pytest.approx(55.8 * 111.4, rel=0.01) != before.measure
        assert lake.read_bytes() == saved


def test_a_users_mesh_that_is_refined_gets_a_note_in_the_result(tmp_path):
    scenario = paper(domain={"mesh": ROOT / "meshes" / "paper-2.msh", "refinement": 1.5})
    for _ in range(2):  # the second time, it is solved already
        trial = ff.simulate(scenario.with_values({"time.duration": 0.1}))
        assert f"cells are split into {len(trial.scent.cells):,}" in trial.data.attrs["notes"]


@LINUX_ONLY
def test_a_worker_without_the_package_is_told_the_cure():
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    hide = "import sys; sys.modules['fem_forage'] = None"
    context = multiprocessing.get_context("spawn")
    with (
        ProcessPoolExecutor(1, context, exec, (hide,)) as pool,
        pytest.raises(ff.InputError, match="Install fem_forage .* every worker"),
    ):
        ff.sweep(SEARCH, trials=1, executor=pool)


@pytest.mark.parametrize("platform", ["linux", "win32"])
def test_a_printed_command_has_quotes_that_cmd_exe_knows(cli, monkeypatch, platform):
    cli("init", "first.toml")  # with all that it imports
    monkeypatch.setattr(sys, "platform", platform)
    assert 'run "my tank.toml" --out "my tank-run"' in cli("init", "my tank.toml").out


def test_wildcards_that_the_shell_left_are_expanded(tmp_path):
    (tmp_path / "film 1.csv").write_bytes((ROOT / "examples" / "synthetic_film.csv").read_bytes())
    assert ff.tracks(tmp_path / "film*.csv", fps=25).data.attrs["title"].startswith("film 1")


@pytest.mark.parametrize("more", [{}, {"school.size": [2], "school.noise": [0, 1e-3]}])
def test_a_median_past_the_end_is_drawn_at_its_own_points_end(more):
    study = ff.sweep("paper-2", {"time.duration": [0.5, 2], **more}, trials=2, seed=1)
    ax = ff.plot.small_multiples(study, "arrival_time").axes[-1]
    (late,) = (line for line in ax.lines if line.get_marker() == "^")
    assert late.get_xydata().tolist() == [[0.5, 0.5], [2, 2]]


@pytest.mark.slow
def test_arrival_among_patches_that_run_out_is_that_of_looking_at_every_step():
    """The kernels watch until the first patch is gone, and then an observer takes over."""
    patches, reach = {(1.5, 2): 0.02, (2.5, 2): 9}, 0.2
    food = [{"shape": ff.Circle(at, 0.1), "amount": amount} for at, amount in patches.items()]
    scenario = ff.Scenario(
        domain={"outline": ff.Rectangle((0, 0), (4, 4)), "refinement": 0.3},
        food=food,
        feeding={"rate": 0.01, "reach": reach},
        school={**NO_FORCES, "sensitivity": 0},
        species={
            "eater": {"positions": [[1.5, 2]]},
            "rover": {"size": 2, "start": ff.Circle((2, 3), 0.3), "cruising_speed": 0.4},
        },
        time={"duration": 8, "step": 0.05, "save_interval": 0.05},
        measures={"arrival_distance": reach},
    )
    swept, expected = ff.sweep(scenario, trials=24, seed=1).data["arrival_time:rover"], []
    for number in range(24):
        trial = ff.simulate(scenario, seed=1, trial=number)
        place, time = trial.position.values[:, 1:], trial.time.values[1:]
        legs = shapely.linestrings(np.stack([place[:-1], place[1:]], axis=2))
        near = [shapely.dwithin(legs, shapely.Point(at), 0.1 + reach).any(axis=1) for at in patches]
        is_at_food = (near[0] & (time <= 2)) | near[1]  # the eater needs until then
        expected.append(time[is_at_food][0] if is_at_food.any() else np.nan)
    assert np.nanmin(expected) < 2 < np.nanmax(expected)
    # The first steps are cut finer, and arrivals in them are timed to the part.
    np.testing.assert_allclose(np.ceil(swept / 0.05 - 1e-9) * 0.05, expected)
