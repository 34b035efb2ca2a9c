"""QAOA's final state under the swap mixer or the x mixer, with an amplitude for each schedule.

Each mixer is a product of rotations between pairs of schedules, so both use the same kernels.
"""

from collections.abc import Callable
from functools import lru_cache
from math import factorial
from typing import Any, NamedTuple

import numpy as np

from twtq_pl.circuits.qaoa import swapped_slots
from twtq_pl.common.arrays import Floats, Ints
from twtq_pl.common.autodiff import library, like, sums_by
from twtq_pl.common.custom_gradient import CustomGradient
from twtq_pl.devices.capacity import check_countable, check_swap_mixer
from twtq_pl.devices.closed_form import swap_kernels
from twtq_pl.devices.closed_form.enumerated import EnumeratedSchedules
from twtq_pl.devices.closed_form.program import StageProgram
from twtq_pl.errors import InputError, LimitError
from twtq_pl.problem.cost_model import CostModel
from twtq_pl.problem.guide import Guide
from twtq_pl.problem.listing import numbered_orders, numbered_probabilities
from twtq_pl.problem.neighbourhood import Neighbourhood
from twtq_pl.settings.names import SPECTRUM

_BYTES_PER_ORDER = 200
_ROWS_AT_ONCE = 1 << 16
_TINY = 1e-300
"""Added under a square root, whose derivative at 0 is infinite."""


def swap_mixed(
    program: StageProgram, device: str, limit: float, optimum: Callable[[], int | None]
) -> EnumeratedSchedules:
    """Return each schedule of the register, with its probability after the QAOA layers.

    `device` is the name of the calling device, and `limit` is its memory limit in bytes.
    """
    spec, around = program.spec, program.spec.neighbourhood
    if around:
        check_countable(spec)
        # A wire's bit is like the last digit of a rank, with the later bits as its tail.
        pairs = [(2, 1 << wire) for wire in range(around.wires)]
    else:
        check_swap_mixer(spec, device)
        remaining = [spec.slots - first for first in swapped_slots(spec.slots)]
        pairs = [(choices, factorial(choices - 2)) for choices in remaining]
    if (needed := _BYTES_PER_ORDER * spec.states.count) > limit:
        raise LimitError(
            f"the {spec.circuit.mixer} mixer takes {needed / 1e9:.3g} GB for {spec.slots} slots, "
            f"and memory_limit is {limit / 1e9:g} GB; raise it, or use fewer jobs"
        )
    costs = _costs_by_number(around) if around else _costs_by_rank(spec.model, spec.slots)
    layers = _Layers(tuple(name for name, _ in program.layers), pairs, costs)
    error = InputError(
        f"{SPECTRUM} takes only first derivatives under the {spec.circuit.mixer} mixer; use "
        "default.qubit, or another gate device with max_diff=2"
    )
    evolve = CustomGradient(layers.apply, layers.undo, (len(costs.each), 2), error, layers.tangent)
    given = (*program.angles, program.parameters.logits)
    angles = library(*given).stack([like(1.0 * angle, *given) for _, angle in program.layers])
    state = evolve(angles, _prepared_amplitudes(program))
    probabilities = (state * state).sum(-1)
    if around:
        return EnumeratedSchedules(
            spec, costs.each, around.numbered_orders, probabilities, optimum=optimum
        )
    return EnumeratedSchedules(
        spec, costs.each, lambda ranks: _orders(ranks, spec.slots), probabilities
    )


class _Costs(NamedTuple):
    """The costs of all orders, indexed by lexicographic rank or by their bits."""

    each: Ints
    level_of: Ints
    """For each order, the index of its cost among the distinct costs."""
    excess: Floats
    """For each distinct cost, its excess over the minimum, in the user's units."""

    @classmethod
    def of(cls, model: CostModel, each: Ints) -> "_Costs":
        levels, level_of = np.unique(each, return_inverse=True)
        return cls(each, level_of, model.all_in_units(levels - levels[0]))


class _Layers(NamedTuple):
    """A sequence of cost and mixer layers. A state has a row of two real numbers for each order."""

    names: tuple[str, ...]
    """For each layer, "gamma" if it is a cost layer and "delta" if it is a mixer."""
    pairs: list[tuple[int, int]]
    """The mixer's rotations in order, each as the kernels' `choices` and `tail`."""
    costs: _Costs

    def apply(self, angles: Floats, start: Floats) -> Floats:
        """Apply the layers to the real amplitudes `start`, and return the final state."""
        state = start.astype(complex)
        for name, angle in zip(self.names, angles.tolist(), strict=True):
            if name == "gamma":
                swap_kernels.shift_phases(state, self.costs.level_of, self._factors(angle))
            else:
                for choices, tail in self.pairs:
                    swap_kernels.mix(state, choices, tail, angle)
        return state.view(float).reshape(-1, 2)

    def undo(
        self, state_gradient: Floats, final: Floats, angles: Floats, start: Floats
    ) -> tuple[Floats, Floats]:
        """Backpropagate the final state's gradient to the angles and to the initial state.

        Each layer is undone in turn, so the memory is two states however many layers there are.
        """
        state, gradient = (rows[:, 0] + 1j * rows[:, 1] for rows in (final, state_gradient))
        angle_gradient = np.zeros(len(angles))
        for layer in reversed(range(len(angles))):
            angle = float(angles[layer])
            if self.names[layer] == "gamma":
                angle_gradient[layer] = swap_kernels.unshift_phases(
                    state, gradient, self.costs.level_of, self._factors(angle), self.costs.excess
                )
            else:
                for choices, tail in reversed(self.pairs):
                    angle_gradient[layer] += swap_kernels.unmix(
                        state, gradient, choices, tail, angle
                    )
        return angle_gradient, gradient.real.copy()

    def tangent(self, of_angles: Floats, of_start: Floats, angles: Floats, start: Floats) -> Floats:
        """Return the final state's derivative along a change of the angles and of `start`."""
        state, change = start.astype(complex), of_start.astype(complex)
        for name, angle, rate in zip(self.names, angles.tolist(), of_angles, strict=True):
            if name == "gamma":
                change -= 1j * rate * self.costs.excess[self.costs.level_of] * state
                for one in state, change:
                    swap_kernels.shift_phases(one, self.costs.level_of, self._factors(angle))
            else:
                for choices, tail in self.pairs:
                    swapped = rate * state
                    swap_kernels.mix(swapped, choices, tail, np.pi / 2)  # −i·SWAP
                    change += swapped
                    for one in state, change:
                        swap_kernels.mix(one, choices, tail, angle)
        return change.view(float).reshape(-1, 2)

    def _factors(self, gamma: float) -> swap_kernels.Amplitudes:
        factors: swap_kernels.Amplitudes = np.exp(-1j * gamma * self.costs.excess)
        return factors


def _prepared_amplitudes(program: StageProgram) -> Any:
    """The preparation's amplitudes by rank, which are real. The logits may be traced."""
    guide, count = program.spec.guide, program.spec.states.count
    if guide is None:
        return np.full(count, count**-0.5)
    probabilities = numbered_probabilities(guide, program.parameters.logits)
    by_rank = sums_by(probabilities, _ranks_by_number(Guide(guide.order, guide.move)), count)
    return library(by_rank).sqrt(by_rank + _TINY)


@lru_cache(maxsize=1)
def _costs_by_rank(model: CostModel, slots: int) -> _Costs:
    each = np.concatenate([model.of_each(_orders(ranks, slots)) for ranks in _in_parts(slots)])
    return _Costs.of(model, each)


@lru_cache(maxsize=1)
def _costs_by_number(neighbourhood: Neighbourhood) -> _Costs:
    return _Costs.of(neighbourhood.model, neighbourhood.listed_costs)


@lru_cache(maxsize=1)
def _ranks_by_number(guide: Guide) -> Ints:
    """Return the lexicographic rank of each schedule, indexed by its number under this guide."""
    parts = _in_parts(len(guide.order))
    return np.concatenate([_ranks(numbered_orders(numbers, guide)) for numbers in parts])


def _in_parts(slots: int) -> list[Ints]:
    """Split the integers below `slots`! into chunks whose orders are small enough to store."""
    count = factorial(slots)
    return np.array_split(np.arange(count), count // _ROWS_AT_ONCE + 1)


def _orders(ranks: Ints, slots: int) -> Ints:
    """Return the orders that have these lexicographic ranks."""
    orders = np.empty((len(ranks), slots), np.int64)
    for slot in reversed(range(slots)):
        ranks, orders[:, slot] = np.divmod(ranks, slots - slot)
        orders[:, slot + 1 :] += orders[:, slot + 1 :] >= orders[:, slot, None]
    return orders


def _ranks(orders: Ints) -> Ints:
    """The inverse of `_orders`."""
    ranks, slots = np.zeros(len(orders), np.int64), orders.shape[1]
    for slot in range(slots):
        ranks = ranks * (slots - slot) + (orders[:, slot:] < orders[:, slot, None]).sum(axis=1)
    return ranks
