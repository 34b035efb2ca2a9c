"""Results on standard output. Everything printed is plain text, never markup."""

import json
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import TYPE_CHECKING

import click
from rich.cells import cell_len

from twtq_pl.common.text import printable
from twtq_pl.results.result import Result
from twtq_pl.results.summary import Listing, facts, listings

if TYPE_CHECKING:
    from twtq_pl.circuits.physical import PhysicalEstimate
    from twtq_pl.circuits.resources import Gates, Resources

_GATE_COLUMNS = ("toffolis", "rotations", "two_qubit_gates", "measured_toffolis")


def show_json(values: Mapping[str, object], reading: Iterable[str]) -> None:
    click.echo(json.dumps({"format": 1, **values, "reading": list(reading)}, allow_nan=False))


def show_reading(source: str, reading: Iterable[str]) -> None:
    click.echo(printable(f"Read {source}"))
    for line in reading:
        click.echo(f"  {printable(line)}")
    click.echo()


def show_result(result: Result, config_seed: int | None = None) -> None:
    for listing in listings(result):
        show_listing(listing)
    show_facts(facts(result, config_seed))


def show_listing(listing: Listing) -> None:
    """Print a table with its first column aligned left and the rest right, without truncation."""
    rows = [[printable(cell) for cell in row] for row in (listing.header, *listing.rows)]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    for first, *rest in rows:
        cells = [" " * (width - cell_len(c)) + c for c, width in zip(rest, widths[1:], strict=True)]
        click.echo("  ".join([first + " " * (widths[0] - cell_len(first)), *cells]).rstrip())
    click.echo()


def show_facts(lines: list[tuple[str, str]]) -> None:
    """Print each text beside its term. A term that repeats the one above is left blank."""
    width = max(len(term) for term, _ in lines)
    for (term, text), (before, _) in zip(lines, [("", ""), *lines], strict=False):
        click.echo(f"{'' if term == before else term:{width}}  {printable(text)}")


def show_circuit(counts: "Resources", rounds: int, guided: bool) -> None:
    """Print a diagram of the circuit's stages, and their gate counts."""
    schedule, controls = len(counts.schedule_wires), len(counts.control_wires)
    registers = {
        "schedule": schedule,
        "controls": controls,
        "work": counts.qubits - schedule - controls,
    }
    boxes = ["Prepare", "CostPhase", *([f"Amplify x{rounds:,}"] if rounds else [])]
    if "layers" in counts.stages:
        boxes[1:] = ["CostLayer, MixerLayer, ..."]
    for register, size in registers.items():
        parts = [f"[{box}]" for box in boxes]
        if register == "controls":
            parts[0] = "-" * len(parts[0])
        end = {"schedule": "measure", "controls": "measure: accept on all 0", "work": "|0>"}
        if size:
            click.echo(f"{register:8} {size:>7,} |0>--{'--'.join(parts)}--{end[register]}")
    click.echo()

    def row(name: str, gates: "Gates") -> list[str]:
        return [name, *(_count(getattr(gates, column)) for column in _GATE_COLUMNS)]

    stages = [row(name, gates) for name, gates in counts.stages.items()]
    # The estimate is of the adaptive search.
    searched = counts.search_oracle_calls and not (guided or "layers" in counts.stages)
    totals = [row("this circuit", counts)]
    oracle = counts.oracle
    if oracle == "table":
        oracle += " (classical: every cost was listed beforehand)"
    lines = [
        ("qubits", f"{counts.qubits:,}"),
        ("depth", "too many gates to compute" if counts.depth is None else f"{counts.depth:,}"),
        ("oracle", oracle),
        ("angle error", f"at most {counts.angle_error:.2g} radians"),
    ]
    if searched:
        totals.append(row("a whole search", counts.search))
        calls = _count(counts.search_oracle_calls)
        lines += [
            ("search", f"an estimate: {calls} oracle calls from a random start to one optimum,"),
            ("search", "with the adaptive search's step filter"),
        ]
    show_listing(Listing(["", *_GATE_COLUMNS], stages + totals))
    show_facts(lines)


def show_estimate(estimate: "PhysicalEstimate") -> None:
    assumed = estimate.assumptions
    click.echo("\nOne shot of this circuit with error correction:")
    show_facts(
        [
            ("physical qubits", f"{estimate.physical_qubits:,}"),
            ("run time", f"{estimate.seconds:.3g} s"),
            ("code distance", str(estimate.code_distance)),
            ("T factories", f"{estimate.factories:,}, on {estimate.factory_qubits:,} qubits"),
            ("logical error", f"{estimate.error:.2g}, of at most {assumed.max_error:g}"),
            ("assuming", f"a physical error rate of {assumed.error_rate:g},"),
            ("assuming", f"gates of {assumed.gate_time_ns:,} ns,"),
            ("assuming", f"and measurements of {assumed.measurement_time_ns:,} ns"),
            ("estimator", estimate.estimator),
        ]
    )


def _count(value: int) -> str:
    return f"{value:,}" if value < 10**15 else f"{Decimal(value):.2e}"
