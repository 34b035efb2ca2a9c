"""The output of `twtq run --dry-run`."""

from collections import Counter
from itertools import chain

import click

from twtq_pl.api.tasks import dry_run
from twtq_pl.cli.terminal import show_listing
from twtq_pl.common.text import in_one_line, printable
from twtq_pl.errors import InputError, is_users
from twtq_pl.records.submission import Submission
from twtq_pl.results.summary import Listing
from twtq_pl.studies.sweep_plan import SweepPlan

_COUNTS = ("circuits", "shots", "qubits", "toffolis", "rotations", "two_qubit_gates", "depth")


def show_submissions(plan: SweepPlan) -> int:
    """Print what the plan would submit, by instance and case, and return the exit status."""
    if plan.refusal:
        raise plan.refusal
    sent, refused = Counter[tuple[str, str, Submission]](), Counter[str]()
    for planned in chain(plan.to_do(paid=False), plan.to_do(paid=True)):
        where = planned.name, planned.labels.get("case", "")
        try:
            listed = dry_run(planned.instance, planned.task, **planned.values)
            sent.update((*where, one) for one in listed)
        except Exception as error:
            if not (isinstance(error, InputError) or is_users(error)):
                raise
            refused[f"{_in_words(*where)}: {in_one_line(error)}"] += 1
    routed = any(one.routed_two_qubit_gates is not None for *_, one in sent)
    names = [*_COUNTS, "routed_two_qubit_gates"] if routed else _COUNTS
    rows = [
        [
            instance,
            case or "-",
            one.purpose,
            one.device,
            f"{runs:,}",
            *(_count(name, one) for name in names),
        ]
        for (instance, case, one), runs in sent.items()
    ]
    show_listing(Listing(["instance", "case", "purpose", "device", "runs", *names], rows))
    click.echo(
        "Circuits and shots are the most that each run would send. Gates are those of one circuit "
        "before routing, as if all qubits were connected; a machine needs more."
    )
    if routed:
        click.echo("The routed gates are those compiled for the machine's stored connectivity.")
    if any(one.shots is None for *_, one in sent):
        click.echo("Nothing bounds a search's shots beforehand; set shot_budget to bound them.")
    else:
        circuits = sum((one.circuits or 0) * runs for (*_, one), runs in sent.items())
        shots = sum((one.shots or 0) * runs for (*_, one), runs in sent.items())
        click.echo(f"In all, at most {circuits:,} circuits and {shots:,} shots.")
    if bought := plan.ledger.spent().total():
        click.echo(f"The ledger holds {bought:,} shots. Runs replay theirs at no cost.")
    for remark in plan.remarks():
        click.echo(printable(f"Note: {remark}"))
    stored = len(plan.names) - len(plan.missing)
    click.echo(f"Runs: {len(plan.missing):,} to do, {stored:,} already stored")
    for instance, case, one in sent:
        if one.warning:
            click.echo(
                printable(f"Warning, {one.purpose}, {_in_words(instance, case)}: {one.warning}")
            )
    for cause, runs in refused.items():
        click.echo(printable(f"twtq: {runs:,} of the runs would be refused, {cause}"), err=True)
    return 2 if refused else 0


def _in_words(instance: str, case: str) -> str:
    return f"on {instance}, case {case}" if case else f"on {instance}"


def _count(name: str, submission: Submission) -> str:
    value = getattr(submission, name)
    if value is not None:
        return f"{value:,}"
    return "open" if name in ("circuits", "shots") else "-"
