"""The interface to a circuit that has been sent to a provider."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from math import inf
from socket import gaierror
from ssl import SSLCertVerificationError
from typing import NamedTuple

from pennylane.tape import QuantumScript

from twtq_pl.errors import InputError

REFUSAL_STATUSES = (400, 401, 402, 403, 404, 413, 422, 429)
"""The HTTP status codes which mean that the provider did not accept a submission."""
POLL_INTERVAL = 5.0
"""The default maximum interval between polls of a submission's state, in seconds."""


@dataclass
class Attempts:
    """A count of the HTTP requests that could have created a submission.

    An SDK's exception does not show whether such a request went out, or how many did. So the
    requests are counted where they leave the SDK.
    """

    sent: int = 0
    refused: int = 0
    """How many requests the provider rejected, or never received."""

    @property
    def may_have_bought(self) -> bool:
        return self.sent > self.refused


def failed_before_sending(error: BaseException) -> bool:
    """Whether the connection, a proxy or a certificate check stopped a request before it was sent.

    The SDKs wrap such a cause in errors that they also raise for a connection which broke later.
    """
    seen, pending = list[BaseException](), [error]
    while pending:
        if (cause := pending.pop()) not in seen:
            seen.append(cause)
            wrapped = (*cause.args, *getattr(cause, "kwargs", {}).values())
            wrapped += (cause.__cause__, getattr(cause, "reason", None))
            pending += [one for one in wrapped if isinstance(one, BaseException)]
    return any(
        isinstance(cause, SSLCertVerificationError | ConnectionRefusedError | gaierror)
        or type(cause).__name__ in ("NewConnectionError", "ConnectTimeoutError", "CertificateError")
        or str(cause).startswith("Tunnel connection failed")
        for cause in seen
    )


class SubmissionState(NamedTuple):
    """The status of a submission."""

    name: str
    """The provider's name for the state."""
    done: bool = False
    failure: str | None = None
    """The reason, if the submission has ended without counts."""


class SubmissionHandle(ABC):
    """A submission that a provider has accepted. Its methods may query it, and may fail."""

    id: str | None
    poll_interval: float = POLL_INTERVAL
    poll_timeout: float = inf

    @abstractmethod
    def state(self) -> SubmissionState: ...

    @abstractmethod
    def counts(self) -> dict[str, int]:
        """Return the count of each bit string. Character i of a bit string is wire i."""

    def difference(self, tape: QuantumScript) -> str | None:
        """Describe how this finished submission differs from `tape`, or return None."""
        return None

    def details(self) -> Iterator[tuple[str, object]]:
        """Yield the `SubmissionRecord` fields that the provider has for a finished submission.

        They are yielded one by one, so that a failed request loses only the remaining fields.
        """
        yield from ()


Send = Callable[[Attempts], SubmissionHandle]
"""A function that sends, and so pays for, a submission. It counts its requests in `Attempts`."""


class FinishedSubmission(SubmissionHandle):
    """The result of a plugin that gives no id, and returns only once it has the counts."""

    id = None

    def __init__(self, counts: dict[str, int]) -> None:
        self._counts = counts

    def state(self) -> SubmissionState:
        return SubmissionState("done", True)

    def counts(self) -> dict[str, int]:
        return self._counts


def fingerprint(tape: QuantumScript) -> str:
    """Return a hash of a circuit's gates and shots. Ledgers store it, so it must never change.

    Angles are rounded, since their last digits may differ on another computer.
    """
    gates = [
        (gate.name, gate.wires.labels, [round(float(angle), 6) + 0.0 for angle in gate.data])
        for gate in tape.operations
    ]
    return hashlib.sha256(repr((gates, tape.shots.total_shots)).encode()).hexdigest()[:20]


def shots_difference(asked: int | None, tape: QuantumScript) -> str | None:
    """Describe how the shots requested from the provider differ from the tape's, or return None."""
    if asked is None or asked == tape.shots.total_shots:
        return None
    return f"it has {asked:,} shots, and the purchase has {tape.shots.total_shots:,}"


def check_poll_options(options: Mapping[str, object]) -> None:
    """Refuse a poll timeout or interval that would fail only after the submission is paid for."""
    for name in ("poll_timeout_seconds", "poll_interval_seconds"):
        seconds = options.get(name, 0)
        if isinstance(seconds, bool) or not isinstance(seconds, int | float) or not seconds >= 0:
            raise InputError(f"device_options.{name} is {seconds!r}; give a non-negative number")
