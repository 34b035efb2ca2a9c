"""A circuit's final state in closed form. An amplitude depends only on cost and feasibility."""

from functools import cached_property
from math import log
from typing import Any

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval, isbox
from scipy.special import log_expit

from twtq_pl.arrays import Floats, Ints
from twtq_pl.circuits.layout import Layout
from twtq_pl.circuits.measurements import Kind, tally_values
from twtq_pl.circuits.normalisation import (
    Parameters,
    clamped_threshold,
    normalised,
    sigmoid_exponent,
)
from twtq_pl.circuits.preparation import masses
from twtq_pl.simulators.counting import EVERYTHING, refusal
from twtq_pl.simulators.sources import leak_of, schedules_of

LEFT_OUT = 1e-12
"""The accepted mass beyond the cut-off is provably below this share of the accepted mass."""

_ALWAYS_WHOLE = 8
"""Up to this many jobs, counting everything is quicker than choosing a cut-off."""
_PLAIN_BYTES, _TRACED_BYTES = 80, 240
"""For each level. A gradient keeps every intermediate array."""
_TINY = 1e-300
_LADDER = np.concatenate([[0], np.geomspace(1e-19, 1, 1500)])


class Outcome:
    """Levels of equal cost: first the schedules' up to `cut`, then the leaked states'."""

    def __init__(
        self, layout: Layout, parameters: Parameters, rounds: int, limit: float, whole: bool = False
    ) -> None:
        self.layout, self.parameters, self.rounds, self.limit = layout, parameters, rounds, limit
        self.leak = leak_of(layout, limit) if layout.leaks else None
        self.schedules = schedules_of(layout.function, limit)
        on_schedules, on_leak = masses(layout)
        self.cut = EVERYTHING if whole else self._cut_off()
        self.costs, shares = self.schedules.up_to(self.cut, limit)
        if self.cut < EVERYTHING and shares.sum() > 0.999:  # the rest is too rare to draw by chance
            self.cut = EVERYTHING
            self.costs, shares = self.schedules.up_to(self.cut, limit)
        self.schedule_levels = len(self.costs)
        per_level = _TRACED_BYTES if any(map(isbox, parameters)) else _PLAIN_BYTES
        if per_level * len(self.costs) > limit:
            raise refusal(len(layout.function), per_level * len(self.costs), limit)
        self.uncounted = on_schedules * (1 - shares.sum()) if self.cut < EVERYTHING else 0.0
        self.mass = on_schedules * shares
        if self.leak:
            self.costs = np.concatenate([self.costs, self.leak.costs])
            self.mass = np.concatenate([self.mass, on_leak * self.leak.shares])

    def reads(self, bit: int, costs: Ints) -> Any:
        """The chance that one control reads `bit`, as a sine, so that tails keep their digits."""
        return anp.sin(np.pi / 2 * normalised(self.layout, self.parameters, costs, not bit)) ** 2

    @cached_property
    def passing(self) -> Any:
        """By level, the probability of being there and accepted, before amplification."""
        return self.mass * self.reads(0, self.costs) ** self.layout.circuit.controls

    @cached_property
    def failing(self) -> Any:
        zero = self.reads(0, self.costs) if self.layout.circuit.controls > 1 else 1.0
        first_one = sum(zero**before for before in range(1, self.layout.circuit.controls)) + 1
        return self.mass * self.reads(1, self.costs) * first_one

    @cached_property
    def gains(self) -> tuple[Any, Any]:
        """The factors by which amplification scales the accepted and the rejected branch."""
        if not self.rounds:
            return 1.0, 1.0
        sine = anp.sqrt(anp.sum(self.passing) + _TINY)
        cosine = anp.sqrt(anp.sum(self.failing) + self.uncounted + _TINY)
        turns = 2 * self.rounds + 1
        # From the smaller of the two angles, which floats hold best.
        if getval(sine) < getval(cosine):
            angle = turns * anp.arctan2(sine, cosine)
            return (anp.sin(angle) / sine) ** 2, (anp.cos(angle) / cosine) ** 2
        angle = turns * anp.arctan2(cosine, sine)
        return (anp.cos(angle) / sine) ** 2, (anp.sin(angle) / cosine) ** 2

    @cached_property
    def accepted(self) -> Any:
        """By level, the probability of being there and accepted."""
        return self.passing * self.gains[0] if self.rounds else self.passing

    def tally_values(self, kind: Kind) -> Floats:
        values = np.full(len(self.costs), float(kind == "accepted"))
        counted = self.costs[: self.schedule_levels]
        values[: self.schedule_levels] = tally_values(self.layout, kind, counted)
        return values

    def control_probabilities(self) -> Any:
        """Of each bit string on the controls. With several controls, all costs must be counted."""
        controls = self.layout.circuit.controls
        zero, one = self.reads(0, self.costs), self.reads(1, self.costs)
        by_ones = [anp.sum(self.accepted)] + [
            self.gains[1] * (anp.dot(self.mass, zero ** (controls - n) * one**n) + self.uncounted)
            for n in range(1, controls + 1)
        ]
        return anp.array(by_ones)[np.bitwise_count(np.arange(1 << controls))]

    def _cut_off(self) -> int:
        """A cost beyond which the filter lets next to nothing through.

        What is left out is at most the pass weight just past the cut. That is compared with a
        lower bound on the acceptance, which comes from a shallow count.
        """
        layout = self.layout
        if layout.threshold is not None:
            return clamped_threshold(layout) - 1
        jobs, least = len(layout.function), self.schedules.least
        if jobs <= _ALWAYS_WHOLE or not self.parameters or getval(self.parameters[1]) <= 0:
            return EVERYTHING
        ladder = least + (_LADDER * (layout.bounds[1] - least)).astype(np.int64)
        beyond = self._log_pass(ladder + 1)

        def first_under(bound: float) -> int:
            return int(ladder[beyond < bound].min(initial=EVERYTHING))

        at_least = self._log_pass(ladder[:1])[0]
        if first_under(at_least + log(LEFT_OUT)) == EVERYTHING:
            return EVERYTHING
        costs, shares = self.schedules.up_to(first_under(at_least - 5), self.limit)
        acceptance = np.logaddexp.reduce(np.log(shares) + self._log_pass(costs))
        return first_under(acceptance + log(LEFT_OUT))

    def _log_pass(self, costs: Ints) -> Floats:
        """Logarithms stay finite where the weights underflow."""
        values = [float(getval(value)) for value in self.parameters]
        rest = log_expit(-sigmoid_exponent(self.layout, values, costs))
        amplitude: Floats = rest + np.log(np.pi / 2 * np.sinc(np.exp(rest) / 2))
        return 2 * self.layout.circuit.controls * amplitude
