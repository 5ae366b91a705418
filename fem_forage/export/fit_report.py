"""The report of a fit."""

from html import escape

from ..pictures.parts.canvas import Image
from ..results.storage.provenance import package_versions
from ..scenario.html import html_table, scenario_html
from ..tracking.fitting.judging import FILM, Judgement
from ..tracking.fitting.models import FITTED
from ..tracking.fitting.result import Fit
from .headlines import film_lines
from .page import figure_html, folded, frame_html, page, paragraph

_DISTANCES = (
    "Hellinger distances from the second half of the film, over 20 bins: 0 if alike, 1 if there is "
    "no overlap. 'fitted' and 'unfitted' are means over those statistics. 'responses' is the gap "
    "between two regressions of a fish's change of velocity on its neighbours and the walls, "
    "relative to the film's."
)
_INTERVALS = (
    "These are 95 % intervals for these fish in these films, if the model is right. "
    "Other groups of the species will differ by more."
)


def _distance_table(judgement: Judgement) -> str:
    columns = {name: judgement.distances(name) for name in judgement.subjects if name != FILM}
    rows = [
        [row.replace("_", " "), *(f"{column[row]:.3f}" for column in columns.values())]
        for row, distance in columns[FITTED].items()
        if distance >= 0
    ]
    return html_table(["", *columns], rows)


def fit_report_html(fit: Fit, images: list[Image]) -> str:
    sections = [paragraph(f"Warning: {doubt}") for doubt in fit.warnings]
    sections += [*map(paragraph, fit.verdict), "<h2>Parameters</h2>"]
    sections += [paragraph(_INTERVALS), frame_html(fit.parameters)]
    figures = map(figure_html, images)
    films = [each.imitation.halves.film for each in fit.judgements]
    for film, judgement in zip(films, fit.judgements, strict=True):
        lines = film_lines(film.is_seen.shape, film.quality, fit.scenario.units)
        sections += [f"<h2>{escape(film.name)}</h2>", *map(paragraph, [*lines, *film.notes])]
        sections += [next(figures), next(figures)]
        sections += [paragraph(_DISTANCES), _distance_table(judgement)]
    digests = [pair for film in films for pair in film.file_digests.items()]
    facts = [("seed", fit.seed), *package_versions().items(), *digests]
    sections += [folded("The fitted scenario", scenario_html("", fit.scenario.to_table()))]
    sections += [folded("Provenance", html_table(("", ""), facts))]
    return page(f"Fit to {', '.join(film.name for film in films)}", sections)
