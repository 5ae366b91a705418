"""A finished scene for ParaView 5.11 or later. Keep this file with the others of its folder.

In ParaView, choose File > Load State and this file, and press Play. Or, from a terminal:

    paraview --state=paraview_scene.py
    pvpython paraview_scene.py picture.png [TIME]
"""

import sys
from pathlib import Path
from typing import Any

from paraview import simple

SCENE: dict[str, Any] = {}

FOLDER = Path(globals().get("__file__", "here")).resolve().parent  # --script does not set it
if not (FOLDER / "paraview").is_dir():
    raise RuntimeError(f"{FOLDER} has no exported files. Open this one with File > Load State.")
BLACK, GREY, WHITE = [0.0] * 3, [0.35] * 3, [1.0] * 3
IS_SOLID = SCENE["dimension"] == 3
view = simple.GetActiveViewOrCreate("RenderView")


def opened(name: str, file: str) -> Any:
    reader = simple.PVDReader if file.endswith(".pvd") else simple.XMLUnstructuredGridReader
    return reader(registrationName=name, FileName=str(FOLDER / file))


def block(school: Any, name: str) -> Any:
    return simple.ExtractBlock(registrationName=name, Input=school, Selectors=[f"/Root/{name}"])


def lifted(source: Any, name: str, layer: int = 1) -> Any:
    """In a flat scene, just above the field, which would otherwise hide it in places."""
    if IS_SOLID:
        return source
    moved = simple.Transform(registrationName=f"{name}, lifted", Input=source)
    moved.Transform.Translate = [0, 0, 0.002 * layer * SCENE["extent"]]
    return moved


def show(source: Any, colour: list[float] = BLACK, **look: Any) -> Any:
    shown = simple.Show(source, view)
    shown.ColorArrayName = ["POINTS", ""]
    shown.AmbientColor = shown.DiffuseColor = colour
    for name, value in look.items():
        setattr(shown, name, value)
    return shown


def legend(table: Any, title: str, place: list[float], length: float) -> Any:
    bar = simple.GetScalarBar(table, view)
    bar.Title, bar.ComponentTitle, bar.Visibility = title, "", 1
    bar.WindowLocation, bar.Position, bar.ScalarBarLength = "Any Location", place, length
    bar.TitleColor = bar.LabelColor = BLACK
    bar.HorizontalTitle, bar.TitleJustification = 1, "Left"
    return bar


def categories(array: str, colours: dict[str, list[float]], height: float) -> dict[str, Any]:
    """The look of something that is coloured by an array of numbers from 0."""
    table = simple.GetColorTransferFunction(array)
    table.InterpretValuesAsCategories = 1
    table.Annotations = [text for pair in enumerate(colours) for text in map(str, pair)]
    table.IndexedColors = [part for colour in colours.values() for part in colour]
    table.IndexedOpacities = [1] * len(colours)
    legend(table, "", [0.91, height], min(0.04 * len(colours), 0.25))
    return {"ColorArrayName": ["POINTS", array], "LookupTable": table}


def field_look(field: dict[str, Any]) -> dict[str, Any]:
    table, (low, high) = simple.GetColorTransferFunction(field["array"]), field["range"]
    table.AutomaticRescaleRangeMode = "Never"
    table.RGBPoints = [low, *field["colours"][0], high, *field["colours"][1]]
    table.ColorSpace, table.UseLogScale = "Lab", int(field["is_log"])
    table.NumberOfTableValues = 16  # bands show the field's slope
    bar = legend(table, field["name"], [0.91, 0.08], 0.3)
    bar.AddRangeLabels = 0
    if "labels" in field:
        bar.UseCustomLabels, bar.CustomLabels = 1, field["labels"]
    return {"ColorArrayName": ["POINTS", field["array"]], "LookupTable": table}


def show_field(water: Any, field: dict[str, Any]) -> None:
    look = {**field_look(field), "Ambient": 1, "Diffuse": 0}
    if not IS_SOLID:
        show(water, NonlinearSubdivisionLevel=2, **look)
        return
    level = simple.Slice(registrationName="slice", Input=water)
    level.SliceType.Normal = [0, 0, 1]
    level.SliceType.Origin = [*SCENE["middle"][:2], field["height"]]
    show(level, Opacity=0.8, **look)
    shells = simple.Contour(registrationName="isosurfaces", Input=water, ComputeScalars=1)
    shells.ContourBy, shells.Isosurfaces = ["POINTS", field["array"]], field["levels"]
    show(shells, Opacity=0.3, **{**look, "Ambient": 0.8, "Diffuse": 0.2})


def show_current(water: Any, current: dict[str, Any]) -> None:
    """The arrows' lengths and colours are to one scale at all times."""
    arrows = simple.Glyph(registrationName="current", Input=water, GlyphType="Arrow")
    arrows.GlyphType.ShaftRadius, arrows.GlyphType.TipRadius = 0.05, 0.16
    arrows.OrientationArray = arrows.ScaleArray = ["POINTS", "current"]
    arrows.ScaleFactor = current["length"]
    arrows.GlyphMode = "Uniform Spatial Distribution (Surface Sampling)"
    if IS_SOLID:
        arrows.GlyphMode = "Uniform Spatial Distribution (Volume Sampling)"
    arrows.MaximumNumberOfSamplePoints = 400
    table = simple.GetColorTransferFunction("current")
    table.AutomaticRescaleRangeMode = "Never"
    table.RGBPoints = [0, 0.6, 0.6, 0.6, current["top_speed"], 0.75, 0, 0]
    table.ColorSpace = "RGB"
    bar = legend(table, current["name"], [0.91, 0.08], 0.3)
    bar.RangeLabelFormat = "%.2g"
    if "field" in SCENE:  # whose legend is there
        bar.Position, bar.AutoOrient, bar.Orientation = [0.62, 0.93], 0, "Horizontal"
        bar.ScalarBarLength = 0.22
    look = {"ColorArrayName": ["POINTS", "current"], "LookupTable": table}
    show(lifted(arrows, "current"), Ambient=1, Diffuse=0, **look)


def show_walls() -> None:
    walls = opened("walls", "paraview/walls.vtu")
    if not IS_SOLID:
        show(lifted(walls, "walls", layer=2), LineWidth=2, Diffuse=0)  # over a mark along them
        return
    show(walls, [0.6, 0.7, 0.8], Opacity=0.08, Ambient=0.4)
    surface = simple.ExtractSurface(registrationName="surface", Input=walls)
    show(simple.FeatureEdges(registrationName="edges", Input=surface), LineWidth=1.5, Diffuse=0)


def show_marks(school: Any) -> None:
    if SCENE["marks_change"]:
        marks = lifted(block(school, "marks"), "marks")
    else:
        marks = lifted(opened("marks", "paraview/marks.vtu"), "marks")
    look = categories("mark", SCENE["marks"], 0.47)
    show(marks, LineWidth=2.5 if IS_SOLID else 4, Ambient=1, Diffuse=0, **look)


def fish_look() -> dict[str, Any]:
    if "state" not in SCENE:
        return categories("species", SCENE["species"], 0.72)
    state = SCENE["state"]
    table = simple.GetColorTransferFunction(state["array"])
    table.AutomaticRescaleRangeMode = "Never"
    table.RGBPoints, table.ColorSpace = state["ramp"], "RGB"
    legend(table, state["name"], [0.91, 0.7], 0.22).AddRangeLabels = 0
    return {"ColorArrayName": ["POINTS", state["array"]], "LookupTable": table}


def show_fish(school: Any) -> None:
    look = fish_look()
    tracks = lifted(opened("tracks", "paraview/tracks.vtu"), "tracks")
    show(tracks, GREY, Opacity=SCENE["track_opacity"], Ambient=1, Diffuse=0)
    cones = simple.Glyph(registrationName="bodies", Input=block(school, "fish"), GlyphType="Cone")
    cones.GlyphType.Radius, cones.GlyphType.Resolution = 0.25, 12
    cones.OrientationArray, cones.GlyphMode = ["POINTS", "velocity"], "All Points"
    cones.ScaleArray, cones.ScaleFactor = ["POINTS", "No scale array"], SCENE["fish_length"]
    show(cones, Ambient=0.4, **look)
    clock = simple.AnnotateTimeFilter(registrationName="clock", Input=school)
    clock.Format = "t = {time:.5g}" + SCENE["time_unit"]
    simple.Show(clock, view).Color = BLACK


def aim() -> None:
    """With room on the right for the legends."""
    (x, y, z), extent = SCENE["middle"], SCENE["extent"]
    view.InteractionMode = "3D" if IS_SOLID else "2D"
    view.CameraParallelProjection = not IS_SOLID
    view.CenterOfRotation = [x, y, z]
    width, height = view.ViewSize
    if IS_SOLID:
        x, y = x + 0.1 * extent, y + 0.05 * extent
        away = 1.2 * sum(side**2 for side in SCENE["sides"]) ** 0.5
        view.CameraPosition = [x + 0.55 * away, y - 1.15 * away, z + 0.7 * away]
        view.CameraViewUp = [0, 0, 1]
    else:
        half = 0.58 * max(SCENE["sides"][1], 1.12 * SCENE["sides"][0] * height / width)
        x += 0.17 * half * width / height
        view.CameraPosition, view.CameraParallelScale = [x, y, z + 3 * extent], half
    view.CameraFocalPoint = [x, y, z]


def build() -> None:
    view.UseColorPaletteForBackground, view.Background = 0, WHITE
    view.OrientationAxesVisibility, view.OrientationAxesLabelColor = IS_SOLID, BLACK
    school = opened("school", "school.pvd") if "species" in SCENE else None
    if file := SCENE.get("water"):
        water = block(school, "scent") if file == "school.pvd" else opened("water", file)
        if "field" in SCENE:
            show_field(water, SCENE["field"])
        elif school is None and "current" not in SCENE:
            look = {"Representation": "Wireframe", "Opacity": 0.1 if IS_SOLID else 1}
            show(water, [0, 0.45, 0.7], Ambient=1, Diffuse=0, **look)
        if "current" in SCENE:
            show_current(water, SCENE["current"])
    if SCENE.get("has_walls"):
        show_walls()
    if SCENE.get("marks"):
        show_marks(school)
    if school is not None:
        show_fish(school)
    simple.GetAnimationScene().UpdateAnimationUsingDataTimeSteps()
    simple.Render(view)  # the first time, this resets the camera


build()
pictures = [name for name in sys.argv[1:2] if name.lower().endswith(".png")]
if pictures:
    view.ViewSize = [1200, 760]
    animation = simple.GetAnimationScene()
    animation.AnimationTime = min(float(sys.argv[2]), animation.EndTime) if sys.argv[2:] else 0
aim()
simple.Render(view)
for name in pictures:
    simple.SaveScreenshot(name, view)
