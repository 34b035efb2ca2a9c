"""Proving a sum objective's optimum by the relaxation of Tanaka, Fujikuma and Araki.

Their paper is in the Journal of Scheduling 12 (2009), 575–593. The jobs may have release dates, but
no set-ups, no precedences and no processing time of 0. Each stage drops whatever cannot be part of
a schedule cheaper than the best one known, so that the next has less to do.
"""

from collections.abc import Callable
from functools import cached_property, partial
from math import gcd

import numpy as np

from twtq_pl.classical.bounds import arcs as over_arcs, labels, nodes as over_nodes
from twtq_pl.classical.bounds.arcs import Arcs
from twtq_pl.classical.bounds.ascent import Ascent
from twtq_pl.classical.bounds.bracket import Bracket
from twtq_pl.classical.bounds.grid import NetworkJobs, network_jobs, rounded
from twtq_pl.classical.bounds.nodes import Nodes
from twtq_pl.classical.bounds.prices import raise_by_prices
from twtq_pl.common.arrays import Floats, Ints
from twtq_pl.problem.cost_model import CostModel

_BYTES_PER_NODE, _BYTES_PER_TIME = 100, 80
_POINTS_A_JOB = (100, 800, 6400)
"""How many points of time the grids have for each job, at least."""
_FEWEST_PASSES = 200
"""The nodes are listed only if the effort allows this many passes over them."""
_PASSES_FOR_PRICES = 5
"""The prices that give the first multipliers may take as long as this many passes."""
_FIRST_SEARCH_STEPS_PER_PAIR = 800
_PASSES_BETWEEN_DROPS = 20
_LOCAL_SEARCH_SHARE = 0.25
"""The local search goes on beside the relaxations, for this fraction of their steps."""


def prove(bracket: Bracket) -> None:
    """Raise the bracket's bound and lower its cost, until they meet or the effort is spent."""
    effort, size = bracket.effort, len(bracket.model)
    bracket.search_locally(min(_FIRST_SEARCH_STEPS_PER_PAIR * size**2, effort.left / 4))
    if not bracket.open:
        return
    networks = [
        one for unit in _units_of_time(bracket.model) if (one := _Network(bracket, unit)).fits
    ]
    if not networks:
        raise_by_prices(bracket, effort.left * 0.9)
        return
    multipliers = raise_by_prices(
        bracket, min(effort.left / 8, _PASSES_FOR_PRICES * networks[0].most_nodes), roughly=True
    )
    for network in networks:
        if bracket.open and network.fits:
            multipliers = network.relax_and_search(multipliers)


def _units_of_time(model: CostModel) -> list[int]:
    """Return the units of the grids to try in turn. None is finer than the exact times need."""
    exact = gcd(*model.p, *np.maximum(model.release_dates, 0).tolist())
    per_job = rounded(model, exact)[2] // len(model)
    # A grid that saves less than half of the nodes is not worth its rounding.
    factors = {per_job // points if per_job >= 2 * points else 1 for points in _POINTS_A_JOB}
    return [exact * factor for factor in sorted(factors, reverse=True)]


class _Network:
    """The nodes and arcs that a schedule cheaper than the bracket's may still use."""

    def __init__(self, bracket: Bracket, unit: int) -> None:
        self._bracket, self._effort, model = bracket, bracket.effort, bracket.model
        self._unit, self._horizon, size = unit, rounded(model, unit)[2], len(model) + 1
        # No multiplier may pass this, and no path has more nodes than times, so no sum overflows.
        self._largest = 2 * model.largest_terms + 1
        self._shift = min(57 - ((self._horizon + size) * self._largest).bit_length(), 20)
        self.most_nodes = self._horizon * size + 1
        self._bytes = self.most_nodes * _BYTES_PER_NODE + self._horizon * _BYTES_PER_TIME
        self._arc_bytes, self._visits = 0, np.zeros(size, np.int64)

    @cached_property
    def _jobs(self) -> NetworkJobs:
        return network_jobs(self._bracket.model, self._unit, self._shift)

    @property
    def fits(self) -> bool:
        """Whether every node fits in memory, and effort for enough passes over them."""
        effort, nodes = self._effort, self.most_nodes
        return self._bytes <= effort.bytes and nodes <= min(effort.left / _FEWEST_PASSES, 2**30)

    def relax_and_search(self, start: Floats) -> Floats:
        """Run both relaxations from these multipliers, and then the exact search.

        Returns the first relaxation's best multipliers, from which a finer grid can start.
        """
        nodes, through, best = self._relax_over_nodes(start)
        if self._bracket.open and (arcs := self._arcs(nodes, through, best)) is not None:
            self._search(nodes, arcs, *self._relax_over_arcs(nodes, arcs, best))
        return best

    def _relax_over_nodes(self, start: Floats) -> tuple[Nodes, Ints, Floats]:
        """The nodes that are left, the cheapest paths through them, and the best multipliers."""
        jobs, size, times = self._jobs, self.most_nodes, self._horizon + 1
        nodes = Nodes(
            np.empty(times + 1, np.int64), np.empty(size, np.int32), np.empty(size, np.int64)
        )
        over_nodes.fill_nodes(jobs, bool(jobs.release.any()), nodes)
        ahead, through = np.empty((times, 4), np.int64), np.empty((size, 2), np.int64)
        best = self._ascend(
            Ascent(start, patience=5, size=0.1),
            partial(over_nodes.cheapest_path, jobs, nodes, ahead, self._visits),
            partial(over_nodes.drop_nodes, jobs, nodes, ahead, through),
            lambda: int(nodes.first[-1]) + 3 * times,
            finest=0.05,
            steps=self._effort.left / 2,
        )
        return nodes, through, best

    def _relax_over_arcs(self, nodes: Nodes, arcs: Arcs, start: Floats) -> tuple[Ints, Ints]:
        """The best multipliers, and under them the cheapest path from each remaining node."""
        size = int(nodes.first[-1])
        ahead, behind = np.empty((size, 4), np.int64), np.empty((size, 3), np.int64)
        best = self._ascend(
            Ascent(start, patience=12, size=0.3),
            partial(over_arcs.cheapest_path, nodes, arcs, ahead, self._visits),
            partial(over_arcs.drop_arcs, nodes, arcs, ahead, behind),
            lambda: int(arcs.first[nodes.first[-1]] + 4 * nodes.first[-1]),
            finest=0.002,
            steps=self._effort.left * 0.7,
        )
        return self._as_integers(best), behind

    def _search(self, nodes: Nodes, arcs: Arcs, multipliers: Ints, behind: Ints) -> None:
        """Search exactly, allowing more cost each time, as the labels grow steeply with that.

        Each search raises the bound, or finds an optimum that the local search has missed.
        """
        bracket, effort = self._bracket, self._effort
        lower, gap = bracket.lower, bracket.upper - bracket.lower
        memory = effort.bytes - self._bytes - self._arc_bytes
        for percent in (25, 50, 70, 85, 100):
            highest = min(lower + gap * percent // 100, bracket.upper - 1)
            if not bracket.open or highest < bracket.lower:
                continue
            most = self._most(multipliers, highest)
            found = labels.search(
                self._jobs, nodes, arcs, multipliers, behind, most, effort, memory
            )
            if not found.finished:
                return
            if found.order is not None:
                bracket.offer(found.order)
            bracket.raise_lower(highest + 1)

    def _arcs(self, nodes: Nodes, through: Ints, best: Floats) -> Arcs | None:
        """The arcs between the nodes, or None if they exceed the memory or the effort."""
        size, effort = int(nodes.first[-1]), self._effort
        pairs = int((np.diff(nodes.first) ** 2).sum())
        capacity = min((effort.bytes - self._bytes) / 4, effort.left / 30, size * len(self._visits))
        if pairs > effort.left:
            return None
        arcs = Arcs(
            np.empty(size + 1, np.int64), np.empty(int(capacity) + len(self._visits), np.int32)
        )
        most = self._most(self._as_integers(best), self._bracket.upper - 1)
        count = over_arcs.fill_arcs(self._jobs, nodes, through, most, arcs)
        self._arc_bytes = 4 * count
        effort.spend(pairs / 2 + 4 * (capacity if count < 0 else count))
        return None if count < 0 else arcs

    def _ascend(
        self,
        ascent: Ascent,
        cheapest_path: Callable[[Ints], int],
        drop: Callable[[Ints, int], object],
        steps_of_a_pass: Callable[[], int],
        finest: float,
        steps: float,
    ) -> Floats:
        """Raise one relaxation's bound, and return the best multipliers, which `drop` saw last."""
        bracket, effort, shift = self._bracket, self._effort, self._shift
        until, dropped_at_gap = effort.spent + steps, np.inf
        while True:
            began = effort.spent
            for _ in range(1 if dropped_at_gap == np.inf else _PASSES_BETWEEN_DROPS):
                multipliers = self._as_integers(ascent.point)
                value = int(cheapest_path(multipliers)) + int(multipliers.sum())
                bracket.raise_lower(-(-value >> shift) if shift >= 0 else value << -shift)
                effort.spend(steps_of_a_pass() + 10_000)
                if bracket.proved:
                    return ascent.best
                ascent.step(
                    value / 2.0**shift, (1 - self._visits[:-1]).astype(float), bracket.upper
                )
            bracket.search_locally(_LOCAL_SEARCH_SHARE * (effort.spent - began))
            last = ascent.size < finest or effort.spent > until or not bracket.open
            if last or (gap := bracket.upper - ascent.best_value) < 0.9 * dropped_at_gap:
                effort.spend(4 * steps_of_a_pass())
                multipliers = self._as_integers(ascent.best)
                cheapest_path(multipliers)
                drop(multipliers, self._most(multipliers, bracket.upper - 1))
                if last:
                    return ascent.best
                dropped_at_gap = gap

    def _as_integers(self, multipliers: Floats) -> Ints:
        """The multipliers in the nodes' units of cost, and a 0 for idle time."""
        scaled = np.zeros(len(multipliers) + 1, np.int64)
        largest = float(self._largest)
        scaled[:-1] = np.maximum(np.minimum(multipliers, largest), -largest) * 2.0**self._shift
        return scaled

    def _most(self, multipliers: Ints, cost: int) -> int:
        """The most that the path of a schedule can cost, if the schedule costs at most `cost`."""
        shift = self._shift
        return (cost << shift if shift >= 0 else cost >> -shift) - int(multipliers.sum())
