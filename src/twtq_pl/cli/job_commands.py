"""The commands that take a jobs file. Slow imports are deferred until the input is checked."""

import warnings
from pathlib import Path
from typing import Any

import click

import twtq_pl
from twtq_pl.cli import flags
from twtq_pl.cli.flags import jobs_file_options
from twtq_pl.cli.help import GroupedCommand
from twtq_pl.problem.objectives import uses_due_dates
from twtq_pl.settings.models import CIRCUIT
from twtq_pl.settings.names import DEVICE, QAOA, SEARCH, TUNING, Task
from twtq_pl.settings.resolving import resolve


@click.command(
    cls=GroupedCommand,
    common=("objective", "method", "time_limit", "device", "seed", "as_json"),
    examples=(
        "twtq solve jobs.csv",
        "twtq solve jobs.csv --objective lateness --method guided --time-limit 10",
        "twtq solve jobs.csv --method tuned --device lightning.qubit --encoding binary",
    ),
)
@jobs_file_options(
    "method",
    "method_options",
    *SEARCH,
    *CIRCUIT,
    *QAOA,
    *DEVICE,
    "mitigation",
    "call_budget",
    *TUNING,
)
def solve(file: str, as_json: bool, **given: Any) -> None:
    """Find the best schedule for the jobs in FILE."""
    _run("solve", file, as_json, given)


@click.command(
    cls=GroupedCommand,
    common=("alpha", "beta", "shots", "device", "objective", "seed", "as_json"),
    examples=(
        "twtq simulate jobs.csv --alpha 100 --beta 0.1",
        "twtq simulate jobs.csv --gammas 0.02,0.035 --deltas -2,-1 --shots 1000",
    ),
)
@jobs_file_options(*CIRCUIT, *QAOA, *DEVICE, "mitigation", "call_budget")
def simulate(file: str, as_json: bool, **given: Any) -> None:
    """Run one circuit, and print its four metrics.

    Give the filter's --alpha and --beta, or QAOA's --gammas and --deltas. The metrics are exact
    unless you set --shots.
    """
    _run("simulate", file, as_json, given)


@click.command(
    cls=GroupedCommand,
    common=("acceptance", "amplify", "layers", "device", "objective", "seed", "as_json"),
    examples=("twtq tune jobs.csv --acceptance 0.1", "twtq tune jobs.csv --layers 2"),
)
@jobs_file_options(*TUNING, *CIRCUIT, *QAOA, *DEVICE, "mitigation", "call_budget")
def tune(file: str, as_json: bool, **given: Any) -> None:
    """Tune a circuit's parameters by gradient.

    It finds the alpha and beta of least expected cost at a target acceptance. With --layers, it
    finds QAOA's angles.
    """
    _run("tune", file, as_json, given)


@click.command(
    cls=GroupedCommand,
    common=("alpha", "beta", "encoding", "oracle", "objective", "qasm", "measure", "as_json"),
    examples=(
        "twtq circuit jobs.csv --alpha 70 --beta 1 --qasm circuit.qasm",
        "twtq circuit jobs.csv --normalisation step --alpha 70 --oracle arithmetic",
        "twtq circuit jobs.csv --normalisation step --alpha 70 --oracle arithmetic --physical",
    ),
)
@jobs_file_options(*CIRCUIT, *QAOA)
@click.option("--qasm", metavar="FILE", help="Write the circuit to this file as OpenQASM 2.")
@click.option("--measure", is_flag=True, help="End the OpenQASM with measurements.")
@flags.physical_options
def circuit(file: str, as_json: bool, qasm: str | None, measure: bool, **given: Any) -> None:
    """Draw the circuit, count its gates, and export it.

    With more than 5 jobs, the oracle is arithmetic unless you set --oracle.
    """
    from dataclasses import asdict

    from twtq_pl.cli import terminal
    from twtq_pl.studies.atomic import write_text

    assumptions = flags.take_assumptions(given)
    settings, options = flags.split(given)
    resolved = resolve(settings, "simulate")
    instance = _read_jobs(file, options, resolved.objective)
    if qasm and Path(qasm).exists() and Path(qasm).samefile(file):
        raise twtq_pl.InputError(f"--qasm names the jobs file {file}; choose another name")
    with warnings.catch_warnings(record=True, action="always") as caught:
        counts = twtq_pl.resources(instance, **settings)
    ours = (str(one.message) for one in caught if one.category is UserWarning)
    notes = (*instance.notes, *dict.fromkeys(ours))
    estimate = None if assumptions is None else twtq_pl.physical_estimate(counts, **assumptions)
    if qasm:
        write_text(Path(qasm), twtq_pl.to_qasm(instance, measure=measure, **settings))
    if as_json:
        physical = {"physical": asdict(estimate)} if estimate else {}
        terminal.show_json(asdict(counts) | physical | {"notes": notes}, instance.reading)
    else:
        terminal.show_reading(f"{len(instance):,} jobs from {file}", instance.reading + notes)
        terminal.show_circuit(counts, resolved.amplify, resolved.preparation == "guided")
        if estimate:
            terminal.show_estimate(estimate)


def _read_jobs(file: str, options: dict[str, Any], objective: str) -> "twtq_pl.Instance":
    from twtq_pl.readers.reading import read_file

    return read_file(file, options, uses_due_dates(objective))


def _run(task: Task, file: str, as_json: bool, given: dict[str, Any]) -> None:
    settings, options = flags.split(given)
    resolved = resolve(settings, task)
    instance = _read_jobs(file, options, resolved.objective)
    from twtq_pl.cli import progress, terminal

    with progress.task_progress() as callback:
        result = getattr(twtq_pl, task)(instance, progress=callback, **settings)
    if as_json:
        from twtq_pl.studies.records import StoredInstance

        jobs = StoredInstance.of(instance).model_dump(mode="json")
        terminal.show_json(result.model_dump(mode="json") | {"jobs": jobs}, instance.reading)
    else:
        terminal.show_reading(f"{len(instance):,} jobs from {file}", instance.reading)
        terminal.show_result(result)
