"""The classical methods `local-search` and `guided-twin`, which run no circuit."""

import numpy as np

from twtq_pl.classical.local_search.driver import load_kernels, search_steps
from twtq_pl.classical.rules import guide_for
from twtq_pl.common.arrays import Ints
from twtq_pl.methods.move_weighting import move_weighting
from twtq_pl.methods.search import Search
from twtq_pl.methods.walk import Walk
from twtq_pl.problem.drawing import Drawer, load_kernel
from twtq_pl.problem.guide import Guide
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
        incumbent.count(step.calls - incumbent.oracle_calls)
        if step.improved is not None:
            incumbent.offer(step.improved)
        incumbent.check_time()
    return "stalled"


def guided_twin(request: Request) -> Search:
    """Run guided search classically, with up to (2k + 1)² draws for each shot of k rounds.

    That many draws are about as likely to contain a cheaper schedule as the shot is to be accepted.
    """
    first_guide = guide_for(
        request.settings, request.instance, request.model, request.seconds_for_rules
    )
    weighting = move_weighting(request.model, first_guide, request.settings)

    def improve(search: Search) -> Stopped:
        incumbent = search.incumbent

        def probe(guide: Guide, cost: int, rounds: int) -> Ints | None:
            drawer = Drawer(incumbent.model, guide, None, incumbent.rng)
            draws = (2 * rounds + 1) ** 2
            first = drawer.first_below(cost, draws)
            incumbent.count(draws if first is None else first + 1)
            return None if first is None else drawer.orders(np.array([first]))[0]

        return Walk(incumbent, weighting, probe).improve()

    return Search(request, improve, warm_up=load_kernel, one_call="each schedule that it draws")
