"""A sweep's tables: approximation ratios, calls to the optimum, paired tests and exponents."""

from collections.abc import Sequence
from math import isinf, isnan
from typing import Any, NamedTuple

from twtq_pl.common.text import number
from twtq_pl.report.comparisons import comparisons, exponents
from twtq_pl.report.figures import INSTANCE_COLUMNS, SEEDS
from twtq_pl.report.legends import FIXED_CIRCUIT_NOTE, calls_footnotes
from twtq_pl.report.references import goal_of
from twtq_pl.report.statistics import (
    CALLS,
    PERCENTILES,
    Row,
    all_classical,
    grouped,
    has_succeeded,
    has_uncounted_tuning,
    is_fixed_circuit,
    point_of,
    takes_part,
)
from twtq_pl.results.summary import Listing

_RATIO = "approximation_ratio"
COMPARED = ("case", "baseline", "jobs", "wins", "ties", "losses", "ratio", "p_value", "p_holm")
"""The first columns of comparisons.csv."""


class SweepTable(NamedTuple):
    """One table of a sweep's report."""

    name: str
    title: str
    listing: Listing
    footnotes: list[str]
    values: list[dict[str, Any]]
    """Its unrounded numbers, as rows of summary.csv or of comparisons.csv."""


def sweep_tables(
    rows: Sequence[Row], swept: Sequence[str], cases: Sequence[str]
) -> list[SweepTable]:
    """Return the tables that apply. They pool the instances and seeds of each job count.

    `swept` must include "objective" if that varies. `cases` has the config's cases in order.
    """
    place = {case: at for at, case in enumerate(cases)}
    rows = sorted(rows, key=lambda row: place.get(row.get("case", ""), 0))
    keys = [key for key in swept if key not in (*INSTANCE_COLUMNS, *SEEDS)]
    tables: list[SweepTable | None] = []
    if with_ratio := [row for row in rows if takes_part(row, _RATIO)]:
        tables.append(_ratios_table(with_ratio, keys))
    if counted := [row for row in rows if takes_part(row, CALLS)]:
        tables += [
            make(counted, keys) for make in (_calls_table, _comparisons_table, _exponents_table)
        ]
    return [table for table in tables if table and table.values]


def _ratios_table(rows: Sequence[Row], settings: Sequence[str]) -> SweepTable:
    keys, lines, values = [*settings, "jobs"], [], []
    for point, group in grouped(rows, keys).items():
        values.append(mean := dict(zip(keys, point, strict=True)) | point_of(group, _RATIO))
        lines.append(
            [*map(_name, point), str(len(group)), f"{mean['value']:.3f}", _interval(mean, 3)]
        )
    listing = Listing([*keys, "runs", "mean", "95% interval"], lines)
    footnotes = [
        "It is 0 for random bits, and 1 if every shot is the neighbourhood's best schedule."
    ]
    return SweepTable("ratios", "The approximation ratio", listing, footnotes, values)


def _calls_table(rows: Sequence[Row], settings: Sequence[str]) -> SweepTable:
    keys, lines, values = [*settings, "jobs"], [], []
    for point, group in grouped(rows, keys).items():
        percentiles = [
            dict(zip(keys, point, strict=True)) | point_of(group, one) for one in PERCENTILES
        ]
        reached = f"{sum(map(has_succeeded, group)):,} of {len(group):,}"
        cells = [text for one in percentiles for text in (_calls(one["value"]), _interval(one))]
        lines.append([*map(_name, point), reached, *cells, _remark(group)])
        values += percentiles
    goal, footnotes = goal_of(rows)
    if any(map(is_fixed_circuit, rows)):
        footnotes.append(FIXED_CIRCUIT_NOTE)
    header = [*keys, "reached", "median", "95% interval", "90th percentile", "95% interval", ""]
    return SweepTable("calls", f"Oracle calls to {goal}", Listing(header, lines), footnotes, values)


def _comparisons_table(rows: Sequence[Row], keys: Sequence[str]) -> SweepTable | None:
    if not (key := next((one for one in ("case", "method") if one in keys), None)):
        return None
    others = [one for one in keys if one != key]
    values = comparisons(rows, key, rows[0][key], others)
    lines = [
        [
            *(_name(row[column]) for column in ("case", *others, "jobs", "wins", "ties", "losses")),
            *("∞" if isinf(row[one]) else number(row[one], 3) for one in COMPARED[-3:]),
        ]
        for row in values
    ]
    header = [key, *others, "jobs", "wins", "ties", "losses", "median ratio", "p", "p (Holm)"]
    footnotes = [
        "A win is an instance on which the median calls are lower, and the ratio is of those "
        "calls. A miss counts as infinite, and two misses tie. The test is the two-sided sign "
        "test over instances, and Holm's correction covers the whole table.",
        *calls_footnotes(rows),
    ]
    return SweepTable(
        "comparisons",
        f"Each {key} against {rows[0][key]}",
        Listing(header, lines),
        footnotes,
        values,
    )


def _exponents_table(rows: Sequence[Row], keys: Sequence[str]) -> SweepTable:
    values = [
        {"quantity": CALLS, "statistic": "exponent of M!", **one} for one in exponents(rows, keys)
    ]
    lines = [
        [
            *(_name(one[key]) for key in (*keys, "jobs")),
            f"{one['value']:.2f}",
            f"{one['low']:.2f} to {one['high']:.2f}",
        ]
        for one in values
    ]
    footnotes = [
        "The slope of the logarithm of the median calls against that of M!, with a bootstrap "
        "interval over instances. Guessing has about 1, and Grover search 0.5. It describes these "
        "sizes alone.",
        *calls_footnotes(rows),
    ]
    header = [*keys, "jobs", "exponent", "95% interval"]
    return SweepTable(
        "exponents", "How the calls grow with M!", Listing(header, lines), footnotes, values
    )


def _name(value: object) -> str:
    return "unset" if value is None else str(value)


def _calls(calls: float) -> str:
    return "not reached" if isinf(calls) else number(calls, 6)


def _interval(point: dict[str, Any], digits: int = 6) -> str:
    if isnan(point["low"]) or isinf(point["low"]):
        return ""
    return " to ".join(
        "∞" if isinf(end) else number(end, digits) for end in (point["low"], point["high"])
    )


def _remark(rows: Sequence[Row]) -> str:
    if all_classical(rows):
        return "classical: cost evaluations"
    return "tuning is not counted" if any(map(has_uncounted_tuning, rows)) else ""
