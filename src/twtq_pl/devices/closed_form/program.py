"""Parsing a tape into one of the circuits that `twtq.spectrum` and `twtq.sampler` support."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pennylane as qp

from twtq_pl.circuits.ansatz import Parameters
from twtq_pl.circuits.spec import CircuitSpec, check_built_in
from twtq_pl.common.autodiff import concrete, traced
from twtq_pl.errors import InputError
from twtq_pl.ops.register import spec_to_run
from twtq_pl.ops.stages import Amplify, CostLayer, CostPhase, MixerLayer, Prepare

USE_GATE_DEVICE = "use a gate device such as lightning.qubit or twtq.sparse"


class StageProgram(NamedTuple):
    """A tape's stages and their parameters, in the form in which our devices simulate them."""

    spec: CircuitSpec
    """The circuit, with a user's costs as they are at this execution."""
    register_spec: CircuitSpec
    """The circuit as stored in the stages' register. Measurements refer to this version."""
    wires: qp.wires.Wires
    parameters: Parameters
    filtered: bool
    """Whether there is a cost phase; without one, the controls stay at 0."""
    rounds: int
    """The number of amplification rounds, or of QAOA's Grover mixers."""
    mirror: Parameters | None = None
    """The parameters of `Amplify`, if they are not the same variables as those of `CostPhase`.

    Indexing a traced array twice gives two variables, even though their values are equal.
    """
    layers: tuple[tuple[str, Any], ...] = ()
    """QAOA's stages in order, each as "gamma" or "delta" and its angle."""

    @property
    def angles(self) -> tuple[Any, ...]:
        """All the parameters that may be broadcast, which is all but the logits."""
        mirrored = self.mirror.alpha_beta if self.mirror else ()
        return (*self.parameters.alpha_beta, *mirrored, *(angle for _, angle in self.layers))

    @property
    def mixes_locally(self) -> bool:
        """Whether it applies a mixer under which an amplitude depends on more than the cost."""
        return not self.spec.mixer.reflects and any(name == "delta" for name, _ in self.layers)

    @property
    def traced(self) -> bool:
        return any(map(traced, (*self.angles, self.parameters.logits)))

    @property
    def points(self) -> int:
        """The length of the broadcast parameters, or 0 if none is broadcast."""
        return max((len(value) for value in self.angles if getattr(value, "ndim", 0)), default=0)

    def at(self, point: int) -> "StageProgram":
        """The program at one point of its broadcast parameters."""
        return self.with_angles(lambda value: value[point] if getattr(value, "ndim", 0) else value)

    def with_angles(self, change: Callable[[Any], Any]) -> "StageProgram":
        """The program with `change` applied to each of its `angles`."""
        parameters, mirror = (
            one and one._replace(alpha=change(one.alpha), beta=change(one.beta))
            for one in (self.parameters, self.mirror)
        )
        layers = tuple((name, change(angle)) for name, angle in self.layers)
        return self._replace(parameters=parameters or Parameters(), mirror=mirror, layers=layers)


def read_program(operations: list[Any], device: str) -> StageProgram:
    """Parse a tape's operations, or raise an error that names `device` if they are unsupported."""
    kept = _without_inverses(operations)
    qaoa = (CostLayer, MixerLayer)
    layered = len(kept) > 1 and isinstance(kept[1], qaoa)
    expected: tuple[Any, ...] = (Prepare, qaoa, qaoa) if layered else (Prepare, CostPhase, Amplify)
    for place, operation in enumerate(kept):
        if not isinstance(operation, expected[min(place, 2)]):
            raise InputError(
                f"{device} does not know operation {place + 1}, {operation.name}: it runs "
                "Prepare, CostPhase and Amplify, in that order, or Prepare and QAOA's layers, and "
                f"differentiates by backprop; {USE_GATE_DEVICE}"
            )
    if not kept:
        raise InputError(f"{device} found no Prepare in the circuit; {USE_GATE_DEVICE}")
    first, amplifiers = kept[0], kept[2:]
    check_built_in(first.spec, device)
    if any(stage.spec != first.spec or stage.wires != first.wires for stage in kept):
        raise InputError(
            f"{device} found stages of different registers; use one, or {USE_GATE_DEVICE}"
        )
    if layered:
        return _layered(first, kept[1:], device)
    values, reflected = _shared(kept[:2], device), _shared(amplifiers, device)
    parameters, mirror = Parameters(**values), Parameters(**reflected)
    _check_logits(first, amplifiers, device)
    rounds = sum(stage.hyperparameters["rounds"] for stage in amplifiers)
    apart = rounds and not all(map(_same, parameters, mirror))
    return _prepared(first, parameters)._replace(
        filtered=len(kept) > 1, rounds=rounds, mirror=mirror if apart else None
    )


def _prepared(prepare: Prepare, parameters: Parameters) -> StageProgram:
    """The program of the preparation alone."""
    spec = spec_to_run(prepare.hyperparameters["register"])
    return StageProgram(spec, prepare.spec, prepare.wires, parameters, filtered=False, rounds=0)


def _layered(prepare: Any, layers: list[Any], device: str) -> StageProgram:
    """The program of a preparation and QAOA's layers."""
    reflects, logits = prepare.spec.mixer.reflects, prepare.values.get("logits")
    mixers = [stage for stage in layers if reflects and isinstance(stage, MixerLayer)]
    _check_logits(prepare, mixers, device)
    angles = tuple(next(iter(one.values.items())) for one in layers)
    return _prepared(prepare, Parameters(logits=logits))._replace(rounds=len(mixers), layers=angles)


def _check_logits(prepare: Any, reflections: list[Any], device: str) -> None:
    for stage in reflections:
        if not _same(prepare.values.get("logits"), stage.values.get("logits")):
            raise InputError(
                f"{device} found {stage.name} with other logits than Prepare; pass the very same "
                f"variable to each, or {USE_GATE_DEVICE}"
            )


def _shared(stages: list[Any], device: str) -> dict[str, Any]:
    """The parameters of these stages by name, which must be the same in each that has them."""
    values: dict[str, Any] = {}
    for stage in stages:
        for key, value in stage.values.items():
            if not _same(values.setdefault(key, value), value):
                raise InputError(
                    f"{device} found {stage.name} with another {key} than the stage before it; "
                    f"pass the very same variable to each, or {USE_GATE_DEVICE}"
                )
    return values


def _without_inverses(operations: list[Any]) -> list[Any]:
    """Cancel adjacent pairs of an operation and its inverse, as in the folded circuits of ZNE."""
    kept: list[Any] = []
    for operation in operations:
        if kept and (_undoes(operation, kept[-1]) or _undoes(kept[-1], operation)):
            kept.pop()
        else:
            kept.append(operation)
    return kept


def _undoes(inverse: Any, operation: Any) -> bool:
    if not isinstance(inverse, qp.ops.Adjoint):
        return False
    base = inverse.base
    mine, theirs = ((type(op), op.wires, op.hyperparameters) for op in (base, operation))
    return mine == theirs and all(map(_same, base.data, operation.data))


def _same(first: Any, second: Any) -> bool:
    """Whether two parameters are interchangeable. Two traced ones are not, even if equal."""
    if first is second:
        return True
    if first is None or second is None or traced(first) or traced(second):
        return False
    return np.array_equal(np.asarray(concrete(first)), np.asarray(concrete(second)))
