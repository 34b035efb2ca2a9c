"""Checking that a user's own gates stay among the states to which the oracle gives a cost.

On any other state the oracle's phase is arbitrary, so the circuit's results would mean nothing.
"""

import warnings
from functools import lru_cache

import numpy as np

from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.common.autodiff import concrete
from twtq_pl.errors import InputError, LimitError
from twtq_pl.gates.blocks import Gate
from twtq_pl.gates.sparse.program import GateProgram
from twtq_pl.gates.sparse.state import Simulation, SparseState, bits_of
from twtq_pl.settings.circuit_tables import ENCODINGS

_BYTES_FOR_A_CHECK = 1.5e9
_MOST_COVERED_STATES = 2**22
_NEGLIGIBLE = 1e-12


def check_preparation(spec: CircuitSpec, gates: list[Gate]) -> None:
    """Refuse a preparation that puts any probability on states that the oracle does not cover."""
    if _covers_everything(spec):
        return
    outside = _uncovered(spec, _with_known_angles(gates, "preparation"), mixing=False)
    if outside is None:
        _refuse_unchecked_table(spec, "preparation")
    elif outside > _NEGLIGIBLE:
        raise InputError(
            f"{_what_is_covered(spec)}, and preparation puts probability {outside:.3g} elsewhere; "
            f"prepare schedules only (Register.encode gives their bits){_other_way(spec)}"
        )


def check_mixer(spec: CircuitSpec, gates: list[Gate]) -> None:
    """Refuse a mixer that takes any covered state to one that the oracle does not cover."""
    if _covers_everything(spec):
        return
    outside = _uncovered(spec, _with_known_angles(gates, "mixer"), mixing=True)
    if outside is None:
        _refuse_unchecked_table(spec, "mixer")
        warnings.warn(
            f"{_what_is_covered(spec)}, and a mixer on {spec.encoding.qubits} wires is too wide "
            "to check that it stays among them; try your mixer on fewer jobs, where it is checked",
            stacklevel=1,
        )
    elif outside > _NEGLIGIBLE:
        raise InputError(
            f"{_what_is_covered(spec)}, and mixer takes those to other states; apply gates that "
            f"keep a schedule a schedule, as mixer swap does{_other_way(spec)}"
        )


def _covers_everything(spec: CircuitSpec) -> bool:
    every_state = ENCODINGS[spec.circuit.encoding].every_state_is_a_row
    return not spec.encoding.qubits or (spec.states.leak and every_state)


def _what_is_covered(spec: CircuitSpec) -> str:
    covered = "rows with one job in each slot" if spec.states.leak else "schedules"
    return f"the {spec.circuit.oracle} oracle covers only {covered}"


def _other_way(spec: CircuitSpec) -> str:
    """The advice to use the circuit that covers every state, where the cost allows that one."""
    model = spec.model
    if model.is_custom or model.setups or model.precedences:
        return ""
    return ", or use the binary encoding with the arithmetic oracle"


def _refuse_unchecked_table(spec: CircuitSpec, setting: str) -> None:
    """Gates that are too large to check may run only with the arithmetic oracle."""
    if spec.circuit.oracle == "table":
        raise LimitError(
            f"the table oracle covers schedules only, and a {setting} on {spec.encoding.qubits} "
            "wires is too wide to check for that; use the binary encoding, or the arithmetic oracle"
        )


def _with_known_angles(gates: list[Gate], setting: str) -> tuple[Gate, ...]:
    """The gates with a plain float for each angle, and without global phases."""
    known = []
    for gate in gates:
        if gate.kind == "PHASE":
            continue
        angle = 0.0 if gate.angle is None else concrete(gate.angle)
        if angle is None or np.ndim(angle):
            raise InputError(
                f"{setting} has angles that are broadcast or hidden by jit or vmap, so it cannot "
                "be checked for states that the oracle does not cover; use one value each, "
                "without jit"
            )
        known.append(gate._replace(angle=float(angle)))
    return tuple(known)


@lru_cache(maxsize=4)
def _uncovered(spec: CircuitSpec, gates: tuple[Gate, ...], mixing: bool) -> float | None:
    """The probability that the gates leave on states that the oracle does not cover.

    They start from all zeros, or if `mixing` from all the covered states. It is None if the states
    are too many to simulate.
    """
    if mixing and spec.states.count > _MOST_COVERED_STATES:
        return None
    wires, program = range(spec.encoding.qubits), GateProgram()
    program.add(list(gates), "")
    simulation = Simulation(program.table()[0], _BYTES_FOR_A_CHECK, program.name_at)
    start = _all_covered_states(spec) if mixing else SparseState.zeros(len(wires))
    try:
        state = simulation.run(start, np.array(program.order, np.int32))
    except LimitError:
        return None
    chances, outside = state.probabilities, 0.0
    for part in np.array_split(np.arange(len(chances)), len(chances) // 2**16 + 1):
        codes = spec.encoding.to_codes(bits_of(state.rows[part], wires))
        if spec.states.leak:
            covered = (codes < spec.slots).all(axis=1)
        else:
            covered = spec.states.are_permutations(codes)
        outside += chances[part[~covered]].sum()
    return outside


def _all_covered_states(spec: CircuitSpec) -> SparseState:
    """A superposition of all the states to which the oracle gives a cost.

    Its phases are random, so that what one of those states leaks cannot cancel.
    """
    states = spec.states
    codes = states.leaked_rows(np.arange(states.count)) if states.leak else states.permutations()
    phases = np.exp(2j * np.pi * np.random.default_rng(0).random(len(codes)))
    return SparseState.of(spec.encoding.to_bits(codes), phases / np.sqrt(len(codes)))
