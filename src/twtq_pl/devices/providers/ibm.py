"""IBM's machines, through `qiskit.remote`."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from datetime import UTC
from functools import cached_property
from math import inf
from typing import TYPE_CHECKING, Any

from pennylane.devices import Device
from pennylane.tape import QuantumScript

from twtq_pl.circuits.spec import BoundCircuit
from twtq_pl.devices.failures import Options
from twtq_pl.devices.families.gates import ErrorEstimate
from twtq_pl.devices.families.qiskit import FakeMachine, QiskitRemote, fake_machines
from twtq_pl.devices.families.transpiling import compiled, physical_qubits
from twtq_pl.devices.providers.paid import PaidRunner
from twtq_pl.devices.providers.submission import (
    POLL_INTERVAL,
    REFUSAL_STATUSES,
    Attempts,
    Send,
    SubmissionHandle,
    SubmissionState,
    check_poll_options,
    failed_before_sending,
    fingerprint,
    shots_difference,
)
from twtq_pl.devices.registry import ACCOUNT_OPTIONS
from twtq_pl.limits import MAX_SHOTS

if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit.providers import BackendV2
    from qiskit_ibm_runtime import QiskitRuntimeService, RuntimeJobV2
    from requests import PreparedRequest, Response

_FINGERPRINT_KEY = "twtq_circuit"
"""The key in a circuit's metadata under which we store its fingerprint at IBM."""


class IBM(QiskitRemote, PaidRunner):
    """The runner that submits circuits to IBM's machines through Qiskit Runtime."""

    gives_ids = True

    def error_estimate(self, circuit: BoundCircuit, two_qubit_gates: int) -> ErrorEstimate:
        """Estimate errors from the user's backend object, or from the named machine's fake."""
        machine = self.options.get("backend")
        if not isinstance(machine, str):
            return super().error_estimate(circuit, two_qubit_gates)
        if (fake := machine.replace("ibm_", "fake_")) not in fake_machines():
            return PaidRunner.error_estimate(self, circuit, two_qubit_gates)
        options = {**self.options, "backend": fake}
        twin = FakeMachine(
            self.request, self.settings.model_copy(update={"device_options": options})
        )
        return twin.error_estimate(circuit, two_qubit_gates)

    def describe_machine(self, machine: Device) -> dict[str, str | None]:
        return {"machine": machine.backend.name}

    def prepare_submission(self, machine: Device, tape: QuantumScript) -> Send:
        # These are the plugin's own steps, repeated here to get the id before the result.
        from pennylane_qiskit.qiskit_device import Sampler

        circuit, sampler = compiled(machine, tape), Sampler(mode=machine.session or machine.backend)
        circuit.metadata = {**circuit.metadata, _FINGERPRINT_KEY: fingerprint(tape)}
        sampler.options.update(**machine._kwargs)

        def send(attempts: Attempts) -> SubmissionHandle:
            with _one_attempt(sampler._service, attempts):
                sent = sampler.run([circuit], shots=tape.shots.total_shots)
            return _RuntimeSubmission(sent, self.options, circuit)

        return send

    def find_submission(self, machine: Device, submission_id: str) -> SubmissionHandle:
        service = machine.service or self._service()
        return _RuntimeSubmission(service.job(submission_id), self.options)

    def _machine_named(self, name: str) -> BackendV2:
        return self._service().backend(name)

    def _check_options(self) -> None:
        super()._check_options()
        check_poll_options(self.options)

    def _machine_shot_range(self, machine: Device) -> tuple[int, int]:
        return 1, getattr(machine.backend, "max_shots", None) or MAX_SHOTS

    def _service(self) -> QiskitRuntimeService:
        """Connect to the account in the options, or else to the user's saved account."""
        from qiskit_ibm_runtime import QiskitRuntimeService

        account = {key: self.options[key] for key in ACCOUNT_OPTIONS if key in self.options}
        return QiskitRuntimeService(**account)


@contextmanager
def _one_attempt(service: QiskitRuntimeService, attempts: Attempts) -> Iterator[None]:
    """Make the SDK send its request for a new submission only once, and count that request.

    By default the SDK retries up to five times after a 5xx response. It states that this is safe,
    but we see no idempotency key in the request, so a retry risks paying twice.
    """
    from requests.adapters import BaseAdapter
    from requests.exceptions import ConnectionError as RequestFailed
    from urllib3 import Retry

    if not hasattr(service, "_active_api_client"):
        attempts.sent += 1  # another vendor's Qiskit backend, whose requests we cannot see
        yield
        return
    session = service._active_api_client._session
    url = f"{session.base_url}/jobs"
    without_retries = copy(session.get_adapter(url))
    without_retries.max_retries = Retry(0, read=False)

    class CountingAdapter(BaseAdapter):
        def send(self, request: PreparedRequest, *args: Any, **kwargs: Any) -> Response:
            attempts.sent += 1
            try:
                response: Response = without_retries.send(request, *args, **kwargs)
            except RequestFailed as error:
                if failed_before_sending(error):
                    attempts.refused += 1
                raise
            if response.status_code in REFUSAL_STATUSES:
                attempts.refused += 1
            return response

        def close(self) -> None:
            without_retries.close()

    usual_adapters = session.adapters.copy()
    session.mount(url, adapter := CountingAdapter())
    try:
        yield
    finally:
        session.adapters = usual_adapters
        adapter.close()


class _RuntimeSubmission(SubmissionHandle):
    """A submission to Qiskit Runtime, which calls it a job."""

    def __init__(
        self, sent: RuntimeJobV2, options: Options, circuit: QuantumCircuit | None = None
    ) -> None:
        self._sent, self._circuit, self.id = sent, circuit, sent.job_id()
        self.poll_interval = options.get("poll_interval_seconds") or POLL_INTERVAL
        self.poll_timeout = options.get("poll_timeout_seconds", inf)

    def state(self) -> SubmissionState:
        status = self._sent.status()
        status = getattr(status, "name", status)
        if status not in ("ERROR", "CANCELLED"):
            return SubmissionState(status, status == "DONE")
        reason = getattr(self._sent, "error_message", lambda: None)()
        return SubmissionState(
            status, failure=reason or getattr(self._sent, "_reason", None) or "no reason was given"
        )

    def counts(self) -> dict[str, int]:
        counts = self._sent.result()[0].join_data().get_counts()
        return {bits[::-1]: count for bits, count in counts.items()}

    def difference(self, tape: QuantumScript) -> str | None:
        circuit, shots = self._as_received
        if circuit is None:
            return None
        if wrong_shots := shots_difference(shots, tape):
            return wrong_shots
        # A circuit that an earlier version sent carries no fingerprint.
        if circuit.metadata.get(_FINGERPRINT_KEY) not in (None, fingerprint(tape)):
            return "it has other gates"
        return None

    def details(self) -> Iterator[tuple[str, object]]:
        from qiskit import qasm3

        circuit = self._as_received[0] if self._circuit is None else self._circuit
        if circuit is not None:
            yield "physical_qubits", physical_qubits(circuit)
            yield "compiled_circuit", qasm3.dumps(circuit)
        metrics = self._sent.metrics()
        stamps, usage = metrics.get("timestamps") or {}, metrics.get("usage") or {}
        yield "times", {name: str(at) for name, at in stamps.items() if at}
        yield "quantum_seconds", usage.get("quantum_seconds")
        if properties := self._sent.properties():  # as of the time the submission ran
            yield "calibration_date", properties.last_update_date.astimezone(UTC).isoformat()

    @cached_property
    def _as_received(self) -> tuple[QuantumCircuit | None, int | None]:
        """The circuit and shots that IBM has stored. A private submission has neither."""
        pubs = self._sent.inputs.get("pubs")
        if not pubs:
            return None, None
        circuit, _, shots = (*pubs[0], None, None)[:3]
        return circuit, shots
