"""Amazon Braket's machines and hosted simulators, through `braket.aws.qubit`."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np
from pennylane.devices import Device
from pennylane.tape import QuantumScript

from twtq_pl.circuits.spec import BoundCircuit
from twtq_pl.devices.families.gates import ErrorEstimate
from twtq_pl.devices.providers import braket_options
from twtq_pl.devices.providers.paid import PaidRunner
from twtq_pl.devices.providers.submission import (
    REFUSAL_STATUSES,
    Attempts,
    Send,
    SubmissionHandle,
    SubmissionState,
    failed_before_sending,
    shots_difference,
)
from twtq_pl.errors import InputError
from twtq_pl.limits import MAX_SHOTS

if TYPE_CHECKING:
    from braket.aws import AwsQuantumTask, AwsSession
    from braket.circuits import Circuit

_REFUSAL_CODES = (
    *("AccessDeniedException", "ValidationException", "ThrottlingException"),
    *("ServiceQuotaExceededException", "DeviceOfflineException", "DeviceRetiredException"),
)
_MIN_DEBIASED_SHOTS = 2_500
"""The minimum on IonQ's Forte. It is the default until a machine reports its own minimum."""
_MIN_RESERVED_DEBIASED_SHOTS = 500
_MAX_GATE_SHOTS = 1_000_000
_GATES_PER_TOFFOLI = 15
"""IonQ has no Toffoli gate, so the plugin sends PennyLane's decomposition of it."""
_ANGLE = re.compile(r"^\w+\(([-+.\de]+)\)", re.MULTILINE)
_MEASUREMENTS = (
    re.compile(r"\[(?P<bit>\d+)\] = measure \$(?P<qubit>\d+)"),  # OpenQASM 3
    re.compile(r"MEASURE (?P<qubit>\d+) \w+\[(?P<bit>\d+)\]"),  # Quil
)


class Braket(PaidRunner):
    """The runner that submits circuits to Amazon Braket."""

    gives_ids = True

    def error_estimate(self, circuit: BoundCircuit, two_qubit_gates: int) -> ErrorEstimate:
        if "simulator" in str(self.options.get("device_arn")):
            return ErrorEstimate(1.0, "on a simulator")
        return super().error_estimate(circuit, two_qubit_gates)

    def _check_options(self) -> None:
        braket_options.check(self._chosen_options())

    def _check_shots(self, shots: int | None) -> None:
        if not shots and "/qpu/" in str(self._chosen_options().get("device_arn")):
            raise self._needs_shots_error()

    def _configured(self, device: Device, qubits: int) -> Device:
        if qubits > (most := device._device.properties.paradigm.qubitCount):
            raise InputError(
                f"the circuit needs {qubits:,} qubits, and the machine has {most}; use the binary "
                "or index encoding, or fewer jobs"
            )
        return super()._configured(device, qubits)

    def _machine_shot_range(self, machine: Device) -> tuple[int, int]:
        least, most = machine._device.properties.service.shotsRange
        if self._debiases() and self._reserved():
            least = max(least, _MIN_RESERVED_DEBIASED_SHOTS)
        elif self._debiases():
            provider = getattr(machine._device.properties, "provider", None)
            schemes = getattr(provider, "errorMitigation", None) or {}
            stated = (scheme.minimumShots for scheme in schemes.values())
            least = max(least, max(stated, default=_MIN_DEBIASED_SHOTS))
        return max(least, 1), most

    def _shot_range(self, qubits: int | None) -> tuple[int, int]:
        # A reservation must not change a search's default shots, or they would be bought again.
        if self._debiases() and (not qubits or self._reserved()):
            return _MIN_DEBIASED_SHOTS, MAX_SHOTS
        return super()._shot_range(qubits)

    def size_warning(self, gate_widths: Iterable[int], shots: int) -> str | None:
        if "ionq" not in str(self._chosen_options().get("device_arn")) or self._reserved():
            return None
        gates = sum(_GATES_PER_TOFFOLI if width == 3 else 1 for width in gate_widths)
        if gates * shots <= _MAX_GATE_SHOTS:
            return None
        return (
            f"{gates:,} gates times {shots:,} shots exceed the {_MAX_GATE_SHOTS:,} that Braket "
            "allows an on-demand task on IonQ; take fewer shots or jobs, or a reservation"
        )

    def _reserved(self) -> bool:
        return bool(self._chosen_options().get("reservation_arn"))

    def _debiases(self) -> bool:
        parameters = self._chosen_options().get("device_parameters")
        return isinstance(parameters, Mapping) and bool(parameters.get("errorMitigation"))

    def describe_machine(self, machine: Device) -> dict[str, str | None]:
        # A task does not say which calibration it ran under, so use the one at submission.
        properties = machine._device.properties
        calibration = getattr(properties, "standardized", None)
        updated = getattr(calibration, "updatedAt", None) or properties.service.updatedAt
        date = updated.isoformat() if updated and "/qpu/" in machine._device.arn else None
        return {"machine": machine._device.arn, "calibration_date": date}

    def prepare_submission(self, machine: Device, tape: QuantumScript) -> Send:
        # These are the plugin's own steps, repeated here to get the id before the result.
        circuit, session = _translated(machine, tape), machine._device.aws_session
        if not machine._s3_folder:
            session.default_bucket()  # the first task would create it, which may fail

        def send(attempts: Attempts) -> SubmissionHandle:
            with _counting_attempts(session, attempts):
                task = machine._run_task(circuit, shots=tape.shots.total_shots)
            return _Task(machine, task)

        return send

    def find_submission(self, machine: Device, submission_id: str) -> SubmissionHandle:
        from braket.aws import AwsQuantumTask

        task = AwsQuantumTask(submission_id, machine._device.aws_session)
        task.metadata()  # fails at once for an id that Braket does not know
        return _Task(machine, task)

    def _chosen_options(self) -> Mapping[str, object]:
        """Return `device_options`, or the options of the user's device object if there is one."""
        if (device := self.given) is None:
            return self.options
        return {
            "device_arn": device._device.arn,
            "verbatim": device._verbatim,
            "s3_destination_folder": device._s3_folder,
            **device._run_kwargs,
        }


def _translated(device: Device, tape: QuantumScript) -> Circuit:
    (tape,), _ = device.preprocess_transforms()([tape])
    return device._pl_to_braket_circuit(tape)


@contextmanager
def _counting_attempts(session: AwsSession, attempts: Attempts) -> Iterator[None]:
    """Count the requests that create a task, through botocore's event hooks.

    botocore's retries share one idempotency token, so they create at most one task. But its
    exception describes only the last attempt, and an earlier one may have succeeded.
    """
    from botocore.exceptions import ConnectTimeoutError, EndpointConnectionError

    def sending(**_: object) -> None:
        attempts.sent += 1

    def answered(
        exception: Exception | None, parsed_response: dict[str, Any] | None, **_: object
    ) -> None:
        reply = parsed_response or {}
        if (
            isinstance(exception, EndpointConnectionError | ConnectTimeoutError)
            or (exception and failed_before_sending(exception))
            or reply.get("ResponseMetadata", {}).get("HTTPStatusCode") in REFUSAL_STATUSES
            or reply.get("Error", {}).get("Code") in _REFUSAL_CODES
        ):
            attempts.refused += 1

    events = session.braket_client.meta.events
    hooks = {"before-send": sending, "response-received": answered}
    for event, hook in hooks.items():
        events.register_first(f"{event}.braket.CreateQuantumTask", hook)
    try:
        yield
    finally:
        for event, hook in hooks.items():
            events.unregister(f"{event}.braket.CreateQuantumTask", hook)


class _Task(SubmissionHandle):
    """A submission to Braket, which calls it a task."""

    def __init__(self, device: Device, task: AwsQuantumTask) -> None:
        self._device, self._task, self.id = device, task, task.id
        self.poll_interval = device._poll_interval_seconds or self.poll_interval
        self.poll_timeout = device._poll_timeout_seconds

    def state(self) -> SubmissionState:
        # The SDK's own wait returns None for a failed task, and only logs the reason.
        metadata = self._task.metadata()
        status, place = metadata["status"], (metadata.get("queueInfo") or {}).get("position")
        if status in ("FAILED", "CANCELLED"):
            return SubmissionState(
                status, failure=metadata.get("failureReason") or "no reason was given"
            )
        if status == "QUEUED" and place not in (None, "None"):
            return SubmissionState(f"{status}, at place {place}")
        return SubmissionState(status, status == "COMPLETED")

    def counts(self) -> dict[str, int]:
        result, by_wire = self._task.result(), self._bits_by_wire()
        return {
            "".join(bits[at] for at in by_wire): count
            for bits, count in result.measurement_counts.items()
        }

    def difference(self, tape: QuantumScript) -> str | None:
        metadata = self._task.metadata(use_cached_value=True)
        if wrong_shots := shots_difference(metadata.get("shots"), tape):
            return wrong_shots
        if (arn := metadata.get("deviceArn")) not in (None, self._device._device.arn):
            return f"it ran on {arn}"
        source = getattr(self._task.result().additional_metadata.action, "source", None)
        if source is None:
            return None
        ours = _angles(_translated(self._device, tape).to_ir("OPENQASM").source)
        theirs = _angles(source)
        if len(ours) != len(theirs) or not np.allclose(ours, theirs, atol=1e-5):
            return "it has other gates"
        return None

    def details(self) -> Iterator[tuple[str, object]]:
        program = self._task.result().get_compiled_circuit()
        yield "compiled_circuit", program
        yield "physical_qubits", self._physical_qubits(program or "")
        metadata = self._task.metadata(use_cached_value=True)
        stamps = {name: metadata.get(name) for name in ("createdAt", "endedAt")}
        yield "times", {name: at.isoformat() for name, at in stamps.items() if at}

    def _bits_by_wire(self) -> list[int]:
        """The positions in Braket's bit strings, in ascending order of the wire that was read."""
        wires = self._task.result().measured_qubits
        return sorted(range(len(wires)), key=wires.__getitem__)

    def _physical_qubits(self, program: str) -> list[int] | None:
        """Return each wire's physical qubit, if the program's measurements name them all."""
        by_wire = self._bits_by_wire()
        for pattern in _MEASUREMENTS:
            qubit_of_bit = {int(m["bit"]): int(m["qubit"]) for m in pattern.finditer(program)}
            if qubit_of_bit.keys() == set(by_wire):
                return [qubit_of_bit[bit] for bit in by_wire]
        return None


def _angles(openqasm: str) -> list[float]:
    return [float(angle) for angle in _ANGLE.findall(openqasm)]
