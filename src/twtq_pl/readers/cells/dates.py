"""Parsing calendar dates. The whole column, or the user, determines the day and month order."""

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
       \ ?(?P<am_pm>[ap]m)?\ ?(?P<zone>z|utc|[-+][0-9]{{2}}(?::?[0-9]{{2}})?)?)?""",
    re.VERBOSE,
)


def parse_date(cell: str) -> dict[DateOrder, datetime]:
    """Parse `cell` under each order of day, month and year that gives a valid date."""
    found = _DATE.fullmatch(" ".join(cell[:100].lower().split()))
    if not found or re.fullmatch(r"[0-9]+( [0-9]+)+", found["date"]):
        return {}
    parts = [digits or month for digits, month in re.findall(_PART, found["date"])]
    orders: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
    month_is_named = not all(map(str.isdigit, parts))
    moments = {}
    for order in orders:
        day, month, year = (parts[order.index(letter)] for letter in "dmy")
        # No country writes the month first between dots, or a short year before a month's name.
        implausible = (order != "dmy" and "." in found["date"]) or (
            order == "ymd" and month_is_named
        )
        if len(day) > 2 or len(year) not in (2, 4) or (implausible and len(parts[0]) <= 2):
            continue
        with suppress(ValueError, OverflowError):
            number = int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1
            century = 2000 if len(year) == 2 else 0
            moments[order] = _with_time_of_day(
                datetime(century + int(year), number, int(day)), found
            )
    if moments and (month_is_named or len(parts[0]) == 4):
        # This date is unambiguous, so it fits whichever order the other dates have.
        return dict.fromkeys(orders, next(iter(moments.values())))
    return moments


def parse_packed_date(cell: str) -> dict[DateOrder, datetime]:
    """Parse a date that is stored as a number: 20270116, or milliseconds since 1970."""
    if re.fullmatch("20[0-9]{6}", cell):
        return parse_date(f"{cell[:4]}-{cell[4:6]}-{cell[6:]}")
    if re.fullmatch("[1-3][0-9]{12}", cell):
        return parse_date((datetime(1970, 1, 1) + timedelta(milliseconds=int(cell))).isoformat())
    return {}


def seconds_between(start: datetime, moment: datetime) -> Fraction:
    """The seconds from `start` to `moment`. If only one has a time zone, both are in that zone."""
    if not (start.tzinfo and moment.tzinfo):
        start, moment = start.replace(tzinfo=None), moment.replace(tzinfo=None)
    return Fraction((moment - start) // timedelta(microseconds=1), 10**6)


def _with_time_of_day(day: datetime, found: re.Match[str]) -> datetime:
    """Add the time of day and the time zone in `found`, if any, to `day`."""
    hour, minute = int(found["hour"] or 0), int(found["minute"] or 0)
    second = float(found["second"] or 0)
    if hour > (12 if found["am_pm"] else 24) or max(minute, second) >= 60:
        raise ValueError("no such time")
    if found["am_pm"]:
        hour = hour % 12 + (12 if found["am_pm"] == "pm" else 0)
    zone = None
    if offset := re.fullmatch(r"([-+])([0-9]{2}):?([0-9]{2})?", found["zone"] or ""):
        utc_offset = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        zone = timezone(utc_offset if offset[1] == "+" else -utc_offset)
    moment = day + timedelta(hours=hour, minutes=minute, seconds=second)
    return moment.replace(tzinfo=zone or (UTC if found["zone"] else None))
