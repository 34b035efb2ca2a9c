"""A run's one way to a device: it checks what is sent, counts it, and decodes what comes back."""

from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from twtq_pl.backends.base import Opened
from twtq_pl.backends.failures import opening, reported
from twtq_pl.backends.families import backend_for
from twtq_pl.backends.readings import Draws, Levels, Shots, from_codes, from_counts
from twtq_pl.backends.submission import Purpose, Submission
from twtq_pl.circuits import qnodes
from twtq_pl.circuits.layout import Layout
from twtq_pl.circuits.measurements import AcceptedOrders, CostLevels, DrawCount
from twtq_pl.circuits.parameters import Parameters, parameters_of
from twtq_pl.circuits.plugin_tape import noisy
from twtq_pl.circuits.resources import Gates, stage_counts
from twtq_pl.circuits.stages import check_unrollable
from twtq_pl.errors import InputError, LimitError
from twtq_pl.gates.lowering import GateCount
from twtq_pl.request import Request
from twtq_pl.settings import SAMPLER, SPECTRUM, recipe_name


class Runner:
    def __init__(self, request: Request, tuning: bool = False) -> None:
        settings = request.settings
        name, self._given = settings.device, request.objects.get("device")
        if tuning and "tuning_device" in request.objects:
            self._given = request.objects["tuning_device"]
        if tuning and (settings.tuning_device or (request.task == "solve" and name != SAMPLER)):
            name = settings.tuning_device or SPECTRUM
            if not settings.tuning_device and "preparation" in request.objects:
                name = "lightning.qubit"  # our own devices run no gates
        if name != settings.device:  # options and noise belong to the running device
            self._given = request.objects.get("tuning_device")
            quiet = {"device_options": {}, "depolarising_noise": 0.0, "readout_noise": 0.0}
            settings = settings.model_copy(update=quiet)
        self.name, self.settings, self.budget = name, settings, request.budget
        self.backend = backend_for(name, settings.device_options, settings.memory_limit)
        if request.task and recipe_name(settings, request.task) == "tuned":
            self.backend = self.backend.resolving(settings.target)
        self.widest_sampled = 0
        self._rng = request.rng.spawn(1)[0]
        self._open: dict[tuple[int | None, bool], Opened] = {}

    @property
    def seeded(self) -> bool:
        return self._given is None and self.backend.seeded

    @property
    def ideal(self) -> bool:
        """Whether the device is known to be free of noise."""
        unknown = self._given is not None and not self.backend.takes_stages
        return self.backend.noiseless and not (self.settings.noisy or unknown)

    def width(
        self,
        layout: Layout,
        parameters: Parameters,
        rounds: int,
        method: str = "",
        shots: int | None = 1,
    ) -> int:
        """The qubits that the device needs. Refuses what it could not hold, differentiating by
        `method`, before anything is built."""
        backend = self.backend
        if not backend.runs_gates:
            backend.check_stages(layout, rounds, shots)
            return layout.qubits
        backend.check_width(layout.qubits, 3)
        stages = stage_counts(layout, parameters, rounds)
        total = GateCount(*map(sum, zip(*stages.values(), strict=True)))
        check_unrollable(total.gates)
        qubits = layout.qubits + (total.wide_gates > 0 and not backend.takes_stages)
        # Backprop keeps the states after every traced gate; adjoint, a few for each observable.
        traced = total.gates - stages["preparation"].gates * (layout.guide is None)
        backend.check_width(qubits, {"backprop": 4 + 2 * traced, "adjoint": 12}.get(method, 3))
        return qubits

    def submission(
        self,
        purpose: Purpose,
        layout: Layout,
        parameters: Parameters,
        rounds: int,
        circuits: int | None,
        shots: int | None,
    ) -> Submission:
        """Refuses, as the run itself would, a circuit that the device cannot take."""
        qubits = self.width(layout, parameters, rounds, shots=shots and shots // (circuits or 1))
        gates: dict[str, Any] = dict.fromkeys(("toffolis", "rotations", "two_qubit_gates"))
        if self.backend.runs_gates:
            stages = stage_counts(layout, parameters, rounds).values()
            gates = vars(Gates.of(*((1, stage) for stage in stages)))
        sent: dict[str, Any] = {"circuits": circuits, "shots": shots, "qubits": qubits}
        return Submission(purpose=purpose, device=self.name, **sent, **gates)

    def qnode(self, layout: Layout, shots: int | None, tuning: bool, max_diff: int = 1) -> Any:
        """The differentiable QNode. The tuner's is blind to the optimum."""
        method = self.diff_method(shots, max_diff)
        qubits = self.width(
            layout, parameters_of(self.settings, 1.0), layout.circuit.amplify, method, shots
        )
        chosen = tuning or self.settings.diff_method != "best" or method == "parameter-shift"
        how = qnodes.Differentiation(method, chosen, max_diff)
        target, defaults = self._target(qubits, shots is None), parameters_of(self.settings)
        return qnodes.figures_qnode(layout, target, defaults, how, shots, blind=tuning)

    def diff_method(self, shots: int | None, max_diff: int = 1) -> str:
        offered, method = self.backend.diff_methods, self.settings.diff_method
        if shots:
            offered = offered[-1:]
        if max_diff > 1:
            offered = tuple(name for name in offered if name != "adjoint")
        if method not in (*offered, "best"):
            under = " with shots" * bool(shots) + f" at max_diff {max_diff}" * (max_diff > 1)
            raise InputError(
                f"diff_method is {method}; on {self.name}{under} use {' or '.join(offered)}"
            )
        return offered[0] if method == "best" else method

    def measure(
        self, layout: Layout, parameters: Parameters, shots: int | None
    ) -> "Levels | Shots":
        """The layout's own circuit: sampled, or exact without `shots`."""
        rounds = layout.circuit.amplify
        if shots:
            return self.sample(layout, parameters, rounds, shots, with_draws=True)
        target = self._target(self.width(layout, parameters, rounds, shots=None), exact=True)
        if target.estimates:
            (costs, masses), (total, passing) = qnodes.drawn(
                layout, target, parameters, rounds, None, CostLevels(layout), DrawCount()
            )
            return Levels(float(masses.sum()), costs, masses, Draws(total, passing, rounds))
        with self.reported():
            acceptance, (costs, masses) = qnodes.levels_qnode(layout, target, parameters)()
        return Levels(float(acceptance), np.asarray(costs), np.asarray(masses))

    def sample(
        self,
        layout: Layout,
        parameters: Parameters,
        rounds: int,
        shots: int,
        with_draws: bool = False,
    ) -> Shots:
        """Only for intervals, never to search by, `with_draws` asks what the shots rest on."""
        qubits = self.width(layout, parameters, rounds, shots=shots)
        circuit = layout, self._target(qubits, exact=False), parameters, rounds, shots
        self.charge(shots)
        try:
            if self.backend.estimates:
                found = _drawn_shots(*circuit, with_draws)
            else:
                with self.reported():
                    found = from_counts(layout, qnodes.sample_counts(*circuit))
        except LimitError:  # refused, so never run
            self.budget.used -= shots
            raise
        self.widest_sampled = max(self.widest_sampled, qubits)
        return found

    def warm_up(self, qubits: int) -> None:
        self.backend.warm_up(self._target(qubits, exact=False).device)

    def charge(self, shots: int) -> None:
        if not self.budget.allows(shots):
            raise LimitError(
                f"{shots:,} more shots after {self.budget.used:,} would pass shot_budget "
                f"{self.budget.limit:,}; raise it, or take fewer shots"
            )
        self.budget.used += shots

    def reported(self) -> AbstractContextManager[None]:
        return reported(self.name, self.settings.device_options)

    def _target(self, qubits: int, exact: bool) -> qnodes.Target:
        backend = self.backend
        key = (qubits, exact) if backend.runs_gates else (None, False)
        if key not in self._open:
            with opening(self.name, backend.options):
                given = self._given is not None
                opened = Opened(self._given) if given else backend.open(key[0], self._rng, exact)
            if self.settings.noisy:
                noise = self.settings.depolarising_noise, self.settings.readout_noise
                opened = opened._replace(device=noisy(opened.device, *noise))
            self._open[key] = opened
        device, refresh = self._open[key]
        wires = None if device.wires is None else list(device.wires)
        if wires is not None and (len(wires) < qubits or wires != list(range(len(wires)))):
            raise InputError(
                f"the circuit needs {qubits} qubits numbered from 0, and {self.name} was made "
                f"with {len(wires)} wires starting at {wires[0]!r}; give it wires={qubits}"
            )
        if exact:
            backend.check_exact(device)
        return qnodes.Target(
            device, refresh, backend.runs_gates, backend.takes_stages, backend.estimates
        )


def _drawn_shots(
    layout: Layout,
    target: qnodes.Target,
    parameters: Parameters,
    rounds: int,
    shots: int,
    with_draws: bool,
) -> Shots:
    circuit, draws = (layout, target, parameters, rounds, shots), None
    if with_draws:
        codes, (total, passing) = qnodes.drawn(*circuit, AcceptedOrders(), DrawCount())
        draws = Draws(total, passing, rounds)
    else:
        codes = qnodes.drawn(*circuit, AcceptedOrders())
    return from_codes(layout, codes, np.ones(len(codes), np.int64), shots)._replace(draws=draws)
