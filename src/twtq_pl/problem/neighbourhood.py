"""The 2^(M−1) schedules that exchanges of neighbouring jobs reach from one schedule, the centre.

Bit k exchanges the jobs in slots k and k + 1. The even bits act first, and then the odd ones. For
odd k, the terms of slots k and k + 1 then depend only on bits k − 1, k and k + 1, so the cost is a
sum of tables with eight entries.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from math import sqrt

import numpy as np

from twtq_pl.common.arrays import Bits, Ints
from twtq_pl.problem.cost_model import CostModel
from twtq_pl.problem.standard_units import StandardUnits
from twtq_pl.problem.window import window_of

_CELLS_AT_ONCE = 1 << 21
_DRAWN_FOR_UNITS = 8192
_CORNERS = np.indices((2, 2, 2), np.uint8).reshape(3, 8).T
_PRODUCTS = ((0,), (0, 1), (1,), (1, 2), (0, 1, 2), (0, 2), (2,))
"""The products of Z within a table. Each differs from the one before it in a single wire."""


def exchanged(centre: tuple[int, ...], bits: Bits) -> Ints:
    """Return the schedule for each row of bits."""
    orders = np.tile(np.array(centre, np.int64), (len(bits), 1))
    for first in 0, 1:
        left, right = orders[:, first:-1:2], orders[:, first + 1 :: 2]
        moves = bits[:, first::2] == 1
        left[...], right[...] = np.where(moves, right, left), np.where(moves, left, right)
    return orders


def numbered_bits(numbers: Ints, wires: int) -> Bits:
    """Return the bit strings with these numbers. Wire 0 is the most significant bit."""
    return (numbers[:, None] >> np.arange(wires)[::-1] & 1).astype(np.uint8)


@dataclass(frozen=True)
class Neighbourhood:
    """The schedules around `centre`, and their costs under `model`."""

    model: CostModel
    centre: tuple[int, ...]

    @property
    def wires(self) -> int:
        return len(self.centre) - 1

    @property
    def is_local(self) -> bool:
        """Whether the cost is a sum of `tables`."""
        return self.model.separable and not self.model.precedences

    def numbered_orders(self, numbers: Ints) -> Ints:
        """Return the schedules whose bit strings have these numbers."""
        return exchanged(self.centre, numbered_bits(numbers, self.wires))

    def costs(self, bits: Bits) -> Ints:
        """Return the cost of each row of bits."""
        parts = np.array_split(bits, bits.size // _CELLS_AT_ONCE + 1)
        return np.concatenate([self.model.of_each(exchanged(self.centre, part)) for part in parts])

    @cached_property
    def listed_costs(self) -> Ints:
        """The cost of every schedule, in the order of their numbers. It takes exponential time."""
        count = 1 << self.wires
        parts = np.array_split(np.arange(count), count * self.wires // _CELLS_AT_ONCE + 1)
        return np.concatenate([self.model.of_each(self.numbered_orders(part)) for part in parts])

    @cached_property
    def tables(self) -> Ints:
        """The cost of slots 2t − 1 and 2t, by t and by the bits of wires 2t − 2, 2t − 1 and 2t.

        A table does not depend on a wire beyond either end of the line.
        """
        assert self.is_local
        # Sixteen schedules hold every entry, since tables two apart share no wire.
        count = len(self.centre) // 2 + 1
        tables = np.empty((count, 8), np.int64)
        for first in 0, 1:
            bits = np.tile(np.pad(_CORNERS, ((0, 0), (0, 1))), count)
            bits = np.roll(bits, 2 * first - 2, axis=1)[:, : self.wires]
            terms = self.model.terms(exchanged(self.centre, bits))
            pairs = np.pad(terms, ((0, 0), (1, 2 * count - 1 - len(self.centre))))
            tables[first::2] = pairs.reshape(8, count, 2).sum(axis=2).T[first::2]
        return tables.reshape(count, 2, 2, 2)

    @cached_property
    def polynomial(self) -> tuple[Fraction, dict[tuple[int, ...], Fraction]]:
        """The mean cost, and the non-zero coefficient of each product of Z, in cost steps.

        The products are in the order of the line, so that each differs little from the last.
        """
        entries, eighths = self.tables.reshape(-1, 8).astype(object), Counter[tuple[int, ...]]()
        signs = np.array([(-1) ** _CORNERS[:, one].sum(axis=1, dtype=int) for one in _PRODUCTS])
        for table, row in enumerate((entries @ signs.T.astype(object)).tolist()):
            for product, value in zip(_PRODUCTS, row, strict=True):
                eighths[tuple(2 * table - 2 + place for place in product)] += value
        terms = {wires: Fraction(value, 8) for wires, value in eighths.items() if value}
        return Fraction(entries.sum(), 8), terms

    @cached_property
    def units(self) -> StandardUnits:
        """The standard units of these schedules.

        They are exact where the cost is local or there are at most 14 jobs. Otherwise they come
        from a fixed sample. Penalties for broken precedences are left out.
        """
        model, step = self.model, self.model.step
        if self.is_local:
            mean, terms = self.polynomial
            sd = sqrt(sum((value * step) ** 2 for value in terms.values()))
            relevant = len({wire for wires in terms for wire in wires})
            return StandardUnits(float(mean * step), sd or float(step), max(relevant, 1))
        if 1 << self.wires <= _DRAWN_FOR_UNITS:
            bits = numbered_bits(np.arange(1 << self.wires), self.wires)
        else:
            bits = np.random.default_rng(0).integers(
                2, size=(_DRAWN_FOR_UNITS, self.wires), dtype=np.uint8
            )
        costs = model.unpenalised(exchanged(self.centre, bits))
        tried = bits if len(bits) == 1 << self.wires else bits[: _CELLS_AT_ONCE // bits.size + 8]
        flipped = (
            exchanged(self.centre, tried ^ one) for one in np.eye(self.wires, dtype=np.uint8)
        )
        relevant = sum(bool((model.unpenalised(one) != costs[: len(one)]).any()) for one in flipped)
        return StandardUnits.of(model, costs)._replace(wires=max(relevant, 1))

    def stretches(self, jobs: int) -> Iterator["Neighbourhood"]:
        """Cut the line at odd wires into the fewest parts of at most this even number of jobs."""
        pairs = np.arange(0, len(self.centre), 2)
        for part in np.array_split(pairs, -(-2 * len(pairs) // jobs)):
            span = slice(int(part[0]), min(int(part[-1]) + 2, len(self.centre)))
            model = window_of(self.model, np.array(self.centre), span)
            yield Neighbourhood(model, tuple(range(len(model))))


neighbourhood_of = lru_cache(maxsize=64)(Neighbourhood)
"""Return a `Neighbourhood` that keeps what it has computed for the same jobs and centre."""


class NeighbourhoodDrawer:
    """Draws schedules uniformly from a neighbourhood, with the interface of a `Drawer`."""

    def __init__(self, neighbourhood: Neighbourhood, rng: np.random.Generator) -> None:
        self._neighbourhood, self._rng = neighbourhood, rng.spawn(1)[0]
        self._packed = np.empty((0, neighbourhood.wires // 8 + 1), np.uint8)

    def costs(self, first: int, last: int) -> Ints:
        """Return the costs of the draws numbered from `first` up to, but excluding, `last`."""
        self._draw_up_to(last)
        cells = (last - first) * self._neighbourhood.wires
        parts = np.array_split(np.arange(first, last), cells // _CELLS_AT_ONCE + 1)
        return np.concatenate(
            [self._neighbourhood.model.of_each(self.orders(one)) for one in parts]
        )

    def orders(self, numbers: Ints) -> Ints:
        """Return the schedules of the draws with these numbers."""
        self._draw_up_to(int(numbers.max(initial=-1)) + 1)
        bits = np.unpackbits(self._packed[numbers], axis=1, count=self._neighbourhood.wires)
        return exchanged(self._neighbourhood.centre, bits)

    def _draw_up_to(self, count: int) -> None:
        drawn, width = self._packed.shape
        if count > drawn:
            more = self._rng.integers(256, size=(count - drawn, width), dtype=np.uint8)
            self._packed = np.concatenate([self._packed, more])
