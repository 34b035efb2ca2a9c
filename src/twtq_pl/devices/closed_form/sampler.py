"""`twtq.sampler`: a device that estimates circuits of any size from classically drawn schedules."""

from collections import deque
from collections.abc import Callable
from functools import partial
from math import asin, ceil, pi, sin, sqrt
from typing import Any

import numpy as np
from pennylane.devices.modifiers import simulator_tracking, single_tape_support

from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.common.arrays import Ints
from twtq_pl.common.autodiff import concrete, library, like, sums_by, traced
from twtq_pl.devices.capacity import check_x_mixer, draws_for
from twtq_pl.devices.closed_form.device import ClosedFormDevice
from twtq_pl.devices.closed_form.enumerated import EnumeratedSchedules
from twtq_pl.devices.closed_form.matrix_product import draw_bits
from twtq_pl.devices.closed_form.measuring import plain
from twtq_pl.devices.closed_form.population import Population
from twtq_pl.devices.closed_form.program import StageProgram
from twtq_pl.errors import InputError
from twtq_pl.limits import DRAWS
from twtq_pl.ops.measurements import StepOrders
from twtq_pl.problem.cost_model import CostModel, with_dummies
from twtq_pl.problem.custom_cost import same_objective
from twtq_pl.problem.drawing import Drawer, load_kernel
from twtq_pl.problem.neighbourhood import NeighbourhoodDrawer
from twtq_pl.settings.names import SAMPLER, SPECTRUM

_POOLS_KEPT = 3
"""Guided search cycles through three moves, and each has its own preparation."""
_LOGIT_DRIFT = 0.01
"""Logits that have moved less than this keep their draws, which are then weighted."""
_MARGIN = 1.6
"""How far the square root of a count of draws may lie from its mean: 3.2 standard deviations."""
_FEWEST_DRAWS = 400
"""The smallest batch of draws. For a smaller one, the call overhead would dominate."""


class _Pool:
    """The draws of one preparation. Later circuits reuse them, and add more as they need."""

    def __init__(self, spec: CircuitSpec, logits: Any, rng: np.random.Generator) -> None:
        self.model, self.guide, self.centre = spec.model, spec.guide, spec.centre
        self.logits = None if logits is None else np.array(logits)  # the caller may change theirs
        self.drawer = spec.drawer(rng, self.logits)
        self.costs: Ints = np.empty(0, np.int64)
        self._shots = self._squared_calls = 0

    def grow(self, draws: int) -> None:
        if draws > len(self.costs):
            self.costs = np.concatenate([self.costs, self.drawer.costs(len(self.costs), draws)])

    def forget_costs(self, model: CostModel) -> None:
        """Keep the same draws, so that the metrics stay smooth, but recompute their costs."""
        self.model, self.costs = model, np.empty(0, np.int64)

    def record_shots(self, shots: int, rounds: int) -> None:
        """Record that this many more shots are based on these draws."""
        self._shots += shots
        self._squared_calls += shots * (2 * rounds + 1) ** 2

    def shots_served(self, rounds: int) -> int:
        """Return the shots recorded so far, as an equivalent number of shots with these rounds.

        A shot's weight is the square of its oracle calls, so shallower shots count for less.
        """
        return min(self._shots, self._squared_calls // (2 * rounds + 1) ** 2)

    def importance_weights(self, logits: Any) -> Any:
        """Return self-normalised importance weights that adapt the draws to different logits."""
        assert self.guide
        assert isinstance(self.drawer, Drawer)
        draw, job, distance = self.drawer.moves(len(self.costs))
        math, follow = library(logits), self.guide.follow
        now = self.guide.log_probabilities(logits)
        then = like(self.guide.log_probabilities(self.logits), now)
        log_ratios = (now - then)[job, distance]
        if follow:  # a job that went as far as the previous one may have followed it
            same = np.append(False, (np.diff(draw) == 0) & (np.diff(job) == 1))[: len(job)]
            followed = like(1.0 * (same & (distance == np.roll(distance, 1))), now)
            either = [math.log(follow + (1 - follow) * math.exp(one)) for one in (now, then)]
            log_ratios = log_ratios + followed * (
                (either[0] - either[1])[job, distance] - log_ratios
            )
        # All draws share the factor for no job moving, which cancels in the normalisation.
        ratios = math.exp(sums_by(log_ratios - (now - then)[job, 0 * job], draw, len(self.costs)))
        return ratios / math.sum(ratios)


class SamplerDevice(ClosedFormDevice):
    """A device that estimates each circuit from `draws` schedules, and keeps them for later ones.

    It is a classical simulator; callers get only measurement results. `memory_limit` is in
    gigabytes, and `check_effort` limits the proof of the optimum for `p_optimal`.
    """

    name = SAMPLER
    load_kernels = staticmethod(load_kernel)

    def __init__(
        self,
        wires: Any = None,
        seed: Any = "global",
        memory_limit: float = 4.0,
        draws: int = DRAWS,
        check_effort: float = 1.0,
    ) -> None:
        super().__init__(wires, seed, memory_limit, check_effort)
        if type(draws) is not int or draws < 1:
            raise InputError(f"draws is {draws!r}; use a positive integer")
        self.draws = draws
        self._pools = deque[_Pool](maxlen=_POOLS_KEPT)
        # A separate stream, so that decoding rejected shots does not change later shots.
        self._rng_of_rejected = self._rng.spawn(1)[0]

    def population(
        self, program: StageProgram, whole: bool, shots: int | None
    ) -> EnumeratedSchedules:
        spec, logits = program.spec, program.parameters.logits
        pool, draws = self._pool_for(spec, logits, program.rounds, shots)
        pool.grow(draws)
        weighted = traced(logits) or not _within(
            None if logits is None else concrete(logits), pool.logits, 0
        )

        def orders_of_shots(numbers: Ints) -> Ints:
            pool.record_shots(len(numbers), program.rounds)
            return pool.drawer.orders(numbers)

        return EnumeratedSchedules(
            spec,
            pool.costs,
            orders_of_shots,
            pool.importance_weights(logits) if weighted else None,
            spec.threshold if program.filtered and not whole else None,
            partial(self.optimum, spec.model),  # the cheapest draw need not be optimal
        )

    def mixed(self, program: StageProgram, shots: int | None) -> Population:
        """Under the x mixer, draw from the final state, which is a matrix product state."""
        spec, around = program.spec, program.spec.neighbourhood
        if around is None:
            return super().mixed(program, shots)
        check_x_mixer(spec, SAMPLER)
        if program.traced:
            raise InputError(
                f"{SAMPLER} has no gradient under the x mixer; use {SPECTRUM} or a gate device, "
                "or twtq.tune, which tunes on short stretches of the line"
            )
        draws = draws_for(spec, 0, shots, self.draws, self._limit)
        bits = draw_bits(around, program.with_angles(plain).layers, draws, self._rng)
        return EnumeratedSchedules(
            spec,
            around.costs(bits),
            lambda numbers: spec.encoding.to_codes(bits[numbers]),
            optimum=partial(self.optimum, spec.model),
        )

    def _measure(self, program: StageProgram, measurements: Any, shots: int | None) -> list[Any]:
        """Measure, with a fast path for searches, which mostly need only the accepted shots."""
        spec, kinds = program.spec, [type(one) for one in measurements]
        if kinds != [StepOrders] or spec.threshold is None or not (shots and program.filtered):
            return super()._measure(program, measurements, shots)
        return [self.step_orders(spec, program.rounds, shots, program.parameters.logits)]

    def step_orders(
        self, spec: CircuitSpec, rounds: int, shots: int, logits: Any = None
    ) -> tuple[Ints, Callable[[], Ints]]:
        """Sample a circuit with a step filter, like the measurement `StepOrders` but with no tape.

        Returns the accepted schedules, and a function that draws the rejected ones.
        """
        assert spec.threshold is not None
        pool, draws = self._pool_for(spec, logits, rounds, shots)
        pool.record_shots(shots, rounds)
        calls = 2 * rounds + 1
        if shots == 1:
            accepted = int(_accepts_one_shot(pool, spec.threshold, calls, draws, self._rng))
        else:
            pool.grow(draws)
            passing = np.count_nonzero(pool.costs < spec.threshold) / len(pool.costs)
            accepted = self._rng.binomial(shots, sin(calls * asin(sqrt(passing))) ** 2)
        rejected = partial(self._rejected_orders, spec, pool.drawer, pool.costs, shots - accepted)
        if not accepted:
            return np.empty((0, spec.slots), np.int64), rejected
        cheaper = (pool.costs < spec.threshold).nonzero()[0]
        orders = pool.drawer.orders(cheaper[self._rng.integers(len(cheaper), size=accepted)])
        return with_dummies(orders, spec.slots, self._rng), rejected

    def _rejected_orders(
        self, spec: CircuitSpec, drawer: Drawer | NeighbourhoodDrawer, costs: Ints, count: int
    ) -> Ints:
        """Pick `count` draws that the step filter rejects. `costs` has the cost of every draw."""
        assert spec.threshold is not None
        rng, costlier = self._rng_of_rejected, (costs >= spec.threshold).nonzero()[0]
        orders = drawer.orders(costlier[rng.integers(len(costlier), size=count)])
        return with_dummies(orders, spec.slots, rng)

    def _pool_for(
        self, spec: CircuitSpec, logits: Any, rounds: int, shots: int | None
    ) -> tuple[_Pool, int]:
        """Return the pool for the circuit's preparation, and the number of draws it must hold."""
        known = None if logits is None else concrete(logits)
        if logits is not None and known is None:
            raise InputError(
                f"jit and vmap hide the logits, which {SAMPLER} needs for its draws; remove jit "
                "and vmap: jax.grad works alone"
            )
        same_guide = (
            pool for pool in self._pools if (pool.guide, pool.centre) == (spec.guide, spec.centre)
        )
        pool = next((pool for pool in same_guide if same_objective(pool.model, spec.model)), None)
        if pool is None or not _within(known, pool.logits, 0 if shots else _LOGIT_DRIFT):
            self._pools.appendleft(pool := _Pool(spec, known, self._rng))
        elif spec.model.is_custom and pool.model != spec.model:
            pool.forget_costs(spec.model)
        served = pool.shots_served(rounds) + shots if shots else None
        return pool, draws_for(spec, rounds, served, self.draws, self._limit)


def _accepts_one_shot(
    pool: _Pool, threshold: int, calls: int, most_draws: int, rng: np.random.Generator
) -> bool:
    """Decide whether one amplified shot is accepted, using as few draws as possible.

    The shot is accepted if sin² of its amplified angle exceeds a uniform number. That number is
    drawn first, and the draws stop once all plausible angles give the same answer.
    """
    edge = asin(sqrt(1 - rng.random()))  # accepted angles lie from edge to π − edge, modulo π
    enough_if_none_pass = ceil((_MARGIN / sin(edge / calls)) ** 2) + 1
    pool.grow(min(max(enough_if_none_pass, _FEWEST_DRAWS), most_draws))
    while True:
        draws, root = len(pool.costs), sqrt(np.count_nonzero(pool.costs < threshold))
        low = calls * asin(max(root - _MARGIN, 0) / sqrt(draws))
        high = calls * asin(min((root + _MARGIN) / sqrt(draws), 1))
        settled = all((low + one) // pi == (high + one) // pi for one in (edge, -edge))
        if settled or draws >= most_draws:
            return edge <= calls * asin(root / sqrt(draws)) % pi <= pi - edge
        pool.grow(min(2 * draws, most_draws))


def _within(first: Any, second: Any, distance: float) -> bool:
    """Whether two arrays of logits, either of which may be None, differ by at most `distance`."""
    if first is None or second is None:
        return first is second
    return bool(np.abs(first - second).max() <= distance)


SamplerDevice = simulator_tracking(single_tape_support(SamplerDevice))  # type: ignore[misc]
