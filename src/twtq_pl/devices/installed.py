"""The PennyLane devices that are installed, by name."""

from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import TYPE_CHECKING

from twtq_pl.errors import InputError, suggestion

if TYPE_CHECKING:
    from pennylane.devices import Device

_INSTALL_COMMANDS = {
    "qiskit": 'pip install ".[qiskit]" in the twtq_pl checkout, or pip install pennylane-qiskit',
    "braket": 'pip install ".[braket]" in the twtq_pl checkout, or '
    "pip install amazon-braket-pennylane-plugin",
    "cirq": 'pip install ".[cirq]" in the twtq_pl checkout, or pip install pennylane-cirq',
    "qulacs": 'pip install "pennylane-qulacs[cpu]"',
}


def name_of(device: "Device") -> str:
    """The name that `qp.device` takes for this device object, or else the object's own name."""
    inner = getattr(device, "target_device", device)
    wanted = (type(inner).__module__.split(".")[0], type(inner).__name__)
    for name, entry in _installed().items():
        if (entry.module.split(".")[0], entry.attr) == wanted:
            return name
    return str(getattr(inner, "short_name", None) or inner.name)


def check_installed(name: str) -> None:
    """Refuse a device that is not installed, with the plugin to install or the nearest name."""
    if name not in _installed():
        command = _INSTALL_COMMANDS.get(name.split(".")[0])
        has_plugin = any(known.split(".")[0] == name.split(".")[0] for known in _installed())
        advice = f"run {command}" if command and not has_plugin else suggestion(name, _installed())
        raise InputError(f"device {name!r} is not installed; {advice}")


@cache
def _installed() -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group="pennylane.plugins")}
