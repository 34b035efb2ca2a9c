"""Submissions to a device: as a dry run plans them, and as a result records them."""

from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from typing import Literal

from pydantic import BaseModel, ConfigDict

from twtq_pl.records.histories import Frozen

_SDKS = {
    "qiskit": ("pennylane-qiskit", "qiskit", "qiskit-ibm-runtime"),
    "braket": ("amazon-braket-pennylane-plugin", "amazon-braket-sdk", "boto3"),
}


class SubmissionRecord(BaseModel):
    """One circuit that a provider ran. What the provider does not report is None or empty."""

    model_config = ConfigDict(frozen=True)

    format: int = 1
    """The version of this record's layout."""
    id: str | None
    """The provider's id of the submission."""
    device: str
    """The PennyLane device."""
    machine: str | None = None
    """IBM's name of the machine, or Braket's ARN."""
    shots: int
    """The shots that were asked for. The sum of `counts` says how many came back."""
    counts: dict[str, int]
    """How often each bit string was read, before any post-selection.

    Character i, counted from the left and from 0, is the reading of wire i. That is PennyLane's
    order, and the reverse of Qiskit's.
    """
    measured_wires: int
    """How many leading characters hold the schedule and the controls. The rest are work wires."""
    compiled_circuit: str | None = None
    """The circuit in the machine's own gates: OpenQASM 3 on IBM, the vendor's format on Braket."""
    physical_qubits: tuple[int, ...] | None = None
    """For each character of a bit string, the machine's qubit that was read."""
    calibration_date: str | None = None
    """When the machine's calibration data were last updated before the run, in ISO 8601."""
    times: dict[str, str] = {}
    """The provider's time stamps, under its own names, such as "created" or "endedAt"."""
    quantum_seconds: float | None = None
    """The time on the machine, as IBM accounts for it."""
    versions: dict[str, str] = {}
    """The versions of the packages that built and sent the circuit."""


def sdk_versions(device_name: str) -> dict[str, str]:
    """Return the versions of the packages that build and send circuits to this device."""
    return installed_versions("twtq_pl", "pennylane", *_SDKS.get(device_name.partition(".")[0], ()))


@cache
def installed_versions(*packages: str) -> dict[str, str]:
    """Return the version of each package, omitting packages that are not installed."""
    versions = {}
    for package in packages:
        with suppress(PackageNotFoundError):
            versions[package] = version(package)
    return versions


Purpose = Literal["tuning", "figures", "sampling", "search", "calibration", "extrapolation"]


class Submission(Frozen):
    """An upper bound on what a run would submit to one device for one purpose."""

    purpose: Purpose
    """What the circuits are for. The value "figures" means computing exact metrics. The last two
    values are those of mitigation."""
    device: str
    circuits: int | None
    """How many circuits; None where only the time limit bounds their number."""
    shots: int | None
    """The shots of all those circuits: 0 for exact metrics, and None where `circuits` is None."""
    qubits: int | None
    """None for a user's method, whose circuits are not known beforehand."""
    toffolis: int | None
    """This count and the next two are for one circuit with all-to-all connectivity. They are None
    on a device that runs no gates."""
    rotations: int | None
    two_qubit_gates: int | None
    routed_two_qubit_gates: int | None = None
    """The approximate count after compiling to the machine's coupling map, if known offline."""
    warning: str | None = None
    """Set if the circuit is unknown, slow to simulate, too large, or too deep to beat a guess."""
    depth: int | None = None
    """The layers of gates in one circuit before routing, if it is small enough to expand."""
