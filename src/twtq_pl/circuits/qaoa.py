"""QAOA's cost layer and mixers in gates.

The Grover mixer is Bärtschi and Eidenbenz's. Mixers that swap neighbouring slots are due to
Hadfield and others, Algorithms 12(2):34.
"""

from typing import Any

from twtq_pl.circuits.ansatz import Parameters
from twtq_pl.circuits.cost_registers import CostRegisters
from twtq_pl.circuits.local_oracle import local_cost_layer
from twtq_pl.circuits.preparation import prepare
from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.circuits.table_oracle import listed_states
from twtq_pl.common.autodiff import like
from twtq_pl.gates.blocks import (
    Block,
    Copies,
    Inverse,
    WithCleanWires,
    around,
    cnot,
    h,
    phase,
    rz,
    temporary_and,
    toffoli,
    x,
)
from twtq_pl.gates.multiplexer import rotate_by_state


def cost_layer(spec: CircuitSpec, gamma: Any) -> Block:
    """The gates of QAOA's cost layer e^{−iγF}, where F is the cost of a schedule.

    They end with the global phase that makes this exact, which matters under `qp.ctrl`. That phase
    is dropped when the block is decomposed into elementary gates (`gates/lowering.py`).
    """
    model = spec.model
    if spec.circuit.oracle == "local":
        return local_cost_layer(spec, gamma)
    if spec.circuit.oracle == "arithmetic":
        oracle, origin = CostRegisters(spec), spec.states.bounds[0]
        bit_values = [float(model.step * 2**bit) for bit in range(len(oracle.cost))]
        rotations = [
            rz(-gamma * value, wire) for value, wire in zip(bit_values, oracle.cost, strict=True)
        ]
        offset = float(model.step * origin) + sum(bit_values) / 2
        return [around(oracle.compute(origin), rotations), phase(-gamma * offset)]
    codes = listed_states(spec)
    costs = model.of_each(codes)
    # RZ(θ) on a wire that stays at 0 is the phase e^{−iθ/2}.
    twice = like(2 * model.all_in_units(costs - costs[0]), gamma)
    angles = (twice[:, None] if getattr(gamma, "ndim", 0) else twice) * gamma
    by_state = rotate_by_state(angles, spec.encoding.to_bits(codes), _phase_wire(spec))
    return [by_state, phase(-gamma * float(model.all_in_units(costs[:1])[0]))]


def mixer_layer(spec: CircuitSpec, delta: Any, logits: Any = None) -> Block:
    """The gates of the circuit's mixer. Only the Grover mixer depends on the guide's `logits`."""
    if spec.own_mixer:
        return spec.own_mixer.as_mixer(spec, delta)
    if spec.mixer.flips_wires:  # e^{−iδX}
        return Copies(spec.encoding.qubits, lambda wire: around(h(wire), rz(2 * delta, wire)))
    if spec.mixer.swaps_slots:
        firsts = swapped_slots(spec.slots)
        return Copies(len(firsts), lambda pair: _partial_swap(spec, firsts[pair], delta))
    return _grover_mixer(spec, delta, logits)


def swapped_slots(slots: int) -> list[int]:
    """The first slot of each pair that the swap mixer acts on: 0-1, 2-3, …, then 1-2, 3-4, …."""
    return [*range(0, slots - 1, 2), *range(1, slots - 1, 2)]


def _partial_swap(spec: CircuitSpec, slot: int, delta: Any) -> Block:
    """The gates of e^{−iδ·SWAP} on this slot and the next.

    In the Bell basis of two qubits, their swap is a sign on the state 11. So the swap of two slots
    is −1 where an odd number of their pairs of qubits read 11, and one RZ acts on that parity.
    """
    first, second = (spec.slot_encoding.wires_of(at) for at in (slot, slot + 1))
    parity = _phase_wire(spec)

    def add_to_parity(bit: int) -> Block:
        a, b = first[bit], second[bit]
        return [cnot(a, b), h(a), toffoli(a, b, parity) if bit else temporary_and(a, b, parity)]

    return around(
        [add_to_parity(0), Copies(len(first) - 1, lambda bit: add_to_parity(bit + 1))],
        rz(2 * delta, parity),
    )


def _grover_mixer(spec: CircuitSpec, delta: Any, logits: Any) -> Block:
    """The gates of e^{−iδ|s⟩⟨s|}, where |s⟩ is the prepared state."""
    zeros, marker = [*spec.wires.schedule, *spec.wires.dirty], _phase_wire(spec)
    mark = WithCleanWires(x(marker, zeros, [0] * len(zeros)), spec.wires.clean)
    at_zero = around(mark, rz(-delta, marker))
    return [around(Inverse(prepare(spec, logits)), at_zero), phase(-delta / 2)]


def _phase_wire(spec: CircuitSpec) -> int:
    """The first wire after the schedule, which each layer borrows and leaves at 0."""
    return spec.wires.schedule.stop


def qaoa_layers(spec: CircuitSpec, parameters: Parameters) -> Block:
    """All the layers that follow the preparation: for each pair of angles, cost and then mixer."""

    def layer(number: int) -> Block:
        return [
            cost_layer(spec, parameters.gammas[number]),
            mixer_layer(spec, parameters.deltas[number], parameters.logits),
        ]

    if spec.own_mixer:  # its number of gates may depend on its angle
        return [layer(number) for number in range(len(parameters.gammas))]
    return Copies(len(parameters.gammas), layer)
