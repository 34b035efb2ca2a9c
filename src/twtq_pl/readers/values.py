"""From a table's cells to an instance, in one unit of time."""

import reprlib
from fractions import Fraction
from typing import get_args

from twtq_pl.errors import InputError
from twtq_pl.problem.instance import Instance
from twtq_pl.readers.advice import Try, unsettled
from twtq_pl.readers.column_choice import ColumnChoice
from twtq_pl.readers.dates import packed_readings, readings, seconds_between
from twtq_pl.readers.description import description
from twtq_pl.readers.headers import SECONDS, Role, header_of
from twtq_pl.readers.job_rows import job_rows
from twtq_pl.readers.layout import Table
from twtq_pl.readers.numerals import Numeral, duration, numeral
from twtq_pl.readers.options import DateOrder, FileOptions, Mark
from twtq_pl.readers.roles import assign_roles

_Amounts = list[tuple[Fraction, str | None]]
"""A column's numbers, each with its unit of time if it has one."""
_NEEDS_CALENDAR = (
    "calendar due dates need --start-date and --time-unit, such as --start-date 2027-01-04 "
    "--time-unit days"
)


class TableReader:
    def __init__(self, table: Table, choice: ColumnChoice, options: FileOptions) -> None:
        self._table, self._grid, self._options = table, table.grid, options
        self._columns = assign_roles(table, choice)
        self._rows, self._passed = job_rows(table, self._columns)

    def instance(self, notes: list[str]) -> Instance:
        if not self._rows:
            raise InputError("found a header and no jobs; add a row for each job")
        self._check_releases()
        due = [self._cell(row, "due_date") for row in self._rows[:100]]
        packed = all(map(packed_readings, due))
        dated = any(map(readings, due)) or (packed and bool(self._options.start_date))
        roles: list[Role] = ["processing_time", "weight", "due_date"]
        amounts = self._numbers([r for r in roles[: 3 - dated] if r in self._columns])
        unit = self._unit(amounts)
        self._check_bare_times(amounts, unit)
        if dated:
            amounts["due_date"] = self._dates("due_date", self._rows, unit)
        elif self._options.start_date:
            advice = "write dates as 2027-01-16, or drop --start-date if these are times from 0"
            raise self._fault(self._rows[0], "due_date", "is no date", advice)
        columns = [self._converted(role, amounts.get(role), unit) for role in roles]
        described, caveats = description(self._table, self._columns, self._rows, self._passed)
        described += notes
        if not dated and min(columns[2]) > sum(columns[0]):
            if packed:
                raise self._fault(self._rows[0], "due_date", "looks like a date", _NEEDS_CALENDAR)
            described.append("no job can be late: check that the due dates are times from 0")
        if dated or any(u not in (None, unit) for column in amounts.values() for _, u in column):
            origin = f" from {self._options.start_date}" if dated else ""
            described.append(f"times were converted to {unit}{origin}")
        return Instance(columns[0], columns[1], columns[2], self._names(), unit, described, caveats)

    def _cell(self, row: int, role: Role) -> str:
        return self._grid.cell(row, self._columns[role])

    def _fault(self, row: int, role: Role, problem: str, advice: str, *tries: Try) -> InputError:
        """`advice` is what to do to the file, if any of the options to try is not enough."""
        cell = self._cell(row, role)
        found = f"{reprlib.repr(str(cell))} {problem}" if cell else "is empty"
        column = self._grid.column_name(self._columns[role])
        found = f"{self._grid.row_name(row)}, {role} {found} ({column})"
        if not cell:
            return InputError(f"{found}; fill it in, or remove the job")
        return unsettled(found, tries, advice) if tries else InputError(f"{found}; {advice}")

    def _numbers(self, roles: list[Role]) -> dict[Role, _Amounts]:
        cells: dict[tuple[int, Role], Numeral] = {}
        for row in self._rows:
            for role in roles:
                try:
                    cells[row, role] = numeral(self._cell(row, role))
                except ValueError as error:
                    unweighted = [{"w": "none"}] * (role == "weight")
                    unsaved = self._cell(row, role).startswith("=")
                    advice = "save the file from a spreadsheet" if unsaved else "correct it"
                    raise self._fault(row, role, str(error), advice, *unweighted) from None
        mark = self._decimal_mark(cells)
        amounts: dict[Role, _Amounts] = {role: [] for role in roles}
        for (row, role), (values, unit) in cells.items():
            if self._options.decimal and mark not in values:
                raise self._fault(row, role, f"has no decimal {mark}", "check --decimal")
            if mark is None and len(set(values.values())) > 1:
                problem, marks = "could hold a decimal or a thousands mark", get_args(Mark)
                raise self._fault(
                    row, role, problem, "use one mark", *({"decimal": m} for m in marks)
                )
            value = values[mark] if mark and mark in values else next(iter(values.values()))
            if value < 0 and role != "due_date":
                raise self._fault(row, role, "is negative", "it must be 0 or more")
            amounts[role].append((value, unit or self._header_unit(role)))
        return amounts

    def _decimal_mark(self, cells: dict[tuple[int, Role], Numeral]) -> Mark | None:
        """The mark that the file's unmistakable numbers use, such as 3,5."""
        shown = {mark for cell in cells.values() if len(cell.values) == 1 for mark in cell.values}
        if self._options.decimal or len(shown) == 1:
            return self._options.decimal or shown.pop()
        # Whoever groups thousands with points has semicolons or tabs between the cells.
        plain = self._grid.separator in (",", " ", "|") and not shown
        return "point" if plain and not any("," in self._cell(*at) for at in cells) else None

    def _header_unit(self, role: Role) -> str | None:
        column, header = self._columns[role], self._table.header
        found = header_of(header[column]) if column < len(header) else None
        return found.unit if found and (role != "weight" or found.role == role) else None

    def _unit(self, amounts: dict[Role, _Amounts]) -> str | None:
        units = {unit: role for role, column in amounts.items() for _, unit in column if unit}
        only = next(iter(units)) if len(units) == 1 else None
        wanted = self._options.time_unit or only
        if units.keys() - {wanted} and not (wanted and units.keys() <= SECONDS.keys()):
            found = " and ".join(f"{role} in {unit}" for unit, role in units.items())
            convertible = units.keys() <= SECONDS.keys()
            tries = [
                {"time_unit": unit} for unit in units if convertible and unit != "milliseconds"
            ]
            raise unsettled(f"found {found}", tries, "use one fixed unit")
        return wanted

    def _check_bare_times(self, amounts: dict[Role, _Amounts], wanted: str | None) -> None:
        """A time with no unit takes that of the others, unless that leaves a choice."""
        times = [
            (row, role, value, unit)
            for role, column in amounts.items()
            if role != "weight"
            for row, (value, unit) in zip(self._rows, column, strict=True)
        ]
        bare = next(((row, role) for row, role, value, unit in times if value and not unit), None)
        if bare is None:
            return
        stated = ((role, self._cell(row, role), unit) for row, role, _, unit in times if unit)
        for role, cell, unit in stated:
            clock = duration(cell) is not None  # 1:30:00 says nothing about other cells' unit
            if clock and not self._options.time_unit:
                problem = f"has no unit, while {role} is written as {cell}"
                raise self._fault(
                    *bare,
                    problem,
                    "give it one",
                    *({"time_unit": u} for u in ("hours", "minutes", "days")),
                )
            if not clock and unit != wanted:
                problem = f"has no unit, while {role} is in {unit}"
                raise self._fault(*bare, problem, "put its unit in the header, as in (h)")

    def _converted(
        self, role: Role, amounts: _Amounts | None, wanted: str | None
    ) -> list[Fraction]:
        if amounts is None:
            return [Fraction(1)] * len(self._rows)
        power = -1 if role == "weight" else 1  # a weight is charged per unit of time
        return [
            value * (SECONDS[unit] / SECONDS[wanted]) ** power
            if unit and wanted and unit != wanted
            else value
            for value, unit in amounts
        ]

    def _dates(self, role: Role, rows: list[int], unit: str | None) -> _Amounts:
        text = self._options.start_date
        if text is None or unit not in SECONDS:
            raise self._fault(rows[0], role, "is a date", _NEEDS_CALENDAR)
        given = self._options.date_order
        starts = {m for order, m in readings(text).items() if given in (None, order)}
        if len(starts) != 1:
            raise InputError(f"start_date is {text!r}; write it as 2027-01-04 or 2027-01-04T08:00")
        start, cells = starts.pop(), [self._cell(row, role) for row in rows]
        found = [readings(cell) or packed_readings(cell) for cell in cells]
        orders: list[DateOrder] = [given] if given else ["dmy", "mdy", "ymd"]
        for row, moments in zip(rows, found, strict=True):
            orders = [order for order in orders if order in moments]
            if not orders:
                problem = "is not a date like the others"
                raise self._fault(row, role, problem, "write dates as 2027-01-16")
        zones = {moments[orders[0]].tzinfo for moments in found}
        for row, moments in zip(rows, found, strict=True):
            if len({moments[order] for order in orders}) > 1:
                problem, tries = (
                    "does not say which is day and which month",
                    ({"date_order": o} for o in orders),
                )
                raise self._fault(row, role, problem, "write dates as 2027-01-16", *tries)
            if len(zones) > 1 and not start.tzinfo:
                advice = "give --start-date a zone too, as in 2027-01-04T00:00+01:00"
                raise self._fault(row, role, "is among dates in several time zones", advice)
        return [(seconds_between(start, moments[orders[0]]), "seconds") for moments in found]

    def _check_releases(self) -> None:
        """Every job must be ready at time 0."""
        if "release_date" not in self._columns:
            return
        rows = [row for row in self._rows if self._cell(row, "release_date") not in ("", "-")]
        dated = [row for row in rows if readings(self._cell(row, "release_date"))]
        late = set()
        if dated and self._options.start_date:
            seconds = self._dates("release_date", dated, "seconds")
            late = {row for row, (after, _) in zip(dated, seconds, strict=True) if after > 0}
            rows = sorted(set(rows) - set(dated) | late)
        for row in rows:
            try:
                zero = row not in late and not any(
                    numeral(self._cell(row, "release_date"))[0].values()
                )
            except ValueError:
                zero = False
            if not zero:
                problem = "is not time 0, and release dates are not supported"
                raise self._fault(row, "release_date", problem, "remove them", {"r": "none"})

    def _names(self) -> list[str] | None:
        if "name" not in self._columns:
            return None
        seen: dict[str, int] = {}
        for row in self._rows:
            name = str(self._cell(row, "name")).encode(errors="replace").decode()
            if not name or name in seen:
                problem = f"is also in {self._grid.row_name(seen.get(name, row))}"
                raise self._fault(row, "name", problem, "rename one", {"name": "none"})
            seen[name] = row
        return list(seen)
