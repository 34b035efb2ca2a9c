"""Choosing, laying out and saving the figures of a run or a sweep."""

from base64 import b64encode
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from io import BytesIO
from math import isclose
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from twtq_pl.report.filter_plots import plot_convergence, plot_distribution, plot_landscape
from twtq_pl.report.gantt import plot_schedule
from twtq_pl.report.panels import share_legend, take_footnotes
from twtq_pl.report.search_plots import plot_baselines, plot_improvements
from twtq_pl.report.statistics import CALLS, CALLS_P90, Row, grouped, takes_part
from twtq_pl.report.style import COLOURS, SERIES, axes_or_new
from twtq_pl.report.success_plot import draw_success, success_values
from twtq_pl.report.sweep_plots import draw_sweep, points_of, sweep_values
from twtq_pl.results.result import Result
from twtq_pl.results.training import Training
from twtq_pl.studies.atomic import replacing

_PANEL = (5.2, 3.7)
"""The size of one plot of a run, in inches."""
_COLUMN = (3.5, 3.1)
"""The size of one plot of a sweep, in inches. It fits one column of a paper."""
_LEGEND_HEIGHT = 0.4
"""The part of that height reserved for the legend, in inches."""
RECIPE_COLUMNS = ("jobs", "tardiness_factor", "due_date_range", "setup_severity", "release_range")
"""The columns that hold the arguments of `generate`, apart from its seed."""
INSTANCE_COLUMNS = ("instance", *RECIPE_COLUMNS)
SEEDS = ("seed", "instance_seed")
_NEVER_AVERAGED = ("case", "method")
_COSTS = ("cost", "expected_cost")


class NamedFigure(NamedTuple):
    """A figure with its file name and its caption."""

    name: str
    caption: str
    figure: Figure | None
    """None for a figure that cannot be drawn, whose caption says why."""
    values: Sequence[dict[str, Any]] = ()
    """Its points, as rows of summary.csv."""
    repeats: bool = False
    """Whether another figure shows the same, so that the page need not."""


def run_figures(result: Result) -> Iterator[NamedFigure]:
    """Yield a figure for each plot that applies to the result, and a `summary` of the main ones."""
    offered: list[tuple[str, Callable[[Result, Axes], Axes], object]] = [
        ("schedule", plot_schedule, result.schedule),
        ("distribution", plot_distribution, result.distribution),
        ("landscape", plot_landscape, result.tuning and not result.gammas),
        ("convergence", plot_convergence, result.tuning),
        ("improvements", plot_improvements, result.search),
        ("baselines", plot_baselines, True),
    ]
    plots = {name: plot for name, plot, wanted in offered if wanted}
    for name, plot in plots.items():
        figure, (ax,) = _panels(1)
        plot(result, ax)
        yield NamedFigure(name, ax.get_title(), figure)
    main = [n for n in ("distribution", "convergence", "improvements", "schedule") if n in plots]
    figure, axes = _panels(len(main))
    for name, ax in zip(main, axes, strict=True):
        plots[name](result, ax)
    yield NamedFigure("summary", "", figure, repeats=True)


def training_figures(training: Training) -> Iterator[NamedFigure]:
    """Yield the loss against the step and, for a filter, the loss over α and β."""
    plots = {"convergence": plot_convergence, "landscape": plot_landscape}
    for name in ["convergence"] if training.gammas else plots:
        figure, (ax,) = _panels(1)
        yield NamedFigure(name, plots[name](training, ax).get_title(), figure)


def sweep_figures(rows: Sequence[Row], swept: Sequence[str]) -> Iterator[NamedFigure]:
    """Yield, for each swept setting, a figure with one panel per result.

    The main comparison comes first, and each of its panels is also yielded alone.

    Several objectives get a set of figures each, and one figure that puts them side by side.
    """
    by_objective = grouped(rows, ["objective"])
    if len(by_objective) == 1:
        yield from _figures_for_objective(rows, swept, "")
        return
    others = [key for key in swept if key != "objective"]
    # Costs in different units have no common axis.
    columns = [name for name in measured(rows) if name not in _COSTS]
    settings = [key for key in others if key not in SEEDS]
    yield from _figures_against(rows, "objective", settings, columns, "", True)
    for (objective,), own in by_objective.items():
        varying = [key for key in others if len(grouped(own, [key])) > 1]
        for drawn in _figures_for_objective(own, varying, objective):
            values = [{"objective": objective, **one} for one in drawn.values]
            yield drawn._replace(name=f"{objective}-{drawn.name}", values=values)


def _figures_for_objective(
    rows: Sequence[Row], swept: Sequence[str], heading: str
) -> Iterator[NamedFigure]:
    settings = [key for key in swept if key not in SEEDS]
    # The main comparison is against the job count if that varies, with a line for each case.
    against = sorted(
        settings or swept,
        key=lambda key: (key == "instance", key in _NEVER_AVERAGED, key != "jobs"),
    )
    is_main = True
    for x in against:
        if is_main or x not in _NEVER_AVERAGED:
            others = [key for key in settings if key != x]
            for drawn in _figures_against(rows, x, others, measured(rows), heading, is_main):
                is_main &= drawn.figure is None
                yield drawn
    yield from _success(rows, [key for key in settings if key not in INSTANCE_COLUMNS], heading)


def _figures_against(
    rows: Sequence[Row], x: str, others: list[str], columns: list[str], heading: str, is_main: bool
) -> Iterator[NamedFigure]:
    """Yield figures of `columns` against `x`. The `others` get separate lines or are averaged."""
    by = _lines(rows, others)
    averaged = [key for key in others if key not in by]
    if unlike := [key for key in averaged if key in _NEVER_AVERAGED]:
        yield NamedFigure(
            f"by-{x}", f"Not drawn against {x}: {unlike[0]} has too many values.", None
        )
        return
    if not _balanced(rows, [x, *by], averaged):
        cause = f"its points would average over different values of {', '.join(averaged)}"
        yield NamedFigure(f"by-{x}", f"Not drawn against {x}: {cause}.", None)
        return
    panels = {y: partial(draw_sweep, rows, x, y, by) for y in columns if _varies(rows, x, y, by)}
    caption = [f"Objective {heading}."] * bool(heading)
    caption += [f"Averaged over {', '.join(averaged)}."] * bool(averaged)
    caption.append("Bars are 95% intervals over instances, seeds, or one run's shots.")
    for y, draw in panels.items() if len(panels) > 1 and is_main else ():
        figure = _in_columns([draw])
        shown = " ".join(figure.axes[0].get_ylabel().split())
        text = " ".join([f"The {shown}, against {x}.", *caption, *take_footnotes(figure)])
        yield NamedFigure(f"by-{x}-{y}", text, figure, repeats=True)
    if left_out := [name for name in columns if name not in panels]:
        caption.append(f"The same everywhere, and so not drawn: {', '.join(left_out)}.")
    if panels:
        figure = _in_columns(list(panels.values()))
        text = " ".join([f"Against {x}.", *caption, *take_footnotes(figure)])
        values = [one for y in panels for one in sweep_values(rows, x, y, by)]
        yield NamedFigure(f"by-{x}", text, figure, values)


def measured(rows: Sequence[Row]) -> list[str]:
    """Return the columns to plot. With several instances, gaps replace the incomparable costs."""
    costs = ("gap", "expected_gap") if len(grouped(rows, ["instance"])) > 1 else _COSTS
    metrics = ("success_probability", "p_optimal", "acceptance", "feasible")
    names = ("approximation_ratio", CALLS, CALLS_P90, "reached", *costs, *metrics)
    return [name for name in names if any(takes_part(row, name) for row in rows)]


def _success(rows: Sequence[Row], settings: list[str], heading: str) -> Iterator[NamedFigure]:
    """Yield success probability against calls, at the largest job count with the most lines."""
    by = _lines(rows, settings)
    sizes = grouped([row for row in rows if takes_part(row, CALLS)], ["jobs"])
    (jobs,) = max(sizes, key=lambda size: (len(grouped(sizes[size], by)), size), default=(0,))
    if any(row.get(CALLS) or row.get("calls_to_solution") for row in sizes.get((jobs,), ())):
        figure = _in_columns([partial(draw_success, rows, by, jobs=jobs)])
        pooled = ", ".join(key for key in settings if key not in by)
        caption = f"The probability of success against the oracle calls allowed, at {jobs} jobs"
        caption += (f" under {heading}" if heading else "") + (
            f", pooled over {pooled}." if pooled else "."
        )
        yield NamedFigure(
            "success",
            " ".join([caption, *take_footnotes(figure)]),
            figure,
            [*success_values(rows, by, jobs)],
        )


def _lines(rows: Sequence[Row], keys: list[str]) -> list[str]:
    """Return the keys whose values each get a line, as far as the number of colours allows.

    Cases and methods come first, and may take more lines, since they cannot be averaged over.
    """
    by: list[str] = []
    for key in sorted(keys, key=lambda key: key not in _NEVER_AVERAGED):
        most = len(SERIES if key in _NEVER_AVERAGED else COLOURS)
        if len(grouped(rows, [*by, key])) <= max(most, len(grouped(rows, by))):
            by.append(key)
    return by


def _balanced(rows: Sequence[Row], keys: list[str], averaged: list[str]) -> bool:
    """Whether every point averages over the same values of the `averaged` keys.

    This is false if, for example, one method ran at more job counts than another.
    """
    return len({frozenset(grouped(group, averaged)) for group in grouped(rows, keys).values()}) == 1


def _varies(rows: Sequence[Row], x: str, y: str, by: list[str]) -> bool:
    """Whether the plot of column `y` against column `x` has points that differ in value or label.

    The plot has one line for each combination of values in the columns `by`.
    """
    lines = [points_of(group, x, y) for group in grouped(rows, by).values()]
    points = [point for line in lines for point in line.values()]
    same = (
        isclose(point.middle, points[0].middle, rel_tol=1e-9, abs_tol=1e-12)
        and point.remark == points[0].remark
        for point in points
    )
    return not all(same)


def _in_columns(panels: Sequence[Callable[[Axes], Axes]]) -> Figure:
    """Return a figure with each panel drawn at the width of a journal column."""
    with rc_context({"font.size": 9}):
        figure, axes = _panels(len(panels), _COLUMN)
        for draw, ax in zip(panels, axes, strict=True):
            draw(axes_or_new(ax))
            ax.tick_params(labelsize=8)
        # A tall legend would squash a single panel. Several panels share one legend instead.
        if len(panels) == 1 and (legend := axes[0].get_legend()):
            excess = legend.get_window_extent().height / figure.dpi - _LEGEND_HEIGHT
            if excess > 0:
                figure.set_figheight(figure.get_figheight() * (1 + excess / _COLUMN[1]))
        if len(panels) > 1:
            share_legend(figure)
    return figure


def save(figure: Figure, folder: Path, name: str) -> str:
    """Write the PNG and the PDF, and return the PNG in base 64."""
    picture = BytesIO()
    figure.savefig(picture, format="png", dpi=150)
    figure.set_layout_engine("none")  # skipping the second layout halves the time
    with replacing(folder / f"{name}.png") as file:
        file.write(picture.getvalue())
    # Journals refuse the Type 3 fonts that matplotlib embeds by default.
    with rc_context({"pdf.fonttype": 42}), replacing(folder / f"{name}.pdf") as file:
        figure.savefig(file, format="pdf", metadata={"CreationDate": None})
    return b64encode(picture.getvalue()).decode()


def _panels(count: int, size: tuple[float, float] = _PANEL) -> tuple[Figure, list[Axes]]:
    columns = 2 if count == 4 else min(count, 3)
    rows = -(-count // columns)
    figure = Figure((size[0] * columns, size[1] * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, at + 1) for at in range(count)]
