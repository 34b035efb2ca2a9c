"""The runner of `twtq.sparse`, whose memory grows with the occupied basis states."""

import numpy as np
import pennylane as qp
from pennylane.devices import Device
from pennylane.transforms.core import BoundTransform

from twtq_pl.circuits.ansatz import Parameters
from twtq_pl.circuits.resources import stage_counts
from twtq_pl.circuits.spec import BoundCircuit, CircuitSpec
from twtq_pl.devices.families.gates import GateRunner
from twtq_pl.devices.readings import CostDistribution
from twtq_pl.devices.runner import Capacity, draw_seed
from twtq_pl.devices.transforms import lowered_if_trained
from twtq_pl.errors import InputError, TooLargeError
from twtq_pl.gates.lowering import GateCount
from twtq_pl.gates.sparse.program import check_length
from twtq_pl.ops.stage import check_unrollable
from twtq_pl.settings.names import MIXED


class Sparse(GateRunner):
    """`twtq.sparse`, which runs whole stages and measures our observables itself."""

    takes_stages = seeded = any_width = True
    diff_methods = ("adjoint", "parameter-shift")
    rounding_floor = 1e-20

    def evaluate(self, spec: CircuitSpec, parameters: Parameters) -> CostDistribution:
        # The device reports only the costs of occupied states, which may omit the optimum.
        return super().evaluate(spec, parameters)._replace(from_the_optimum=False)

    def transforms(self, spec: CircuitSpec) -> list[BoundTransform]:
        lowering = [lowered_if_trained(spec=spec)] if self.settings.noisy else []
        return super().transforms(spec) + lowering

    @classmethod
    def capacity(cls, spec: CircuitSpec) -> Capacity:
        return Capacity(6, 5)

    def width(self, circuit: BoundCircuit) -> int:
        spec, parameters, rounds, shots, diff_method, *_ = circuit
        if self.settings.noisy and not shots:
            raise InputError(f"{self.name} simulates noise shot by shot; set shots, or use {MIXED}")
        self._check_states(spec)
        total = GateCount.total(stage_counts(spec, parameters, rounds).values())
        (check_unrollable if diff_method == "parameter-shift" else check_length)(total.gates)
        return spec.wires.total

    def warm_up(self, qubits: int) -> None:
        if qubits:
            super().warm_up(qubits)
            with qp.QueuingManager.stop_recording():
                tape = qp.tape.QuantumScript([qp.H(0), qp.CNOT([0, 1])], [qp.probs(wires=0)])
            qp.device(self.name, seed=0).execute(tape)

    @property
    def _noiseless(self) -> bool:
        return not self.settings.noisy

    def _check_states(self, spec: CircuitSpec) -> None:
        """Refuse a state that is certain to exceed the memory limit. Others are checked later."""
        if spec.start or (spec.guide and spec.guide.logits):
            return  # these may occupy only a few schedules
        # The control's Hadamard gate doubles the states, while the old ones are still held.
        needed = spec.states.count * 3 * (spec.wires.total // 64 * 8 + 24)
        if self.given is None and needed > (limit := self.settings.memory_limit) * 1e9:
            raise TooLargeError(
                f"{self.name} would hold {min(2 * spec.states.count, 10**300):.3g} basis states, "
                f"which do not fit in memory_limit {limit:g} GB",
                advice="use fewer jobs",
            )

    def _open(self, wires: int, rng: np.random.Generator, exact: bool) -> Device:
        return self._new_device(
            self.options,
            seed=draw_seed(rng),
            memory_limit=self.settings.memory_limit,
            progress=self.request.progress,
            check_effort=self.settings.check_effort,
        )

    def _configured(self, device: Device, qubits: int) -> Device:
        settings = self.settings
        if not settings.noisy:
            return device
        return device.with_noise(settings.depolarising_noise, settings.readout_noise)

    def _measurement_transforms(
        self, spec: CircuitSpec, diff_method: str | None
    ) -> list[BoundTransform]:
        return []
