"""Method `tuned`, and the task `tune`: find α and β by gradient, then measure the circuit."""

from dataclasses import replace
from functools import cached_property

from twtq_pl.devices.runner import Planned
from twtq_pl.methods.base import Measured
from twtq_pl.methods.simulate import Simulate
from twtq_pl.tuning.tuner import Tuner


class Tuned(Simulate):
    """The method that tunes the filter, and then runs the tuned circuit."""

    @cached_property
    def tuner(self) -> Tuner:
        return Tuner(self.request, self.spec)

    def plan(self) -> list[Planned]:
        final = super().plan()
        return [self.tuner.plan(self.sizing), *final]

    def settle(self) -> Measured:
        tuned = self.tuner.run()
        classical = ["the optimiser, and the random schedules that set its scale"]
        if tuned.tuner.initial == "rules":
            classical.append("the dispatch rule that tuning started from")
        return replace(self.measure(tuned.end), tuned=tuned, classical=tuple(classical))
