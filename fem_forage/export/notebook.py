"""How results show themselves in a notebook."""

from ..pictures import water_plots
from ..pictures.figures import mesh_figure, single
from ..pictures.of_studies import grid_plots, study_plots
from ..pictures.of_trials import fish_plots
from ..pictures.parts import canvas
from ..pictures.parts.backdrop import has_values
from ..results.result import Trial
from ..results.sensitivity import Sensitivity
from ..results.study import Study
from ..results.study_tables import main_table
from ..results.water import Field, Water
from .headlines import headlines
from .page import frame_html, paragraph


def summary_html(subject: Study | Trial | Water) -> str:
    if isinstance(subject, Sensitivity):
        figure, lines = single(grid_plots.sensitivity, subject), headlines(subject)
    elif isinstance(subject, Study):
        figure, lines = single(study_plots.success, subject), headlines(subject)
    elif isinstance(subject, Trial):
        figure, lines = single(fish_plots.tracks, subject), headlines(subject)
    else:
        is_scent = isinstance(subject, Field) and has_values(subject)
        figure = single(water_plots.scent, subject) if is_scent else mesh_figure(subject)
        lines = [
            f"{len(subject.cells):,} cells; measure {subject.measure:.6g}; "
            f"{subject.holes} hole(s); {subject.parts} part(s)."
        ]
    table = frame_html(main_table(subject), 40) if isinstance(subject, Study) else ""
    picture = f'<img src="{canvas.png_address(figure, 90)}" alt="{type(subject).__name__}">'
    return "".join(map(paragraph, lines)) + picture + table
