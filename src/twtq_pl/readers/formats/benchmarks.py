"""Parsing the standard benchmark formats, which have no header but fix the order p, w, d.

An OR-Library file holds only numbers, with any line breaks: for each instance, n processing
times, n weights and n due dates. A file of `data.K:` blocks has a row for each job, as does
a file of Geiger's benchmark.
"""

import re
from collections.abc import Callable
from functools import partial

import numpy as np

from twtq_pl.common.arrays import Ints
from twtq_pl.errors import InputError
from twtq_pl.limits import MAX_JOBS, MAX_ROWS
from twtq_pl.readers.advice import Remedy
from twtq_pl.readers.cells.grid import Field, NumberedRow, make_grid, too_many
from twtq_pl.readers.options import FileOptions
from twtq_pl.readers.tables.layout import Table

_BLOCK_START = re.compile(r"^[ \t]*(data\.?[0-9]+):", re.MULTILINE)
_HEADER = ["p", "w", "d"]
_OR_LIBRARY_INSTANCE_COUNT = 125
_MAX_GUESSED_JOB_COUNT = 1000
_GEIGER_JOB_COUNT = 1000


def benchmark_tables(text: str, options: FileOptions) -> list[Callable[[], Table]]:
    """Return a table-building function for each instance, or an empty list for other formats."""
    if _BLOCK_START.search(text[:10_000]) and not options.job_count:
        starts = list(_BLOCK_START.finditer(text))
        ends = [start.start() for start in starts[1:]] + [len(text)]
        return [partial(_block_table, text, *block) for block in zip(starts, ends, strict=True)]
    if options.columns is None and not options.job_count and _is_geiger_format(text):
        return [partial(_geiger_table, text)]
    numbers = _integers(_without_comments(text) if options.job_count else text)
    job_count = options.job_count or _inferred_job_count(text, numbers, options)
    if not job_count:
        return []
    if len(numbers) == 3 * job_count + 1 and numbers[0] == job_count:
        numbers = numbers[1:]
    if not len(numbers) or len(numbers) % (3 * job_count):
        found = f"{len(numbers):,} numbers" if len(numbers) else "values other than integers"
        raise InputError(
            f"found {found}, which do not form instances of {job_count} jobs; remove --job-count"
        )
    instances = numbers.reshape(-1, 3, job_count)
    if len(instances) > MAX_ROWS:
        raise too_many(f"{len(instances):,} instances")
    return [partial(_or_library_table, instances, index) for index in range(len(instances))]


def job_count_remedies(text: str) -> tuple[list[Remedy], list[Remedy]]:
    """The job counts that fit OR-Library's layout: those likelier than a table, and the rest."""
    text = _without_comments(text)
    numbers = _integers(text)
    if len(numbers) < 3:
        return [], []
    widths = np.array([width for line in text.split("\n") if (width := len(line.split()))])
    if len(numbers) == 3 * numbers[0] + 1 and widths[0] == 1:
        numbers, widths = numbers[1:], widths[1:]
    if len(numbers) % 3:
        return [], []
    ends_of_short_lines = np.cumsum(widths)[widths < widths.max()]
    cannot_be_a_table = len(ends_of_short_lines) > 0 or widths.max() == 1 or len(widths) == 1
    by_ranges = _job_counts_that_fit_the_ranges(numbers)[::-1]
    looks_like_blocks = dict.fromkeys(by_ranges, bool(numbers.max() > 10))
    single_instance = len(numbers) // 3
    if single_instance <= _MAX_GUESSED_JOB_COUNT and (cannot_be_a_table or widths.max() > 3):
        mean_p, mean_w, mean_d = numbers.reshape(3, -1).mean(axis=1)
        looks_like_blocks.setdefault(single_instance, bool(mean_d > 1.5 * max(mean_p, mean_w)))
    # In wrapped numbers, only the end of a block of p, w or d cuts a line short.
    fitting = [count for count in looks_like_blocks if not (ends_of_short_lines % count).any()]
    likely = [count for count in fitting if cannot_be_a_table or looks_like_blocks[count]]
    unlikely = [count for count in fitting if count not in likely]
    return [{"job_count": count} for count in likely], [{"job_count": count} for count in unlikely]


def _is_geiger_format(text: str) -> bool:
    """Whether the text is 1,000 rows of p,w,d with p up to 1,000 and w up to 100, as Geiger's are.

    The ranges are so far apart that no other order of the columns would fit them.
    """
    row = r"\d{1,4},\d{1,3},-?\d{1,7}"
    if not re.fullmatch(rf"({row}\n){{{_GEIGER_JOB_COUNT}}}", text.strip() + "\n"):
        return False
    p, w, d = np.array([line.split(",") for line in text.split()], np.int64).T
    return bool(900 < p.max() <= 1000 and 90 < w.max() <= 100 and d.max() > 10_000)


def _geiger_table(text: str) -> Table:
    rows = (line.split(",") for line in text.split("\n"))
    grid = make_grid(enumerate(rows, 1), title="rows of p,w,d in the ranges of Geiger's benchmark")
    return Table(grid, _HEADER, range(len(grid.rows)))


def _or_library_table(instances: Ints, index: int) -> Table:
    rows = instances[index].T.astype(str).tolist()
    grid = make_grid(enumerate(rows, 1), "job", f"OR-Library instance {index + 1}")
    return Table(grid, _HEADER, range(len(rows)))


def _block_table(text: str, start: re.Match[str], end: int) -> Table:
    """The table of a block: `data.K:`, the job count, the jobs, and an `opt:` that is not read."""
    jobs, optimum, _ = text[start.end() : end].partition("opt:")
    first_line = text.count("\n", 0, start.end()) + 1
    grid = make_grid(
        enumerate(map(str.split, jobs.split("\n", MAX_ROWS)), first_line),
        title=start[1],
        separator=" ",
        other_fields=lambda: [Field("'opt:'", "")] if optimum else [],
    )
    count = grid.rows[0] if grid.rows else [""]
    if len(count) > 2 or not count[0].isdecimal() or len(count[0]) > 9:
        raise InputError(f"{start[1]} does not begin with its job count; add that line")
    return Table(grid, _HEADER, range(1, len(grid.rows)), int(count[0]))


def _without_comments(text: str) -> str:
    """The text without its comment lines, except for a header that is written as a comment."""
    return re.sub(r"(?im)^#(?!.*\b(p|d|due\w*)\b).*", "", text)


def _integers(text: str) -> Ints:
    """The numbers in the text, or an empty array if it holds anything but integers."""
    if re.search(r"[^0-9 \t\n]|[0-9]{10}", text) or not text.strip():
        return np.empty(0, np.int64)
    return np.fromstring(text, dtype=np.int64, sep=" ")


def _job_counts_that_fit_the_ranges(numbers: Ints) -> list[int]:
    """The job counts at which every p is 1 to 100 and every w is 1 to 10, as in OR-Library."""

    def fits(job_count: int) -> bool:
        p, w, _ = numbers.reshape(-1, 3, job_count).transpose(1, 0, 2)
        return bool(0 < p.min() <= p.max() <= 100 and 0 < w.min() <= w.max() <= 10)

    counts = range(5, min(MAX_JOBS, len(numbers) // 3) + 1)
    return [count for count in counts if len(numbers) % (3 * count) == 0 and fits(count)]


def _inferred_job_count(text: str, numbers: Ints, options: FileOptions) -> int | None:
    """Infer the job count of an OR-Library file, which the file itself does not state.

    It follows from the ranges of p and w, or from there being 125 instances. Short lines could
    also be a table of jobs, so they need evidence that a table is unlikely to give.
    """
    by_ranges = _job_counts_that_fit_the_ranges(numbers)
    job_count, remainder = divmod(len(numbers), 3 * _OR_LIBRARY_INSTANCE_COUNT)
    if len(by_ranges) == 1:
        job_count = by_ranges[0]
    elif remainder or job_count not in (*by_ranges, 40, 50, 100):
        return None
    lines = [line for line in text[:100_000].strip().split("\n") if line]
    if len(lines) > 4 and len(lines[0].split()) >= 8:
        return job_count
    p, w, d = numbers.reshape(-1, 3, job_count).transpose(1, 0, 2)
    only_weights_are_small = w.size >= 20 and min(np.mean(p > 10), np.mean(d > 10)) > 0.3
    if job_count in by_ranges and only_weights_are_small and options.columns is None:
        return None if len(lines) == 3 else job_count
    return None


_SIGNATURE = re.compile(
    r"^[ \t]*(Begin Problem Specification|Duedates:[\s\d]*Set-?up Times:[ \t]*$)",
    re.MULTILINE | re.IGNORECASE,
)
_SIZE = re.compile(r"^[ \t]*Problem Size:[ \t]*(\d{1,9})", re.MULTILINE | re.IGNORECASE)
_JOB_SECTIONS = ("Process Times", "Weights", "Duedates")
_SETUP_SECTION = "Setup Times"
_HEADINGS = {f"{name.lower()}:": name for name in (*_JOB_SECTIONS, _SETUP_SECTION)}


def cicirello_table(text: str) -> Table | None:
    """Parse Cicirello's benchmark with set-ups, or return None for any other format.

    Its Setup Times are rows of from, to and time. Jobs count from 0, and -1 is the initial state.
    """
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
