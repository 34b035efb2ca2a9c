"""Method `qaoa`: tune the layers' angles unless they are given, then measure."""

from dataclasses import replace
from functools import cached_property

from twtq_pl.devices.runner import Planned
from twtq_pl.methods.base import Measured
from twtq_pl.methods.simulate import Simulate
from twtq_pl.tuning.angles import AngleTuner
from twtq_pl.tuning.angles_from_samples import SampledAngleTuner

_TUNING_IS_NOT_COUNTED = (
    "the angles were tuned without shots, and that tuning is not counted in the oracle calls"
)


class Qaoa(Simulate):
    """QAOA, which samples one circuit of alternating cost and mixer layers."""

    @cached_property
    def tuner(self) -> AngleTuner | None:
        """The angles' tuner, or None if they are given. The task tune takes those as its start."""
        settings = self.settings
        if settings.gammas is not None and self.request.task != "tune":
            return None
        sampled = settings.tuning_shots or settings.cvar < 1
        return (SampledAngleTuner if sampled else AngleTuner)(self.request, self.spec)

    def plan(self) -> list[Planned]:
        final = super().plan()
        return [self.tuner.plan(self.sizing), *final] if self.tuner else final

    def settle(self) -> Measured:
        if not self.tuner:
            return super().settle()
        tuned = self.tuner.run()
        classical = ("the optimiser, and the random schedules that set its scale or start",)
        notes = (*self.tuner.notes, *([] if self.tuner.shots else [_TUNING_IS_NOT_COUNTED]))
        unread = () if self.tuner.method else ("diff_method",)
        measured = self.measure(tuned.end)
        return replace(measured, tuned=tuned, classical=classical, notes=notes, unread=unread)
