"""Pictures of the water."""

from matplotlib.axes import Axes

from ..results.kinds import require
from ..results.water import Field, Water
from .of_trials.perspective import axes_in_space, draw_walls_in_space, frame_space
from .parts import canvas
from .parts.backdrop import draw_backdrop
from .parts.colours import COLOURS
from .parts.lettering import lettered
from .parts.marks import draw_walls, explain


@lettered
def scent(
    field: Field, ax: Axes | None = None, *, z: float | None = None, legend: bool = True
) -> Axes:
    """The scent in log colours, or another field, with any current.

    Args:
        field: from `solve_scent`, `solve_field` or a result.
        ax: where to draw; by default in a new figure.
        z: in 3D, the height of the slice; by default that of the strongest scent, or mid-depth.
        legend: whether to explain the marks.
    """
    require("plot.scent", field, Field)
    backdrop = draw_backdrop(ax := canvas.axes_or_new(ax), field, z=z)
    backdrop.add_scale(ax)
    if legend:
        explain(ax, backdrop.entries)
    return ax


@lettered
def mesh(water: Water, ax: Axes | None = None) -> Axes:
    """The cells, with food, start and regions. In 3D, the walls in perspective.

    Args:
        water: from `make_mesh`, or any field.
        ax: where to draw; by default in a new figure. In 3D it needs `projection="3d"`.
    """
    require("plot.mesh", water, Water)
    if water.points.shape[1] == 3:
        space: Axes = axes_in_space(ax, "plot.mesh")
        explain(space, draw_walls_in_space(space, water, cells=True))
        frame_space(space, *water.bounds, water.units)
        return space
    ax = canvas.axes_or_new(ax)
    many = len(water.cells) > 30_000
    x, y = water.points.T
    ax.triplot(x, y, water.cells, color=COLOURS[0], lw=0.1 if many else 0.25, rasterized=many)
    explain(ax, draw_walls(ax, water))
    canvas.frame_axes(ax, *water.bounds, water.units)
    ax.grid(color="0.6", linewidth=0.4, linestyle=":")
    return ax
