"""Steps over many cells, which skip ahead, against billiards worked out from the outline alone."""

import numpy as np
import pytest
import shapely
from helpers import NO_FORCES, swim

import fem_forage as ff
from fem_forage.domain.geometry.figures import ring_segments


def billiard(walls, position, velocity, duration):
    starts, along = walls[:, 0] @ [1, 1j], (walls[:, 1] - walls[:, 0]) @ [1, 1j]
    position, velocity = position @ [1, 1j], velocity @ [1, 1j]
    while True:
        crossing = (velocity.conjugate() * along).imag
        times = ((starts - position).conjugate() * along).imag / crossing
        shares = ((starts - position).conjugate() * velocity).imag / crossing
        times[(times < 1e-9) | (shares < 0) | (shares > 1)] = np.inf
        if (time := times.min()) >= duration:
            return position + duration * velocity
        wall = along[times.argmin()]
        position, duration = position + time * velocity, duration - time
        velocity = wall / wall.conjugate() * velocity.conjugate()


@pytest.mark.parametrize("sides", [5, 40])
def test_fast_fish_among_small_cells_and_a_hair_thin_wall_bounce_like_billiard_balls(sides):
    angles = np.arange(sides) * 2 * np.pi / sides
    outline = shapely.Polygon(2 * np.column_stack([np.cos(angles), np.sin(angles)]))
    screen = shapely.LineString([(0.1, -3), (0.3, 1)]).buffer(1e-5, cap_style="flat")
    random = np.random.default_rng(sides)
    positions, velocities = random.uniform(-1, 0, (24, 2)), random.normal(0, 3, (24, 2))
    trial = swim(
        {**NO_FORCES, "sensitivity": 0, "positions": positions, "velocities": velocities},
        duration=1.5,
        step=0.25,
        scheme="euler",
        domain={"outline": outline, "obstacles": screen},
        food={"shape": ff.Circle((0, 0), 0.05)},  # which makes the cells there small
    )
    walls = ring_segments(outline.difference(screen))
    exact = [billiard(walls, *fish, 1.5) for fish in zip(positions, velocities, strict=True)]
    np.testing.assert_allclose(trial.position.values[-1] @ [1, 1j], exact, atol=1e-5)
