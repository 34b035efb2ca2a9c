"""The base class of the methods, and the records that a method returns."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from twtq_pl.common.arrays import Ints
from twtq_pl.devices.registry import runner_for
from twtq_pl.records.budget import BudgetError
from twtq_pl.records.histories import SearchHistory
from twtq_pl.request import Request
from twtq_pl.settings.resolving import is_classical, method_row

if TYPE_CHECKING:  # so that a classical method does not wait for PennyLane to load
    from twtq_pl.circuits.ansatz import Parameters
    from twtq_pl.circuits.spec import CircuitSpec
    from twtq_pl.devices.readings import Reading
    from twtq_pl.devices.runner import Planned, Runner
    from twtq_pl.methods.mitigation import Extra
    from twtq_pl.tuning.tuner import TuningOutcome


@dataclass(frozen=True, kw_only=True)
class Found:
    """The fields that every method's outcome has."""

    qubits: int
    classical: tuple[str, ...] = ()
    """Which parts of the method were classical."""
    classical_in_device: tuple[str, ...] = ()
    """The classical work that replaced the device, or that went into its circuit."""
    notes: tuple[str, ...] = ()
    unread: tuple[str, ...] = ()
    """The settings that the method supports but did not use in this run."""


@dataclass(frozen=True, kw_only=True)
class Searched(Found):
    """The outcome of a search: its best schedule, and how it got there."""

    order: Ints
    oracle_calls: int
    history: SearchHistory


@dataclass(frozen=True, kw_only=True)
class Measured(Found):
    """The outcome of one final circuit: its parameters, and what the device returned."""

    spec: CircuitSpec
    parameters: Parameters
    reading: Reading
    spent: int
    """The oracle calls that tuning made before the final circuit."""
    tuning_calls: int
    """All oracle calls of tuning, including those that measure its start and end afterwards."""
    tuned: TuningOutcome | None = None
    extra: Extra = ()
    """The circuits of mitigation, with their shots."""


class Method(ABC):
    """Carries out a request. A method is a `Search`, or a `Simulate`, which ends in one circuit.

    Constructing a method and calling `plan` opens no device, and raises every error that can be
    foreseen. Only `run` sends circuits.
    """

    def __init__(self, request: Request) -> None:
        self.request, self.settings = request, request.settings
        self.classical = is_classical(self.settings, request.task or "simulate")
        """Whether the method opens no device, and therefore does not use `spec` and `runner`."""

    @cached_property
    def spec(self) -> CircuitSpec:
        """The circuit that the settings describe."""
        from twtq_pl.ops.from_request import spec_for

        return spec_for(self.request)

    @cached_property
    def runner(self) -> Runner:
        """The runner of the settings' device."""
        return runner_for(self.request)

    @abstractmethod
    def plan(self) -> list[Planned]:
        """Return an upper bound on what `run` would send to each device."""

    def checked_plan(self) -> list[Planned]:
        """Return the plan, or raise `BudgetError` if its shots exceed `shot_budget`."""
        plan, limit = self.plan(), self.settings.shot_budget
        needed = sum(max(one.total or 0, one.shots or 0) for one in plan)
        if limit is not None and needed > limit:
            raise BudgetError(
                f"the run would submit {needed:,} shots and shot_budget is {limit:,}; "
                "raise it, or lower shots, tuning_shots or steps"
            )
        return plan

    @abstractmethod
    def run(self) -> Searched | Measured: ...


def method_for(request: Request) -> Method:
    """Construct the method that the request's task and settings select."""
    row = method_row(request.settings, request.task or "simulate")
    method: Method = resolve_name(row.implementation)(request)
    return method
