"""The size limits of twtq.spectrum and twtq.sampler, checked before a circuit runs."""

from twtq_pl.circuits.spec import CircuitSpec, check_built_in
from twtq_pl.errors import InputError, LimitError, TooLargeError
from twtq_pl.limits import (
    MAX_DRAWN_SLOTS,
    MAX_DRAWS,
    MAX_LEAKY_JOBS,
    MAX_LISTED_JOBS,
    MAX_LISTED_NEIGHBOURHOOD,
    MAX_SPECTRUM_JOBS,
)
from twtq_pl.problem.cost_model import CostModel
from twtq_pl.settings.names import SAMPLER, SPECTRUM

_DRAWS_PER_CALL_SQUARED = 25
"""Draws per squared number of oracle calls. This keeps the error in acceptance within 0.011."""
_DRAWS_PER_SHOT = 4
"""Draws per shot and squared number of oracle calls. They add at most 25% to the variance."""
_AMPLE_DRAWS = 2**21
"""The cap on the draws that shots require. It applies until the shots outnumber the draws."""
_BYTES_PER_DRAW = 56


def check_countable(spec: CircuitSpec) -> None:
    """Refuse a circuit that twtq.spectrum cannot simulate from the schedules at each cost."""
    _check_supported(spec, SPECTRUM)
    if spec.neighbourhood:
        if len(spec.model) > MAX_LISTED_NEIGHBOURHOOD:
            raise TooLargeError(
                f"found {len(spec.model):,} jobs, and {SPECTRUM} lists a neighbourhood of at most "
                f"{MAX_LISTED_NEIGHBOURHOOD} jobs",
                advice="use fewer jobs",
            )
        return
    job_count, most, does = len(spec.model), MAX_SPECTRUM_JOBS, "runs circuits of at most"
    if spec.states.leak and spec.slots > MAX_LEAKY_JOBS:
        raise LimitError(
            f"the grover preparation leaks, and {SPECTRUM} simulates that for {MAX_LEAKY_JOBS} "
            f"jobs at most, not {job_count:,}; use the exact-grover or direct preparation (and a "
            "method other than paper)"
        )
    if spec.guide or not spec.model.separable:
        most, does = MAX_LISTED_JOBS, f"lists the schedules for {why_listed(spec.model)}, up to"
    if job_count > most:
        raise LimitError(
            f"found {job_count:,} jobs, and {SPECTRUM} {does} {most} jobs; use the device "
            f"{SAMPLER}, which gives estimates"
        )


def check_swap_mixer(spec: CircuitSpec, device: str) -> None:
    """Refuse the swap mixer, unless this device can hold an amplitude for each order of slots."""
    if spec.slots > MAX_LISTED_JOBS:
        fewer = "remove pad" if len(spec.model) <= MAX_LISTED_JOBS else "use fewer jobs"
        raise LimitError(
            f"mixer is swap, which takes an amplitude for each order of the {spec.slots:,} slots; "
            f"{SPECTRUM} holds those for at most {MAX_LISTED_JOBS} slots and {SAMPLER} for none, "
            f"so {fewer}, or set mixer to grover"
        )
    if device == SAMPLER:
        raise InputError(
            f"mixer is swap, under which a schedule's amplitude depends on its neighbours, and "
            f"{SAMPLER} draws schedules one by one; use {SPECTRUM}, or set mixer to grover"
        )
    if spec.states.leak:
        raise InputError(
            f"the grover preparation leaks, and under the swap mixer {SPECTRUM} holds only "
            "schedules; use the exact-grover or direct preparation, or a gate device"
        )


def _check_supported(spec: CircuitSpec, device: str) -> None:
    check_built_in(spec, device)
    if spec.mixer.swaps_slots and not spec.ansatz.filters:
        check_swap_mixer(spec, device)
    if spec.mixer.flips_wires and not spec.ansatz.filters:
        check_x_mixer(spec, device)


def check_x_mixer(spec: CircuitSpec, device: str) -> None:
    """Refuse the x mixer on twtq.sampler, unless the cost has terms only on adjacent wires."""
    if device == SAMPLER and spec.neighbourhood and not spec.neighbourhood.is_local:
        raise InputError(
            f"under the x mixer {SAMPLER} needs a sum over the jobs, with no set-ups, release "
            f"dates or precedences; use {SPECTRUM}, or set mixer to grover"
        )


def why_listed(model: CostModel) -> str:
    """Return a phrase that says why the schedules must be listed instead of counted by subsets."""
    if model.separable or model.is_custom:
        return "a guide or a cost function"
    if model.times_depend_on_sets:
        return f"the objective {model.objective}"
    return "jobs with set-ups or release dates"


def draws_for(spec: CircuitSpec, rounds: int, shots: int | None, draws: int, limit: float) -> int:
    """Return how many schedules twtq.sampler must draw, or raise an error if it is too many.

    Args:
        spec: The circuit.
        rounds: Its rounds of amplification, which magnify the error of an estimate.
        shots: The total shots that are based on these draws, or None to estimate the metrics.
        draws: The number of draws used to estimate the metrics when there are no shots.
        limit: The memory limit, in bytes.
    """
    _check_supported(spec, SAMPLER)
    if spec.states.leak:
        raise InputError(
            f"the grover preparation leaks, and {SAMPLER} draws only schedules; use the "
            f"exact-grover or direct preparation (and a method other than paper), or {SPECTRUM}"
        )
    most = min(MAX_DRAWS, MAX_DRAWN_SLOTS // len(spec.model))
    calls_squared = (2 * rounds + 1) ** 2
    ample = min(_AMPLE_DRAWS, most, int(limit / _BYTES_PER_DRAW))
    wanted = min(_DRAWS_PER_SHOT * shots * calls_squared, max(ample, shots)) if shots else draws
    needed = max(wanted, _DRAWS_PER_CALL_SQUARED * calls_squared)
    if needed > most:
        raise LimitError(
            f"{SAMPLER} would need {needed:.3g} draws, and takes {most:,} for these jobs; lower "
            "amplify, raise acceptance, or search with method guided"
        )
    if _BYTES_PER_DRAW * needed > limit:
        raise LimitError(
            f"{needed:,} draws take {_BYTES_PER_DRAW * needed / 1e9:.3g} GB, and memory_limit is "
            f"{limit / 1e9:g} GB; raise it"
        )
    return needed
