"""Raising a Lagrangian bound by subgradient steps with momentum."""

import numpy as np

from twtq_pl.common.arrays import Floats

_MOMENTUM, _SHRINK, _GROW = 0.85, 0.7, 1.05


class Ascent:
    """Chooses the next multipliers from the bound and the subgradient at the last ones.

    `size` scales the steps. It shrinks after every `patience` steps in a row that gain nothing.
    """

    def __init__(self, start: Floats, patience: int, size: float) -> None:
        self.point = self.best = start
        self.best_value, self.size = -np.inf, size
        self._direction, self._patience, self._failures = np.zeros(len(start)), patience, 0

    def step(self, value: float, subgradient: Floats, upper: float) -> None:
        """Take a step from `point`, where the bound is `value`. `upper` is an upper bound."""
        if value > self.best_value:
            self.best, self.best_value, self._failures = self.point, value, 0
            self.size = min(self.size * _GROW, 2.0)
        else:
            self._failures += 1
            if self._failures % self._patience == 0:
                self.size *= _SHRINK
        self._direction = _MOMENTUM * self._direction + (1 - _MOMENTUM) * subgradient
        squared = max(float(subgradient @ subgradient), 1e-9)
        length = self.size * (upper - self.best_value) / squared / (1 - _MOMENTUM)
        self.point = self.point + length * self._direction
