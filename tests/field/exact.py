"""Problems with exact solutions, whose scales can be drawn at random over several decades.

Each gives a scenario with the field U, the time to look at, points where U matters, and the exact
values and gradients there.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import erfc, k0e, k1e

import fem_forage as ff


class Problem(NamedTuple):
    scenario: ff.Scenario
    time: float
    points: np.ndarray
    value: np.ndarray
    gradient: np.ndarray

    def solved(self, **values):
        return ff.solve_field(self.scenario.with_values(values), "U", time=self.time)

    def errors(self, field):
        """The value's worst, and the gradient's in 95 % of the points where it is not faint."""
        of_value = abs(field.value(self.points) / self.value - 1).max()
        steepness = np.linalg.norm(self.gradient, axis=1)
        misses = np.linalg.norm(field.gradient(self.points) - self.gradient, axis=1)
        relative_slope = steepness / self.value
        matters = relative_slope > 0.3 * np.median(relative_slope)
        return of_value, np.quantile((misses / steepness)[matters], 0.95)


def between(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def band(left, right, dimension=2):
    low, high = (left, -9, -9)[:dimension], (right, 9, 9)[:dimension]
    return (ff.Rectangle if dimension == 2 else ff.Box)(low, high)


def along(x, width, value, slope, dimension=2):
    """A solution of x alone."""
    across = np.random.default_rng(0).uniform(0, width, (len(x), dimension - 1))
    return np.column_stack([x, across]), value, np.column_stack([slope, 0 * across])


def channel(field, width, dimension=2, **tables):
    corners = (0, 0, 0)[:dimension], (1, width, width)[:dimension]
    outline = (ff.Rectangle if dimension == 2 else ff.Box)(*corners)
    return ff.Scenario(domain={"outline": outline}, fields={"U": field}, **tables)


def fading(length, dimension=2):
    """From a wall that is held at 1, over up to 18 decay lengths."""
    wall = {"shape": band(-1, 0, dimension), "value": 1}
    width = min(0.2, 8 * length) if dimension == 2 else 0.15
    x = np.linspace(0, min(0.9, 18 * length), 400)
    near, mirrored = np.exp(-x / length), np.exp((x - 2) / length)
    scale = 1 + np.exp(-2 / length)
    exact = along(
        x, width, (near + mirrored) / scale, (mirrored - near) / scale / length, dimension
    )
    return Problem(
        channel({"diffusion": length**2, "decay": 1, "wall": wall}, width, dimension), 0, *exact
    )


def screen(thickness, depth, contrast):
    """A zone across the channel, `depth` decay lengths thick, with `contrast` times the diffusion.

    The points lie in it and behind it.
    """
    edges, lengths = [0, 0.4, 0.4 + thickness, 1], np.array([0.5, thickness / depth, 0.5])
    diffusion = np.array([1, contrast, 1])
    zone = {"shape": band(*edges[1:3]), "diffusion": contrast, "decay": contrast / lengths[1] ** 2}
    field = {"diffusion": 1, "decay": 4, "wall": {"shape": band(-1, 0), "value": 1}, "zone": zone}

    def upstream(state, layer, distance):
        """The value and the flux toward x = 0, carried that far toward it."""
        phase, stiffness = distance / lengths[layer], diffusion[layer] / lengths[layer]
        cosh, sinh = np.cosh(phase), np.sinh(phase)
        return state[0] * cosh + state[1] * sinh / stiffness, state[1] * cosh + state[
            0
        ] * sinh * stiffness

    ends = {2: (1.0, 0.0)}
    for layer in (2, 1, 0):
        ends[layer - 1] = upstream(ends[layer], layer, edges[layer + 1] - edges[layer])
    parts = []
    for layer in (1, 2):
        x = np.linspace(edges[layer], edges[layer + 1], 202)[1:-1]
        value, flux = np.divide(upstream(ends[layer], layer, edges[layer + 1] - x), ends[-1][0])
        parts.append([x, value, -flux / diffusion[layer]])
    x, value, slope = np.concatenate(parts, axis=1)
    width = min(0.2, 20 * thickness)
    return Problem(channel(field, width), 0, *along(x, width, value, slope))


def plume(peclet, decay):
    """Of a Gaussian source in an even current, as a sum of point sources and their images."""
    c, width = 1 / peclet, min(0.5, 14 / peclet**0.5)
    centre, sigma = np.array([0.3, width / 2]), width / 60

    def density(points):
        return np.exp(-((points - centre) ** 2).sum(axis=1) / (2 * sigma**2)) / (
            2 * np.pi * sigma**2
        )

    source = {"shape": ff.Circle(centre, 6 * sigma), "density": density}
    current = {"inlet": band(-1, 0), "outlet": band(1, 2), "speed": 1}
    scenario = channel({"diffusion": c, "decay": decay, "source": source}, width, current=current)
    x, spreads = np.random.default_rng(0).uniform((0.42, -2.5), (0.8, 2.5), (300, 2)).T
    points = np.column_stack([x, centre[1] + spreads * np.sqrt(2 * c * (x - centre[0]))])
    points = points[abs(points[:, 1] - centre[1]) < width / 2]
    nodes, weights = np.polynomial.hermite_e.hermegauss(16)
    origins = centre + sigma * np.reshape(np.meshgrid(nodes, nodes), (2, -1)).T
    images = np.concatenate([origins + [0, n * width] for n in range(-3, 4)])
    weights = np.tile(np.outer(weights, weights).ravel(), 7) / (2 * np.pi)
    offsets, kappa = points[:, None] - images, np.sqrt(peclet**2 / 4 + decay / c)
    r = np.linalg.norm(offsets, axis=2)
    each = weights * np.exp(offsets[..., 0] * peclet / 2 - kappa * r) / (2 * np.pi * c)
    value = (each * k0e(kappa * r)).sum(axis=1)
    gradient = -((each * kappa * k1e(kappa * r) / r)[..., None] * offsets).sum(axis=1)
    return Problem(scenario, 0, points, value, gradient + np.outer(value, [peclet / 2, 0]))


def front(thickness, decays, peclet=0):
    """A wall is held at 1 from t = 0, and the water is looked at when t = 1 (Ogata and Banks).

    By then diffusion has gone `thickness` far, and a current `peclet` times as far.
    """
    c, u, width = thickness**2 / 4, peclet * thickness, min(0.2, 6 * thickness)
    field = {
        "diffusion": c,
        "decay": decays,
        "initial": 0,
        "wall": {"shape": band(-1, 0), "value": 1},
    }
    current = {"inlet": band(-1, 0), "outlet": band(1, 2), "speed": u} if u else None
    w = np.sqrt(u**2 + 4 * decays * c)

    def exact(x):
        terms = (np.exp((u + s * w) * x / (2 * c)) * erfc((x + s * w) / thickness) for s in (-1, 1))
        return sum(terms) / 2

    x = np.linspace(max(0, u - thickness), u + 1.5 * thickness, 300)
    slope = (exact(x + 1e-6 * thickness) - exact(x - 1e-6 * thickness)) / (2e-6 * thickness)
    return Problem(channel(field, width, current=current), 1, *along(x, width, exact(x), slope))


def puff(size, growth, peclet=0, decays=0):
    """A Gaussian cloud, which has spread to `growth` times its size when t = 1."""
    late, width = size * growth, min(1, 12 * size * growth)
    centre, u = np.array([0.3 if peclet else 0.5, width / 2]), peclet * late

    def initial(points):
        return np.exp(-((points - centre) ** 2).sum(axis=1) / (2 * size**2))

    field = {"diffusion": (late**2 - size**2) / 2, "decay": decays, "initial": initial}
    current = {"inlet": band(-1, 0), "outlet": band(1, 2), "speed": u} if u else None
    offsets = np.random.default_rng(0).uniform(-2 * late, 2 * late, (300, 2))
    value = np.exp(-(offsets**2).sum(axis=1) / (2 * late**2) - decays) / growth**2
    exact = centre + [u, 0] + offsets, value, -offsets * value[:, None] / late**2
    return Problem(channel(field, width, current=current), 1, *exact)


DRAWN = {
    "fading": lambda rng: fading(between(rng, 1e-3, 1)),
    "fading in 3D": lambda rng: fading(between(rng, 0.05, 1), 3),
    "screen": lambda rng: screen(
        between(rng, 1e-3, 0.2), between(rng, 0.3, 15), between(rng, 1e-4, 10)
    ),
    "plume": lambda rng: plume(between(rng, 50, 2e4), between(rng, 0.01, 10)),
    "front": lambda rng: front(between(rng, 1e-3, 0.2), between(rng, 1e-3, 3)),
    "carried front": lambda rng: front(
        between(rng, 3e-3, 0.05), between(rng, 1e-3, 1), between(rng, 0.3, 8)
    ),
    "puff": lambda rng: puff(
        between(rng, 2e-3, 0.02), between(rng, 1.05, 3), 0, between(rng, 0.01, 5)
    ),
    "carried puff": lambda rng: puff(
        between(rng, 2e-3, 0.015), between(rng, 1.05, 2), between(rng, 0.5, 10)
    ),
}
