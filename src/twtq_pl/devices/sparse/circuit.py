"""One tape as a program: its exact averages, and its shots."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from twtq_pl.common.autodiff import concrete
from twtq_pl.devices.sparse import noise
from twtq_pl.devices.sparse.exact import Average, averages, with_angles
from twtq_pl.devices.sparse.operations import CHANNELS, GATES, block_of, channel_of
from twtq_pl.errors import InputError
from twtq_pl.gates.blocks import Block
from twtq_pl.gates.sparse.permuting import Words
from twtq_pl.gates.sparse.program import GateProgram
from twtq_pl.gates.sparse.state import Simulation, SparseState


class Machine(NamedTuple):
    """What a device adds to a circuit."""

    limit: float
    """The bytes that a simulation may take."""
    progress: Callable[[int, int], None]
    whole_block: Callable[[Any], Block | None]
    """The block of an operation that the device takes whole, and None for any other."""
    depolarising_noise: float
    readout_noise: float


class SparseCircuit:
    """Some operations on the wires with these labels, in the form that the kernels run."""

    def __init__(
        self, operations: Sequence[Any], labels: Sequence[Hashable], machine: Machine
    ) -> None:
        self._place = {label: wire for wire, label in enumerate(labels)}
        self._machine, self._program, self._channels = machine, GateProgram(), list[noise.Channel]()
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
        return [self._place[label] for label in labels]

    def averages(self, wanted: Sequence[Average]) -> list[Any]:
        """The exact averages, in the autodiff library of the parameters."""
        machine = self._machine
        if self._channels or machine.depolarising_noise or machine.readout_noise:
            raise InputError(
                "twtq.sparse simulates noise shot by shot; set shots, or use default.mixed"
            )
        gates, sources = self._program.table()
        simulation = Simulation(gates, machine.limit, self._program.name_at, machine.progress)
        order = np.array(self._program.order, np.int32)
        return averages(simulation, order, len(self._place), sources, wanted)

    def state(self) -> SparseState:
        """The final state of a circuit without noise, up to a global phase."""
        simulation, order = self._simulation(self._program)
        return simulation.run(SparseState.zeros(len(self._place)), order)

    def shots(self, shots: int, rng: np.random.Generator) -> Words:
        """The basis state that each shot reads."""
        machine, program, channels = self._machine, self._program, self._channels
        wires = len(self._place) + 1  # with a spare one, to lower gates with many controls
        if machine.depolarising_noise:
            if channels:
                raise InputError("the circuit has noise channels; drop them, or depolarising_noise")
            program, channels = noise.with_gate_noise(
                program, machine.depolarising_noise, wires - 1
            )
        if chance := machine.readout_noise:
            end = len(program.order)
            channels = channels + [
                noise.Channel(end, [wire], "X", [chance]) for wire in range(wires)
            ]
        errors = noise.draw_errors(channels, shots, rng)
        first_pauli = noise.enter_paulis(program, wires) if errors else 0
        simulation, order = self._simulation(program)
        return noise.draw_shots(simulation, order, wires, errors, first_pauli, rng.random(shots))

    def _simulation(self, program: GateProgram) -> tuple[Simulation, Any]:
        gates, sources = program.table()
        gates = with_angles(gates, sources, [concrete(source.value) for source in sources])
        simulation = Simulation(gates, self._machine.limit, program.name_at, self._machine.progress)
        return simulation, np.array(program.order, np.int32)

    def _blocks(self, operation: Any) -> Iterator[tuple[Any, Block | None]]:
        """The operation's parts, each with its block if the device takes it whole."""
        block = self._machine.whole_block(operation)
        if block is not None or operation.name in GATES or operation.name in CHANNELS:
            yield operation, block
        else:  # a measurement's diagonalising gates, which preprocessing has not seen
            for part in operation.decomposition():
                yield from self._blocks(part)
