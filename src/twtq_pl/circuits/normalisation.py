"""The normalised cost Fn in [0, 1] of a cost F.

The `min-max` normalisation is the paper's equation 22, and `sigmoid` is its equation 27. `step`
is the sigmoid's limit for large β: 0 below a threshold, and 1 from there on.
"""

from typing import Any, NamedTuple

import numpy as np

from twtq_pl.circuits.parameters import Parameters
from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.common.arrays import Floats, Ints
from twtq_pl.common.autodiff import concrete, expit, library, like
from twtq_pl.errors import InputError


class Cells(NamedTuple):
    """The grid to which the arithmetic oracle rounds a cost, with one angle for each cell.

    There are 2^bits cells, each 2^shift costs wide, from the cost `start` on. A cost outside the
    grid counts as being in the nearest cell.
    """

    start: int
    shift: int
    bits: int

    def centres(self, cells: Ints) -> Floats:
        return self.start + (cells << self.shift) + ((1 << self.shift) - 1) / 2

    def rounded(self, costs: Ints) -> Floats:
        """Each cost moved to the centre of its cell."""
        return self.centres(np.clip((costs - self.start) >> self.shift, 0, (1 << self.bits) - 1))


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
    exponent = sigmoid_exponent(spec, parameters, costs)
    return expit(-exponent if complement else exponent)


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
        return _exponent(spec, parameters, cells(spec, parameters)[0].rounded(costs))
    return _exponent(spec, parameters, costs)


def cells_move(spec: CircuitSpec) -> bool:
    """Whether the oracle has fewer cells than costs, so that its grid depends on α and β."""
    circuit = spec.circuit
    if (circuit.oracle, circuit.normalisation) != ("arithmetic", "sigmoid"):
        return False
    return (spec.states.bounds[1] - spec.states.bounds[0]).bit_length() > circuit.precision


def clamped_threshold(spec: CircuitSpec) -> int:
    """The step's threshold, moved to the cost bounds if it lies outside. The same costs pass."""
    low, high = spec.states.bounds
    return min(max(spec.threshold or 0, low), high + 1)


def cells(spec: CircuitSpec, parameters: Parameters) -> tuple[Cells, float]:
    """Choose the arithmetic oracle's grid: return it, and a bound on the angle error in radians.

    Wide cells round coarsely, and narrow ones cover few costs. The sigmoid is flat far from α, so
    the grid is centred there, with the cell width that gives the smallest error.
    """
    low, high = spec.states.bounds
    width = (high - low).bit_length()
    bits = min(width, spec.circuit.precision)
    if bits == width:
        return Cells(low, 0, bits), 0.0
    values = [concrete(value) for value in parameters.alpha_beta]
    alpha, beta = (None if value is None or value.size > 1 else value.item() for value in values)
    if alpha is None or beta is None:
        raise InputError(
            f"the costs span {width} bits and precision is {bits}, so the arithmetic oracle places "
            "its rotations around one known alpha and beta; drop jit and vmap (jax.grad works "
            "alone), wrap a broadcast QNode in qp.transforms.broadcast_expand, or use the table "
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
        inside = abs(beta) * step * ((1 << shift) - 1) / 8  # the slope is at most β/4
        return choice, np.pi * min(max(inside, *abs(seen - true)), 1.0)

    return min(map(with_error, range(width - bits + 1)), key=lambda pair: pair[1])


def _exponent(spec: CircuitSpec, parameters: Parameters, costs: Ints | Floats) -> Any:
    alpha, beta = (like(value, *parameters.alpha_beta) for value in parameters.alpha_beta)
    alpha, beta = (one[:, None] if getattr(one, "ndim", 0) else one for one in (alpha, beta))
    return beta * (like(spec.model.all_in_units(costs), alpha) - alpha)
