"""The classical loop that improves a long schedule one window of consecutive jobs at a time."""

from collections.abc import Callable, Hashable, Iterable, Sequence

import numpy as np

from twtq_pl.common.arrays import Ints
from twtq_pl.methods.incumbent import Incumbent
from twtq_pl.problem.cost_model import CostModel
from twtq_pl.problem.window import window_key_and_cost, window_of

WindowSolver = Callable[[CostModel, int], Iterable[Ints]]
"""Takes a window's jobs and their cost in the order given, and yields improving orders."""

_MAX_CACHED_WINDOWS = 100_000
_PATIENCE_PER_JOB = 2
"""A start is abandoned after this many consecutive failed perturbations per job."""
_FARTHEST_MOVE = 100


class WindowLoop:
    """Sweep the windows until none improves, then perturb the schedule and sweep again."""

    def __init__(self, incumbent: Incumbent, size: int, solve_window: WindowSolver) -> None:
        self._incumbent, self._model = incumbent, incumbent.model
        self._size, self._solve_window = size, solve_window
        self._best_known: dict[Hashable, tuple[int, Ints]] = {}
        """The cost and the order of the jobs that each window ended with, by its cache key."""
        self.searched = 0
        """The number of windows above their lower bound that have been passed to the solver."""

    def improve(self, starts: Sequence[Ints], perturb: bool = True) -> None:
        """Search from each start in turn, until many perturbations in a row bring no improvement.

        The incumbent must have been offered the first start already.
        """
        model, lower_bound = self._model, self._model.bounds()[0]
        for number, start in enumerate(starts):
            if self._incumbent.cost == lower_bound:
                return
            if number > 0:
                self._incumbent.evaluate(start)
            order = self._sweep(start.copy())
            cost, failures = model.of(order), 0
            while perturb and failures < _PATIENCE_PER_JOB * len(order) and cost > lower_bound:
                trial = self._perturbed(order)
                self._incumbent.evaluate(trial)
                trial_cost = model.of(self._sweep(trial))
                failures = 0 if trial_cost < cost else failures + 1
                if trial_cost <= cost:
                    order, cost = trial, trial_cost

    def _sweep(self, order: Ints) -> Ints:
        """Improve `order` in place, by windows that overlap by half, forward and back in turn."""
        last = len(order) - self._size
        first_slots = [*range(0, last, self._size // 2), last]
        improved = True
        while improved:
            improved = False
            for first in first_slots:
                improved |= self._improve_window(order, first)
            first_slots.reverse()
        return order

    def _improve_window(self, order: Ints, first: int) -> bool:
        """Put the window at slot `first` in its best known order. Return whether that is cheaper.

        A window is searched only if the cache has no order for it that is as cheap as its own.
        """
        self._incumbent.check_time()
        model, span = self._model, slice(first, first + self._size)
        jobs = order[span].copy()
        key, cost = window_key_and_cost(model, order, span)
        if key not in self._best_known or self._best_known[key][0] > cost:
            window = window_of(model, order, span)
            if len(self._best_known) == _MAX_CACHED_WINDOWS:
                self._best_known.clear()
            self._best_known[key] = cost, jobs
            if cost > window.bounds()[0]:
                self.searched += 1
            for better in self._solve_window(window, cost):
                self._best_known[key] = window.of(better), jobs[better]
                order[span] = jobs[better]
                self._incumbent.offer(order)
        least, best = self._best_known[key]
        if least < cost:
            order[span] = best
            self._incumbent.offer(order)
        return least < cost

    def _perturbed(self, order: Ints) -> Ints:
        """Return a copy with up to three jobs swapped or moved at random, regardless of the cost.

        Jobs are then delayed as the precedences require.
        """
        rng, jobs = self._incumbent.rng, order.tolist()
        for _ in range(rng.integers(1, 4)):
            here = int(rng.integers(len(jobs)))
            there = rng.integers(
                max(here - _FARTHEST_MOVE, 0), min(here + _FARTHEST_MOVE, len(jobs))
            )
            if rng.random() < 0.5:
                jobs[here], jobs[there] = jobs[there], jobs[here]
            else:
                jobs.insert(there, jobs.pop(here))
        return self._model.repaired(np.array(jobs))
