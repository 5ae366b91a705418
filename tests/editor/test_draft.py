"""Changing a scenario's text, saving it, and the controls that are made from its schema."""

import os
import re
import tomllib

import pytest
from helpers import LINUX_ONLY
from hypothesis import given, settings, strategies as st

import fem_forage as ff
from fem_forage.editor.changes import Change, typed_value, with_changes
from fem_forage.editor.draft import ConflictError, Draft
from fem_forage.editor.form import Form
from fem_forage.editor.rewriting import rewritten
from fem_forage.scenario.loading import BUILT_IN
from fem_forage.scenario.scenario import Origin

BY_HAND = """\
# Tank 3, März
Name = '''
[not.a.heading]'''
time.duration = 30   # dotted

[Domain]
outline = { polygon = [
    [0, 0],  # by the door
    [4, 0],
    [4, 4],  # by the window
] }
obstacles = { circle = { center = [3, 1], radius = 0.2 } }

# The feeder
[food]
shape.circle = { center = [3.5, 0.1], radius = 0.04 }
density = 5e1  # measured

# The fish
[SCHOOL]
Max-Speed = 0.8  # from the film
# size = 4

[[regions]]
name = "a"
shape = "arm.svg"

# Last of all
[scent]
decay = 0.2
"""
DISK = {"circle": {"center": [1, 2], "radius": 0.5}}


def changed(text, *changes):
    listed = [Change(path=list(path), value=value) for path, value in changes]
    return rewritten(text, with_changes(tomllib.loads(text), listed))


@pytest.mark.parametrize(
    ("path", "value", "before", "after"),
    [
        (("school", "max_speed"), 2, "Max-Speed = 0.8  #", "Max-Speed = 2  #"),
        (("school", "drag"), 1, "# size = 4\n", "# size = 4\ndrag = 1\n"),
        (("time", "duration"), 9, "duration = 30 ", "duration = 9 "),
        (("domain", "outline", "polygon", 2), [5, 4], "[4, 4],  # by", "[5, 4],  # by"),
        (("food", 0, "shape", "circle", "radius"), 1, "radius = 0.04", "radius = 1"),
        (("food", 0, "density"), 50, "", ""),
        (("region", 0, "shape", "scale"), 2, '"arm.svg"', '{ file = "arm.svg", scale = 2 }'),
        (("region", 0), None, '[[regions]]\nname = "a"\nshape = "arm.svg"\n\n', ""),
        (("species", "red fin"), {}, "decay = 0.2\n", 'decay = 0.2\n\n[species."red fin"]\n'),
    ],
)
def test_a_change_touches_nothing_else(path, value, before, after):
    assert changed(BY_HAND, (path, value)) == BY_HAND.replace(before, after)


def test_one_table_becomes_a_list_when_a_second_is_added():
    text = changed(BY_HAND, (("food", 1, "shape"), DISK), (("domain", "obstacles", 1), DISK))
    assert "# The feeder\n[[food]]\n" in text and "# The fish\n[SCHOOL]" in text
    table = tomllib.loads(text)
    assert table["food"][1] == {"shape": DISK} and table["Domain"]["obstacles"][1] == DISK


STYLES = [
    BY_HAND.replace("'''\n[not.a.heading]'''", "'a'"),
    BUILT_IN["flume"].read_text(),
    ff.load("paper-3").to_toml(),
    "domain = { outline = { rectangle = [[0, 0], [4, 4]] } }\nfood = [{ shape = 'a.svg' }]",
    "[domain.outline]\nfile = 'a.svg'\n[time]\nstep = 0.1\n[domain.obstacles]\nfile = 'b.svg'\n",
]


@settings(max_examples=60)
@given(st.sampled_from(STYLES), st.lists(st.integers(0, 10**6), min_size=1, max_size=6))
def test_whatever_the_page_offers_can_be_done_to_a_file_in_any_style(text, picks):
    for pick in picks:
        form = Form(tomllib.loads(text))
        offers = [(shape.path, value) for shape in form.shapes for value in (None, DISK)]
        offers += [(c.path, 7) for shape in form.shapes for c in shape.controls]
        for group in form.groups:
            offers += [(group.path, None)] * group.is_optional
            offers += [(each.path, {}) for each in group.additions]
            offers += [(c.path, DISK if c.kind == "shape" else 7) for c in group.controls[:3]]
        path, value = offers[pick % len(offers)]
        comments, text = re.findall("#.*", text), changed(text, (path, value))
        if value in (7, {}) and "polygon" not in path:
            assert re.findall("#.*", text) == comments
        if value == 7:
            form = Form(tomllib.loads(text))
            controls = [c for holder in form.groups + form.shapes for c in holder.controls]
            assert [c.text for c in controls if c.path == path][:1] == ["7"]


@pytest.mark.parametrize(
    ("typed", "kind", "value"),
    [
        ("1e-3", "number", 0.001),
        (".5", "number", 0.5),
        ("0,5", "number", "0,5"),  # so that it is refused, and not read as two numbers
        ("2, 1", "number", [2, 1]),
        ("3,5", "list", [3, 5]),
        ("[0, 1], [2, 3]", "list", [[0, 1], [2, 3]]),
        ("left arm, right arm", "list", ["left arm", "right arm"]),
        ("oxygen = -1", "table", {"oxygen": -1}),
        ("2024", "text", "2024"),
    ],
)
def test_what_is_typed_needs_no_outer_brackets_or_quotes(typed, kind, value):
    assert typed_value(typed, kind) == value


def test_every_table_of_the_schema_can_be_added_and_every_key_has_its_meaning():
    table = {"units": {"length": "cm", "time": "s"}}
    for _ in range(2):
        additions = [each for group in Form(table).groups for each in group.additions]
        new = [Change(path=list(a.path), value={}) for a in additions if a.path[-1] != 1]
        table = with_changes(table, new)
    groups = Form(table).groups
    assert len(groups) == 1 + len(ff.Scenario.headings())
    controls = {control.key: control for group in groups for control in group.controls}
    assert all(control.meaning for control in controls.values())
    assert controls["species.NAME.hunts.strength"].unit == "cm/s^2"
    assert controls["time.scheme"].choices == ["stable", "euler"]


@pytest.mark.parametrize("name", BUILT_IN)
def test_typing_back_what_each_control_shows_changes_nothing(name):
    table = tomllib.loads(BUILT_IN[name].read_text())
    form = Form(table)
    controls = [c for holder in form.groups + form.shapes for c in holder.controls if c.text]
    retyped = [Change(path=list(c.path), typed=c.text, kind=c.kind) for c in controls]
    assert ff.Scenario.from_table(with_changes(table, retyped), Origin()) == ff.load(name)


@pytest.mark.parametrize(("slot", "corner"), [(12, [81, -6]), ("3 * 2", [81, -3]), ("wide", None)])
def test_a_shape_with_formulas_is_drawn_at_their_values_unless_one_is_wrong(slot, corner):
    table = tomllib.loads(BUILT_IN["shoal"].read_text()) | {"parameters": {"slot": slot}}
    drawn = {shape.key: shape.table for shape in Form(table).shapes}["domain.obstacles[0]"]
    assert (drawn and drawn["rectangle"][1]) == corner


@pytest.fixture
def draft(tmp_path):
    (scratch := tmp_path / "scratch").mkdir()
    (folder := tmp_path / "work").mkdir()
    (folder / "a.toml").write_bytes("# Bäche\r\n[school]\r\nsize = 3\r\n".encode("utf-16"))
    return Draft(folder / "a.toml", None, scratch, False)


def set_size(draft, size):
    draft.change([Change(path=["school", "size"], value=size)])


def test_undo_redo_and_a_save_that_keeps_windows_line_ends(draft):
    for size in (4, 5):
        set_size(draft, size)
    for step in (draft.undo, draft.undo, draft.undo, draft.redo):
        step()
    assert draft.has_unsaved_work
    draft.save()
    assert draft.file.path.read_bytes() == "# Bäche\r\n[school]\r\nsize = 4\r\n".encode()
    assert draft.shown()["is_saved"] and not draft.has_unsaved_work


def test_a_change_made_outside_is_never_overwritten_and_neither_version_is_lost(draft):
    set_size(draft, 4)
    draft.file.path.write_text(theirs := "[school]\nsize = 9\n")
    with pytest.raises(ConflictError, match="changed outside"):
        draft.save()
    assert draft.file.path.read_text() == theirs
    draft.reload()
    assert draft.text == theirs
    draft.undo()
    draft.save("mine")
    assert "size = 4" in draft.file.path.with_name("mine.toml").read_text("utf-8")
    with pytest.raises(ConflictError, match="a.toml already exists"):
        draft.save("a.toml")


def test_a_change_made_during_the_save_or_a_full_disk_leaves_the_file_whole(draft, monkeypatch):
    def full_disk(_):
        raise OSError("No space left on device")

    before, path = draft.file.path.read_bytes(), draft.file.path
    set_size(draft, 4)
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        draft.save()
    assert path.read_bytes() == before
    monkeypatch.setattr(os, "fsync", lambda _: path.write_text("# theirs"))
    with pytest.raises(ConflictError):
        draft.save()
    assert [each.read_text() for each in path.parent.iterdir()] == ["# theirs"]


@LINUX_ONLY
def test_a_link_stays_a_link_and_the_file_keeps_its_permissions(draft):
    real = draft.file.path.rename(draft.file.path.with_name("real.toml"))
    real.chmod(0o640)
    draft.file.path.symlink_to(real)
    set_size(draft, 4)
    draft.save()
    assert draft.file.path.is_symlink() and real.stat().st_mode & 0o777 == 0o640
    assert "size = 4" in real.read_text("utf-8")


def test_dropped_files_are_saved_only_if_named_and_replace_nothing(draft, tmp_path):
    def drop(name, content, main=None):
        (received := tmp_path / "received").write_text(content)
        files = draft.files
        return files.take_companion(name, received, main) if main else files.take(name, received)

    folder = draft.file.path.parent
    (folder / "lake.prj").write_text("of another lake")
    (folder / "same.svg").write_text("same")
    assert drop("lake.shp", "shore") == "lake-2.shp" == drop("lake.shp", "shore")
    drop("lake.PRJ", "system", "lake-2.shp")
    drop("lake.py", "program", "lake-2.shp")
    assert [drop("same.svg", "same"), drop("same.svg", "other")] == ["same.svg", "same-2.svg"]
    draft.change([Change(path=["domain", "outline"], value={"file": "lake-2.shp"})])
    draft.save()
    assert {each.name: each.read_text() for each in folder.iterdir() if each.stem != "a"} == {
        "lake.prj": "of another lake",
        "same.svg": "same",
        "lake-2.shp": "shore",
        "lake-2.prj": "system",
    }


def test_a_mistake_is_told_in_the_command_lines_words_with_its_key(draft, cli):
    set_size(draft, 0)
    draft.save()
    [remark] = draft.shown()["remarks"]
    assert remark["key"] == "school.size"
    assert cli("run", draft.file.path, "--out", "o").err.endswith(f"a.toml: {remark['text']}\n")
    with pytest.raises(ff.InputError, match="not valid TOML.*decimals with a point"):
        draft.replace("[school]\nspacing = 0,5")
    assert "size = 0" in draft.text
