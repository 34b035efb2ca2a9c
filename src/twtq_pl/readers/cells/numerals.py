"""Parsing numbers as people and spreadsheets write them."""

import re
import unicodedata
from fractions import Fraction
from typing import NamedTuple

from twtq_pl.problem.columns import exact
from twtq_pl.readers.cells.grid import StoredNumber
from twtq_pl.readers.cells.headers import unit_of
from twtq_pl.readers.options import DecimalMark

_FORMATTED_NUMBER = re.compile(
    r"""(?:'|=")? (?P<open>\()? (?P<sign>[-+]?) \ ? (?:[$€£¥]\ ?)? (?P<late_sign>-?)
    (?P<digits>[0-9.,](?:[0-9.,'’\ ]*[0-9.,])?) (?P<exponent>[eE][-+]?[0-9]{1,6})?
    \ ? (?P<suffix>%|[$€£¥]|EUR|USD|[a-zA-Z]+)? (?(open)\)) "?""",
    re.VERBOSE,
)
_DURATIONS = (
    re.compile(
        r"(?:([0-9]{1,6}) days?,? )?([0-9]{1,9}):([0-5][0-9]):([0-5][0-9](?:\.[0-9]{1,9})?)"
    ),
    re.compile(r"P([0-9]{1,6})DT([0-9]{1,9})H([0-9]{1,9})M([0-9]{1,9}(?:\.[0-9]{1,9})?)S"),
)
"""Durations as spreadsheets and pandas write them: days, hours, minutes and seconds."""
_ERROR = re.compile(r'#[^\s\d#]\S*[!?]|#(N/?[ABDV]|N\.A\.|Н/Д|GETTING_DATA)|#{3,}|Err:\d+|=[^"=].*')
_DOT = r"\."
_GROUPED = r"[1-9][0-9]{0,2}([G'’ ][0-9]{3})+|[1-9][0-9]?(G[0-9]{2})+G[0-9]{3}"
"""Digits grouped in threes, or in twos as in India. G stands for the mark between groups."""
_MARKS: dict[DecimalMark, tuple[str, re.Pattern[str]]] = {
    "point": (",", re.compile(rf"([0-9]*|{_GROUPED.replace('G', ',')})(\.[0-9]*)?")),
    "comma": (".", re.compile(rf"([0-9]*|{_GROUPED.replace('G', _DOT)})(,[0-9]*)?")),
}


class Numeral(NamedTuple):
    """A written number, such as 1,234, whose value may depend on the decimal mark."""

    values: dict[DecimalMark, Fraction]
    """The value for each decimal mark under which the text is a number."""
    unit: str | None
    """The unit of time that is written after the number."""


def parse_numeral(cell: str) -> Numeral:
    """Parse a cell, or raise a `ValueError` whose text completes a sentence about the cell."""
    if is_error(cell):
        raise ValueError(
            "is a formula with no saved value" if cell[0] == "=" else "is a spreadsheet error"
        )
    if isinstance(cell, StoredNumber) or (cell.isascii() and cell.isdigit()):
        value = exact(Fraction(cell) if "/" in cell else cell)
        return Numeral({"point": value, "comma": value}, None)
    text = re.sub("[−–]", "-", unicodedata.normalize("NFKC", cell[:200]))
    if (seconds := duration_in_seconds(text)) is not None:
        return Numeral({"point": seconds, "comma": seconds}, "seconds")
    if re.fullmatch("[0-9]+:[0-9]{2}", text):
        raise ValueError("could be h:mm or m:ss, and needs the form h:mm:ss")
    parts = _FORMATTED_NUMBER.fullmatch(text) if len(cell) < 200 else None
    if not parts or not any(map(str.isdigit, parts["digits"])):
        raise ValueError("is not a number")
    suffix = parts["suffix"] or ""
    unit = unit_of(suffix) if suffix.isalpha() else None
    signs = [bool(parts["open"]), parts["sign"] == "-", bool(parts["late_sign"])]
    if sum(signs) > 1 or (suffix.isalpha() and not unit and suffix not in ("EUR", "USD")):
        raise ValueError("is not a number")
    factor = Fraction(-1 if any(signs) else 1, 100 if suffix == "%" else 1)
    values = {}
    for mark, (group, pattern) in _MARKS.items():
        if pattern.fullmatch(parts["digits"]):
            digits = re.sub(f"[{group}'’ ]", "", parts["digits"]).replace(",", ".")
            values[mark] = factor * exact(digits + (parts["exponent"] or ""))
    if not values:
        raise ValueError("is not a number")
    return Numeral(values, unit)


def duration_in_seconds(cell: str) -> Fraction | None:
    """The seconds in 1:30:00, "0 days 01:30:00" or P0DT1H30M0S."""
    for pattern in _DURATIONS:
        if found := pattern.fullmatch(cell):
            days, hours, minutes, seconds = found.groups("0")
            return 86_400 * int(days) + 3600 * int(hours) + 60 * int(minutes) + exact(seconds)
    return None


def is_error(cell: str) -> bool:
    """Whether the cell is a failed formula, in any language, or one that was never computed."""
    return cell[:1] in "#=E" and bool(_ERROR.fullmatch(cell[:200]))


def is_blank(cell: str) -> bool:
    """Whether the cell is empty, or holds a dash or a placeholder such as N/A."""
    return cell.lower() in ("", "-", "--", "–", "—", "none", "null", "nan", "na", "n/a", "[]")


def is_zero(cell: str) -> bool:
    return is_number(cell) and not any(parse_numeral(cell).values.values())


def is_number(cell: str) -> bool:
    try:
        parse_numeral(cell)
    except ValueError:
        return False
    return True
