"""Method `tuned`, and the task `tune`: find the filter by gradient, then measure it."""

from dataclasses import replace

from twtq_pl.backends.submission import Submission
from twtq_pl.methods.base import Measured
from twtq_pl.methods.simulate import Simulate
from twtq_pl.tuning.tuner import Tuner


class Tuned(Simulate):
    def submissions(self) -> list[Submission]:
        final = super().submissions()
        return [Tuner(self.request, self.layout).submission(self.sizing), *final]

    def settle(self) -> Measured:
        tuned = Tuner(self.request, self.layout).run()
        classical = ["the optimiser, and the random schedules that set its scale"]
        if tuned.tuner.initial == "rules":
            classical.append("the dispatch rule that tuning started from")
        return replace(self.measure(tuned.end), tuned=tuned, classical=tuple(classical))
