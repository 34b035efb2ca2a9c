"""U_c± from costs that were listed classically. Small, but the list has already solved the jobs."""

import numpy as np

from twtq_pl.circuits.layout import Layout
from twtq_pl.circuits.normalisation import Parameters, normalised
from twtq_pl.errors import LimitError
from twtq_pl.gates.blocks import Block
from twtq_pl.gates.multiplexer import rotate_by_state
from twtq_pl.limits import MAX_TABLE_STATES


def table_oracle(layout: Layout, parameters: Parameters) -> Block:
    if layout.states > MAX_TABLE_STATES:
        raise LimitError(
            f"the table oracle would list more than {MAX_TABLE_STATES:,} states for "
            f"{len(layout.function)} jobs; use the arithmetic oracle, or the device twtq.spectrum"
        )
    codes = (
        layout.leaky_states(np.arange(layout.states)) if layout.leaks else layout.all_schedules()
    )
    angles = -np.pi * normalised(layout, parameters, layout.function.of_each(codes))
    states = layout.encoding.to_bits(codes)
    return [rotate_by_state(angles, states, control) for control in layout.control_wires]
