"""The PennyLane devices that are installed, by name."""

from functools import cache
from importlib.metadata import entry_points
from typing import Any

from twtq_pl.errors import InputError, suggestion

_PLUGINS = {
    "qiskit": 'pip install ".[qiskit]" in the twtq_pl checkout, or pip install pennylane-qiskit',
    "braket": 'pip install ".[braket]" in the twtq_pl checkout, or '
    "pip install amazon-braket-pennylane-plugin",
    "cirq": 'pip install ".[cirq]" in the twtq_pl checkout, or pip install pennylane-cirq',
    "qulacs": 'pip install "pennylane-qulacs[cpu]"',
}


def name_of(device: Any) -> str:
    """The name under which a device object is registered, or else its own."""
    inner = getattr(device, "target_device", device)
    wanted = (type(inner).__module__.split(".")[0], type(inner).__name__)
    for name, entry in _installed().items():
        if (entry.module.split(".")[0], entry.attr) == wanted:
            return name
    return str(getattr(inner, "short_name", None) or inner.name)


def check_installed(name: str) -> None:
    if name not in _installed():
        command = _PLUGINS.get(name.split(".")[0])
        family = any(known.split(".")[0] == name.split(".")[0] for known in _installed())
        advice = f"run {command}" if command and not family else suggestion(name, _installed())
        raise InputError(f"device {name!r} is not installed; {advice}")


@cache
def _installed() -> dict[str, Any]:
    return {entry.name: entry for entry in entry_points(group="pennylane.plugins")}
