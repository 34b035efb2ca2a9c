"""The binary encoding as `minimise: toffolis` builds it: the same states from fewer Toffolis."""

from copy import copy
from itertools import groupby

from twtq_pl.circuits.encodings.binary import Binary
from twtq_pl.circuits.encodings.shuffle import Shuffle
from twtq_pl.gates.adders import look_up
from twtq_pl.gates.blocks import (
    Block,
    Copies,
    Inverse,
    Wires,
    around,
    cnot,
    ones,
    phase,
    swap_if,
    temporary_and,
    x,
)
from twtq_pl.gates.superpositions import uniform


class BinaryFewToffolis(Binary):
    """The binary encoding, with gates that use more work wires and fewer Toffolis."""

    @property
    def shuffle_work(self) -> int:
        return max(super().shuffle_work, self.slot_qubits)

    @property
    def clean_work(self) -> int:
        return max(self.slot_qubits - 2, 0)

    @property
    def mark_work(self) -> int:
        return self.slots + self.select_work(self.slots, invalid_codes=True)

    def mark_schedules(self, angle: float, work: Wires) -> Block:
        """Mark the schedules as `Binary` does, but decode each slot once for all parities."""
        parities = work[: self.slots]

        def flip_parities(slot: int) -> Block:
            decode, selectors = self.select(slot, self.slots, True, work[self.slots :])
            return around(decode, [cnot(*pair) for pair in zip(selectors, parities, strict=True)])

        return around(Copies(self.slots, flip_parities), phase(angle, parities))

    def shuffle(self, how: Shuffle, work: Wires) -> Block:
        if how.even:
            return self._even_shuffle(work)
        if len(work) < self.slots:  # the table oracle has no selector wires for the renaming
            return super().shuffle(how, work)
        # Numbered by arrival, the early jobs have short codes, which are cheap to swap and test.
        # The renaming comes last, so even in a reflection it finds every work wire at 0.
        by_arrival = copy(how)
        by_arrival.arrivals = tuple(range(self.slots))
        rename = Copies(self.slots, lambda slot: self._rename(slot, how.arrivals, work))
        return [super().shuffle(by_arrival, work), rename]

    def _rename(self, slot: int, new_codes: tuple[int, ...], work: Wires) -> Block:
        """Replace the code k in `slot` by `new_codes[k]`, which is a permutation.

        The slot is decoded, the selectors rewrite it, and decoding the new code in reverse clears
        the same selectors. The Toffolis of the second decoding can all be replaced by measurements.
        """
        decode, selectors = self.select(slot, self.slots, False, work)
        changes = [old ^ new for old, new in enumerate(new_codes)]
        holder_of = {selectors[new]: selectors[old] for old, new in enumerate(new_codes)}
        renamed_work = [holder_of[wire] for wire in work[: self.slots]]
        decode_new, _ = self.select(slot, self.slots, False, renamed_work)
        return [decode, look_up(changes, selectors, self._low_first(slot)), Inverse(decode_new)]

    def _even_shuffle(self, work: Wires) -> Block:
        """The direct preparation: superpose each job's distance, then turn those into an order.

        All the rotations come first, and the remaining gates only permute basis states. Inside a
        reflection these gates therefore get only valid inputs, and their work wires stay clean.
        """
        jobs = range(1, self.slots)
        distances = [uniform(job + 1, self._low_first(job)) for job in jobs]
        return [distances, [self._insert_at_distance(job, work) for job in jobs]]

    def _insert_at_distance(self, job: int, work: Wires) -> Block:
        """Replace the distance (0 to `job`) in slot `job` by that job, and move it that far back.

        Each bit of the distance controls one layer of swaps, and is then cleared by testing whether
        the job has moved. The swaps also reorder the earlier jobs, which does no harm: they do so
        one to one, and all orders of those jobs have the same amplitude.
        """
        width = job.bit_length()

        def slot(back: int) -> Wires:
            return self._low_first(job - back)[:width]

        def layer(bit: int) -> Block:
            stride = 1 << bit
            pairs = min(stride, job + 1 - stride)
            swaps = Copies(pairs, lambda back: swap_if(work[bit], slot(back), slot(back + stride)))
            # No smaller code has a 1 in all the bits where this job has one.
            tests = Copies(pairs, lambda back: x(work[bit], ones(job, slot(back + stride))))
            return [swaps, tests]

        take_distance = [
            [cnot(wire, work[bit]), cnot(work[bit], wire)] for bit, wire in enumerate(slot(0))
        ]
        write_job = [x(wire) for wire in ones(job, slot(0))]
        return [take_distance, write_job, [layer(bit) for bit in range(width)]]

    def select(
        self, slot: int, job_count: int, invalid_codes: bool, work: Wires
    ) -> tuple[Block, Wires]:
        if invalid_codes and job_count < self.codes:
            return super().select(slot, job_count, invalid_codes, work)
        # The same tree. Wherever a bit reads 1, exactly one new branch of its level does, so the
        # level's last branch is the XOR of the bit and the other branches, and needs no Toffoli.
        wire_of = {0: work[0]}
        gates = [x(work[0])]
        for bit, level in groupby(self._splits(job_count, invalid_codes), lambda split: split[1]):
            digit, codes = self._low_first(slot)[bit], [code for code, _ in level]
            branches = work[len(wire_of) : len(wire_of) + len(codes)]
            *others, last = branches
            for code, branch in zip(codes, others, strict=False):
                gates += [temporary_and(wire_of[code], digit, branch), cnot(branch, last)]
            gates.append(cnot(digit, last))
            for code, branch in zip(codes, branches, strict=True):
                wire_of[code + 2**bit] = branch
                gates.append(cnot(branch, wire_of[code]))
        return gates, [wire_of[job] for job in range(job_count)]
