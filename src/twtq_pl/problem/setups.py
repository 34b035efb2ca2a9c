"""Set-up times in integer steps. With families, memory is linear in the number of jobs."""

from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256

import numpy as np

from twtq_pl.common.arrays import Ints


@dataclass(frozen=True, eq=False)
class Setups:
    """The set-up from job i to job j is `table[row[i], column[j]]`. Jobs may share both."""

    table: Ints
    row: Ints
    column: Ints
    initial: Ints
    """Each job's set-up when it is the first."""

    def before_each(self, orders: Ints) -> Ints:
        """Return the set-up before each slot, for orders of the jobs along the last axis."""
        later = self.table[self.row[orders[..., :-1]], self.column[orders[..., 1:]]]
        return np.concatenate([self.initial[orders[..., :1]], later], axis=-1)

    @cached_property
    def shortest(self) -> Ints:
        """For each job, a lower bound on its set-up in any schedule."""
        table = self.table
        if len(table) == len(self.row):  # each job has a row of its own, and never follows itself
            table = table.copy()
            table[self.row, self.column] = self.initial
        shortest: Ints = np.minimum(table.min(axis=0)[self.column], self.initial)
        return shortest

    @cached_property
    def longest(self) -> Ints:
        """For each job, an upper bound on its set-up in any schedule."""
        longest: Ints = np.maximum(self.table.max(axis=0)[self.column], self.initial)
        return longest

    @cached_property
    def _digest(self) -> bytes:
        parts = (np.array(self.table.shape), self.table, self.row, self.column, self.initial)
        return sha256(b"".join(part.tobytes() for part in parts)).digest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Setups) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)
