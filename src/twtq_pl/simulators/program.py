"""Reading a tape as one of the circuits that our devices know."""

from typing import Any, NamedTuple

import numpy as np
import pennylane as qp

from twtq_pl.circuits.layout import Layout, check_built_in
from twtq_pl.circuits.parameters import Parameters
from twtq_pl.circuits.stages import Amplify, CostPhase, Prepare
from twtq_pl.errors import InputError
from twtq_pl.interfaces import concrete, traced

WAY_OUT = "use a gate device such as lightning.qubit"


class Program(NamedTuple):
    layout: Layout
    wires: Any
    parameters: Parameters
    filtered: bool
    """Whether there is a cost phase; without one, the controls stay at 0."""
    rounds: int
    mirror: Parameters | None = None
    """Those of `Amplify`, where they are not the very same: x[0], taken twice, is two variables."""

    @property
    def points(self) -> int:
        """How many α and β are broadcast; 0 if none are."""
        values = (*self.parameters.sigmoid, *(self.mirror.sigmoid if self.mirror else ()))
        return max((len(value) for value in values if getattr(value, "ndim", 0)), default=0)

    def at(self, point: int) -> "Program":
        mirror = self.mirror and self.mirror.at(point)
        return self._replace(parameters=self.parameters.at(point), mirror=mirror)


def read(operations: list[Any], device: str) -> Program:
    kept = _without_inverses(operations)
    expected = (Prepare, CostPhase, Amplify)
    for place, operation in enumerate(kept):
        if not isinstance(operation, expected[min(place, 2)]):
            raise InputError(
                f"{device} does not know operation {place + 1}, {operation.name}: it runs "
                f"Prepare, CostPhase and Amplify, in that order, and differentiates by backprop; "
                f"{WAY_OUT}"
            )
    if not kept:
        raise InputError(f"{device} found no Prepare in the circuit; {WAY_OUT}")
    first, amplifiers = kept[0], kept[2:]
    check_built_in(first.layout, device)
    if any(stage.layout != first.layout or stage.wires != first.wires for stage in kept):
        raise InputError(f"{device} found stages of different registers; use one, or {WAY_OUT}")
    values, reflected = _shared(kept[:2], device), _shared(amplifiers, device)
    parameters, mirror = Parameters(**values), Parameters(**reflected)
    if amplifiers and not _same(parameters.logits, mirror.logits):
        raise InputError(
            f"{device} found Amplify with other logits than Prepare; pass the very same variable "
            f"to each, or {WAY_OUT}"
        )
    rounds = sum(stage.hyperparameters["rounds"] for stage in amplifiers)
    apart = rounds and not all(map(_same, parameters, mirror))
    return Program(
        first.layout, first.wires, parameters, len(kept) > 1, rounds, mirror if apart else None
    )


def _shared(stages: list[Any], device: str) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for stage in stages:
        for key, value in stage.values.items():
            if not _same(values.setdefault(key, value), value):
                raise InputError(
                    f"{device} found {stage.name} with another {key} than the stage before it; "
                    f"pass the very same variable to each, or {WAY_OUT}"
                )
    return values


def _without_inverses(operations: list[Any]) -> list[Any]:
    """Drop each operation that meets its own inverse, as in the folded circuits of ZNE."""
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
    """Equal values of two variables would still have two gradients."""
    if first is second:
        return True
    if first is None or second is None or traced(first) or traced(second):
        return False
    return np.array_equal(np.asarray(concrete(first)), np.asarray(concrete(second)))
