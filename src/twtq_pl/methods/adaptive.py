"""Method `adaptive`: minimum search on all the jobs if they fit the device, or else by windows."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from twtq_pl.common.arrays import Ints
from twtq_pl.devices.runner import Planned
from twtq_pl.errors import LimitError
from twtq_pl.limits import MAX_LEAKY_JOBS, MAX_SPECTRUM_JOBS
from twtq_pl.methods.descent import (
    descend,
    descend_in_bursts,
    descend_in_submissions,
    full_round_bound,
    submission_rounds,
)
from twtq_pl.methods.search import Search
from twtq_pl.methods.windows import WindowLoop
from twtq_pl.problem.cost_model import CostModel
from twtq_pl.problem.objectives import NO_CEILING
from twtq_pl.problem.window import window_of
from twtq_pl.records.histories import Stopped
from twtq_pl.request import Request


def adaptive(request: Request) -> Search:
    """Return a search that lowers its threshold to the cost of each schedule that it finds."""
    return Search(request, _improve, _plan)


def _windows(search: Search) -> tuple[int, bool]:
    """Return the number of jobs per window, and whether the instance needs windows."""
    capacity = search.runner.capacity(search.spec)
    chosen, job_count = search.settings.window, len(search.spec.model)
    return min(chosen or capacity.window, job_count), job_count > (chosen or capacity.whole)


def _may_fit_at_lower_threshold(search: Search) -> bool:
    """Return whether a circuit that exceeds the memory limit may fit at a lower threshold."""
    return search.runner.capacity(search.spec).any_threshold is not None


def _plan(search: Search) -> Planned:
    spec, (size, needs_windows) = search.spec, _windows(search)
    _check_start_and_preparation(search, size, needs_windows)
    largest = _widest_window(spec.model, size) if needs_windows else spec.model
    widest = replace(spec, model=largest).stepped(largest.bounds()[1])
    rounds = full_round_bound(len(largest)) - 1
    if shots := search.submission_shots:
        rounds = max(submission_rounds(len(largest), shots, search.settings.confidence))
    return search.plan_circuits(widest, rounds)


def _check_start_and_preparation(search: Search, size: int, needs_windows: bool) -> None:
    settings, spec, job_count = search.settings, search.spec, len(search.spec.model)
    if needs_windows and (spec.start or spec.guide):
        advice = f"set window to {job_count}, or use method tuned"
        if spec.guide:
            advice = "use method guided"
        raise LimitError(
            f"found {job_count} jobs, so the search would take windows of {size}, "
            f"which the preparation {settings.preparation} does not cover; {advice}"
        )
    max_jobs = search.runner.capacity(spec).any_threshold
    jobs_per_circuit = min(settings.window or job_count, job_count)
    if max_jobs and settings.start != "rules" and jobs_per_circuit > max_jobs:
        raise LimitError(
            f"a random start on {job_count:,} jobs requires counting nearly all schedules, which "
            f"{search.runner.name} does for {max_jobs} jobs at most; set start to "
            "rules, or set a smaller window"
        )


def _improve(search: Search) -> Stopped:
    (size, needs_windows), job_count = _windows(search), len(search.spec.model)
    if needs_windows:
        if not search.submission_shots:  # a few bursts of shots end the search of a window
            search.unread.append("confidence")
        _search_windows(search, size, search.starts)
        return "stalled"
    try:
        _search_all_jobs(search)
    except LimitError:
        if job_count <= min(size, MAX_LEAKY_JOBS) or not _may_fit_at_lower_threshold(search):
            raise
        # Too many schedules are cheaper than the start to count them within the memory limit.
        # Windows bring the threshold down, after which there may be few enough.
        _search_windows(search, min(size, job_count - 1), [search.incumbent.order])
        try:
            _search_all_jobs(search)
        except LimitError:
            search.unread.append("confidence")
            return "stalled"
    if search.incumbent.cost > search.spec.model.bounds()[0]:
        _record_confidence(search)
    return "confidence"


def _record_confidence(search: Search) -> None:
    """Record the confidence if its proof applies, and otherwise add a note that it does not."""
    if search.spec.uniform:
        search.history["confidence"] = search.runner.confidence(search.settings.confidence)
    if search.history["confidence"] is None:
        search.notes.append(
            "the stated confidence does not hold with noise, draws, a leak or a non-uniform start"
        )


def _search_all_jobs(search: Search) -> None:
    descent = descend_in_submissions if search.submission_shots else descend
    for order in descent(search, search.spec, search.incumbent.cost):
        search.incumbent.offer(order)


def _search_windows(search: Search, size: int, starts: list[Ints]) -> None:
    """Search window by window. On a provider, take one start and stop at its local optimum."""
    submits = bool(search.submission_shots)

    def solve_window(window: CostModel, cost: int) -> Iterator[Ints]:
        spec = replace(search.spec, model=window)
        if submits:
            yield from descend_in_submissions(search, spec, cost)
            return
        try:
            yield from descend_in_bursts(search, spec, cost)
        except LimitError:
            # A window with a wide range of costs and a poor order is too large to count. The
            # windows that overlap it improve its jobs instead.
            if not _may_fit_at_lower_threshold(search) or len(window) <= MAX_LEAKY_JOBS:
                raise

    search.classical_parts.append("choosing the windows and perturbing the schedule")
    if len(search.spec.model) > MAX_SPECTRUM_JOBS:
        search.notes.append("method guided takes all these jobs in one circuit, in far fewer calls")
    loop = WindowLoop(search.incumbent, size, solve_window)
    try:
        loop.improve(starts[:1] if submits else starts, perturb=not submits)
    finally:
        search.history |= {"hybrid": True, "window": size, "windows_searched": loop.searched}


def _widest_window(model: CostModel, size: int) -> CostModel:
    """Return a synthetic window of `size` jobs with registers as wide as any real window's."""
    window = window_of(model, np.arange(len(model)), slice(0, size))
    if not model.separable:  # the oracle then evaluates the whole schedule for any window
        return window
    p, w = (tuple(sorted(column)[-size:]) for column in (model.p, model.w))
    origins = model.origins[:-1].tolist()
    overdue = max(sum(model.p) - sum(p) - min(origins), *origins)
    dates = (-overdue,) * size
    if model.rule.ceiling != NO_CEILING:
        # Overdue jobs would all sit at the ceiling. One long job widens the times instead.
        p = (*p[:-1], p[-1] + overdue + 1)
        dates = (p[-1],) * size
    # Neighbours are paired first, so that few pairs name as many jobs as they can.
    pairs = sorted(combinations(range(size), 2), key=lambda pair: (pair[1] - pair[0], pair[0] % 2))
    precedences = tuple(pairs[: len(model.precedences)])
    return replace(window, p=p, w=w, d=dates, r=dates if window.r else (), precedences=precedences)
