"""Method `guided`: a local search that samples each step by amplitude amplification."""

from contextlib import suppress

from twtq_pl.common.arrays import Ints
from twtq_pl.devices.runner import Planned
from twtq_pl.errors import TooLargeError
from twtq_pl.methods.move_weighting import EvenWeighting, TargetedWeighting, move_weighting
from twtq_pl.methods.search import Search
from twtq_pl.methods.walk import Walk
from twtq_pl.problem.guide import Guide
from twtq_pl.records.histories import Stopped
from twtq_pl.request import Request


def guided(request: Request) -> Search:
    """Run guided search. On a provider, stop at the first local optimum."""
    return Search(request, _improve, lambda search: _plan(search, _weighting(search)))


def _plan(search: Search, weighting: EvenWeighting) -> Planned:
    widest = search.spec.stepped(search.spec.model.bounds()[1], weighting.guide)
    return search.plan_circuits(widest, weighting.round_limit - 1)


def _weighting(search: Search) -> EvenWeighting:
    """Choose how likely each job is to move, without flag qubits if the device is too small."""
    spec = search.spec
    assert spec.guide
    arguments = spec.model, spec.guide, search.settings, search.submission_shots
    weighting = move_weighting(*arguments)
    with suppress(TooLargeError):
        if search.runner.has_wires(_plan(search, weighting).qubits):
            return weighting
    return move_weighting(*arguments, may_add_flags=False)


def _improve(search: Search) -> Stopped:
    shots, weighting = search.submission_shots, _weighting(search)
    kicks = not shots  # on a provider, each circuit after a kick would be another submission
    if isinstance(weighting, TargetedWeighting):
        search.classical_parts.append(
            "choosing from the current schedule which jobs are likely to move"
        )
    if kicks:
        search.classical_parts.append("the random swaps when it is stuck, each costed as one call")

    def probe(guide: Guide, cost: int, rounds: int) -> Ints | None:
        return search.sample_cheaper(search.spec.stepped(cost, guide), rounds, shots or 1)

    return Walk(search.incumbent, weighting, probe).improve(kicks)
