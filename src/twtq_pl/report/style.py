"""Colours, units and the display of user-supplied text, shared by all figures."""

from functools import cache
from typing import Any

from matplotlib.axes import Axes
from matplotlib.font_manager import fontManager, get_font

from twtq_pl.common.text import printable
from twtq_pl.problem.objectives import formula_of
from twtq_pl.results.result import Result

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#000000", "#999999"
BLUE, ORANGE, GREEN, RED, PINK, SKY, BLACK, GREY = COLOURS
SERIES = tuple((COLOURS[at % 8], "os^Dv<>P"[(at + at // 8) % 8]) for at in range(64))
"""The colour and the marker of each line in a figure. No two lines share both."""

_FONT = "DejaVu Sans"


def axes_or_new(ax: Axes | None) -> Axes:
    """Return these axes, or new ones, with the top and right spines hidden."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def cost_unit(objective: str, time_unit: str | None) -> str:
    """Return the unit of an objective's cost, such as "weight × days"."""
    formula = formula_of(objective)
    return formula.unit.replace("time", time_unit or "time") if formula else "your units"


def unit_of(result: Result) -> str:
    return cost_unit(result.settings.objective, result.time_unit)


def literal(texts: list[str], longest: int = 28) -> tuple[list[str], dict[str, Any]]:
    """Prepare user-supplied texts, and return them with properties that draw them literally.

    A text over `longest` characters is shortened in the middle. A character that no installed font
    has is shown as its code point.
    """
    shown = [printable(text) for text in texts]
    head = 6 if longest < 30 else longest // 2  # a legend's label starts with its method
    shown = [
        text if len(text) <= longest else f"{text[:head]}…{text[head + 1 - longest :]}"
        for text in shown
    ]
    fonts = {letter: _font_with(letter) for text in shown for letter in text}
    shown = ["".join(c if fonts[c] else f"‹{ord(c):X}›" for c in text) for text in shown]
    families = [_FONT, *sorted({font for font in fonts.values() if font} - {_FONT})]
    return shown, {"parse_math": False, "usetex": False, "fontfamily": families}


@cache
def _font_with(letter: str) -> str | None:
    """Return the name of an installed font that has this character, preferring the default."""
    for font in sorted(fontManager.ttflist, key=lambda font: (font.name != _FONT, font.fname)):
        if font.style == "normal" and font.weight == 400 and "Last Resort" not in font.name:
            try:
                if get_font(font.fname).get_char_index(ord(letter)):
                    return str(font.name)
            except (OSError, RuntimeError):  # a font that was removed, or cannot be scaled
                continue
    return None
