"""Advice on what to change when a circuit is too large or too slow. Each change is tested first."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from itertools import product
from typing import TYPE_CHECKING, Any

from twtq_pl.api.arguments import make_request
from twtq_pl.errors import InputError, LimitError, TooLargeError
from twtq_pl.limits import MAX_FULL_SPECTRUM_JOBS
from twtq_pl.request import Request
from twtq_pl.settings.names import SAMPLER, SPARSE, SPECTRUM

if TYPE_CHECKING:
    from twtq_pl.devices.runner import Planned
    from twtq_pl.methods.base import Method

_SLOW_SECONDS = 60
_SMALLER_CIRCUITS: dict[str, dict[str, Any]] = {
    "use the binary encoding": {"encoding": "binary"},
    "use the index encoding": {"encoding": "index"},
    "use the arithmetic oracle": {"oracle": "arithmetic"},
    "use the binary encoding with the arithmetic oracle": {
        "encoding": "binary",
        "oracle": "arithmetic",
    },
    "use the local oracle": {"oracle": "local"},
    "use the local oracle with the linear normalisation": {
        "oracle": "local",
        "normalisation": "linear",
    },
    "lower amplify": {"amplify": 0},
    "use the direct preparation": {"preparation": "direct", "grover_rounds": None},
}
"""Maps each piece of advice to the change of settings that it recommends."""


@contextmanager
def advising_on_size(
    request: Request, attempt: Callable[[Request], object], runs: bool = True
) -> Iterator[None]:
    """Turn a `TooLargeError` into a `LimitError` that advises only changes that work.

    Args:
        request: The request that the enclosed code works on.
        attempt: Takes a changed request, and raises the errors that the enclosed code would.
        runs: Whether the circuit is to be run, so that another device could help.
    """
    try:
        yield
    except TooLargeError as error:
        values = dict(request.settings) | dict(request.objects)

        def works(change: Mapping[str, Any]) -> bool:
            if all(values[name] == value for name, value in change.items()):
                return False
            try:
                attempt(make_request(request.task, request.instance, values | dict(change)))
            except InputError:
                return False
            return True

        advice = _device_advice(request, works) + _sparse_advice(request, works) if runs else []
        advice += _circuit_advice(works)
        raise LimitError(f"{error.finding}; {', or '.join(advice) or error.advice}") from None


def _device_advice(request: Request, works: Callable[[Mapping[str, Any]], bool]) -> list[str]:
    """Advise running or tuning on the first closed-form device that fits the circuit, if any."""
    devices = [SAMPLER]
    if len(request.instance) <= MAX_FULL_SPECTRUM_JOBS or request.task == "solve":
        devices.insert(0, SPECTRUM)
    without = " without device_options" if request.settings.device_options else ""
    for setting, device in product(("device", "tuning_device"), devices):
        current = request.objects.get(setting, getattr(request.settings, setting))
        if current != device and works({setting: device, "device_options": {}}):
            return [f"use the {setting} {device}{without}"]
    return []


def _sparse_advice(request: Request, works: Callable[[Mapping[str, Any]], bool]) -> list[str]:
    """Advise running on `twtq.sparse`, if the circuit is too large for another gate device."""
    settings = request.settings
    if settings.device in (SPECTRUM, SAMPLER, SPARSE):
        return []
    advice = f"run the gates on the device {SPARSE}"
    advice += " without device_options" if settings.device_options else ""
    for more, change in (
        ("", {}),
        (" with shots", {"shots": 1000}),
        (" with the arithmetic oracle", {"oracle": "arithmetic"}),
    ):
        if works({"device": SPARSE, "device_options": {}, **change}):
            return [advice + more]
    return []


def _circuit_advice(works: Callable[[Mapping[str, Any]], bool]) -> list[str]:
    """Advise each change that makes the circuit fit, unless a part of that change is enough."""
    working: dict[str, dict[str, Any]] = {}
    for advice, change in _SMALLER_CIRCUITS.items():
        if not any(part.items() <= change.items() for part in working.values()) and works(change):
            working[advice] = change
    return list(working)


def planned_method(request: Request) -> "tuple[Method, list[Planned]]":
    """Return the request's method and its plan, after checking that each circuit fits."""
    from twtq_pl.methods.base import method_for

    with advising_on_size(request, lambda changed: method_for(changed).plan()):
        method = method_for(request)
        plan = method.plan()
    return method, plan


def slowness_warning(request: Request, planned: "Planned") -> str | None:
    """Return a warning if these circuits will be slow to simulate, with changes that are quick."""
    from twtq_pl.methods.base import method_for

    def attempt(changed: Request) -> None:
        for one in method_for(changed).plan():
            if one.purpose == planned.purpose:
                _check_speed(one)

    try:
        with advising_on_size(request, attempt):
            _check_speed(planned)
    except LimitError as error:
        return str(error)
    return None


def _check_speed(planned: "Planned") -> None:
    # A search stops at its time limit, but only between circuits.
    circuits = 1 if planned.purpose == "search" else planned.circuits or 1
    seconds = planned.runner.simulation_seconds(planned.circuit) if planned.circuit else 0
    if circuits * seconds > _SLOW_SECONDS:
        raise TooLargeError(
            f"simulating {'a circuit' if circuits == 1 else f'up to {circuits:,} circuits'} of "
            f"{planned.qubits} qubits on {planned.runner.name} may take "
            f"{'hours' if circuits * seconds > 3600 else 'minutes'}",
            advice="use fewer jobs",
        )
