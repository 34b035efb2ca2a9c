"""The runners of simulators that hold the whole state: PennyLane's own, Cirq's and Qulacs."""

from typing import ClassVar

import numpy as np
from pennylane.devices import Device
from pennylane.transforms.core import BoundTransform

from twtq_pl.circuits.resources import stage_counts
from twtq_pl.circuits.spec import BoundCircuit, CircuitSpec
from twtq_pl.devices.families.gates import GateRunner
from twtq_pl.devices.runner import Capacity, draw_seed
from twtq_pl.devices.transforms import noisy, through_probabilities
from twtq_pl.errors import InputError, TooLargeError


class Simulator(GateRunner):
    """A gate simulator that holds the whole quantum state in memory."""

    density_matrix: ClassVar[bool] = False
    """Whether the state of n qubits has 4^n entries instead of 2^n."""
    speed: ClassVar[float] = 5e7
    """Roughly how many entries of the state a gate updates in a second."""

    @classmethod
    def capacity(cls, spec: CircuitSpec) -> Capacity:
        return Capacity(3, 3) if cls.density_matrix else Capacity(4, 4)

    def simulation_seconds(self, circuit: BoundCircuit) -> float:
        counts = stage_counts(circuit.spec, circuit.parameters, circuit.rounds).values()
        entries = (4.0 if self.density_matrix else 2.0) ** self.width(circuit)
        return entries * sum(stage.gates for stage in counts) * circuit.noise_scale / self.speed

    @property
    def _noiseless(self) -> bool:
        noise_options = self.options.keys() & {"noise_model", "readout_prob", "backend"}
        may_hide_noise = self.given is not None and not self.takes_stages
        return not (self.settings.noisy or noise_options or may_hide_noise)

    def _check_memory(self, qubits: int, copies: int) -> None:
        self._check_state_fits(qubits, copies, self.density_matrix)

    def _check_state_fits(self, qubits: int, copies: int, density_matrix: bool) -> None:
        limit = self.settings.memory_limit
        most = int(np.log2(limit * 1e9 / (16 * copies))) // (2 if density_matrix else 1)
        if qubits > most:
            raise TooLargeError(
                f"the circuit needs {qubits:,} qubits, and {self.name} holds {max(most, 0)} for "
                f"this work within memory_limit {limit:g} GB",
                advice="use fewer jobs",
            )


class SeededSimulator(Simulator):
    """A gate simulator that takes its seed as the argument `seed`."""

    seeded = True

    def _open(self, wires: int, rng: np.random.Generator, exact: bool) -> Device:
        return self._new_device(self.options, wires=wires, seed=draw_seed(rng))


class DefaultQubit(SeededSimulator):
    takes_stages = True
    diff_methods = ("backprop", "parameter-shift")
    rounding_floor = 1e-20


class Lightning(DefaultQubit):
    diff_methods = ("adjoint", "parameter-shift")
    speed = 2e8


class DefaultMixed(SeededSimulator):
    density_matrix = True
    diff_methods = ("backprop", "parameter-shift")

    def _configured(self, device: Device, qubits: int) -> Device:
        settings = self.settings
        if not settings.noisy:
            return device
        return noisy(device, settings.depolarising_noise, settings.readout_noise)

    def _measurement_transforms(
        self, spec: CircuitSpec, diff_method: str | None
    ) -> list[BoundTransform]:
        return [through_probabilities(spec=spec, from_diagonal=bool(diff_method))]


class DefaultTensor(GateRunner):
    def _check_options(self) -> None:
        raise InputError(
            f"{self.name} measures neither probabilities nor shots, and the metrics need one of "
            "them; for a wide circuit use the device twtq.sparse"
        )


class CirqMixed(Simulator):
    density_matrix = True


class Cirq(SeededSimulator):
    def _open(self, wires: int, rng: np.random.Generator, exact: bool) -> Device:
        import cirq

        # The plugin rejects `seed`, and its own simulator has only single precision.
        simulator = cirq.Simulator(dtype=np.complex128, seed=draw_seed(rng))
        return self._new_device(self.options, wires=wires, simulator=simulator)


class Qulacs(SeededSimulator):
    def _open(self, wires: int, rng: np.random.Generator, exact: bool) -> Device:
        np.random.seed(draw_seed(rng))  # noqa: NPY002 (the only seed that this plugin reads)
        return self._new_device(self.options, wires=wires)
