"""The occupied basis states, and how a circuit changes them."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import accumulate, pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from twtq_pl.common.arrays import Bits, Floats
from twtq_pl.common.threads import over_spans
from twtq_pl.errors import LimitError
from twtq_pl.gates.sparse import mixing
from twtq_pl.gates.sparse.permuting import TILE, Amplitudes, Words, permute
from twtq_pl.gates.sparse.program import HADAMARD, PHASE, RY, GateTable, Indices

Outcome = TypeVar("Outcome")

_MANY_PHASES = 16
"""From this many phase gates on one wire, pairing the rows is faster than phasing each."""
_LONGEST_RUN = 20_000
"""A longer run of gates is split, so that progress is reported and Ctrl-C works."""
_WORK_OF_A_SPAN = 1 << 27
_NO_GRADIENTS = np.empty(0)
_MOST_ROWS = 2**31 - 1


class SparseState(NamedTuple):
    """The basis states that have an amplitude."""

    rows: Words
    """One basis state in each row. Wire i is bit i mod 64 of word i // 64."""
    amplitudes: Amplitudes
    """A column for the state, and while a gradient is taken, another for the adjoint state."""

    @classmethod
    def zeros(cls, wires: int) -> "SparseState":
        return cls(np.zeros((1, wires // 64 + 1), np.uint64), np.ones((1, 1), complex))

    @classmethod
    def of(cls, bits: Bits, amplitudes: Amplitudes) -> "SparseState":
        """The state with these amplitudes on these distinct rows of bits."""
        padded = np.pad(bits, ((0, 0), (0, 64 - bits.shape[1] % 64)))
        rows = np.packbits(padded, axis=1, bitorder="little").view("<u8").astype(np.uint64)
        return cls(rows, amplitudes.reshape(-1, 1).astype(complex))

    @property
    def probabilities(self) -> Floats:
        state = self.amplitudes[:, 0]
        probabilities: Floats = state.real**2 + state.imag**2
        return probabilities

    def copy(self) -> "SparseState":
        return SparseState(self.rows.copy(), self.amplitudes.copy())


def bits_of(rows: Words, wires: Sequence[int]) -> Bits:
    """What these wires read in each row."""
    data = rows.astype("<u8", copy=False).view(np.uint8)
    bits = np.unpackbits(data, axis=1, count=max(wires, default=0) + 1, bitorder="little")
    return bits if list(wires) == list(range(bits.shape[1])) else bits[:, list(wires)]


class GateRun(NamedTuple):
    """Consecutive gates that one kernel call applies."""

    start: int
    end: int
    mixes: bool
    """Whether all its gates act on one wire. Otherwise they are all X and phase gates."""


def runs_of(gates: GateTable, order: Indices) -> Iterator[GateRun]:
    """Split an order into the runs that the two kinds of kernel take."""
    if not len(order):
        return
    numbers = np.maximum(order, ~order)
    target, kind = gates.target[numbers], gates.kind[numbers]
    starts = np.flatnonzero(np.diff(target, prepend=-2))
    weight = np.where(
        (kind == HADAMARD) | (kind == RY), _MANY_PHASES, (kind == PHASE) & (target >= 0)
    )
    mixes = np.add.reduceat(weight, starts) >= _MANY_PHASES
    ends, done = np.append(starts[1:], len(order)), 0
    last = len(order), len(order)
    for start, end in (*zip(starts[mixes].tolist(), ends[mixes].tolist(), strict=True), last):
        for at in range(done, start, _LONGEST_RUN):
            yield GateRun(at, min(at + _LONGEST_RUN, start), False)
        if start < end:
            yield GateRun(start, end, True)
        done = end


class Simulation(NamedTuple):
    """Applies gates to states, within a limit on memory."""

    gates: GateTable
    limit: float
    """The bytes that it may take."""
    name_at: Callable[[int], str]
    """Returns the name of the operation that contains a gate index, for error messages."""
    progress: Callable[[int, int], None] = lambda done, gates: None
    sharing: int = 1
    """How many simulations run side by side, and so share the limit and the cores."""

    def run(
        self, state: SparseState, order: Indices, gradients: Floats = _NO_GRADIENTS
    ) -> SparseState:
        """Return the state after these gates. `state` itself may be overwritten.

        With `gradients`, `order` undoes a circuit, and each gate's derivative is added to them.
        """
        for start, end, mixes in runs_of(self.gates, order):
            self.progress(start, len(order))
            if mixes:
                state = self._mix(state, order[start:end], gradients, start)
            else:
                self._permute(state, order[start:end], gradients)
        return state

    def check_memory(self, needed: float, rows: int, position: int) -> None:
        """Raise an error if the `needed` bytes exceed the limit."""
        if needed * self.sharing > self.limit or rows > _MOST_ROWS:
            raise LimitError(
                f"in {self.name_at(position)} the state grows to {rows:,} basis states, which "
                f"takes {needed * self.sharing / 1e9:.3g} GB or more, and memory_limit is "
                f"{self.limit / 1e9:g} GB; raise it, or use a smaller circuit"
            )

    def _permute(self, state: SparseState, order: Indices, gradients: Floats) -> None:
        def span(first: int, last: int) -> Floats:
            own = np.zeros(len(gradients))
            permute(*state, self.gates, order, own, first, last)
            return own

        tiles = -(-len(state.rows) // TILE)
        gradients += sum(self._spread(span, tiles, TILE * (4 + len(order) / 32)))

    def _mix(
        self, state: SparseState, order: Indices, gradients: Floats, position: int
    ) -> SparseState:
        rows, amplitudes = state
        size, row_bytes = len(rows), rows.strides[0] + 16 * amplitudes.shape[1]
        wire = int(self.gates.target[max(order[0], ~order[0])])
        self.check_memory(size * (row_bytes + 24), size, position)
        group, keys = mixing.group_rows(rows, self.gates, order)
        held = size * (row_bytes + 8) + len(keys) * (row_bytes + 64 * amplitudes.shape[1])
        self.check_memory(held + 8 * size, size, position)
        matrices = np.empty((len(keys), 4), complex)
        fused = keys, self.gates, order, matrices
        if len(gradients):  # even a gate that mixes nothing has a derivative that does
            partner = mixing.pair_rows(rows, wire, group, np.ones(len(keys), bool))
            overlaps = mixing.group_overlaps(rows, amplitudes, wire, group, partner, len(keys))

            def undo(first: int, last: int) -> Floats:
                own = np.zeros(len(gradients))
                mixing.undo_gates(*fused, overlaps, own, first, last)
                return own

            gradients += sum(self._spread(undo, len(keys), 2 * len(order)))
        else:
            self._spread(partial(mixing.fuse_gates, *fused), len(keys), 2 * len(order))
            mixes = (matrices[:, 0] != 0) & (matrices[:, 1] != 0)
            partner = mixing.pair_rows(rows, wire, group, mixes)
        old = rows, amplitudes, wire, group, partner, matrices

        def count(first: int, last: int) -> tuple[int, int]:
            return first, mixing.mix(*old, rows[:0], amplitudes[:0], first, last)

        firsts, counts = zip(*self._spread(count, size, 8), strict=True)
        *offsets, total = accumulate(counts, initial=0)
        self.check_memory(held + total * row_bytes, total, position)
        new = SparseState(
            np.empty((total, rows.shape[1]), np.uint64),
            np.empty((total, amplitudes.shape[1]), complex),
        )

        def fill(first: int, last: int) -> None:
            at = offsets[firsts.index(first)]
            mixing.mix(*old, new.rows[at:], new.amplitudes[at:], first, last)

        self._spread(fill, size, 8)
        return new

    def _spread(
        self, kernel: Callable[[int, int], Outcome], items: int, work_of_each: float
    ) -> list[Outcome]:
        """Call `kernel` on spans of the items. The spans are the same on any number of cores."""
        work = items * work_of_each
        pieces = min(max(int(work // _WORK_OF_A_SPAN), 1 if work < 2**20 else 8), items)
        spans = list(pairwise(items * piece // pieces for piece in range(pieces + 1)))
        return over_spans(kernel, spans, work * (self.sharing == 1))
