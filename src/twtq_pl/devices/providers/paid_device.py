"""A paid device as PennyLane sees it. Every circuit, a gradient's too, goes to a `Submitter`."""

import pennylane as qp
from pennylane.devices import Device, ExecutionConfig
from pennylane.tape import QuantumScript, QuantumScriptBatch
from pennylane.typing import Result, ResultBatch

from twtq_pl.devices.families.base import Backend
from twtq_pl.devices.providers.submitter import Submitter
from twtq_pl.devices.readings import from_counts
from twtq_pl.errors import InputError
from twtq_pl.ops.folds import is_folded
from twtq_pl.ops.measurements import Tally, from_shots, through_probabilities
from twtq_pl.records.budget import Budget


class PaidDevice(Device):
    """Wraps a plugin's device, so that no shot is bought past the budget or outside the ledger.

    It asks the plugin only for counts, whose size grows with the shots. The size of the
    probabilities would double with each qubit.
    """

    def __init__(self, backend: Backend, device: Device, budget: Budget) -> None:
        super().__init__(wires=device.wires)
        self.target_device, self._backend, self._budget = device, backend, budget

    @property
    def name(self) -> str:
        return self._backend.name

    def preprocess_transforms(
        self, execution_config: ExecutionConfig | None = None
    ) -> qp.CompilePipeline:
        return qp.CompilePipeline()

    def execute(
        self, circuits: QuantumScriptBatch, execution_config: ExecutionConfig | None = None
    ) -> ResultBatch:
        for tape in circuits:
            self.check_shots(tape.shots.total_shots)
            if is_folded(tape):
                raise InputError(
                    f"this circuit is folded, and the compiler behind {self.name} may cancel the "
                    "folds; extrapolate on qiskit.remote or a simulator"
                )
        self._budget.check(sum(tape.shots.total_shots or 0 for tape in circuits))
        return tuple(self._run(tape) for tape in circuits)

    def check_shots(self, shots: int | None) -> None:
        """Refuse a number of shots that the machine does not take in one submission."""
        self._backend.check_shots(shots)
        least, most = self._backend.shot_range(self.target_device)
        account = self._budget.account
        if account and any(
            one.shots == shots for one in account.ledger.standing(account.run).values()
        ):
            return  # the machine has sold this run as many before, and those must still replay
        if shots and not least <= shots <= most:
            raise InputError(
                f"a circuit would have {shots:,} shots, and this machine takes {least:,} to "
                f"{most:,}; set shots, and any tuning_shots, within that"
            )

    def _run(self, tape: QuantumScript) -> Result:
        """The result of a tape that measures either counts or our `Tally` observables."""
        submitter = Submitter(self._backend, self.target_device, self._budget)
        observable = tape.measurements[0].obs
        if not isinstance(observable, Tally):
            return submitter.counts(tape)
        spec = observable.spec
        if tape.shots:
            counts = submitter.counts(
                tape.copy(measurements=[qp.counts(wires=spec.wires.measured)])
            )
            shots = from_counts(spec, counts)
            seen = shots.costs, shots.times, shots.accepted, shots.total
            found = tuple(from_shots(one.obs, *seen) for one in tape.measurements)
        else:  # a hosted simulator, on which no shots are bought
            tapes, answer = through_probabilities(tape, spec)
            found = answer(qp.execute(tapes, self.target_device, diff_method=None, cache=False))
        return found if len(found) > 1 else found[0]
