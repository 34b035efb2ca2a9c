"""What a QNode measures: the cost as an observable, and the controls and register at the end.

Conditioning on acceptance is classical, because mid-circuit post-selection gives wrong
parameter-shift gradients and no plugin supports it.
"""

from collections.abc import Hashable, Sequence
from functools import lru_cache
from typing import Any, Literal

import numpy as np
import pennylane as qp
from scipy.sparse import csr_matrix

from twtq_pl.circuits.encodings.base import binary_value
from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.common.arrays import Floats, Ints
from twtq_pl.limits import MAX_LISTED_JOBS
from twtq_pl.problem.listing import listed_costs

Kind = Literal["accepted", "schedule", "cost", "optimal"]
TUNER_KINDS: tuple[Kind, ...] = ("accepted", "schedule", "cost")
"""The kinds of observable that reveal nothing about the optimum, and so may be shown to a tuner."""


class AcceptedObservable(qp.SparseHamiltonian):
    """A diagonal observable that is 0 on rejected shots.

    On an accepted shot its value depends on `kind`: "accepted" is always 1, "schedule" is 1 on a
    schedule that satisfies the precedences, "cost" is such a schedule's cost, and "optimal" is 1 on
    an optimal schedule. The metrics are ratios of these expectation values.

    It is a `SparseHamiltonian` because lightning's adjoint method is fastest on those. It builds
    its matrix only when asked, so that it can also span hundreds of wires on the twtq devices.
    """

    num_params = 0
    has_matrix = False

    def __init__(self, wires: Any, spec: CircuitSpec, kind: Kind) -> None:
        self._hyperparameters = {"spec": spec, "kind": kind}
        self.spec, self.kind = spec, kind
        qp.operation.Operator.__init__(self, wires=wires)
        self._name = "SparseHamiltonian"

    def matrix(self, wire_order: Any = None) -> Any:
        raise qp.exceptions.MatrixUndefinedError

    def compute_sparse_matrix(self, spec: CircuitSpec, kind: Kind, format: str = "csr") -> Any:
        states, values = diagonal(spec, kind)
        index = states << (len(self.wires) - spec.encoding.qubits)
        size = 1 << len(self.wires)
        return csr_matrix((values, (index, index)), shape=(size, size)).asformat(format)


class CostLevels(qp.measurements.MeasurementProcess):
    """Measures the distinct costs in ascending order, and the probability of accepting each."""

    _shortname = "cost_levels"

    def __init__(self, spec: CircuitSpec) -> None:
        self.spec = spec
        super().__init__()


class StepOrders(qp.measurements.MeasurementProcess):
    """Measures a step filter's shots as rows of job codes, since as bits one may take a megabyte.

    The result is the accepted shots, and a function that returns the rejected ones on demand.
    """

    _shortname = "step_orders"


class AllOrders(qp.measurements.MeasurementProcess):
    """Measures every shot as a row of job codes, and whether each was accepted."""

    _shortname = "all_orders"


class DrawCount(qp.measurements.MeasurementProcess):
    """Measures how many schedules twtq.sampler drew, and how many of those pass the filter."""

    _shortname = "draw_count"


def diagonal(spec: CircuitSpec, kind: Kind) -> tuple[Ints, Floats]:
    """The basis states of the schedule wires that an observable covers, and its value on each."""
    if kind == "accepted":
        return np.arange(1 << spec.encoding.qubits), np.ones(1 << spec.encoding.qubits)
    states, costs = schedule_states(spec)
    least = listed_optimum(spec) if spec.neighbourhood and kind == "optimal" else costs.min()
    return states, observable_values(spec, kind, costs, least)


def listed_optimum(spec: CircuitSpec) -> Any:
    """The least cost of all schedules, or None if there are too many jobs to list them."""
    return listed_costs(spec.model).min() if len(spec.model) < MAX_LISTED_JOBS else None


def observable_values(spec: CircuitSpec, kind: Kind, costs: Ints, least: Any) -> Floats:
    """An observable's values on accepted schedules of these costs. `least` is the optimal cost."""
    if kind == "cost":
        return spec.model.all_in_units(costs)
    if kind == "optimal":
        return np.zeros(len(costs)) if least is None else 1.0 * spec.model.ties(costs, least)
    return np.ones(len(costs))


def from_shots(
    observable: AcceptedObservable, costs: Ints, times: Ints, accepted: int, total: int
) -> Any:
    """An observable's mean over `total` shots, of which `accepted` were accepted.

    Among those, `times[i]` shots were a schedule of cost `costs[i]`.
    """
    spec, least = observable.spec, None
    if observable.kind == "accepted":
        return np.float64(accepted / total)
    if observable.kind == "optimal" and (least := listed_optimum(spec)) is None:
        return np.float64(np.nan)
    return np.sum(observable_values(spec, observable.kind, costs, least) * times) / total


@lru_cache(maxsize=8)
def schedule_states(spec: CircuitSpec) -> tuple[Ints, Ints]:
    """Each feasible schedule's basis state on the schedule wires, and its cost."""
    if spec.neighbourhood:
        costs = spec.neighbourhood.listed_costs
        return (states := np.flatnonzero(spec.model.feasible(costs))), costs[states]
    codes = spec.states.permutations()
    costs = spec.model.of_each(codes)
    feasible = spec.model.feasible(costs)
    return binary_value(spec.encoding.to_bits(codes[feasible])), costs[feasible]


_DENSE_WIRES = 10
_MAX_SLOTS = 6


class WideCost(qp.operation.Operator):
    """The cost on a register too wide to write out as a matrix. Only twtq devices measure it."""

    num_params = 0
    is_verified_hermitian = True

    def __init__(self, wires: Any, spec: CircuitSpec) -> None:
        self._hyperparameters = {"spec": spec}
        super().__init__(wires=wires)


def cost_observable(spec: CircuitSpec, wires: Sequence[Hashable]) -> Any:
    """An observable that reads a schedule's cost, and 0 on any other state.

    It is not a `SparseHamiltonian`, because lightning's adjoint method mishandles one unless
    it spans all the device's wires.
    """
    if wires and spec.neighbourhood and spec.neighbourhood.is_local:
        mean, products = spec.neighbourhood.polynomial
        words = (qp.prod(*(qp.Z(wires[wire]) for wire in product)) for product in products)
        values = [float(value * spec.model.step) for value in (mean, *products.values())]
        observable = qp.dot(values, [qp.Identity(wires), *words])
    elif (spec.slots > _MAX_SLOTS and len(wires) > _DENSE_WIRES) or not wires:
        observable = WideCost(wires, spec)
    else:
        states, costs = spec.encoding.to_bits(spec.states.permutations()), _costs(spec)
        if len(wires) <= _DENSE_WIRES:
            diagonal = np.bincount(binary_value(states), costs, 1 << len(wires))
            observable = qp.Hermitian(np.diag(diagonal), wires)
        else:
            bit = [[qp.Hermitian(np.diag(row), wire) for row in np.eye(2)] for wire in wires]
            terms = (qp.prod(*(bit[at][on] for at, on in enumerate(row))) for row in states)
            observable = qp.sum(*map(qp.s_prod, costs, terms))
        observable.costs = costs
    observable.cost_of = spec  # The twtq devices recognise the observable by this attribute.
    return observable


def update_costs(observable: Any) -> None:
    """Rebuild a cost observable in place, if the user's objective now gives other costs.

    It is done in place because the user may have created the observable once, outside their QNode.
    """
    spec = observable.cost_of
    if not spec.model.is_custom or isinstance(observable, WideCost):
        return
    if not np.array_equal(observable.costs, _costs(spec)):
        with qp.QueuingManager.stop_recording():
            observable.__dict__ = vars(cost_observable(spec, observable.wires.labels))


def _costs(spec: CircuitSpec) -> Floats:
    """The cost of each order of the slots in the user's units, with any penalty for precedences."""
    return spec.model.all_in_units(spec.model.of_each(spec.states.permutations()))
