"""Compiled loops over a state that has one amplitude for each order of the slots.

Orders are sorted lexicographically. In the factorial number system, each digit of an order's rank
counts the later slots that hold a smaller job. Swapping two neighbouring slots then changes only
their two digits: (a, b) with a ≤ b becomes (b + 1, a). So no lookup table of pairs is needed.
"""

from math import cos, sin

import numpy as np
from numpy.typing import NDArray

from twtq_pl.common.arrays import Floats, Ints
from twtq_pl.common.compiled import always_compiled, inlined

Amplitudes = NDArray[np.complex128]


@always_compiled
def mix(state: Amplitudes, choices: int, tail: int, angle: float) -> None:
    """Apply e^{−i·angle·SWAP} to two neighbouring slots, in place.

    `choices` counts the slots from the first of the two to the end, and `tail` is the number of
    orders of the slots after the two.
    """
    stay, move = cos(angle), sin(angle)
    for block in range(0, len(state), choices * (choices - 1) * tail):
        for a in range(choices - 1):
            for b in range(a, choices - 1):
                here = np.uint64(block + (a * (choices - 1) + b) * tail)
                there = np.uint64(block + ((b + 1) * (choices - 1) + a) * tail)
                for rest in range(np.uint64(tail)):
                    _rotate_pair(state, here + np.uint64(rest), there + np.uint64(rest), stay, move)


@always_compiled
def unmix(state: Amplitudes, gradient: Amplitudes, choices: int, tail: int, angle: float) -> float:
    """Undo `mix` on the state and its gradient, and return the derivative for `angle`."""
    stay, move, derivative = cos(angle), -sin(angle), 0.0
    for block in range(0, len(state), choices * (choices - 1) * tail):
        for a in range(choices - 1):
            for b in range(a, choices - 1):
                here = np.uint64(block + (a * (choices - 1) + b) * tail)
                there = np.uint64(block + ((b + 1) * (choices - 1) + a) * tail)
                for rest in range(np.uint64(tail)):
                    i, j = here + np.uint64(rest), there + np.uint64(rest)
                    derivative += _cross(gradient[i], state[j]) + _cross(gradient[j], state[i])
                    _rotate_pair(state, i, j, stay, move)
                    _rotate_pair(gradient, i, j, stay, move)
    return derivative


@always_compiled
def shift_phases(state: Amplitudes, level_of: Ints, factors: Amplitudes) -> None:
    """Multiply each amplitude by the factor of its cost level, in place."""
    for order in range(len(state)):
        state[order] *= factors[level_of[order]]


@always_compiled
def unshift_phases(
    state: Amplitudes, gradient: Amplitudes, level_of: Ints, factors: Amplitudes, costs: Floats
) -> float:
    """Undo the phases e^{−iγ·costs} on both vectors, and return the derivative for γ."""
    derivative = 0.0
    for order in range(len(state)):
        level = level_of[order]
        derivative += costs[level] * _cross(gradient[order], state[order])
        state[order] *= factors[level].conjugate()
        gradient[order] *= factors[level].conjugate()
    return derivative


@inlined
def _rotate_pair(state: Amplitudes, i: np.uint64, j: np.uint64, stay: float, move: float) -> None:
    """Replace each of two amplitudes by `stay` times itself minus i·`move` times the other."""
    x, y = state[i], state[j]
    state[i] = complex(stay * x.real + move * y.imag, stay * x.imag - move * y.real)
    state[j] = complex(stay * y.real + move * x.imag, stay * y.imag - move * x.real)


@inlined
def _cross(first: complex, second: complex) -> float:
    """The imaginary part of conj(first)·second."""
    return first.real * second.imag - first.imag * second.real
