"""Pictures of what happens over time."""

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..errors import InputError
from ..results.kinds import require
from ..results.result import Trial, species_names, thinned
from ..results.statistics.estimates import share_by_time
from ..results.statistics.quantity import column_label, quantity_of
from ..results.study import Study
from ..scenario.keys.names import spelling
from ..scenario.keys.table import suggestion
from ..trial.observer import about
from .parts.canvas import axes_or_new
from .parts.colours import COLOURS, species_look
from .parts.curves import Curves, add_legend
from .parts.lettering import lettered, literal


def curves_in(result: Trial | Study) -> list[str]:
    """The names of its measures over time."""
    if isinstance(result, Study):
        return [str(name) for name in result.data["series"].values]
    return [str(name) for name, values in result.data.items() if values.dims == ("time",)]


def _time_label(result: Trial | Study) -> str:
    return literal(result.scenario.units.label("time", "time"))


def _of_trial(ax: Axes, trial: Trial, name: str, *, legend: bool) -> None:
    data = thinned(trial, 5000)
    numbered = enumerate(species_names(data))
    species = {each: species_look(n) for n, each in numbered if about(name, each) in data}
    colour, width = ("0.6", 3) if species else (COLOURS[0], 1.5)
    ax.plot(data["time"], data[name], color=colour, linewidth=width)
    for each, look in species.items():
        ax.plot(data["time"], data[about(name, each)], **look, markersize=0, linewidth=1)
    if species and legend:
        add_legend(ax, list(ax.lines), ["the school", *map(literal, species)], "")
    if name.partition(":")[0] in ("groups", "alive"):
        ax.set_ylim(0, ax.get_ylim()[1] + 0.9)
        ax.yaxis.set_major_locator(MaxNLocator(integer=True))


def _of_study(ax: Axes, study: Study, name: str, *, legend: bool) -> None:
    series = study.data[["time", "series_mean", "series_low", "series_high"]].sel(series=name)
    curves = Curves(series, study.varied)
    for look, curve in curves:
        time, mean, low, high = (each.values for each in curve.data_vars.values())
        ax.plot(time, mean, **look, markersize=2.5 * curves.has_patterns, linewidth=1.2)
        ax.fill_between(time, low, high, color=look["color"], alpha=curves.band_alpha, linewidth=0)
    if study.varied and legend:
        curves.explain(ax, study.scenario.units)


@lettered
def measure(
    result: Trial | Study, name: str, ax: Axes | None = None, *, legend: bool = True
) -> Axes:
    """A measure over time, with each species' own; for a study, each point's mean and 95 % band.

    Args:
        result: a trial or a sweep.
        name: of the measure, such as "diameter" or "speed:pike".
        ax: where to draw; by default in a new figure.
        legend: whether to name the curves.
    """
    require("plot.measure", result, Trial, Study)
    if (found := spelling(name, curves_in(result))) is None:
        raise InputError(f"there is no measure '{name}'. {suggestion(name, curves_in(result))}")
    ax = axes_or_new(ax)
    ax.set(xlabel=_time_label(result), ylabel=literal(column_label(found, result.scenario.units)))
    if isinstance(result, Trial):
        _of_trial(ax, result, found, legend=legend)
    else:
        _of_study(ax, result, found, legend=legend)
    low, high = ax.get_ylim()
    if high - low < 1e-6 * abs(high):  # a constant, whose rounding would fill the axis
        ax.set_ylim(min(0, 1.2 * high), max(0, 1.2 * high))
    return ax


@lettered
def latency(study: Study, measure: str = "arrival_time", ax: Axes | None = None) -> Axes:
    """The share of trials in which it has happened by each time, with its 95 % band.

    Args:
        study: a sweep.
        measure: a latency, such as "arrival_time", "first_entry:NAME" or "first_capture".
        ax: where to draw; by default in a new figure.
    """
    require("plot.latency", study, Study)
    shares = share_by_time(quantity_of(study.data, measure=measure))
    ax, curves = axes_or_new(ax), Curves(shares, study.varied)
    for look, curve in curves:
        time, share, low, high = (curve[name].values for name in ("time", "share", "low", "high"))
        ax.plot(time, share, **look, markersize=2.5 * curves.has_patterns, markevery=10, lw=1.2)
        ax.fill_between(time, low, high, color=look["color"], alpha=curves.band_alpha, linewidth=0)
    name = literal(column_label(quantity_of(study.data, measure=measure).name))
    ax.set(xlabel=_time_label(study), ylabel="share of trials by then")
    ax.set(title=name, ylim=(-0.02, 1.02))
    ax.grid(color="0.9")
    if study.varied:
        curves.explain(ax, study.scenario.units)
    return ax
