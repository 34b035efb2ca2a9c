"""The base classes of the device families: what a device can do, and how it is opened."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import numpy as np

from twtq_pl.devices.providers.submission import (
    Attempts,
    FinishedSubmission,
    Send,
    SubmissionHandle,
)
from twtq_pl.errors import InputError, TooLargeError
from twtq_pl.limits import MAX_SHOTS

if TYPE_CHECKING:
    from pennylane.devices import Device
    from pennylane.tape import QuantumScript

    from twtq_pl.circuits.spec import CircuitSpec
    from twtq_pl.request import Request

Options = Mapping[str, Any]
"""The setting `device_options`: keyword arguments for a plugin, which may be of any type."""


class Opened(NamedTuple):
    """An open PennyLane device."""

    device: Device
    refresh: Callable[[], None] = lambda: None
    """Call this before each execution, so that the device does not repeat its random draws."""


class Capacity(NamedTuple):
    """How many jobs the adaptive search puts into one circuit on a device."""

    whole: int
    """An instance of up to this many jobs is searched whole."""
    window: int
    """A larger instance is searched this many jobs at a time."""


class Routing(NamedTuple):
    """A circuit after it has been compiled to a machine's wiring."""

    two_qubit_gates: int
    error_free: float
    """The probability that a shot runs without any error, by the machine's calibration."""


@dataclass(frozen=True)
class Backend:
    """A named device with its options. Subclasses say how each family of devices differs.

    This class itself stands for a device that we know nothing about, which is taken to be paid.
    """

    name: str
    options: Options
    memory_limit: float
    """The memory that a simulator may take, in gigabytes."""
    given: Device | None = None
    """The device object, if the user passed one in place of a name."""

    paid: ClassVar[bool] = True
    """Whether shots cost money, so that every submission goes through the ledger."""
    queues: ClassVar[bool] = True
    """Whether each circuit costs a fee or a wait in a queue, so that a search should send few."""
    gives_ids: ClassVar[bool] = False
    """Whether a submission returns at once, with an id by which it can be found again."""
    runs_gates: ClassVar[bool] = True
    """False for `twtq.spectrum` and `twtq.sampler`, which work from the stages' closed forms."""
    takes_stages: ClassVar[bool] = False
    """Whether the device accepts our stage operations. The others get elementary gates."""
    holds_few_states: ClassVar[bool] = False
    """Whether the device runs stages as blocks, and reads our observables off its states."""
    diff_methods: ClassVar[tuple[str, ...]] = ("parameter-shift",)
    """The ways to differentiate exact metrics, the best first. Only the last works with shots."""
    rounding_floor: ClassVar[float] = 1e-9
    """A metric conditioned on an event less probable than this would be rounding noise."""
    estimates: ClassVar[bool] = False
    """Whether the metrics are estimates even without shots."""
    classical_part: ClassVar[str | None] = None
    """For a device that runs no gates, the line about it in `Result.classical`."""
    takes_barriers: ClassVar[bool] = False
    """Whether the device compiles circuits, and cancels no gates across a barrier."""
    seeded: ClassVar[bool] = False
    """Whether `open` passes the run's seed on to the device."""

    @property
    def noiseless(self) -> bool:
        """Whether the device, with these options, is known to add no noise."""
        return False

    def capacity(self, spec: CircuitSpec) -> Capacity:
        return Capacity(4, 4)

    def option_notes(self) -> list[str]:
        """Notes for the result on options that the device accepts but does not apply."""
        return []

    def for_request(self, request: Request, noisy: bool) -> Self:
        """This device for one call. `noisy` says whether that call's noise applies to it."""
        return self

    def resolving(self, acceptance: float, tuning: bool) -> Self:
        """This device, with options that let it measure an acceptance as small as the given one."""
        return self

    # Checks that need no open device, and so are part of a dry run.

    def check_options(self) -> None:
        """Refuse options that the device would reject, or ignore, only after it has been paid."""

    def check_shots(self, shots: int | None) -> None:
        """Refuse a circuit without shots, if the device is known to need them."""

    def check_width(self, qubits: int, copies: int) -> None:
        """Refuse a circuit if `copies` of its state would not fit within the memory limit."""

    def check_stages(self, spec: CircuitSpec, rounds: int, shots: int | None) -> None:
        """On one of our own devices, refuse a circuit that it does not cover or cannot hold."""

    def needs_shots_error(self) -> InputError:
        return InputError(f"{self.name} only samples here, so it has no exact metrics; set shots")

    # Opening the device, and the checks that need it open.

    def open(self, wires: int | None, rng: np.random.Generator, exact: bool) -> Opened:
        """Open the device. `exact` says that it will be asked for results without shots."""
        return Opened(self.device(wires=wires))

    def device(self, **defaults: object) -> Device:
        """Make the PennyLane device. The user's options take precedence over `defaults`."""
        import pennylane as qp  # slow, and not needed to refuse a misspelt name

        return qp.device(self.name, **{**defaults, **copied(self.options)})

    def with_noise(self, device: Device, depolarising: float, readout: float) -> Device:
        """The open device with the settings' noise."""
        from twtq_pl.ops.plugin_tape import noisy

        return noisy(device, depolarising, readout)

    def check_opened(self, device: Device, qubits: int) -> None:
        """Refuse a circuit that is wider than the machine, if the plugin itself would not."""

    def check_exact(self, device: Device) -> None:
        """Refuse an open device that would sample although exact metrics were asked for."""

    def warm_up(self, device: Device) -> None:
        """Do the device's one-off work, such as compiling, before a search starts its clock."""

    # Real machines.

    def offline_twin(self) -> Backend | None:
        """A device with this machine's wiring that opens without a connection, if one exists."""
        return None

    def routed(self, device: Device, tape: QuantumScript) -> Routing:
        """Compile a circuit to the wiring of an offline twin."""
        raise NotImplementedError

    def describe_last_circuit(self, device: Device) -> dict[str, object] | None:
        """On an offline twin, the fields of a `SubmissionRecord` for the circuit just run."""
        return None

    def shot_range(self, device: Device) -> tuple[int, int]:
        """The fewest and the most shots that one submission may have."""
        return 1, MAX_SHOTS

    def least_shots(self) -> int:
        """The fewest shots of a submission, as far as that is known without a connection."""
        return 1

    def size_warning(self, gates: int, shots: int) -> str | None:
        """A warning if the provider may turn away a submission of this size."""
        return None

    def describe_machine(self, device: Device) -> dict[str, str | None]:
        """The fields of a `SubmissionRecord` that must be read at the time of submission."""
        return {}

    def prepare_submission(self, device: Device, tape: QuantumScript) -> Send:
        """Do everything that comes before paying, and return the function that pays."""
        import pennylane as qp

        def send(attempts: Attempts) -> SubmissionHandle:
            attempts.sent += 1  # an unknown plugin may have sent it before any error
            result = qp.execute([tape], device, diff_method=None, cache=False)[0]
            return FinishedSubmission(dict(result[0] if isinstance(result, tuple) else result))

        return send

    def find_submission(self, device: Device, submission_id: str) -> SubmissionHandle:
        """Look up an earlier submission by the provider's id."""
        raise InputError(
            f"the ledger has the id {submission_id} for {self.name}, whose plugin cannot look up "
            "a submission; take that line out of the ledger"
        )


class Local(Backend):
    """A device that runs on this computer, and so costs nothing."""

    paid = queues = False


class Simulator(Local):
    """A gate simulator that holds the whole quantum state in memory."""

    density_matrix: ClassVar[bool] = False
    """Whether the state of n qubits has 4^n entries in place of 2^n."""

    @property
    def noiseless(self) -> bool:
        return not self.options.keys() & {"noise_model", "readout_prob", "backend"}

    def capacity(self, spec: CircuitSpec) -> Capacity:
        return Capacity(3, 3) if self.density_matrix else Capacity(4, 4)

    def check_width(self, qubits: int, copies: int) -> None:
        self.check_dense_width(qubits, copies, self.density_matrix)

    def check_dense_width(self, qubits: int, copies: int, density_matrix: bool) -> None:
        most = int(np.log2(self.memory_limit * 1e9 / (16 * copies)))
        if density_matrix:
            most //= 2
        if qubits > most:
            raise TooLargeError(
                f"the circuit needs {qubits:,} qubits, and {self.name} holds {max(most, 0)} for "
                f"this work within memory_limit {self.memory_limit:g} GB",
                advice="use fewer jobs",
            )


class SeededSimulator(Simulator):
    """A gate simulator that takes its seed as the argument `seed`."""

    seeded = True

    def open(self, wires: int | None, rng: np.random.Generator, exact: bool) -> Opened:
        return Opened(self.device(wires=wires, seed=draw_seed(rng)))


def draw_seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**31))


def copied(options: Options) -> dict[str, Any]:
    """The options with their nested dictionaries copied.

    Braket's SDK rewrites such dictionaries in place, which would change the ids of later runs.
    """
    return {key: copied(value) if type(value) is dict else value for key, value in options.items()}
