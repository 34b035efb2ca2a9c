"""Numbers and users' text as they are shown."""

import re

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """With control characters spelt out, so that they cannot move a cursor or reorder a line."""
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text)


def number(value: float | None, digits: int = 6) -> str:
    """Whole numbers in full, and others to `digits` significant digits or to their units."""
    if value is None:
        return "-"
    if isinstance(value, int) or 10**digits <= abs(value) < 1e15:
        return str(round(value))
    return f"{value:.{digits}g}"
