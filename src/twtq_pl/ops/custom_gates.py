"""Converting a user's preparation or mixer to a block that can be inverted, counted or exported."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextvars import ContextVar
from math import pi
from typing import Any, NamedTuple

import pennylane as qp

from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.common.autodiff import traced
from twtq_pl.common.threads import one_thread_at_a_time
from twtq_pl.errors import bad_return, users_code
from twtq_pl.gates.blocks import Angle, Block, Gate, around, expand, h, phase, ry, rz, x
from twtq_pl.ops.coverage import check_coverage
from twtq_pl.ops.register import BaseRegister, wire_range
from twtq_pl.ops.trained import parts_of
from twtq_pl.problem.instance import Instance

_CHECKED_DELTAS = (0.7, -2.3)
"""The angles at which a mixer is checked. Its actual angle may be traced, or happen not to leak."""


_NATIVE_GATES = (
    *("PauliX", "PauliY", "CNOT", "Toffoli", "Hadamard"),
    *("RX", "RY", "RZ", "PhaseShift", "GlobalPhase"),
)
"""The operators that are converted to blocks directly. Any other is decomposed first."""

_being_recorded: ContextVar[tuple[str, ...]] = ContextVar("being_recorded", default=())


class UsersGates(NamedTuple):
    """A user's function that applies gates to the schedule wires."""

    setting: str
    function: Callable[..., object]
    labels: Sequence[Hashable] | None
    """The labels of the user's register, if they gave it any."""
    jobs: Instance | None
    """The jobs, for an extension, which takes a register. A plain function takes only the wires."""

    @one_thread_at_a_time()
    def as_preparation(self, spec: CircuitSpec) -> Block:
        """Return the gates, after checking that they prepare only states that the oracle covers."""
        with qp.QueuingManager.stop_recording():
            gates = self._recorded(spec)
            check_coverage(spec, gates, "preparation")
        return gates

    @one_thread_at_a_time()
    def as_mixer(self, spec: CircuitSpec, delta: Angle) -> Block:
        """Return the gates, after checking that they stay among the states the oracle covers."""
        with qp.QueuingManager.stop_recording():
            for angle in _CHECKED_DELTAS:
                check_coverage(spec, self._recorded(spec, angle), "mixer")
            return self._recorded(spec, delta)

    def _recorded(self, spec: CircuitSpec, *angle: Angle) -> list[Gate]:
        """Record the function's gates. They are not cached, since it may use trainable values."""
        wires = qp.wires.Wires(self.labels) if self.labels else wire_range(spec.wires.total)
        register = BaseRegister.of(spec, wires, False, self.jobs)
        place = {label: wire for wire, label in enumerate(register.schedule_wires)}
        if self.setting in (outer := _being_recorded.get()):
            raise bad_return(
                f"{self.setting} applies the stage that calls it; to use a built-in stage, give "
                "that stage a twtq.Register of its own"
            )
        token = _being_recorded.set((*outer, self.setting))
        try:
            with qp.queuing.AnnotatedQueue() as queue, users_code():
                self.function(*angle, list(place) if self.jobs is None else register)
            return list(expand([list(_blocks(one, place, self.setting)) for one in queue.queue]))
        finally:
            _being_recorded.reset(token)


def _blocks(operator: Any, place: dict[Hashable, int], setting: str) -> Iterator[Block]:
    """Convert the operator to blocks, keeping its global phase, which matters under `qp.ctrl`."""
    name = getattr(operator, "name", "")
    if name == "Identity":
        return
    if name not in _NATIVE_GATES and getattr(operator, "has_decomposition", False):
        # A built-in stage spans a whole register, but may act only on its schedule wires.
        trained = any(map(traced, operator.data))
        for part in (parts_of(operator) if trained else None) or operator.decomposition():
            yield from _blocks(part, place, setting)
        return
    if foreign := [label for label in operator.wires if label not in place]:
        raise bad_return(
            f"{setting} acts on wire {foreign[0]!r}; use only the schedule wires that it is given"
        )
    wires = [place[label] for label in operator.wires]
    angle = operator.data[0] if getattr(operator, "data", ()) else None
    if name in ("PauliX", "CNOT", "Toffoli"):
        yield x(wires[-1], wires[:-1])
    elif name == "Hadamard":
        yield h(*wires)
    elif name in ("RY", "RZ"):
        yield (ry if name == "RY" else rz)(angle, *wires)
    elif name == "RX":
        yield around(h(*wires), rz(angle, *wires))
    elif name == "PhaseShift":
        yield [rz(angle, *wires), phase(operator.data[0] / 2)]
    elif name == "PauliY":
        yield [ry(pi, *wires), phase(pi / 2)]
    elif name == "GlobalPhase":
        yield phase(-operator.data[0])
    else:
        raise bad_return(
            f"{setting} applies {name or 'a measurement'}, which has no decomposition into gates, "
            "so it cannot be inverted or counted; apply unitary gates only"
        )
