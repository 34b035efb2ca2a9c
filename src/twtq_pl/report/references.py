"""The references in a sweep's plots: the best known cost, random guessing, and √M!."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from math import lgamma
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from twtq_pl.limits import MAX_FULL_SPECTRUM_JOBS
from twtq_pl.report.statistics import CALLS, Row, grouped
from twtq_pl.report.style import BLACK, GREY
from twtq_pl.results.checks import guess_chance
from twtq_pl.studies.records import Run
from twtq_pl.studies.scores import KINDS, problem_of
from twtq_pl.studies.table import rows_of

GUESS_COLUMNS = {
    CALLS: "guesses",
    "success_probability": "guess_chance",
}
"""For each column that can be compared with guessing, the row key of the guessing value."""
_GOALS = dict(zip(KINDS, ("the optimum", "the published cost", "the sweep's best"), strict=True))


def scored_rows(runs: Callable[[], Iterable[Run]]) -> Iterator[tuple[Run, dict[str, Any]]]:
    """Yield each run with its row of results.csv, computing `guess_chance` where it is missing.

    `guesses` is the median number of uniformly random orders until an optimal one.
    """
    probabilities: dict[str, float | None] = {}
    for run, row in rows_of(runs):
        built_in = not run.settings.is_users("objective")  # a report never calls a user's code
        if (
            row.get("guess_chance") is None
            and run.result
            and built_in
            and not run.result.neighbourhood
        ):
            problem = problem_of(run)
            if problem not in probabilities and row["jobs"] <= MAX_FULL_SPECTRUM_JOBS:
                model = run.jobs.to_instance().cost_function(run.settings.objective)
                probabilities[problem] = guess_chance(model)
            row["guess_chance"] = probabilities.get(problem)
        if (p := row.get("guess_chance")) is not None:
            with np.errstate(divide="ignore"):  # a neighbourhood may lack the optimum
                row["guesses"] = max(float(np.ceil(np.log(2) / abs(np.log1p(-p)))), 1.0)
        yield run, row


def goal_of(rows: Sequence[Row]) -> tuple[str, list[str]]:
    """Return the axis label's name for the reference cost, and any footnote to it.

    That cost is the optimum, a published cost, or the best in the sweep. If the rows mix these, the
    label names the most reliable one and the footnote names the rest.
    """
    sizes = {k: [row["jobs"] for row in rows if row.get("reference_kind") == k] for k in KINDS}
    first, *others = [kind for kind in KINDS if sizes[kind]] or KINDS[:1]
    if not others:
        return _GOALS[first], []
    instead = ", or ".join(f"{_GOALS[kind]} (from {min(sizes[kind])} jobs)" for kind in others)
    return f"{_GOALS[first]}*", [f"* Where unknown, {instead}."]


def reference_lines(rows: Sequence[Row], x: str, y: str) -> dict[str, dict[Hashable, float]]:
    """Return the value of `y` for random guessing, and √M! for calls, at each value of column x."""
    if y not in GUESS_COLUMNS or len(grouped(rows, [x, "jobs"])) > len(grouped(rows, [x])):
        return {}  # no single line applies where job counts share an x value
    lines, middle = (
        defaultdict[str, dict[Hashable, float]](dict),
        np.median if y == CALLS else np.mean,
    )
    for (place,), own in grouped(rows, [x]).items():
        if guesses := [guess for row in own if (guess := row.get(GUESS_COLUMNS[y])) is not None]:
            lines["guessing"][place] = float(middle(guesses))
        if y == CALLS:
            lines["√M!"][place] = float(np.exp(min(lgamma(own[0]["jobs"] + 1) / 2, 200)))
    return lines


def draw_references(
    ax: Axes, rows: Sequence[Row], x: str, y: str, position: dict[Hashable, float]
) -> None:
    """Draw the `reference_lines`, with each value of column x at its `position`."""
    for label, values in sorted(reference_lines(rows, x, y).items()):
        colour, style = (GREY, ":") if label == "guessing" else (BLACK, "--")
        points = sorted((position[place], value) for place, value in values.items())
        if not points or min(height for _, height in points) > ax.get_ylim()[1]:
            continue
        if len({height for _, height in points}) == 1 and len(points) == len(position):
            ax.axhline(points[0][1], color=colour, ls=style, lw=1, label=label, zorder=1)
        else:
            ax.plot(*zip(*points, strict=True), color=colour, ls=style, lw=1, label=label, zorder=1)
