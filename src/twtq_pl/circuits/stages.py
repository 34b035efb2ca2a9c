"""The circuit's three stages as PennyLane operations.

Gate devices decompose them; `twtq.spectrum` reads them whole.
"""

from functools import lru_cache
from typing import Any

import pennylane as qp

from twtq_pl.circuits.cost_phase import amplification, cost_phase
from twtq_pl.circuits.layout import Layout
from twtq_pl.circuits.normalisation import Parameters
from twtq_pl.circuits.operators import operators
from twtq_pl.circuits.preparation import prepare
from twtq_pl.errors import InputError, LimitError
from twtq_pl.gates.blocks import Block, expand
from twtq_pl.gates.lowering import count
from twtq_pl.limits import MAX_DEVICE_GATES


class Stage(qp.operation.Operation):
    """An operation on all of a layout's wires."""

    grad_method = None  # differentiate the decomposition

    def __init__(self, *parameters: Any, layout: Layout, wires: Any = None, **more: int) -> None:
        if any(getattr(value, "shape", ()) or isinstance(value, list) for value in parameters):
            raise InputError("alpha or beta is an array; give one number each, and loop over them")
        # Immutable values with a complete repr: PennyLane hashes operators by that text.
        self._hyperparameters = {"layout": layout, **more}
        self.layout = layout
        super().__init__(*parameters, wires=wire_range(layout.qubits) if wires is None else wires)

    def block(self) -> Block:
        raise NotImplementedError

    def decomposition(self) -> list[Any]:
        block = self.block()
        check_unrollable(count(block).gates)
        gates = list(expand(block))
        # Lightning renumbers wires when one is idle, which corrupts adjoint gradients.
        idle = set(range(len(self.wires))).difference(*((g.target, *g.controls) for g in gates))
        labels = self.wires.labels
        return [*(qp.Identity(labels[wire]) for wire in sorted(idle)), *operators(gates, labels)]

    def label(self, decimals: int | None = None, base_label: Any = None, cache: Any = None) -> str:
        return str(super().label(decimals, base_label or self.name, cache))


class Prepare(Stage):
    """|0⟩ → Σ|schedule⟩/√M!, less what the `grover` preparation leaks."""

    def block(self) -> Block:
        return prepare(self.layout)


class CostPhase(Stage):
    """|x⟩|0⟩ → |x⟩(cos Δ|0⟩ + i·sin Δ|1⟩) on each control, with Δ = π·Fn(x)/2."""

    def block(self) -> Block:
        return cost_phase(self.layout, self.data)


class Amplify(Stage):
    """sin θ|accepted⟩ + cos θ|rejected⟩ → the same with (2·rounds + 1)θ."""

    def block(self) -> Block:
        return amplification(self.layout, self.data, self.hyperparameters["rounds"])


def stages(layout: Layout, parameters: Parameters, rounds: int) -> list[Stage]:
    """The whole circuit; inside a QNode, making the operations applies them."""
    first_pass = [Prepare(layout=layout), CostPhase(*parameters, layout=layout)]
    return (
        [*first_pass, Amplify(*parameters, layout=layout, rounds=rounds)] if rounds else first_pass
    )


def check_unrollable(gates: int) -> None:
    if gates > MAX_DEVICE_GATES:
        raise LimitError(
            f"the circuit unrolls to {min(gates, 10**300):.3g} gates and a gate device gets at "
            f"most {MAX_DEVICE_GATES:,}; lower amplify or grover_rounds, or use the device "
            "twtq.spectrum, which takes any number of rounds"
        )


@lru_cache(maxsize=64)
def wire_range(size: int) -> Any:
    return qp.wires.Wires(range(size))
