"""Commands that run trials: run, sweep, sensitivity, check and reproduce."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

import fem_forage as ff

from ..folders import free_folder, write_text
from . import options as o

if TYPE_CHECKING:
    from ..pictures.figures import Pictured


def write_pictures(
    result: "Pictured", out: Path, picture: str, measure: str | None = None, lowest: bool = False
) -> None:
    """And the report."""
    from ..export.report import report_html
    from ..pictures.figures import standard_figures, write_figure

    images = [write_figure(each, out, picture) for each in standard_figures(result, measure)]
    write_text(out / "report.html", report_html(result, images, measure, lowest))


def present_trial(result: "ff.Trial", out: Path, picture: str) -> None:
    from ..export.headlines import headlines
    from ..export.scene import SCRIPT

    write_pictures(result, out, picture)
    ff.write_paraview(result, out, overwrite=True)
    print(*headlines(result), sep="\n")
    print(f"ParaView: {out / 'school.pvd'}, or the scene in {out / SCRIPT}")
    print(f"Report: {out / 'report.html'}")
    print(f"Picture: {out / f'tracks.{picture}'}")


def _present(
    study: "ff.Study",
    folder: Path,
    picture: str,
    first: str,
    measure: str | None,
    lowest: bool = False,
) -> None:
    """`first` names the picture to look at."""
    from ..export.headlines import headlines
    from ..results.study_tables import main_table
    from ..results.tables import aligned_text, shown_rows

    write_pictures(study, folder, picture, measure, lowest)
    table = main_table(study, measure)
    print(aligned_text(list(table), shown_rows(table)))
    print(*headlines(study, measure, lowest), sep="\n")
    print(f"Report: {folder / 'report.html'}\nPicture: {folder / f'{first}.{picture}'}")


def run(
    name: o.ScenarioName,
    out: o.Out,
    trial: Annotated[
        int | None, Option(help="With a sweep's seed, replays that trial of it.")
    ] = None,
    save_interval: Annotated[float | None, Option(help="Time between saved frames.")] = None,
    seed: o.Seed = None,
    threads: o.Threads = None,
    settings: o.Set = None,
    picture: o.Format = o.PictureFormat.png,
    trust_script: o.TrustScript = False,
    overwrite: o.Overwrite = False,
) -> None:
    """Run one trial: tracks.nc, pictures, report.html and school.pvd for ParaView."""
    scenario = o.read_scenario(name, settings, trust_script)
    if save_interval is not None:
        scenario = scenario.with_values({"time.save_interval": save_interval})
    free_folder(out, overwrite)
    result = ff.simulate(scenario, trial=trial or 0, **o.running(seed, threads, out, overwrite))
    present_trial(result, out, picture)


def sweep(
    name: o.ScenarioName,
    out: o.Out,
    vary: o.Vary = None,
    trials: o.Trials = 200,
    precision: Annotated[
        float | None, Option(help="Add trials until every interval is at most this wide.")
    ] = None,
    measure: o.Measure = None,
    lowest: o.Lowest = False,
    seed: o.Seed = None,
    threads: o.Threads = None,
    scheduler: o.Scheduler = None,
    settings: o.Set = None,
    picture: o.Format = o.PictureFormat.png,
    trust_script: o.TrustScript = False,
    overwrite: o.Overwrite = False,
) -> None:
    """Run many trials over varied keys. The same command resumes or extends a sweep."""
    scenario = o.read_scenario(name, settings, trust_script)
    values = o.read_vary(scenario, vary)
    with o.cluster(scheduler) as client:
        running = o.running(seed, threads, out, overwrite)
        running |= {"trials": trials, "precision": precision, "executor": client}
        study = ff.sweep(scenario, values, measure=measure, lowest=lowest, **running)
    _present(study, out, picture, "measure" if measure else "success", measure, lowest)


def sensitivity(
    name: o.ScenarioName,
    out: o.Out,
    ranges: Annotated[
        list[str],
        Option("--range", metavar="KEY=LOW..HIGH", help="0.5..4 or 0.01..1:log. Repeatable."),
    ],
    measure: o.Measure = None,
    samples: Annotated[int, Option(help="A power of 2. Each takes keys + 2 points.")] = 256,
    trials: o.Trials = 8,
    seed: o.Seed = None,
    threads: o.Threads = None,
    scheduler: o.Scheduler = None,
    settings: o.Set = None,
    picture: o.Format = o.PictureFormat.png,
    trust_script: o.TrustScript = False,
    overwrite: o.Overwrite = False,
) -> None:
    """Find which keys matter, by Sobol's indices. The same command resumes or extends it."""
    scenario, given = o.read_scenario(name, settings, trust_script), o.read_ranges(ranges)
    with o.cluster(scheduler) as client:
        running = o.running(seed, threads, out, overwrite) | {"executor": client}
        found = ff.sensitivity(
            scenario, given, measure=measure, samples=samples, trials=trials, **running
        )
    _present(found, out, picture, "sensitivity", None)


def check(
    name: o.ScenarioName,
    vary: o.Vary = None,
    trials: o.Trials = 200,
    out: o.MaybeOut = None,
    as_json: o.Json = False,
    seed: o.Seed = None,
    threads: o.Threads = None,
    settings: o.Set = None,
    trust_script: o.TrustScript = False,
    overwrite: o.Overwrite = False,
) -> None:
    """Repeat a study with a smaller step and a finer mesh. Exits with 1 unless it passes."""
    scenario = o.read_scenario(name, settings, trust_script)
    values, folder = o.read_vary(scenario, vary), o.folder_or_default(out, overwrite, None)
    import json

    from ..results.tables import csv_text

    found = ff.check(scenario, values, trials=trials, seed=seed, threads=threads, progress=True)
    facts = {"passed": found.passed, "seed": found.seed, "rows": found.table.to_dict("records")}
    facts["measures"] = json.loads(found.measures.to_json(orient="records", double_precision=15))
    if folder:
        write_text(folder / "check.csv", csv_text(found.table.assign(seed=found.seed)))
        write_text(folder / "check_measures.csv", csv_text(found.measures.assign(seed=found.seed)))
    print(json.dumps(facts) if as_json else f"{trials} trials with seed {found.seed}.\n{found}")
    raise typer.Exit(0 if found.passed else 1)


def reproduce(
    out: o.Out,
    quick: Annotated[bool, Option("--quick", help="Fewer sizes and trials.")] = False,
    seed: o.Seed = None,
    threads: o.Threads = None,
    scheduler: o.Scheduler = None,
    overwrite: o.Overwrite = False,
) -> None:
    """Run the paper's whole study under both schemes, and judge its claims in report.html."""
    with o.cluster(scheduler) as client:
        running = o.running(seed, threads, out, overwrite)
        table = ff.reproduce(quick=quick, executor=client, **running)
    for row in table.itertuples():
        print(f"{row.configuration}: {row.claim} ({row.scheme}): {row.verdict.upper()}")
        print(f"    {row.measured}")
    print(f"Report: {out / 'report.html'}")
