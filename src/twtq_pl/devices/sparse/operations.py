"""Converting PennyLane's operations to our gates and Pauli channels."""

from collections.abc import Sequence
from math import pi
from typing import Any

import pennylane as qp

from twtq_pl.common.autodiff import concrete
from twtq_pl.devices.sparse.noise import Channel, depolarising
from twtq_pl.errors import InputError
from twtq_pl.gates.blocks import Block, Gate, around, cnot, h, phase, ry, rz, x

_FIXED_PHASES = {"PauliZ": pi, "CZ": pi, "CCZ": pi, "S": pi / 2, "T": pi / 4}
_PHASES = ("PhaseShift", "ControlledPhaseShift", "U1")
_FLIPS = ("PauliX", "CNOT", "Toffoli", "MultiControlledX")
_IDLE = ("Identity", "GlobalPhase", "Barrier", "WireCut")
GATES = frozenset(
    (*_FIXED_PHASES, *_PHASES, *_FLIPS, *_IDLE, "PauliY", "Hadamard", "RX", "RY", "RZ", "SWAP")
) | {"C(PauliX)", "C(PauliZ)", "C(PhaseShift)"}
"""The names of the operations that need no decomposition."""
CHANNELS = frozenset(("BitFlip", "PhaseFlip", "DepolarizingChannel", "PauliError"))


def block_of(operation: Any, wires: Sequence[int]) -> Block:
    """Convert one of `GATES` to a block on these wires, up to a global phase."""
    name = operation.name.removeprefix("C(").removesuffix(")")
    if name in _IDLE:
        return []
    angle = operation.data[0] if operation.data else _FIXED_PHASES.get(name)
    *controls, target = wires
    values = [int(value) for value in getattr(operation, "control_values", ())]
    if name in _FLIPS:
        return x(target, controls, values)
    if name == "SWAP":
        return around(cnot(*wires), cnot(target, controls[0]))
    if controls:
        return phase(0.0, wires)._replace(values=(*values, 1), angle=angle)
    if name == "Hadamard":
        return h(target)
    if name == "PauliY":
        return [rz(pi, target), x(target)]
    if name == "RX":
        return around(h(target), rz(angle, target))
    gate: Gate = (ry if name == "RY" else rz)(angle, target)
    return gate


def channel_of(operation: Any, wires: Sequence[int], position: int) -> Channel:
    """Convert one of `CHANNELS` to a channel on these wires that acts after `position` gates."""
    known = concrete(operation.data[-1])
    if known is None or not 0 <= (probability := float(known)) <= 1:
        raise InputError(f"{operation.name} has the probability {known}; use one from 0 to 1")
    if isinstance(operation, qp.DepolarizingChannel):
        return depolarising(position, wires[0], probability)
    if isinstance(operation, qp.PauliError):
        word = operation.hyperparameters.get("operators") or operation.data[0]
    else:
        word = "X" if isinstance(operation, qp.BitFlip) else "Z"
    return Channel(position, wires, [str(word)], [probability])
