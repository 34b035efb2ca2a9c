"""U_c± from costs that were listed classically. Small, but the list has already solved the jobs."""

import numpy as np

from twtq_pl.circuits.normalisation import Parameters, normalised
from twtq_pl.circuits.plan import Plan
from twtq_pl.errors import LimitError
from twtq_pl.gates.blocks import Block
from twtq_pl.gates.multiplexer import rotate_by_state
from twtq_pl.limits import MAX_TABLE_STATES


def table_oracle(plan: Plan, parameters: Parameters) -> Block:
    if plan.states > MAX_TABLE_STATES:
        raise LimitError(
            f"the table oracle would list more than {MAX_TABLE_STATES:,} states for "
            f"{len(plan.function)} jobs; use the arithmetic oracle, or the device twtq.spectrum"
        )
    codes = plan.leaky_states(np.arange(plan.states)) if plan.leaks else plan.all_schedules()
    angles = -np.pi * normalised(plan, parameters, plan.function.of_each(codes))
    states = plan.encoding.to_bits(codes)
    return [rotate_by_state(angles, states, control) for control in plan.control_wires]
