"""A run's one way to a device: it checks what is sent, counts it, and decodes what comes back."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

import numpy as np

from twtq_pl.arrays import Floats, Ints
from twtq_pl.circuits import devices, qnodes
from twtq_pl.circuits.layout import Layout
from twtq_pl.circuits.normalisation import Parameters
from twtq_pl.circuits.resources import stage_counts
from twtq_pl.circuits.stages import check_unrollable
from twtq_pl.errors import InputError, LimitError
from twtq_pl.gates.lowering import GateCount
from twtq_pl.settings import SPECTRUM
from twtq_pl.solvers.request import Request


class Shots(NamedTuple):
    """The accepted shots that were schedules, as distinct rows, and the totals."""

    orders: Ints
    costs: Ints
    times: Ints
    accepted: int
    total: int


class Machine:
    def __init__(self, request: Request, tuning: bool = False) -> None:
        settings = request.settings
        self.name, self._given = settings.device, request.objects.get("device")
        if tuning and "tuning_device" in request.objects:
            self._given = request.objects["tuning_device"]
        if tuning and (settings.tuning_device or request.task == "solve"):
            self.name = settings.tuning_device or SPECTRUM
        if self.name != settings.device:  # options and noise belong to the running device
            self._given = request.objects.get("tuning_device")
            quiet = {"device_options": {}, "depolarising_noise": 0.0, "readout_noise": 0.0}
            settings = settings.model_copy(update=quiet)
        self.settings, self.budget = settings, request.budget
        self.widest_sampled = 0
        self._rng = request.rng.spawn(1)[0]
        self._open: dict[tuple[int | None, bool], tuple[Any, Callable[[], None]]] = {}

    @property
    def seeded(self) -> bool:
        return self._given is None and devices.takes_seed(self.name, self.settings.device_options)

    @property
    def ideal(self) -> bool:
        """Whether the device is known to be free of noise."""
        options = self.settings.device_options
        unknown = self._given is not None and not devices.takes_stages(self.name)
        return devices.is_noiseless(self.name, options) and not (self.settings.noisy or unknown)

    def width(self, layout: Layout, parameters: Parameters, rounds: int, method: str = "") -> int:
        """The qubits that the device needs. Refuses what it could not hold, differentiating by
        `method`, before anything is built."""
        if self.name == SPECTRUM:
            return layout.qubits
        options, memory = self.settings.device_options, self.settings.memory_limit
        devices.check_width(self.name, options, layout.qubits, 3, memory)
        stages = stage_counts(layout, parameters, rounds)
        total = GateCount(*map(sum, zip(*stages.values(), strict=True)))
        check_unrollable(total.gates)
        qubits = layout.qubits + (total.wide_gates > 0 and not devices.takes_stages(self.name))
        # Backprop keeps the states after every traced gate; adjoint, a few for each observable.
        traced = total.gates - stages["preparation"].gates
        copies = {"backprop": 4 + 2 * traced, "adjoint": 12}.get(method, 3)
        devices.check_width(self.name, options, qubits, copies, memory)
        return qubits

    def qnode(self, layout: Layout, parameters: Parameters, shots: int | None, blind: bool) -> Any:
        """The differentiable QNode; `parameters` only serve to size it."""
        method = self.diff_method(shots)
        qubits = self.width(layout, parameters, layout.circuit.amplify, method)
        device, refresh = self._device(qubits, exact=shots is None)
        return qnodes.figures_qnode(layout, device, self.name, self.settings, shots, blind, refresh)

    def diff_method(self, shots: int | None) -> str:
        method = qnodes.diff_method(self.name, self.settings, shots)
        if shots and (method != "parameter-shift" or self.name == SPECTRUM):
            raise InputError(
                f"{self.name} cannot differentiate from shots by {method}; use a gate device such "
                "as lightning.qubit with parameter-shift, or drop the shots"
            )
        offered = {
            "backprop": self.name == SPECTRUM or self.name.startswith("default."),
            "adjoint": self.name == "lightning.qubit",
            "parameter-shift": self.name != SPECTRUM,
        }
        if not offered[method]:
            choices = " or ".join(name for name, works in offered.items() if works)
            raise InputError(f"diff_method is {method}; on {self.name} use {choices}")
        return method

    def levels(self, layout: Layout, parameters: Parameters) -> tuple[float, Ints, Floats]:
        """Exactly: the acceptance, and by cost the probability of an accepted schedule."""
        device, _ = self._device(self.width(layout, parameters, layout.circuit.amplify), exact=True)
        with self.reported():
            qnode = qnodes.levels_qnode(layout, device, self.name, self.settings)
            acceptance, (costs, masses) = qnode(*parameters)
        return float(acceptance), np.asarray(costs), np.asarray(masses)

    def sample(self, layout: Layout, parameters: Parameters, rounds: int, shots: int) -> Shots:
        qubits = self.width(layout, parameters, rounds)
        device, refresh = self._device(qubits, exact=False)
        self.charge(shots)
        refresh()
        try:
            with self.reported():
                counts = qnodes.sample_counts(
                    layout, device, self.name, self.settings, parameters, rounds, shots
                )
        except LimitError:  # refused, so never run
            self.budget.used -= shots
            raise
        self.widest_sampled = max(self.widest_sampled, qubits)
        return _decoded(layout, counts)

    def charge(self, shots: int) -> None:
        if not self.budget.allows(shots):
            raise LimitError(
                f"{shots:,} more shots after {self.budget.used:,} would pass shot_budget "
                f"{self.budget.limit:,}; raise it, or take fewer shots"
            )
        self.budget.used += shots

    def reported(self) -> AbstractContextManager[None]:
        return devices.reported(self.name, self.settings.device_options)

    def _device(self, qubits: int, exact: bool) -> tuple[Any, Callable[[], None]]:
        key = (None, False) if self.name == SPECTRUM else (qubits, exact)
        if self._given is not None:
            self._open[key] = self._given, lambda: None
        elif key not in self._open:
            options, memory = self.settings.device_options, self.settings.memory_limit
            self._open[key] = devices.open_device(
                self.name, key[0], options, self._rng, exact, memory
            )
        device = self._open[key][0]
        wires = None if device.wires is None else list(device.wires)
        if wires is not None and (len(wires) < qubits or wires != list(range(len(wires)))):
            raise InputError(
                f"the circuit needs {qubits} qubits numbered from 0, and {self.name} was made "
                f"with {len(wires)} wires starting at {wires[0]!r}; give it wires={qubits}"
            )
        if exact:
            devices.check_exact(self.name, device)
        return self._open[key]


_NOTHING = np.empty(0, np.int64)


def _decoded(layout: Layout, counts: dict[str, int]) -> Shots:
    """Keep the accepted shots, and of those the schedules, without their dummy jobs."""
    total, jobs, qubits = int(sum(counts.values())), len(layout.function), layout.encoding.qubits
    accepted = sorted(bits for bits, times in counts.items() if times and "1" not in bits[qubits:])
    if not accepted:
        return Shots(_NOTHING.reshape(0, jobs), _NOTHING, _NOTHING, 0, total)
    times = np.array([counts[bits] for bits in accepted], dtype=np.int64)
    digits = np.frombuffer("".join(accepted).encode(), np.uint8).reshape(len(accepted), -1)
    codes = layout.encoding.to_codes(digits[:, :qubits] - np.uint8(ord("0")))
    valid = layout.are_schedules(codes)
    orders = codes[valid][codes[valid] < jobs].reshape(-1, jobs)
    return Shots(orders, layout.function.of_each(orders), times[valid], int(times.sum()), total)
