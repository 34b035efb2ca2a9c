"""Compiled loops over subsets of jobs. A subset is a bit mask of the jobs that run first.

The histogram of a subset's costs is the sum, over its last job, of a smaller subset's histogram
shifted by that job's cost. Histograms of one layer (one subset size) lie end to end in one array.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from twtq_pl.common.arrays import Floats, Ints
from twtq_pl.common.compiled import compiled, inlined
from twtq_pl.problem.kernel_model import KernelModel, advance, combine, term

Array = NDArray[Any]
BLOCK_BITS = 6
_NEVER = 2**63 - 1


class CountedJobs(NamedTuple):
    """The parts of a separable cost model that these loops need, named as in `KernelModel`."""

    p: Ints
    w: Ints
    origin: Ints
    floor: int
    ceiling: int
    by_slot: bool
    predecessors: Ints
    """For each job, the subset that must run before it."""
    penalty: int


class Lattice(NamedTuple):
    """The subsets with which a schedule within the cut-off can begin, one per row, by size."""

    row_of: Array
    """For each subset, its row plus one, or 0 if it has no row."""
    subset: Array
    completion: Ints
    """When the subset's last job ends."""
    low: Ints
    high: Ints
    """The least and the greatest cost that the row's histogram keeps."""
    offset: Ints
    """Where the row's histogram starts in its layer. `length` holds its length."""
    length: Ints


@inlined
def _penalty(jobs: CountedJobs, job: int, earlier: int) -> int:
    """Return the penalty for the predecessors of `job` that are not in the subset `earlier`."""
    missing, penalty = jobs.predecessors[job] & ~earlier, 0
    while missing:
        missing &= missing - 1
        penalty += jobs.penalty
    return penalty


@inlined
def _step(jobs: CountedJobs, job: int, slot: int, completion: int, earlier: int) -> Any:
    """Return what `job` adds to the cost when it follows the subset `earlier`."""
    owner = slot if jobs.by_slot else job
    own = term(completion - jobs.origin[owner], jobs.w[owner], jobs.floor, jobs.ceiling)
    return own + _penalty(jobs, job, earlier)


@compiled
def cost_to_go(jobs: CountedJobs, to_go: Array, first: int, last: int) -> None:
    """For each subset in [first, last), compute the lowest cost of running the other jobs next.

    Subsets are processed in blocks that share their high bits, so most of the work is vector
    arithmetic.
    """
    size = len(jobs.p)
    bits = 0 if jobs.by_slot or jobs.penalty else min(size, BLOCK_BITS)
    block = 1 << bits
    narrow = to_go.dtype.type
    floor = narrow(max(jobs.floor, np.iinfo(to_go.dtype).min))
    ceiling = narrow(min(jobs.ceiling, np.iinfo(to_go.dtype).max))
    durations = np.zeros(block, to_go.dtype)
    for job in range(bits):
        for low in range(1 << job):
            durations[low | 1 << job] = durations[low] + jobs.p[job]
    best = np.empty(block, to_go.dtype)
    for base in range(last - block, first - 1, -block):
        start, slot = 0, 0
        for job in range(bits, size):
            start += jobs.p[job] * (base >> job & 1)
            slot += base >> job & 1
        best[:] = np.iinfo(to_go.dtype).max
        if slot == size - bits:
            best[-1] = 0
        for job in range(bits, size):
            if not base >> job & 1:
                owner = slot if jobs.by_slot else job
                weight, late = (
                    narrow(jobs.w[owner]),
                    narrow(start + jobs.p[job] - jobs.origin[owner]),
                )
                penalty = narrow(_penalty(jobs, job, base))
                after = to_go[base | 1 << job :]
                for low in range(block):
                    own = narrow(term(narrow(late + durations[low]), weight, floor, ceiling))
                    best[low] = min(best[low], narrow(after[low] + own + penalty))
        for low in range(block - 1, 0, -1):  # now final, so propagate it to the smaller subsets
            to_go[base + low] = least = best[low]
            for job in range(bits):
                if low >> job & 1:
                    lateness = start + durations[low] - jobs.origin[job]
                    cost = least + term(lateness, jobs.w[job], jobs.floor, jobs.ceiling)
                    best[low ^ 1 << job] = min(best[low ^ 1 << job], cost)
        to_go[base] = best[0]


@compiled
def list_reachable_subsets(
    jobs: CountedJobs, to_go: Array, cut: int, lattice: Lattice, layer_start: Ints
) -> int:
    """List in `lattice` the sets of jobs that can start a schedule within the cut-off, by size.

    Returns 1 if no schedule was cut off, 0 if some were, and -1 if the rows ran out.
    """
    row_of, subsets, completion, low, high, offset, length = lattice
    size = len(jobs.p)
    row_of[0] = length[0] = rows = layer_start[1] = 1
    subsets[0] = completion[0] = low[0] = high[0] = offset[0] = layer_start[0] = 0
    complete = 1
    for slot in range(size):
        for row in range(layer_start[slot], layer_start[slot + 1]):
            for job in range(size):
                if subsets[row] >> job & 1:
                    continue
                grown, end = subsets[row] | 1 << job, completion[row] + jobs.p[job]
                cost, most = _step(jobs, job, slot, end, subsets[row]), cut - to_go[grown]
                if high[row] + cost > most:
                    complete = 0
                    if low[row] + cost > most:
                        continue
                if row_of[grown] == 0:
                    if rows == len(subsets):
                        return -1
                    subsets[rows], completion[rows], low[rows], high[rows] = (
                        grown,
                        end,
                        _NEVER,
                        -_NEVER,
                    )
                    rows += 1
                    row_of[grown] = rows
                at = row_of[grown] - 1
                low[at] = min(low[at], low[row] + cost)
                high[at] = max(high[at], min(high[row] + cost, most))
        layer_start[slot + 2] = rows
    return complete


@inlined
def _parents(jobs: CountedJobs, lattice: Lattice, row: int, slot: int, found: Ints) -> int:
    """Write (row, last job, that job's cost) for each way into `row`; return how many."""
    ways = 0
    subset = lattice.subset[row]
    for job in range(len(jobs.p)):
        if subset >> job & 1 and lattice.row_of[subset ^ 1 << job]:
            found[ways, 0] = lattice.row_of[subset ^ 1 << job] - 1
            found[ways, 1] = job
            found[ways, 2] = _step(jobs, job, slot, lattice.completion[row], subset)
            ways += 1
    return ways


@compiled
def add_dense(
    jobs: CountedJobs,
    lattice: Lattice,
    slot: int,
    source: Array,
    target: Array,
    first: int,
    last: int,
) -> float:
    """Build the dense histograms of rows `first` to `last` from the layer before, `source`.

    Returns the largest count.
    """
    found = np.empty((len(jobs.p), 3), np.int64)
    largest = target.dtype.type(0)
    for row in range(first, last):
        total = target[lattice.offset[row] : lattice.offset[row] + lattice.length[row]]
        total[:] = 0
        for way in range(_parents(jobs, lattice, row, slot, found)):
            parent = found[way, 0]
            shift = lattice.low[parent] + found[way, 2] - lattice.low[row]
            into, part = total[shift:], source[lattice.offset[parent] :]
            for at in range(min(lattice.length[parent], len(into))):
                into[at] += part[at]
        for at in range(len(total)):
            largest = max(largest, total[at])
    return float(largest)


@compiled
def merge_sparse(
    jobs: CountedJobs,
    lattice: Lattice,
    slot: int,
    source: tuple[Ints, Floats],
    target: tuple[Ints, Floats],
    first: int,
    last: int,
) -> None:
    """Build the sparse histograms of rows `first` to `last` from the layer before, `source`.

    They are sorted lists of costs and counts. With an empty target, it only finds their lengths.
    """
    found = np.empty((len(jobs.p), 3), np.int64)
    at, stop, head = np.empty((3, len(jobs.p)), np.int64)
    (costs, counts), (new_costs, new_counts) = source, target
    for row in range(first, last):
        ways = _parents(jobs, lattice, row, slot, found)
        cost = _NEVER
        for way in range(ways):
            at[way] = lattice.offset[found[way, 0]]
            stop[way] = at[way] + lattice.length[found[way, 0]]
            head[way] = costs[at[way]] + found[way, 2]
            cost = min(cost, head[way])
        written = 0
        while cost <= lattice.high[row]:
            total, following = 0.0, _NEVER
            for way in range(ways):
                if head[way] == cost:
                    total += counts[at[way]]
                    at[way] += 1
                    head[way] = costs[at[way]] + found[way, 2] if at[way] < stop[way] else _NEVER
                following = min(following, head[way])
            if len(new_costs):
                new_costs[lattice.offset[row] + written] = cost
                new_counts[lattice.offset[row] + written] = total
            written += 1
            cost = following
        lattice.length[row] = written


@compiled
def walk_back(
    jobs: CountedJobs,
    lattice: Lattice,
    slot: int,
    source: tuple[Ints, Array],
    rows: Ints,
    remaining: Ints,
    uniforms: Floats,
    chosen: Ints,
) -> None:
    """For each draw, pick the job in `slot` in proportion to the orders that lead up to it."""
    found = np.empty((len(jobs.p), 3), np.int64)
    running = np.empty(len(jobs.p))
    costs, counts = source
    for draw in range(len(rows)):
        ways = _parents(jobs, lattice, rows[draw], slot, found)
        total = 0.0
        for way in range(ways):
            parent, wanted = found[way, 0], remaining[draw] - found[way, 2]
            start, length = lattice.offset[parent], lattice.length[parent]
            at = wanted - lattice.low[parent]
            if len(costs):
                at, stop = 0, length
                while at < stop:
                    middle = (at + stop) // 2
                    at, stop = (
                        (middle + 1, stop) if costs[start + middle] < wanted else (at, middle)
                    )
            if 0 <= at < length and (len(costs) == 0 or costs[start + at] == wanted):
                total += counts[start + at]
            running[way] = total
        way = 0
        while running[way] <= uniforms[draw] * total and running[way] < total:
            way += 1
        rows[draw], chosen[draw] = found[way, 0], found[way, 1]
        remaining[draw] -= found[way, 2]


@compiled
def leaked_costs(model: KernelModel, slots: int, codes: int, costs: Ints) -> None:
    """Write the cost of every row of codes, in dictionary order.

    A row that is a permutation gets the largest integer instead, to set it apart.
    """
    size = len(model.p) - 1
    row = np.zeros(slots, np.int64)
    for number in range(len(costs)):
        seen = completion = counted_slots = 0
        cost = model.empty_cost
        for slot in range(slots):
            seen |= 1 << row[slot]
            job = min(row[slot], size)
            completion = advance(completion, 0, model.release[job], model.p[job])
            if job < size or (model.by_slot and slots == size):
                owner = min(counted_slots, size) if model.by_slot else job
                lateness = completion - model.origin[owner]
                own = term(lateness, model.w[owner], model.floor, model.ceiling)
                cost = combine(cost, own, model.is_sum)
                counted_slots += 1
        costs[number] = _NEVER if seen == (1 << slots) - 1 else cost
        for slot in range(slots - 1, -1, -1):
            row[slot] = (row[slot] + 1) % codes
            if row[slot]:
                break
