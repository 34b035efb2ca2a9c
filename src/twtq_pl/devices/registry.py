"""The devices by name: which are installed, which are paid, and which `Runner` drives each.

This module does not import PennyLane, so that checking a config is fast.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from twtq_pl.errors import InputError, suggestion
from twtq_pl.request import Request
from twtq_pl.settings.models import Settings
from twtq_pl.settings.names import MIXED, SAMPLER, SPARSE, SPECTRUM, Task
from twtq_pl.settings.resolving import layers_of

if TYPE_CHECKING:
    from pennylane.devices import Device

    from twtq_pl.devices.runner import Runner

_LOCAL = {
    SPECTRUM: "closed_form:Spectrum",
    SAMPLER: "closed_form:Sampler",
    SPARSE: "sparse:Sparse",
    "default.qubit": "simulators:DefaultQubit",
    MIXED: "simulators:DefaultMixed",
    "reference.qubit": "simulators:SeededSimulator",
    "lightning.qubit": "simulators:Lightning",
    "qiskit.aer": "qiskit:Aer",
    "qiskit.basicsim": "qiskit:QiskitSimulator",
    "cirq.simulator": "simulators:Cirq",
    "cirq.mixedsimulator": "simulators:CirqMixed",
    "qulacs.simulator": "simulators:Qulacs",
    **dict.fromkeys(
        ("lightning.kokkos", "braket.local.qubit", "cirq.qsim"), "simulators:Simulator"
    ),
    **dict.fromkeys(("lightning.gpu", "lightning.amdgpu", "lightning.tensor"), "gates:GateRunner"),
    **dict.fromkeys(("default.clifford", "null.qubit", "cirq.qsimh"), "gates:GateRunner"),
    "default.tensor": "simulators:DefaultTensor",
}
"""The runner in `families/` of each free device. Any device that is not listed counts as paid."""
_PAID = {"qiskit.remote": "ibm:IBM", "braket.aws.qubit": "braket:Braket"}
"""The runner in `providers/` of each provider that returns an id for a submission."""

ACCOUNT_OPTIONS = (
    *("token", "instance", "channel", "url", "name", "filename", "proxies", "verify"),
    *("private_endpoint", "region", "plans_preference", "tags"),
)
"""The arguments of `QiskitRuntimeService`. The plugin would pass them to the sampler, and fail."""
POLL_OPTIONS = ("poll_timeout_seconds", "poll_interval_seconds")
"""Braket's names for how long and how often to poll for a result. We apply them to IBM too."""
HANDLING_OPTIONS = (
    *POLL_OPTIONS,
    *ACCOUNT_OPTIONS,
    *("s3_destination_folder", "reservation_arn", "max_execution_time", "environment"),
    *("max_connections", "max_retries", "max_parallel", "parallel"),
)
"""The provider options that only control how a submission is paid for and fetched.

They do not affect the counts, so changing one of them must not buy a circuit again.
"""

_WITHOUT_OPTIONS_OR_NOISE = {"device_options": {}, "depolarising_noise": 0.0, "readout_noise": 0.0}
_INSTALL_COMMANDS = {
    "qiskit": 'pip install ".[qiskit]" in the twtq_pl checkout, or pip install pennylane-qiskit',
    "braket": 'pip install ".[braket]" in the twtq_pl checkout, or '
    "pip install amazon-braket-pennylane-plugin",
    "cirq": 'pip install ".[cirq]" in the twtq_pl checkout, or pip install pennylane-cirq',
    "qulacs": 'pip install "pennylane-qulacs[cpu]"',
}


def runner_for(request: Request, tuning: bool = False) -> Runner:
    """Return the runner for the request's `device`, or for its tuning device if `tuning` is set.

    Options and noise belong to `device`, so a different tuning device gets neither.
    """
    settings, given = request.settings, request.objects.get("device")
    name = tuning_device(settings, request.task) if tuning else settings.device
    is_other = name != settings.device
    if is_other:
        settings = settings.model_copy(update={"device": name, **_WITHOUT_OPTIONS_OR_NOISE})
        given = None
    if tuning:
        given = request.objects.get("tuning_device", given)
    if is_other and name in _PAID and given is None:
        raise InputError(
            f"tuning_device is {name}, but device_options apply only to device; run task tune "
            f"with {name} as the device, and reuse its result with parameters_from"
        )
    return runner_class(settings, given)(request, settings, given, tuning)


def runner_class(settings: Settings, given: Device | None = None) -> type[Runner]:
    """Return the `Runner` subclass for the setting `device`, or for the user's device object."""
    name = settings.device
    if name in _LOCAL:
        path = f"families.{_LOCAL[name]}"
    elif _is_fake_machine(name, settings.device_options, given):
        path = "families.qiskit:FakeMachine"
    else:
        path = f"providers.{_PAID.get(name, 'paid:PaidRunner')}"
    found: type[Runner] = resolve_name(f"twtq_pl.devices.{path}")
    return found


def is_paid(settings: Settings) -> bool:
    """Whether `device` or `tuning_device` is a paid one."""
    options = {settings.tuning_device: {}, settings.device: settings.device_options}
    return any(
        name not in (None, *_LOCAL) and not _is_fake_machine(name, its_options)
        for name, its_options in options.items()
    )


def takes_submissions(settings: Settings) -> bool:
    """Whether `device` is a real machine or the offline fake of one."""
    return settings.device not in _LOCAL


def is_offline(machine: object) -> bool:
    """Whether a Qiskit backend, or the name of one, is simulated on this computer."""
    if isinstance(machine, str):
        return machine.startswith("fake_")
    local = ("qiskit_aer.", "qiskit.providers.", "qiskit_ibm_runtime.fake_provider.")
    return type(machine).__module__.startswith(local)


def _is_fake_machine(
    name: str | None, options: Mapping[str, Any], given: Device | None = None
) -> bool:
    """Whether this is `qiskit.remote` with a free, offline Qiskit backend behind it."""
    if name != "qiskit.remote":
        return False
    return is_offline(options.get("backend") if given is None else given.backend)


def tuning_device(settings: Settings, task: Task | None) -> str:
    """Name the tuning device. By default `tune` uses `device`, and others a fast, free one."""
    if settings.tuning_device:
        return settings.tuning_device
    needs_gradient = layers_of(settings, task) and not (settings.tuning_shots or settings.cvar < 1)
    if settings.device == SAMPLER and needs_gradient and settings.row("mixer").flips_wires:
        return SPECTRUM  # the sampler has no gradient under this mixer
    if task == "tune" or settings.device == SAMPLER:
        return settings.device
    own_mixer = settings.is_users("mixer") and layers_of(settings, task)
    if own_mixer or settings.is_users("preparation"):  # only gate devices run these
        return SPARSE if settings.device == SPARSE else "lightning.qubit"
    return SPECTRUM


def name_of(device: Device) -> str:
    """Return the `qp.device` name of this device object, or else the object's own name."""
    inner = getattr(device, "target_device", device)
    wanted = (type(inner).__module__.split(".")[0], type(inner).__name__)
    for name, entry in _installed().items():
        if (entry.module.split(".")[0], entry.attr) == wanted:
            return name
    return str(getattr(inner, "short_name", None) or inner.name)


def check_installed(name: str) -> None:
    """Raise an error if the device is not installed, and suggest a plugin or a similar name."""
    if name not in _installed():
        command = _INSTALL_COMMANDS.get(name.split(".")[0])
        has_plugin = any(known.split(".")[0] == name.split(".")[0] for known in _installed())
        advice = f"run {command}" if command and not has_plugin else suggestion(name, _installed())
        raise InputError(f"device {name!r} is not installed; {advice}")


@cache
def _installed() -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group="pennylane.plugins")}
