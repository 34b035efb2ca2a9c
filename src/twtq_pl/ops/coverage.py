"""Checking that a user's own gates stay among the states to which the oracle gives a cost.

On any other state the oracle's phase is arbitrary, so the circuit's results would be meaningless.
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
_MAX_COVERED_STATES = 2**22
_NEGLIGIBLE = 1e-12


def check_coverage(spec: CircuitSpec, gates: list[Gate], setting: str) -> None:
    """Raise an error if the gates reach states that the oracle does not cover.

    `setting` is "preparation" or "mixer". Gates that are too large to check may run only with the
    arithmetic oracle.
    """
    qubits, mixing = spec.encoding.qubits, setting == "mixer"
    if (
        not qubits
        or spec.neighbourhood
        or (spec.states.leak and ENCODINGS[spec.circuit.encoding].every_state_is_a_row)
    ):
        return
    covered = "rows with one job in each slot" if spec.states.leak else "schedules"
    coverage = f"the {spec.circuit.oracle} oracle covers only {covered}"
    outside = _uncovered(spec, _with_known_angles(gates, setting), mixing)
    if outside is None:
        if spec.circuit.oracle == "table":
            raise LimitError(
                f"the table oracle covers schedules only, and a {setting} on {qubits} wires is too "
                "wide to check for that; use the binary encoding, or the arithmetic oracle"
            )
        if mixing:
            warnings.warn(
                f"{coverage}, and a mixer on {qubits} wires is too wide to check that it stays "
                "among them; try your mixer on fewer jobs, where it is checked",
                stacklevel=1,
            )
    elif outside > _NEGLIGIBLE:
        if mixing:
            raise InputError(
                f"{coverage}, and mixer takes those to other states; apply gates that "
                f"map schedules to schedules, as the swap mixer does{_alternative_advice(spec)}"
            )
        raise InputError(
            f"{coverage}, and preparation puts probability {outside:.3g} elsewhere; "
            f"prepare schedules only (Register.encode gives their bits){_alternative_advice(spec)}"
        )


def _alternative_advice(spec: CircuitSpec) -> str:
    """Advice to use the circuit that covers every state, or "" if the cost does not allow it."""
    model = spec.model
    if model.is_custom or model.setups or model.precedences:
        return ""
    return ", or use the binary encoding with the arithmetic oracle"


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

    They start from all zeros, or if `mixing` from all the covered states. The result is None if
    there are too many states to simulate.
    """
    if mixing and spec.states.count > _MAX_COVERED_STATES:
        return None
    wires, program = range(spec.encoding.qubits), GateProgram()
    program.add(list(gates), "")
    simulation = Simulation(program.table()[0], _BYTES_FOR_A_CHECK, program.name_at)
    start = _all_covered_states(spec) if mixing else SparseState.zeros(len(wires))
    try:
        state = simulation.run(start, np.array(program.order, np.int32))
    except LimitError:
        return None
    probabilities, outside = state.probabilities, 0.0
    for part in np.array_split(np.arange(len(probabilities)), len(probabilities) // 2**16 + 1):
        codes = spec.encoding.to_codes(bits_of(state.rows[part], wires))
        if spec.states.leak:
            covered = (codes < spec.slots).all(axis=1)
        else:
            covered = spec.states.are_permutations(codes)
        outside += probabilities[part[~covered]].sum()
    return outside


def _all_covered_states(spec: CircuitSpec) -> SparseState:
    """A superposition of all the states to which the oracle gives a cost.

    Its phases are random, so that the amplitudes leaked by different states cannot cancel.
    """
    codes = spec.states.all_rows()
    phases = np.exp(2j * np.pi * np.random.default_rng(0).random(len(codes)))
    return SparseState.of(spec.encoding.to_bits(codes), phases / np.sqrt(len(codes)))
