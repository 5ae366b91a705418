"""One HTML file that needs no network. Whatever a user typed goes through `escape`."""

import json
from collections.abc import Iterable, Iterator
from html import escape
from typing import Any

import numpy as np

from ..folders import PathLike, free_file, write_text
from ..pictures import canvas
from ..pictures.figures import standard_figures
from ..results.kinds import require
from ..results.result import Trial
from ..results.sensitivity import Sensitivity
from ..results.study import Study
from ..results.tables import shown_rows
from ..scenario.dotted_keys import flatten
from ..scenario.html import html_table, scenario_html
from ..trial.rows import event_of
from .player import player_html

_MOST_ROWS = 2000
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #222; max-width: 1000px; margin: 2em auto;
       padding: 0 1em; overflow-wrap: anywhere; }
table { border-collapse: collapse; margin: 1em 0; font-variant-numeric: tabular-nums; }
th, td { text-align: left; padding: 2px 14px 2px 0; border-bottom: 1px solid #ddd;
         vertical-align: top; overflow-wrap: break-word; }
.figures { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(420px, 100%), 1fr));
           gap: 1em; align-items: end; }
figure { margin: 0; } figcaption { color: #555; text-align: center; }
img, canvas { max-width: 100%; }
.controls { display: flex; gap: 1em; align-items: center; max-width: 720px; }
#scrub { flex: 1; } #play { width: 5em; } #clock { width: 7em; }
summary { cursor: pointer; font-weight: 600; margin: 0.6em 0; }
"""


def page(title: str, sections: Iterable[str]) -> str:
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<link rel="icon" href="data:,"><title>{escape(title)}</title><style>{_STYLE}</style>'
        f"</head><body><h1>{escape(title)}</h1>{''.join(sections)}</body></html>\n"
    )


def paragraph(text: object) -> str:
    return f"<p>{escape(str(text))}</p>"


def gallery(images: dict[str, str]) -> str:
    figures = (
        f'<figure><img src="{address}" alt="{name}"><figcaption>{name}</figcaption></figure>'
        for key, address in images.items()
        for name in [escape(key.replace("_", " "))]
    )
    return f'<div class="figures">{"".join(figures)}</div>'


def folded(title: str, content: str) -> str:
    return f"<details><summary>{escape(title)}</summary>{content}</details>"


def frame_html(table: Any, most: int = _MOST_ROWS) -> str:
    caption = f"The first {most:,} of {len(table):,} rows" if len(table) > most else ""
    return html_table(list(table), shown_rows(table[:most]), caption)


def headlines(result: Trial | Study, measure: str | None = None, lowest: bool = False) -> list[str]:
    """What happened, in a few sentences. For a study, `measure` and `lowest` are as in `best`."""
    lines = _of_trial(result) if isinstance(result, Trial) else _of_study(result, measure, lowest)
    return [line for line in [*lines, result._outdated()] if line]


def _of_study(study: Study, measure: str | None, lowest: bool) -> Iterator[str]:
    trials = study.data["trials"].values
    yield f"{trials.sum():,} trials with seed {study.seed}."
    if isinstance(study, Sensitivity):
        yield study.verdict(measure)
    elif trials.size > 1 and trials.all():
        yield str(study.best(measure=measure, lowest=lowest))


def _of_trial(trial: Trial) -> Iterator[str]:
    yield f"Trial {trial.number} with seed {trial.seed}: {trial.outcome}."
    for name, values in trial.data.items():
        event, (_, *subjects) = event_of(str(name)), str(name).split(":")
        if event and event.headline and np.isfinite(value := float(values)):
            of = f" ({', '.join(subjects)})" * bool(subjects)
            yield event.headline.format(
                of=of, value=f"{value:.6g}{trial.scenario.units.suffix(event.dimension)}"
            )
    if "speed" in trial.data and not any(
        kind.cruising_speed for kind in trial.scenario.all_species.values()
    ):
        first, last = trial.data["speed"].values[[0, -1]]
        if last < 0.2 * first:
            yield (
                f"The fish slowed from {first:.3g} to {last:.3g}: they only coast, unless "
                "school.cruising_speed makes them swim."
            )


def provenance_html(result: Trial | Study) -> str:
    attributes = result.data.attrs
    rows = [*json.loads(attributes["versions"]).items(), ("format", attributes["format_version"])]
    notes = "".join(map(paragraph, attributes["notes"].splitlines()))
    return notes + html_table(("package", "version"), rows)


def _example_html(study: Study) -> str:
    if study.example is None:
        return ""
    base, shown = (dict(flatten(each.scenario.to_table())) for each in (study, study.example))
    changed = "; ".join(
        f"{key} = {value}" for key, value in shown.items() if base.get(key) != value
    )
    text = (
        f"Trial 0 at the best point{f' ({changed})' if changed else ''}: {study.example.outcome}."
    )
    return "<h2>An example trial</h2>" + paragraph(text) + player_html(study.example)


def report_html(
    result: Trial | Study, images: dict[str, str], measure: str | None = None, lowest: bool = False
) -> str:
    sections = [*map(paragraph, headlines(result, measure, lowest))]
    sections += [paragraph(f"Warning: {caution}") for caution in result._cautions()]
    if isinstance(result, Trial):
        sections += [player_html(result), "<h2>Figures</h2>", gallery(images)]
    elif isinstance(result, Sensitivity):
        sections += [gallery(images), frame_html(result.indices(measure))]
    else:
        sections += [
            gallery(images),
            _example_html(result),
            "<h2>Outcomes, with 95 % intervals</h2>",
        ]
        sections += [
            frame_html(result.summary),
            folded("School measures", frame_html(result._explained_measures())),
        ]
    keys = result.keys if isinstance(result, Sensitivity) else getattr(result, "varied", ())
    varied = ", ".join(keys)
    sections += ["<h2>Parameters</h2>", paragraph(f"Varied from these: {varied}.") * bool(varied)]
    sections += [
        scenario_html("", result.scenario.to_table()),
        folded("Provenance", provenance_html(result)),
    ]
    return page(str(result.data.attrs["title"]), sections)


def write_report(result: Trial | Study, path: PathLike, *, overwrite: bool = False) -> None:
    """Write the parameters, the figures and a player of the school as one offline HTML file."""
    require("write_report", result, Trial, Study)
    path = free_file(path, overwrite)
    images = {name: canvas.png_address(figure) for name, figure in standard_figures(result)}
    write_text(path, report_html(result, images))
