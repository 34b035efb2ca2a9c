"""The base class of the tuners, and the plain data that they return.

A tuner sees only those metrics that can be measured without knowing the optimum.
"""

import reprlib
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from autograd.tracer import getval

from twtq_pl.circuits.ansatz import Parameters
from twtq_pl.circuits.spec import BoundCircuit, CircuitSpec
from twtq_pl.devices.readings import Reading, Shots
from twtq_pl.devices.registry import runner_for
from twtq_pl.devices.runner import Planned
from twtq_pl.errors import InputError, bad_return, users_code
from twtq_pl.records.histories import Point
from twtq_pl.request import Request


class Trajectory(NamedTuple):
    """The parameters at which an optimiser started and ended, and the points that it visited."""

    start: Parameters
    end: Parameters
    history: Sequence[Point]
    before: Reading | None = None
    """The reading at the start, if the optimiser has taken it."""
    after: Reading | None = None
    """The reading at the end, if the optimiser has taken it."""


@dataclass(frozen=True, kw_only=True)
class TuningOutcome:
    """The result of tuning. All its circuits have run, and their shots count towards the budget."""

    spec: CircuitSpec
    """The circuit that was tuned, which has no amplification."""
    trajectory: Trajectory
    before: Reading | None
    after: Reading | None
    """Both are None where only stretches of the circuit were tuned."""
    device: str
    optimiser: str
    shots: int | None
    """The shots of each circuit, or None for tuning without shots."""
    target: float
    """The target acceptance."""
    own_loss: bool
    """Whether the user's loss replaced that target."""
    trains_logits: bool


class Tuner(ABC):
    """Optimises a circuit's parameters on the request's tuning device.

    With `training`, it is one of the tuners that a `Trainer` combines, and may use any loss.
    """

    optimiser: str
    """The optimiser's name, as the result records it."""
    steps: int
    target = 1.0
    trains_logits = False
    classical_parts: tuple[str, ...]
    """The classical work that tuning does, in words for the result."""
    unread: tuple[str, ...] = ()
    """The settings of tuning that this tuner does not use."""
    stretches: Sequence[CircuitSpec] = ()
    """The parts that are tuned in place of the whole circuit, if that is too long."""
    _diff_method = ""
    """How circuits are differentiated, if they are."""

    def __init__(self, request: Request, spec: CircuitSpec, training: bool = False) -> None:
        if request.settings.loss == "calls" and not training:
            raise InputError(
                "loss is calls, which needs the optimum that a tuner may not see; minimise it on "
                "other instances, with twtq.train or the config key train"
            )
        self.own_loss = request.settings.loss != "cost"
        self.request, self.runner = request, runner_for(request, tuning=True)
        self.spec = replace(spec, circuit=spec.circuit.model_copy(update={"amplify": 0}))
        self.shots = self.runner.tuning_shots(spec)
        self.notes: list[str] = []

    def plan(self, parameters: Parameters) -> Planned:
        """Describe the circuits that tuning would run. The parameters are only placeholders."""
        widest = self.stretches[0] if self.stretches else self.spec
        circuit = BoundCircuit(widest, parameters, 0, self.shots, self._diff_method)
        return self.runner.plan("tuning", circuit, self._most_circuits(parameters))

    @abstractmethod
    def _most_circuits(self, parameters: Parameters) -> int:
        """Return an upper bound on the circuits, including those at the start and the end."""

    @abstractmethod
    def optimise(self) -> Trajectory:
        """Run the optimiser."""

    def users_loss(self, metrics: Any) -> Any:
        """Call the user's loss function."""
        loss = self.request.function("loss")
        assert loss
        with users_code():
            value = loss(metrics)
        if np.shape(value) or not np.isrealobj(getval(value)) or isinstance(value, str | None):
            raise bad_return(f"loss returned {reprlib.repr(getval(value))}; return one real number")
        return value

    def outcome(self, trajectory: Trajectory, final: Reading) -> TuningOutcome:
        """Measure the first and the last point, unless their readings are already known.

        `final` is the reading of the run's final circuit, which may be that of the last point.
        """
        runner, settings = self.runner, self.request.settings
        final_shots = final.total if isinstance(final, Shots) else None
        is_last_point = (runner.name, self.shots, 0) == (
            settings.device,
            final_shots,
            settings.amplify,
        )
        before = after = None
        if not self.stretches:
            before = trajectory.before or runner.measure(self.spec, trajectory.start, self.shots)
            after = final if is_last_point else trajectory.after
            after = after or runner.measure(self.spec, trajectory.end, self.shots)
        return TuningOutcome(
            spec=self.spec,
            trajectory=trajectory,
            before=before,
            after=after,
            device=runner.name,
            optimiser=self.optimiser,
            shots=self.shots,
            target=self.target,
            own_loss=self.own_loss,
            trains_logits=self.trains_logits,
        )
