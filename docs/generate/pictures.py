"""The manual's pictures, made as its pages say: `make pictures`. It needs pvpython and xvfb-run."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image, ImageSequence

import fem_forage as ff

from .gallery import EXAMPLES
from .markdown import DOCS
from .reader import follow

PICTURES = DOCS / "pictures"


def keep(name: str, *files: Path, height: int | None = None) -> None:
    """Side by side, and in few colours to keep the repository small."""
    images = [Image.open(file).convert("RGB") for file in files]
    height = height or images[0].height
    images = [each.resize((each.width * height // each.height, height)) for each in images]
    joined, left = Image.new("RGB", (sum(each.width for each in images), height)), 0
    for each in images:
        joined.paste(each, (left, 0))
        left += each.width
    (PICTURES / name).parent.mkdir(exist_ok=True)
    joined.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2).save(
        PICTURES / f"{name}.png", optimize=True
    )


def gallery(work: Path) -> None:
    for script in EXAMPLES:
        subprocess.run([sys.executable, script, work / script.stem], check=True)
        keep(f"gallery/{script.stem}", work / script.stem / "figure.png")


def guides(work: Path) -> None:
    for page in ("tutorial", "y-maze", "species", "geometry", "formulas"):
        follow(DOCS / f"{page}.md", work)
    out = work / "out"
    keep("tutorial", out / "maze-run/tracks.png", out / "maze-sweep/success.png", height=520)
    keep("y-maze", out / "y-maze.png")
    keep("species", out / "hunt/tracks.png", out / "safety/measure.png", height=560)
    keep("hungry", out / "hungry/tracks_hunger.png", height=480)
    keep("areas", out / "sheet/areas.png", height=520)


def front_page(work: Path) -> None:
    values = {"school.size": 16, "school.sensitivity": 40, "time.duration": 54}
    trial = ff.simulate(ff.load(DOCS.parent / "geometry/maze.toml").with_values(values), seed=1)
    ff.animate(trial, work / "school.gif", frames=160)
    with Image.open(work / "school.gif") as film:
        frames = [frame.convert("RGB").resize((440, 330)) for frame in ImageSequence.Iterator(film)]
    first = frames[0].quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2)
    rest = [frame.quantize(palette=first, dither=Image.Dither.NONE) for frame in frames[1:]]
    first.save(PICTURES / "school.gif", save_all=True, append_images=rest, duration=50, loop=0)


def paraview(work: Path) -> None:
    hunt = ff.Hunt(prey="roach", strength=0.4, handling_time=5)
    tank = ff.Scenario(
        domain=ff.Domain(
            outline=ff.Box((0, 0, 0), (3, 1.5, 1)),
            obstacles=ff.Cylinder((1.5, 0.6, 0), (1.5, 0.6, 1), 0.25),
        ),
        food=ff.Food(shape=ff.Sphere((2.5, 0.9, 0.3), 0.08)),
        school=ff.School(start=ff.Box((0.2, 0.4, 0.4), (0.7, 1.1, 0.9)), drag=0.1),
        species={
            "roach": ff.Species(size=12),
            "pike": ff.Species(size=1, sensitivity=0, positions=[(2.5, 0.3, 0.7)], hunts=hunt),
        },
        time=ff.Time(duration=12),
    )
    screen = ["xvfb-run", "-a", "-s", "-screen 0 1280x800x24 -noreset"]
    for name, scenario in {"flume": ff.load("flume"), "tank": tank}.items():
        ff.write_paraview(ff.simulate(scenario, seed=1), work / name)
        command = ["pvpython", work / name / "paraview_scene.py", work / f"{name}.png", "7"]
        subprocess.run([*screen, *command], check=True, env={**os.environ, "PATH": os.defpath})
    keep("paraview", work / "flume.png", work / "tank.png", height=500)


if __name__ == "__main__":
    for make in (gallery, guides, front_page, paraview):
        if make.__name__ in sys.argv or not sys.argv[1:]:
            with tempfile.TemporaryDirectory() as folder:
                make(Path(folder))
