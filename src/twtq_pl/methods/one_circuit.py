"""The methods that choose one circuit's parameters and then measure it.

They are the tasks `simulate` and `tune`, and the methods `paper`, `tuned` and `qaoa`.
"""

from functools import cached_property

from twtq_pl.circuits.ansatz import Parameters
from twtq_pl.circuits.spec import BoundCircuit
from twtq_pl.devices.runner import Planned
from twtq_pl.methods import mitigation
from twtq_pl.methods.base import Measured, Method
from twtq_pl.records.budget import BudgetError
from twtq_pl.records.submission import Purpose
from twtq_pl.tuning.angles import AngleTuner
from twtq_pl.tuning.angles_from_samples import SampledAngleTuner
from twtq_pl.tuning.filters import FilterTuner
from twtq_pl.tuning.landscape import Scale
from twtq_pl.tuning.tuner import Tuner

_DEFAULT_SHOTS = 1024
_PAPER_STEEPNESS = 50
"""β times the standard deviation of the costs. The paper asks only that β be large."""


class Simulate(Method):
    """Runs one circuit with the given parameters. A subclass may choose or tune them instead."""

    @cached_property
    def tuner(self) -> Tuner | None:
        """The tuner of the parameters, if they are tuned."""
        return None

    @cached_property
    def shots(self) -> int | None:
        """The final circuit's shots: those asked for, as far as they fit in `call_budget`."""
        settings, ansatz, wanted = self.settings, self.spec.ansatz, self._wanted_shots
        if (budget := settings.call_budget) is None:
            return wanted
        tuning = self.tuner.plan(ansatz.parameters(settings, 1.0)).total or 0 if self.tuner else 0
        tuning *= ansatz.calls_per_shot(settings.controls, 0)
        each = ansatz.calls_per_shot(settings.controls, settings.amplify) * mitigation.passes(
            settings
        )
        if (needed := tuning + (each if wanted else 0)) > budget:
            raise BudgetError(
                f"call_budget is {budget:,}, and {'tuning and ' if tuning else ''}one shot may "
                f"take {needed:,} calls; raise it to at least that"
            )
        return wanted and min(wanted, (budget - tuning) // each)

    @property
    def _wanted_shots(self) -> int | None:
        """`solve` always takes some shots, since only shots give schedules."""
        return self.settings.shots or (_DEFAULT_SHOTS if self.request.task == "solve" else None)

    def plan(self) -> list[Planned]:
        # Gate counts do not depend on α and β, beyond a few gates of the arithmetic oracle.
        placeholders = self.spec.ansatz.parameters(self.settings, 1.0)
        purpose: Purpose = "sampling" if self.shots else "figures"
        circuit = BoundCircuit(self.spec, placeholders, self.settings.amplify, self.shots)
        final = [self.runner.plan(purpose, circuit, 1)]
        if self.settings.mitigation:
            final += mitigation.plan(self.runner, circuit)
        return [self.tuner.plan(placeholders), *final] if self.tuner else final

    def choose_parameters(self) -> tuple[Parameters, tuple[str, ...]]:
        """Return the parameters of an untuned circuit, and the classical work that chose them."""
        return self.spec.ansatz.parameters(self.settings), ()

    def run(self) -> Measured:
        """Check every device before running, so that no shots are spent on a run that must fail."""
        for planned in self.checked_plan():
            planned.runner.connect(planned)
        spec, settings, runner, tuner = self.spec, self.settings, self.runner, self.tuner
        if tuner:
            trajectory = tuner.optimise()
            parameters, classical = trajectory.end, tuner.classical_parts
        else:
            parameters, classical = self.choose_parameters()
        budget, calls_per_shot = (
            self.request.budget,
            spec.ansatz.calls_per_shot(settings.controls, 0),
        )
        spent = budget.used * calls_per_shot
        self.request.progress("measuring", 0, 1)
        reading = runner.measure(spec, parameters, self.shots)
        circuit = BoundCircuit(spec, parameters, settings.amplify, self.shots)
        extra = mitigation.measure(runner, circuit) if settings.mitigation else ()
        tuned = tuner.outcome(trajectory, reading) if tuner else None
        if self.shots != self._wanted_shots:
            budget.note(f"call_budget allowed {self.shots:,} of the {self._wanted_shots:,} shots")
        return Measured(
            spec=spec,
            parameters=parameters,
            reading=reading,
            spent=spent,
            tuning_calls=(budget.used - (self.shots or 0) * (1 + len(extra))) * calls_per_shot,
            extra=extra,
            tuned=tuned,
            qubits=runner.width(BoundCircuit(spec, parameters, settings.amplify)),
            classical=classical,
            classical_in_device=runner.classical_parts(),
            notes=(*(tuner.notes if tuner else ()), *runner.notes()),
            unread=tuner.unread if tuner else (),
        )


class Paper(Simulate):
    """Runs the paper's eleven steps as printed, with its own α and β unless they are given."""

    def choose_parameters(self) -> tuple[Parameters, tuple[str, ...]]:
        scale = Scale(self.spec, self.request.rng)
        alpha, beta = self.settings.alpha, self.settings.beta
        beta = _PAPER_STEEPNESS / scale.sd if beta is None else beta
        if alpha is None:
            return Parameters(scale.paper_alpha, beta), ("the two random schedules that set alpha",)
        return Parameters(alpha, beta), ()


class Tuned(Simulate):
    """Tunes the filter's α and β by gradient, and then runs the tuned circuit."""

    @cached_property
    def tuner(self) -> Tuner | None:
        return FilterTuner(self.request, self.spec)


class TunedQaoa(Simulate):
    """Tunes QAOA's angles, unless they are given. The task `tune` starts from given angles."""

    @cached_property
    def tuner(self) -> Tuner | None:
        settings = self.settings
        if settings.gammas is not None and self.request.task != "tune":
            return None
        sampled = settings.tuning_shots or settings.cvar < 1
        return (SampledAngleTuner if sampled else AngleTuner)(self.request, self.spec)
