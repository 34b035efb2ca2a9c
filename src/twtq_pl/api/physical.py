"""Physical resource estimates for a circuit or a finished search, under error correction."""

from collections.abc import Iterator
from dataclasses import replace
from math import isclose
from typing import get_args

import numpy as np

from twtq_pl.api.arguments import check_countable, check_instance, make_request
from twtq_pl.circuits.ansatz import Parameters
from twtq_pl.circuits.physical import Assumptions, PhysicalEstimate, estimate_circuit
from twtq_pl.circuits.resources import Gates, Resources, stage_counts
from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.classical.rules import RULES, dispatch
from twtq_pl.errors import InputError
from twtq_pl.problem.identity import identity_of, record_of
from twtq_pl.problem.instance import Instance, as_costed
from twtq_pl.problem.moves import Move
from twtq_pl.results.result import Result
from twtq_pl.results.timetable import slots_of
from twtq_pl.settings.names import SAMPLER

_FOR_ERROR_CORRECTION = {"encoding": "binary", "oracle": "arithmetic", "minimise": "toffolis"}
"""The circuit settings for estimating a search. They do not change the measurement outcomes."""


def physical_estimate(
    subject: Resources | Result,
    instance: Instance | None = None,
    *,
    error_rate: float = Assumptions.error_rate,
    gate_time_ns: int = Assumptions.gate_time_ns,
    measurement_time_ns: int = Assumptions.measurement_time_ns,
    max_error: float = Assumptions.max_error,
) -> PhysicalEstimate:
    """Estimate physical qubits and run time under the surface code, with Microsoft's `qdk.qre`.

    This needs the extra `physical`. It runs offline, with the estimator's telemetry off.

    A search is many separate circuits. The machine is sized for the deepest of them, and all
    the search's oracle calls then run on it one after another. They are costed with the binary
    encoding, the arithmetic oracle and `minimise="toffolis"`, whatever the search was run with.

    Args:
        subject: One circuit, as `resources` counts it; or the result of a search by the method
            `guided` or `adaptive`.
        instance: For a search, its jobs.
        error_rate: The error probability of each physical gate and measurement.
        gate_time_ns: The duration of a physical gate, in nanoseconds.
        measurement_time_ns: The duration of a physical measurement, in nanoseconds.
        max_error: The highest probability that one shot of one circuit has a logical error.

    >>> counts = twtq.resources(twtq.random_instance(6), 100, normalisation="step")
    >>> twtq.physical_estimate(counts).physical_qubits > 100 * counts.qubits
    True
    """
    assumptions = Assumptions(error_rate, gate_time_ns, measurement_time_ns, max_error)
    if isinstance(subject, Resources):
        return estimate_circuit(subject.qubits, subject, assumptions)
    if not isinstance(subject, Result):
        raise InputError(
            f"the subject is a {type(subject).__name__}; pass what resources or solve returns"
        )
    if instance is None:
        raise InputError("a search's result does not hold its jobs; pass them as instance")
    return _estimate_search(subject, instance, assumptions)


def _estimate_search(
    result: Result, instance: Instance, assumptions: Assumptions
) -> PhysicalEstimate:
    _check_search(result, instance)
    assert result.search
    calls, rounds = result.oracle_calls or 0, result.search.max_rounds
    if rounds is None:  # stored by version 0.1; at worst, one shot had all the rounds
        rounds = (calls - result.shots_used) // 2
    counted = [_count(spec, rounds) for spec in _circuits_of(result, instance)]
    widest = max(qubits for qubits, _ in counted)
    estimates = (estimate_circuit(widest, gates, assumptions) for _, gates in counted)
    deepest = max(estimates, key=lambda estimate: estimate.seconds)
    repeats = calls / (2 * rounds + 1)  # a shot with r rounds makes 2r + 1 oracle calls
    return replace(
        deepest,
        seconds=deepest.seconds * repeats,
        paid_toffolis=round(deepest.paid_toffolis * repeats),
        rotations=round(deepest.rotations * repeats),
    )


def _check_search(result: Result, instance: Instance) -> None:
    """Reject a result whose search circuits cannot be rebuilt from it and `instance`."""
    settings = result.settings
    if not result.search or settings.method not in ("guided", "adaptive"):
        raise InputError(
            "this result is not from a search by method guided or adaptive; for a single circuit, "
            "pass what resources returns"
        )
    if result.search.hybrid:
        raise InputError(
            "this search ran a different circuit for each window of jobs, and its result does not "
            "record them; search with method guided, or pass the resources of one window's jobs"
        )
    if not result.shots_used:
        raise InputError(
            "this search ended at its starting schedule and ran no circuit; set start to random"
        )
    if settings.is_users("objective") or settings.is_users("preparation"):
        raise InputError(
            "this search used a function of your own, which its result does not hold; pass what "
            "resources returns for one of its circuits"
        )
    check_instance(instance)
    if not _was_run_on(result, instance):
        raise InputError("instance is not the one that this search solved; pass its own jobs")
    check_countable(instance)


def _was_run_on(result: Result, instance: Instance) -> bool:
    """Whether the search ran on these jobs, judged by the hash or else by the stored costs."""
    if result.jobs_hash:
        return result.jobs_hash == identity_of(record_of(instance))
    if result.cost is None or sorted(result.sequence or ()) != sorted(instance.names):
        return False
    model = instance.cost_function(result.settings.objective)
    order = np.array([instance.names.index(name) for name in result.sequence or ()])
    rules = {
        name: model.in_units(model.of(rule))
        for name, rule in dispatch(model, np.inf).orders.items()
    }
    stored = {name: cost for name, cost in result.baselines.items() if name in RULES}
    return (
        isclose(model.in_units(model.of(order)), result.cost)
        and slots_of(as_costed(instance, model.rule), order, model.by_slot) == result.schedule
        and stored == rules
    )


def _circuits_of(result: Result, instance: Instance) -> Iterator[CircuitSpec]:
    """Yield the circuits that the search would use to improve on its answer, one for each move."""
    from twtq_pl.methods.base import method_for
    from twtq_pl.ops.from_request import spec_for

    settings = result.settings
    values = settings.circuit.model_dump(exclude_defaults=True, exclude={"normalisation", "mixer"})
    values |= _FOR_ERROR_CORRECTION
    if settings.method == "adaptive":
        specs = [spec_for(make_request("solve", instance, values))]
    else:
        values |= {"method": "guided", "device": SAMPLER, "guide": result.sequence}
        specs = []
        for move in [settings.move] if settings.move else get_args(Move):
            follow = None if move == "swap" else settings.follow  # a swap moves no runs of jobs
            request = make_request("solve", instance, values | {"move": move, "follow": follow})
            specs += [one.circuit.spec for one in method_for(request).plan() if one.circuit]
    for spec in specs:
        yield spec.stepped(spec.model.ceil_to_cost_steps(result.cost or 0))


def _count(spec: CircuitSpec, rounds: int) -> tuple[int, Gates]:
    """Count the qubits and gates of the circuit with this many rounds of amplification."""
    stages = stage_counts(spec, Parameters(), rounds).values()
    qubits = spec.wires.total + any(stage.wide_gates for stage in stages)
    return qubits, Gates.of(*((1, stage) for stage in stages))
