"""The exact population of `twtq.spectrum`, counted up to the highest cost the filter passes."""

from math import log
from typing import Any

import numpy as np
from scipy.special import log_expit

from twtq_pl.circuits.ansatz import Parameters
from twtq_pl.circuits.normalisation import clamped_threshold, sigmoid_exponent
from twtq_pl.circuits.preparation import masses
from twtq_pl.circuits.table_oracle import listed_states
from twtq_pl.classical.counting import EVERYTHING
from twtq_pl.common.arrays import Floats, Ints
from twtq_pl.common.autodiff import concrete
from twtq_pl.devices.closed_form.population import Population
from twtq_pl.devices.closed_form.program import StageProgram
from twtq_pl.devices.closed_form.sources import leak_of, schedules_of
from twtq_pl.errors import LimitError
from twtq_pl.problem.cost_model import random_orders, with_dummies
from twtq_pl.settings.names import SAMPLER

LEFT_OUT = 1e-12
"""The accepted mass beyond the cut-off is provably below this fraction of the accepted mass."""

_ALWAYS_WHOLE = 8
"""Up to this many jobs, counting everything is quicker than choosing a cut-off."""
_CANDIDATE_CUTS = np.concatenate([[0], np.geomspace(1e-19, 1, 1500)])
"""Cut-offs to choose from, as fractions of the way from the optimum to the largest cost."""


class ExactCostDistribution(Population):
    """The probability of each cost, by counting, under a preparation that is not guided.

    Costs that the filter almost always rejects are omitted, unless `whole` is set. `limit` is
    the memory limit in bytes.
    """

    def __init__(self, program: StageProgram, limit: float, whole: bool) -> None:
        self._spec = spec = program.spec
        self._limit = limit
        self._leak = leak_of(spec, limit) if spec.states.leak else None
        self._schedules = schedules_of(spec.model, limit)
        given = [p.alpha_beta for p in (program.parameters, program.mirror) if p and p.alpha_beta]
        known = [[concrete(value) for value in pair] for pair in given]
        hidden = any(value is None for pair in known for value in pair)
        may_cut = program.filtered and spec.model.separable and spec.normalisation.known_shape
        whole = whole or hidden or not may_cut
        self._cut = EVERYTHING if whole else self._cut_off(known)
        try:
            self.costs, fractions = self._schedules.up_to(self._cut, limit)
        except LimitError as error:
            if spec.users_normalisation and spec.model.separable:
                raise LimitError(
                    f"normalisation is {spec.circuit.in_words('normalisation')}, which may pass "
                    f"any cost, and counting all the costs of these {len(spec.model)} jobs takes "
                    f"more than memory_limit {limit / 1e9:g} GB; raise that, or use the device "
                    f"{SAMPLER} for estimates (and as the tuning_device)"
                ) from None
            if not hidden:
                raise
            raise LimitError(
                "jit and vmap hide alpha, so no cut-off can be placed, and the whole spectrum is "
                "too large; remove them: jax.grad works alone, and arrays of alpha broadcast"
            ) from error
        if self._cut < EVERYTHING and fractions.sum() > 0.999:  # the rest is too rare to draw
            self._cut = EVERYTHING
            self.costs, fractions = self._schedules.up_to(self._cut, limit)
        on_schedules, on_leak = masses(spec)
        self._order_levels, self.mass = len(self.costs), on_schedules * fractions
        self.schedule_levels = int(spec.model.feasible(self.costs).sum())
        if self._cut < EVERYTHING:
            self.uncounted = on_schedules * (1 - fractions.sum())
        if self._leak:
            self.costs = np.concatenate([self.costs, self._leak.costs])
            self.mass = np.concatenate([self.mass, on_leak * self._leak.fractions])

    def draw(self, levels: Ints, rng: np.random.Generator) -> Ints:
        spec = self._spec
        counted, beyond = levels < self._order_levels, levels == len(self.costs)
        orders = np.zeros((len(levels), len(spec.model)), np.int64)
        if counted.any():
            orders[counted] = self._schedules.draw(self.costs[levels[counted]], rng, self._limit)
        if beyond.any():
            orders[beyond] = self._beyond_cut(int(beyond.sum()), rng)
        codes = with_dummies(orders, spec.slots, rng)
        if self._leak and (leaked := ~(counted | beyond)).any():
            numbers = self._leak.draw(levels[leaked] - self._order_levels, rng)
            codes[leaked] = spec.states.leaked_rows(numbers)
        return codes

    def states(self) -> tuple[Ints, Any]:
        spec = self._spec
        codes = listed_states(spec)
        valid, (on_schedules, on_leak) = spec.states.are_permutations(codes), masses(spec)
        return codes, np.where(valid, on_schedules / valid.sum(), on_leak / max((~valid).sum(), 1))

    def _beyond_cut(self, shots: int, rng: np.random.Generator) -> Ints:
        """Draw schedules that cost more than the cut-off, by rejecting the others."""
        model = self._spec.model
        if not self._order_levels:
            return random_orders(len(model), shots, rng)
        kept: list[Ints] = []
        while sum(map(len, kept)) < shots:
            orders = random_orders(len(model), min(shots << len(kept), 1 << 16), rng)
            kept.append(orders[model.of_each(orders) > self._cut])
        return np.concatenate(kept)[:shots]

    def _cut_off(self, sigmoids: list[list[Any]]) -> int:
        """Return a cost above which the acceptance is negligible for all of these α and β."""
        spec = self._spec
        if spec.threshold is not None:
            return int(clamped_threshold(spec) - 1)
        if len(spec.model) <= _ALWAYS_WHOLE or not sigmoids:
            return EVERYTHING
        alpha = max(float(np.max(alphas)) for alphas, _ in sigmoids)
        beta = min(float(np.min(betas)) for _, betas in sigmoids)
        return self._cut_at(Parameters(alpha, beta)) if beta > 0 else EVERYTHING

    def _cut_at(self, sigmoid: Parameters) -> int:
        """Return the lowest cut-off that loses less than `LEFT_OUT` of this sigmoid's acceptance.

        The loss is at most the probability of passing just beyond the cut-off. A first count of
        only the cheapest schedules gives a lower bound on the acceptance to compare that with.
        """
        least = self._schedules.least
        candidates = least + (_CANDIDATE_CUTS * (self._spec.states.bounds[1] - least)).astype(
            np.int64
        )
        beyond = self._log_pass(sigmoid, candidates + 1)

        def first_under(bound: float) -> int:
            return int(candidates[beyond < bound].min(initial=EVERYTHING))

        at_least = self._log_pass(sigmoid, candidates[:1])[0]
        if first_under(at_least + log(LEFT_OUT)) == EVERYTHING:
            return EVERYTHING
        costs, fractions = self._schedules.up_to(first_under(at_least - 5), self._limit)
        acceptance = np.logaddexp.reduce(np.log(fractions) + self._log_pass(sigmoid, costs))
        return first_under(acceptance + log(LEFT_OUT))

    def _log_pass(self, sigmoid: Parameters, costs: Ints) -> Floats:
        """Return the log-probability that each cost passes the filter, without underflow."""
        rest = log_expit(-sigmoid_exponent(self._spec, sigmoid, costs))
        amplitude: Floats = rest + np.log(np.pi / 2 * np.sinc(np.exp(rest) / 2))
        return 2 * self._spec.circuit.controls * amplitude
