"""Evaluating PennyLane's measurements from an `Outcome` or from its shots."""

from collections import Counter
from typing import Any

import numpy as np
from pennylane.measurements import CountsMP, ExpectationMP, ProbabilityMP, SampleMP

from twtq_pl.circuits.encodings.base import binary_digits, binary_value
from twtq_pl.common.arrays import Bits, Ints
from twtq_pl.common.autodiff import concrete, library, like, stop_gradient, sums_by
from twtq_pl.devices.closed_form.outcome import Outcome
from twtq_pl.devices.closed_form.program import USE_GATE_DEVICE, StageProgram
from twtq_pl.errors import InputError, LimitError
from twtq_pl.ops.measurements import AcceptedObservable, AllOrders, CostLevels, DrawCount

_MAX_PROBABILITY_WIRES = 24


def needs_shots(measurement: Any) -> bool:
    return isinstance(measurement, CountsMP | SampleMP | AllOrders)


def needs_every_cost(measurement: Any, program: StageProgram) -> bool:
    """Whether the measurement distinguishes between the schedules that the filter rejects."""
    if isinstance(measurement, ProbabilityMP):
        one = program.spec.circuit.controls == 1
        return not (one and _on_controls(measurement.wires, program))
    return hasattr(measurement.obs, "cost_of")


class Averages:
    """Evaluates `expval` and `probs`, exactly or as averages over `shots`.

    Each shot has the weight p / stop_gradient(p), where p is its probability. That weight is 1, and
    its derivative makes a gradient from shots unbiased (the score-function estimator).
    """

    def __init__(self, outcome: Outcome, shots: int | None, rng: np.random.Generator) -> None:
        self._outcome, self._shots, self._rng = outcome, shots, rng
        self._accepted: Any = None

    def answer(self, measurement: Any, wires: Any, device: str) -> Any:
        """Return the value of one PennyLane measurement, or raise an error if it is unsupported."""
        outcome, observable = self._outcome, measurement.obs
        population, spec = outcome.population, outcome.program.register_spec
        if isinstance(measurement, CostLevels) and measurement.spec == spec:
            counted = slice(population.schedule_levels)
            return population.costs[counted], outcome.accepted[counted]
        if isinstance(measurement, DrawCount):
            return outcome.draw_counts
        if isinstance(measurement, ExpectationMP):
            if isinstance(observable, AcceptedObservable) and observable.spec == spec:
                if observable.kind == "optimal" and population.least() is None:
                    return np.full(np.shape(outcome.accepted)[:-1], np.nan)[()]
                if self._accepted is None:  # ratios need the same shots for every observable
                    self._accepted = self._observed(outcome.accepted)
                values = outcome.observable_values(observable.kind)
                return outcome.total(self._accepted * outcome.like(values))
            register = outcome.program.wires.labels[: spec.encoding.qubits]
            if getattr(observable, "cost_of", 0) == spec and observable.wires.labels == register:
                seen = self._observed(outcome.accepted + outcome.rejected)
                costs = outcome.observable_values("cost")
                if spec.model.precedences:  # The observable also reads the penalised costs.
                    costs = spec.model.all_in_units(population.costs)
                return outcome.total(seen * outcome.like(costs))
        if isinstance(measurement, ProbabilityMP) and observable is None:
            return self._observed(self._probabilities(measurement.wires or wires))
        raise _unknown(measurement, device)

    def _probabilities(self, wires: Any) -> Any:
        outcome, program = self._outcome, self._outcome.program
        controls = program.spec.circuit.controls
        if max(len(wires), controls) > _MAX_PROBABILITY_WIRES:
            raise LimitError(
                f"probs would span {max(len(wires), controls):,} wires, and the limit is "
                f"{_MAX_PROBABILITY_WIRES}; name fewer wires, or take counts with shots"
            )
        if _on_controls(wires, program):
            return outcome.control_probabilities()
        codes, probabilities = outcome.state_probabilities()
        register = program.spec.encoding.to_bits(codes).repeat(1 << controls, axis=0)
        readings = np.tile(binary_digits(np.arange(1 << controls), controls), (len(codes), 1))
        bits = _on(np.concatenate([register, readings], axis=1), program, wires)
        return sums_by(probabilities, binary_value(bits), 1 << len(wires))

    def _observed(self, probabilities: Any) -> Any:
        """Return the probabilities unchanged, or their sampled frequencies if there are shots."""
        if not self._shots:
            return probabilities
        known = np.append(plain(probabilities), 0.0)
        known[-1] = max(1 - known.sum(), 0.0)
        times = self._rng.multinomial(self._shots, known / known.sum())[:-1]
        unit = library(probabilities).where(
            stop_gradient(probabilities) > 0, stop_gradient(probabilities), 1.0
        )
        return like(times / self._shots, probabilities) * (probabilities / unit)


def plain(value: Any) -> Any:
    """Convert a parameter to a float or a NumPy array, as sampling requires."""
    if value is None:
        return None
    if (known := concrete(value)) is None:
        raise InputError("shots cannot be drawn under jit or vmap here; remove them, or the shots")
    return known if known.ndim else float(known)


def from_shots(
    shots: tuple[Ints, Bits], measurement: Any, program: StageProgram, wires: Any, device: str
) -> Any:
    """Evaluate a per-shot measurement from each shot's job codes and control bits."""
    codes, controls = shots
    if isinstance(measurement, AllOrders):
        return codes, ~controls.any(axis=1)
    if measurement.obs is not None:
        raise _unknown(measurement, device)
    bits = np.concatenate([program.spec.encoding.to_bits(codes), controls], axis=1)
    bits = _on(bits, program, measurement.wires or wires)
    if isinstance(measurement, SampleMP):
        return bits.astype(np.int64)
    text, width = (bits + ord("0")).tobytes().decode(), bits.shape[1]
    counts = Counter(text[start : start + width] for start in range(0, len(text), width))
    if not measurement.all_outcomes:
        return dict(counts)
    if width > _MAX_PROBABILITY_WIRES:
        raise LimitError(f"all_outcomes on {width:,} wires is too many; name fewer, or remove it")
    return {key: counts[key] for key in (f"{n:0{width}b}" for n in range(1 << width))}


def _on_controls(wires: Any, program: StageProgram) -> bool:
    controls = program.spec.wires.controls
    return set(wires) == set(program.wires.labels[controls.start : controls.stop])


def _on(bits: Bits, program: StageProgram, wires: Any) -> Bits:
    """Return the columns of `bits` for these wires. Work qubits and unused wires read 0."""
    measured = program.wires.labels[: bits.shape[1]]
    bits = bits[:, : len(measured)]  # QAOA on a line has no control wire
    if wires.labels == measured:
        return bits
    column = {label: at for at, label in enumerate(measured)}
    return np.pad(bits, ((0, 0), (0, 1)))[:, [column.get(label, -1) for label in wires]]


def _unknown(measurement: Any, device: str) -> InputError:
    return InputError(
        f"{device} does not know the measurement {type(measurement).__name__} here: it gives "
        "twtq's metrics, probs and the expval of the register's cost_observable, and with shots "
        f"sample and counts of wires; {USE_GATE_DEVICE}"
    )
