"""Simulated annealing over permutations, which configs/compare.yaml uses as a classical rival.

The defaults had about the lowest mean log calls to the optimum, among 170 variants, on 24 other
generated instances each of 10, 20 and 40 jobs. Restarts did better than reheating.
"""

from math import log

import twtq_pl as twtq


@twtq.extension("method", classical=True)
def permutation_annealing(search, heat=0.0025, length=4, swaps=0.65, reach=0.25, rounds=4):
    """Anneal by random swaps and insertions, and restart from a random order for twice as long.

    The first round has `length`·M² moves. In each round the temperature falls linearly to 0, from
    `heat` times the mean worsening so far. A move spans about `reach`·M slots, and is a swap with
    probability `swaps`.
    """
    order, cost, rng = list(search.sequence), search.cost, search.rng
    size, worsening, worse = len(order), 0.0, 0
    for moves in (length * size**2 * 2**at for at in range(rounds if size > 1 else 0)):
        for left in range(moves, 0, -1):
            distance = 1 + int(rng.exponential(reach * size)) % (size - 1)
            first, new = int(rng.random() * (size - distance)), order.copy()
            a, b = (first, first + distance) if rng.random() < 0.5 else (first + distance, first)
            if rng.random() < swaps:
                new[a], new[b] = new[b], new[a]
            else:
                new.insert(b, new.pop(a))
            if (change := search.evaluate(new) - cost) > 0:
                worsening, worse = worsening + change, worse + 1
            if change <= -heat * left / moves * worsening / max(worse, 1) * log(1 - rng.random()):
                order, cost = new, cost + change
        rng.shuffle(order)
        cost = search.evaluate(order)
