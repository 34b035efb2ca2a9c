"""The circuit that a request's settings describe."""

from collections.abc import Hashable, Sequence

from twtq_pl.circuits.ansatz import Filter, Qaoa
from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.classical.rules import guide_for
from twtq_pl.ops.custom_gates import UsersGates
from twtq_pl.request import Request
from twtq_pl.settings.resolving import layers_of


def spec_for(
    request: Request, labels: Sequence[Hashable] | None = None, any_stages: bool = False
) -> CircuitSpec:
    """The request's circuit.

    Args:
        request: The jobs and the settings.
        labels: The wire labels that a user's functions are given.
        any_stages: Whether the user applies the stages, so that any of them may be a mixer.
    """
    settings, model = request.settings, request.model
    circuit, layers = settings.circuit, layers_of(settings, request.task)

    def users_gates(setting: str) -> UsersGates | None:
        function = request.function(setting)
        jobs = request.instance if setting in settings.extensions else None
        return UsersGates(setting, function, labels, jobs) if function else None

    start = users_gates("preparation")
    guided = settings.preparation == "guided"
    guide = (
        guide_for(settings, request.instance, model, request.seconds_for_rules) if guided else None
    )
    mixer = users_gates("mixer") if layers or any_stages else None
    centre = request.neighbourhood.centre if request.neighbourhood else None
    if layers:
        # QAOA's phase is linear in the cost, so it takes the oracle that min-max takes.
        circuit = circuit.model_copy(update={"normalisation": "min-max"})
        return CircuitSpec(model, circuit, Qaoa(layers), start, guide, mixer, centre)
    threshold = None
    if settings.normalisation == "step" and settings.alpha is not None:
        threshold = model.ceil_to_cost_steps(settings.alpha)
    ansatz = Filter(threshold, request.function("normalisation"))
    spec = CircuitSpec(model, circuit, ansatz, start, guide, mixer, centre)
    if not any_stages:
        spec.check_filter()
    return spec
