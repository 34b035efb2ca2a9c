"""The table of devices by name. A device that is not in it is taken to be paid."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from twtq_pl.devices.families import closed_form
from twtq_pl.devices.families import qiskit as qiskit_devices
from twtq_pl.devices.families import simulators as local
from twtq_pl.devices.families.base import Backend, Local, Options, SeededSimulator, Simulator
from twtq_pl.devices.families.sparse import Sparse
from twtq_pl.devices.providers.braket import Braket
from twtq_pl.devices.providers.ibm import IBM
from twtq_pl.settings.models import Settings
from twtq_pl.settings.names import MIXED, SAMPLER, SPARSE, SPECTRUM

if TYPE_CHECKING:
    from pennylane.devices import Device


def _qiskit_remote(
    name: str, options: Options, memory_limit: float, given: Device | None
) -> Backend:
    """`qiskit.remote` is paid or free, depending on the Qiskit backend behind it."""
    machine = options.get("backend") if given is None else given.backend
    family = qiskit_devices.FakeMachine if qiskit_devices.is_offline(machine) else IBM
    return family(name, options, memory_limit, given)


FAMILIES: dict[str, Callable[[str, Options, float, Device | None], Backend]] = {
    SPECTRUM: closed_form.Spectrum,
    SAMPLER: closed_form.Sampler,
    SPARSE: Sparse,
    "default.qubit": local.DefaultQubit,
    "lightning.qubit": local.Lightning,
    "lightning.kokkos": Simulator,
    **dict.fromkeys(("lightning.gpu", "lightning.amdgpu", "lightning.tensor"), Local),
    **dict.fromkeys(("default.tensor", "default.clifford", "null.qubit", "cirq.qsimh"), Local),
    "reference.qubit": SeededSimulator,
    MIXED: local.DefaultMixed,
    "qiskit.aer": qiskit_devices.Aer,
    "qiskit.basicsim": qiskit_devices.QiskitSimulator,
    "qiskit.remote": _qiskit_remote,
    "braket.local.qubit": Simulator,
    "braket.aws.qubit": Braket,
    "cirq.simulator": local.Cirq,
    "cirq.qsim": Simulator,
    "cirq.mixedsimulator": local.CirqMixed,
    "qulacs.simulator": local.Qulacs,
}

HANDLING = (
    *qiskit_devices.POLL_OPTIONS,
    *qiskit_devices.ACCOUNT_OPTIONS,
    *("s3_destination_folder", "reservation_arn", "max_execution_time", "environment"),
    *("max_connections", "max_retries", "max_parallel", "parallel"),
)
"""The providers' options that only say how a submission is paid for and fetched.

They change no count, so changing one of them must not buy a circuit again.
"""


def backend_for(
    name: str, options: Options, memory_limit: float, given: Device | None = None
) -> Backend:
    """The `Backend` for a device's name. `given` is the user's own object for that device."""
    return FAMILIES.get(name, Backend)(name, options, memory_limit, given)


def backend_of(settings: Settings) -> Backend:
    """The `Backend` for the setting `device`."""
    return backend_for(settings.device, settings.device_options, settings.memory_limit)


def pays(settings: Settings) -> bool:
    """Whether `device` or `tuning_device` is a paid one."""
    if backend_of(settings).paid:
        return True
    if settings.tuning_device is None or settings.tuning_device == settings.device:
        return False
    return backend_for(settings.tuning_device, {}, settings.memory_limit).paid
