"""The paper's steps 7 to 9, amplitude amplification of their result, and the whole circuit."""

from math import pi

from twtq_pl.circuits.ansatz import Parameters, Qaoa
from twtq_pl.circuits.arithmetic_oracle import arithmetic_oracle
from twtq_pl.circuits.local_oracle import local_oracle
from twtq_pl.circuits.preparation import prepare
from twtq_pl.circuits.qaoa import qaoa_layers
from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.circuits.table_oracle import table_oracle
from twtq_pl.gates.blocks import Block, Copies, Inverse, WithCleanWires, around, h, phase

_ORACLES = {"table": table_oracle, "arithmetic": arithmetic_oracle, "local": local_oracle}


def cost_phase(spec: CircuitSpec, parameters: Parameters) -> Block:
    """Steps 7 to 9 on each control qubit: H, then U_c± = RZ(−π·Fn), then H again."""
    oracle = _ORACLES[spec.circuit.oracle]
    return around([h(control) for control in spec.wires.controls], oracle(spec, parameters))


def amplification(spec: CircuitSpec, parameters: Parameters, rounds: int) -> Block:
    """Rounds of amplitude amplification, which the paper does not have.

    Each round reflects about the accepted states, and then about the state after step 9.
    """
    first_pass = [prepare(spec, parameters.logits), cost_phase(spec, parameters)]
    wires = spec.wires
    at_zero = WithCleanWires(phase(pi, [*wires.measured, *wires.dirty], 0), wires.clean)
    one_round = [
        WithCleanWires(phase(pi, wires.controls, 0), wires.clean),
        around(Inverse(first_pass), at_zero),
        phase(pi),
    ]
    return Copies(rounds, lambda _: one_round)


def stage_blocks(spec: CircuitSpec, parameters: Parameters, rounds: int) -> dict[str, Block]:
    """The whole circuit, as one block for each named stage, in order."""
    if isinstance(spec.ansatz, Qaoa):
        preparation = prepare(spec, parameters.logits)
        return {"preparation": preparation, "layers": qaoa_layers(spec, parameters)}
    return {
        "preparation": prepare(spec, parameters.logits),
        "cost_phase": cost_phase(spec, parameters),
        "amplification": amplification(spec, parameters, rounds) if rounds else [],
    }
