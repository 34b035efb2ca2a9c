"""Method `adaptive`: one search if the device holds all the jobs, and window by window if not."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from twtq_pl.common.arrays import Ints
from twtq_pl.errors import LimitError
from twtq_pl.execution.runner import Planned
from twtq_pl.limits import MAX_FULL_SPECTRUM_JOBS, MAX_LEAKY_JOBS, MAX_SPECTRUM_JOBS
from twtq_pl.methods.base import Searched
from twtq_pl.methods.descent import (
    descend,
    descend_in_bursts,
    descend_in_submissions,
    full_round_bound,
    submission_rounds,
)
from twtq_pl.methods.device_search import DeviceSearch
from twtq_pl.methods.incumbent import Incumbent
from twtq_pl.methods.windows import WindowLoop
from twtq_pl.problem.cost_model import CostModel
from twtq_pl.problem.objectives import NO_CEILING
from twtq_pl.problem.window import window_of
from twtq_pl.records.histories import Stopped
from twtq_pl.request import Request
from twtq_pl.settings.names import SPECTRUM


class Adaptive(DeviceSearch):
    """Minimum search under a threshold that falls to the cost of each schedule that is found."""

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        settings, spec, job_count = self.settings, self.spec, len(request.instance)
        capacity = self.runner.backend.capacity(spec)
        self._device_counts_schedules = self.runner.name == SPECTRUM
        self._window = min(settings.window or capacity.window, job_count)
        self._hybrid = job_count > (settings.window or capacity.whole)
        self._check_start_and_preparation()
        largest = _widest_window(spec.model, self._window) if self._hybrid else spec.model
        self._widest = replace(spec, model=largest).stepped(largest.bounds()[1])
        self._window_loop: WindowLoop | None = None

    def _check_start_and_preparation(self) -> None:
        settings, spec, job_count = self.settings, self.spec, len(self.spec.model)
        if self._hybrid and (spec.start or spec.guide):
            advice = f"set window to {job_count}, or use method tuned"
            if spec.guide:
                advice = "use method guided"
            raise LimitError(
                f"found {job_count} jobs, so the search would take windows of {self._window}, "
                f"which the preparation {settings.preparation} does not cover; {advice}"
            )
        if (
            self._device_counts_schedules
            and settings.start == "random"
            and min(settings.window or job_count, job_count) > MAX_FULL_SPECTRUM_JOBS
        ):
            raise LimitError(
                f"a random start on {job_count:,} jobs needs nearly all schedules counted, which "
                f"{self.runner.name} does for {MAX_FULL_SPECTRUM_JOBS} jobs at most; start from "
                "rules, or set a smaller window"
            )

    def plan(self) -> list[Planned]:
        if self.submission_shots:
            return self.plan_for(self._widest, max(self._submission_rounds))
        return self.plan_for(self._widest, full_round_bound(len(self._widest.model)) - 1)

    @property
    def _submission_rounds(self) -> list[int]:
        shots = self.submission_shots or 1
        return submission_rounds(len(self._widest.model), shots, self.settings.confidence)

    def run(self) -> Searched:
        found = super().run()
        history, classical, notes = found.history, [*found.classical], []
        if self._window_loop:
            windows = {"window": self._window, "windows_searched": self._window_loop.searched}
            history = history.model_copy(update={"hybrid": True, **windows})
            classical.append("choosing the windows and perturbing the schedule")
        if self._window_loop and len(found.order) > MAX_SPECTRUM_JOBS:
            notes.append("method guided takes all these jobs in one circuit, in far fewer calls")
        exact = self.runner.ideal and not self.runner.backend.estimates
        if history.stopped == "confidence" and exact and self.spec.uniform:
            history = history.model_copy(update={"confidence": self.settings.confidence})
        elif history.stopped == "confidence":
            notes.append(
                "the stated confidence does not hold with noise, draws, a leak or an uneven start"
            )
        return replace(found, history=history, classical=tuple(classical), notes=tuple(notes))

    def improve(self, incumbent: Incumbent, starts: list[Ints]) -> Stopped:
        if self._hybrid:
            self._search_windows(incumbent, starts)
            return "stalled"
        job_count = len(self.spec.model)
        try:
            self._search_all_jobs(incumbent)
        except LimitError:
            if job_count <= min(self._window, MAX_LEAKY_JOBS) or not self._device_counts_schedules:
                raise
            # Too many schedules are cheaper than the start to count them within the memory limit.
            # Windows bring the threshold down, after which there may be few enough.
            self._window = min(self._window, job_count - 1)
            self._search_windows(incumbent, [incumbent.order])
            try:
                self._search_all_jobs(incumbent)
            except LimitError:
                return "stalled"
        return "confidence"

    def _search_all_jobs(self, incumbent: Incumbent) -> None:
        arguments = self.spec, incumbent.cost, self.runner, incumbent
        if shots := self.submission_shots:
            orders = descend_in_submissions(*arguments, self._submission_rounds, shots)
        else:
            orders = descend(*arguments, self.settings.confidence)
        for order in orders:
            incumbent.offer(order)

    def _search_windows(self, incumbent: Incumbent, starts: list[Ints]) -> None:
        """A provider gets one descent from one start, since each circuit is a submission."""
        shots = self.submission_shots

        def solve_window(window: CostModel, cost: int) -> Iterator[Ints]:
            arguments = replace(self.spec, model=window), cost, self.runner, incumbent
            if shots:
                yield from descend_in_submissions(*arguments, self._submission_rounds, shots)
                return
            try:
                yield from descend_in_bursts(*arguments)
            except LimitError:
                # A window with a wide range of costs and a poor order is too much to count. It is
                # left to the windows that overlap it.
                if not self._device_counts_schedules or len(window) <= MAX_LEAKY_JOBS:
                    raise

        self._window_loop = WindowLoop(incumbent, self._window, solve_window)
        self._window_loop.improve(starts[:1] if shots else starts, perturb=not shots)


def _widest_window(model: CostModel, size: int) -> CostModel:
    """A made-up window of `size` jobs whose registers are as wide as any real window's."""
    window = window_of(model, np.arange(len(model)), slice(0, size))
    if not model.separable:  # the oracle then costs the whole schedule, whichever the window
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
