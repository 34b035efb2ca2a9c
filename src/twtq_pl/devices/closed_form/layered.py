"""QAOA's final state under the Grover mixer, in which an amplitude depends only on the cost."""

from functools import cached_property
from typing import Any

import numpy as np

from twtq_pl.common.arrays import Ints
from twtq_pl.devices.closed_form.outcome import Outcome


class Layered(Outcome):
    """The state after QAOA's layers.

    Real and imaginary parts are kept in separate arrays, because the autodiff libraries differ in
    how they differentiate complex numbers.
    """

    beyond = 0.0

    def probability(self, ones: int, costs: Ints | None = None) -> Any:
        real, imaginary = self._own[0] if costs is None else self._evolved(costs, self._own[1])[0]
        return (real**2 + imaginary**2) * float(not ones)

    @cached_property
    def rejected(self) -> Any:
        return 0.0 * self.accepted

    @property
    def draw_counts(self) -> tuple[float, float]:
        """The effective number of draws. A layer magnifies their error as amplification does."""
        draws = self.population.items / (2 * self.program.rounds + 1) ** 2
        return draws, draws

    @cached_property
    def _own(self) -> tuple[tuple[Any, Any], list[Any]]:
        return self._evolved(self.population.costs, None)

    def _evolved(self, costs: Ints, known: list[Any] | None) -> tuple[tuple[Any, Any], list[Any]]:
        """Return the factor that the layers apply to the amplitude at each cost, and the shifts.

        A mixer adds the same shift to every factor. The shifts are computed from the population's
        own costs, and for any other costs are passed in as `known`.
        """
        math, shifts = self._math, list(known or ())
        excess = self.like(self.spec.model.all_in_units(costs - self.population.costs[0]))
        real, imaginary, mixers = self.like(np.ones(len(costs))), self.like(np.zeros(len(costs))), 0
        for name, angle in self.program.layers:
            angle = self.like(angle)[:, None] if getattr(angle, "ndim", 0) else self.like(angle)
            if name == "gamma":
                phase = angle * excess
                real, imaginary = _times(real, imaginary, math.cos(phase), -math.sin(phase))
                continue
            if known is None:
                overlap = (self.total(self._mass * part)[..., None] for part in (real, imaginary))
                shifts.append(_times(*overlap, math.cos(angle) - 1, -math.sin(angle)))
            real, imaginary = real + shifts[mixers][0], imaginary + shifts[mixers][1]
            mixers += 1
        return (real, imaginary), shifts


def _times(*parts: Any) -> tuple[Any, Any]:
    """The real and imaginary parts of (a + ib)(c + id)."""
    a, b, c, d = parts
    return a * c - b * d, a * d + b * c
