"""Training one set of parameters on many instances, by the tuners' own QNodes and optimisers.

Unlike a tuner, training may read the optima of its own instances. So no method may import this.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from math import log
from typing import Any, NamedTuple

import autograd.numpy as anp
import numpy as np
from autograd import make_vjp
from autograd.tracer import getval
from scipy.special import ndtri

from twtq_pl.circuits.ansatz import Parameters
from twtq_pl.common.arrays import Floats
from twtq_pl.common.autodiff import traced
from twtq_pl.common.threads import one_thread_at_a_time
from twtq_pl.errors import InputError, LimitError
from twtq_pl.ops.from_request import spec_for
from twtq_pl.ops.qnodes import TunerMetrics
from twtq_pl.readers.files import within
from twtq_pl.request import Request
from twtq_pl.tuning.angles import AngleTuner, DrawnCosts
from twtq_pl.tuning.filters import FilterTuner
from twtq_pl.tuning.landscape import Scale
from twtq_pl.tuning.optimisers import best_of, by_lbfgs, by_steps

_START_BETA, _START_OFFSETS = 5.0, (-1.0, -0.5, 0.0, 0.5)
"""The starts of a loss other than `cost`, in standard deviations of the prepared costs. A soft
filter near the α that the rounds suit avoids a local minimum: a step above the highest optimum."""
_FIRST_STEP = 0.25
_DRAWS = 5000
"""How many random schedules of each instance suggest QAOA's starts."""
_GRID = 7, 13
"""The values of β and of α in the stored landscape."""


class TrainingMetrics(NamedTuple):
    """What a user's loss gets in training: the metrics of the whole circuit on one instance."""

    acceptance: Any
    feasible: Any
    expected_cost: Any
    p_optimal: Any
    success_probability: Any
    standard_cost: Any
    """`expected_cost` in standard units."""
    calls_per_shot: int


class Member:
    """One training instance, with its tuner and its QNodes."""

    def __init__(self, name: str, request: Request) -> None:
        self.name, self.spec = name, (spec := spec_for(request))
        self.tuner = (FilterTuner if spec.ansatz.filters else AngleTuner)(request, spec, True)
        self.units, runner = spec.units, self.tuner.runner
        self.calls_per_shot = spec.ansatz.calls_per_shot(
            spec.circuit.controls, spec.circuit.amplify
        )
        # As in tuning, `cost` is that of the circuit before amplification, and reads no optimum.
        if isinstance(tuner := self.tuner, AngleTuner):
            self._whole = tuner.qnode(training=True)
            self._tuned = self._whole if tuner.own_loss else tuner.qnode()
        else:
            self._whole = runner.qnode(spec, None, training=True)
            self._tuned = self._whole if tuner.own_loss else runner.qnode(tuner.spec, None)
        self.drawn = None if spec.ansatz.filters else DrawnCosts(spec, request.rng, _DRAWS)
        if self.drawn:  # so that its starts are in standard units
            self.drawn.mean, self.drawn.sd = self.units[:2]

    def metrics(self, parameters: Parameters, whole: bool = False) -> Any:
        """Run the circuit that the loss is of, or the `whole` one, at standard parameters."""
        alpha, beta, logits, gammas, deltas = parameters.in_cost_units(self.units)
        pair = (alpha, beta) if self.spec.ansatz.filters else (gammas, deltas)
        with within(self.name), self.tuner.runner.reporting_failures():
            return (self._whole if whole else self._tuned)(*pair, logits)

    def terms(self, metrics: Any) -> Any:
        """Return three numbers whose means over the instances make up the loss.

        They are the acceptance, a weight, and the weight times this instance's loss. For a
        filter's `cost` the weight is the probability of accepting a schedule, and otherwise 1.
        """
        cost = self.drawn.expected(metrics) if self.drawn else metrics.expected_cost
        loss, weight = (cost - self.units.mean) / self.units.sd, 1.0
        if self.tuner.own_loss:
            loss = self._own_loss(metrics, loss)
        elif not self.drawn:
            weight = metrics.acceptance * metrics.feasible
        return anp.array([metrics.acceptance, weight, weight * loss])

    def _own_loss(self, metrics: Any, standard_cost: Any) -> Any:
        success, is_proved = metrics.acceptance * metrics.p_optimal, True
        if np.isnan(getval(success)):
            success, is_proved = np.nan, False
        if self.tuner.request.settings.loss == "calls":
            # The floor keeps the loss finite where the filter rejects the optimum.
            loss = log(self.calls_per_shot) - anp.log(success + self.tuner.runner.rounding_floor)
        else:
            extended = TrainingMetrics._make(
                [*metrics, success, standard_cost, self.calls_per_shot]
            )
            loss = self.tuner.users_loss(extended)
        if not is_proved and np.isnan(getval(loss)):
            found = "optimum, which could not be proved; raise check_effort,"
            if self.tuner.stretches:
                found = "success probability, which stretches of its line do not give;"
            raise InputError(
                f"{self.name}: the loss needs this instance's {found} remove the instance, or set "
                "loss to cost"
            )
        return loss


class _StandardScale(Scale):
    """The coordinates in which all instances share their parameters: standard units."""

    def __init__(self, members: Sequence[Member], scales: Sequence[Scale]) -> None:
        self.mean, self.sd, self._model = 0.0, 1.0, members[0].spec.model
        self._step = min(one._step / m.units.sd for m, one in zip(members, scales, strict=True))


class Trainer:
    """Minimises the mean loss over the instances of some requests, which share their settings."""

    def __init__(self, requests: Mapping[str, Request]) -> None:
        self.members: list[Member] = []
        for name, request in requests.items():
            request.progress("preparing", len(self.members), len(requests))
            with within(name):
                self.members.append(Member(name, request))
        first = self.members[0]
        self.tuner, self._request, guide = first.tuner, first.tuner.request, first.spec.guide
        self.history: list[tuple[float, Parameters]] = []
        """Each loss at which a gradient was taken, with its parameters."""
        self._logits = np.empty(0)
        if guide and (self.tuner.trains_logits or not first.spec.ansatz.filters):
            if len({len(one.spec.model) for one in self.members}) == 1:
                self._logits = np.tril(guide.log_probabilities()).ravel()
            else:
                self.tuner.notes.append("the instances differ in size, so no logits were trained")

    @one_thread_at_a_time()
    def optimise(self) -> Parameters:
        """Return the trained parameters, in standard units."""
        tuner = self.tuner
        tuner.notes[:] = dict.fromkeys(note for one in self.members for note in one.tuner.notes)
        if isinstance(tuner, AngleTuner):
            return self._train_angles(tuner)
        scales = [Scale(m.spec, m.tuner.request.rng) for m in self.members]
        scale = _StandardScale(self.members, scales)

        def loss(x: Any) -> Any:
            return self._pooled(*scale.parameters(x)[:3]).expected_cost

        starts = [np.append(x, self._logits) for x in self._filter_starts(tuner, scales)]
        start = min(starts, key=loss) if len(starts) > 1 else starts[0]
        if not tuner.own_loss:
            end = tuner.by_gradients(self._pooled, scale, start)[1]
        elif tuner.optimiser == "L-BFGS":
            end = best_of(by_lbfgs(loss, start, tuner.steps, _FIRST_STEP))
        else:
            end = by_steps(loss, start, tuner.steps, self._request.objects.get("optimiser"))
        return scale.parameters(end)

    def loss(self, parameters: Parameters) -> float:
        """Return the mean loss, or NaN where it is undefined."""
        return _loss_of(self._mean_terms(parameters))

    @one_thread_at_a_time()
    def landscape(self, end: Parameters) -> tuple[Floats, Floats, Floats] | None:
        """Return values of α and of β around the path, and the loss with a row for each β."""
        if end.beta is None:
            return None
        path = np.array([one.alpha_beta for _, one in self.history]).T
        alphas = np.linspace(path[0].min() - 0.3, path[0].max() + 0.3, _GRID[1])
        betas = np.geomspace(path[1].min() / 2, path[1].max() * 4, _GRID[0])
        grid = end._replace(alpha=np.tile(alphas, len(betas)), beta=betas.repeat(len(alphas)))
        totals = np.zeros((len(grid.alpha), 3))
        # The grid reaches further than training did, where a circuit may be too large to run.
        with suppress(LimitError), np.errstate(all="ignore"):
            for done, member in enumerate(self.members):
                self._request.progress("mapping the loss", done, len(self.members))
                metrics = member.metrics(grid)
                totals += [member.terms(type(metrics)(*at)) for at in zip(*metrics, strict=True)]
            return alphas, betas, np.reshape([*map(_loss_of, totals)], _GRID)
        return None

    def _filter_starts(self, tuner: FilterTuner, scales: list[Scale]) -> list[Floats]:
        """Return the median of the tuners' own starts, or for another loss some soft filters."""
        settings, own = self._request.as_given, []
        for member, scale in zip(self.members, scales, strict=True):
            assert isinstance(member.tuner, FilterTuner)
            start = scale.parameters(
                scale.start(member.tuner.request.settings, member.tuner.initial)
            )
            standard = member.units.from_cost_units(start.alpha, start.beta, None)
            own.append((standard["alpha"], log(standard["beta"])))
        start = np.median(own, axis=0)
        if not tuner.own_loss or settings.initial or tuner.initial == "rules":
            return [start]
        sd = float(
            np.median([s.sd / m.units.sd for m, s in zip(self.members, scales, strict=True)])
        )
        log_beta = start[1] if settings.beta else log(_START_BETA / sd)
        if settings.alpha is not None:
            return [np.array([start[0], log_beta])]
        quantile = ndtri(min(tuner.target, 0.99))
        return [np.array([start[0] + sd * (quantile + by), log_beta]) for by in _START_OFFSETS]

    def _train_angles(self, tuner: AngleTuner) -> Parameters:
        settings, size = self._request.as_given, len(tuner.spec.model)
        given = np.append(settings.gammas or (), settings.deltas or ())

        def parameters(x: Any) -> Parameters:
            layers = (len(x) - len(self._logits)) // 2
            logits = x[2 * layers :].reshape((size, size)) if len(self._logits) else None
            return Parameters(logits=logits, gammas=x[:layers], deltas=x[layers : 2 * layers])

        drawn = [member.drawn for member in self.members if member.drawn]
        _, end = tuner.by_gradients(
            lambda x: self._mean_terms(parameters(x))[2], given, drawn, self._logits
        )
        return parameters(end)

    def _pooled(self, alpha: Any, beta: Any, logits: Any) -> TunerMetrics:
        """Return the metrics as if each shot came from a random instance, with the loss as cost."""
        acceptance, weight, weighted = self._mean_terms(Parameters(alpha, beta, logits))
        return TunerMetrics(
            acceptance, weight / (acceptance + 1e-150), weighted / (weight + 1e-150)
        )

    def _mean_terms(self, parameters: Parameters) -> Any:
        """Return the mean of `Member.terms`, and record it if a gradient is being taken."""
        steps, count, total = self.tuner.steps, len(self.members), 0.0
        rows = slice(2 if self.tuner.own_loss or parameters.beta is None else 0, 3)
        for done, member in enumerate(self.members):
            self._request.progress("training", len(self.history) + done / count, steps)
            total = total + _linearised(member, parameters, rows) / count
        if any(map(traced, parameters)):
            self.history.append((_loss_of(getval(total)), Parameters(*map(getval, parameters))))
        return total


def _loss_of(terms: Floats) -> float:
    return float(terms[2] / terms[1]) if terms[1] else np.nan


def _linearised(member: Member, parameters: Parameters, rows: slice) -> Any:
    """Return a member's terms, of which `rows` keep their first derivatives by the parameters.

    The derivatives are taken at once, so that memory holds the gradient of one circuit at a time.
    """
    moving = {name: value for name, value in parameters._asdict().items() if traced(value)}

    def terms(values: Mapping[str, Any]) -> Any:
        return member.terms(member.metrics(parameters._replace(**values)))

    if not moving:
        return terms({})
    known = {name: np.asarray(getval(value)) for name, value in moving.items()}
    pull_back, values = make_vjp(terms)(known)
    changes = [0.0] * len(values)
    for row in range(len(values))[rows]:
        gradients = pull_back(np.eye(len(values))[row])
        changes[row] = sum(anp.sum(gradients[key] * (moving[key] - known[key])) for key in moving)
    return np.asarray(values) + anp.array(changes)
