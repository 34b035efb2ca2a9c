"""QAOA on a neighbourhood of any size, as a matrix product state from which bits are drawn.

A site is an array over its left bond, its bit and its right bond. Between layers all sites are
right-canonical, so that a cut's singular values are its Schmidt coefficients.
"""

from collections.abc import Sequence
from math import cos, sin

import numpy as np
from numpy.typing import NDArray

from twtq_pl.common.arrays import Bits
from twtq_pl.errors import LimitError
from twtq_pl.limits import MAX_BOND
from twtq_pl.problem.neighbourhood import Neighbourhood

_Site = NDArray[np.complex128]
_DISCARDED = 1e-11
"""The most probability that one cut may discard."""
_DRAWS_AT_ONCE = 4096


def draw_bits(
    neighbourhood: Neighbourhood,
    layers: Sequence[tuple[str, float]],
    count: int,
    rng: np.random.Generator,
) -> Bits:
    """Apply the layers, each "gamma" or "delta" with its angle, and draw `count` bit strings."""
    tables, wires = neighbourhood.tables, neighbourhood.wires
    excess = neighbourhood.model.all_in_units(tables - tables.min(axis=(1, 2, 3), keepdims=True))
    # Sites whose bit is always 0 stand for the wires that the first and last tables lack.
    sites: list[_Site] = [np.ones((1, 1, 1), complex)] * (2 * len(tables) + 1)
    line = slice(2, 2 + wires)
    sites[line] = [np.full((1, 2, 1), 0.5**0.5, complex)] * wires
    for name, angle in layers:
        if name == "gamma":
            _apply_phases(sites, np.exp(-1j * angle * excess))
        else:
            stay, move = cos(angle), -1j * sin(angle)
            sites[line] = [stay * site + move * site[:, ::-1] for site in sites[line]]
    sizes = np.diff([*range(0, count, _DRAWS_AT_ONCE), count])
    return np.concatenate([_draw(sites[line], size, rng) for size in sizes])


def _apply_phases(sites: list[_Site], phases: _Site) -> None:
    """Multiply by each table's phases from left to right, and then restore the canonical form."""
    for first, table in zip(range(0, len(sites) - 1, 2), phases, strict=True):
        a, b, c = sites[first : first + 3]
        rest = np.tensordot(np.tensordot(a, b, 1), c, 1)
        rest = rest * table[: a.shape[1], : b.shape[1], : c.shape[1], None]
        for place in first, first + 1:
            matrix = rest.reshape(rest.shape[0] * rest.shape[1], -1)
            left, values, right = np.linalg.svd(matrix, full_matrices=False)
            bond = int(np.count_nonzero((values[::-1] ** 2).cumsum() > _DISCARDED))
            if bond > MAX_BOND:
                raise LimitError(
                    f"these layers need a bond dimension above {MAX_BOND} in the matrix product "
                    "state; use fewer layers or smaller gammas"
                )
            sites[place] = left[:, :bond].reshape(*rest.shape[:2], bond)
            rest = (values[:bond, None] * right[:bond]).reshape(bond, *rest.shape[2:])
        sites[first + 2] = rest
    for place in reversed(range(1, len(sites))):
        site = sites[place]
        isometry, factor = np.linalg.qr(site.reshape(len(site), -1).T)
        sites[place] = isometry.T.reshape(-1, *site.shape[1:])
        sites[place - 1] = sites[place - 1] @ factor.T


def _draw(sites: Sequence[_Site], count: int, rng: np.random.Generator) -> Bits:
    """Draw each wire in turn, given the wires before it."""
    bits, left = np.empty((count, len(sites)), np.uint8), np.ones((count, 1), complex)
    for wire, site in enumerate(sites):
        both = np.tensordot(left, site, 1)
        weights = np.einsum("sbr,sbr->sb", both.view(float), both.view(float))
        bits[:, wire] = rng.random(count) * weights.sum(axis=1) < weights[:, 1]
        chosen = np.arange(count), bits[:, wire]
        left = both[chosen] / np.sqrt(weights[chosen])[:, None]
    return bits
