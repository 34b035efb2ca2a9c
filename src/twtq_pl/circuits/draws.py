"""How many schedules `twtq.sampler` draws for a circuit, and which circuits it takes."""

from twtq_pl.circuits.layout import Layout, check_built_in
from twtq_pl.errors import InputError, LimitError
from twtq_pl.limits import MAX_DRAWN_SLOTS, MAX_DRAWS
from twtq_pl.settings import SAMPLER, SPECTRUM

_PER_CALL_SQUARED = 25
"""With this many, a shot's chance of being accepted is within 0.011 of the truth."""
_PER_SHOT = 4
"""So that the draws add at most a quarter to the variance of many shots."""
_AMPLE = 2**21
_BYTES_EACH = 56


def draws_for(layout: Layout, rounds: int, shots: int | None, draws: int, limit: float) -> int:
    """For all the `shots` that they will have served, or else for figures. `limit` is in bytes."""
    check_built_in(layout, SAMPLER)
    if layout.leaks:
        raise InputError(
            f"the grover preparation leaks, and {SAMPLER} draws only schedules; use the "
            f"exact-grover or direct preparation (and a method other than paper), or {SPECTRUM}"
        )
    most = min(MAX_DRAWS, MAX_DRAWN_SLOTS // len(layout.function))
    calls = (2 * rounds + 1) ** 2
    ample = min(_AMPLE, most, int(limit / _BYTES_EACH))
    wanted = min(_PER_SHOT * shots * calls, max(ample, shots)) if shots else draws
    needed = max(wanted, _PER_CALL_SQUARED * calls)
    if needed > most:
        raise LimitError(
            f"{SAMPLER} would need {needed:.3g} draws, and takes {most:,} for these jobs; lower "
            "amplify, raise acceptance, or search with method guided"
        )
    if _BYTES_EACH * needed > limit:
        raise LimitError(
            f"{needed:,} draws take {_BYTES_EACH * needed / 1e9:.3g} GB, and memory_limit is "
            f"{limit / 1e9:g} GB; raise it"
        )
    return needed
