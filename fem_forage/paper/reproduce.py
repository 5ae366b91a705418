"""The paper's whole study under both schemes, with its figures and a verdict on each claim."""

import json
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure

from ..arguments import checked_seed, thread_count
from ..errors import InputError, ModelWarning
from ..export import page
from ..export.report import provenance_html
from ..folders import PathLike, free_folder, write_text
from ..pictures import captions, water_plots
from ..pictures.figures import single, write_figure
from ..pictures.of_studies import study_plots
from ..pictures.of_trials.fish_plots import snapshots
from ..pictures.parts import canvas
from ..pictures.parts.canvas import Picture
from ..pictures.parts.colours import COLOURS, pattern
from ..results.study import Study
from ..results.tables import csv_text
from ..scenario.html import scenario_html
from ..scenario.loading import BUILT_IN, load
from ..scenario.tables.fields import SCENT
from ..study.simulate import simulate
from ..study.sweep import sweep
from .claims import CONFIGURATIONS, RULES, Configuration, findings

if TYPE_CHECKING:
    import pandas

SCHEMES = ("stable", "euler")
_QUICK_SIZES, _QUICK_TRIALS, _PICTURED_SIZE = (2, 5, 9, 10, 14, 20), 40, 10
_INTRODUCTION = (
    "Ta and Nguyen (arXiv 1509.00063), with the parameters that the paper states. It uses explicit "
    "Euler, but gives no time step and no method for the scent, so both schemes are run here with "
    "a step of 0.01. A claim that fails here may hold under settings that the paper leaves open."
)
_SUCCESS = (
    "Success against school size under both schemes, with 95 % bands. Where the curves part, the "
    "result depends on the scheme and not on the model alone."
)


def _recorded_seed(folder: Path, seed: int | None, overwrite: bool) -> int:
    """One seed for all the sweeps, kept so that the same command resumes."""
    record, chosen = folder / "reproduce.json", checked_seed(seed)
    if record.exists() and not overwrite:
        stored = int(json.loads(record.read_text())["seed"])
        if seed not in (None, stored):
            raise InputError(f"{folder} was begun with seed {stored}. Use it, or another folder.")
        return stored
    free_folder(folder, overwrite)
    write_text(record, json.dumps({"format_version": 1, "seed": chosen}))
    return chosen


def _snapshots(configuration: Configuration, study: Study) -> Figure:
    """Like the paper, a successful trial of ten fish, if there is one."""
    outcomes = study.data["outcome_index"].sel({"school.size": _PICTURED_SIZE}).values
    values = {"school.size": _PICTURED_SIZE, "time.save_interval": 1}
    number = int(np.argmax(outcomes == 0))
    trial = simulate(study.scenario.with_values(values), seed=study.seed, trial=number)
    figure = snapshots(trial, configuration.instants)
    figure.suptitle(f"trial {number}: {trial.outcome}")
    return figure


def _curves(configuration: Configuration, studies: dict[str, Study]) -> Figure:
    ax = (figure := canvas.new_figure()).add_subplot()
    for number, (scheme, study) in enumerate(studies.items()):
        study_plots.success(study, ax, color=COLOURS[number], **pattern(number), label=scheme)
    if configuration.best_size:
        ax.axvline(configuration.best_size, color="0.4", ls=":", label="the paper's best size")
    ax.legend()
    return figure


def _pictures(configuration: Configuration, studies: dict[str, Study]) -> Iterator[Picture]:
    stable = studies["stable"]
    scent = stable.fields[SCENT]
    yield Picture("scent", partial(single, water_plots.scent, scent), captions.field(scent, stable))
    yield Picture("success", partial(_curves, configuration, studies), _SUCCESS)
    for scheme, study in studies.items():
        sketch = partial(single, study_plots.outcomes, study)
        yield Picture(f"outcomes_{scheme}", sketch, f"Scheme {scheme}. {captions.OUTCOMES}")
    for scheme, study in studies.items():
        sketch = partial(_snapshots, configuration, study)
        yield Picture(f"snapshots_{scheme}", sketch, f"Scheme {scheme}. {captions.SNAPSHOTS}")


def _section(configuration: Configuration, studies: dict[str, Study], folder: Path) -> str:
    images = [write_figure(picture, folder) for picture in _pictures(configuration, studies)]
    sections = [f"<h2>Configuration {configuration.title}</h2>", page.gallery(images)]
    for scheme, study in studies.items():
        unstable, trials = (int(study.data[name].sum()) for name in ("unstable_trials", "trials"))
        title = f"{scheme}: {trials:,} trials" + f", unstable in {unstable:,}" * (scheme == "euler")
        sections.append(page.folded(title, page.frame_html(study.summary)))
    parameters = scenario_html("", studies["stable"].scenario.to_table())
    return "".join([*sections, page.folded("Parameters", parameters)])


def reproduce(
    out: PathLike,
    *,
    quick: bool = False,
    seed: int | None = None,
    threads: int | None = None,
    executor: Any = None,
    overwrite: bool = False,
    progress: bool = False,
) -> "pandas.DataFrame":
    """Run the paper's study, and give the verdicts on its claims as a pandas table.

    Args:
        out: a folder for the sweeps and report.html. The same call resumes.
        quick: runs only 40 trials at six sizes. A full call extends that.
        seed: a whole number; the same one gives the same result. By default one is drawn, and
            recorded.
        threads: how many cores to use; by default all. The result does not depend on it.
        executor: a Dask client or a `concurrent.futures.Executor` to run on. The result is the
            same.
        overwrite: whether files of an earlier result may be replaced.
        progress: whether to show a progress bar.
    """
    import pandas

    folder, threads = Path(out), thread_count(threads)
    seed = _recorded_seed(folder, seed, overwrite)
    swept = partial(sweep, seed=seed, threads=threads, executor=executor, progress=progress)
    rows, sections = [], []
    for configuration in CONFIGURATIONS:
        scenario, studies = load(BUILT_IN[configuration.scenario]), {}
        with warnings.catch_warnings():  # the report counts Euler's unstable trials instead
            warnings.filterwarnings("ignore", "time.step: Euler", ModelWarning)
            for scheme in SCHEMES:
                name = f"{configuration.scenario} ({scheme})"
                changed = scenario.with_values({"time.scheme": scheme, "name": name})
                sizes = {"school.size": _QUICK_SIZES if quick else range(2, 21)}
                trials = _QUICK_TRIALS if quick else configuration.trials
                out = folder / configuration.scenario / scheme
                studies[scheme] = swept(changed, sizes, trials=trials, out=out, overwrite=overwrite)
                found = findings(configuration, studies[scheme])
                labels = {"configuration": configuration.title, "scheme": scheme}
                rows += [labels | finding._asdict() for finding in found]
            sections.append(_section(configuration, studies, folder / configuration.scenario))
    table = pandas.DataFrame(rows)[["configuration", "claim", "scheme", "verdict", "measured"]]
    table = table.sort_values(["configuration", "claim"], kind="stable", ignore_index=True)
    write_text(folder / "claims.csv", csv_text(table))
    effort = f"A quick run: {_QUICK_TRIALS} trials at six sizes. " if quick else ""
    head = [page.paragraph(f"{_INTRODUCTION} {effort}Seed {seed}."), "<h2>Claims</h2>"]
    head += [page.frame_html(table), page.paragraph(RULES)]
    tail = page.folded("Provenance", provenance_html(studies["stable"]))
    write_text(folder / "report.html", page.page("The paper reproduced", [*head, *sections, tail]))
    return table
