"""Films of simulated fish, as a tracker would give them. Run it to write synthetic_film.csv."""

from pathlib import Path

import numpy as np
import pandas as pd

import fem_forage as ff

TANK = ff.Rectangle((0, 0), (50, 35))
FISH = {
    "spacing": 4.0,
    "attraction": 3.0,
    "alignment": 0.6,
    "core": 0.7,
    "cruising_speed": 9.0,
    "cruising_rate": 2.5,
    "velocity_noise": (6.0, 8.0),
    "wall_avoidance": 1.0,
    "wall_range": 2.0,
    "wall_attraction": 3.0,
    "wall_attraction_range": 5.0,
}
DARTING_FISH = {key: value for key, value in FISH.items() if not key.startswith(("cruis", "veloc"))}
DARTING_FISH |= {"kicks": {"interval": 0.4, "speed": 7.0, "spread": 0.5, "turn": 0.6}, "drag": 1.8}


def synthetic_film(
    size: int, seconds: float, fps: float, seed: int, fish: dict = FISH
) -> np.ndarray:
    """In centimetres, with 0.3 mm of tracking noise and 8 % of the positions lost in gaps."""
    scenario = ff.Scenario(
        domain=ff.Domain(outline=TANK),
        school=ff.School(size=size, noise=0, max_speed=np.inf, **fish),
        time=ff.Time(duration=seconds, step=0.05 / fps, save_interval=1 / fps),
    )
    random, position = np.random.default_rng(seed), ff.simulate(scenario, seed=seed).position.values
    position = position + random.normal(0, 0.03, position.shape)
    for start in random.integers(len(position), size=int(0.2 * size * seconds)):
        position[start : start + random.geometric(2.5 / fps), random.integers(size)] = np.nan
    return position


if __name__ == "__main__":
    pixels = 20 * synthetic_film(4, 150, 15, seed=1)
    names = [f"{axis}{fish}" for fish in range(1, 5) for axis in "xy"]
    table = pd.DataFrame(pixels.reshape(-1, 8).round(1), columns=names)
    table.to_csv(Path(__file__).with_name("synthetic_film.csv"), index_label="frame")
