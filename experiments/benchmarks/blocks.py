"""The paid Toffolis of single arithmetic blocks, beside Qualtran's if that is installed."""

from importlib.util import find_spec

import numpy as np

from twtq_pl.circuits.encodings.binary_few_toffolis import BinaryFewToffolis
from twtq_pl.gates.adders import copy_if, look_up
from twtq_pl.gates.arithmetic import FewestToffolis
from twtq_pl.gates.blocks import WithCleanWires, around, swap_if, x
from twtq_pl.gates.lowering import count

from experiments.harness import Experiment


def paid(gates):
    return gates.toffolis - gates.measured_toffolis


def our_blocks(table):
    """Blocks of the sizes that 40 jobs need. Counting does not look at which wires they share."""
    wires = range(64)
    arithmetic = FewestToffolis(wires, 0, 0, wires, wires, 0, 0)
    decode, selectors = BinaryFewToffolis(40).select(0, 40, False, wires)
    add = arithmetic.add(wires[:12], wires[:12])
    return {
        "add, 12 bits": add,
        "controlled add, 12 bits": around(copy_if(0, wires[:12], wires[:12]), add),
        "look up one of 40 numbers": around(decode, look_up(table, selectors, wires[:12])),
        "controlled swap, 6 bits": swap_if(0, wires[:6], wires[:6]),
        "X with 6 controls": WithCleanWires(x(0, wires[:6]), wires),
    }


def qualtran_counts(table):
    """For the same blocks, in the same order. Qualtran also takes clearing an AND to be free."""
    from qualtran import QUInt
    from qualtran.bloqs import arithmetic, basic_gates, data_loading, mcmt
    from qualtran.resource_counting import QECGatesCost, get_cost_value

    blocks = [
        arithmetic.Add(QUInt(12)),
        arithmetic.CAdd(QUInt(12)),
        data_loading.QROM.build_from_data(np.array(table)),
        basic_gates.CSwap(6),
        mcmt.MultiControlX(cvs=(1,) * 6),
    ]
    costs = [get_cost_value(block, QECGatesCost()) for block in blocks]
    return [cost.and_bloq + cost.toffoli + cost.cswap for cost in costs]


experiment = Experiment(__file__)
table = np.random.default_rng(0).integers(1, 4096, 40).tolist()
rows = [{"block": name, "paid": paid(count(block))} for name, block in our_blocks(table).items()]
if find_spec("qualtran"):
    rows = [row | {"Qualtran": n} for row, n in zip(rows, qualtran_counts(table), strict=True)]
experiment.table("Single blocks under minimise: toffolis", rows)
