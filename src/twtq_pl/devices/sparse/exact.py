"""Exact results as functions of the angles, with gradients by the adjoint method."""

from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from twtq_pl.common.arrays import Floats
from twtq_pl.common.autodiff import as_double, interface_of, traced
from twtq_pl.common.custom_gradient import CustomGradient
from twtq_pl.errors import InputError
from twtq_pl.gates.sparse.permuting import Words
from twtq_pl.gates.sparse.program import AngleSource, GateTable, Indices
from twtq_pl.gates.sparse.state import Simulation, SparseState

ROWS_AT_ONCE = 1 << 16

_SECOND_DERIVATIVE = (
    "twtq.sparse gives only first derivatives by its own method; make the QNode with "
    'diff_method="parameter-shift" and max_diff=2'
)


class Average(NamedTuple):
    """A group of expectation values of functions of the basis state."""

    size: int
    """How many values it gives."""
    read: Callable[[Words], NDArray[Any]]
    """Maps basis states to the functions' values, with one column per function. For probabilities
    it returns one number per state instead: the index of the only function that is 1 there."""


def with_angles(
    gates: GateTable, sources: Sequence[AngleSource], values: Sequence[Any]
) -> GateTable:
    """Return the gate table with its angles set from `values`, which has one entry per source."""
    angles = gates.angle.copy()
    for source, value in zip(sources, values, strict=True):
        angles[source.gates] = np.asarray(value, float).reshape(-1)[source.places]
    if not np.isfinite(angles).all():
        raise InputError("a gate's angle is not finite; check the circuit's parameters")
    return gates._replace(angle=angles)


def averages(
    simulation: Simulation,
    order: Indices,
    wires: int,
    sources: Sequence[AngleSource],
    wanted: Sequence[Average],
) -> list[Any]:
    """Return each of the `wanted` averages as an array, in the autodiff library of the angles."""
    edges = list(accumulate((one.size for one in wanted), initial=0))
    trained = np.zeros(len(simulation.gates.kind), bool)
    for source in sources:
        trained[source.gates] = traced(source.value)
    kept: dict[bytes, SparseState] = {}

    def final(values: Sequence[Floats]) -> tuple[Simulation, SparseState]:
        at = simulation._replace(gates=with_angles(simulation.gates, sources, values))
        if (key := at.gates.angle.tobytes()) not in kept:
            kept.clear()
            kept[key] = at.run(SparseState.zeros(wires), order)
        return at, kept[key]

    def evaluate(*values: Floats) -> Floats:
        state = final(values)[1]
        probabilities, totals = state.probabilities, np.zeros(edges[-1])
        for start in range(0, len(probabilities), ROWS_AT_ONCE):
            part = slice(start, start + ROWS_AT_ONCE)
            rows = state.rows[part]
            for one, first in zip(wanted, edges, strict=False):
                read = one.read(rows)
                if read.ndim == 1:
                    np.add.at(totals, first + read, probabilities[part])
                else:
                    totals[first : first + one.size] += probabilities[part] @ read
        return totals

    def pull_back(gradient: Floats, _: Floats, *values: Floats) -> tuple[Floats, ...]:
        at, state = final(values)
        weights = np.zeros(len(state.rows))
        for start in range(0, len(weights), ROWS_AT_ONCE):
            part = slice(start, start + ROWS_AT_ONCE)
            rows = state.rows[part]
            for one, first in zip(wanted, edges, strict=False):
                if (own := gradient[first : first + one.size]).any():
                    read = one.read(rows)
                    # A NaN value that is not differentiated must not spread to the other gradients.
                    weights[part] += (
                        own[read] if read.ndim == 1 else read[:, own != 0] @ own[own != 0]
                    )
        derivatives = _angle_derivatives(at, order, state, weights, trained)
        return tuple(
            np.bincount(source.places, derivatives[source.gates], value.size)
            .astype(float)
            .reshape(value.shape)
            for source, value in zip(sources, values, strict=True)
        )

    inputs = [source.value for source in sources]
    if trained.any() or interface_of(*inputs) != "autograd":
        function = CustomGradient(evaluate, pull_back, (edges[-1],), InputError(_SECOND_DERIVATIVE))
        found = function(*map(as_double, inputs))
    else:
        found = evaluate(*inputs)
    return [found[first : first + one.size] for one, first in zip(wanted, edges, strict=False)]


def _angle_derivatives(
    simulation: Simulation, order: Indices, state: SparseState, weights: Floats, trained: Any
) -> Floats:
    """Differentiate Σ weight·probability with respect to the angle of each trainable gate."""
    derivatives, adjoint = np.zeros(len(trained)), weights * state.amplitudes[:, 0]
    if not 0 < (largest := float(abs(adjoint).max())) < np.inf:
        return derivatives + largest
    size = len(state.rows)
    simulation.check_memory(2 * state.rows.nbytes + 72 * size, size, len(order) - 1)
    both = SparseState(
        state.rows.copy(), np.column_stack([state.amplitudes[:, 0], adjoint / largest])
    )
    first_trained = int(trained[np.maximum(order, ~order)].argmax())
    backwards = simulation._replace(
        name_at=lambda position: f"the gradient of {simulation.name_at(len(order) - 1 - position)}",
    )
    backwards.run(both, ~order[first_trained:][::-1], derivatives)
    scaled: Floats = derivatives * largest
    return scaled
