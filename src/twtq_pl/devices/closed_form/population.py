"""The prepared state as a probability distribution over costs, which determines the metrics."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from twtq_pl.common.arrays import Ints


class Population(ABC):
    """The prepared states, grouped into levels whose states have the same cost."""

    costs: Ints
    """Each level's cost. The feasible schedules' levels come first, in ascending order."""
    mass: Any
    """Each level's probability."""
    schedule_levels: int
    """How many of the levels hold feasible schedules."""
    uncounted: float = 0.0
    """The probability of schedules so costly that the filter rejects them all."""

    items: int = 0
    """The number of individual schedules, if they are listed or drawn rather than counted."""

    def least(self) -> Any:
        """Return the optimal cost, or None if it is unknown. It is 0 if no level was counted."""
        return self.costs[: self.schedule_levels][:1].sum()

    @abstractmethod
    def draw(self, levels: Ints, rng: np.random.Generator) -> Ints:
        """Draw a state from each of `levels`. Level `len(costs)` means the uncounted schedules."""

    @abstractmethod
    def states(self) -> tuple[Ints, Any]:
        """Return every row of codes, and its probability."""
