"""A result as HTML: one whole file, or a summary for a notebook."""

import json
from html import escape

from ..errors import percent
from ..folders import PathLike, free_file, write_text
from ..pictures import water_plots
from ..pictures.figures import Pictured, mesh_figure, single, standard_figures
from ..pictures.of_studies import grid_plots, study_plots
from ..pictures.of_trials import fish_plots
from ..pictures.parts import canvas
from ..pictures.parts.backdrop import has_values
from ..pictures.parts.canvas import Image
from ..results.kinds import require
from ..results.result import Trial
from ..results.sensitivity import Sensitivity
from ..results.storage.provenance import package_versions
from ..results.study import Study
from ..results.study_tables import explained_measures, main_table
from ..results.water import Field, Water
from ..scenario.describing.key_words import has_letters, value_words
from ..scenario.html import html_table, scenario_html, shorten
from ..scenario.tables.fields import ACCURACY
from ..tracking.fitting.judging import FILM, Judgement
from ..tracking.fitting.models import FITTED
from ..tracking.fitting.result import Fit
from .headlines import film_lines, headlines
from .page import figure_html, folded, frame_html, gallery, page, paragraph
from .player import player_html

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
    measured = [row for row, distance in columns[FITTED].items() if distance >= 0]
    rows = [[r.replace("_", " "), *(f"{c[r]:.3f}" for c in columns.values())] for r in measured]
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


def provenance_html(result: Trial | Study) -> str:
    attributes = result.data.attrs
    rows = [*json.loads(attributes["versions"]).items(), ("format", attributes["format_version"])]
    notes = "".join(map(paragraph, attributes["notes"].splitlines()))
    return notes + html_table(("package", "version"), rows)


def _field_errors_html(result: Trial | Study) -> str:
    fields, rows = result.scenario.all_fields, []
    for name, error in result.field_errors.items():
        asked = getattr(fields.get(name), "accuracy", None) or ACCURACY
        rows.append((name, percent(error), percent(asked), "met" if error <= asked else "MISSED"))
    table = html_table(("field", "estimated error", "accuracy asked for", ""), rows)
    return f"<h2>Accuracy of the fields</h2>{table}" if rows else ""


def _example_html(study: Study, measure: str | None, lowest: bool) -> str:
    if study.example is None:
        return ""
    values, place = study.example_values, ""
    if study.data["trials"].size > 1:
        listed = "; ".join(f"{key} = {shorten(value)}" for key, value in values.items())
        is_best = values == study.best(measure=measure, lowest=lowest).values
        place = f" at the best point ({listed})" if is_best else f" at {listed}, not the best point"
    text = f"Trial 0{place}: {study.example.outcome}."
    return "<h2>An example trial</h2>" + paragraph(text) + player_html(study.example)


def _letters_html(study: Study) -> str:
    """What the letters in the pictures stand for."""
    rows = []
    for key in study.varied:
        if has_letters(key, values := study.data[key].values.tolist()):
            pairs = zip(value_words(key, values), map(shorten, values), strict=True)
            rows += [(letter, key, value) for letter, value in pairs]
    return html_table(("in the pictures", "key", "value"), rows) if rows else ""


def report_html(
    result: Pictured, images: list[canvas.Image], measure: str | None = None, lowest: bool = False
) -> str:
    if isinstance(result, Fit):
        return fit_report_html(result, images)
    sections = [*map(paragraph, headlines(result, measure, lowest))]
    sections += [paragraph(f"Warning: {caution}") for caution in result.warnings]
    if isinstance(result, Trial):
        sections += [player_html(result), "<h2>Figures</h2>", gallery(images)]
    elif isinstance(result, Sensitivity):
        sections += [gallery(images), frame_html(result.indices(measure))]
    else:
        sections += [gallery(images), _letters_html(result), _example_html(result, measure, lowest)]
        sections += ["<h2>Outcomes, with 95 % intervals</h2>", frame_html(result.summary)]
        sections += [folded("School measures", frame_html(explained_measures(result)))]
    keys = result.keys if isinstance(result, Sensitivity) else getattr(result, "varied", ())
    varied = ", ".join(keys)
    sections += [_field_errors_html(result)]
    sections += ["<h2>Parameters</h2>", paragraph(f"Varied from these: {varied}.") * bool(varied)]
    sections += [scenario_html("", result.scenario.to_table())]
    sections += [folded("Provenance", provenance_html(result))]
    return page(str(result.data.attrs["title"]), sections)


def write_report(result: Pictured, path: PathLike, *, overwrite: bool = False) -> None:
    """Write a trial, a study or a fit as one offline HTML file, with parameters and figures.

    Args:
        result: what `simulate`, `tracks`, `sweep`, `sensitivity`, `fit` or `load_result` gave.
        path: the file.
        overwrite: whether an existing file may be replaced.
    """
    if not isinstance(result, Fit):
        require("write_report", result, Trial, Study)
    path = free_file(path, overwrite)
    pictures = standard_figures(result)
    images = [canvas.Image(canvas.png_address(each.sketch()), each.caption) for each in pictures]
    write_text(path, report_html(result, images))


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
        size = f"{len(subject.cells):,} cells; measure {subject.measure:.6g}"
        lines = [f"{size}; {subject.holes} hole(s); {subject.parts} part(s)."]
        if isinstance(subject, Field) and subject.error is not None:
            lines.append(f"Estimated error: {percent(subject.error)}.")
    table = frame_html(main_table(subject), 40) if isinstance(subject, Study) else ""
    picture = f'<img src="{canvas.png_address(figure, 90)}" alt="{type(subject).__name__}">'
    return "".join(map(paragraph, lines)) + picture + table
