"""`twtq.sparse`, whose memory grows with the occupied basis states and not with the qubits."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from twtq_pl.devices.families.base import Capacity, Local, Opened, draw_seed
from twtq_pl.errors import InputError, TooLargeError
from twtq_pl.settings.names import MIXED

if TYPE_CHECKING:
    from pennylane.devices import Device

    from twtq_pl.circuits.spec import CircuitSpec
    from twtq_pl.request import Progress, Request


@dataclass(frozen=True)
class Sparse(Local):
    noisy: bool = False
    progress: Progress | None = None

    takes_stages = holds_few_states = seeded = True
    diff_methods = ("adjoint", "parameter-shift")
    rounding_floor = 1e-20

    @property
    def noiseless(self) -> bool:
        return True

    def for_request(self, request: Request, noisy: bool) -> Self:
        return replace(self, noisy=noisy, progress=request.progress)

    def capacity(self, spec: CircuitSpec) -> Capacity:
        return Capacity(6, 5)

    def check_shots(self, shots: int | None) -> None:
        if self.noisy and not shots:
            raise InputError(f"{self.name} simulates noise shot by shot; set shots, or use {MIXED}")

    def check_stages(self, spec: CircuitSpec, rounds: int, shots: int | None) -> None:
        """Refuse a state that is sure to outgrow the limit. Any other is checked as it grows."""
        if spec.start or (spec.guide and spec.guide.logits):
            return  # these may occupy only a few schedules
        # The control's Hadamard gate doubles the states, while the old ones are still held.
        needed = spec.states.count * 3 * (spec.wires.total // 64 * 8 + 24)
        if self.given is None and needed > self.memory_limit * 1e9:
            raise TooLargeError(
                f"{self.name} would hold {min(2 * spec.states.count, 10**300):.3g} basis states, "
                f"which is more than memory_limit {self.memory_limit:g} GB has room for",
                advice="use fewer jobs",
            )

    def open(self, wires: int | None, rng: np.random.Generator, exact: bool) -> Opened:
        limit, progress = self.memory_limit, self.progress
        return Opened(self.device(seed=draw_seed(rng), memory_limit=limit, progress=progress))

    def with_noise(self, device: Device, depolarising: float, readout: float) -> Device:
        return device.with_noise(depolarising, readout)

    def warm_up(self, device: Device) -> None:
        import pennylane as qp

        with qp.QueuingManager.stop_recording():
            tape = qp.tape.QuantumScript([qp.H(0), qp.CNOT([0, 1])], [qp.probs(wires=0)])
        qp.device(self.name, seed=0).execute(tape)
