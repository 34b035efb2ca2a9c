"""What `twtq run --dry-run` prints."""

from collections import Counter

import click

from twtq_pl.api.summary import Listing
from twtq_pl.api.tasks import dry_run
from twtq_pl.backends.submission import Submission
from twtq_pl.cli.terminal import show_listing
from twtq_pl.errors import InputError
from twtq_pl.studies.config import Study
from twtq_pl.studies.store import Store
from twtq_pl.studies.sweep import runs_to_do
from twtq_pl.wording import printable


def show_submissions(study: Study, store: Store) -> int:
    """Equal submissions are counted together. Returns the exit status."""
    ids = [planned.id for planned in study.planned_runs()]
    missing = {run_id for run_id in ids if not store.finished(run_id)}
    sent, refused = Counter[Submission](), Counter[str]()
    for planned in runs_to_do(study, store, missing):
        try:
            sent.update(dry_run(planned.instance, planned.task, **planned.values))
        except InputError as error:
            refused[str(error)] += 1
    rows = [
        [one.purpose, one.device, f"{runs:,}", *(_count(n, one) for n in list(dict(one))[2:])]
        for one, runs in sent.items()
    ]
    show_listing(Listing(["purpose", "device", "runs", *list(Submission.model_fields)[2:]], rows))
    click.echo("Circuits and shots are the most for each run; gates are those of one circuit.")
    if any(one.shots is None for one in sent):
        click.echo("Only time_limit bounds a search; set shot_budget to bound its shots.")
    else:
        circuits = sum((one.circuits or 0) * runs for one, runs in sent.items())
        shots = sum((one.shots or 0) * runs for one, runs in sent.items())
        click.echo(f"In all, at most {circuits:,} circuits and {shots:,} shots.")
    click.echo(f"Runs: {len(missing):,} to do, {len(ids) - len(missing):,} already stored")
    for cause, runs in refused.items():
        click.echo(printable(f"twtq: {runs:,} of the runs would be refused: {cause}"), err=True)
    return 2 if refused else 0


def _count(name: str, submission: Submission) -> str:
    value = getattr(submission, name)
    return f"{value:,}" if value is not None else "open" if name in ("circuits", "shots") else "-"
