"""`train`: one set of circuit parameters for many instances."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from twtq_pl.api.arguments import make_request
from twtq_pl.errors import InputError
from twtq_pl.problem.instance import Instance
from twtq_pl.readers.files import within
from twtq_pl.request import Progress
from twtq_pl.results.training import InstanceMetrics, LossLandscape, Training, TrainingStep
from twtq_pl.settings.keywords import TrainKeywords
from twtq_pl.settings.models import Settings
from twtq_pl.settings.resolving import layers_of, resolve, unused, without_effect
from twtq_pl.settings.signatures import with_keywords

if TYPE_CHECKING:
    from twtq_pl.circuits.ansatz import Parameters
    from twtq_pl.tuning.training import Member

TRAINING_SETTINGS = tuple(TrainKeywords.__annotations__)
_NAMES_SHOWN = 5


@with_keywords(TrainKeywords)
def train(
    instances: Iterable[Instance] | Mapping[str, Instance],
    *,
    progress: Progress | None = None,
    **settings: Unpack[TrainKeywords],
) -> Training:
    """Find the parameters of least mean loss on some instances, for use on unseen ones.

    It trains α and β, or with `layers` QAOA's angles. With the guided preparation it also trains
    `logits`, if all instances have one size. The result, and any start that you give, is in
    standard units. Training runs without shots, so it is classical simulation.

    Args:
        instances: The training instances, as a list or by name. They may differ in size.
        progress: As for `solve`.

    >>> seen = [twtq.random_instance(6, seed=seed) for seed in range(8)]
    >>> trained = twtq.train(seen, loss="calls", amplify=4)
    >>> unseen = twtq.random_instance(6, seed=100)
    >>> result = twtq.simulate(unseen, trained.alpha, trained.beta, scale="standard", amplify=4)
    >>> result.success_probability > 9 * result.guess_chance
    True
    """
    named, values = _named(instances), checked_for_training(settings)
    requests = {}
    for name, instance in named.items():
        with within(name):
            # An optimiser or a device object is shared, and all requests get the first one's seed.
            requests[name] = request = make_request(
                "tune", instance, values, _as_training(progress)
            )
        values["seed"] = request.settings.seed
    from twtq_pl.tuning.training import Trainer

    trainer = Trainer(requests)
    end, settings_used = trainer.optimise(), request.as_given
    metrics = tuple(_metrics(member, end) for member in trainer.members)
    landscape = None
    if grid := trainer.landscape(end):
        losses = tuple(tuple(map(_finite, row)) for row in grid[2])
        landscape = LossLandscape(alphas=tuple(grid[0]), betas=tuple(grid[1]), loss=losses)
    classical = ["the whole training, which simulates circuits and is not in any oracle calls"]
    if trainer.tuner.own_loss:
        classical.append("the optima of the training instances, which the loss may read")
    return Training(
        **{name: np.asarray(one).tolist() for name, one in end._asdict().items()},
        loss=_finite(trainer.loss(end)),
        history=tuple(
            TrainingStep(loss=_finite(loss), alpha=at.alpha, beta=at.beta)
            for loss, at in trainer.history
        ),
        instances=metrics,
        landscape=landscape,
        settings=settings_used,
        optimiser=trainer.tuner.optimiser,
        classical=tuple(classical),
        notes=(*trainer.tuner.notes, *_notes(settings_used, metrics)),
    )


def checked_for_training(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings with their scale, or refuse those that training cannot apply."""
    values = {name: value for name, value in given.items() if value is not None}
    for name, value in values.items():
        if name in TRAINING_SETTINGS or (name, value) == ("scale", "standard"):
            continue
        resolve({name: value})  # which reports a misspelt name
        reason = "works without shots, on device and in standard units"
        raise InputError(f"train does not take {name}, since it {reason}; remove {name}")
    if isinstance(values.get("objective"), list | tuple | Mapping):
        raise InputError("objective has several values; train once for each objective")
    return values | {"scale": "standard"}


def _named(instances: object) -> dict[str, Instance]:
    if isinstance(instances, Instance | str) or not isinstance(instances, Iterable):
        raise InputError(
            f"instances is one {type(instances).__name__}; pass a list of Instance objects"
        )
    if not isinstance(instances, Mapping):
        instances = {f"instance {number}": one for number, one in enumerate(instances, 1)}
    if not instances:
        raise InputError("instances is empty; pass at least one Instance to train on")
    return {str(name): instance for name, instance in instances.items()}


def _as_training(progress: Progress | None) -> Progress:
    """Return a callback that leaves out the reports of the tuner that training runs."""
    return lambda doing, *done: progress(doing, *done) if progress and doing != "tuning" else None


def _finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def _metrics(member: "Member", end: "Parameters") -> InstanceMetrics:
    acceptance, feasible, cost, p_optimal = map(float, member.metrics(end, whole=True))
    floor, own = member.tuner.runner.rounding_floor, end.in_cost_units(member.units)
    success = _finite(acceptance * p_optimal)
    return InstanceMetrics(
        name=member.name,
        jobs=len(member.spec.model),
        alpha=own.alpha,
        beta=own.beta,
        acceptance=acceptance,
        feasible=feasible if acceptance > floor else None,
        expected_cost=cost if acceptance * feasible > floor else None,
        p_optimal=_finite(p_optimal) if acceptance > floor else None,
        success_probability=success,
        expected_calls=member.calls_per_shot / success if success and success > floor else None,
    )


def _notes(settings: Settings, metrics: tuple[InstanceMetrics, ...]) -> list[str]:
    notes, is_filter = [], not layers_of(settings, "tune")
    missed = [m.name for m in metrics if m.success_probability is not None and not m.expected_calls]
    if missed:
        more = f" and {len(missed) - _NAMES_SHOWN} more" if len(missed) > _NAMES_SHOWN else ""
        notes.append(
            f"the success probability is 0 on {', '.join(missed[:_NAMES_SHOWN])}{more}, where the "
            "filter rejects the optimum, the neighbourhood lacks it, or twtq.sampler drew none"
        )
    if settings.loss == "calls" and is_filter and not settings.amplify:
        notes.append("without amplify, a filter finds the optimum no sooner than its preparation")
    idle = [*unused(settings, "tune"), *without_effect(settings, "tune")]
    if ignored := [name for name in settings.changed() if name in idle and name != "scale"]:
        notes.append(f"train does not use {', '.join(ignored)} here")
    return notes
