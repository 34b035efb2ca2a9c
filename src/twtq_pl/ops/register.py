"""The wires of one circuit, under the user's labels."""

import reprlib
from collections.abc import Hashable, Iterable, Sequence
from functools import lru_cache
from typing import Any, Self

import numpy as np
import pennylane as qp
from numpy.typing import ArrayLike

from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.errors import InputError, LimitError
from twtq_pl.limits import MAX_WIRES
from twtq_pl.ops.measurements import cost_observable, update_costs
from twtq_pl.problem.columns import numbers_of
from twtq_pl.problem.instance import Instance


class BaseRegister:
    """A circuit and its wire labels. The public `Register` makes one from jobs and settings."""

    _spec: CircuitSpec
    _jobs: Instance | None
    _wires: qp.wires.Wires
    _reusable = True
    """Whether the user may run its stages again, after changing the data of their objective."""
    _observable: Any = None

    @classmethod
    def of(
        cls, spec: CircuitSpec, wires: qp.wires.Wires, reusable: bool, jobs: Instance | None = None
    ) -> Self:
        """Create an internal register. `jobs` is needed only if a user's function receives it."""
        register = cls.__new__(cls)
        register._reusable = reusable
        register._spec, register._jobs, register._wires = spec, jobs, wires
        return register

    @property
    def jobs(self) -> Instance:
        """The jobs whose schedules the register holds."""
        if self._jobs is None:
            raise InputError("this register is internal and has no jobs; create a twtq.Register")
        return self._jobs

    @property
    def encoding(self) -> str:
        """The name of the encoding in which the schedule wires hold a schedule."""
        return self._spec.circuit.encoding

    @property
    def _names(self) -> tuple[str, ...]:
        return () if self._jobs is None else self._jobs.names

    @property
    def wires(self) -> tuple[Hashable, ...]:
        """The labels of all wires: the schedule wires, the control wires, then the work wires."""
        return tuple(self._wires.labels)

    @property
    def schedule_wires(self) -> tuple[Hashable, ...]:
        """The wires that hold the schedule, in the register's encoding."""
        return self.wires[: self._spec.encoding.qubits]

    @property
    def control_wires(self) -> tuple[Hashable, ...]:
        """The control qubits. A shot is accepted if all of them read 0."""
        return self.wires[self._spec.encoding.qubits : self._spec.wires.work.start]

    @property
    def work_wires(self) -> tuple[Hashable, ...]:
        """The work qubits (ancillas), which are at 0 before and after every stage."""
        return self.wires[self._spec.wires.work.start :]

    def encode(self, sequence: Iterable[str | int]) -> tuple[int, ...]:
        """The bits on the schedule wires for a sequence of job names. Any dummy jobs come last."""
        jobs = numbers_of(sequence, self._names, "the sequence")
        codes = [*jobs, *range(len(jobs), self._spec.slots)]
        return tuple(self._spec.encoding.to_bits(np.array([codes]))[0].tolist())

    def decode(self, bits: ArrayLike | str) -> tuple[str, ...] | None:
        """Decode the bits of the schedule wires into job names, or None for a non-schedule.

        It takes a row of `qp.sample` or a key of `qp.counts`.
        """
        size = self._spec.encoding.qubits
        row = np.array([ord(bit) - ord("0") for bit in bits] if isinstance(bits, str) else bits)
        if row.shape != (size,) or not np.isin(row, (0, 1)).all():
            raise InputError(
                f"bits are {reprlib.repr(bits)}; give one 0 or 1 for each of the {size} schedule "
                "wires, without the controls"
            )
        codes = self._spec.encoding.to_codes(row[None].astype(np.uint8))
        if not self._spec.states.are_permutations(codes)[0]:
            return None
        return tuple(self._names[job] for job in codes[0] if job < len(self._names))

    def cost_observable(self) -> Any:
        """The cost F on the schedule wires, for `qp.expval`. It reads 0 on non-schedules.

        On an order that breaks precedences it includes the penalty for them, as the oracle does.
        It does not look at the controls, so it averages over accepted and rejected shots alike.
        """
        if self._observable is None:
            with qp.QueuingManager.stop_recording():
                self._observable = cost_observable(self._spec, self.schedule_wires)
        else:
            update_observable(self)
        return self._observable

    def __eq__(self, other: object) -> bool:
        return isinstance(other, BaseRegister) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @property
    def _key(self) -> Hashable:
        return self._spec, self._names, self._wires

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __repr__(self) -> str:
        spec, circuit = self._spec, self._spec.circuit
        return (
            f"<Register: {len(spec.model)} jobs on {spec.wires.total} wires; "
            f"{circuit.encoding}, {circuit.preparation}, {circuit.oracle} oracle>"
        )


def spec_of(register: BaseRegister) -> CircuitSpec:
    return register._spec


def spec_to_run(register: BaseRegister) -> CircuitSpec:
    """The circuit for one execution, with the costs as they are now."""
    return register._spec.with_current_costs() if register._reusable else register._spec


def update_observable(register: BaseRegister) -> None:
    """Bring the register's cost observable up to date, if it has been created."""
    if register._observable is not None:
        update_costs(register._observable)


def wires_of(register: BaseRegister) -> qp.wires.Wires:
    return register._wires


def checked_wires(labels: Sequence[Hashable], spec: CircuitSpec) -> qp.wires.Wires:
    """Convert the user's labels to wires, checking that each qubit has one distinct label."""
    if len(labels) != spec.wires.total or len(set(labels)) != len(labels):
        raise InputError(
            f"wires holds {len(labels)} labels, {len(set(labels))} of them different; give "
            f"{spec.wires.total}: {spec.encoding.qubits} for the schedule, then "
            f"{len(spec.wires.controls)} for the controls and {len(spec.wires.work)} for work"
        )
    return qp.wires.Wires(labels)


@lru_cache(maxsize=16)
def wire_range(size: int) -> qp.wires.Wires:
    """The wires 0 to `size` − 1, cached because creating many labels is slow."""
    if size > MAX_WIRES:
        raise LimitError(
            f"the circuit has {size:,} wires, and the limit for PennyLane is {MAX_WIRES:,} labels; "
            "use the binary encoding"
        )
    return qp.wires.Wires(range(size))
