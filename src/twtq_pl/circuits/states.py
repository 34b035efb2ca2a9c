"""The basis states that a preparation puts in the schedule register."""

from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from math import factorial

import numpy as np
from numpy.typing import NDArray

from twtq_pl.common.arrays import Ints
from twtq_pl.problem.cost_model import CostModel
from twtq_pl.problem.neighbourhood import Neighbourhood


@dataclass(frozen=True)
class RegisterStates:
    """The states as rows of codes, one for each slot. A code below the job count is a job index."""

    model: CostModel
    slots: int
    leaked_codes: int | None
    """The number of codes per slot, or None if the register holds only permutations."""
    neighbourhood: Neighbourhood | None = None
    """The permutations that the register holds, if not all. They are listed by their bits."""

    @property
    def leak(self) -> bool:
        """Whether the oracle must give a cost to rows in which a code repeats."""
        return self.leaked_codes is not None

    @property
    def invalid_codes(self) -> bool:
        """Whether a slot may hold a code that is not a job index."""
        return self.leak or self.slots > len(self.model)

    @property
    def count(self) -> int:
        """The number of states with a non-zero amplitude."""
        if self.neighbourhood:
            return 1 << self.neighbourhood.wires
        return int(self.leaked_codes**self.slots) if self.leaked_codes else factorial(self.slots)

    @cached_property
    def bounds(self) -> tuple[int, int]:
        """Lower and upper bounds on the cost of any prepared basis state, in cost steps."""
        return self.model.bounds(self.slots if self.leak else 0)

    def all_rows(self) -> Ints:
        """Every state as a row of codes, in lexicographic order."""
        return self.leaked_rows(np.arange(self.count)) if self.leak else self.permutations()

    def permutations(self) -> Ints:
        """The rows in which no code repeats, in lexicographic order."""
        if self.neighbourhood:
            return self.neighbourhood.numbered_orders(np.arange(self.count))
        return np.array(list(permutations(range(self.slots))), dtype=np.int64)

    def leaked_rows(self, numbers: Ints) -> Ints:
        """The states with these lexicographic ranks, if the register also holds non-schedules."""
        assert self.leaked_codes
        powers = self.leaked_codes ** np.arange(self.slots)[::-1]
        return numbers[:, None] // powers % self.leaked_codes

    def are_permutations(self, codes: Ints) -> NDArray[np.bool_]:
        """For each row of codes, whether it holds every job, and every dummy job, exactly once."""
        valid: NDArray[np.bool_] = (np.sort(codes, axis=1) == np.arange(self.slots)).all(axis=1)
        return valid
