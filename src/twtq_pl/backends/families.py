"""Which family each device belongs to."""

from collections.abc import Callable, Mapping
from typing import Any

from twtq_pl.backends import closed_form, local, qiskit_devices
from twtq_pl.backends.base import Backend, SeededSimulator, Simulator
from twtq_pl.settings import MIXED, SAMPLER, SPECTRUM

FAMILIES: dict[str, Callable[[str, Mapping[str, Any], float], Backend]] = {
    SPECTRUM: closed_form.Spectrum,
    SAMPLER: closed_form.Sampler,
    "default.qubit": local.DefaultQubit,
    "lightning.qubit": local.Lightning,
    "lightning.kokkos": Simulator,
    "reference.qubit": SeededSimulator,
    MIXED: local.DefaultMixed,
    "qiskit.aer": qiskit_devices.Aer,
    "qiskit.basicsim": qiskit_devices.Qiskit,
    "qiskit.remote": qiskit_devices.remote,
    "braket.local.qubit": Simulator,
    "cirq.simulator": local.Cirq,
    "cirq.qsim": Simulator,
    "cirq.mixedsimulator": local.CirqMixed,
    "qulacs.simulator": local.Qulacs,
}


def backend_for(name: str, options: Mapping[str, Any], memory_limit: float) -> Backend:
    return FAMILIES.get(name, Backend)(name, options, memory_limit)
