"""Qubits and gates of one pass, by size, preparation, objective and the jobs' data.

"Paid" Toffolis are those that a fault-tolerant machine cannot replace by a measurement. The last
table, of single blocks, includes Qualtran's counts where that package is installed.
"""

from importlib.util import find_spec
from itertools import product

import numpy as np

import twtq_pl as twtq
from twtq_pl.circuits.encodings.binary_few_toffolis import BinaryFewToffolis
from twtq_pl.gates.adders import copy_if, look_up
from twtq_pl.gates.arithmetic import FewestToffolis
from twtq_pl.gates.blocks import WithCleanWires, around, swap_if, x
from twtq_pl.gates.lowering import count
from twtq_pl.problem.objectives import OBJECTIVES

from harness import Experiment, data_file, timed

COUNTED = ("qubits", "toffolis", "rotations", "two_qubit_gates")
MINIMISE = ("qubits", "toffolis")


def paid(gates):
    return gates.toffolis - gates.measured_toffolis


def sigmoid_pass(size, **circuit):
    """With α at a dispatch rule's cost, and a sigmoid a hundredth of that wide."""
    jobs = twtq.random_instance(size)
    alpha = jobs.cost(twtq.solve_classically(jobs, "ATC")) + 1
    found, seconds = timed(twtq.resources, jobs, alpha, 100 / alpha, **circuit)
    numbers = {name: getattr(found, name) for name in (*COUNTED, "angle_error")}
    return {"jobs": size, **circuit, **numbers, "counted in (s)": seconds}


def step_pass(jobs, **circuit):
    """The step filter's counts do not depend on its threshold."""
    found = twtq.resources(
        jobs, 0, encoding="binary", oracle="arithmetic", normalisation="step", **circuit
    )
    return {
        "qubits": found.qubits,
        "toffolis": found.toffolis,
        "paid": paid(found),
        "in the preparation": paid(found.stages["preparation"]),
        "in the oracle": paid(found.stages["cost_phase"]),
        "rotations": found.rotations,
    }


def jobs_with(size, release_range=None, setup_severity=0, precedences=False):
    """Generated jobs. With `precedences`, each job after the first has one predecessor."""
    jobs = twtq.random_instance(size, release_range=release_range, setup_severity=setup_severity)
    if not precedences:
        return jobs
    kept = ("release_dates", "setup_times", "initial_setup_times")
    return twtq.Instance(
        jobs.processing_times,
        jobs.weights,
        jobs.due_dates,
        precedences=[(jobs.names[(job - 1) // 2], jobs.names[job]) for job in range(1, size)],
        **{name: getattr(jobs, name) for name in kept},
    )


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
config = experiment.config

rows = [
    sigmoid_pass(size, encoding=encoding, oracle="arithmetic")
    for encoding, size in product(("binary", "one-hot"), config.jobs)
]
experiment.table("The arithmetic oracle with the sigmoid, direct preparation", rows)
last_two = rows[len(config.jobs) - 2 : len(config.jobs)]
growth = {
    name: np.polyfit(np.log(config.jobs[-2:]), np.log([row[name] for row in last_two]), 1)[0]
    for name in COUNTED
}
experiment.table("Binary: the exponent of M between the last two sizes", [growth])

rows = [
    {"minimise": minimise, "jobs": size} | step_pass(twtq.random_instance(size), minimise=minimise)
    for minimise, size in product(MINIMISE, config.jobs)
]
experiment.table("The step filter, by size", rows)

if path := data_file("orlib/wt40.txt"):
    numbers = range(1, config.wt40_instances + 1)
    found = [step_pass(twtq.read_instance(path, instance=n), minimise="toffolis") for n in numbers]
    rows = [
        {"": of.__name__} | {key: int(of([row[key] for row in found])) for key in found[0]}
        for of in (min, np.median, max)
    ]
    experiment.table("The step filter on OR-Library's wt40, under minimise: toffolis", rows)

jobs = twtq.random_instance(config.compared_jobs)
rows = [
    {"minimise": minimise, "move": move} | step_pass(jobs, minimise=minimise, move=move)
    for minimise, move in product(MINIMISE, ("pull", "push", "swap"))
]
experiment.table("The step filter, guided preparation", rows)

rows = [
    {"minimise": minimise, "objective": name} | step_pass(jobs, minimise=minimise, objective=name)
    for minimise, name in product(MINIMISE, OBJECTIVES.built_in)
]
experiment.table("The step filter, by objective", rows)

rows = []
for minimise, (name, data) in product(MINIMISE, config.data.items()):
    sizes = (config.doubled_jobs, 2 * config.doubled_jobs)
    small, large = (step_pass(jobs_with(size, **data), minimise=minimise) for size in sizes)
    ratios = {f"{key} ratio": large[key] / small[key] for key in ("toffolis", "paid")}
    rows.append({"minimise": minimise, "data": name} | small | ratios)
experiment.table(f"The step filter at {config.doubled_jobs} jobs, and with twice as many", rows)

rows = [sigmoid_pass(size, **circuit) for size, circuit in product((3, 4), config.small_circuits)]
experiment.table("The table oracle", rows)

table = np.random.default_rng(0).integers(1, 4096, 40).tolist()
rows = [{"block": name, "paid": paid(count(block))} for name, block in our_blocks(table).items()]
if find_spec("qualtran"):
    rows = [row | {"Qualtran": n} for row, n in zip(rows, qualtran_counts(table), strict=True)]
experiment.table("Single blocks under minimise: toffolis", rows)
