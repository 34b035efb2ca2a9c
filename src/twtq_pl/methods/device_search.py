"""What the searches on a device share: their plan, and how they run one circuit."""

from dataclasses import replace

from twtq_pl.circuits.parameters import Parameters
from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.common.arrays import Ints
from twtq_pl.execution.runner import Planned, Runner
from twtq_pl.methods.base import Searched
from twtq_pl.methods.incumbent import Incumbent, Stop
from twtq_pl.methods.on_device import DeviceMethod
from twtq_pl.methods.searching import SearchMethod
from twtq_pl.records.budget import BudgetError
from twtq_pl.request import Request


class DeviceSearch(SearchMethod, DeviceMethod):
    """A method that improves a schedule by many circuits, each with a step filter."""

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        self.submission_shots = self.runner.search_shots()
        """Shots per provider submission. None where a circuit costs no more than its shots."""

    def run(self) -> Searched:
        """Open the device before the clock starts, and then search."""
        qubits = self.plan()[0].qubits
        self.submission_shots = self.runner.search_shots(qubits)
        self.runner.connect(*self.checked_plan())
        self.runner.warm_up(qubits)
        found = self.search()
        return replace(
            found,
            qubits=self.runner.widest_sampled or qubits,
            classical=(f"the starting schedule ({found.history.start})",),
        )

    def plan_for(self, widest: CircuitSpec, rounds: int) -> list[Planned]:
        """The plan of a search whose largest circuit is `widest`, with so many rounds."""
        shots, budget = self.submission_shots or 1, self.settings.shot_budget
        circuits = None if budget is None else budget // shots
        return [self.runner.plan("search", widest, Parameters(), rounds, shots, circuits)]


def sample_cheaper(
    spec: CircuitSpec, runner: Runner, incumbent: Incumbent, rounds: int, shots: int
) -> Ints | None:
    """Run one circuit with a step filter. Return its cheapest schedule under the step, if any.

    The cost is checked again here, since noise can let any schedule through the filter.
    """
    incumbent.check_time()
    try:
        found = runner.sample(spec, Parameters(), rounds, shots)
    except BudgetError:
        raise Stop("shot-budget") from None
    incumbent.oracle_calls += shots * (2 * rounds + 1)
    incumbent.max_rounds = max(incumbent.max_rounds or 0, rounds)
    if not len(found.costs) or found.costs.min() >= (spec.threshold or 0):
        return None
    order: Ints = found.orders[found.costs.argmin()]
    return order
