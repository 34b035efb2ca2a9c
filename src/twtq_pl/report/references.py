"""What a sweep's runs are measured against: the best known cost, guessing, and √M!."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from math import factorial, lgamma
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from twtq_pl.errors import LimitError
from twtq_pl.limits import MAX_FULL_SPECTRUM_JOBS
from twtq_pl.problem.listing import listed_costs
from twtq_pl.report.statistics import Row
from twtq_pl.report.style import BLACK, GREY
from twtq_pl.results.summary import tuning_is_uncounted
from twtq_pl.simulators.counting import Histograms, least_costs_to_go
from twtq_pl.studies.records import Run
from twtq_pl.studies.scores import KINDS, problem_of
from twtq_pl.studies.table import rows_of

_GOALS = dict(zip(KINDS, ("the optimum", "the published cost", "the sweep's best"), strict=True))
_MOST_LISTED_JOBS = 9
"""Where schedules cannot be counted, listing them for each instance is quick up to here."""


def scored_rows(runs: Callable[[], Iterable[Run]]) -> Iterator[tuple[Run, dict[str, Any]]]:
    """Each run with its row of results.csv, and two more values that figures need.

    `guesses` is the median number of uniformly random orders until an optimal one, where that can
    be worked out. `tuned` says whether the run rests on a tuning that its calls leave out.
    """
    guesses: dict[Hashable, float | None] = {}
    for run, row in rows_of(runs):
        if row.get("reached") is not None and row["jobs"] <= MAX_FULL_SPECTRUM_JOBS:
            if (problem := problem_of(run)) not in guesses:
                guesses[problem] = _median_guesses(_guess_chance(run))
            if guesses[problem] is not None:
                row["guesses"] = guesses[problem]
        yield run, row | {"tuned": bool(run.result and tuning_is_uncounted(run.result))}


def _median_guesses(chance: float | None) -> float | None:
    if chance is None:
        return None
    return float(np.ceil(np.log(0.5) / np.log1p(-chance))) if chance < 1 else 1.0


def _guess_chance(run: Run) -> float | None:
    """The probability that a random order is optimal. A stored run never calls a user's code."""
    if run.settings.is_users("objective"):
        return run.result.guess_chance if run.result else None
    model, optimal_orders = run.jobs.to_instance().cost_function(run.settings.objective), None
    if model.separable:
        with suppress(LimitError):
            to_go = least_costs_to_go(model, 1e9)
            optimal_orders = Histograms(model, to_go, int(to_go[0]), 1e9).counts[0]
    elif len(model) <= _MOST_LISTED_JOBS:
        costs = listed_costs(model)
        optimal_orders = np.count_nonzero(costs == costs.min())
    return None if optimal_orders is None else float(optimal_orders / factorial(len(model)))


def goal_of(rows: Sequence[Row]) -> tuple[str, list[str]]:
    """The axis label's words for the cost that runs are scored against, and any footnote to them.

    That cost is the optimum, a published cost, or the best in the sweep. If the rows mix these, the
    label names the most trusted one and the footnote names the rest.
    """
    sizes = {k: [row["jobs"] for row in rows if row.get("reference_kind") == k] for k in KINDS}
    first, *others = [kind for kind in KINDS if sizes[kind]] or KINDS[:1]
    if not others:
        return _GOALS[first], []
    instead = ", or ".join(f"{_GOALS[kind]} (from {min(sizes[kind])} jobs)" for kind in others)
    return f"{_GOALS[first]}*", [f"* Where unknown, {instead}."]


def draw_references(ax: Axes, rows: Sequence[Row], x: str, position: dict[Hashable, float]) -> None:
    """Draw the calls that blind guessing needs, and √M!, at each `position` along the x axis."""
    if len({(row.get(x), row["jobs"]) for row in rows}) > len(position):
        return  # several sizes at one place have no one line
    guesses, roots = defaultdict[float, list[float]](list), defaultdict[float, list[float]](list)
    for row in rows:
        if "guesses" in row:
            guesses[position[row.get(x)]].append(row["guesses"])
        roots[position[row.get(x)]].append(np.exp(min(lgamma(row["jobs"] + 1) / 2, 200)))
    for values, label, colour, style in (
        (guesses, "guessing", GREY, ":"),
        (roots, "√M!", BLACK, "--"),
    ):
        points = sorted((place, float(np.median(some))) for place, some in values.items() if some)
        if not points or min(height for _, height in points) > ax.get_ylim()[1]:
            continue
        if len({height for _, height in points}) == 1 and len(points) == len(position):
            ax.axhline(points[0][1], color=colour, ls=style, lw=1, label=label, zorder=1)
        else:
            ax.plot(*zip(*points, strict=True), color=colour, ls=style, lw=1, label=label, zorder=1)
