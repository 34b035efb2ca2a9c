"""The normalised cost Fn in [0, 1] of a cost F.

The `min-max` normalisation is the paper's equation 22, and `sigmoid` is its equation 27. `step`
is the sigmoid's limit for large β: 0 below a threshold, and 1 from there on. `linear` is
the sigmoid's tangent at α, which is not clipped to [0, 1]. A user's own function may replace the
sigmoid.
"""

from typing import Any, NamedTuple

import numpy as np

from twtq_pl.circuits.ansatz import Parameters
from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.circuits.users_normalisation import users_fractions
from twtq_pl.common.arrays import Floats, Ints
from twtq_pl.common.autodiff import concrete, expit, library, like
from twtq_pl.errors import InputError

_MAX_COMPARED_COSTS, _COSTS_AT_ONCE = 2**24, 2**18


class Cells(NamedTuple):
    """The grid to which the arithmetic oracle rounds a cost, with one angle for each cell.

    There are 2^bits cells, each 2^shift costs wide, from the cost `start` on. A cost outside the
    grid counts as being in the nearest cell.
    """

    start: int
    shift: int
    bits: int

    def rounded(self, costs: Ints) -> Floats:
        """Each cost moved to the centre of its cell."""
        cells: Ints = np.clip((costs - self.start) >> self.shift, 0, (1 << self.bits) - 1)
        return self.start + (cells << self.shift) + ((1 << self.shift) - 1) / 2


def normalised(
    spec: CircuitSpec, parameters: Parameters, costs: Ints, complement: bool = False
) -> Any:
    """Fn for each cost, exactly as the circuit applies it. Costs run along the last axis.

    With `complement` the result is 1 − Fn, computed so that it stays accurate where Fn is near 1.
    """
    if spec.threshold is not None:
        return ((costs >= clamped_threshold(spec)) != complement).astype(float)
    if spec.circuit.normalisation == "min-max":
        low, high = spec.states.bounds
        if low == high:
            return np.full(len(costs), float(complement))
        return (high - costs if complement else costs - low) / (high - low)
    if spec.users_normalisation:
        rounded = _even_cells(spec).rounded(costs) if _rounds_costs(spec) else costs
        fractions = _users(spec, parameters, rounded)
        return 1 - fractions if complement else fractions
    exponent = sigmoid_exponent(spec, parameters, costs)
    if spec.normalisation.is_linear:
        return 0.5 + (-exponent if complement else exponent) / 4
    return expit(-exponent if complement else exponent)


def straight_line(spec: CircuitSpec, parameters: Parameters, cost: float) -> tuple[Any, Any, int]:
    """Return a linear Fn at this cost, and its slope as a rise over a run of cost steps."""
    if not parameters.alpha_beta:
        low, high = spec.states.bounds
        return (cost - low) / max(high - low, 1), 1, max(high - low, 1)
    at_cost = 0.5 + _exponent(spec, parameters, np.array([cost]))[..., 0] / 4
    return at_cost, like(parameters.beta, at_cost) * float(spec.model.step) + 0 * at_cost, 4


def passing(spec: CircuitSpec, parameters: Parameters, costs: Ints) -> Any:
    """The probability that a state of each cost is accepted, before any amplification."""
    rest = normalised(spec, parameters, costs, complement=True)
    return library(rest).sin(np.pi / 2 * rest) ** (2 * spec.circuit.controls)


def angles(spec: CircuitSpec, parameters: Parameters, costs: Ints) -> Any:
    """The RZ angle −π·Fn of U_c±, with a row for each cost and any broadcast axis second."""
    by_cost = -np.pi * normalised(spec, parameters, costs)
    return by_cost.T if by_cost.ndim > 1 else by_cost


def sigmoid_exponent(spec: CircuitSpec, parameters: Parameters, costs: Ints) -> Any:
    """The sigmoid's argument β(F − α) for each cost, with F rounded as the oracle rounds it."""
    if cells_move(spec):
        return _exponent(spec, parameters, cells(spec, parameters).rounded(costs))
    return _exponent(spec, parameters, costs)


def _rounds_costs(spec: CircuitSpec) -> bool:
    """Whether the oracle has fewer cells than costs."""
    row = spec.normalisation
    if spec.circuit.oracle != "arithmetic" or row.is_linear or not row.trainable:
        return False
    return (spec.states.bounds[1] - spec.states.bounds[0]).bit_length() > spec.circuit.precision


def cells_move(spec: CircuitSpec) -> bool:
    """Whether the oracle's grid depends on α and β."""
    return spec.normalisation.known_shape and _rounds_costs(spec)


def clamped_threshold(spec: CircuitSpec) -> int:
    """The step's threshold, clipped to the cost bounds. This does not change which costs pass."""
    low, high = spec.states.bounds
    return min(max(spec.threshold or 0, low), high + 1)


def cells(spec: CircuitSpec, parameters: Parameters) -> Cells:
    """The arithmetic oracle's grid."""
    return _cells_near_alpha(spec, parameters)[0] if cells_move(spec) else _even_cells(spec)


def angle_error(spec: CircuitSpec, parameters: Parameters) -> float:
    """A bound on how far the oracle's rounding of a cost moves its angle, in radians."""
    if not (parameters.alpha_beta and _rounds_costs(spec)):
        return 0.0
    if cells_move(spec):
        return float(_cells_near_alpha(spec, parameters)[1])
    # The derivative of a user's function is unknown, so every possible cost is tried.
    (low, high), error = spec.states.bounds, 0.0
    if high - low > _MAX_COMPARED_COSTS:
        return np.pi
    for first in range(low, high + 1, _COSTS_AT_ONCE):
        costs = np.arange(first, min(first + _COSTS_AT_ONCE, high + 1))
        moved = normalised(spec, parameters, costs) - _users(spec, parameters, costs)
        error = max(error, float(abs(moved).max()))
    return np.pi * error


def _even_cells(spec: CircuitSpec) -> Cells:
    """The narrowest cells that cover every cost."""
    low, high = spec.states.bounds
    width = (high - low).bit_length()
    bits = min(width, spec.circuit.precision)
    return Cells(low, width - bits, bits)


def _cells_near_alpha(spec: CircuitSpec, parameters: Parameters) -> tuple[Cells, float]:
    """Return the cost bins that approximate a sigmoid, and a bound on the error in radians.

    Wide cells round coarsely, and narrow ones cover few costs. The sigmoid is flat far from α, so
    the grid is centred there, with the cell width that gives the smallest error.
    """
    low, high = spec.states.bounds
    width, bits = (high - low).bit_length(), spec.circuit.precision
    values = [concrete(value) for value in parameters.alpha_beta]
    alpha, beta = (None if value is None or value.size > 1 else value.item() for value in values)
    if alpha is None or beta is None:
        raise InputError(
            f"the costs span {width} bits and precision is {bits}, so the arithmetic oracle places "
            "its rotations around one known alpha and beta; remove jit and vmap (jax.grad alone "
            "works), wrap a broadcast QNode in qp.transforms.broadcast_expand, or use the table "
            "oracle"
        )
    step = float(spec.model.step)

    def with_error(shift: int) -> tuple[Cells, float]:
        span = 1 << (shift + bits)
        start = max(low, min(round(alpha / step) - span // 2, high + 1 - span))
        choice = Cells(start, shift, bits)
        ends = np.array([low, high])
        seen, true = (
            expit(_exponent(spec, Parameters(alpha, beta), c)) for c in (choice.rounded(ends), ends)
        )
        inside = abs(beta) * step * ((1 << shift) - 1) / 8  # the derivative is at most β/4
        return choice, np.pi * min(max(inside, *abs(seen - true)), 1.0)

    return min(map(with_error, range(width - bits + 1)), key=lambda pair: pair[1])


def users_normalised(spec: CircuitSpec, parameters: Parameters, costs: Floats) -> Any:
    """The Fn of the user's own normalisation, for costs that are in the user's units."""
    assert spec.users_normalisation
    name = spec.circuit.normalisation
    return users_fractions(spec.users_normalisation, name, costs, *parameters.alpha_beta)


def _users(spec: CircuitSpec, parameters: Parameters, costs: Ints | Floats) -> Any:
    if spec.circuit.oracle == "arithmetic":  # its last cells extend beyond the highest cost
        costs = np.minimum(costs, spec.states.bounds[1])
    return users_normalised(spec, parameters, spec.model.all_in_units(costs))


def _exponent(spec: CircuitSpec, parameters: Parameters, costs: Ints | Floats) -> Any:
    alpha, beta = (like(value, *parameters.alpha_beta) for value in parameters.alpha_beta)
    alpha, beta = (one[:, None] if getattr(one, "ndim", 0) else one for one in (alpha, beta))
    return beta * (like(spec.model.all_in_units(costs), alpha) - alpha)
