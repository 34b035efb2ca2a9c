"""Brute force in plain Python, from the definitions and sharing no code with the package."""

import itertools
import math
import os
import random
import sys
import time
from pathlib import Path

import pytest

from twtq_pl import Instance

ROOT = Path(__file__).parent.parent
IDEAS = ROOT / "tests/ideas.py"
COMMAND = str(Path(sys.executable).with_name("twtq"))
OBJECTIVES = ("tardiness", "lateness", "slot-lateness")
ALL_OBJECTIVES = (*OBJECTIVES, "tardy-jobs", "flow-time", "max-lateness", "makespan")
FOUR = Instance([12, 8, 15, 9], [4, 5, 3, 5], [16, 26, 25, 27])
THREE = Instance([3, 1, 2], [2, 1, 3], [4, 5, 1])
FIVE = Instance(
    [7, 3, 11, 5, 6],
    [2, 5, 4, 1, 3],
    [12, 9, 15, 6, 20],
    names=["Gear", "Shaft", "Housing", "Flange", "Bracket"],
)


def data_file(name):
    if "TWTQ_DATA" not in os.environ:
        pytest.skip("TWTQ_DATA does not name a folder of benchmark files")
    return Path(os.environ["TWTQ_DATA"]) / name


def small_instance(jobs, seed, longest=9, heaviest=4):
    """Ties, zeros and negative due dates all occur."""
    rng = random.Random(seed)
    return Instance(
        [rng.randint(0, longest) for _ in range(jobs)],
        [rng.randint(0, heaviest) for _ in range(jobs)],
        [rng.randint(-3, longest * jobs // 2) for _ in range(jobs)],
    )


def shop_instance(jobs, seed, release=True, setups="table", precedences=True):
    """`setups` is "table", "families", "own" or None."""
    rng, plain = random.Random(f"shop {seed}"), small_instance(jobs, seed)

    def times(count, longest=5):
        return [rng.randint(0, longest) for _ in range(count)]

    more = {}
    if release:
        more["release_dates"] = times(jobs, 3 * jobs)
    if setups == "table":
        more["setup_times"] = [times(jobs) for _ in range(jobs)]
        more["initial_setup_times"] = times(jobs)
    if setups == "families":
        more["families"] = [rng.choice("xyz") for _ in range(jobs)]
        more["setup_times"] = {a: dict(zip("xyz", times(3), strict=True)) for a in "xyz"}
        more["initial_setup_times"] = dict(zip("xyz", times(3), strict=True))
    if setups == "own":
        more["setup_times"] = times(jobs)
    if precedences and jobs > 1:
        pairs = list(itertools.combinations(rng.sample(plain.names, jobs), 2))
        more["precedences"] = rng.sample(pairs, jobs // 2)
    return Instance(plain.processing_times, plain.weights, plain.due_dates, **more)


def keeps_precedences(instance, order):
    names = [instance.names[job] for job in order if job < len(instance)]
    return all(names.index(a) < names.index(b) for a, b in instance.precedences)


def setup_time(instance, previous, job):
    times = instance.setup_times
    if previous is None and instance.initial_setup_times:
        return instance.initial_setup_times[job]
    if isinstance(times, tuple) and not isinstance(times[0], tuple):
        return times[job]
    if previous is None or times is None:
        return 0
    if isinstance(times, dict):
        return times[instance.families[previous]][instance.families[job]]
    return times[previous][job]


def cost(instance, codes, objective="tardiness"):
    """The objective's value. It does not look at precedences."""
    jobs = len(instance)
    if len(codes) > jobs:  # dummies take no time and no slot's weight
        codes = [code for code in codes if code < jobs]
    release, due = (dates or [0] * jobs for dates in (instance.release_dates, instance.due_dates))
    terms, now, previous = [], 0, None
    for slot, job in enumerate(codes):
        if job < jobs:
            now = max(release[job], now + setup_time(instance, previous, job))
            now, previous = now + instance.processing_times[job], job
        owner = slot if objective == "slot-lateness" else job
        if owner >= jobs:
            continue
        weight, late = instance.weights[owner], now - due[owner]
        if objective in ("max-lateness", "makespan"):
            terms.append(late if objective == "max-lateness" else now)
        elif objective == "flow-time":
            terms.append(weight * (now - release[job]))
        elif objective == "tardy-jobs":
            terms.append(weight if late > 0 else 0)
        else:
            terms.append(weight * (max(late, 0) if objective == "tardiness" else late))
    return max(terms) if objective in ("max-lateness", "makespan") else sum(terms)


def deviation(instance, order):
    """The objective of that name in `ideas.py`: earliness and tardiness, both weighted."""
    return 2 * cost(instance, order, "tardiness") - cost(instance, order, "lateness")


def arctan(alpha, beta):
    """The normalisation of that name in `ideas.py`."""
    return lambda value: 0.5 + math.atan(beta * (value - alpha)) / math.pi


def all_costs(instance, objective="tardiness"):
    """Of the orders that keep the precedences."""
    orders = itertools.permutations(range(len(instance)))
    return [cost(instance, o, objective) for o in orders if keeps_precedences(instance, o)]


def sigmoid(x):
    return 0.5 * (1 + math.tanh(x / 2))


def figures(
    instance,
    alpha=None,
    beta=None,
    *,
    objective="tardiness",
    encoding="one-hot",
    preparation="direct",
    grover_rounds=None,
    pad=False,
    controls=1,
    amplify=0,
    normalise=None,
    states=None,
):
    """acceptance, feasible, expected_cost and p_optimal, by summing over every state."""
    slots = 2 ** math.ceil(math.log2(len(instance))) if pad else len(instance)
    schedules = math.factorial(slots)
    states = states or dict.fromkeys(itertools.permutations(range(slots)), 1 / schedules)
    valid = set(states)
    if preparation == "grover":
        codes = slots if encoding == "one-hot" else 2 ** math.ceil(math.log2(slots))
        size = codes**slots
        if grover_rounds is None:
            grover_rounds = math.ceil(math.pi / 4 * math.sqrt(size / schedules))
        good = bad = size**-0.5
        for _ in range(grover_rounds):  # flip the sign, then invert about the mean
            mean = (bad * (size - schedules) - good * schedules) / size
            good, bad = 2 * mean + good, 2 * mean - bad
        rows = itertools.product(range(codes), repeat=slots)
        states = {row: (good if row in valid else bad) ** 2 for row in rows}
    normalise = normalise or (lambda value: sigmoid(beta * (value - alpha)))
    costs = {row: float(cost(instance, row, objective)) for row in states}
    passing = {
        row: mass * math.cos(math.pi / 2 * normalise(costs[row])) ** (2 * controls)
        for row, mass in states.items()
    }
    accepted, feasible = sum(passing.values()), sum(passing[row] for row in valid)
    best = min(costs[row] for row in valid)
    return (
        math.sin((2 * amplify + 1) * math.asin(min(accepted, 1) ** 0.5)) ** 2,
        feasible / accepted,
        sum(passing[row] * costs[row] for row in valid) / feasible,
        sum(passing[row] for row in valid if costs[row] == best) / accepted,
    )


def four_figures(result):
    return result.acceptance, result.feasible, result.expected_cost, result.p_optimal


def run_on_bits(gates, bits):
    """Apply X gates to `bits`, which has a row of booleans for each wire."""
    for gate in gates:
        assert gate.kind == "X"
        fire = True
        for wire, value in zip(gate.controls, gate.values, strict=True):
            fire = fire & (bits[wire] == value)
        bits[gate.target] ^= fire


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)


def default_rows(jobs, spread, weights=None):
    weights = weights or [1] * jobs
    moves = [min(spread * weight / sum(weights), 0.5) for weight in weights]
    return [[1.0]] + [
        [1 - move, *(move * math.log(1 + 1 / v) / math.log(k + 1) for v in range(1, k + 1))]
        for k, move in enumerate(moves[1:], 1)
    ]


def softmax_rows(logits):
    rows = [[math.exp(entry) for entry in row[: k + 1]] for k, row in enumerate(logits)]
    return [[entry / sum(row) for entry in row] for row in rows]


def guided_states(guide, move, rows, follow=0, must_move=False):
    """Each order of job numbers, and its probability."""
    states = {}
    for distances in itertools.product(*(range(len(row)) for row in rows)):
        order = []
        for job, back in zip(guide[::-1] if move == "push" else guide, distances, strict=True):
            if move == "swap":
                order.append(job)
                order[-1], order[-1 - back] = order[-1 - back], order[-1]
            else:
                order.insert(len(order) - back, job)
        chance = 1 if any(distances) or not must_move else 0
        for row, previous, back in zip(rows, (0, *distances), distances, strict=False):
            chance *= (
                follow * (back == previous) + (1 - follow) * row[back] if previous else row[back]
            )
        states[tuple(order[::-1] if move == "push" else order)] = chance
    total = sum(states.values())
    return {order: chance / total for order, chance in states.items()}
