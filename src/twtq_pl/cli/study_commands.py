"""The commands that take a config or its results."""

import json
from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

import twtq_pl
from twtq_pl.cli import flags
from twtq_pl.cli.help import GroupedCommand
from twtq_pl.common.text import printable
from twtq_pl.errors import InputError

if TYPE_CHECKING:
    from twtq_pl.report.tables import SweepTable
    from twtq_pl.studies.config import Study
    from twtq_pl.studies.sweep import Sweep

_SHOWN = 5
"""The maximum number of files, notes and causes of failure to print after a sweep."""
_SHOWN_ROWS = 50
"""A table with more rows than this appears only in the report."""


@click.command(
    cls=GroupedCommand,
    common=("out", "changes"),
    examples=(
        "twtq run study.yaml --dry-run",
        'twtq run study.yaml --set device=twtq.spectrum --set "grid.controls=[1, 2]"',
    ),
)
@click.argument("config")
@click.option("--out", metavar="DIR", help="The results folder.  [default: results/NAME]")
@click.option(
    "--set",
    "changes",
    multiple=True,
    metavar="KEY=VALUE",
    help="Replace a key of the config, as in shots=100 or grid.seed=[0,1]. It may be repeated.",
)
@click.option(
    "--workers",
    type=int,
    default=1,
    metavar="COUNT",
    help="How many local processes to use, at most one for each core.  [default: 1]",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@click.option("--dry-run", is_flag=True, help="Print what would be submitted, and run nothing.")
@click.option(
    "--resubmit",
    is_flag=True,
    help="Resend submissions that received no id, although they may have been paid for.",
)
def run(
    config: str,
    out: str | None,
    changes: tuple[str, ...],
    workers: int,
    scheduler: str | None,
    dry_run: bool,
    resubmit: bool,
) -> int:
    """Run an experiment or a sweep from a YAML config.

    Each run is stored as it ends, so the same command resumes a sweep that was stopped.
    """
    from twtq_pl.cli.progress import sweep_progress
    from twtq_pl.cli.submissions import show_submissions
    from twtq_pl.studies.config import load_study
    from twtq_pl.studies.sweep import carry_out, store_for
    from twtq_pl.studies.sweep_plan import SweepPlan

    study = load_study(config, flags.overrides(changes))
    if dry_run:
        store = store_for(study, out)
        for training in study.trainings.values():
            training.result = store.training(training.id)
        if missing := sum(one.result is None for one in study.trainings.values()):
            click.echo(f"Trainings to run first, which take no shots: {missing:,}.")
        return show_submissions(SweepPlan(study, store, resubmit))
    with sweep_progress() as (after_run, within_run):
        sweep = carry_out(study, out, workers, scheduler, after_run, within_run, resubmit)
    from twtq_pl.report.page import draw_report

    page, table, notes = draw_report(sweep.folder)
    if sweep.total == 1 and sweep.failed and not twtq_pl.load_runs(sweep.folder)[0].traceback:
        raise InputError(f"{config}: {next(iter(sweep.failed.values()))}")
    _show_sweep(study, sweep, table)
    for note in notes[:_SHOWN]:
        click.echo(printable(f"Note: {note}"))
    click.echo(printable(f"Wrote {page}, with results.csv and figures/ beside it"))
    by_cause = defaultdict(list)
    for run_id, cause in sweep.failed.items():
        by_cause[cause].append(run_id)
    for cause, (first, *others) in list(by_cause.items())[:_SHOWN]:
        more = f" and {len(others):,} more" if others else ""
        click.echo(printable(f"twtq: run {first}{more} failed: {cause}"), err=True)
    return 1 if sweep.failed else 0


def _show_sweep(study: "Study", sweep: "Sweep", table: "SweepTable | None") -> None:
    from twtq_pl.cli import terminal
    from twtq_pl.results.summary import training_facts

    from_files = [source for source in study.sources if source.from_file]
    for source in from_files[:_SHOWN]:
        jobs = source.make()
        notes = jobs.notes if sweep.total > 1 else ()  # a single run prints them with its result
        terminal.show_reading(source.name, [*jobs.reading, *notes])
    for training in list(study.trainings.values())[:_SHOWN]:
        if training.result:
            terminal.show_facts(
                [("training", training.case or training.id), *training_facts(training.result)]
            )
            click.echo()
    if sweep.total == 1:
        for stored in twtq_pl.load_runs(sweep.folder):
            if stored.result:
                terminal.show_result(stored.result, stored.settings.seed)
                click.echo()
    if table and len(table.listing.rows) <= _SHOWN_ROWS:
        click.echo(" ".join([f"{table.title}.", *table.footnotes]))
        terminal.show_listing(table.listing)
    click.echo(
        f"Runs: {sweep.done:,} new, {sweep.reused:,} already stored, {len(sweep.failed):,} failed"
    )


@click.command(cls=GroupedCommand, common=("run_id",), examples=("twtq report results/study",))
@click.argument("folder", metavar="DIR")
@click.option("--run", "run_id", metavar="ID", help="Draw the run with this id in full.")
def report(folder: str, run_id: str | None) -> None:
    """Redraw report.html from the results stored in DIR."""
    from twtq_pl.studies.store import Store

    Store(folder).manifest()  # refuse a wrong folder before matplotlib is imported
    click.echo(printable(f"Wrote {twtq_pl.write_report(folder, run_id)}"))


@click.command(cls=GroupedCommand, examples=("twtq init my-study",))
@click.argument("folder", metavar="[DIR]", default=".")
def init(folder: str) -> None:
    """Write a starter config and jobs file in DIR."""
    from twtq_pl.studies.atomic import write_text
    from twtq_pl.studies.schema import config_schema

    starter = Path(__file__).parent / "starter"
    files = {name: (starter / name).read_text("utf-8") for name in ("study.yaml", "jobs.csv")}
    for name in files:
        if Path(folder, name).exists():
            raise InputError(f"{Path(folder, name)} exists already; name another folder")
    files["twtq.schema.json"] = json.dumps(config_schema(), indent=1) + "\n"
    for name, text in files.items():
        write_text(Path(folder, name), text)
    click.echo(printable(f"Wrote {', '.join(files)}. Next: twtq run {Path(folder, 'study.yaml')}"))
