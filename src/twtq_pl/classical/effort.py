"""The limit on a check's work. It counts steps and not seconds, so that results repeat."""

from collections.abc import Callable

_STEPS_AT_EFFORT_1 = 4e9
"""A step is about one look at a node or an arc. So many take about ten seconds."""


class Effort:
    """The steps and the memory that one check may use."""

    def __init__(
        self, effort: float, memory_limit: float, progress: Callable[[str, float, float], None]
    ) -> None:
        self.steps, self.bytes = effort * _STEPS_AT_EFFORT_1, memory_limit * 1e9
        self.spent, self._progress = 0.0, progress

    @property
    def left(self) -> float:
        return self.steps - self.spent

    def spend(self, steps: float) -> None:
        self.spent += steps
        self._progress("checking optimality", min(self.spent, self.steps), self.steps)
