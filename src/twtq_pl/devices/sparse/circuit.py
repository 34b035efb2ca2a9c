"""A tape compiled to a gate program, which gives exact averages or samples."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from math import pi
from typing import Any, NamedTuple

import numpy as np
import pennylane as qp

from twtq_pl.common.autodiff import concrete
from twtq_pl.devices.sparse import noise
from twtq_pl.devices.sparse.exact import Average, averages, with_angles
from twtq_pl.devices.sparse.noise import Channel, depolarising
from twtq_pl.errors import InputError
from twtq_pl.gates.blocks import Block, Gate, around, cnot, h, phase, ry, rz, x
from twtq_pl.gates.sparse.permuting import Words
from twtq_pl.gates.sparse.program import GateProgram
from twtq_pl.gates.sparse.state import Simulation, SparseState

_FIXED_PHASES = {"PauliZ": pi, "CZ": pi, "CCZ": pi, "S": pi / 2, "T": pi / 4}
_PHASES = ("PhaseShift", "ControlledPhaseShift", "U1")
_FLIPS = ("PauliX", "CNOT", "Toffoli", "MultiControlledX")
_IDLE = ("Identity", "GlobalPhase", "Barrier", "WireCut")
GATES = frozenset(
    (*_FIXED_PHASES, *_PHASES, *_FLIPS, *_IDLE, "PauliY", "Hadamard", "RX", "RY", "RZ", "SWAP")
) | {"C(PauliX)", "C(PauliZ)", "C(PhaseShift)"}
"""The names of the operations that need no decomposition."""
CHANNELS = frozenset(("BitFlip", "PhaseFlip", "DepolarizingChannel", "PauliError"))


def block_of(operation: Any, wires: Sequence[int]) -> Block:
    """Convert one of `GATES` to a block on these wires, up to a global phase."""
    name = operation.name.removeprefix("C(").removesuffix(")")
    if name in _IDLE:
        return []
    angle = operation.data[0] if operation.data else _FIXED_PHASES.get(name)
    *controls, target = wires
    values = [int(value) for value in getattr(operation, "control_values", ())]
    if name in _FLIPS:
        return x(target, controls, values)
    if name == "SWAP":
        return around(cnot(*wires), cnot(target, controls[0]))
    if controls:
        return phase(0.0, wires)._replace(values=(*values, 1), angle=angle)
    if name == "Hadamard":
        return h(target)
    if name == "PauliY":
        return [rz(pi, target), x(target)]
    if name == "RX":
        return around(h(target), rz(angle, target))
    gate: Gate = (ry if name == "RY" else rz)(angle, target)
    return gate


def channel_of(operation: Any, wires: Sequence[int], position: int) -> Channel:
    """Convert one of `CHANNELS` to a channel on these wires that acts after `position` gates."""
    known = concrete(operation.data[-1])
    if known is None or not 0 <= (probability := float(known)) <= 1:
        raise InputError(f"{operation.name} has the probability {known}; use one from 0 to 1")
    if isinstance(operation, qp.DepolarizingChannel):
        return depolarising(position, wires[0], probability)
    if isinstance(operation, qp.PauliError):
        word = operation.hyperparameters.get("operators") or operation.data[0]
    else:
        word = "X" if isinstance(operation, qp.BitFlip) else "Z"
    return Channel(position, wires, [str(word)], [probability])


class DeviceContext(NamedTuple):
    """The device's settings and callbacks that a `SparseCircuit` needs."""

    limit: float
    """The memory limit, in bytes."""
    progress: Callable[[int, int], None]
    whole_block: Callable[[Any], Block | None]
    """Returns the gates of an operation that the device does not decompose, and otherwise None."""
    depolarising_noise: float
    readout_noise: float


class SparseCircuit:
    """A sequence of operations on labelled wires, converted to the form that the kernels run."""

    def __init__(
        self, operations: Sequence[Any], labels: Sequence[Hashable], context: DeviceContext
    ) -> None:
        self._wire_index = {label: wire for wire, label in enumerate(labels)}
        self._context, self._program, self._channels = context, GateProgram(), list[noise.Channel]()
        for operation in operations:
            for part, block in self._blocks(operation):
                wires = self.wires_of(part.wires)
                if block is not None:
                    self._program.add(block, operation.name, wires)
                elif part.name in CHANNELS:
                    self._channels.append(channel_of(part, wires, len(self._program.order)))
                else:
                    self._program.add(block_of(part, wires), operation.name)

    def wires_of(self, labels: Sequence[Hashable]) -> list[int]:
        return [self._wire_index[label] for label in labels]

    def averages(self, wanted: Sequence[Average]) -> list[Any]:
        """Return the exact averages, in the autodiff library of the parameters."""
        context = self._context
        if self._channels or context.depolarising_noise or context.readout_noise:
            raise InputError(
                "twtq.sparse simulates noise shot by shot; set shots, or use default.mixed"
            )
        gates, sources = self._program.table()
        simulation = Simulation(gates, context.limit, self._program.name_at, context.progress)
        order = np.array(self._program.order, np.int32)
        return averages(simulation, order, len(self._wire_index), sources, wanted)

    def state(self) -> SparseState:
        """Return the final state of a circuit without noise, up to a global phase."""
        simulation, order = self._simulation(self._program)
        return simulation.run(SparseState.zeros(len(self._wire_index)), order)

    def shots(self, shots: int, rng: np.random.Generator) -> Words:
        """Sample one basis state for each shot."""
        context, program, channels = self._context, self._program, self._channels
        wires = (
            len(self._wire_index) + 1
        )  # one is a work qubit, for decomposing multi-controlled gates
        if context.depolarising_noise:
            if channels:
                raise InputError(
                    "the circuit has noise channels; remove them, or unset depolarising_noise"
                )
            program, channels = noise.with_gate_noise(
                program, context.depolarising_noise, wires - 1
            )
        if probability := context.readout_noise:
            end = len(program.order)
            channels = channels + [
                noise.Channel(end, [wire], "X", [probability]) for wire in range(wires)
            ]
        errors = noise.draw_errors(channels, shots, rng)
        first_pauli = noise.enter_paulis(program, wires) if errors else 0
        simulation, order = self._simulation(program)
        return noise.draw_shots(simulation, order, wires, errors, first_pauli, rng.random(shots))

    def _simulation(self, program: GateProgram) -> tuple[Simulation, Any]:
        gates, sources = program.table()
        gates = with_angles(gates, sources, [concrete(source.value) for source in sources])
        simulation = Simulation(gates, self._context.limit, program.name_at, self._context.progress)
        return simulation, np.array(program.order, np.int32)

    def _blocks(self, operation: Any) -> Iterator[tuple[Any, Block | None]]:
        """Yield the operation's parts, each with its block of gates if the device supplies one."""
        block = self._context.whole_block(operation)
        if block is not None or operation.name in GATES or operation.name in CHANNELS:
            yield operation, block
        else:  # a measurement's diagonalising gates, which preprocessing has not seen
            for part in operation.decomposition():
                yield from self._blocks(part)
