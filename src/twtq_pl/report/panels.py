"""The parts of a sweep's panel: its two axes, a line with its error bars, and the legend."""

from collections.abc import Mapping
from functools import partial
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.markers import CARETDOWN, CARETUP
from matplotlib.transforms import ScaledTranslation, Transform

from twtq_pl.report.statistics import PERCENTILES, PROBABILITIES, Summary
from twtq_pl.report.style import SERIES, literal

_MAX_TICKS = 25
_LONGEST_NAME = 140
"""Names wrap onto further lines, and only one longer than this is shortened."""
_FOOTNOTES = "footnotes"
_AXIS_POINTS = 190
"""About how long the x axis is, in typographic points."""
_INFINITY_HEIGHT = 0.95
"""The fraction of the axes' height at which an infinite value is drawn."""


def scale_y(ax: Axes, y: str, points: list[Summary]) -> None:
    """Choose the scale and the range of the y axis, for these points of column `y`."""
    middles = [point.middle for point in points if np.isfinite(point.middle)]
    ends = [end for point in points for end in point[:3] if np.isfinite(end)] or [1.0]
    infinite = any(np.isinf(point[:3]).any() for point in points)
    if y in PERCENTILES:
        least, most = min(ends), max(*ends, 10)
        if least > 0:
            ax.set_yscale("log")
        else:
            ax.set_yscale("symlog", linthresh=1, linscale=0.5)
        ax.set_ylim(least / 2 if least > 0 else -0.3, 3 * most ** (1.25 if infinite else 1.05))
        return
    if _wide(middles):
        ax.set_yscale("log")
        ends = [end for end in ends if end > min(middles) / 100]
    ax.update_datalim([(0, end) for end in ends], updatex=False)
    ax.margins(y=0.2 if infinite else 0.06)
    ax.autoscale_view(scalex=False)
    if y in ("reached", "optimal") or (y in PROBABILITIES and min(middles, default=0) > 0.999):
        ax.set_ylim(-0.04, 1.04)
    elif middles and np.ptp(ax.get_ylim()) < (least := 0.05 * abs(middles[0])):
        ax.set_ylim(middles[0] - least, middles[0] + least)  # do not magnify rounding
    if y.endswith("gap"):
        ax.yaxis.set_major_formatter(lambda gap, _: f"{100 * gap:g}%")


def shifted(ax: Axes, points: float) -> Transform:
    """Return the data transform, shifted right by this many typographic points."""
    return ax.transData + ScaledTranslation(points / 72, 0, ax.figure.dpi_scale_trans)


def draw_line(
    ax: Axes,
    points: list[tuple[float, Summary]],
    number: int,
    shift: float,
    joined: bool,
    name: str,
) -> bool:
    """Draw the points of the `number`th line with error bars, `shift` points to the right.

    An infinite value is drawn hollow, near the top. A bar that would leave the axis ends in an
    arrowhead, and the result says whether any did.
    """
    colour, marker = SERIES[number]
    heights = [(0, 1 - _INFINITY_HEIGHT - 0.03), (0, _INFINITY_HEIGHT)]
    floor, ceiling = (ax.transScale + ax.transLimits).inverted().transform(heights)[:, 1]
    along = [place for place, _ in points]
    middle, low, high = np.array([point[:3] for _, point in points]).T
    offset = shifted(ax, shift)
    infinite = np.isinf(middle)
    plot = partial(
        ax.plot, along, color=colour, transform=offset, marker=marker if len(points) < 100 else ""
    )
    plot(
        np.where(infinite, np.nan, middle), ms=4.5, ls="-" if joined else "none", lw=1.2, label=name
    )
    plot(np.where(infinite, ceiling, np.nan), ms=4.5, ls="none", markerfacecolor="white")
    below, above = low < ax.get_ylim()[0], (high > ax.get_ylim()[1]) & ~infinite
    for cut, end, arrowhead in (below, floor, CARETDOWN), (above, ceiling, CARETUP):
        if cut.any():
            plot(np.where(cut, end, np.nan), marker=arrowhead, ms=4, ls="none")
    low = np.where(below, floor, np.where(np.isinf(low), ceiling, low))
    high = np.where(above | infinite, ceiling, high)
    barred = ~np.isnan(low)
    ax.vlines(
        np.array(along)[barred], low[barred], high[barred], colour, linewidth=0.9, transform=offset
    )
    box = {"fc": "white", "ec": "none", "pad": 0.3, "alpha": 0.8}
    label = partial(ax.annotate, textcoords="offset points", color=colour, fontsize=6.5, bbox=box)
    for place, point in points if len(points) <= _MAX_TICKS else ():
        if point.remark and np.isfinite(point.middle):
            label(point.remark, (place, min(point.middle, ceiling)), (shift + 1, 4))
        elif point.remark:
            label(point.remark, (place, ceiling), (shift, -5), rotation=90, ha="center", va="top")
    return bool(below.any() or above.any())


def scale_x(
    ax: Axes, position: dict[Any, float], numeric: bool, suffixes: Mapping[Any, str]
) -> float:
    """Set up the x axis for these values, and return their smallest spacing, in points.

    A value that is not a number is labelled with its suffix, if it has one.
    """
    places = list(position)
    if not numeric:
        shown = places[:: -(-len(places) // _MAX_TICKS)]
        ticks, tick_style = literal(
            ["unset" if p is None else str(p) for p in shown], _LONGEST_NAME
        )
        ticks = [fill(tick + suffixes.get(p, ""), 26) for tick, p in zip(ticks, shown, strict=True)]
        if sum(map(len, ticks)) > 30:
            tick_style |= {"rotation": 30, "ha": "right"}
        ax.set_xticks([position[p] for p in shown], ticks, fontsize=8, **tick_style)
        ax.set_xlim(-0.5, len(places) - 0.5)
        return _AXIS_POINTS / len(places)
    places.sort()
    gaps = np.diff(places)
    if _wide(places) or (len(places) > 2 and places[0] > 0 and gaps.max() > 6 * gaps.min()):
        ax.set_xscale("log")
    ax.update_datalim([(place, 1) for place in places], updatey=False)
    ax.margins(x=0.08)
    ax.autoscale_view(scaley=False)
    spots = (
        _AXIS_POINTS * (ax.transScale + ax.transLimits).transform([(p, 1) for p in places])[:, 0]
    )
    if len(places) <= 10:
        labels, free = [], -np.inf
        for place, spot in zip(places, spots, strict=True):
            half_width = 3.2 * len(label := f"{place:g}")
            if spot - half_width >= free:
                labels.append(label)
                free = spot + half_width
            else:  # it would touch the previous label
                labels.append("")
        ax.set_xticks(places, labels)
        ax.set_xticks([], minor=True)
    return float(np.diff(spots).min(initial=_AXIS_POINTS))


def add_legend(ax: Axes, notes: list[str], suffixes: Mapping[str, str]) -> None:
    """Put the legend above the axes, where it covers no data, and the footnotes below them.

    A line whose label is in `suffixes` is shown with that text after it.
    """
    handles, names = ax.get_legend_handles_labels()
    labels, as_written = literal(names, _LONGEST_NAME)
    labels = [
        fill(label + suffixes.get(name, ""), 46) for label, name in zip(labels, names, strict=True)
    ]
    if handles:
        legend = ax.legend(
            handles,
            labels,
            loc="lower center",
            bbox_to_anchor=(0.45, 1),
            ncols=_legend_columns(labels),
            fontsize=8,
            frameon=False,
            handlelength=1.6,
            columnspacing=1,
            handletextpad=0.4,
            borderaxespad=0.1,
        )
        for text in legend.get_texts():
            text.set(**as_written)
    if notes:
        (sentences,), as_written = literal([" ".join(notes)], 2000)
        footnotes = ax.annotate(
            fill(sentences, 56, break_on_hyphens=False),
            (0.5, 0),
            (-12, -3),
            fontsize=7,
            color="#444444",
            xycoords=ax.xaxis.label,
            textcoords="offset points",
            ha="center",
            va="top",
            **as_written,
        )
        footnotes.set(gid=_FOOTNOTES, label="\0".join(notes))


def take_footnotes(figure: Figure) -> list[str]:
    """Remove the footnotes from a figure's panels, and return each distinct one for its caption."""
    notes = []
    for text in [one for ax in figure.axes for one in ax.texts if one.get_gid() == _FOOTNOTES]:
        notes += str(text.get_label()).split("\0")
        text.remove()
    return list(dict.fromkeys(notes))


def share_legend(figure: Figure) -> None:
    """Replace the panels' legends with one figure legend."""
    entries: dict[str, Any] = {}
    for ax in figure.axes:
        if legend := ax.get_legend():
            for text, handle in zip(legend.get_texts(), legend.legend_handles, strict=True):
                entries[text.get_text()] = handle, text.get_fontfamily()
            legend.remove()
    # Only the panels of calls mark uncounted tuning.
    labels = [label for label in entries if f"{label}†" not in entries]
    if labels:
        characters = int(figure.get_figwidth() * 14)
        handles, columns = [entries[one][0] for one in labels], _legend_columns(labels, characters)
        legend = figure.legend(
            handles, labels, loc="outside lower center", ncols=columns, fontsize=8, frameon=False
        )
        for text in legend.get_texts():
            text.set(parse_math=False, usetex=False, fontfamily=entries[text.get_text()][1])


def _legend_columns(labels: list[str], characters: int = 48) -> int:
    """Return the most legend columns that fit in this many characters (by default, one panel)."""
    widths = [max(map(len, label.split("\n"))) + 5 for label in labels]
    for columns in range(len(labels), 1, -1):
        if sum(column.max() for column in np.array_split(widths, columns)) <= characters:
            return columns
    return 1


def _wide(values: list[float]) -> bool:
    """Whether the values span two decades, and so need a logarithmic axis."""
    return bool(values) and min(values) > 0 and max(values) >= 100 * min(values)
