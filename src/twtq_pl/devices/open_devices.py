"""Opening a run's device, once for each width that its circuits need."""

import numpy as np

from twtq_pl.devices.failures import opening
from twtq_pl.devices.families.base import Backend, Opened
from twtq_pl.devices.providers.paid_device import PaidDevice
from twtq_pl.errors import InputError
from twtq_pl.ops.qnodes import Target
from twtq_pl.records.budget import Budget
from twtq_pl.settings.models import Settings
from twtq_pl.settings.names import MIXED


class OpenDevices:
    """The open copies of one device. A paid one is always wrapped in a `PaidDevice`."""

    def __init__(
        self, backend: Backend, settings: Settings, budget: Budget, rng: np.random.Generator
    ) -> None:
        self._backend, self._settings, self._budget, self._rng = backend, settings, budget, rng
        self._opened: dict[tuple[int, bool] | None, Opened] = {}
        self._targets: dict[tuple[int, bool], Target] = {}

    def target(self, qubits: int, exact: bool) -> Target:
        """The device for circuits of this width. `exact` says that they will have no shots."""
        if (qubits, exact) not in self._targets:
            self._targets[qubits, exact] = self._checked_target(qubits, exact)
        return self._targets[qubits, exact]

    def _checked_target(self, qubits: int, exact: bool) -> Target:
        """The device for `qubits` wires, which is opened on first use and checked to suit it."""
        backend = self._backend
        any_width = backend.holds_few_states or not backend.runs_gates
        key = None if any_width else (qubits, exact)
        if key not in self._opened:
            self._opened[key] = self._open(qubits, exact)
        device, refresh = self._opened[key]
        wires = None if device.wires is None else list(device.wires)
        if wires is not None and (len(wires) < qubits or wires != list(range(len(wires)))):
            raise InputError(
                f"the circuit needs {qubits} qubits numbered from 0, and {backend.name} was made "
                f"with {len(wires)} wires starting at {wires[0]!r}; give it wires={qubits}"
            )
        if exact:
            backend.check_exact(device)
        return Target(
            device,
            refresh,
            runs_gates=backend.runs_gates,
            takes_stages=backend.takes_stages,
            estimates=backend.estimates,
            takes_tallies=backend.paid or backend.holds_few_states or not backend.runs_gates,
            noisy_blocks=backend.holds_few_states and self._settings.noisy,
            mixed=backend.name == MIXED,
        )

    def _open(self, qubits: int, exact: bool) -> Opened:
        backend, settings = self._backend, self._settings
        with opening(backend.name, backend.options):
            if backend.given is None:
                wires = qubits if backend.runs_gates else None
                device, refresh = backend.open(wires, self._rng, exact)
            else:
                device, refresh = Opened(backend.given)
            backend.check_opened(device, qubits)
            for note in backend.option_notes():
                self._budget.note(note)
        if settings.noisy:
            device = backend.with_noise(device, settings.depolarising_noise, settings.readout_noise)
        if backend.paid:
            device = PaidDevice(backend, device, self._budget)
        return Opened(device, refresh)
