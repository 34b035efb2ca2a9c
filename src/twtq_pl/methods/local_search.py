"""Method `local-search`: a classical iterated local search, which runs no circuit."""

from twtq_pl.classical.local_search.driver import load_kernels, search_steps
from twtq_pl.common.arrays import Ints
from twtq_pl.methods.incumbent import Incumbent
from twtq_pl.methods.searching import ClassicalSearch
from twtq_pl.problem.instance import feasible_order
from twtq_pl.records.histories import Stopped
from twtq_pl.request import Request


class LocalSearch(ClassicalSearch):
    """Descends by swaps, insertions and block moves, and kicks the schedule when none helps."""

    one_call = "each move whose cost it works out or bounds"

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        if self.settings.guide is not None:  # the moves keep a feasible start feasible
            feasible_order(request.instance, self.settings.guide, "the guide")

    def warm_up(self) -> None:
        load_kernels(self.request.model)

    def improve(self, incumbent: Incumbent, starts: list[Ints]) -> Stopped:
        for step in search_steps(incumbent.model, starts[0], incumbent.rng):
            incumbent.oracle_calls = step.calls
            if step.improved is not None:
                incumbent.offer(step.improved)
            incumbent.check_time()
        return "stalled"
