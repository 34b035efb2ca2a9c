"""The QNodes of the circuit, before a `Runner` adapts them to its device."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np
import pennylane as qp

from twtq_pl.circuits.ansatz import Parameters, Qaoa
from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.common.autodiff import as_double, library, like, stop_gradient
from twtq_pl.errors import InputError
from twtq_pl.ops.measurements import TUNER_KINDS, AcceptedObservable, CostLevels
from twtq_pl.ops.register import wire_range
from twtq_pl.ops.stages import stages
from twtq_pl.problem.standard_units import StandardUnits


class Metrics(NamedTuple):
    """A circuit's four metrics. A conditional metric is 0 if its condition has probability 0.

    `p_optimal` is NaN where the device does not know the optimum.
    """

    acceptance: Any
    feasible: Any
    expected_cost: Any
    p_optimal: Any


class TunerMetrics(NamedTuple):
    """The metrics available to a tuner, none of which requires knowing the optimum."""

    acceptance: Any
    feasible: Any
    expected_cost: Any

    @property
    def p_optimal(self) -> NoReturn:
        raise InputError(
            "the loss reads p_optimal, which needs the optimum that a tuner may not see; use "
            "acceptance, feasible and expected_cost, or minimise it on other instances with "
            "twtq.train"
        )


# A QNode may return only containers that are registered as pytrees.
qp.pytrees.register_pytree(Metrics, lambda f: (tuple(f), None), lambda f, _: Metrics(*f))
qp.pytrees.register_pytree(TunerMetrics, lambda f: (tuple(f), None), lambda f, _: TunerMetrics(*f))


class _Uncompiled(qp.QNode):
    """A QNode that refuses Catalyst, which cannot compile our devices or observables."""

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if qp.compiler.active():
            raise InputError(
                "qp.qjit cannot compile twtq.qnode's metrics; use jax.jit, or apply the stages in "
                "your own QNode on lightning.qubit and measure qp.probs"
            )
        return super().__call__(*arguments, **keywords)


def refusing_qjit(qnode: qp.QNode) -> qp.QNode:
    """Make a finished QNode refuse `qp.qjit`. A transform would return a plain QNode again."""
    qnode.__class__ = _Uncompiled
    return qnode


def metrics_qnode(
    spec: CircuitSpec,
    device: Any,
    wires: Any,
    *,
    defaults: Parameters,
    units: StandardUnits | None,
    for_tuner: bool,
    with_optimum: bool,
    before_call: Callable[[Parameters], None],
    diff_method: str,
    max_diff: int,
) -> Any:
    """Return a differentiable QNode from (α, β), or from QAOA's angles, to `Metrics`.

    Args:
        spec: The circuit.
        device: The PennyLane device.
        wires: The wires that the observables span.
        defaults: The default values of the QNode's arguments.
        units: The units of those arguments, or None for cost units.
        for_tuner: Whether the QNode lives for only one run, in which the costs cannot change.
        with_optimum: Whether to return `Metrics`, and not only `TunerMetrics`.
        before_call: Called with the parameters at the start of each call of the QNode.
        diff_method: As for `qp.QNode`.
        max_diff: As for `qp.QNode`.
    """
    own = wire_range(min(len(wires), spec.wires.total))
    shape: tuple[int, ...] = ()

    def measured(parameters: Parameters) -> Any:
        before_call(parameters)
        current = spec if for_tuner else spec.with_current_costs()
        stages(current, parameters.in_cost_units(units), spec.circuit.amplify, own)
        kinds = (*TUNER_KINDS, "optimal") if with_optimum else TUNER_KINDS
        expectations = (qp.expval(AcceptedObservable(wires, current, kind)) for kind in kinds)
        return (Metrics if with_optimum else TunerMetrics)(*expectations)

    # If every annotation were a class, as `Any` is, `qp.qjit` would take them for JAX types.
    def circuit(
        alpha: Any = defaults.alpha, beta: Any = defaults.beta, logits: Any | None = None
    ) -> Any:
        nonlocal shape
        shape, (alpha, beta) = _flattened(alpha, beta)
        return measured(Parameters(alpha, beta, logits))

    def qaoa(
        gammas: Any = defaults.gammas, deltas: Any = defaults.deltas, logits: Any | None = None
    ) -> Any:
        assert isinstance(spec.ansatz, Qaoa)
        return measured(_checked_angles(spec.ansatz, gammas, deltas)._replace(logits=logits))

    # PennyLane's cache can return another circuit's result when operator hashes collide.
    qnode = qp.QNode(
        circuit if spec.ansatz.filters else qaoa,
        device,
        diff_method=diff_method,
        max_diff=max_diff,
        cache=False,
    )
    return _conditioned(qnode, lambda: shape)


def _checked_angles(ansatz: Qaoa, gammas: Any, deltas: Any) -> Parameters:
    shapes = [() if angles is None else tuple(qp.math.shape(angles)) for angles in (gammas, deltas)]
    if set(shapes) != {(ansatz.layers,)}:
        raise InputError(
            f"gammas and deltas have shapes {shapes[0]} and {shapes[1]}; give {ansatz.layers} of "
            "each, one for every layer"
        )
    return Parameters(gammas=gammas, deltas=deltas)


def _flattened(*values: Any) -> tuple[tuple[int, ...], tuple[Any, ...]]:
    """The values' common shape, and the values flattened: PennyLane broadcasts along one axis."""
    values = tuple(map(as_double, values))
    shapes = [tuple(getattr(value, "shape", ())) for value in values]
    if not any(shapes) or any(value is None for value in values):
        return (), values
    try:
        shape = np.broadcast_shapes(*shapes)
    except ValueError:
        raise InputError(
            f"alpha and beta have shapes {shapes[0]} and {shapes[1]}; give one shape, or for a "
            "grid alpha[:, None] and beta"
        ) from None
    zeros = like(np.zeros(shape), *values)
    return shape, tuple((like(value, zeros) + zeros).reshape(-1) for value in values)


def cost_levels_qnode(spec: CircuitSpec, device: Any, parameters: Parameters) -> Any:
    """An exact QNode for the acceptance and the `CostLevels`."""

    def circuit() -> Any:
        stages(spec, parameters, spec.circuit.amplify)
        accepted = AcceptedObservable(
            spec=spec, kind="accepted", wires=wire_range(spec.wires.total)
        )
        return qp.expval(accepted), CostLevels(spec)

    return qp.QNode(circuit, device, diff_method=None, cache=False)


def _condition(
    tape: Any, shape_now: Callable[[], tuple[int, ...]]
) -> tuple[list[Any], Callable[[Sequence[Any]], Any]]:
    """Turn the observables' expectation values into the metrics, in the shape of α and β."""
    if tape.shots.has_partitioned_shots:
        raise InputError("shots is a list, but the metrics need one number; call once for each")
    shape = shape_now()

    def metrics(results: Sequence[Any]) -> Any:
        accepted, schedule, cost, *optimal = results[0]
        conditional = [(schedule, accepted), (cost, schedule), *((o, accepted) for o in optimal)]
        found = (accepted, *(_ratio(part, whole) for part, whole in conditional))
        return tuple(library(one).reshape(one, shape) for one in found) if shape else found

    return [tape], metrics


def _ratio(part: Any, whole: Any) -> Any:
    """`part / whole`, or 0 where `whole` is 0.

    Both are scaled first, since the derivative of a quotient squares a divisor that may be 1e-200.
    """
    if isinstance(part, float | np.ndarray) and np.isnan(part).all():
        return part  # An unknown value must not put NaN in the other metrics' gradients.
    size = stop_gradient(whole)
    if isinstance(size, float) and size > 1e-100:
        return part / whole
    if isinstance(size, float):
        return (part / size) / (whole / size) if size > 1e-290 else part * 0.0
    where, occurs = library(size).where, size > 1e-290
    size = where(occurs, size, 1.0)
    return where(occurs, (part / size) / where(occurs, whole / size, 1.0), 0.0)


_conditioned = qp.transform(_condition)
