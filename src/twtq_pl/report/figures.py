"""Which figures a run or a sweep gets, and saving them."""

from base64 import b64encode
from collections.abc import Callable, Iterator, Sequence
from io import BytesIO
from pathlib import Path
from typing import NamedTuple

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from twtq_pl.api.result import Result
from twtq_pl.report.filter_plots import plot_convergence, plot_distribution, plot_landscape
from twtq_pl.report.schedule_plots import plot_baselines, plot_improvements, plot_schedule
from twtq_pl.report.style import SERIES, axes_or_new
from twtq_pl.report.sweep_plots import METRICS, Row, draw_sweep
from twtq_pl.studies.atomic import replacing

_PANEL = (5.2, 3.7)
"""Inches."""


class Drawn(NamedTuple):
    name: str
    caption: str
    figure: Figure


def run_figures(result: Result) -> Iterator[Drawn]:
    """One figure a plot, and `summary` with the main ones side by side."""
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
        yield Drawn(name, ax.get_title(), figure)
    main = [n for n in ("distribution", "convergence", "improvements", "schedule") if n in plots]
    figure, axes = _panels(len(main))
    for name, ax in zip(main, axes, strict=True):
        plots[name](result, ax)
    yield Drawn("summary", "", figure)


def sweep_figures(rows: Sequence[Row], swept: Sequence[str]) -> Iterator[Drawn]:
    """A figure for each swept setting, with a panel for each quantity that was measured."""
    metrics = [name for name in METRICS if any(row.get(name) is not None for row in rows)]
    if all(abs((row.get("feasible") or 1) - 1) < 1e-9 for row in rows):
        metrics = [name for name in metrics if name != "feasible"]
    settings = [key for key in swept if key not in ("seed", "instance_seed")]
    for x in (settings or swept) if metrics else ():
        by: list[str] = []
        for key in settings:
            lines = {tuple(row.get(name) for name in (*by, key)) for row in rows}
            by += [key] * (key != x and len(lines) <= len(SERIES))
        figure, axes = _panels(len(metrics))
        for metric, ax in zip(metrics, axes, strict=True):
            draw_sweep(rows, x, metric, by, axes_or_new(ax))
            if ax is not axes[0] and (legend := ax.get_legend()) and axes[0].get_legend():
                legend.remove()
        averaged = [key for key in settings if key not in (x, *by)]
        if averaged:  # in the picture, which may be used without its caption
            figure.suptitle(f"Averaged over {', '.join(averaged)}", fontsize="medium")
        caption = f"Against {x}. Bars are 95% intervals over seeds, or else over one run's shots."
        yield Drawn(f"by-{x}", caption, figure)


def save(drawn: Drawn, folder: Path) -> str:
    """Write the PNG and the PDF, and return the PNG in base 64."""
    picture = BytesIO()
    drawn.figure.savefig(picture, format="png", dpi=150)
    drawn.figure.set_layout_engine("none")  # laid out once is enough, and halves the time
    with replacing(folder / f"{drawn.name}.png") as file:
        file.write(picture.getvalue())
    # Journals refuse the Type 3 fonts that matplotlib embeds by default.
    with rc_context({"pdf.fonttype": 42}), replacing(folder / f"{drawn.name}.pdf") as file:
        drawn.figure.savefig(file, format="pdf", metadata={"CreationDate": None})
    return b64encode(picture.getvalue()).decode()


def _panels(count: int) -> tuple[Figure, list[Axes]]:
    columns = 2 if count == 4 else min(count, 3)
    rows = -(-count // columns)
    figure = Figure((_PANEL[0] * columns, _PANEL[1] * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, at + 1) for at in range(count)]
