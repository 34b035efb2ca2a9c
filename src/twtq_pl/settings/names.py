"""The names of devices and tasks, and the groups that the settings fall into."""

from typing import Literal

SPECTRUM = "twtq.spectrum"
SAMPLER = "twtq.sampler"
SPARSE = "twtq.sparse"
MIXED = "default.mixed"

Task = Literal["solve", "simulate", "tune"]

LISTS = ("guide", "logits", "gammas", "deltas", "mitigation")
"""The settings that take a list as a single value."""
QAOA = ("layers", "gammas", "deltas")
"""The settings that describe QAOA's layers."""
SEARCH = ("start", "confidence", "window", "time_limit", "target_cost")
"""The settings that only searches read."""
DEVICE = (
    *("device", "device_options", "shots", "shot_budget", "seed"),
    *("depolarising_noise", "readout_noise", "memory_limit", "check_effort"),
)
"""The settings that say where circuits run, and with what shots, seed, noise and limits."""
TUNING = (
    *("acceptance", "loss", "initial", "optimiser", "steps"),
    *("diff_method", "tuning_device", "tuning_shots", "cvar"),
)
"""The settings that only the tuner reads."""

EXACT_SOLVERS = ("exact", "dynamic-program", "windows")
"""The solvers of `solve_classically` that compute a classical optimum. They are not methods."""
