"""Method `guided-twin`: guided search with classical draws in place of amplified shots."""

import numpy as np

from twtq_pl.classical.guides import guide_for
from twtq_pl.common.arrays import Ints
from twtq_pl.methods.incumbent import Incumbent
from twtq_pl.methods.move_weighting import move_weighting
from twtq_pl.methods.searching import ClassicalSearch
from twtq_pl.methods.walk import Walk
from twtq_pl.problem.drawing import Drawer, load_kernel
from twtq_pl.problem.guide import Guide
from twtq_pl.records.histories import Stopped
from twtq_pl.request import Request


class GuidedTwin(ClassicalSearch):
    """Where guided search takes a shot of k rounds, this takes up to (2k + 1)² draws.

    Those are about as likely to hold a cheaper schedule as the shot is to be accepted.
    """

    one_call = "each schedule that it draws"

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        guide = guide_for(self.settings, request.instance, request.model)
        self._weighting = move_weighting(request.model, guide, self.settings)

    def warm_up(self) -> None:
        load_kernel()

    def improve(self, incumbent: Incumbent, starts: list[Ints]) -> Stopped:
        def probe(guide: Guide, cost: int, rounds: int) -> Ints | None:
            drawer = Drawer(incumbent.model, guide, None, incumbent.rng)
            draws = (2 * rounds + 1) ** 2
            first = drawer.first_below(cost, draws)
            incumbent.oracle_calls += draws if first is None else first + 1
            return None if first is None else drawer.orders(np.array([first]))[0]

        return Walk(incumbent, self._weighting, probe).improve()
