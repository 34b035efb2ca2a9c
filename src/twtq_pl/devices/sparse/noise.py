"""Sampling with Pauli noise by the trajectory method, in which each shot draws its own errors."""

from collections import defaultdict
from collections.abc import Sequence
from math import pi
from typing import NamedTuple

import numpy as np

from twtq_pl.common.arrays import Floats
from twtq_pl.common.autodiff import concrete
from twtq_pl.common.threads import over_spans, thread_count
from twtq_pl.gates.blocks import Entry, Gate, rz, x
from twtq_pl.gates.lowering import lower, noise_after
from twtq_pl.gates.sparse.permuting import Words
from twtq_pl.gates.sparse.program import GateProgram, Indices
from twtq_pl.gates.sparse.state import Simulation, SparseState, runs_of

_TRAJECTORIES_AT_ONCE = 16
_FEW_ROWS = 4_000
"""With up to this many basis states, Python overhead dominates and threads only add delay."""


class Channel(NamedTuple):
    """A Pauli channel at one point of a circuit."""

    position: int
    """How many gates come before it."""
    wires: Sequence[int]
    words: Sequence[str]
    """The possible errors, each with one of I, X, Y and Z for each wire."""
    probabilities: Sequence[float]


class Error(NamedTuple):
    position: int
    wire: int
    letter: str


def depolarising(position: int, wire: int, probability: float) -> Channel:
    return Channel(position, (wire,), "XYZ", (probability / 3,) * 3)


def with_gate_noise(
    program: GateProgram, strength: float, spare: int
) -> tuple[GateProgram, list[Channel]]:
    """Decompose the program into elementary gates, and list their depolarising channels."""
    lowered, channels = GateProgram(), list[Channel]()
    known: dict[int, list[tuple[int, Sequence[int], float]]] = {}
    for name, order in program.parts():
        lowered.begin(name)
        for entry in order:
            if entry not in known:
                gate = _with_plain_angle(program.gates[max(entry, ~entry)])
                known[entry] = [
                    (
                        lowered.enter(one),
                        (*one.controls, one.target),
                        noise_after(len(one.controls) + 1, strength),
                    )
                    for one in lower(gate if entry >= 0 else gate.inverse(), spare)
                ]
            for number, wires, probability in known[entry]:
                lowered.order.append(number)
                if probability:
                    channels += [
                        depolarising(len(lowered.order), wire, probability) for wire in wires
                    ]
    return lowered, channels


def _with_plain_angle(gate: Gate) -> Gate:
    if gate.angle is None:
        return gate
    angle = gate.angle.array[gate.angle.place] if isinstance(gate.angle, Entry) else gate.angle
    return gate._replace(angle=float(concrete(angle)))  # type: ignore[arg-type]


def draw_errors(
    channels: Sequence[Channel], shots: int, rng: np.random.Generator
) -> dict[int, list[Error]]:
    """Draw the errors, and return them by shot. Shots without errors are omitted."""
    errors = defaultdict[int, list[Error]](list)
    totals = np.minimum([sum(channel.probabilities) for channel in channels], 1.0)
    hits = rng.binomial(shots, totals)
    for number in np.flatnonzero(hits).tolist():
        position, wires, words, probabilities = channels[number]
        picks = np.cumsum(probabilities).searchsorted(
            rng.random(hits[number]) * totals[number], "right"
        )
        for shot, pick in zip(rng.choice(shots, hits[number], replace=False), picks, strict=True):
            word = words[min(pick, len(words) - 1)]
            errors[int(shot)] += [
                Error(position, wire, letter)
                for wire, letter in zip(wires, word, strict=True)
                if letter != "I"
            ]
    return errors


def enter_paulis(program: GateProgram, wires: int) -> int:
    """Put an X and a Z for each wire in the program's table, and return the row of the first."""
    first = len(program.gates)
    for wire in range(wires):
        program.enter(x(wire))
        program.enter(rz(pi, wire))
    return first


def draw_shots(
    simulation: Simulation,
    order: Indices,
    wires: int,
    errors: dict[int, list[Error]],
    first_pauli: int,
    draws: Floats,
) -> Words:
    """Sample one basis state for each of the uniform `draws`.

    Shots with the same errors share one simulation, and all shots share the error-free simulation
    up to their first error. An error after the last gate only flips the measured bit.
    """
    state = SparseState.zeros(wires)
    read = np.zeros((len(draws), state.rows.shape[1]), np.uint64)
    shots_with, clean = defaultdict(list), np.ones(len(draws), bool)
    for shot, own in errors.items():
        for position, wire, letter in own:
            if position == len(order) and letter != "Z":
                read[shot, wire // 64] ^= np.uint64(1 << wire % 64)
        if inside := tuple(sorted(error for error in own if error.position < len(order))):
            shots_with[inside].append(shot)
            clean[shot] = False
    waiting = sorted(shots_with, reverse=True)

    def finish(batch: Sequence[tuple[Error, ...]], shared: SparseState, start: int) -> None:
        threads = thread_count() if len(shared.rows) > _FEW_ROWS and len(batch) > 1 else 1
        branch = _from(simulation, start)._replace(sharing=threads)

        def one(at: int, _: int) -> None:
            own_order = _with_errors(order[start:], batch[at], start, first_pauli)
            shots = shots_with[batch[at]]
            read[shots] ^= _picked(branch.run(shared.copy(), own_order), draws[shots])

        over_spans(one, [(at, at + 1) for at in range(len(batch))], np.inf if threads > 1 else 0)

    if not waiting:
        return read ^ _picked(simulation.run(state, order), draws)
    for start, end, _ in runs_of(simulation.gates, order):
        while waiting and waiting[-1][0].position < end:
            simulation.progress(len(shots_with) - len(waiting), len(shots_with))
            batch = [own for own in waiting[-_TRAJECTORIES_AT_ONCE:] if own[0].position < end]
            del waiting[-len(batch) :]
            finish(batch, state, start)
        state = _from(simulation, start).run(state, order[start:end])
    read[clean] ^= _picked(state, draws[clean])
    return read


def _from(simulation: Simulation, start: int) -> Simulation:
    """Return the simulation of the gates from `start` on, which reports no progress of its own."""
    return Simulation(simulation.gates, simulation.limit, lambda at: simulation.name_at(start + at))


def _with_errors(order: Indices, errors: Sequence[Error], start: int, first_pauli: int) -> Indices:
    positions, paulis = [], []
    for position, wire, letter in errors:
        for pauli in {"X": (0,), "Y": (0, 1), "Z": (1,)}[letter]:
            positions.append(position - start)
            paulis.append(first_pauli + 2 * wire + pauli)
    return np.insert(order, positions, paulis)


def _picked(state: SparseState, draws: Floats) -> Words:
    cumulative = state.probabilities.cumsum()
    rows: Words = state.rows[cumulative[:-1].searchsorted(draws * cumulative[-1], "right")]
    return rows
