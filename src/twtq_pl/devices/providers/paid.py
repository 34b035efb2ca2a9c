"""The base runner of paid devices. All circuits, including gradients, go to a `Submitter`."""

from collections.abc import Collection
from contextlib import AbstractContextManager, nullcontext
from typing import ClassVar

import pennylane as qp
from pennylane.devices import Device, ExecutionConfig
from pennylane.tape import QuantumScript, QuantumScriptBatch
from pennylane.transforms.core import BoundTransform
from pennylane.typing import Result, ResultBatch

from twtq_pl.circuits.spec import BoundCircuit, CircuitSpec
from twtq_pl.devices.families.gates import UNKNOWN_QUBITS, ErrorEstimate, MachineRunner
from twtq_pl.devices.providers.submission import (
    Attempts,
    FinishedSubmission,
    Send,
    SubmissionHandle,
)
from twtq_pl.devices.providers.submitter import Submitter
from twtq_pl.devices.runner import Planned
from twtq_pl.devices.transforms import is_folded, through_counts, through_probabilities
from twtq_pl.errors import InputError
from twtq_pl.limits import MAX_SHOTS

_ASSUMED_ERROR = 0.005
"""The error rate of a two-qubit gate on a machine whose calibration is not known offline."""


class PaidRunner(MachineRunner):
    """Runs circuits on a device that charges for shots. Unknown plugins also use this runner.

    The methods that take a `machine` get the plugin's own device, without our wrapper.
    """

    gives_ids: ClassVar[bool] = False
    """Whether a submission returns at once, with an id by which it can be found again."""

    def ends_run(self, error: Exception) -> bool:
        return True

    def connect(self, planned: Planned) -> None:
        self.check_shots(self._machine(planned.qubits, not planned.shots), planned.shots)

    def shot_range(self, circuit: BoundCircuit) -> tuple[int, int]:
        return self._machine_shot_range(self._machine(self.width(circuit)))

    def error_estimate(self, circuit: BoundCircuit, two_qubit_gates: int) -> ErrorEstimate:
        basis = f"at an assumed error of {_ASSUMED_ERROR:.1%} a gate"
        return ErrorEstimate((1 - _ASSUMED_ERROR) ** two_qubit_gates, basis)

    def check_mitigation(self, techniques: Collection[str]) -> None:
        if "zne" in techniques:
            raise InputError(
                f"mitigation has zne, and the compiler behind {self.name} may cancel the folds; "
                "remove zne, or use qiskit.remote or a simulator"
            )

    def on_the_same_qubits(self, circuit: BoundCircuit) -> AbstractContextManager[None]:
        self.budget.note(UNKNOWN_QUBITS)
        return nullcontext()

    def check_shots(self, machine: Device, shots: int | None) -> None:
        """Refuse a number of shots that the machine does not accept in one submission."""
        self._check_shots(shots)
        least, most = self._machine_shot_range(machine)
        account = self.budget.account
        if account and any(
            one.shots == shots for one in account.ledger.standing(account.run).values()
        ):
            return  # this run already bought this many shots, and the purchase must still replay
        if shots and not least <= shots <= most:
            raise InputError(
                f"a circuit would have {shots:,} shots, and {self.name} takes {least:,} to "
                f"{most:,}; set shots, and any tuning_shots, within that range"
            )

    def describe_machine(self, machine: Device) -> dict[str, str | None]:
        """Return the fields of a `SubmissionRecord` that must be read at the time of submission."""
        return {}

    def prepare_submission(self, machine: Device, tape: QuantumScript) -> Send:
        """Prepare a submission without paying, and return the function that sends it."""

        def send(attempts: Attempts) -> SubmissionHandle:
            attempts.sent += 1  # an unknown plugin may have sent it before any error
            result = qp.execute([tape], machine, diff_method=None, cache=False)[0]
            return FinishedSubmission(dict(result[0] if isinstance(result, tuple) else result))

        return send

    def find_submission(self, machine: Device, submission_id: str) -> SubmissionHandle:
        """Look up an earlier submission by the provider's id."""
        raise InputError(
            f"the ledger has the id {submission_id} for {self.name}, whose plugin cannot look up "
            "a submission; remove that line from the ledger"
        )

    def _machine(self, qubits: int, exact: bool = False) -> Device:
        return self._device(qubits, exact).target_device

    def _machine_shot_range(self, machine: Device) -> tuple[int, int]:
        """Return the minimum and maximum shots that the machine accepts in one submission."""
        return 1, MAX_SHOTS

    def _shot_range(self, qubits: int | None) -> tuple[int, int]:
        return self._machine_shot_range(self._machine(qubits)) if qubits else (1, MAX_SHOTS)

    def _configured(self, device: Device, qubits: int) -> Device:
        return PaidDevice(self, device)

    def _count_shots(self, shots: int) -> None:
        """Do nothing, since the `Submitter` has already counted the shots."""

    def _for_qnode(self, device: Device, counts_shots: bool) -> Device:
        return device

    def _measurement_transforms(
        self, spec: CircuitSpec, diff_method: str | None
    ) -> list[BoundTransform]:
        return []


class PaidDevice(Device):
    """Wraps a plugin's device, so that no shot is bought beyond the budget or outside the ledger.

    It asks the plugin only for counts, whose size grows with the shots. The size of the
    probabilities would double with each qubit.
    """

    def __init__(self, runner: PaidRunner, device: Device) -> None:
        super().__init__(wires=device.wires)
        self.target_device, self._runner = device, runner

    @property
    def name(self) -> str:
        return self._runner.name

    def preprocess_transforms(
        self, execution_config: ExecutionConfig | None = None
    ) -> qp.CompilePipeline:
        return qp.CompilePipeline()

    def execute(
        self, circuits: QuantumScriptBatch, execution_config: ExecutionConfig | None = None
    ) -> ResultBatch:
        for tape in circuits:
            self._runner.check_shots(self.target_device, tape.shots.total_shots)
            if is_folded(tape):
                raise InputError(
                    f"this circuit is folded, and the compiler behind {self.name} may cancel the "
                    "folds; extrapolate on qiskit.remote or a simulator"
                )
        self._runner.budget.check(sum(tape.shots.total_shots or 0 for tape in circuits))
        return tuple(self._run(tape) for tape in circuits)

    def _run(self, tape: QuantumScript) -> Result:
        """Return the result of a tape that measures either counts or `AcceptedObservable`s."""
        if tape.shots:
            (counted,), answer = through_counts(tape)
            return answer([Submitter(self._runner, self.target_device).counts(counted)])
        # This is a hosted simulator, on which no shots are bought.
        tapes, answer = through_probabilities(tape, tape.measurements[0].obs.spec)
        found = answer(qp.execute(tapes, self.target_device, diff_method=None, cache=False))
        return found if len(found) > 1 else found[0]
