"""A result as one HTML file."""

import json

from ..folders import PathLike, free_file, write_text
from ..pictures.figures import Pictured, standard_figures
from ..pictures.parts import canvas
from ..results.kinds import require
from ..results.result import Trial
from ..results.sensitivity import Sensitivity
from ..results.study import Study
from ..results.study_tables import explained_measures
from ..scenario.describing.key_words import has_letters, value_words
from ..scenario.html import html_table, scenario_html, shorten
from ..tracking.fitting.result import Fit
from .fit_report import fit_report_html
from .headlines import headlines
from .page import folded, frame_html, gallery, page, paragraph
from .player import player_html


def provenance_html(result: Trial | Study) -> str:
    attributes = result.data.attrs
    rows = [*json.loads(attributes["versions"]).items(), ("format", attributes["format_version"])]
    notes = "".join(map(paragraph, attributes["notes"].splitlines()))
    return notes + html_table(("package", "version"), rows)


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
        if has_letters(values := study.data[key].values.tolist()):
            pairs = zip(value_words(values), map(shorten, values), strict=True)
            rows += [(letter, key, value) for letter, value in pairs]
    return html_table(("in the pictures", "key", "value"), rows) if rows else ""


def report_html(
    result: Pictured,
    images: list[canvas.Image],
    measure: str | None = None,
    lowest: bool = False,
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
