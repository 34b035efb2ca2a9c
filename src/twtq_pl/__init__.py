"""A quantum algorithm for single-machine total weighted tardiness, on PennyLane.

Names load on first use, so that importing the package does not import PennyLane.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

_HOMES = {
    "errors": ("DeviceError", "InputError", "LimitError", "NoScheduleError", "TwtqError"),
    "problem.generator": ("random_instance",),
    "problem.instance": ("Instance",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
