"""Turning the cells of times and weights into exact numbers, in one unit of time."""

import reprlib
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, get_args

from twtq_pl.errors import InputError
from twtq_pl.readers.advice import NeedsOptionError, NeedsUserChoiceError, Remedy
from twtq_pl.readers.cells.dates import parse_date, parse_packed_date, seconds_between
from twtq_pl.readers.cells.grid import Grid
from twtq_pl.readers.cells.headers import SECONDS, Role, is_about_money
from twtq_pl.readers.cells.numerals import Numeral, duration_in_seconds, parse_numeral
from twtq_pl.readers.options import DateOrder, DecimalMark, FileOptions
from twtq_pl.readers.tables.column_choice import SHORT_NAMES


class Cell(NamedTuple):
    """A cell with a known role, which can give its position in an error message."""

    grid: Grid
    row: int
    column: int
    role: Role
    header_unit: str | None = None
    """The unit of time that the cell's header, or a column of units, states."""

    @property
    def text(self) -> str:
        return self.grid.cell(self.row, self.column)

    def located(self, problem: str) -> str:
        """The start of a message, as in `line 3, weight '-5' is negative (column 2)`."""
        found = f"{reprlib.repr(str(self.text))} {problem}" if self.text else "is empty"
        row, column = self.grid.row_name(self.row), self.grid.column_name(self.column)
        title = f"{self.grid.title}: " if self.grid.title else ""
        return f"{title}{row}, {self.role} {found} ({column})"

    def refusal(self, problem: str, advice: str, remedies: Sequence[Remedy] = ()) -> InputError:
        """Build an error. `advice` says how to fix the file, and `remedies` are options to try."""
        if not self.text:
            return InputError(f"{self.located(problem)}; fill it in, or remove the job")
        if remedies:
            return NeedsOptionError(self.located(problem), remedies, advice)
        return InputError(f"{self.located(problem)}; {advice}")


class Amount(NamedTuple):
    """The number in a cell, and its unit of time if the cell or its header states one."""

    cell: Cell
    value: Fraction
    unit: str | None

    def in_unit(self, unit: str | None) -> Fraction:
        if not self.unit or not unit or self.unit == unit:
            return self.value
        ratio = SECONDS[self.unit] / SECONDS[unit]
        # A weight is charged per unit of time.
        return self.value / ratio if self.cell.role == "weight" else self.value * ratio


def read_numbers(cells: Sequence[Cell], options: FileOptions) -> list[Amount]:
    """Read the numbers in cells of one file, all with the same decimal mark."""
    numerals = [_numeral_in(cell) for cell in cells]
    mark = options.decimal or _inferred_decimal_mark(cells, numerals)
    amounts = []
    for cell, (values, unit) in zip(cells, numerals, strict=True):
        if options.decimal and mark not in values:
            raise cell.refusal(f"has no decimal {mark}", "check --decimal")
        if mark is None and len(set(values.values())) > 1:
            marks = [{"decimal": one} for one in get_args(DecimalMark)]
            raise cell.refusal("could hold a decimal or a thousands mark", "use one mark", marks)
        value = values[mark] if mark and mark in values else next(iter(values.values()))
        if value < 0 and cell.role != "due_date":
            raise cell.refusal("is negative", "it must be 0 or more")
        if cell.role != "weight" and not cell.text.isdecimal() and is_about_money(cell.text):
            raise cell.refusal("is money", "give a time", _ignore_role(cell))
        amounts.append(Amount(cell, value, unit or cell.header_unit))
    return amounts


def read_dates(cells: Sequence[Cell], unit: str | None, options: FileOptions) -> list[Amount]:
    """Convert calendar dates to times since the start date, using one order of day and month."""
    if options.start_date is None or unit not in SECONDS:
        first_date = next((cell for cell in cells if parse_date(cell.text)), cells[0])
        raise needs_start_date(first_date, "is a date")
    given = options.date_order
    starts = {at for order, at in parse_date(options.start_date).items() if given in (None, order)}
    if len(starts) != 1:
        raise InputError(
            f"start_date is {options.start_date!r}; write it as 2027-01-04 or 2027-01-04T08:00"
        )
    start = starts.pop()
    dates = [parse_date(cell.text) or parse_packed_date(cell.text) for cell in cells]
    orders: list[DateOrder] = [given] if given else list(get_args(DateOrder))
    for cell, by_order in zip(cells, dates, strict=True):
        orders = [order for order in orders if order in by_order]
        if not orders:
            problem = "is not a date like the others"
            raise cell.refusal(problem, "write dates as 2027-01-16", _ignore_role(cell))
    zones = {by_order[orders[0]].tzinfo for by_order in dates}
    amounts = []
    for cell, by_order in zip(cells, dates, strict=True):
        if len({by_order[order] for order in orders}) > 1:
            raise cell.refusal(
                "has an ambiguous order of day and month",
                "write dates as 2027-01-16",
                [{"date_order": order} for order in orders],
            )
        if len(zones) > 1 and not start.tzinfo:
            advice = "give --start-date a zone too, as in 2027-01-04T00:00+01:00"
            raise cell.refusal("is among dates in several time zones", advice)
        amounts.append(Amount(cell, seconds_between(start, by_order[orders[0]]), "seconds"))
    return amounts


def needs_start_date(cell: Cell, problem: str) -> NeedsUserChoiceError:
    return NeedsUserChoiceError(
        f"{cell.located(problem)}; calendar {cell.role.replace('_', ' ')}s need --start-date and "
        "--time-unit, such as --start-date 2027-01-04 --time-unit days"
    )


def common_unit(amounts: Sequence[Amount], options: FileOptions) -> str | None:
    """The unit of time for the instance: `--time-unit`, or else the only one that is stated."""
    stated = {amount.unit: amount.cell.role for amount in amounts if amount.unit}
    only_unit = next(iter(stated)) if len(stated) == 1 else None
    unit = options.time_unit or only_unit
    convertible = stated.keys() <= SECONDS.keys()
    if stated.keys() - {unit} and not (unit and convertible):
        found = " and ".join(f"{role} in {one}" for one, role in stated.items())
        remedies = [{"time_unit": one} for one in stated if convertible and one != "milliseconds"]
        raise NeedsOptionError(f"found {found}", remedies, "use one fixed unit")
    _check_times_without_unit(amounts, unit, options)
    return unit


def _check_times_without_unit(
    amounts: Sequence[Amount], unit: str | None, options: FileOptions
) -> None:
    """Refuse a time without a unit if the other times do not determine its unit."""
    times = [amount for amount in amounts if amount.cell.role not in ("weight", "quantity")]
    bare = next((time.cell for time in times if time.value and not time.unit), None)
    if bare is None:
        return
    for cell, _, stated_unit in times:
        if not stated_unit:
            continue
        if duration_in_seconds(cell.text) is None:
            if stated_unit != unit:
                problem = f"has no unit, while {cell.role} is in {stated_unit}"
                advice = f"put its unit in the header or a matrix's corner, as in ({stated_unit})"
                raise bare.refusal(problem, advice)
        elif not options.time_unit:  # 1:30:00 says nothing about the unit of other cells
            raise bare.refusal(
                f"has no unit, while {cell.role} is written as {cell.text}",
                "give it one",
                [{"time_unit": one} for one in ("hours", "minutes", "days")],
            )


def _numeral_in(cell: Cell) -> Numeral:
    try:
        return parse_numeral(cell.text)
    except ValueError as error:
        is_formula = cell.text.startswith("=")
        advice = "save the file from a spreadsheet" if is_formula else "correct it"
        raise cell.refusal(str(error), advice, _ignore_role(cell)) from None


def _ignore_role(cell: Cell) -> list[Remedy]:
    """The remedy that ignores the cell's role, if that role is optional."""
    if cell.role in ("weight", "release_date", "setup_time"):
        return [{SHORT_NAMES[cell.role]: "none"}]
    return []


def _inferred_decimal_mark(cells: Sequence[Cell], numerals: list[Numeral]) -> DecimalMark | None:
    """The decimal mark of the numbers that can be read only one way, such as 3,5."""
    marks = {mark for numeral in numerals if len(numeral.values) == 1 for mark in numeral.values}
    if marks:
        return marks.pop() if len(marks) == 1 else None
    # A file that groups thousands with points has semicolons or tabs between its cells.
    if all(cell.grid.separator in (",", " ", "|") and "," not in cell.text for cell in cells):
        return "point"
    return None
