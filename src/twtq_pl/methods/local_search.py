"""Method `local-search`: a classical iterated local search, which runs no circuit."""

from twtq_pl.classical.local_search.driver import load_kernels, search_steps
from twtq_pl.methods.search import Search
from twtq_pl.records.histories import Stopped
from twtq_pl.request import Request


def local_search(request: Request) -> Search:
    """Descend by swaps, insertions and block moves, and kick the schedule at a local optimum."""
    return Search(
        request,
        _improve,
        warm_up=lambda: load_kernels(request.model),
        one_call="each move whose cost it works out or bounds",
    )


def _improve(search: Search) -> Stopped:
    incumbent = search.incumbent
    for step in search_steps(incumbent.model, search.starts[0], incumbent.rng):
        incumbent.oracle_calls = step.calls
        if step.improved is not None:
            incumbent.offer(step.improved)
        incumbent.check_time()
    return "stalled"
