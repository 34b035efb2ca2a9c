"""Finding the set-up times outside the table of jobs, and matching them to the jobs."""

import re
from dataclasses import dataclass, field, replace
from itertools import permutations

from twtq_pl.errors import InputError, LimitError
from twtq_pl.limits import MAX_SETUP_LABELS
from twtq_pl.readers.advice import NeedsOptionError, ignorable
from twtq_pl.readers.cells.document_values import value_grid
from twtq_pl.readers.cells.grid import Field, Grid
from twtq_pl.readers.cells.headers import is_about_money, is_initial_setup, parse_header, plain_text
from twtq_pl.readers.cells.numerals import is_blank, is_error, is_number
from twtq_pl.readers.tables.amounts import Cell
from twtq_pl.readers.tables.column_choice import ColumnChoice
from twtq_pl.readers.tables.job_rows import JobTable, is_total_label
from twtq_pl.readers.tables.labels import LabelSet, Match, match_labels
from twtq_pl.readers.tables.setup_table import SetupTable, labelled_table, positional_table
from twtq_pl.readers.tables.unused_fields import short_list, topic_of

_INITIAL_STATE = re.compile(
    r"(anfang|startzustand|初期|初始)\w*|(estado|etat|stato) ini\w+"
    r"|(start(ing)?|init|initiale?|idle|none|empty|begin(ning)?|dummy|debut|inici(o|al)"
    r"|inizi(o|ale)|poczatek|начало)( (state|set ?ups?|job|machine|up))?"
)
_SHAPES = (
    "give a matrix with a label for each row and column, or rows of from, to and time, or a row "
    "and a column for each job"
)


@dataclass
class SetupCells:
    """The cells that hold set-up times. None stands for a time of 0."""

    matrix: list[list[Cell | None]] = field(default_factory=list)
    """The set-ups between jobs, or between the families in the order of their first jobs."""
    families: list[str] | None = None
    """Each job's family, if the matrix is by family."""
    own: list[Cell | None] = field(default_factory=list)
    initial: list[Cell | None] = field(default_factory=list)
    family_column: int | None = None
    own_by_family: bool = False
    """Whether a job's own set-up applies only when the family changes."""
    used_fields: list[Field] = field(default_factory=list)
    unused_fields: list[Field] = field(default_factory=list)
    """The other columns of the table of set-ups."""
    reading: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def distinct(self) -> list[Cell]:
        """Return the distinct cells. Matrix cells with the same text share one object."""
        rows = (*self.matrix, self.own, self.initial)
        return list({id(cell): cell for row in rows for cell in row if cell}.values())


def find_setups(
    jobs: JobTable, other_fields: list[Field], setup_file: list[Field] | None, choice: ColumnChoice
) -> SetupCells:
    """The set-ups in the fields of `--setups`, or else in the other fields of the jobs' file."""
    if choice.is_switched_off("setup_time"):
        other_fields = []
    beside = [one for one in other_fields if one.content is not None and one.item_count]
    initial = [one for one in (*(setup_file or ()), *beside) if is_initial_setup(one.name)]
    setups = SetupCells()
    if setup_file is not None:
        source, table = _table_in_setup_file(setup_file, jobs)
        _read_table(setups, source, table, jobs, choice)
        same_sheet = (one for one in beside if isinstance(one.content, Grid))
        setups.used_fields += [one for one in same_sheet if _grid(one).rows == table.grid.rows]
    elif "setup_time" not in choice.picks:
        _read_beside_jobs(setups, [one for one in beside if one not in initial], jobs, choice)
    if "setup_time" in jobs.columns and (setups.matrix or setups.own):
        column = jobs.columns["setup_time"]
        raise NeedsOptionError(
            f"both {jobs.table.column_label(column)} and {setups.used_fields[0].label} hold "
            "set-up times",
            [{"s": jobs.table.column_number(column) if setup_file is None else "none"}],
            "remove one",
            f"; to use only the {'column' if setup_file is None else 'table'}, pass",
        )
    for source in initial:
        if setups.initial:
            raise InputError(f"{source.label} gives the initial set-ups a second time; keep one")
        setups.initial = _time_for_each_job(setups, source, jobs, choice)
        setups.reading.append(f"initial set-ups: {source.label}")
    return setups


def _table_in_setup_file(fields: list[Field], jobs: JobTable) -> tuple[Field, SetupTable]:
    fields = [one for one in fields if not is_initial_setup(one.name)] or fields
    named = [one for one in fields if _is_named_for_setups(one)]
    times = [one for one in fields if not is_about_money(one.name)]
    if found := _only_table(named or times, jobs) or _only_table(named or fields, jobs):
        return found
    place = fields[0].label if fields else "the file of set-ups"
    raise InputError(f"{place}: found no table of set-up times; {_SHAPES}")


def _read_beside_jobs(
    setups: SetupCells, fields: list[Field], jobs: JobTable, choice: ColumnChoice
) -> None:
    """Read a sheet or key of set-ups. A field that holds something else is left for a note."""
    named = [one for one in fields if _is_named_for_setups(one)]
    if found := _only_table(named, jobs):
        _read_table(setups, *found, jobs, choice)
        return
    for source in named:
        if not isinstance(source.content, Grid) and "time" in source.name.lower():
            setups.own = _time_for_each_job(setups, source, jobs, choice)
            setups.reading.append(f"setup_time: {source.label}")
            if setups.family_column is not None and "famil" in source.name.lower():
                setups.own_by_family = True
            elif setups.family_column is not None and "family" not in jobs.columns:
                column = jobs.table.column_number(setups.family_column)
                setups.notes.append(
                    f"every job pays the set-up that {source.label} gives its family; to pay it "
                    f"only at a change of family, pass --columns f={column}"
                )
            return


def _is_named_for_setups(source: Field) -> bool:
    """Whether the field's name, or else the first cells of its sheet, refer to set-up times."""
    if topic_of(source.name) or is_about_money(source.name) or not isinstance(source.content, Grid):
        return topic_of(source.name) == "set-up times" and not is_about_money(source.name)
    captions = [cell for row in source.content.rows[:2] for cell in row[:20] if len(cell) > 2]
    return any(topic_of(text) == "set-up times" and not is_about_money(text) for text in captions)


def _grid(source: Field) -> Grid:
    if isinstance(source.content, Grid):
        return replace(source.content, title=source.label)
    return value_grid(source.content, source.label)


def _only_table(sources: list[Field], jobs: JobTable) -> tuple[Field, SetupTable] | None:
    """The table of set-ups among these fields, and its field. Several tables raise an error."""
    tables = []
    for source in sources:
        grid, table = _grid(source), None
        if not isinstance(source.content, dict):
            table = positional_table(grid, jobs.names, not isinstance(source.content, Grid))
        if table := table or labelled_table(grid):
            tables.append((source, table))
    if len(tables) > 1:
        found = short_list([source.label for source, _ in tables], 3)
        raise InputError(f"found several tables of set-ups ({found}); keep one")
    return tables[0] if tables else None


def _read_table(
    setups: SetupCells, source: Field, table: SetupTable, jobs: JobTable, choice: ColumnChoice
) -> None:
    """Match the table's labels to jobs or families, and fill `setups` with its times and notes."""
    for caption in (*table.captions, source.name):
        if is_about_money(caption) and not (table.unit or "time" in caption.lower()):
            found = f"{source.label} is headed {caption[:60]!r}, so it holds money and not times"
            raise ignorable(found, "give the set-ups' times", "set-ups")
    sources, targets = LabelSet(table.sources), LabelSet(table.targets)
    labels = LabelSet([*table.targets, *(one for one in table.sources if not targets.find(one))])
    if table.sources is jobs.names:  # the table has no labels of its own
        match = Match(jobs.names, None)
    else:
        match = match_labels(jobs, labels, source.label, choice)
    used = list(dict.fromkeys(match.label_of_job))
    by_family = match.family_column is not None
    if len(used) > MAX_SETUP_LABELS:
        raise LimitError(
            f"{source.label} has set-ups between {len(used):,} jobs or families, and the limit is "
            f"{MAX_SETUP_LABELS:,}; group the jobs into families, and give the table by family"
        )
    unit = table.unit or parse_header(source.name).unit
    cell_with_text: dict[str, Cell] = {}

    def cell_at(earlier: str | None, later: str, may_be_blank: bool) -> Cell | None:
        place = None
        if earlier in sources.all and later in targets.all:
            place = table.place_of(str(earlier), later)
        text = table.grid.cell(*place) if place else ""
        if place and text not in cell_with_text and not is_blank(text):
            if may_be_blank and not is_number(text) and not is_error(text) and len(text) == 1:
                return None  # a mark such as x
            cell_with_text[text] = Cell(table.grid, *place, "setup_time", unit)
        if text not in cell_with_text and not may_be_blank:
            where = f", {table.grid.row_name(place[0])}" if place else ""
            raise InputError(
                f"{source.label}{where}: no set-up time from {earlier!r} to {later!r}; give one, "
                "or 0 if there is no set-up"
            )
        return cell_with_text.get(text)

    for label in used:
        if (earlier := sources.find(label)) is None and len(used) > 1:
            raise InputError(
                f"{source.label}: no set-up time from {label!r} to any other label, as the table "
                f"has times only from {short_list([*map(repr, sources.all)], 6)}; add them"
            )
        setups.matrix.append(
            [
                None
                if later == label and not by_family  # no job follows itself
                else cell_at(earlier, later, later == label)
                for later in used
            ]
        )
    unused = sorted(labels.all.keys() - set(used))
    start = _initial_state(unused, table, source.label, by_job=not by_family)
    how = "by family" if by_family else "by job"
    setups.reading.append(f"set-up times: {source.label}, {how}, as {table.layout}")
    # The example is a pair whose two directions differ, if there is one.
    pairs = permutations(range(len(used)), 2)
    one_way = next(
        ((a, b) for a, b in pairs if setups.matrix[a][b] is not setups.matrix[b][a]), None
    )
    if len(used) > 1:
        a, b = one_way or (0, 1)
        shown = f"{used[a]} to {used[b]} takes {cell.text if (cell := setups.matrix[a][b]) else 0}"
        setups.reading[-1] += f"; {shown}"
        if one_way and table.unknown_sides:
            setups.notes.append(
                f"{table.unknown_sides} in {source.label} were read as from and to, so {shown}; if "
                "they are the other way round, rename them to and from"
            )
    if start is not None:
        unused.remove(start)
        setups.initial = [cell_at(start, label, False) for label in match.label_of_job]
        setups.reading.append(f"initial set-ups: those from {start!r}")
        if start not in ("", "-", "0") and not _names_initial_state(start):
            setups.notes.append(
                f"no set-up leads to {start!r} in {source.label}, so the answer takes it for the "
                "machine's initial state; label it start if it is that, and else remove it"
            )
    if unused:
        setups.reading.append(f"set-up labels that no job has: {short_list([*map(repr, unused)])}")
    if start is None and "0" in unused:
        setups.notes.append(
            f"no job has the label '0' of {source.label}, and the answer ignores it; if it is the "
            "machine's initial state, label it start"
        )
    if by_family:
        setups.families, setups.family_column = match.label_of_job, match.family_column
    setups.used_fields.append(source)
    setups.unused_fields += table.unused_columns


def _initial_state(unused: list[str], table: SetupTable, place: str, by_job: bool) -> str | None:
    """Find the label for the machine's initial state, among the labels that no job uses.

    It is a word such as "start", a label that no set-up leads to, or a job 0 before jobs 1 to M.
    """
    sources, targets = set(table.sources), set(table.targets)
    by_word = [label for label in unused if _names_initial_state(label)]
    if misplaced := [label for label in by_word if label not in sources]:
        raise InputError(
            f"{place}: set-ups lead to {misplaced[0]!r} and never from it; give the initial "
            "set-ups as times from it, in a row"
        )
    found = by_word or [one for one in unused if one not in targets and not is_total_label(one)]
    if not found and by_job and unused == ["0"]:
        found = unused
    if len(found) > 1:
        raise InputError(
            f"{place}: {found[0]!r} and {found[1]!r} could each be the initial state; keep one"
        )
    return found[0] if found else None


def _names_initial_state(label: str) -> bool:
    return label == "-1" or bool(_INITIAL_STATE.fullmatch(plain_text(label)))


def _time_for_each_job(
    setups: SetupCells, source: Field, jobs: JobTable, choice: ColumnChoice
) -> list[Cell | None]:
    """Read one number for every job, a list in the jobs' order, or a dict by job or by family."""
    grid, value = _grid(source), source.content
    unit = parse_header(source.name).unit
    setups.used_fields.append(source)
    parts = value.values() if isinstance(value, dict) else value if isinstance(value, list) else []
    is_flat = not isinstance(value, Grid) and not any(isinstance(v, list | dict) for v in parts)
    if is_flat and isinstance(value, dict):
        row_of = {grid.cell(row, 0): row for row in range(len(grid.rows))}
        match = match_labels(jobs, LabelSet(row_of), source.label, choice)
        if setups.family_column is None:
            setups.family_column = match.family_column
        return [Cell(grid, row_of[label], 1, "setup_time", unit) for label in match.label_of_job]
    if is_flat and not isinstance(value, list):
        return [Cell(grid, 0, 0, "setup_time", unit)] * len(jobs.rows)
    if is_flat and len(grid.rows) == len(jobs.rows):
        return [Cell(grid, row, 0, "setup_time", unit) for row in range(len(grid.rows))]
    advice = "give a time for each job, or a dict by job or by family"
    raise ignorable(
        f"{source.label} has {len(grid.rows):,} rows, which do not fit the {len(jobs.rows):,} jobs",
        advice if is_flat or is_initial_setup(source.name) else _SHAPES,
        "set-ups",
    )
