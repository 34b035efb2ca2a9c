"""Every fixed size limit. docs/limits.md gives the reasons."""

MAX_JOBS = 10_000
MAX_FILE_BYTES = 20 * 2**20
MAX_ROWS = 10 * MAX_JOBS
MAX_CELLS = 20_000_000
MAX_WORKBOOK_BYTES = 10 * MAX_FILE_BYTES
"""Once unpacked."""
MAX_RUNS = 100_000
MAX_YAML_DEPTH = 32
MAX_YAML_NODES = 1_000_000
"""Counted after aliases are expanded."""

MAX_COST_STEPS = 2**62
"""Costs are whole numbers of one step and must fit 64 bits."""
MAX_SHOTS = 10_000_000
MAX_ROUNDS = 10**15
MAX_CONTROLS = 64
MAX_LAYERS = 64

MAX_TABLE_STATES = 2**16
MAX_WIRES = 2**21
MAX_DEVICE_GATES = 500_000
MAX_EXPORT_GATES = 5_000_000
MAX_COUNTED_JOBS = 1_000
"""For gate counts and export."""

MAX_SPECTRUM_JOBS = 24
MAX_FULL_SPECTRUM_JOBS = 16
MAX_LEAKY_JOBS = 8
MAX_LISTED_JOBS = 10
"""For a cost or a start that cannot be counted by subsets."""
DRAWS = 100_000
"""For the figures of twtq.sampler, unless it is given another number."""
MAX_DRAWS = 50_000_000
MAX_DRAWN_SLOTS = 10**10
"""Draws times jobs."""
MAX_CHECKED_JOBS = 24
"""For the classical proof of optimality."""
WINDOW = 12
"""The jobs that a search takes at a time, where it cannot take them all."""
LISTED_WINDOW = 7
