"""Method `guided`: a local search whose every step is an amplified shot around the schedule."""

from contextlib import suppress
from dataclasses import replace

from twtq_pl.common.arrays import Ints
from twtq_pl.errors import TooLargeError
from twtq_pl.execution.runner import Planned
from twtq_pl.methods.base import Searched
from twtq_pl.methods.device_search import DeviceSearch, sample_cheaper
from twtq_pl.methods.focus import EvenFocus, WeightedFocus, focus_for
from twtq_pl.methods.incumbent import Incumbent
from twtq_pl.methods.walk import Walk
from twtq_pl.problem.guide import Guide
from twtq_pl.records.histories import Stopped


class Guided(DeviceSearch):
    def plan(self) -> list[Planned]:
        return self._plan_with(self._focus())

    def _plan_with(self, focus: EvenFocus) -> list[Planned]:
        widest = self.spec.stepped(self.spec.model.bounds()[1], focus.guide)
        return self.plan_for(widest, focus.round_limit - 1)

    def _focus(self) -> EvenFocus:
        """The search's focus. It does without its own flag qubits where the device lacks room."""
        assert self.spec.guide
        arguments = self.spec.model, self.spec.guide, self.settings, self.submission_shots
        focus, given = focus_for(*arguments), self.runner.backend.given
        with suppress(TooLargeError):
            qubits = self._plan_with(focus)[0].qubits
            if given is None or given.wires is None or qubits <= len(given.wires):
                return focus
        return focus_for(*arguments, may_add_flags=False)

    def run(self) -> Searched:
        found = super().run()
        classical = [*found.classical]
        if isinstance(self._focus(), WeightedFocus):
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

        return Walk(incumbent, self._focus(), probe).improve(kick=not shots)
