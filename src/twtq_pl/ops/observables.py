"""The cost as an observable on the schedule wires."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pennylane as qp

from twtq_pl.circuits.encodings.base import binary_value
from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.common.arrays import Floats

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
    if spec.slots > _MAX_SLOTS or not wires:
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
