"""Getting one circuit's counts from a paid device, so that no shot is lost or bought twice."""

import logging
import signal
import threading
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from time import monotonic, sleep
from typing import Any, ClassVar, Protocol, TypeVar

from pennylane.devices import Device
from pennylane.tape import QuantumScript
from pydantic import TypeAdapter

from twtq_pl.common.credentials import scrubbed
from twtq_pl.common.text import printable
from twtq_pl.devices.failures import cause
from twtq_pl.devices.providers.submission import Attempts, Send, SubmissionHandle, fingerprint
from twtq_pl.errors import DeviceError, TwtqError
from twtq_pl.records.budget import Budget
from twtq_pl.records.ledger import Purchase
from twtq_pl.records.submission import SubmissionRecord, sdk_versions

Answer = TypeVar("Answer")

_RETRY_PAUSES = (1, 2, 4, 8, 15, 30)
"""The seconds to wait before each retry of a failed status poll or download."""


class Provider(Protocol):
    """What a `Submitter` needs of a `PaidRunner`, which cannot be imported here."""

    gives_ids: ClassVar[bool]
    name: str
    options: dict[str, Any]
    budget: Budget

    def size_warning(self, gate_widths: Iterable[int], shots: int) -> str | None: ...
    def describe_machine(self, machine: Device) -> dict[str, str | None]: ...
    def prepare_submission(self, machine: Device, tape: QuantumScript) -> Send: ...
    def find_submission(self, machine: Device, submission_id: str) -> SubmissionHandle: ...


class Submitter:
    """Gets the counts of one circuit: from the ledger, from an earlier submission, or a new one."""

    def __init__(self, provider: Provider, device: Device) -> None:
        self._provider, self._device, self._budget = provider, device, provider.budget
        self._account = provider.budget.account
        self._purchase: Purchase | None = None
        self._id: str | None = None
        self._details: dict[str, Any] = {}
        """The optional fields of this submission's `SubmissionRecord`, as far as they are known."""

    def counts(self, tape: QuantumScript) -> dict[str, int]:
        """Return the count of each bit string on the tape's measured wires."""
        budget, began = self._budget, monotonic()
        budget.check(shots := tape.shots.total_shots)
        try:
            with _warnings_sent_to(self._pass_on_warning):
                counts = self._obtain(tape)
        finally:
            budget.waited += monotonic() - began
        budget.used += shots
        record = SubmissionRecord(
            id=self._id,
            device=self._provider.name,
            shots=shots,
            measured_wires=len(tape.measurements[0].wires),
            **{"counts": counts, **self._details},
        )
        budget.submissions.append(record)
        if (returned := sum(counts.values())) != shots:
            budget.note(
                f"{self._name} returned {returned:,} shots of the {shots:,} that were asked for; "
                "the metrics and intervals rest on those that it returned"
            )
        return counts

    def _obtain(self, tape: QuantumScript) -> dict[str, int]:
        self._purchase = earlier = self._earlier_purchase(tape)
        if earlier is None:
            handle = self._submit(tape)
        else:
            self._id, self._details = earlier.job, dict(earlier.details)
            if earlier.job:
                self._budget.job_ids.append(earlier.job)
            if earlier.counts is not None:
                return earlier.counts
            handle = self._find(earlier)
        self._wait(handle)
        if earlier is not None:  # its id may have been typed in by hand
            difference = self._with_retries(lambda: handle.difference(tape), "could not check")
            if difference:
                raise self._wrong_id(difference)
        return self._download(handle, len(tape.measurements[0].wires))

    # A new submission.

    def _submit(self, tape: QuantumScript) -> SubmissionHandle:
        """Check the budget, note the purchase in any ledger, and send the circuit."""
        provider, account, shots = self._provider, self._account, tape.shots.total_shots
        if account and account.ledger.provider_fault:
            raise DeviceError(
                f"nothing was submitted for this run, because {account.ledger.provider_fault} "
                "earlier in the sweep; once that is fixed, the same command resumes"
            )
        self._budget.check_ledger(shots)
        widths = (len(gate.wires) for gate in tape.operations if gate.name != "Identity")
        if warning := provider.size_warning(widths, shots):
            self._budget.note(warning)
            self._log(warning)
        with self._reported("could not take the circuit", "nothing was sent; check device_options"):
            send = provider.prepare_submission(self._device, tape)
            machine = provider.describe_machine(self._device)
        self._details = {**machine, "versions": sdk_versions(provider.name)}
        # Ctrl-C waits until the id is recorded, unless the plugin blocks until its result.
        with _first_ctrl_c_delayed() if provider.gives_ids else nullcontext():
            if account:
                self._purchase = account.ledger.begin(
                    run=account.run,
                    key=account.key,
                    place=len(self._budget.submissions),
                    circuit=fingerprint(tape),
                    device=provider.name,
                    shots=shots,
                    details=self._details,
                )
            handle = self._send(send, shots)
            if handle.id:
                self._id = handle.id
                self._budget.job_ids.append(handle.id)
                self._log(f"sent {self._name}, with {shots:,} shots")
                self._record(job=handle.id)
        return handle

    def _send(self, send: Send, shots: int) -> SubmissionHandle:
        name, attempts = self._provider.name, Attempts()
        try:
            return send(attempts)
        except Exception as error:
            reason = cause(error, self._provider.options)
        if not attempts.may_have_bought:
            self._record(refusal=reason)
            raise DeviceError(
                f"device {name} did not take the submission ({reason}); nothing was bought"
            )
        message = (
            f"device {name} failed with {reason}; no id came back, so the submission's {shots:,} "
            "shots may have been bought"
        )
        if self._account:
            message += ", and count against shot_budget; to buy them anew, add --resubmit"
        self._stop_buying(f"a submission to {name} got no id")
        raise DeviceError(message)

    # An earlier submission.

    def _earlier_purchase(self, tape: QuantumScript) -> Purchase | None:
        """Return the ledger's purchase of this circuit, or None if it has to be bought."""
        if not (account := self._account):
            return None
        earlier = account.ledger.standing(account.run).get(len(self._budget.submissions))
        if earlier is None:
            return None
        same_circuit = earlier.circuit == fingerprint(tape)
        if same_circuit and (earlier.job or earlier.counts is not None):
            return earlier
        if account.resubmit:
            return None
        sent = f"the submission of {earlier.shots:,} shots to {earlier.device} on {earlier.time}"
        again = "It counts against shot_budget; to buy that circuit anew, add --resubmit"
        if not same_circuit:
            raise DeviceError(f"{sent} ran a different circuit than this run builds. {again}")
        raise DeviceError(
            f"{sent} has no id, so it may or may not have been bought. {again}. Or, if the "
            f"provider's console shows its id, add to {account.ledger.path} the line "
            f"{account.ledger.line_for(earlier, job='ID')}"
        )

    def _find(self, earlier: Purchase) -> SubmissionHandle:
        assert self._account
        for other in self._account.ledger.purchases:
            if other.job == earlier.job and other.purchase < earlier.purchase:
                raise self._wrong_id(f"it belongs to purchase {other.purchase}")
        self._log(f"collecting {self._name}, which was bought on {earlier.time}")
        advice = f"{self._collect_advice}. If the id is wrong, {self._correction_advice}"
        with self._reported(f"could not find {self._name}", advice, stop_buying=True):
            return self._provider.find_submission(self._device, str(earlier.job))

    def _wrong_id(self, evidence: str) -> DeviceError:
        return DeviceError(
            f"{self._name} is not the one that this run bought: {evidence}. To correct the id, "
            f"{self._correction_advice}"
        )

    @property
    def _correction_advice(self) -> str:
        assert self._account
        assert self._purchase
        ledger, purchase = self._account.ledger, self._purchase
        return (
            f"add to {ledger.path} the line {ledger.line_for(purchase, job='ID')}; to give it up "
            f"and buy the circuit anew, add {ledger.line_for(purchase, failure='lost')}"
        )

    # Waiting, and fetching the result.

    def _wait(self, handle: SubmissionHandle) -> None:
        began, pause, shown = monotonic(), 0.01, ""
        while True:
            state = self._with_retries(handle.state, "could not tell the state of")
            if state.done:
                return
            if state.failure:
                raise self._failed(f"{state.name}: {state.failure}")
            if state.name != shown:
                self._log(f"{self._name} is {(shown := state.name)}")
            if monotonic() - began >= handle.poll_timeout:
                raise DeviceError(
                    f"{self._name} is still {state.name} after poll_timeout_seconds; "
                    f"{self._collect_advice}"
                )
            sleep(pause := min(2 * pause, handle.poll_interval))

    def _download(self, handle: SubmissionHandle, measured_wires: int) -> dict[str, int]:
        """Fetch and record the result. Return the counts of the first `measured_wires` wires."""
        returned = self._with_retries(handle.counts, "could not fetch the counts of")
        raw = {str(bits): int(count) for bits, count in sorted(returned.items())}
        if not any(raw.values()):
            raise self._failed("done, but without any shots")
        counts = Counter[str]()
        for bits, count in raw.items():
            counts[bits[:measured_wires]] += count
        if raw != counts:
            self._details["counts"] = raw
        try:
            for name, value in handle.details():
                # A value that the record would refuse must not get into the ledger.
                kind: Any = SubmissionRecord.model_fields[name].annotation
                TypeAdapter(kind).validate_python(value)
                self._details[name] = value
        except Exception as error:  # the counts are paid for, and must be kept regardless
            reason = cause(error, self._provider.options)
            self._budget.note(
                f"the provider did not give all the details of {self._name} ({reason})"
            )
        self._record(counts=dict(counts), details=self._details)
        return dict(counts)

    def _failed(self, reason: str) -> DeviceError:
        """Record that the submission has ended without counts, and return the error to raise."""
        failure = scrubbed(reason, self._provider.options)
        self._record(failure=failure)
        self._stop_buying(f"{self._name} failed")
        message = (
            f"{self._name} on {self._provider.name} ended as {failure}; the same command submits "
            "it again"
        )
        if self._account:
            message += ", if shot_budget allows: these shots count against it"
        return DeviceError(message)

    def _with_retries(self, ask: Callable[[], Answer], failing: str) -> Answer:
        """Make a free request to the provider, and retry it several times if it fails."""
        for pause in _RETRY_PAUSES:
            try:
                return ask()
            except Exception as error:
                reason = cause(error, self._provider.options)
                self._log(f"{failing} {self._name} ({reason}); trying again in {pause} s")
                sleep(pause)
        with self._reported(f"{failing} {self._name}", self._collect_advice, stop_buying=True):
            return ask()

    # Messages and records.

    @property
    def _name(self) -> str:
        return f"submission {self._id}" if self._id else "a submission"

    @property
    def _collect_advice(self) -> str:
        if self._account:
            return "the same command collects it"
        return "fetch it from the provider by that id; twtq run would collect it for you"

    def _record(self, **fields: object) -> None:
        if self._account and self._purchase:
            self._account.ledger.add(self._purchase, **fields)

    def _stop_buying(self, fault: str) -> None:
        """Stop the sweep's further purchases, so that one outage is not charged to every run."""
        if self._account and not self._account.ledger.provider_fault:
            self._account.ledger.provider_fault = fault

    def _log(self, text: str) -> None:
        # Python prints warnings by default, and the user must see a submission's id.
        logging.getLogger("twtq_pl").warning("%s", printable(f"{self._provider.name}: {text}"))

    def _pass_on_warning(self, warning: str) -> None:
        text = scrubbed(warning, self._provider.options)
        if text not in self._budget.warnings:
            self._budget.warnings.append(text)
            self._log(text)

    @contextmanager
    def _reported(self, what: str, advice: str, stop_buying: bool = False) -> Iterator[None]:
        """Raise an SDK's exception as a `DeviceError` that says what failed and what to do."""
        try:
            yield
        except TwtqError:
            raise
        except Exception as error:
            failure = f"device {self._provider.name} {what}"
            if stop_buying:
                self._stop_buying(failure)
            reason = cause(error, self._provider.options)
            raise DeviceError(f"{failure} ({reason}); {advice}") from None


@contextmanager
def _first_ctrl_c_delayed() -> Iterator[None]:
    """Delay the first Ctrl-C until the context ends. A second one interrupts at once."""
    usual, pressed = signal.getsignal(signal.SIGINT), False
    if not callable(usual) or threading.current_thread() is not threading.main_thread():
        yield
        return

    def delay(*_: object) -> None:
        nonlocal pressed
        pressed = True
        signal.signal(signal.SIGINT, usual)

    signal.signal(signal.SIGINT, delay)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
        if pressed:
            signal.raise_signal(signal.SIGINT)


@contextmanager
def _warnings_sent_to(receive: Callable[[str], None]) -> Iterator[None]:
    """Pass each `UserWarning` to `receive` as soon as it is raised, and silence all others.

    This cannot wait for the result: IBM's usage-limit warning explains why none will arrive.
    """
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", UserWarning)
        warnings.filterwarnings("ignore", message=".*deprecat")
        warnings.showwarning = lambda message, *_, **__: receive(str(message))
        yield
