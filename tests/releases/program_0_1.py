"""A program written for release 0.1, with every public name, argument, command and flag of it.

It must run unchanged on every later release. It runs in an empty folder, and is given
`command(*arguments)`, which runs fem-forage and gives what that printed.
"""

# ruff: noqa: F821, SIM905
import json
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import matplotlib.pyplot as plt
import meshio
import numpy as np
import pytest
from distributed import LocalCluster

import fem_forage as ff

warnings.simplefilter("ignore", ff.ModelWarning)
Path("tank.svg").write_text(
    '<svg viewBox="0 0 20 10"><rect id="water" width="20" height="10"/>'
    '<rect id="rock" x="9" y="1" width="2" height="2"/></svg>'
)
corners = np.array([[0, 0, 0], [2, 0, 0], [2, 1, 0], [0, 1, 0]], float)
flow = {"u": np.tile([0.1, 0, 0], (4, 1))}
halves = [("triangle", [[0, 1, 2], [0, 2, 3]])]
meshio.Mesh(corners, halves, flow).write("flow.vtu")

# Scenarios


@ff.force
def brake(x, v, t, *, rate=0.1):
    return -rate * v


@ff.pair_force
def match(dx, dv, t, *, rate=0.1):
    return -rate * dv


drawing = ff.File(
    "tank.svg",
    scale=0.1,
    offset=(0, 0),
    simplify=0.001,
    layers=["water"],
    obstacle_layers=["rock"],
    coordinates="planar",
)
everywhere = ff.Rectangle((0, 0), (2, 1))
everything = ff.Scenario(
    version=1,
    name="everything",
    domain=ff.Domain(
        outline=drawing,
        obstacles=[ff.Polygon([(1, 0), (1.2, 0), (1.1, 0.1)])],
        cell_size=0.3,
        refinement=0.5,
    ),
    food=[ff.Food(shape=ff.Ellipse((1.6, 0.5), (0.2, 0.1), 30), density=5, amount=2)],
    scent=ff.Scent(
        diffusion=0.5, decay=0.2, zones=[ff.Zone(shape=everywhere, diffusion=0.4, decay=0.3)]
    ),
    current=ff.Current(file="flow.vtu", field="u", drift=0.5),
    feeding=ff.Feeding(rate=0.1, reach=2, interval=0.25),
    school=ff.School(
        size=2,
        start=ff.Circle(center=(0.4, 0.5), radius=0.2),
        velocities=[0.1, 0],
        attraction=1,
        alignment=1,
        spacing=0.1,
        exponents=(3, 5),
        wall_avoidance=1,
        wall_range=0.2,
        wall_exponents=(3, 5),
        sensitivity=2,
        noise=0.001,
        max_speed=0.8,
        drag=0.1,
        cutoff=1,
        sense_through_walls=False,
    ),
    time=ff.Time(duration=0.5, step=0.05, scheme="stable", save_interval=0.25),
    measures=ff.Measures(group_distance=0.5, arrival_distance=2, interval=0.1, samples=3),
    outcomes=[
        ff.Outcome(
            name="success",
            all_inside=everywhere,
            any_inside=everywhere,
            center_inside=everywhere,
            arrived=True,
        )
    ],
    forces=[brake, match(rate=0.2)],
)
Path("tank.toml").write_text(everything.with_values({"forces": [], "feeding": None}).to_toml())
tank = ff.load("tank.toml", trust_script=False)
assert tank.school == everything.school
with pytest.raises(ff.InputError):
    ff.School(size=3, positions=[[0, 0]])

ends = {"inlet": ff.Rectangle((-1, 0), (0, 1)), "outlet": ff.Rectangle((2, 0), (3, 1))}
grouped = meshio.Mesh(corners, halves, cell_sets={"bait": [np.array([0])]})
channel = ff.Scenario(
    domain=ff.Domain(mesh=grouped),
    food={"shape": ff.Group("bait")},
    current=ff.Current(**ends, speed=1),
)
scent = ff.solve_scent(channel)
assert isinstance(scent, ff.Field) and scent.contains([1, 0.5]) and scent.value([1, 0.5]) > 0
assert scent.gradient([[1, 0.5]]).shape == (1, 2) and scent.current([1, 0.5])[0] == pytest.approx(1)

solids = [
    ff.Sphere((1, 1, 1), 0.5),
    ff.Cylinder((2, 1, -1), (2, 1, 3), 0.3),
    ff.Extrusion(ff.Rectangle((2.6, 0.5), (2.9, 1.5)), (-1, 1)),
]
box = ff.Domain(outline=ff.Box((0, 0, 0), (3, 2, 2)), obstacles=solids, refinement=0.4)
water = ff.make_mesh(ff.Scenario(domain=box), trust_script=False)
assert isinstance(water, ff.Water) and (water.holes, water.parts) == (2, 1)
assert 10 < water.measure < 11 and water.cells.max() == len(water.points) - 1
assert ff.Scenario(school={"start": ff.Interval(0, 1)}).to_toml()

# Computing

shared = {"seed": 1, "threads": 1, "progress": False}
trial = ff.simulate(everything, trial=1, out="run", overwrite=True, **shared)
assert isinstance(trial, ff.Trial) and (trial.outcome, trial.number, trial.seed) == (
    "success",
    1,
    1,
)
assert trial.position.shape == trial.velocity.shape == (len(trial.time), 2, 2)
assert trial.data["eaten_per_fish"] == pytest.approx(0.05) and trial.scenario.name == "everything"

vary = {"school.size": [2, 3], "school.drag": [0, 1]}
with ThreadPoolExecutor(1) as pool:
    options = {"precision": 0.9, "out": "sweep", "overwrite": True, "executor": pool}
    ff.sweep(tank, vary, trials=2, **options, **shared).close()
    options = {"quick": True, "executor": pool, "overwrite": True}
    assert list(ff.reproduce("paper", **options, **shared))[:2] == ["configuration", "claim"]
with ff.load_result("sweep") as study:
    assert isinstance(study, ff.Study) and study.varied == list(vary) and study.scent.holes == 1
    assert study.probability.shape == (2, 2, 2) and study.example.number == 0
    assert list(study.summary)[2:] == ["outcome", "count", "trials", "probability", "low", "high"]
    assert list(study.measures)[2:] == ["measure", "trials", "mean", "low", "high"]
    best = study.best("success")
    assert (best.shape, best.probability) == ("flat", 1) and best.values in best.candidates

found = ff.check(tank, {"school.size": [2]}, trials=8, **shared)
assert found.passed and "PASSED" in found.verdict and found.seed == 1
assert {"outcome", "change", "probability", "refined", "p_value", "moved"} <= set(found.table)

# Sharing

axes = iter(plt.subplots(3, 3)[1].flat)
drawn = [
    ff.plot.scent(scent, next(axes), z=None),
    ff.plot.mesh(scent, next(axes)),
    ff.plot.snapshot(trial, 0.25, next(axes)),
    ff.plot.tracks(trial, next(axes)),
    ff.plot.occupancy(trial, next(axes), bins=5),
    ff.plot.measure(trial, "diameter", next(axes), legend=False),
    ff.plot.outcomes(study, next(axes)),
    ff.plot.success(study, next(axes), outcome="other", linewidth=2),
    ff.plot.heat_map(study, next(axes), outcome="other"),
]
assert all(ax.has_data() for ax in drawn)
plt.close("all")
ff.animate(trial, "a.gif", frames=2, fps=5, overwrite=True)
ff.export_tracks(trial, "a.txt", "csv", overwrite=True)
ff.write_paraview(trial, "view", overwrite=True)
ff.write_report(trial, "a.html", overwrite=True)
assert all(Path(name).stat().st_size for name in ["a.gif", "a.txt", "view/school.pvd", "a.html"])

# Commands

assert command("--version").startswith("fem-forage 0.") and "sweep" in command("--help")
reading = "--scale 0.1 --offset 0,0 --simplify 0.001 --layer water --obstacle-layer rock".split()
reading += ["--coordinates", "planar"]
common = "--set school.size=3 --trust-script --overwrite".split()
seeded = "--seed 1 --threads 1".split()
command("init", "new.toml", "--from", "tank.svg", *reading, *common)
assert ff.load("new.toml").school.size == 3
printed = command("mesh", "tank.svg", "--out", "m", "--json", "--format", "svg", *reading, *common)
assert json.loads(printed)["measure"] == pytest.approx(1.96)
printed = command("field", "tank.toml", *"--out f --at 1,0.5 --json --format pdf".split(), *common)
assert list(json.loads(printed)["probes"][0]) == ["point", "value", "gradient"]
command(
    "run",
    "tank.toml",
    *"--out r --trial 2 --save-interval 0.5 --format png".split(),
    *seeded,
    *common,
)
varied = "tank.toml --vary school.drag=0..1 --trials 10".split()
assert json.loads(command("check", *varied, "--out", "c", "--json", *seeded, *common))["passed"]
local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
with LocalCluster(n_workers=1, processes=False, local_directory="dask", **local) as cluster:
    remote = ["--scheduler", cluster.scheduler_address, *seeded]
    command("sweep", *varied, *"--out s --precision 0.9 --format png".split(), *remote, *common)
    command("reproduce", "--out", "paper", "--quick", "--overwrite", *remote)
command("plot", "s", "--out", "p", "--format", "svg", "--overwrite")
command("export", "r", "--to", "csv", "--out", "r.csv", "--overwrite")
written = "m/mesh.svg f/scent.pdf r/tracks.nc c/check.csv s/summary.csv paper/claims.csv"
written += " p/success.svg r.csv"
assert all(Path(name).stat().st_size for name in written.split())
