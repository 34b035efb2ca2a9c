"""Cicirello's benchmark with sequence-dependent set-ups, whose files end in `.instance`.

The sections Process Times, Weights and Duedates have a number for each job. Setup Times has rows
of from, to and time, in which the jobs are numbered from 0, and -1 is the initial state.
"""

import re

from twtq_pl.errors import InputError
from twtq_pl.readers.cells.grid import Field, NumberedRow, make_grid
from twtq_pl.readers.tables.layout import Table

_SIGNATURE = re.compile(
    r"^[ \t]*(Begin Problem Specification|Duedates:[\s\d]*Set-?up Times:[ \t]*$)",
    re.MULTILINE | re.IGNORECASE,
)
_SIZE = re.compile(r"^[ \t]*Problem Size:[ \t]*(\d{1,9})", re.MULTILINE | re.IGNORECASE)
_JOB_SECTIONS = ("Process Times", "Weights", "Duedates")
_SETUP_SECTION = "Setup Times"
_HEADINGS = {f"{name.lower()}:": name for name in (*_JOB_SECTIONS, _SETUP_SECTION)}


def cicirello_table(text: str) -> Table | None:
    """Parse the table of jobs, with the set-ups as a field. Return None for other formats."""
    if not _SIGNATURE.search(text[:100_000]):
        return None
    sections = _sections(text)
    columns = [[cell for _, row in sections[name] for cell in row] for name in _JOB_SECTIONS]
    size = _SIZE.search(text)
    job_count = int(size[1]) if size else len(columns[0])
    for name, column in zip(_JOB_SECTIONS, columns, strict=True):
        if len(column) != job_count:
            raise InputError(
                f"{name} has {len(column):,} numbers for {job_count:,} jobs; give one for each job"
            )
    setups = make_grid(
        [(0, ["from", "to", "time"]), *sections[_SETUP_SECTION]],
        title=_SETUP_SECTION,
        separator=" ",
    )
    jobs = make_grid(
        ((job, [str(job), *cells]) for job, cells in enumerate(zip(*columns, strict=True))),
        row_word="job",
        separator=" ",
        other_fields=lambda: [Field(repr(_SETUP_SECTION), _SETUP_SECTION, content=setups)],
    )
    return Table(jobs, ["job", "p", "w", "d"], range(job_count))


def _sections(text: str) -> dict[str, list[NumberedRow]]:
    """The rows under each heading."""
    sections: dict[str, list[NumberedRow]] = {}
    rows: list[NumberedRow] = []
    for number, line in enumerate(text.split("\n"), 1):
        words = " ".join(line.lower().replace("set-up", "setup").split())
        if name := _HEADINGS.get(words):
            if name in sections:
                raise InputError(f"line {number} begins {name} again; keep one instance in a file")
            rows = sections[name] = []
        elif words == "end problem specification":
            rows = []
        elif words:
            rows.append((number, line.split()))
    for name in _HEADINGS.values():
        if not sections.get(name):
            raise InputError(f"found no section '{name}:'; check that the file is complete")
    return sections
