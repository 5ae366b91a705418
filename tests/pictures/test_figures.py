"""What a reader of a figure needs: words, units, a key to every mark, and contrast."""

import re

import matplotlib.pyplot as plt
import numpy as np
import pytest
from helpers import SQUARE, paper
from matplotlib import font_manager
from matplotlib.colors import to_rgb
from PIL import Image

import fem_forage as ff
from fem_forage.pictures.figures import single, standard_figures
from fem_forage.pictures.parts import canvas, colours
from fem_forage.scenario.describing.key_words import key_label, value_words

STARTS = [ff.Circle((0.5, 0.5), 0.25), ff.Circle((3, 3), 0.25)]


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    plt.close("all")


def named(legend):
    return [text.get_text() for text in legend.get_texts()]


def middle_of(ax, label):
    (line,) = (line for line in ax.lines if line.get_label() == label)
    points = line.get_xydata()
    return ((np.nanmin(points, axis=0) + np.nanmax(points, axis=0)) / 2).round(6).tolist()


@pytest.mark.parametrize(
    ("key", "words"),
    [
        ("school.size", "school size"),
        ("School.Max-Speed", "top speed (cm/s)"),
        ("school.noise", "position noise (cm/√s)"),
        ("species.Pike.size", "Pike: number of fish"),
        ("species.pike.hunts.strength", "pike: strength (cm/s²)"),
        ("school.follows.oxygen", "pull toward oxygen (cm²/(field s²))"),
        ("field.time.decay", "time decay (1/s)"),
        ("food[1].shape.circle.center[0]", "food 2 center x (cm)"),
        ("domain.obstacles[0].circle.radius", "obstacle 1 radius (cm)"),
        ("forces.flee.strength", "flee: strength"),
        ("time.step", "time step (s)"),
    ],
)
def test_keys_become_words_with_units(key, words):
    assert key_label(key, ff.Units(length="cm", time="s")) == words


def test_values_too_long_to_print_become_distinct_letters():
    assert value_words("domain", ["a.svg", 0.25, '{"oxygen": 1}']) == ["a.svg", "0.25", "oxygen: 1"]
    letters = value_words("domain", [f"{'long/' * 8}{n}.svg" for n in range(60)])
    assert letters[:2] == ["A", "B"] and len(set(letters)) == 60


def test_every_mark_and_colour_of_the_tracks_is_explained():
    flume = paper("flume", time__duration=1, domain__refinement=0.4)
    figure = single(ff.plot.tracks, trial := ff.simulate(flume, seed=1))
    ax, *bars = figure.axes
    assert {"food", "start", "region", "not water", "at the end"} < set(named(ax.get_legend()))
    corners = trial.scent.points[trial.scent.cells]
    within = 0.999 * corners + 0.001 * corners.mean(axis=1, keepdims=True)
    fastest = np.linalg.norm(trial.scent.current(within), axis=-1).max()
    assert f"current, up to {fastest:.2g} cm/s" in named(ax.get_legend())
    assert [bar.get_ylabel() for bar in bars] == ["track time (s)", "scent"]


def test_tracks_are_darker_than_any_field_behind_them_even_in_grey():
    def luminance(rgb):
        linear = ((np.asarray(rgb)[..., :3] + 0.055) / 1.055) ** 2.4
        return linear @ (0.2126, 0.7152, 0.0722)

    shades = np.linspace(0, 1, 50)
    marks = [
        *colours.TRACK_TIME(shades)[:, :3],
        *(to_rgb(colours.species_colour(n)) for n in range(7)),
    ]
    darkest_field = luminance(colours.PALE_FIELD(shades)).min()
    assert (darkest_field + 0.05) / (luminance(marks).max() + 0.05) > 2
    looks = [colours.species_look(n) for n in range(10)]
    assert len({(look["linestyle"], look["marker"]) for look in looks}) == 10


def test_food_that_moves_is_drawn_where_it_sets_out_with_its_path():
    food = {"shape": ff.Circle((0, 0), 0.2), "path": [[0, 1, 1], [5, 3, 1]]}
    ax = ff.plot.mesh(ff.make_mesh(ff.Scenario(domain={**SQUARE, "cell_size": 0.5}, food=food)))
    assert middle_of(ax, "food") == [1, 1] and middle_of(ax, "path of the food") == [2, 1]


def test_a_snapshot_shows_the_food_that_is_there_and_where_it_has_got_to(tmp_path):
    food = [
        {"shape": ff.Rectangle((0.8, 2.8), (1.2, 3.2)), "during": [0, 1]},
        {"shape": ff.Circle((0, 0), 0.2), "path": [[0, 1, 1], [4, 3, 1]]},
    ]
    scenario = ff.Scenario(domain={**SQUARE, "cell_size": 0.5}, food=food, time={"duration": 3})
    ff.simulate(scenario, seed=1, out=tmp_path)
    with ff.load_result(tmp_path) as trial:
        assert middle_of(ff.plot.snapshot(trial, 0), "food") == [1, 2]
        assert middle_of(ff.plot.snapshot(trial, 3), "food") == [2.5, 1]
        assert middle_of(ff.plot.tracks(trial), "food") == [1, 2]


def test_each_design_shows_its_own_start_also_when_stored(tmp_path):
    vary = {"school.size": [2, 3], "school.start": STARTS}
    study = ff.sweep(paper(time__duration=8), vary, trials=8, seed=1, out=tmp_path)
    for each in (study, ff.load_result(tmp_path)):
        panels = ff.plot.designs(each).axes[:2]
        assert [ax.get_title() for ax in panels] == ["start: A", "start: B"]
        assert [middle_of(ax, "start") for ax in panels] == [[0.5, 0.5], [3, 3]]
        assert middle_of(ff.plot.occupancy(each, at=(3, STARTS[1])), "start") == [3, 3]
    first = study.example.position[0].mean("fish")
    assert np.allclose(middle_of(ff.plot.tracks(study.example), "start"), first, atol=0.25)


def test_designs_share_their_frame_and_scale_and_the_report_explains_each_picture(tmp_path):
    tanks = [ff.Rectangle((0, 0), (side, 4)) for side in (4, 5)]
    study = ff.sweep(paper(time__duration=1), {"domain.outline": tanks}, trials=2, seed=1)
    left, right, _ = ff.plot.designs(study).axes
    assert left.get_xlim() == right.get_xlim() and left.images[0].norm is right.images[0].norm
    assert [ax.images[0].get_extent()[1] for ax in (left, right)] == [4, 5]
    pictures = {picture.name: picture for picture in standard_figures(study)}
    assert len(pictures["occupancy"].sketch().axes) == 3
    for picture in pictures.values():
        assert re.fullmatch(r"[A-Z].{50,}\.", picture.caption) and "domain." not in picture.caption


def test_a_solid_tank_is_shown_in_perspective_with_its_food():
    scenario = ff.Scenario(
        domain={"outline": ff.Box((0, 0, 0), (1, 1, 1)), "cell_size": 0.3},
        food={"shape": ff.Box((0, 0, 0), (0.5, 1, 0.25))},
        time={"duration": 1},
    )
    trial = ff.simulate(scenario, seed=1)
    (sketch,) = (each.sketch for each in standard_figures(trial) if each.name == "perspective")
    ax = sketch().axes[0]
    (food,) = (line for line in ax.lines if line.get_label() == "food")
    assert np.nanmax(food.get_data_3d(), axis=1).tolist() == [0.5, 1, 0.25]
    with pytest.raises(ff.InputError, match='projection="3d"'):
        ff.plot.perspective(trial, plt.subplot())


def outcomes_named(name):
    scenario = paper(time__duration=0.01).with_values({"outcome[0].name": name})
    return ff.sweep(scenario, trials=1)


@pytest.mark.filterwarnings("error:Glyph")
def test_a_letter_is_taken_from_another_font_and_saved_in_any_format(tmp_path):
    """This one is in matplotlib's STIX fonts, and not in its default one."""
    ax = ff.plot.success(outcomes_named("ℊ"))
    default = font_manager.get_font(font_manager.findfont("DejaVu Sans"))
    assert not default.get_char_index(ord("ℊ")) and len(ax.yaxis.label.get_fontfamily()) == 2
    for kind in ("png", "pdf", "svg"):
        canvas.save(ax.figure, tmp_path / f"a.{kind}")


def test_a_letter_that_no_font_has_gets_a_warning():
    with pytest.warns(ff.ModelWarning, match="no font on this computer can draw"):
        ff.plot.success(outcomes_named("\N{CYPRO-MINOAN SIGN CM001}"))


def test_saved_pictures_lose_nothing_at_their_edges_and_have_no_type_3_fonts(tmp_path):
    trial = ff.simulate(paper(time__duration=1), seed=1)
    for kind in ("png", "pdf"):
        canvas.save(single(ff.plot.tracks, trial), tmp_path / f"a.{kind}")
    pixels = np.array(Image.open(tmp_path / "a.png").convert("L"))
    assert (pixels[[0, -1]] == 255).all() and (pixels[:, [0, -1]] == 255).all()
    pdf = (tmp_path / "a.pdf").read_bytes()
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf
