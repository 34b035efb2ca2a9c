"""The circuit itself: as a QNode, as operations, as counts and as OpenQASM."""

from typing import TYPE_CHECKING, Any

from twtq_pl.api.arguments import make_request
from twtq_pl.errors import LimitError
from twtq_pl.limits import MAX_COUNTED_JOBS
from twtq_pl.problem.instance import Instance
from twtq_pl.settings import require_parameters, resolve

if TYPE_CHECKING:
    from twtq_pl.circuits.layout import Layout
    from twtq_pl.circuits.normalisation import Parameters
    from twtq_pl.circuits.resources import Resources

_TABLE_JOBS = 5


def qnode(instance: Instance, **settings: Any) -> Any:
    """A PennyLane QNode from (α, β) to the four figures, by name, for `qp.grad` and the like.

    A figure whose condition has probability 0 reads 0. Only the sigmoid has arguments; a step's
    threshold is the setting `alpha`.
    """
    request = make_request(None, instance, settings)
    if request.settings.normalisation == "step":
        require_parameters(request.settings)
    from twtq_pl.backends.runner import Runner
    from twtq_pl.circuits.layout import layout_for

    layout = layout_for(instance, request.settings)
    parameters = (0.0, 1.0) if layout.circuit.normalisation == "sigmoid" else ()
    return Runner(request).qnode(layout, parameters, request.settings.shots, blind=False)


def apply_circuit(instance: Instance, alpha: Any = None, beta: Any = None, **settings: Any) -> None:
    """Inside a QNode of your own, apply the circuit's stages. `resources` names the wires."""
    from autograd.tracer import getval

    from twtq_pl.circuits.layout import layout_for, parameters_of
    from twtq_pl.circuits.stages import stages

    values = {"alpha": getval(alpha), "beta": getval(beta), **settings}
    resolved = resolve(values, "simulate")
    parameters = (alpha, beta) if parameters_of(resolved) else ()
    stages(layout_for(instance, resolved), parameters, resolved.amplify)


def resources(
    instance: Instance, alpha: float | None = None, beta: float | None = None, **settings: Any
) -> "Resources":
    """Qubits and gates, by stage and for a whole search. Past 5 jobs, `oracle` is arithmetic."""
    layout, parameters = _in_gates(instance, {"alpha": alpha, "beta": beta, **settings})
    from twtq_pl.circuits.resources import resources_of

    return resources_of(layout, parameters)


def to_qasm(
    instance: Instance,
    alpha: float | None = None,
    beta: float | None = None,
    *,
    measure: bool = False,
    **settings: Any,
) -> str:
    """The circuit that `resources` counts, as OpenQASM 2; qubit i is wire i."""
    layout, parameters = _in_gates(instance, {"alpha": alpha, "beta": beta, **settings})
    from twtq_pl.circuits.cost_phase import stage_blocks
    from twtq_pl.gates.qasm import qasm_lines

    blocks = stage_blocks(layout, parameters, layout.circuit.amplify)
    return "\n".join(qasm_lines(blocks, layout.qubits, measure * len(layout.measured_wires))) + "\n"


def _in_gates(instance: Instance, values: dict[str, Any]) -> tuple["Layout", "Parameters"]:
    if len(instance) > MAX_COUNTED_JOBS:
        raise LimitError(
            f"found {len(instance):,} jobs, and circuits are built for {MAX_COUNTED_JOBS:,} at "
            "most; use fewer"
        )
    if (
        len(instance) > _TABLE_JOBS
        and not values.get("oracle")
        and values.get("encoding") != "index"
    ):
        values["oracle"] = "arithmetic"
    settings = resolve(values, "simulate")
    from twtq_pl.circuits.layout import layout_for, parameters_of

    return layout_for(instance, settings), parameters_of(settings)
