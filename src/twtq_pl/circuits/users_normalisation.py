"""Calling a user's normalisation, and checking that a circuit can apply its results."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from twtq_pl.common.arrays import Floats
from twtq_pl.common.autodiff import as_double, library, like, stop_gradient, traced, when_known
from twtq_pl.common.choices import FUNCTION
from twtq_pl.errors import bad_return, users_code

_ROUNDING = 1e-12
"""How far rounding alone may take Fn outside 0 to 1."""
_TOLERANCE = 1e-6
"""How far two results for one cost may differ, which allows for single precision."""


def users_fractions(
    function: Callable[..., Any], name: str, costs: Floats, alpha: Any, beta: Any
) -> Any:
    """Return Fn for each cost, along the last axis. The function is called with scalar α and β."""
    label = "normalisation" if name == FUNCTION else f"normalisation {name}"
    alpha, beta = like(alpha, alpha, beta), like(beta, alpha, beta)
    points = max((len(one) for one in (alpha, beta) if getattr(one, "ndim", 0)), default=0)
    if not points:
        return _at_one_point(function, label, costs, alpha, beta)
    rows = [
        _at_one_point(
            function,
            label,
            costs,
            *(one[point] if getattr(one, "ndim", 0) else one for one in (alpha, beta)),
        )
        for point in range(points)
    ]
    return library(*rows).stack(rows)


def _at_one_point(
    function: Callable[..., Any], label: str, costs: Floats, alpha: Any, beta: Any
) -> Any:
    if not len(costs):
        return like(costs, alpha)
    fractions = _checked_call(function, label, costs, alpha, beta)
    when_known(partial(_check_range, label, costs), fractions, alpha, beta)
    # Fn must not depend on the other costs: they vary by device, and would reveal the optimum.
    fixed = stop_gradient(alpha), stop_gradient(beta)
    for at in dict.fromkeys((0, len(costs) // 2, len(costs) - 1)) if len(costs) > 1 else ():
        alone = _checked_call(function, label, costs[at : at + 1], *fixed)
        when_known(partial(_check_alone, label, costs[at], at), fractions, alone)
    return fractions


def _checked_call(
    function: Callable[..., Any], label: str, costs: Floats, alpha: Any, beta: Any
) -> Any:
    """Call the function, and check that it returns real numbers in the shape of `costs`."""
    try:
        with users_code(), np.errstate(all="ignore"):  # the result's range is checked later
            fractions = function(like(costs.copy(), alpha), alpha, beta)
    except (TypeError, AttributeError, RuntimeError) as error:
        if traced(alpha) or traced(beta):
            error.add_note("Here alpha and beta carry a gradient, so use qp.math on them.")
        raise
    if not (traced(fractions) or hasattr(fractions, "dtype")):
        fractions = np.asarray(fractions)
    kind = str(fractions.dtype)
    if tuple(fractions.shape) != costs.shape or not any(one in kind for one in _REAL):
        advice = "return one real number for each cost"
        if kind == "object":
            advice += ", and compute it with qp.math, through which a gradient can pass"
        raise bad_return(
            f"{label} returned {kind} of shape {tuple(fractions.shape)} for costs of shape "
            f"{costs.shape}; {advice}"
        )
    return as_double(fractions * 1.0)


_REAL = ("float", "int", "bool")


def _check_range(label: str, costs: Floats, fractions: Floats, alpha: Floats, beta: Floats) -> None:
    wrong = ~((fractions >= -_ROUNDING) & (fractions <= 1 + _ROUNDING))
    if wrong.any():
        raise bad_return(
            f"{label} returned {fractions[wrong][0]:.12g} for the cost {costs[wrong][0]:.12g}, at "
            f"alpha {alpha:.6g} and beta {beta:.6g}; return an Fn from 0 to 1 for every cost, "
            "and for any alpha if it is tuned"
        )


def _check_alone(label: str, cost: float, at: int, fractions: Floats, alone: Floats) -> None:
    if not abs(fractions[at] - alone[0]) <= _TOLERANCE:
        raise bad_return(
            f"{label} returned {fractions[at]:.6g} for the cost {cost:.12g} among other costs, and "
            f"{alone[0]:.6g} for it alone; a circuit sees one cost at a time, so make each Fn "
            "depend only on its own cost, alpha and beta"
        )
