"""The paper's U_c± in polynomial size: compute the cost in gates, rotate by it, uncompute it."""

from math import pi

import numpy as np

from twtq_pl.circuits.ansatz import Parameters
from twtq_pl.circuits.cost_registers import CostRegisters
from twtq_pl.circuits.normalisation import angles, cells, clamped_threshold, straight_line
from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.gates.adders import copy_if
from twtq_pl.gates.blocks import Block, Wires, around, cnot, rz, x
from twtq_pl.gates.multiplexer import rotate_by_value


def arithmetic_oracle(spec: CircuitSpec, parameters: Parameters) -> Block:
    """Apply RZ(−π·Fn) to each control, and leave every work wire at 0."""
    if spec.threshold is not None:
        return _step(spec)
    return (_by_bits if spec.normalisation.is_linear else _by_cells)(spec, parameters)


def _step(spec: CircuitSpec) -> Block:
    """Apply the step filter: the sign of F − threshold selects the angle 0 or −π."""
    registers = CostRegisters(spec)
    by_sign, sign = np.array([-pi, 0.0]), registers.cost[-1:]
    rotations = [rotate_by_value(by_sign, sign, control) for control in spec.wires.controls]
    return around(registers.compute(clamped_threshold(spec)), rotations)


def _by_bits(spec: CircuitSpec, parameters: Parameters) -> Block:
    """Apply a linear Fn, such as equation 22, with one controlled rotation for each bit of F."""
    registers, low = CostRegisters(spec), spec.states.bounds[0]
    at_low, rise, run = straight_line(spec, parameters, low)
    by_bit = [-pi * 2**bit * rise / run for bit in range(len(registers.cost))]
    rotations: list[Block] = [
        [
            rz(sum(by_bit) / 2 - pi * at_low, control),
            [
                around(cnot(wire, control), rz(-angle / 2, control))
                for wire, angle in zip(registers.cost, by_bit, strict=True)
            ],
        ]
        for control in spec.wires.controls
    ]
    return around(registers.compute(low), rotations)


def _by_cells(spec: CircuitSpec, parameters: Parameters) -> Block:
    """Apply equation 27 or a user's function, with one angle for each cell of the grid `cells`."""
    registers, (low, high) = CostRegisters(spec), spec.states.bounds
    start, shift, bits = cells(spec, parameters)
    by_cell = angles(spec, parameters, start + (np.arange(1 << bits) << shift))
    cell: Wires = registers.cost[shift : shift + bits]
    clip: Block = []
    if (high - low) >> (shift + bits):  # a cost outside the grid goes to the first or last cell
        arithmetic, high_bits = registers.arithmetic, registers.cost[shift + bits :]
        inside, above, clipped = arithmetic.enable, arithmetic.carry, arithmetic.operand[:bits]
        clip = [
            x(inside, high_bits, [0] * len(high_bits)),
            [x(above), cnot(inside, above), cnot(registers.cost[-1], above)],
            copy_if(inside, cell, clipped),
            [cnot(above, wire) for wire in clipped],
        ]
        cell = clipped
    rotations = [rotate_by_value(by_cell, cell, control) for control in spec.wires.controls]
    return around([registers.compute(start), clip], rotations)
