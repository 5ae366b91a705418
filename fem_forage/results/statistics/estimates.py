"""What a sweep's trials say of one quantity: at each point, between two, and along each key."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError
from ...scenario.keys.table import suggestion
from .best import Best, best_set, curve_shape
from .intervals import (
    censored_median,
    mean_interval,
    paired_mean_p_value,
    paired_p_value,
    paired_shares,
    wilson,
)
from .quantity import Quantity, latencies_in

if TYPE_CHECKING:
    import xarray

_BOUNDS = ("value", "low", "high")


def _on_grid(quantity: Quantity, rows: list[tuple[float, float, float]]) -> "xarray.Dataset":
    import xarray

    grid = quantity.data["trials"]
    columns = np.transpose(rows).reshape(3, *grid.shape)
    variables = {name: (grid.dims, each) for name, each in zip(_BOUNDS, columns, strict=True)}
    return xarray.Dataset(variables, grid.coords)


def estimate(quantity: Quantity) -> "xarray.Dataset":
    """`value`, `low` and `high` at each point: a probability, a mean, or a latency's median."""
    if quantity.kind == "latency":
        return _on_grid(quantity, [censored_median(times) for times in quantity.at_points()])
    if quantity.is_outcome:
        names, found = ("probability", "low", "high"), {"outcome": quantity.name}
    else:
        names, found = ("measure_mean", "measure_low", "measure_high"), {"measure": quantity.name}
    chosen = quantity.data[list(names)].sel(found, drop=True)
    return chosen.rename(dict(zip(names, _BOUNDS, strict=True)))


def share_by_time(quantity: Quantity, deadlines: ArrayLike | None = None) -> "xarray.Dataset":
    """Of the trials in which a latency is over; NaN past a point's duration.

    All trials of a point end at one time, so this is Kaplan and Meier's curve, and Wilson's
    interval holds at each time.
    """
    import xarray

    if quantity.kind != "latency":
        cure = suggestion(quantity.name, latencies_in(quantity.data))
        raise InputError(f"'{quantity.name}' is not a latency. {cure}")
    times = np.linspace(0, quantity.durations.max(), 101)
    if deadlines is not None:
        times = np.atleast_1d(np.asarray(deadlines, float))
    grid, rows = quantity.data["trials"], []
    for latencies, duration in zip(quantity.at_points(), quantity.durations, strict=True):
        counts = np.searchsorted(np.sort(latencies), times * (1 + 1e-12), "right")
        bounds = counts / (len(latencies) or np.nan), *wilson(counts, len(latencies))
        rows.append(np.where(times <= duration, bounds, np.nan))
    columns = np.stack(rows, axis=1).reshape(3, *grid.shape, len(times))
    named = zip(("share", "low", "high"), columns, strict=True)
    variables = {name: ((*grid.dims, "time"), each) for name, each in named}
    return xarray.Dataset(variables, {**grid.coords, "time": times})


def difference(quantity: Quantity, first: int, second: int) -> dict[str, Any] | None:
    """The second point less the first, over the trial numbers that have it at both."""
    horizon = quantity.durations[[first, second]].min()
    found = {n: each for n, each in enumerate(quantity.comparable(horizon)) if n in (first, second)}
    count = min(map(len, found.values()))
    before, after = found[first][:count], found[second][:count]
    in_both = np.isfinite(before) & np.isfinite(after)
    if not in_both.any():
        return None
    change = (after - before)[in_both]
    if quantity.kind == "share":
        gained, lost = int((change > 0).sum()), int((change < 0).sum())
        (low, high) = paired_shares(gained, lost, len(change))
        p_value = paired_p_value(gained, lost)
    else:
        (_, low, high), p_value = mean_interval(change), paired_mean_p_value(change)
    means = {"first": before[in_both].mean(), "second": after[in_both].mean()}
    means["difference"] = change.mean()
    tested = {"low": low, "high": high, "p_value": p_value}
    return {"trials": len(change), **means, **tested, "statistic": quantity.statistic(horizon)}


def main_effect(quantity: Quantity, key: str) -> "xarray.Dataset":
    """The mean along one key, averaged over the others.

    Points share their random numbers, so the interval is taken over trial numbers.
    """
    import xarray

    grid = quantity.data["trials"]
    axis, count = grid.dims.index(key), int(grid.min())
    sums, counts = np.zeros((2, grid.shape[axis], count))
    for place, values in zip(np.ndindex(grid.shape), quantity.comparable(), strict=True):
        sums[place[axis]] += np.nan_to_num(values[:count])
        counts[place[axis]] += np.isfinite(values[:count])
    means = sums / np.where(counts > 0, counts, np.nan)
    rows = np.transpose([mean_interval(each) for each in means])
    variables = {name: (key, each) for name, each in zip(_BOUNDS, rows, strict=True)}
    return xarray.Dataset(variables, {key: grid[key]})


def _cut_short(quantity: Quantity) -> np.ndarray:
    """The points whose trials ended before a latency did, and before those of another point."""
    is_shorter = quantity.durations < quantity.durations.max()
    if quantity.kind != "latency" or not is_shorter.any():
        return np.zeros_like(is_shorter)
    return is_shorter & [np.isnan(values).any() for values in quantity.at_points()]


def best_of(quantity: Quantity, *, lowest: bool) -> Best:
    grid, sign = quantity.data["trials"], -1 if lowest else 1
    if not grid.ndim or not grid.all():
        raise InputError("a best value needs a varied key, and trials at each of its values.")
    blocks = min(int(grid.min()), 1000, max(20, 5_000_000 // grid.size))
    sums, counts, bounds = np.zeros((grid.size, blocks)), np.zeros((grid.size, blocks)), []
    horizon, is_cut_short = quantity.durations.max(), _cut_short(quantity)
    is_share = quantity.kind == "share"
    for row, values in enumerate(quantity.comparable()):
        is_there = np.isfinite(values) & ~is_cut_short[row]
        block, values = np.flatnonzero(is_there) % blocks, values[is_there]
        sums[row] = np.bincount(block, values, blocks)
        counts[row] = np.bincount(block, minlength=blocks)
        bounds.append(wilson(values.sum(), len(values)) if is_share else mean_interval(values)[1:])
    if not (has_it := np.asarray(counts.any(axis=1))).any():
        raise InputError(f"no trial has the measure '{quantity.name}'. Choose another.")
    kept, draws = has_it.copy(), min(2000, max(200, 20_000_000 // grid.size))
    kept[has_it] = best_set(sign * sums[has_it], counts[has_it], draws, is_share=is_share)
    means = sums.sum(axis=1) / np.where(has_it, counts.sum(axis=1), np.nan)
    coordinates = [grid[key].values for key in grid.dims]
    points = [
        {str(k): c.tolist()[i] for k, c, i in zip(grid.dims, coordinates, place, strict=True)}
        for place in np.ndindex(grid.shape)
    ]
    leader, (lows, highs) = int(np.nanargmax(sign * means)), np.array(bounds).T[:, has_it]
    is_flat = has_it.sum() > 1 and kept[has_it].all()
    return Best(
        outcome=quantity.name,
        values=points[leader],
        probability=float(means[leader]),
        candidates=[point for point, is_kept in zip(points, kept, strict=True) if is_kept],
        shape="flat" if is_flat else curve_shape(kept.reshape(grid.shape), coordinates),
        widest_difference=float(highs.max() - lows.min()),
        statistic=quantity.statistic(horizon),
        lowest=lowest,
        left_out=[point for point, is_cut in zip(points, is_cut_short, strict=True) if is_cut],
    )
