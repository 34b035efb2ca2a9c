"""Public functions that return the circuit as a QNode, operations, gate counts or OpenQASM."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from twtq_pl.api.advice import advising_on_size
from twtq_pl.api.arguments import check_countable, make_request, warn_unused
from twtq_pl.devices.registry import runner_for
from twtq_pl.errors import InputError
from twtq_pl.problem.instance import Instance
from twtq_pl.request import Request
from twtq_pl.settings.circuit_tables import ENCODINGS
from twtq_pl.settings.keywords import ApplyKeywords, CircuitKeywords, NodeKeywords
from twtq_pl.settings.models import Settings
from twtq_pl.settings.names import DEVICE, MIXED, SPARSE
from twtq_pl.settings.resolving import circuit_reads, require_parameters
from twtq_pl.settings.signatures import with_keywords

if TYPE_CHECKING:
    from twtq_pl.circuits.resources import Resources

_TABLE_JOBS = 5


@with_keywords(NodeKeywords)
def qnode(instance: Instance, *, max_diff: int = 1, **settings: Unpack[NodeKeywords]) -> Any:
    """Return a QNode from (alpha, beta) to the four metrics, for autograd, JAX or torch.

    The QNode returns `acceptance`, `feasible`, `expected_cost` and `p_optimal`. A conditional
    metric is 0 if its condition has probability 0.

    Arrays of alpha and beta broadcast, and the settings of those names are their defaults. Only
    the sigmoid normalisation takes them as arguments: a step's threshold is the setting `alpha`.
    With the guided preparation the QNode takes `logits` as a third argument. With the setting
    `layers` the circuit is QAOA, and the QNode takes (gammas, deltas). With `scale="standard"`
    the arguments, and so the gradients, are in standard units.

    Args:
        instance: The jobs.
        max_diff: The highest order of derivative that you will take on a gate device.

    >>> circuit = twtq.qnode(twtq.Instance([3, 1, 2], [2, 1, 3], [4, 5, 1]))
    >>> round(float(circuit(alpha=10, beta=0.3).acceptance), 5)
    0.42222
    """
    request = make_request(None, instance, settings)
    resolved = request.settings
    if type(max_diff) is not int or max_diff < 1:
        raise InputError(f"max_diff is {max_diff!r}; use a positive integer")
    if resolved.normalisation == "step":
        require_parameters(resolved)
    used = {*circuit_reads(resolved), *DEVICE, "diff_method", "method"}
    if "device" in request.objects:
        used.remove("device_options")
    warn_unused("qnode", resolved, used)
    from twtq_pl.ops.from_request import spec_for

    def check_size(changed: Request) -> None:
        runner, spec = runner_for(changed), spec_for(changed)
        runner.qnode_width(spec, resolved.shots, runner.diff_method(resolved.shots, max_diff))

    with advising_on_size(request, check_size):
        return runner_for(request).qnode(spec_for(request), resolved.shots, max_diff)


@with_keywords(ApplyKeywords)
def apply_circuit(
    instance: Instance, alpha: Any = None, beta: Any = None, **settings: Unpack[ApplyKeywords]
) -> None:
    """Apply the circuit's stages inside your own QNode, on wires 0, 1, and so on.

    With a noise setting it applies the stages' gates and the noise channels, for `default.mixed`
    or `twtq.sparse`.

    Args:
        instance: The jobs.
        alpha: The sigmoid's midpoint, which may be traced or broadcast; or a step's threshold.
        beta: The sigmoid's steepness, which may be traced or broadcast.

    >>> @qp.qnode(qp.device("default.qubit"))
    ... def control():
    ...     twtq.apply_circuit(twtq.Instance([3, 1, 2], [2, 1, 3], [4, 5, 1]), 10, 0.3)
    ...     return qp.probs(wires=9)
    >>> round(float(control()[0]), 5)
    0.42222
    """
    from twtq_pl.common.autodiff import traced
    from twtq_pl.devices.transforms import apply_noisy
    from twtq_pl.ops.from_request import spec_for
    from twtq_pl.ops.stages import stages

    # The settings take only plain numbers, so placeholders are validated for traced values.
    step = settings.get("normalisation") == "step"
    values = {**settings, "alpha": _placeholder(alpha, step), "beta": _placeholder(beta, step)}
    arrays: dict[str, Any] = {name: values.get(name) for name in ("logits", "gammas", "deltas")}
    trained = {name: array for name, array in arrays.items() if traced(array)}
    values |= {name: np.zeros(np.shape(array)) for name, array in trained.items()}
    request = make_request(None, instance, values)
    resolved, spec = request.settings, spec_for(request)
    require_parameters(resolved)
    _check_own_qnode(resolved)
    used = [*circuit_reads(resolved), *ApplyKeywords.__optional_keys__, "shots", "method"]
    if resolved.noisy:
        used.append("device")
    warn_unused("apply_circuit", resolved, used)
    parameters = spec.ansatz.parameters(request.as_given)._replace(**trained)
    if parameters.alpha_beta:
        parameters = parameters._replace(alpha=alpha, beta=beta)
    parameters = parameters.in_cost_units(request.given_units)
    if resolved.noisy:
        apply_noisy(spec, parameters, resolved.depolarising_noise, resolved.readout_noise)
    else:
        stages(spec, parameters, resolved.amplify, reusable=True)


def _placeholder(value: object, step: bool) -> object:
    """Return a plain number to validate in place of a traced or broadcast value."""
    from twtq_pl.common.autodiff import concrete

    if value is None or isinstance(value, str | int | float):
        return value
    known = concrete(value)
    if step and (known is None or known.size > 1):
        raise InputError("a step's alpha determines the gates; give one number, without jit")
    return 1.0 if known is None else float(known.min())


def _check_own_qnode(settings: Settings) -> None:
    """Reject shots or noise settings that the user's QNode would not apply.

    Outside a QNode, `shots` is always rejected. Noise is not checked there, because a noiseless
    device rejects the channels itself.
    """
    from twtq_pl.ops.running_call import running_qnode

    running = running_qnode()
    if settings.shots and not (running and running.shots.total_shots == settings.shots):
        raise InputError(
            f"shots is {settings.shots}, but they belong to your own QNode; remove shots here, "
            "and use qp.set_shots"
        )
    device = str(running.device.name).lower() if running else MIXED
    if settings.noisy and "mixed" not in device and device != SPARSE:
        raise InputError(
            f"noise is set but your QNode's device is {device}; use {MIXED} or {SPARSE}, or "
            "remove the noise"
        )


@with_keywords(CircuitKeywords)
def resources(
    instance: Instance,
    alpha: float | None = None,
    beta: float | None = None,
    **settings: Unpack[CircuitKeywords],
) -> "Resources":
    """Count the circuit's qubits and gates, by stage and for a whole search.

    With more than 5 jobs, the default `oracle` here is the arithmetic one.

    Args:
        instance: The jobs.
        alpha: The sigmoid's midpoint, or a step's threshold.
        beta: The sigmoid's steepness.

    >>> twtq.resources(twtq.random_instance(4), 100, 0.1, encoding="index").qubits
    6
    """
    request = _request_for_gates(instance, {"alpha": alpha, "beta": beta, **settings})
    warn_unused("resources", request.settings, [*circuit_reads(request.settings), "method"])
    with advising_on_size(request, _count_gates, runs=False):
        return _count_gates(request)


@with_keywords(CircuitKeywords)
def to_qasm(
    instance: Instance,
    alpha: float | None = None,
    beta: float | None = None,
    *,
    measure: bool = False,
    **settings: Unpack[CircuitKeywords],
) -> str:
    """Export the circuit that `resources` counts as OpenQASM 2, in which qubit i is wire i.

    Args:
        instance: The jobs.
        alpha: The sigmoid's midpoint, or a step's threshold.
        beta: The sigmoid's steepness.
        measure: Whether to end by measuring the schedule and the controls.

    >>> twtq.to_qasm(twtq.random_instance(3), 100, 0.1).splitlines()[0]
    'OPENQASM 2.0;'
    """
    request = _request_for_gates(instance, {"alpha": alpha, "beta": beta, **settings})
    if request.settings.noisy:
        raise InputError("noise is set, and OpenQASM 2 has no noise channels; remove the noise")
    warn_unused("to_qasm", request.settings, [*circuit_reads(request.settings), "method"])
    from twtq_pl.circuits.cost_phase import stage_blocks
    from twtq_pl.gates.qasm import qasm_lines
    from twtq_pl.ops.from_request import spec_for

    spec = spec_for(request)
    with advising_on_size(request, _count_gates, runs=False):
        blocks = stage_blocks(spec, spec.ansatz.parameters(request.settings), spec.circuit.amplify)
    measured = len(spec.wires.measured) if measure else 0
    return "\n".join(qasm_lines(blocks, spec.wires.total, measured)) + "\n"


def _count_gates(request: Request) -> "Resources":
    from twtq_pl.circuits.resources import resources_of
    from twtq_pl.ops.from_request import spec_for

    spec = spec_for(request)
    return resources_of(spec, spec.ansatz.parameters(request.settings))


def _request_for_gates(instance: Instance, values: Mapping[str, Any]) -> Request:
    """Build the request for a circuit to count or export, with an oracle that suits its size."""
    request = make_request(None, instance, values)
    require_parameters(request.settings)
    check_countable(instance)
    settings = request.settings
    needs_table = not (ENCODINGS[settings.encoding].has_slot_wires and request.model.has_kernel)
    if len(instance) > _TABLE_JOBS and not values.get("oracle") and not needs_table:
        return make_request(None, instance, {**values, "oracle": "arithmetic"})
    return request
