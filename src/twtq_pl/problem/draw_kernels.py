"""The compiled kernels that `Drawer` uses.

A batch of draws is first represented as `Moves`, which list only the jobs that move. The schedules
and their costs are both computed from these moves.

Python passes the named tuples of this module as plain tuples, since Numba takes ten times as long
to dispatch on a named tuple.
"""

from math import exp, expm1, log
from typing import Any, NamedTuple

import numpy as np

from twtq_pl.common.arrays import Floats, Ints
from twtq_pl.common.compiled import compiled, inlined, kernel_part
from twtq_pl.problem.kernel_model import (
    NO_JOB,
    KernelModel,
    advance,
    combine,
    completion_after,
    cost_from,
    penalty_within,
    term,
    term_of,
)

_STRIDE = np.uint64(0x9E3779B97F4A7C15)
_MAX_MOVES_FOR_RUNS = 16
"""Evaluating by runs takes time quadratic in the number of moves, so it suits only a few."""


class DrawParameters(NamedTuple):
    """The move probabilities and the seed for drawing schedules near a guide, for compiled code.

    A job's number here is its position in the guide's order of arrival.
    """

    order: Ints
    swaps: bool
    mirrored: bool
    follow: float
    must_move: bool
    hazard: Floats
    """The running sum of −log W[k][0] (see `Guide` for W), by which a draw skips to the next job
    that moves. It is empty for uniform rows."""
    distance_table: Floats
    """With logits, the running sums of W[k][1:] as fractions of their total. Otherwise empty."""
    key: int


class Moves(NamedTuple):
    """Draw i of a batch moves the jobs `jobs[ends[i] : ends[i + 1]]`, by those `distances`."""

    ends: Ints
    jobs: Ints
    distances: Ints


class Timing(NamedTuple):
    """The timetable of the guide, by slot."""

    completion: Ints
    lateness: Ints
    weight: Ints
    cost_before: Ints
    """For each slot, the cost of all earlier slots. A last entry holds the total cost."""
    penalty_before: Ints
    """For each slot, the penalty for the successors that run too early in all earlier slots."""
    slot_of: Ints
    """For each job, its slot in the guide."""


@kernel_part
def _mixed(state: np.uint64) -> np.uint64:
    """Apply the output function of Steele, Lea and Flood's SplitMix."""
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@kernel_part
def _two_uniforms(state: np.uint64) -> tuple[float, float]:
    bits = _mixed(state)
    high, low = np.int64(bits >> np.uint64(32)), np.int64(bits & np.uint64(2**32 - 1))
    return (float(high) + 0.5) / 2.0**32, (float(low) + 0.5) / 2.0**32


@inlined
def _allocate_moves(draws: int, size: int) -> Moves:
    cells = draws * size
    ends = np.empty(draws + 1, np.int64)  # each further NumPy function would have to be compiled
    ends[0] = 0
    return Moves(ends, np.empty(cells, np.int64), np.empty(cells, np.int64))


@kernel_part
def _batch_size(size: int) -> int:
    return min(max(2**16 // size, 8), 256)


@inlined
def _lookup_tables(hazard: Floats) -> tuple[Ints, Floats]:
    """Return the first job in each of M equal bins of the hazard, and a table of log(k + 1).

    M is the number of jobs. With these bins, a search of the hazard takes about one step.
    """
    size = len(hazard)
    first_in_bin, job = np.empty(size + 1, np.int64), 0
    for number in range(size + 1 if size else 0):
        while job < size - 1 and hazard[job] < (number - 1e-6) * hazard[-1] / size:
            job += 1
        first_in_bin[number] = job
    log_places = np.empty(size)
    for job in range(size):
        log_places[job] = log(job + 1)
    return first_in_bin, log_places


@kernel_part
def _draw_moves(
    parameters: DrawParameters, lookups: tuple[Ints, Floats], numbers: Ints, moves: Moves
) -> None:
    """Fill `moves` with the draws that have these numbers."""
    (ends, jobs, distances), (first_in_bin, log_places) = moves, lookups
    hazard, table = parameters.hazard, parameters.distance_table
    follow, last = parameters.follow, len(parameters.order) - 1
    uniform, count = len(hazard) == 0, 0
    total = 0.0 if uniform else hazard[last]
    bins_per_hazard, some_job_moves = len(hazard) / max(total, 1e-300), -expm1(-total)
    for row in range(len(numbers)):
        state, job = _mixed(np.uint64(parameters.key) + _STRIDE * np.uint64(numbers[row])), 0
        while job < last:
            state += _STRIDE
            when, how_far = _two_uniforms(state)
            if uniform:
                job += 1
                distance = min(int(how_far * (job + 1)), job)
            else:
                if parameters.must_move and job == 0:  # conditioned on some job moving
                    moved = when * some_job_moves
                    reached = min(-log(1 - moved) if moved > 1e-8 else moved, total)
                elif hazard[job] + (1 - when) >= total:  # implies the test below, without a log
                    break
                else:
                    reached = hazard[job] - log(when)
                    if reached >= total:
                        break
                job = max(first_in_bin[int(reached * bins_per_hazard)], job + 1)
                while job < last and hazard[job] <= reached:
                    job += 1
                if len(table):
                    distance, farthest = 1, job
                    while distance < farthest:
                        middle = (distance + farthest) // 2
                        if table[job, middle - 1] < how_far:
                            distance = middle + 1
                        else:
                            farthest = middle
                else:
                    distance = min(int(exp(how_far * log_places[job])), job)
            jobs[count], distances[count] = job, distance
            count += distance > 0
            while follow and job < last:
                state += _STRIDE
                if _two_uniforms(state)[0] >= follow:
                    break
                job += 1
                jobs[count], distances[count] = job, distance
                count += 1
        ends[row + 1] = count


@kernel_part
def _apply_moves(parameters: DrawParameters, moves: Moves, orders: Ints) -> None:
    """Fill each row of `orders` with the schedule of that draw."""
    (ends, jobs, distances), guide = moves, parameters.order
    for row in range(len(orders)):
        for slot in range(len(guide)):
            orders[row, slot] = guide[slot]
        for move in range(ends[row], ends[row + 1]):
            here, step = (
                (len(guide) - 1 - jobs[move], 1) if parameters.mirrored else (jobs[move], -1)
            )
            mover, there = orders[row, here], here + step * distances[move]
            if parameters.swaps:
                orders[row, here] = orders[row, there]
            else:
                for slot in range(here, there, step):
                    orders[row, slot] = orders[row, slot + step]
            orders[row, there] = mover


@kernel_part
def _cost_whole_orders(model: KernelModel, orders: Ints, slot_of: Ints, costs: Ints) -> None:
    size = orders.shape[1]
    for row in range(len(costs)):
        costs[row] = cost_from(model, orders[row], 0, 0, model.empty_cost)
        if model.penalty:
            for slot in range(size):
                slot_of[orders[row, slot]] = slot
            costs[row] += penalty_within(model, orders[row], slot_of, 0, size)


@inlined
def _timing_of(model: KernelModel, guide: Ints) -> Timing:
    size = len(guide)
    completion, lateness = np.empty(size, np.int64), np.empty(size, np.int64)
    weight, slot_of = np.empty(size, np.int64), np.empty(size, np.int64)
    cost_before, penalty_before = np.empty(size + 1, np.int64), np.empty(size + 1, np.int64)
    cost_before[0], penalty_before[0], previous, now = model.empty_cost, 0, NO_JOB, 0
    for slot in range(size):
        job = guide[slot]
        owner = slot if model.by_slot else job
        now = completion_after(model, previous, now, job)
        completion[slot], lateness[slot] = now, now - model.origin[owner]
        weight[slot], slot_of[job], previous = model.w[owner], slot, job
        own = term_of(model, job, slot, now)
        cost_before[slot + 1] = combine(cost_before[slot], own, model.is_sum)
    for slot in range(size if model.penalty else 0):
        own = penalty_within(model, guide, slot_of, slot, slot + 1)
        penalty_before[slot + 1] = penalty_before[slot] + own
    return Timing(completion, lateness, weight, cost_before, penalty_before, slot_of)


@kernel_part
def _split_into_runs(parameters: DrawParameters, moves: Moves, draws: int, runs: Moves) -> None:
    """Split each drawn schedule into runs of jobs that are also consecutive in the guide.

    `runs` gets, in the order of the schedule, each run's first slot in the guide and its length.
    """
    (ends, jobs, distances), (run_ends, firsts, lengths) = moves, runs
    size, count = len(parameters.order), 0
    for row in range(draws):
        begin, arrived, move = count, 0, ends[row]
        while move < ends[row + 1]:
            job, distance, block = jobs[move], distances[move], 1
            move += 1
            while (  # jobs that follow this one land right behind it
                not parameters.swaps
                and move < ends[row + 1]
                and jobs[move] == job + block
                and distances[move] == distance
            ):
                block, move = block + 1, move + 1
            if job > arrived:
                firsts[count], lengths[count] = arrived, job - arrived
                count += 1
            arrived, at = job + block, count - 1
            while distance > lengths[at]:
                distance, at = distance - lengths[at], at - 1
            # The block lands `distance` places before the end of the run `at`, and splits it.
            first, ahead = firsts[at], lengths[at] - distance
            behind = distance - 1 if parameters.swaps else distance
            added = int(ahead > 0) + int(behind > 0)
            for later in range(count - 1, at, -1):
                firsts[later + added], lengths[later + added] = firsts[later], lengths[later]
            count += added
            if ahead:
                lengths[at] = ahead
                at += 1
            firsts[at], lengths[at] = job, block
            if behind:
                firsts[at + 1], lengths[at + 1] = first + ahead + distance - behind, behind
            if parameters.swaps:
                firsts[count], lengths[count] = first + ahead, 1
                count += 1
        if arrived < size:
            firsts[count], lengths[count] = arrived, size - arrived
            count += 1
        if parameters.mirrored:
            for run in range(begin, count):
                firsts[run] = size - firsts[run] - lengths[run]
            for offset in range((count - begin) // 2):
                left, right = begin + offset, count - 1 - offset
                firsts[left], firsts[right] = firsts[right], firsts[left]
                lengths[left], lengths[right] = lengths[right], lengths[left]
        run_ends[row + 1] = count


@kernel_part
def _cost_runs(model: KernelModel, guide: Ints, timing: Timing, runs: Moves, costs: Ints) -> None:
    """Compute each schedule's cost from its runs, without penalties.

    A run keeps its set-ups, so without release dates all its jobs shift by one amount. Their terms
    then come from a loop that the compiler vectorises, or from the guide's own cost if the shift is
    0.
    """
    (run_ends, firsts, lengths), (completion, lateness, weight, cost_before, _, _) = runs, timing
    table, setup_row, setup_column = model.setup_table, model.setup_row, model.setup_column
    p, w, origin, release = model.p, model.w, model.origin, model.release
    initial = model.initial_setup
    floor, ceiling, is_sum, by_slot = model.floor, model.ceiling, model.is_sum, model.by_slot
    may_wait = False
    for date in release:
        may_wait |= date > 0
    for row in range(len(costs)):
        cost, now, slot, previous = model.empty_cost, 0, 0, NO_JOB
        for run in range(run_ends[row], run_ends[row + 1]):
            source, end = firsts[run], firsts[run] + lengths[run]
            while source < end:
                job = guide[source]
                setup = table[setup_row[previous], setup_column[job]] if slot else initial[job]
                now = advance(now, setup, release[job], p[job])
                shift = now - completion[source]
                if (shift and may_wait) or (by_slot and slot != source):
                    owner = slot if by_slot else job
                    cost = combine(
                        cost, term(now - origin[owner], w[owner], floor, ceiling), is_sum
                    )
                    previous, source, slot = job, source + 1, slot + 1
                    continue
                rest = range(np.uint64(source), np.uint64(end))  # unsigned, so never wrapped
                if not is_sum:
                    for at in rest:
                        cost = max(cost, term(lateness[at] + shift, weight[at], floor, ceiling))
                elif shift:
                    for at in rest:
                        cost += term(lateness[at] + shift, weight[at], floor, ceiling)
                else:
                    cost += cost_before[end] - cost_before[source]
                now, previous = completion[end - 1] + shift, guide[end - 1]
                source, slot = end, slot + end - source
        costs[row] = cost


@kernel_part
def _add_penalties(
    model: KernelModel, guide: Ints, timing: Timing, runs: Moves, costs: Ints
) -> None:
    """Add each schedule's penalty. Only jobs between its first and last change affect it."""
    (run_ends, firsts, lengths), size = runs, len(guide)
    first_successor, successors = model.first_successor, model.successors
    slot_of, penalty_before = timing.slot_of, timing.penalty_before
    for row in range(len(costs)):
        slot, low, high = 0, size, 0
        for run in range(run_ends[row], run_ends[row + 1]):
            if firsts[run] != slot:
                low, high = min(low, slot), slot + lengths[run]
                for offset in range(lengths[run]):
                    slot_of[guide[firsts[run] + offset]] = slot + offset
            slot += lengths[run]
        low, broken = min(low, high), 0
        for source in range(low, high):
            job = guide[source]
            for at in range(first_successor[job], first_successor[job + 1]):
                broken += slot_of[successors[at]] < slot_of[job]
        for source in range(low, high):
            slot_of[guide[source]] = source
        unchanged = penalty_before[size] - (penalty_before[high] - penalty_before[low])
        costs[row] += unchanged + broken * model.penalty


@compiled
def fill_costs(
    model_fields: Any, parameter_fields: Any, first: int, costs: Ints, below: int
) -> int:
    """Fill `costs` for the draws numbered from `first`, until a cost is less than `below`.

    Returns that draw's index in `costs`, or the length of `costs` if there is none.
    """
    model, parameters = KernelModel(*model_fields), DrawParameters(*parameter_fields)
    size = len(parameters.order)
    batch = min(_batch_size(size), max(len(costs), 1))
    moves, runs = _allocate_moves(batch, size), _allocate_moves(batch, size + 2)
    lookups, timing = _lookup_tables(parameters.hazard), _timing_of(model, parameters.order)
    by_runs = len(parameters.hazard) > 0 and parameters.hazard[-1] <= _MAX_MOVES_FOR_RUNS
    orders, numbers = np.empty((0 if by_runs else batch, size), np.int64), np.empty(batch, np.int64)
    for done in range(0, len(costs), batch):
        part = costs[done : done + batch]
        for row in range(len(part)):
            numbers[row] = first + done + row
        _draw_moves(parameters, lookups, numbers[: len(part)], moves)
        if by_runs:
            _split_into_runs(parameters, moves, len(part), runs)
            _cost_runs(model, parameters.order, timing, runs, part)
            if model.penalty:
                _add_penalties(model, parameters.order, timing, runs, part)
        else:
            _apply_moves(parameters, moves, orders[: len(part)])
            _cost_whole_orders(model, orders, timing.slot_of, part)
        for row in range(len(part)):
            if part[row] < below:
                return done + row
    return len(costs)


@compiled
def fill_orders(parameter_fields: Any, numbers: Ints, orders: Ints) -> None:
    """Fill each row of `orders` with the schedule of the draw that has that row's number."""
    parameters = DrawParameters(*parameter_fields)
    batch = min(_batch_size(len(parameters.order)), max(len(numbers), 1))
    moves, lookups = (
        _allocate_moves(batch, len(parameters.order)),
        _lookup_tables(parameters.hazard),
    )
    for done in range(0, len(numbers), batch):
        _draw_moves(parameters, lookups, numbers[done : done + batch], moves)
        _apply_moves(parameters, moves, orders[done : done + batch])


@compiled
def moves_of(parameter_fields: Any, numbers: Ints) -> Moves:
    """Return the moves of the draws with these numbers."""
    parameters = DrawParameters(*parameter_fields)
    ends, jobs, distances = moves = _allocate_moves(len(numbers), len(parameters.order))
    _draw_moves(parameters, _lookup_tables(parameters.hazard), numbers, moves)
    return Moves(ends, jobs[: ends[-1]].copy(), distances[: ends[-1]].copy())
