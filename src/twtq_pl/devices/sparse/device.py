"""`twtq.sparse`: the general sparse simulator, extended with our stages and observables."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pennylane as qp

from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.classical.check import proved_optimum
from twtq_pl.common.arrays import Bits, Floats, Ints
from twtq_pl.devices.sparse.exact import ROWS_AT_ONCE
from twtq_pl.devices.sparse.observables import Diagonal
from twtq_pl.devices.sparse.simulator import SparseSimulator
from twtq_pl.gates.blocks import Block, Inverse
from twtq_pl.gates.sparse.state import bits_of
from twtq_pl.ops.measurements import AcceptedObservable, CostLevels, observable_values
from twtq_pl.ops.stage import Stage
from twtq_pl.settings.resolving import resolve


class SparseDevice(SparseSimulator):
    """Runs the stages as blocks of gates, and decodes a basis state to measure its cost.

    `check_effort` and `memory_limit` limit the proof of the optimum for `p_optimal`.
    """

    _decoded: tuple[Any, ...] = (None, None)

    def __init__(
        self,
        wires: Any = None,
        shots: Any = None,
        seed: Any = "global",
        memory_limit: float = 4.0,
        progress: Callable[[str, float, float], None] | None = None,
        check_effort: float = 1.0,
    ) -> None:
        super().__init__(wires, shots, seed, memory_limit, progress)
        self._check_limits = resolve({"check_effort": check_effort}).check_effort, memory_limit

    def takes_whole(self, operation: Any) -> bool:
        if isinstance(operation, qp.ops.Adjoint):
            return self.takes_whole(operation.base)
        return isinstance(operation, Stage)

    def whole_block(self, operation: Any) -> Block:
        if isinstance(operation, qp.ops.Adjoint):
            return Inverse(self.whole_block(operation.base))
        block: Block = operation.block()
        return block

    def known_diagonal(self, observable: Any) -> Diagonal | None:
        if isinstance(observable, AcceptedObservable):
            wires = observable.wires.labels[: len(observable.spec.wires.measured)]
            return Diagonal((), wires, lambda bits: self._accepted_values(observable, bits))
        if spec := getattr(observable, "cost_of", None):
            return Diagonal((), observable.wires.labels, lambda bits: _cost(spec, bits))
        return None

    def run(self, tape: Any) -> Any:
        try:
            if tape.measurements and isinstance(tape.measurements[-1], CostLevels):
                return self._acceptance_and_levels(tape)
            return super().run(tape)
        finally:
            self._decoded = None, None

    def _accepted_values(self, observable: AcceptedObservable, bits: Bits) -> Floats:
        spec, least = observable.spec, None
        if observable.kind == "accepted":
            return np.where(bits[:, spec.encoding.qubits :].any(axis=1), 0.0, 1.0)
        if observable.kind == "optimal":
            least = proved_optimum(spec.model, *self._check_limits)
            if least is None:
                return np.full(len(bits), np.nan)
        if self._decoded[0] is not bits or self._decoded[1] is not spec:
            self._decoded = bits, spec, *_accepted_schedules(spec, bits)
        rows, costs = self._decoded[2:]
        values = np.zeros(len(bits))
        values[rows] = observable_values(spec, observable.kind, costs, least)
        return values

    def _acceptance_and_levels(self, tape: Any) -> tuple[float, tuple[Ints, Floats]]:
        """Return the result of `cost_levels_qnode`."""
        spec, circuit = tape.measurements[-1].spec, self.circuit(tape)
        state, wires = circuit.state(), circuit.wires_of(spec.wires.measured)
        probabilities, acceptance, costs, masses = state.probabilities, 0.0, [], []
        for start in range(0, len(probabilities), ROWS_AT_ONCE):
            part = slice(start, start + ROWS_AT_ONCE)
            bits = bits_of(state.rows[part], wires)
            acceptance += probabilities[part][~bits[:, spec.encoding.qubits :].any(axis=1)].sum()
            rows, own_costs = _accepted_schedules(spec, bits)
            costs.append(own_costs)
            masses.append(probabilities[part][rows])
        levels, level_of = np.unique(np.concatenate(costs), return_inverse=True)
        return acceptance, (levels, np.bincount(level_of, np.concatenate(masses)).astype(float))


def _schedules(spec: CircuitSpec, bits: Bits) -> tuple[Ints, Ints]:
    """Return the rows that encode a schedule, and their costs including any precedence penalty."""
    codes = spec.encoding.to_codes(bits[:, : spec.encoding.qubits])
    rows = np.flatnonzero(spec.states.are_permutations(codes))
    return rows, spec.model.of_each(codes[rows])


def _accepted_schedules(spec: CircuitSpec, bits: Bits) -> tuple[Ints, Ints]:
    """Return the rows that are accepted schedules and satisfy the precedences, and their costs."""
    accepted = np.flatnonzero(~bits[:, spec.encoding.qubits :].any(axis=1))
    rows, costs = _schedules(spec, bits[accepted])
    feasible = spec.model.feasible(costs)
    return accepted[rows[feasible]], costs[feasible]


def _cost(spec: CircuitSpec, bits: Bits) -> Floats:
    rows, costs = _schedules(spec, bits)
    values = np.zeros(len(bits))
    values[rows] = spec.model.all_in_units(costs)
    return values
