"""Calendar dates. The order of day and month is settled by the whole column, or by the user."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone
from fractions import Fraction

from twtq_pl.readers.options import DateOrder

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_PART = rf"([0-9]{{1,4}})(?:st|nd|rd|th)?|((?:{'|'.join(_MONTHS)})[a-z]*)"
_DATE = re.compile(
    rf"""(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\ )?
    (?P<date>(?:{_PART})(?:(?:[-/.]|[.,]?\ )(?:{_PART})){{2}})
    (?:(?:t|,?\ +)(?P<hour>[0-9]{{1,2}}):(?P<minute>[0-9]{{2}})
       (?::(?P<second>[0-9]{{2}}(?:\.[0-9]+)?))?
       \ ?(?P<half>[ap]m)?\ ?(?P<zone>z|utc|[-+][0-9]{{2}}(?::?[0-9]{{2}})?)?)?""",
    re.VERBOSE,
)


def readings(cell: str) -> dict[DateOrder, datetime]:
    """The moment that `cell` names, under each order that makes it a date."""
    found = _DATE.fullmatch(" ".join(cell[:100].lower().split()))
    if not found or re.fullmatch(r"[0-9]+( [0-9]+)+", found["date"]):
        return {}
    parts = [digits or month for digits, month in re.findall(_PART, found["date"])]
    orders: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
    named = not all(map(str.isdigit, parts))
    moments = {}
    for order in orders:
        day, month, year = (parts[order.index(letter)] for letter in "dmy")
        # No country writes the month first between dots, or a short year before a month's name.
        unheard_of = (order != "dmy" and "." in found["date"]) or (order == "ymd" and named)
        if len(day) > 2 or len(year) not in (2, 4) or (unheard_of and len(parts[0]) <= 2):
            continue
        with suppress(ValueError, OverflowError):
            number = int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1
            century = 2000 * (len(year) == 2)
            moments[order] = _at_time(datetime(century + int(year), number, int(day)), found)
    if moments and (named or len(parts[0]) == 4):  # it reads one way, whatever the others do
        return dict.fromkeys(orders, next(iter(moments.values())))
    return moments


def packed_readings(cell: str) -> dict[DateOrder, datetime]:
    """The same for a date stored as a number: 20270116, or pandas' milliseconds since 1970."""
    if re.fullmatch("20[0-9]{6}", cell):
        return readings(f"{cell[:4]}-{cell[4:6]}-{cell[6:]}")
    if re.fullmatch("[1-3][0-9]{12}", cell):
        return readings((datetime(1970, 1, 1) + timedelta(milliseconds=int(cell))).isoformat())
    return {}


def seconds_between(start: datetime, moment: datetime) -> Fraction:
    """A time with no zone is taken in the zone of the other."""
    if not (start.tzinfo and moment.tzinfo):
        start, moment = start.replace(tzinfo=None), moment.replace(tzinfo=None)
    return Fraction((moment - start) // timedelta(microseconds=1), 10**6)


def _at_time(day: datetime, found: re.Match[str]) -> datetime:
    """A bare date is the start of its day."""
    hour, minute = int(found["hour"] or 0), int(found["minute"] or 0)
    second = float(found["second"] or 0)
    if hour > (12 if found["half"] else 24) or max(minute, second) >= 60:
        raise ValueError("no such time")
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"] == "pm")
    zone = None
    if offset := re.fullmatch(r"([-+])([0-9]{2}):?([0-9]{2})?", found["zone"] or ""):
        ahead = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        zone = timezone(ahead if offset[1] == "+" else -ahead)
    moment = day + timedelta(hours=hour, minutes=minute, seconds=second)
    return moment.replace(tzinfo=zone or (UTC if found["zone"] else None))
