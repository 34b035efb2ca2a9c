"""Every fixed size limit. `make generated` copies the values and docstrings to docs/limits.md."""

MAX_JOBS = 10_000
"""The most jobs in an instance. The dispatch rules take quadratic time."""
MAX_SETUP_LABELS = 1_000
"""The most jobs, or families, in a table of set-up times, whose size is quadratic in this number.
Any number of jobs may share these families."""
MAX_PRECEDENCES = 100_000
"""The most precedences. Each is checked for every order that is evaluated."""
MAX_FILE_BYTES = 20 * 2**20
"""The largest input file. A file is read whole, well within 2 GB of memory."""
MAX_ROWS = 10 * MAX_JOBS
"""The most rows in an input file."""
MAX_CELLS = 20_000_000
"""The most cells in a table, counted as its rows times its columns."""
MAX_WORKBOOK_BYTES = 10 * MAX_FILE_BYTES
"""The largest workbook once it is unpacked."""
MAX_RUNS = 100_000
"""The most runs in a sweep. Each run is stored in a file of its own."""
MAX_YAML_DEPTH = 32
"""The deepest nesting in a YAML file."""
MAX_YAML_NODES = 1_000_000
"""The most values in a YAML file after its aliases are expanded, since a few lines of aliases can
expand exponentially."""

MAX_COST_STEPS = 2**62
"""The largest cost, in multiples of the costs' smallest step. Costs are exact 64-bit integers."""
MAX_SHOTS = 10_000_000
"""The most shots of one circuit."""
MAX_SAMPLES = 1_000
"""The most distinct measurement outcomes in a result's `samples`."""
MAX_SAMPLED_NAMES = 20_000
"""The most job names in `samples`, which keeps a stored run small. Above 20 jobs this lowers the
limit on outcomes, but never below five."""
MAX_ROUNDS = 10**15
"""The most rounds for `amplify` and `grover_rounds`. Up to here a float holds the count exactly."""
MAX_CONTROLS = 64
"""The most control qubits."""
MAX_LAYERS = 64
"""The most QAOA layers."""

MAX_TABLE_STATES = 2**16
"""The most states in the `table` oracle on a gate device. The `arithmetic` oracle lists none."""
MAX_WIRES = 2**21
"""The most wires given to PennyLane, which holds a label for each. The `one-hot` encoding exceeds
this at 1,449 jobs."""
MAX_DEVICE_GATES = 500_000
"""The most gates sent to a device. PennyLane creates an object for each."""
MAX_SPARSE_GATES = 50_000_000
"""The most gates on `twtq.sparse`, which keeps four bytes for each repeat of a gate."""
MAX_EXPORT_GATES = 5_000_000
"""The most gates exported as OpenQASM, which is about 100 MB of text."""
MAX_GATES_FOR_DEPTH = 100_000
"""The most gates for which `depth` is computed, since that requires expanding them all."""
MAX_COUNTED_JOBS = 1_000
"""The most jobs in a circuit whose gates are counted or exported."""

MAX_SPECTRUM_JOBS = 24
"""The most jobs on `twtq.spectrum`, under a sharp filter near the optimum. Time and memory grow as
2^M for M jobs."""
MAX_FULL_SPECTRUM_JOBS = 16
"""The most jobs for which `twtq.spectrum` counts every cost, as a wide filter or a random start
needs."""
MAX_LEAKY_JOBS = 8
"""The most jobs on `twtq.spectrum` under the `grover` preparation, whose non-schedules are listed
too."""
MAX_LISTED_JOBS = 10
"""The most jobs whose M! schedules are listed one by one. That is needed where schedules cannot be
counted by subsets, as with release dates, set-ups, a guide or a cost function of your own."""
MAX_LISTED_NEIGHBOURHOOD = 22
"""The most jobs whose neighbourhood is listed, as `twtq.spectrum` needs. Scoring a run lists it
too, unless the cost suits the `local` oracle."""
MAX_BOND = 256
"""The largest bond dimension of a matrix product state, on `twtq.sampler` and on fake backends."""
MAX_DENSITY_QUBITS = 11
"""The most qubits in use for which a fake backend holds the density matrix. A wider circuit runs as
a matrix product state."""
MAX_CORRECTED_STATES = 5_040
"""The most schedules whose probabilities readout mitigation corrects one by one. A cost that suits
the `local` oracle is corrected term by term instead, at any size."""
DRAWS = 100_000
"""The number of schedules that `twtq.sampler` draws to estimate the metrics, unless its option
`draws` is set."""
MAX_DRAWS = 50_000_000
"""The most draws on `twtq.sampler`."""
MAX_DRAWN_SLOTS = 10**10
"""The largest product of draws and jobs on `twtq.sampler`, which is about a minute of work."""
QUICKLY_CHECKED_JOBS = 10
"""Up to this many jobs, every result includes the optimum, even if it has no schedule to check."""
MAX_CHECKED_JOBS = 24
"""The most jobs for the classical dynamic program. For more jobs, the check of optimality proves
what it can within `check_effort`."""
MAX_CHECKED_JOBS_WITH_RELEASE_DATES = 20
"""The same limit with release dates, where a set of jobs can end at many different times."""
MAX_CHECKED_JOBS_WITH_SETUPS = 18
"""The same limit with set-ups, where the last job of a set matters too."""
MAX_PARTIAL_SCHEDULES = 120_000_000
"""The most partial schedules, of 16 bytes each, stored by a proof with release dates or set-ups."""
WINDOW = 12
"""The default `window` of adaptive search on `twtq.spectrum`, for instances that are too large to
search at once."""
LISTED_WINDOW = 7
"""The default `window` of adaptive search when schedules must be listed one by one."""
