"""Matching the labels in one part of a file to the jobs, by their names or by another column."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from twtq_pl.errors import InputError
from twtq_pl.readers.advice import NeedsOptionError, ignorable
from twtq_pl.readers.cells.headers import parse_header
from twtq_pl.readers.tables.column_choice import ColumnChoice, folded
from twtq_pl.readers.tables.job_rows import JobTable
from twtq_pl.readers.tables.unused_fields import short_list


class LabelSet:
    """A set of labels. Lookup tolerates another case, or 2.0 for 2, if only one label matches."""

    def __init__(self, labels: Iterable[str]) -> None:
        self.all = dict.fromkeys(map(str, labels))
        uses = Counter(map(_normalised, self.all))
        self._loose = {
            _normalised(label): label for label in self.all if uses[_normalised(label)] == 1
        }

    def find(self, text: str) -> str | None:
        return str(text) if text in self.all else self._loose.get(_normalised(text))


class Match(NamedTuple):
    """How a set of labels applies to the jobs."""

    label_of_job: list[str]
    family_column: int | None
    """The column that holds the labels, or None if they are the jobs' names."""


def match_labels(jobs: JobTable, labels: LabelSet, place: str, choice: ColumnChoice) -> Match:
    """Give each job one of the labels, by its family, its name or any one unused column.

    There may be more labels than the jobs need, as in a table for a whole plant. `place` gives
    the location of the labels in error messages.
    """
    candidates: dict[int | None, list[str]] = {}
    if "family" in jobs.columns:
        candidates[jobs.columns["family"]] = jobs.texts(jobs.columns["family"])
    else:
        candidates[None] = jobs.names
        if "family" not in choice.picks:
            candidates |= {column: jobs.texts(column) for column in jobs.unused_columns()}
    matches = []
    for column, texts in candidates.items():
        found = [label for text in texts if (label := labels.find(text)) is not None]
        if len(found) == len(texts):
            matches.append(Match(found, column))
    if not matches:
        raise _mismatch(jobs, labels, place, candidates)
    matches = _likeliest(jobs, labels, matches)
    if len({tuple(match.label_of_job) for match in matches}) > 1:
        columns = [match.family_column for match in matches]
        raise NeedsOptionError(
            f"the labels of {place} fit {' and '.join(_described(jobs, at) for at in columns)}",
            [{"f": "none" if at is None else jobs.table.column_number(at)} for at in columns],
            "relabel the jobs or the families, so that only one fits",
        )
    return matches[0]


def _likeliest(jobs: JobTable, labels: LabelSet, matches: list[Match]) -> list[Match]:
    """Keep the most plausible matches. If several differ, the user must choose between them."""
    by_name = [match for match in matches if match.family_column is None]
    by_family_header = [
        match
        for match in matches
        if match.family_column is not None
        and parse_header(jobs.table.label(match.family_column)).role == "family"
    ]
    if by_family_header:
        uses_every_label = len(set(by_family_header[0].label_of_job)) == len(labels.all)
        return by_family_header if uses_every_label else by_name + by_family_header
    of_labels = [match for match in matches if match.family_column in jobs.columns_of_labels()]
    if "name" not in jobs.columns and by_name and len(of_labels) == 1:  # row numbers come last
        return by_name if by_name[0].label_of_job == of_labels[0].label_of_job else of_labels
    # Names that are numbers may match by coincidence.
    return by_name if by_name and not all(map(str.isdecimal, jobs.names)) else matches


def _mismatch(
    jobs: JobTable, labels: LabelSet, place: str, candidates: dict[int | None, list[str]]
) -> InputError:
    """Build the error that lists the labels missing for the best-matching column."""

    def fraction_found(column: int | None) -> float:
        texts = set(candidates[column])
        return sum(labels.find(text) is not None for text in texts) / len(texts)

    closest = max(candidates, key=fraction_found)
    rows = zip(jobs.rows, candidates[closest], strict=True)
    missing = [(row, text) for row, text in rows if labels.find(text) is None]
    found = f"the labels of {place} ({quoted_list(list(labels.all))})"
    if fraction_found(closest):
        texts = list(dict.fromkeys(text for _, text in missing))
        place = f"{_described(jobs, closest)} at {jobs.table.grid.row_name(missing[0][0])}"
        if texts[0]:
            found += f" lack {quoted_list(texts)}, found in {place}"
        else:
            found += f" cannot match the empty cell of {place}"
    else:
        found += (
            f" match neither the jobs' names ({quoted_list(jobs.names)}) nor a column of the jobs"
        )
    return ignorable(found, "use the same labels in both", "set-ups")


def _described(jobs: JobTable, column: int | None) -> str:
    return "the jobs' names" if column is None else jobs.table.column_label(column)


def quoted_list(texts: Sequence[str]) -> str:
    return short_list([repr(text[:40]) for text in texts], 6)


def _normalised(text: str) -> str:
    return re.sub(r"^(-?\d+)[.,]0+$", r"\1", folded(unicodedata.normalize("NFKC", text)))
