"""Re-evaluating a user's objective, whose data may change between calls of a QNode.

Costs are cached by cost model, which is valid within one run. A QNode or a register outlives the
call that created it, so each of its executions uses a new copy of the model, which is in no cache.
"""

import secrets
from dataclasses import replace

from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.problem.cost_model import CostModel
from twtq_pl.problem.custom_cost import CustomCost


def with_current_costs(spec: CircuitSpec) -> CircuitSpec:
    """The same circuit, for which a user's objective will be called afresh."""
    if not isinstance(spec.model, CustomCost):
        return spec
    return replace(spec, model=replace(spec.model, serial=secrets.randbits(64)))


def same_objective(first: CostModel, second: CostModel) -> bool:
    """Whether two models are the same, apart from the data that a user's objective reads."""
    if isinstance(first, CustomCost) and isinstance(second, CustomCost):
        return replace(first, serial=second.serial) == second
    return first == second
