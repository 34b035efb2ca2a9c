"""`twtq.spectrum`: an exact, differentiable simulator of this one family of circuits."""

from pennylane.devices.modifiers import simulator_tracking, single_tape_support

from twtq_pl.classical.counting import load_kernels
from twtq_pl.devices.capacity import check_countable
from twtq_pl.devices.closed_form.counted import ExactCostDistribution
from twtq_pl.devices.closed_form.device import ClosedFormDevice
from twtq_pl.devices.closed_form.enumerated import listed
from twtq_pl.devices.closed_form.population import Population
from twtq_pl.devices.closed_form.program import Program
from twtq_pl.settings.names import SPECTRUM


class SpectrumDevice(ClosedFormDevice):
    """Runs the stages from the number of schedules at each cost.

    It is a classical simulator, and knows the optimum; callers get only measurement results.
    `memory_limit` is in gigabytes.
    """

    name = SPECTRUM
    load_kernels = staticmethod(load_kernels)

    def population(self, program: Program, whole: bool, shots: int | None) -> Population:
        check_countable(program.spec)
        if guide := program.spec.guide:
            return listed(program.spec, guide, program.parameters.logits, self._limit)
        return ExactCostDistribution(program, self._limit, whole)


SpectrumDevice = simulator_tracking(single_tape_support(SpectrumDevice))  # type: ignore[misc]
