"""Which method `solve` uses when its caller names none."""

from collections.abc import Mapping
from typing import Any

from twtq_pl.api.arguments import make_request
from twtq_pl.devices.registry import runner_class
from twtq_pl.errors import InputError
from twtq_pl.problem.instance import Instance
from twtq_pl.request import Progress, Request

_KEEP_ADAPTIVE = ("method", "device", "window", "confidence")
"""A caller who names one of these has chosen how to search."""


def request_to_solve(
    instance: Instance, values: Mapping[str, Any], progress: Progress | None = None
) -> tuple[Request, list[str]]:
    """The request for a call of `solve`, and a note if it is not for the default method.

    Adaptive search takes large instances a window at a time, and guided search does far better
    with them. Configs do not come through here, so that a stored run's id keeps its meaning.
    """
    request = make_request("solve", instance, values, progress)
    chosen = any(values.get(name) is not None for name in _KEEP_ADAPTIVE)
    if chosen or request.settings.noisy or len(instance) <= (most := _most_taken_whole(request)):
        return request, []
    try:
        guided = make_request("solve", instance, {**values, "method": "guided"}, progress)
    except InputError:  # another setting, such as the preparation, rules guided search out
        return request, []
    note = (
        f"no method was named, and adaptive search takes only {most} such jobs whole, so this is "
        "guided search; method local-search is quicker if you only want a schedule"
    )
    return guided, [note]


def _most_taken_whole(request: Request) -> int:
    """The most jobs that adaptive search takes without windows, under these settings."""
    from twtq_pl.ops.from_request import spec_for  # here, since it imports PennyLane

    whole, _, any_threshold = runner_class(request.settings).capacity(spec_for(request))
    return min(whole, any_threshold or whole) if request.settings.start == "random" else whole
