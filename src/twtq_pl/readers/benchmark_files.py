"""The field's two multi-instance formats. Both fix the order p, w, d."""

import re
from collections.abc import Callable
from functools import partial

import numpy as np

from twtq_pl.errors import InputError
from twtq_pl.limits import MAX_JOBS, MAX_ROWS
from twtq_pl.readers.grid import Grid, make_grid, too_many
from twtq_pl.readers.layout import Table

_BLOCK = re.compile(r"^[ \t]*(data\.?[0-9]+):", re.MULTILINE)
_HEADER = ["p", "w", "d"]
_OR_LIBRARY_INSTANCES = 125


def benchmark_tables(text: str) -> list[Callable[[], Table]]:
    """For each instance a function that makes its table; none if `text` is in neither format."""
    if _BLOCK.search(text[:10_000]):
        blocks = list(_BLOCK.finditer(text))
        ends = [block.start() for block in blocks[1:]] + [len(text)]
        return [partial(_block, text, *pair) for pair in zip(blocks, ends, strict=True)]
    return _or_library(text)


def _block(text: str, start: re.Match[str], end: int) -> Table:
    """data.K:, the job count, a row for each job, and perhaps `opt:`, which is never read."""
    lines = text[start.end() : end].partition("opt:")[0].split("\n", MAX_ROWS)
    numbered = enumerate(map(str.split, lines), text.count("\n", 0, start.end()) + 1)
    grid = make_grid(numbered, title=start[1], separator=" ")
    count = grid.rows[0] if grid.rows else [""]
    if len(count) > 2 or not count[0].isdecimal() or len(count[0]) > 9:
        raise InputError(f"{start[1]} does not begin with its job count; add that line")
    return Table(grid, _HEADER, range(1, len(grid.rows)), int(count[0]))


def _or_library(text: str) -> list[Callable[[], Table]]:
    """Nothing but numbers: n lengths, n weights, n due dates, and so on for each instance.

    The file does not state n. It follows from OR-Library's 125 instances, or else from the
    recipe, under which lengths are 1 to 100 and weights 1 to 10.
    """
    if re.search(r"[^0-9 \t\n]|[0-9]{10}", text):
        return []
    lines = text[:100_000].strip().split("\n")
    if sum(map(bool, lines)) <= 4 or len(lines[0].split()) < 8:
        return []
    numbers = np.fromstring(text, dtype=np.int64, sep=" ")

    def follows_recipe(jobs: int) -> bool:
        lengths, weights, _ = numbers.reshape(-1, 3, jobs).transpose(1, 0, 2)
        return bool(
            0 < lengths.min() <= lengths.max() <= 100 and 0 < weights.min() <= weights.max() <= 10
        )

    sizes = [n for n in range(5, MAX_JOBS + 1) if len(numbers) % (3 * n) == 0 and follows_recipe(n)]
    jobs, rest = divmod(len(numbers), 3 * _OR_LIBRARY_INSTANCES)
    if len(sizes) == 1:
        jobs = sizes[0]
    elif rest or jobs not in (*sizes, 40, 50, 100):
        return []
    instances = numbers.reshape(-1, 3, jobs)
    if len(instances) > MAX_ROWS:
        raise too_many(f"{len(instances):,} instances")

    def table(index: int) -> Table:
        rows = instances[index].T.astype(str).tolist()
        grid = Grid(rows, list(range(1, jobs + 1)), "job", f"OR-Library instance {index + 1}")
        return Table(grid, _HEADER, range(jobs), None)

    return [partial(table, index) for index in range(len(instances))]
