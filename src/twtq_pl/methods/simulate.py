"""The task `simulate`: one circuit, measured once. Methods that tune it first build on this."""

from twtq_pl.circuits.parameters import Parameters
from twtq_pl.devices.planned_submission import Purpose
from twtq_pl.devices.runner import Planned
from twtq_pl.methods.base import Measured, Method

_DEFAULT_SHOTS = 1024


class Simulate(Method):
    """The method that runs one circuit with the parameters that it is given."""

    @property
    def shots(self) -> int | None:
        """The final circuit's shots. `solve` always takes some, since only shots give schedules."""
        return self.settings.shots or (_DEFAULT_SHOTS if self.request.task == "solve" else None)

    @property
    def sizing(self) -> Parameters:
        """Stand-in parameters, to size the circuit before the real ones are known.

        Gate counts do not depend on α and β, beyond a few gates of the arithmetic oracle.
        """
        return self.spec.ansatz.parameters(self.settings, 1.0)

    def plan(self) -> list[Planned]:
        purpose: Purpose = "sampling" if self.shots else "figures"
        rounds = self.settings.amplify
        return [self.runner.plan(purpose, self.spec, self.sizing, rounds, self.shots, 1)]

    def run(self) -> Measured:
        """Check every device first, so that no shot is spent on a run that cannot finish."""
        for planned in self.checked_plan():
            planned.runner.connect(planned)
        return self.settle()

    def settle(self) -> Measured:
        """Choose the parameters, and `measure` with them."""
        return self.measure(self.spec.ansatz.parameters(self.settings))

    def measure(self, parameters: Parameters) -> Measured:
        spent = self.request.budget.used * self.spec.ansatz.calls_per_shot(
            self.settings.controls, 0
        )
        self.request.progress("measuring", 0, 1)
        return Measured(
            parameters=parameters,
            reading=self.runner.measure(self.spec, parameters, self.shots),
            spent=spent,
            qubits=self.runner.width(self.spec, parameters, self.settings.amplify),
        )
