"""Method `guided`: a local search whose every step is an amplified shot around the schedule."""

from contextlib import suppress
from dataclasses import replace

from twtq_pl.common.arrays import Ints
from twtq_pl.errors import TooLargeError
from twtq_pl.execution.runner import Planned
from twtq_pl.methods.base import Searched
from twtq_pl.methods.device_search import DeviceSearch, sample_cheaper
from twtq_pl.methods.incumbent import Incumbent
from twtq_pl.methods.move_weighting import EvenWeighting, TargetedWeighting, move_weighting
from twtq_pl.methods.walk import Walk
from twtq_pl.problem.guide import Guide
from twtq_pl.records.histories import Stopped


class Guided(DeviceSearch):
    def plan(self) -> list[Planned]:
        return self._plan_with(self._weighting())

    def _plan_with(self, weighting: EvenWeighting) -> list[Planned]:
        widest = self.spec.stepped(self.spec.model.bounds()[1], weighting.guide)
        return self.plan_for(widest, weighting.round_limit - 1)

    def _weighting(self) -> EvenWeighting:
        """Choose how likely each job is to move, without flag qubits if the device lacks room."""
        assert self.spec.guide
        arguments = self.spec.model, self.spec.guide, self.settings, self.submission_shots
        weighting, given = move_weighting(*arguments), self.runner.backend.given
        with suppress(TooLargeError):
            qubits = self._plan_with(weighting)[0].qubits
            if given is None or given.wires is None or qubits <= len(given.wires):
                return weighting
        return move_weighting(*arguments, may_add_flags=False)

    def run(self) -> Searched:
        found = super().run()
        classical = [*found.classical]
        if isinstance(self._weighting(), TargetedWeighting):
            classical.append("choosing from the current schedule which jobs are likely to move")
        if not self.submission_shots:
            classical.append("the random swaps when it is stuck, each costed as one call")
        return replace(found, classical=tuple(classical))

    def improve(self, incumbent: Incumbent, starts: list[Ints]) -> Stopped:
        """A provider gets one descent, with no kicks, since each circuit is a submission."""
        shots = self.submission_shots

        def probe(guide: Guide, cost: int, rounds: int) -> Ints | None:
            spec = self.spec.stepped(cost, guide)
            return sample_cheaper(spec, self.runner, incumbent, rounds, shots or 1)

        return Walk(incumbent, self._weighting(), probe).improve(kick=not shots)
