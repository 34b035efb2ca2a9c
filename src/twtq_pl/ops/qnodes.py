"""The one QNode that serves every device."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np
import pennylane as qp

from twtq_pl.circuits.ansatz import Qaoa
from twtq_pl.circuits.parameters import Parameters
from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.common.autodiff import as_double, concrete, library, like, stop_gradient, traced
from twtq_pl.common.turns import one_thread_at_a_time
from twtq_pl.errors import InputError
from twtq_pl.ops.current_costs import with_current_costs
from twtq_pl.ops.measurements import BLIND, CostLevels, Tally, through_probabilities
from twtq_pl.ops.plugin_tape import lowered, lowered_if_trained
from twtq_pl.ops.register import wire_range
from twtq_pl.ops.running_call import running_qnode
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


class BlindMetrics(NamedTuple):
    """The metrics that a tuner sees, which are those that need no knowledge of the optimum."""

    acceptance: Any
    feasible: Any
    expected_cost: Any

    @property
    def p_optimal(self) -> NoReturn:
        raise InputError(
            "the loss reads p_optimal, which needs the optimum that a tuner may not see; use "
            "acceptance, feasible and expected_cost, or train twtq.qnode yourself"
        )


# A QNode may return only containers that are registered as pytrees.
qp.pytrees.register_pytree(Metrics, lambda f: (tuple(f), None), lambda f, _: Metrics(*f))
qp.pytrees.register_pytree(BlindMetrics, lambda f: (tuple(f), None), lambda f, _: BlindMetrics(*f))


class Target(NamedTuple):
    """An open device, and the form in which it takes a circuit."""

    device: Any
    refresh: Callable[[], None]
    """Is called before each execution, so that the device draws fresh random numbers."""
    runs_gates: bool
    """Whether the device simulates or runs gates, as all but the spectrum and the sampler do."""
    takes_stages: bool
    """Whether the device gets the stages as they are. Other devices get elementary gates."""
    estimates: bool
    """Whether the device is twtq.sampler, whose results are estimates even without shots."""
    takes_tallies: bool
    """Whether the device measures a `Tally` itself. Other devices are asked for probabilities."""
    noisy_blocks: bool
    """Whether the device lowers the stages itself, to add noise after each elementary gate."""
    mixed: bool
    """Whether the device is `default.mixed`."""

    def wires(self, spec: CircuitSpec) -> Any:
        """The wires of a circuit that no user sees. On twtq.sampler one label stands for all."""
        # Lightning's adjoint is right only if the observable spans all device wires, in order.
        return wire_range(
            1 if self.estimates else max(spec.wires.total, len(self.device.wires or ()))
        )


class Differentiation(NamedTuple):
    """How PennyLane is to differentiate a QNode."""

    method: str
    chosen: bool
    """Whether the method must stay, even if `qp.set_shots` would need another."""
    max_diff: int = 1


def metrics_qnode(
    spec: CircuitSpec,
    target: Target,
    defaults: Parameters,
    how: Differentiation,
    shots: int | None,
    blind: bool,
    units: StandardUnits | None,
) -> Any:
    """A differentiable QNode from (α, β), or from QAOA's angles, to `Metrics`.

    If `blind`, it is for a tuner and returns `BlindMetrics`. Its arguments and their `defaults`
    are in `units`, or if that is None in cost units.
    """
    wires = target._replace(estimates=target.estimates and blind).wires(spec)
    own = wire_range(min(len(wires), spec.wires.total))
    shape: tuple[int, ...] = ()

    def measured(parameters: Parameters) -> Any:
        target.refresh()
        if target.runs_gates:
            _allow_vmap(parameters)
        # A tuner's QNode lives for only one run, during which the costs cannot change.
        current = spec if blind else with_current_costs(spec)
        stages(current, parameters.in_cost_units(units), spec.circuit.amplify, own)
        kinds = BLIND if blind else (*BLIND, "optimal")
        tallies = (qp.expval(Tally(wires, current, kind)) for kind in kinds)
        return (BlindMetrics if blind else Metrics)(*tallies)

    def circuit(alpha: Any = defaults.alpha, beta: Any = defaults.beta, logits: Any = None) -> Any:
        nonlocal shape
        shape, (alpha, beta) = _flattened(alpha, beta)
        return measured(Parameters(alpha, beta, logits))

    def qaoa(
        gammas: Any = defaults.gammas, deltas: Any = defaults.deltas, logits: Any = None
    ) -> Any:
        assert isinstance(spec.ansatz, Qaoa)
        return measured(_checked_angles(spec.ansatz, gammas, deltas)._replace(logits=logits))

    # PennyLane's cache can return another circuit's result when operator hashes collide.
    method = how.method if how.chosen else "best"
    qnode = qp.QNode(
        circuit if spec.ansatz.filters else qaoa,
        target.device,
        diff_method=method,
        max_diff=how.max_diff,
        cache=False,
    )
    qnode = _conditioned(qnode, lambda: shape)
    if target.runs_gates:  # one circuit for each point: parameter-shift takes no broadcast
        qnode = qp.transforms.broadcast_expand(qnode)
    if not target.takes_tallies:
        qnode = through_probabilities(qnode, spec, how.method == "adjoint", target.mixed)
    if target.noisy_blocks:
        qnode = lowered_if_trained(qnode, spec)
    return qp.set_shots(_for_device(qnode, spec, target), shots)


def _allow_vmap(parameters: Parameters) -> None:
    """Switch the running QNode to its jit interface while `jax.vmap` hides the parameters.

    PennyLane's "auto" interface would try to read them with NumPy, and JAX would raise an error.
    """
    running = running_qnode()
    if running and running.interface in ("auto", "jax-jit"):
        hidden = any(
            traced(value) and concrete(stop_gradient(value)) is None for value in parameters
        )
        running.interface = "jax-jit" if hidden else "auto"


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


def levels_qnode(spec: CircuitSpec, target: Target, parameters: Parameters) -> Any:
    """An exact QNode for the acceptance and the `CostLevels`."""

    def circuit() -> Any:
        stages(spec, parameters, spec.circuit.amplify)
        accepted = Tally(spec=spec, kind="accepted", wires=wire_range(spec.wires.total))
        return qp.expval(accepted), CostLevels(spec)

    qnode = qp.QNode(circuit, target.device, diff_method=None, cache=False)
    if not target.takes_tallies:
        qnode = through_probabilities(qnode, spec)
    return qp.set_shots(_for_device(qnode, spec, target), None)


@one_thread_at_a_time()
def drawn(
    spec: CircuitSpec,
    target: Target,
    parameters: Parameters,
    rounds: int,
    shots: int | None,
    *measurements: Any,
) -> Any:
    """Run the circuit on twtq.sampler and return the measurements, without the cost of a QNode."""
    applied = stages(spec, parameters, rounds, target.wires(spec))
    return target.device.execute([qp.tape.QuantumScript(applied, measurements, shots=shots)])[0]


def sample_counts(
    spec: CircuitSpec, target: Target, parameters: Parameters, rounds: int, shots: int
) -> dict[str, int]:
    """Bit strings of the register and the controls, with how often each came.

    Counts, not samples: Braket cannot sample some wires, and `qiskit.remote` reorders shots.
    A search runs many thousands of these, so it skips the QNode and submits the tape itself.
    """
    target.refresh()
    counts = qp.measurements.CountsMP(wires=wire_range(len(spec.wires.measured)))
    tape = qp.tape.QuantumScript(stages(spec, parameters, rounds), [counts], shots=shots)
    if not target.runs_gates:
        found: dict[str, int] = target.device.execute([tape])[0]
        return found
    tapes = [tape] if target.takes_stages else _for_device(tape, spec, target)[0]
    result = qp.execute(tapes, target.device, diff_method=None, cache=False)[0]
    return dict(result[0] if isinstance(result, tuple) else result)


def _for_device(circuit: Any, spec: CircuitSpec, target: Target) -> Any:
    return circuit if target.takes_stages else lowered(circuit, spec)


def _condition(
    tape: Any, shape_now: Callable[[], tuple[int, ...]]
) -> tuple[list[Any], Callable[[Sequence[Any]], Any]]:
    """Turn the tallies' expectation values into the metrics, in the shape of α and β."""
    if tape.shots.has_partitioned_shots:
        raise InputError("shots is a list, and the metrics take one number; call once for each")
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
