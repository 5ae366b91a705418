"""Render a run in ParaView: `pvpython docs/paraview_picture.py out/school.pvd picture.png`."""

import json
import sys

from paraview import simple

school = simple.OpenDataFile(sys.argv[1])
view = simple.GetActiveViewOrCreate("RenderView")
view.ViewSize, view.OrientationAxesVisibility = [900, 620], 0
view.UseColorPaletteForBackground, view.Background = 0, [1, 1, 1]
view.ViewTime = time = school.TimestepValues[len(school.TimestepValues) // 2]
scent, walls, tracks, fish = (
    simple.ExtractBlock(Input=school, Selectors=[f"/Root/{name}"])
    for name in ("scent", "walls", "tracks", "fish")
)

shown = simple.Show(scent, view)
simple.ColorBy(shown, ("POINTS", "log10_scent"))
simple.GetColorTransferFunction("log10_scent").ApplyPreset("Viridis (matplotlib)", True)
shown.SetScalarBarVisibility(view, True)
legend = simple.GetScalarBar(simple.GetColorTransferFunction("log10_scent"), view)
legend.WindowLocation, legend.Position = "Any Location", [0.85, 0.3]
legend.TitleColor = legend.LabelColor = [0, 0, 0]

slopes = simple.Glyph(Input=scent, OrientationArray=["POINTS", "gradient"], GlyphType="2D Glyph")
slopes.ScaleArray, slopes.ScaleFactor = ["POINTS", "No scale array"], 0.15
slopes.MaximumNumberOfSamplePoints = 300
balls = simple.Glyph(Input=fish, GlyphType="Sphere", GlyphMode="All Points")
balls.ScaleArray, balls.ScaleFactor = ["POINTS", "No scale array"], 0.07
for source, colour in (
    (walls, [0, 0, 0]),
    (slopes, [0.8] * 3),
    (tracks, [1] * 3),
    (balls, [1, 0, 0]),
):
    shown = simple.Show(source, view)
    shown.ColorArrayName = ["POINTS", ""]
    shown.AmbientColor = shown.DiffuseColor = colour
    shown.LineWidth = 4 if source is walls else 1
    shown.Position = [0, 0, 0.002]  # just above the scent

simple.ResetCamera(view)
simple.GetActiveCamera().Zoom(1.3)
simple.SaveScreenshot(sys.argv[2], view)
fish.UpdatePipeline(time)
seen = {"times": len(school.TimestepValues), "time": time, "arrays": school.PointData.keys()}
print(json.dumps({**seen, "fish_bounds": fish.GetDataInformation().GetBounds()}))
