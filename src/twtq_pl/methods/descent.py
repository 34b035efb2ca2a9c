"""Dürr and Høyer's minimum search, with a random number of rounds as in Boyer and others.

Each circuit has a step filter at the best cost so far, so an accepted shot is a cheaper schedule.
A circuit whose shots show no cheaper schedule is a miss.
"""

from collections import Counter
from collections.abc import Iterator
from math import ceil, factorial, lgamma, log, sqrt

import numpy as np

from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.common.arrays import Ints
from twtq_pl.methods.search import Search

_GROWTH = 1.3
"""The factor by which the bound on the rounds grows after a miss."""
_BURST_SHOTS = 32


def full_round_bound(job_count: int) -> int:
    """Return the bound on the rounds that suffices however few schedules are cheaper.

    A shot whose rounds are drawn uniformly below it finds a cheaper schedule, if there is one,
    with a probability of at least 1/4 (Boyer and others, lemma 2).
    """
    schedules = factorial(job_count)
    return ceil(schedules / (2 * sqrt(schedules - 1))) if job_count > 1 else 1


def _log_risk_per_threshold(confidence: float, job_count: int) -> float:
    """Return the log of the allowed probability of stopping too early at any one threshold.

    A search meets at most 1 + ln M! thresholds on average, and they share the risk equally.
    """
    return log((1 - confidence) / (1 + lgamma(job_count + 1)))


def descend(search: Search, spec: CircuitSpec, cost: int) -> Iterator[Ints]:
    """Yield improving schedules, until misses rule out a cheaper one with enough confidence.

    The rounds are drawn below a bound that grows after each miss and is kept after a hit. Until it
    reaches `full_round_bound`, they are drawn from the upper half of its range, where a miss says
    more about the bound.
    """
    job_count, lower_bound = len(spec.model), spec.model.bounds()[0]
    full = full_round_bound(job_count)
    confidence = search.settings.confidence
    misses_needed = ceil(_log_risk_per_threshold(confidence, job_count) / log(3 / 4))
    bound, misses = 1.0, 0
    while misses < misses_needed and cost > lower_bound:
        bound = min(bound, full)
        # The longer a run of misses, the more tries are batched as shots of one circuit.
        tries = min(max(misses, 1), misses_needed - misses)
        fewest = 0 if bound == full else int(bound / 2)
        drawn_rounds = search.request.rng.integers(fewest, ceil(bound), size=tries)
        for rounds, shots in Counter(drawn_rounds.tolist()).items():
            order = search.sample_cheaper(spec.stepped(cost), rounds, shots)
            if order is not None:
                cost, misses = spec.model.of(order), 0
                yield order
                break
        else:
            if bound == full:
                misses += tries
            bound *= _GROWTH


def submission_rounds(job_count: int, shots: int, confidence: float) -> list[int]:
    """Return the rounds of a few shallow submissions that together find any cheaper schedule.

    The rounds run 0, 1, 2, 4, … and start again after the full bound. The list ends when the
    probability that all its submissions miss is small enough, whatever the number of cheaper
    schedules.
    """
    capped = min(job_count, 100)
    schedules, full = float(factorial(capped)), full_round_bound(capped)
    cheaper_counts = np.unique(np.geomspace(1, max(schedules - 1, 1), 1000).round())
    angles = np.arcsin(np.sqrt(cheaper_counts / schedules))
    log_all_miss = np.zeros(len(angles))
    rounds: list[int] = []
    while log_all_miss.max() > _log_risk_per_threshold(confidence, job_count):
        rounds.append((1 << len(rounds) % (full.bit_length() + 1)) // 2)
        log_all_miss += shots * np.log(np.cos((2.0 * rounds[-1] + 1) * angles) ** 2 + 1e-300)
    return rounds


def descend_in_submissions(search: Search, spec: CircuitSpec, cost: int) -> Iterator[Ints]:
    """Yield improving schedules from a provider, in few submissions of many shots each.

    It takes the `submission_rounds` in turn, and starts again from the first after a hit.
    """
    shots = search.submission_shots or 1
    rounds = submission_rounds(len(spec.model), shots, search.settings.confidence)
    lower_bound, misses = spec.model.bounds()[0], 0
    while misses < len(rounds) and cost > lower_bound:
        order = search.sample_cheaper(spec.stepped(cost), rounds[misses], shots)
        misses += 1
        if order is not None:
            cost, misses = spec.model.of(order), 0
            yield order


def descend_in_bursts(search: Search, spec: CircuitSpec, cost: int) -> Iterator[Ints]:
    """Yield improving orders of one window, from few circuits of many shots at the full bound.

    This takes more oracle calls than `descend`, and far less time. Windows overlap and are searched
    again later, so a few misses are enough to stop.
    """
    full, lower_bound = full_round_bound(len(spec.model)), spec.model.bounds()[0]
    shots = min(full, _BURST_SHOTS)
    misses, misses_needed = 0, 2 if shots == _BURST_SHOTS else 4
    while misses < misses_needed and cost > lower_bound:
        rounds = int(search.request.rng.integers(full))
        order = search.sample_cheaper(spec.stepped(cost), rounds, shots)
        misses += 1
        if order is not None:
            cost, misses = spec.model.of(order), 0
            yield order
