"""A trial as a GIF or an MP4."""

import shutil

import matplotlib
from matplotlib.animation import FFMpegWriter, PillowWriter

from ...arguments import whole_number
from ...errors import InputError
from ...folders import PathLike, free_file, replacing
from ...results.kinds import require
from ...results.result import Trial, thinned
from ..parts import canvas
from ..parts.lettering import find_fonts
from ..parts.stage import Stage
from ..parts.state_colours import StateColours
from .fish_plots import FishMarkers, explain_stage

_PIXELS = 400


def _ffmpeg() -> str:
    if found := shutil.which("ffmpeg"):
        return found
    try:
        import imageio_ffmpeg
    except ImportError:
        raise InputError("MP4 needs ffmpeg. Install it, or: pip install imageio-ffmpeg") from None
    return str(imageio_ffmpeg.get_ffmpeg_exe())


def animate(
    trial: Trial,
    path: PathLike,
    *,
    frames: int = 120,
    fps: int = 20,
    field: str | None = None,
    state: str | None = None,
    overwrite: bool = False,
) -> None:
    """Write the school on its scent, as a GIF or an MP4.

    Args:
        trial: a simulated trial or a film.
        path: the file, whose name ends in .gif or .mp4. MP4 needs ffmpeg.
        frames: about how many of the saved frames to show; a GIF has at most 1,000.
        fps: frames shown each second.
        field: the field behind the fish; by default the scent, or else the first.
        state: the one of the fish's states to colour them by.
        overwrite: whether an existing file may be replaced.
    """
    require("animate", trial, Trial)
    path = free_file(path, overwrite)
    if path.suffix.lower() not in (".gif", ".mp4"):
        raise InputError(f"{path}: an animation's name should end in .gif or .mp4.")
    is_gif, fps = path.suffix.lower() == ".gif", whole_number("fps", fps, 1, 100)
    data = thinned(trial, whole_number("frames", frames, 1, 1000 if is_gif else 100_000), 5000)
    figure = canvas.new_figure(6.4, 4.8)
    stage, colouring = Stage(trial, field), StateColours.of(trial, state)
    ax = figure.add_subplot(title=stage.title(0))
    backdrop, markers = stage.draw(ax, 0, _PIXELS), FishMarkers(ax, data.isel(time=0), colouring)
    explain_stage(ax, backdrop, markers.entries, colouring)
    find_fonts(figure)
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    with matplotlib.rc_context({} if is_gif else {"animation.ffmpeg_path": _ffmpeg()}):
        writer = PillowWriter(fps) if is_gif else FFMpegWriter(fps)
        with replacing(path) as partial, writer.saving(figure, str(partial), dpi=100):
            for frame, time in enumerate(data["time"].values):
                markers.move_to(data.isel(time=frame))
                stage.redraw(backdrop, time, _PIXELS)
                ax.set_title(stage.title(time))
                writer.grab_frame()
