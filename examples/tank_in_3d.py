"""A sweep in a 3D tank with a pillar, and one trial of it for ParaView."""

from _common import output_folder

import fem_forage as ff

out = output_folder(__file__)
scenario = ff.Scenario(
    domain=ff.Domain(
        outline=ff.Box((0, 0, 0), (3, 1.5, 1)),
        obstacles=[ff.Cylinder((1.5, 0.6, 0), (1.5, 0.6, 1), 0.25)],
    ),
    food=[ff.Food(shape=ff.Sphere((2.5, 0.9, 0.3), 0.08))],
    school=ff.School(start=ff.Box((0.2, 0.4, 0.4), (0.7, 1.1, 0.9)), drag=0.1),
    time=ff.Time(duration=30),
)
study = ff.sweep(scenario, {"school.sensitivity": [0.2, 1, 5]}, trials=16, seed=1)
print(study.summary)

ff.write_paraview(study.example, out, overwrite=True)
ff.plot.tracks(study.example).figure.savefig(out / "from_above.png")
ff.plot.mesh(study.scent).figure.savefig(out / "mesh.png")
