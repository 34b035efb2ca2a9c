"""Method `annealing`: classical simulated annealing on the QUBO, written as an extension."""

from functools import cache
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from twtq_pl.classical.qubo import build, checked_grid
from twtq_pl.common.choices import Extension
from twtq_pl.errors import InputError
from twtq_pl.methods.context import SearchContext
from twtq_pl.methods.search import Search
from twtq_pl.methods.users_method import as_search
from twtq_pl.request import Request
from twtq_pl.settings.extension_options import options_for

Positive = Annotated[float, Field(ge=1e-9, le=1e9)]
Count = Annotated[int, Field(ge=1, le=10**9)]

_REVERSE = {"sweeps": 1, "grid": 3.7, "penalty": 0.36, "overlap": 0.1, "hot": 0.11, "cold": 0.11}
_FORWARD = {"sweeps": 7, "grid": 2.3, "penalty": 0.25, "overlap": 0.35, "hot": 0.16, "cold": 0.09}
"""Defaults for reverse and forward annealing, from a random search for the fewest calls on
generated instances."""
_SWEEPS_AT_ONCE = 64
_GRID_JITTER = 1.5
"""Each batch of reads rounds the times anew, on a grid up to this many times finer or coarser."""


@cache
def _sampler() -> Any:
    from dwave.samplers import SimulatedAnnealingSampler  # an optional extra

    return SimulatedAnnealingSampler()


def anneal(
    search: SearchContext,
    reverse: bool = True,
    sweeps: Count | None = None,
    grid: Positive | None = None,
    penalty: Positive | None = None,
    overlap: Positive | None = None,
    hot: Positive | None = None,
    cold: Positive | None = None,
    patience: Count | None = None,
) -> None:
    """Anneal and evaluate each decoded read, until `patience` reads in a row bring no improvement.

    With `reverse` a read starts from the best schedule so far, and otherwise from random bits. The
    temperature falls from `hot` to `cold`, as fractions of the largest linear coefficient.
    """
    given = zip(_REVERSE, (sweeps, grid, penalty, overlap, hot, cold), strict=True)
    options: dict[str, Any] = (_REVERSE if reverse else _FORWARD) | {k: v for k, v in given if v}
    jobs, rng, failures = search.jobs, search.rng, 0
    model = jobs.cost_function(search.objective)
    while failures < (patience or 100 * len(jobs) ** 2):
        times = checked_grid(model, options["grid"] * _GRID_JITTER ** rng.uniform(-1, 1), np.inf)
        qubo = build(jobs, times, options["penalty"], options["overlap"])
        scale = qubo.bqm.reduce_linear(lambda a, b: max(abs(a), abs(b)), 0) or 1.0
        reads = _sampler().sample(
            qubo.bqm,
            num_reads=max(_SWEEPS_AT_ONCE // (options["sweeps"] + 3), 1),
            num_sweeps=options["sweeps"],
            beta_range=(1 / (options["hot"] * scale), 1 / (options["cold"] * scale)),
            initial_states=qubo.encode(search.sequence) if reverse else None,
            initial_states_generator="tile" if reverse else "random",
            randomize_order=True,
            seed=int(rng.integers(2**31)),
        )
        for bits in reads.record.sample[:, np.argsort(list(reads.variables))]:
            search.count(options["sweeps"])
            best = search.cost
            failures = 0 if search.evaluate(qubo.decode(bits)) < best else failures + 1
            if reverse and not failures:
                break  # the rest began at the old schedule, and are neither read nor counted


_EXTENSION = Extension("method", "annealing", anneal, "", classical=True, file=None)


def annealing(request: Request) -> Search:
    """Return the search that calls `anneal`, after validating the jobs and the options."""
    options = options_for(request.settings, "method", _EXTENSION)
    defaults = _REVERSE if options.get("reverse", True) else _FORWARD
    hot, sweeps, cold, grid = (
        options.get(name) or defaults[name] for name in ("hot", "sweeps", "cold", "grid")
    )
    if options.get("hot") and sweeps == 1 and hot != cold:
        raise InputError(
            f"method_options.hot is {hot:g}, but a read of one sweep runs only at the temperature "
            f"cold, which is {cold:g}; set sweeps to 2 or more, or set cold instead of hot"
        )
    checked_grid(request.model, _GRID_JITTER * grid, request.settings.memory_limit)
    _sampler()  # the import is slow, and should not count against the time limit
    return as_search(request, _EXTENSION, "each sweep over the bits, and each decoded schedule,")
