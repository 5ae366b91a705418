"""When do two fish that swim apart come to swim together?

An own pair force replaces the paper's: Cucker and Smale's, which matches velocities with the weight
K / (1 + distance²)^beta. Fish always flock if beta is at most 1/2. Above that, fast ones never do.
"""

from _common import output_folder

import fem_forage as ff

out = output_folder(__file__)


@ff.pair_force
def cucker_smale(dx, dv, t, *, strength=0.5, beta=0.25):
    return -strength * dv / (1 + dx @ dx) ** beta


scenario = ff.Scenario(
    school=ff.School(
        positions=[[0, 0], [0, 0]],
        velocities=[[1, 0], [-1, 0]],
        attraction=0,
        alignment=0,
        noise=0,
        max_speed=float("inf"),
    ),
    time=ff.Time(duration=100, step=0.002),
    measures=ff.Measures(samples=101),
    forces=[cucker_smale],
)
study = ff.sweep(scenario, {"forces.cucker_smale.beta": [0.25, 0.5, 1, 1.5]}, trials=1, seed=1)

print(study.data["velocity_spread"].isel(trial=0, sample=-1).to_series())
ff.plot.measure(study, "velocity_spread").figure.savefig(out / "figure.png", bbox_inches="tight")
