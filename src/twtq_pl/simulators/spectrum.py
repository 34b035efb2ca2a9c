"""`twtq.spectrum`: an exact, differentiable simulator of this one family of circuits."""

from collections import Counter
from dataclasses import replace
from typing import Any

import autograd.numpy as anp
import numpy as np
import pennylane as qp
from pennylane.devices.modifiers import simulator_tracking, single_tape_support
from pennylane.measurements import CountsMP, ExpectationMP, ProbabilityMP, SampleMP

from twtq_pl.arrays import Bits
from twtq_pl.circuits.measurements import CostLevels, Tally
from twtq_pl.circuits.stages import Amplify, CostPhase, Prepare
from twtq_pl.errors import InputError, LimitError
from twtq_pl.settings import SPECTRUM, resolve
from twtq_pl.simulators.counting import load_kernels
from twtq_pl.simulators.outcome import Outcome
from twtq_pl.simulators.sampling import draw_shots

_WAY_OUT = "use a gate device such as lightning.qubit"
_MAX_PROBABILITY_WIRES = 16


class SpectrumDevice(qp.devices.Device):
    """Runs Prepare, CostPhase and Amplify from the number of schedules at each cost.

    It is a classical simulator, and knows the optimum; callers get only measurement results.
    `memory_limit` is in gigabytes.
    """

    name = SPECTRUM

    def __init__(self, wires: Any = None, seed: Any = None, memory_limit: float = 4.0) -> None:
        super().__init__(wires=wires)
        self._rng = np.random.default_rng(seed)
        self._limit = resolve({"memory_limit": memory_limit}).memory_limit * 1e9

    load_kernels = staticmethod(load_kernels)

    def supports_derivatives(self, execution_config: Any = None, circuit: Any = None) -> bool:
        return execution_config is None or execution_config.gradient_method in ("best", "backprop")

    def setup_execution_config(self, config: Any = None, circuit: Any = None) -> Any:
        config = config or qp.devices.ExecutionConfig()
        if config.gradient_method == "best":
            config = replace(config, gradient_method="backprop")
        return config

    def preprocess_transforms(self, execution_config: Any = None) -> Any:
        return qp.CompilePipeline()

    def execute(self, circuits: Any, execution_config: Any = None) -> Any:
        return tuple(self._run(tape) for tape in circuits)

    def _run(self, tape: Any) -> Any:
        phase, rounds = _read(tape.operations)
        if self.wires is not None and len(self.wires) < len(phase.wires):
            raise InputError(
                f"the circuit needs {len(phase.wires)} wires and the device has "
                f"{len(self.wires)}; leave the device's wires unset"
            )
        if tape.shots.has_partitioned_shots:
            raise InputError(f"{SPECTRUM} takes one number of shots, not a list; {_WAY_OUT}")
        if tape.shots:
            results = self._sampled(tape, phase, rounds)
        else:
            probabilities = any(isinstance(m, ProbabilityMP) for m in tape.measurements)
            whole = probabilities and phase.layout.circuit.controls > 1
            outcome = Outcome(phase.layout, phase.data, rounds, self._limit, whole)
            results = [_exact(outcome, phase, m) for m in tape.measurements]
        return results[0] if len(results) == 1 else tuple(results)

    def _sampled(self, tape: Any, phase: Any, rounds: int) -> list[Any]:
        shots, layout = tape.shots.total_shots, phase.layout
        needed = shots * (12 * layout.qubits + 48 * layout.slots)
        if needed > self._limit:
            raise LimitError(
                f"{shots:,} shots of {layout.qubits} qubits take {needed / 1e9:.3g} GB, and "
                f"memory_limit is {self._limit / 1e9:g} GB; take fewer shots, or raise it"
            )
        outcome = Outcome(
            layout, qp.math.unwrap(phase.data) if phase.data else (), rounds, self._limit
        )
        bits = draw_shots(outcome, shots, self._rng)
        return [_from_shots(bits, phase, m) for m in tape.measurements]


SpectrumDevice = simulator_tracking(single_tape_support(SpectrumDevice))  # type: ignore[misc]


def _read(operations: list[Any]) -> tuple[Any, int]:
    """The cost phase and the rounds of amplification, if the circuit is one that we know."""
    expected = (Prepare, CostPhase, Amplify)
    for place, operation in enumerate(operations):
        if not isinstance(operation, expected[min(place, 2)]):
            raise InputError(
                f"{SPECTRUM} does not know operation {place + 1}, {operation.name}: it runs "
                f"Prepare, CostPhase and Amplify, in that order, and differentiates by backprop; "
                f"{_WAY_OUT}"
            )
    if len(operations) < 2:
        raise InputError(f"{SPECTRUM} found no CostPhase in the circuit; {_WAY_OUT}")
    prepare, phase, *amplifiers = operations
    if any(
        op.layout != phase.layout or op.wires != phase.wires for op in (prepare, *amplifiers)
    ) or any(
        mine is not theirs and mine != theirs
        for op in amplifiers
        for mine, theirs in zip(op.data, phase.data, strict=True)
    ):
        raise InputError(f"{SPECTRUM} found stages that belong to different circuits; {_WAY_OUT}")
    if any(qp.math.get_interface(value) not in ("numpy", "autograd") for value in phase.data):
        raise InputError(f"{SPECTRUM} differentiates with autograd only; {_WAY_OUT}")
    return phase, sum(op.hyperparameters["rounds"] for op in amplifiers)


def _exact(outcome: Outcome, phase: Any, measurement: Any) -> Any:
    if isinstance(measurement, CostLevels) and measurement.layout == phase.layout:
        counted = slice(outcome.schedule_levels)
        return outcome.costs[counted], outcome.accepted[counted]
    if _is_tally(measurement, phase):  # not `dot`, whose last digits vary with the thread count
        return anp.sum(outcome.accepted * outcome.tally_values(measurement.obs.kind))
    controls = phase.wires.subset(phase.layout.control_wires)
    if (
        isinstance(measurement, ProbabilityMP)
        and measurement.obs is None
        and set(measurement.wires) == set(controls)
        and len(controls) <= _MAX_PROBABILITY_WIRES
    ):
        return outcome.control_probabilities()
    raise _unknown(measurement)


def _is_tally(measurement: Any, phase: Any) -> bool:
    return (
        isinstance(measurement, ExpectationMP)
        and isinstance(measurement.obs, Tally)
        and measurement.obs.layout == phase.layout
    )


def _from_shots(bits: Bits, phase: Any, measurement: Any) -> Any:
    if not isinstance(measurement, CountsMP | SampleMP) or measurement.obs is not None:
        raise _unknown(measurement)
    if getattr(measurement, "all_outcomes", False):
        raise _unknown(measurement)
    wanted = (measurement.wires or phase.wires).labels
    if wanted != phase.wires.labels[: bits.shape[1]]:
        if not set(wanted) <= set(phase.wires):
            raise InputError(f"{measurement!r} names a wire outside the circuit; drop that wire")
        with_work = np.pad(bits, ((0, 0), (0, len(phase.wires) - bits.shape[1])))
        bits = with_work[:, phase.wires.indices(wanted)]
    if isinstance(measurement, SampleMP):
        return bits.astype(np.int64)
    text, width = (bits + ord("0")).tobytes().decode(), bits.shape[1]
    return dict(Counter(text[start : start + width] for start in range(0, len(text), width)))


def _unknown(measurement: Any) -> InputError:
    return InputError(
        f"{SPECTRUM} does not know the measurement {type(measurement).__name__} here: it gives "
        "twtq's figures and the control wires' probs exactly, and sample and counts with shots; "
        f"{_WAY_OUT}"
    )
