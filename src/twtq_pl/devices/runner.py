"""`Runner`, the interface through which every method, tuner and QNode uses a device."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from contextlib import AbstractContextManager, nullcontext
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pennylane as qp
from pennylane.devices import Device
from pennylane.tape import QuantumScript
from pennylane.wires import Wires

from twtq_pl.circuits.ansatz import Parameters
from twtq_pl.circuits.spec import BoundCircuit, CircuitSpec
from twtq_pl.common.threads import one_thread_at_a_time
from twtq_pl.devices import failures
from twtq_pl.devices.readings import CostDistribution, Reading, Shots, from_counts
from twtq_pl.devices.wrapped_devices import MeteredDevice
from twtq_pl.errors import DeviceError, InputError
from twtq_pl.limits import MAX_SHOTS
from twtq_pl.ops import qnodes
from twtq_pl.ops.register import wire_range
from twtq_pl.ops.stages import stages
from twtq_pl.records.submission import Purpose
from twtq_pl.request import Request
from twtq_pl.settings.models import Settings


class Capacity(NamedTuple):
    """How many jobs fit into one circuit on a device."""

    whole: int
    """The largest instance that adaptive search handles in a single circuit."""
    window: int
    """The number of jobs in each window when the instance is larger than `whole`."""
    any_threshold: int | None = None
    """The largest number of jobs for which a filter of any threshold fits in memory. It is set only
    for a device whose memory use grows with the number of schedules that pass the filter."""


class Planned(NamedTuple):
    """One kind of circuit that a run will execute, with upper bounds on its count and shots."""

    purpose: Purpose
    runner: "Runner"
    circuit: BoundCircuit | None
    """None for a user's method, whose circuits are not known until it runs."""
    qubits: int
    circuits: int | None
    """The number of such circuits; None where only the time limit bounds it."""

    @property
    def shots(self) -> int | None:
        """The shots of each circuit. A user's method takes at least one."""
        return self.circuit.shots if self.circuit else 1

    @property
    def total(self) -> int | None:
        """The total number of shots over all the circuits."""
        return None if self.circuits is None else self.circuits * (self.shots or 0)


class Runner(ABC):
    """Runs one request's circuits on one device, through `sample`, `evaluate` and `qnode`.

    Each family of devices is a subclass. The PennyLane device is opened when it is first needed.

    Args:
        request: The call that the circuits belong to.
        settings: The request's settings as they apply to this device, which `device` names.
        given: The device object, if the user passed one in place of a name.
        tuning: Whether this runner is used for tuning rather than for the final circuits.
    """

    diff_methods: ClassVar[tuple[str, ...]] = ("parameter-shift",)
    """The supported differentiation methods, best first. Only the last works with shots."""
    rounding_floor: ClassVar[float] = 1e-9
    """A metric conditioned on an event less probable than this would be rounding error."""
    seeded: ClassVar[bool] = False
    """Whether `_open` passes the run's seed on to the device."""
    any_width: ClassVar[bool] = False
    """Whether one PennyLane device runs all the circuits, whatever their width and shots."""

    def __init__(
        self,
        request: Request,
        settings: Settings,
        given: Device | None = None,
        tuning: bool = False,
    ) -> None:
        self.request, self.settings, self.given, self.tuning = request, settings, given, tuning
        self.name, self.options = settings.device, settings.device_options
        self.budget, self._rng = request.budget, request.rng.spawn(1)[0]
        self.widest_sampled = 0
        """The number of qubits in the widest circuit sampled so far, if known."""
        self._opened: dict[object, Device] = {}
        self._checked: dict[tuple[int, bool], Device] = {}
        with failures.opening(self.name, self.options):
            self._check_options()

    # Running circuits.

    def sample(self, circuit: BoundCircuit) -> Shots:
        """Run the circuit with shots, and decode them into schedules."""
        return self.sample_bit_strings(circuit)

    @one_thread_at_a_time()
    def sample_bit_strings(self, circuit: BoundCircuit) -> Shots:
        """Sample the measured wires. Unlike `sample`, this always fills `Shots.counts`."""
        (spec, parameters, rounds, shots, *_), qubits = circuit, self.width(circuit)
        device = self._device(qubits, exact=False)
        self.budget.check(shots or 0)
        # Counts, not samples: Braket cannot sample a subset of wires, and IBM reorders the shots.
        measurement = qp.measurements.CountsMP(wires=wire_range(len(spec.wires.measured)))
        with self.reporting_failures():
            tape = QuantumScript(stages(spec, parameters, rounds), [measurement], shots=shots)
            counts = self._counts(device, tape, circuit)
        self.widest_sampled = max(self.widest_sampled, qubits)
        return from_counts(spec, counts, self._noiseless)

    @one_thread_at_a_time()
    def evaluate(self, spec: CircuitSpec, parameters: Parameters) -> CostDistribution:
        """Run the circuit without shots, and return the probability of accepting each cost."""
        qubits = self.width(BoundCircuit(spec, parameters, spec.circuit.amplify, None))
        qnode = qnodes.cost_levels_qnode(spec, self._device(qubits, exact=True), parameters)
        with self.reporting_failures():
            acceptance, (costs, masses) = qp.set_shots(self._adapted(qnode, spec, None), None)()
        return CostDistribution(
            float(acceptance),
            np.asarray(costs),
            np.asarray(masses),
            self.rounding_floor,
            self._noiseless,
            from_the_optimum=not spec.neighbourhood,
        )

    def measure(self, spec: CircuitSpec, parameters: Parameters, shots: int | None) -> Reading:
        """Run the circuit for a reported result: sample it, or evaluate it if `shots` is None."""
        if shots:
            return self.sample(BoundCircuit(spec, parameters, spec.circuit.amplify, shots))
        return self.evaluate(spec, parameters)

    @one_thread_at_a_time()
    def qnode(
        self, spec: CircuitSpec, shots: int | None, max_diff: int = 1, training: bool = False
    ) -> qp.QNode:
        """Return the differentiable QNode of the metrics.

        A tuning device's omits `p_optimal`, unless it is for `training`.
        """
        method, tuning = self.diff_method(shots, max_diff), self.tuning
        device = self._device(self.qnode_width(spec, shots, method), exact=shots is None)
        # A tuner's shots are reported in the result. A user's QNode may be given shots later.
        counts_shots = bool(shots if tuning else self.budget.limit)
        # "best" lets PennyLane change the method if `qp.set_shots` needs another.
        fixed = tuning or self.settings.diff_method != "best" or method == "parameter-shift"
        qnode = qnodes.metrics_qnode(
            spec,
            self._for_qnode(device, counts_shots),
            self._wires(spec, device),
            # A tuner works in cost units.
            defaults=spec.ansatz.parameters(self.settings if tuning else self.request.as_given),
            units=None if tuning else self.request.given_units,
            for_tuner=tuning,
            with_optimum=training or not tuning,
            before_call=lambda parameters: self._before_call(device, parameters),
            diff_method=method if fixed else "best",
            max_diff=max_diff,
        )
        return qnodes.refusing_qjit(qp.set_shots(self._adapted(qnode, spec, method), shots))

    def on_the_same_qubits(self, circuit: BoundCircuit) -> AbstractContextManager[None]:
        """Return a context in which circuits are measured on the qubits of this last one."""
        return nullcontext()

    def reporting_failures(self) -> AbstractContextManager[None]:
        """Return a context in which a failure of the device becomes a `DeviceError`."""
        return failures.reported(self.name, self.options)

    def ends_run(self, error: Exception) -> bool:
        """Whether a user's method must stop after this error, even if it would catch it."""
        return isinstance(error, DeviceError)

    # Planning, which opens no device and raises the errors that the run itself would.

    @classmethod
    def capacity(cls, spec: CircuitSpec) -> Capacity:
        """Return how many jobs fit into one circuit that is built like `spec`."""
        return Capacity(4, 4)

    @abstractmethod
    def width(self, circuit: BoundCircuit) -> int:
        """Return the number of qubits needed, or raise an error if the circuit cannot run here."""

    def qnode_width(self, spec: CircuitSpec, shots: int | None, diff_method: str) -> int:
        """Return the `width` of a QNode, whose parameters are not known yet."""
        placeholders = spec.ansatz.parameters(self.settings, 1.0)
        return self.width(
            BoundCircuit(spec, placeholders, spec.circuit.amplify, shots, diff_method)
        )

    def check_mitigation(self, techniques: Collection[str]) -> None:
        """Raise an error if the device cannot run the extra circuits of these techniques."""
        raise InputError(
            f"mitigation is set, and {self.name} runs no gates and has no noise; remove "
            "mitigation, or use a gate device"
        )

    def has_wires(self, qubits: int) -> bool:
        """Whether the user's device object, if there is one, has this many wires."""
        return self.given is None or self.given.wires is None or qubits <= len(self.given.wires)

    def plan(self, purpose: Purpose, circuit: BoundCircuit, times: int | None) -> Planned:
        """Describe one kind of circuit that the run will execute, after checking that it can."""
        return Planned(purpose, self, circuit, self.width(circuit), times)

    def simulation_seconds(self, circuit: BoundCircuit) -> float:
        """Roughly estimate the time to simulate the circuit's whole state; 0 if none is held."""
        return 0.0

    def diff_method(self, shots: int | None, max_diff: int = 1) -> str:
        """Return the setting `diff_method` with "best" resolved. Raise if it is unsupported."""
        wanted, offered, condition = self.settings.diff_method, self.diff_methods, ""
        if shots:
            offered, condition = offered[-1:], " with shots"
        if max_diff > 1:
            offered = tuple(name for name in offered if name != "adjoint")
            condition += f" at max_diff {max_diff}"
        if wanted == "best":
            return offered[0]
        if wanted not in offered:
            raise InputError(
                f"diff_method is {wanted}; on {self.name}{condition} use {' or '.join(offered)}"
            )
        return wanted

    def tuning_shots(self, spec: CircuitSpec) -> int | None:
        """Return the shots of each circuit that tunes `spec`, or None to tune without shots."""
        return self.settings.tuning_shots

    def search_shots(self, qubits: int | None = None) -> int | None:
        """Return a search's shots per submission, or None if a circuit has no fee or queue time.

        If `qubits` is given, a paid machine is opened to look up its allowed range of shots.
        """
        return None

    # Preparing a run.

    def connect(self, planned: Planned) -> None:  # noqa: B027 (only paid devices have work here)
        """Make the checks that need a connection to the machine, before anything is paid."""

    def shot_range(self, circuit: BoundCircuit) -> tuple[int, int]:
        """Return the minimum and maximum shots that the device accepts for this circuit."""
        return 1, MAX_SHOTS

    def warm_up(self, qubits: int) -> None:
        """Do one-off work, such as compiling, before a search starts its clock.

        `qubits` is 0 if the search's circuits are not known beforehand.
        """
        if qubits:
            self._device(qubits, exact=False)

    # Describing a finished run.

    def confidence(self, wanted: float) -> float | None:
        """Return a search's confidence, or None if the device's shots may be biased."""
        return wanted if self._noiseless else None

    @abstractmethod
    def classical_parts(self) -> tuple[str, ...]:
        """Return the classical work that replaced the device, or that went into its circuit."""

    def notes(self) -> list[str]:
        """Return the notes on the run's devices, with any warnings from their provider."""
        notes = []
        if self.budget.used and not (self.seeded and self.given is None):
            notes.append(f"the seed does not reach this {self.name} device, so its shots will vary")
        notes += self.budget.notes
        notes += [f"the provider warned: {text}" for text in self.budget.warnings]
        if self.given is not None and self.settings.device_options:
            notes.append(
                "device is an object, which has its own options; device_options is not used"
            )
        return notes

    # Hooks that subclasses override.

    @property
    def _noiseless(self) -> bool:
        """Whether the device, with these options and settings, is known to add no noise."""
        return False

    def _check_options(self) -> None:  # noqa: B027 (most devices check their own when opened)
        """Refuse options that the device would reject, or ignore, only after it has been paid."""

    def _open(self, wires: int, rng: np.random.Generator, exact: bool) -> Device:
        """Create the PennyLane device. `exact` is true if its circuits will have no shots."""
        return self._new_device(self.options, wires=wires)

    def _configured(self, device: Device, qubits: int) -> Device:
        """Check a newly opened or given device, and wrap it in whatever the run needs."""
        return device

    def _check_exact(self, device: Device) -> None:  # noqa: B027 (only Qiskit's need it)
        """Refuse a device that would sample although exact metrics were asked for."""

    @abstractmethod
    def _counts(self, device: Device, tape: QuantumScript, circuit: BoundCircuit) -> dict[str, int]:
        """Execute a tape of stages that measures counts, and add its shots to the budget."""

    def _adapted(self, qnode: qp.QNode, spec: CircuitSpec, diff_method: str | None) -> qp.QNode:
        """Return the QNode with the transforms that the device needs to run it."""
        return qnode

    def _for_qnode(self, device: Device, counts_shots: bool) -> Device:
        """Return the device with any wrappers that a differentiable QNode needs."""
        return MeteredDevice(device, self.budget) if counts_shots else device

    def _wires(self, spec: CircuitSpec, device: Device) -> Wires:
        """Return the wires that the observables of a differentiable QNode span."""
        # Lightning's adjoint is correct only if the observable spans all device wires, in order.
        return wire_range(max(spec.wires.total, len(device.wires or ())))

    def _before_call(self, device: Device, parameters: Parameters) -> None:  # noqa: B027
        """Prepare the device for one call of a differentiable QNode."""

    # Opening the device.

    def _device(self, qubits: int, exact: bool) -> Device:
        """Return the device for circuits of this width. It is opened and checked on first use."""
        if (device := self._checked.get((qubits, exact))) is not None:
            return device
        key = None if self.any_width else (qubits, exact)
        if key not in self._opened:
            with failures.opening(self.name, self.options):
                device = self._open(qubits, self._rng, exact) if self.given is None else self.given
                self._opened[key] = self._configured(device, qubits)
        device = self._opened[key]
        wires = None if device.wires is None else list(device.wires)
        if wires is not None and (len(wires) < qubits or wires != list(range(len(wires)))):
            raise InputError(
                f"the circuit needs {qubits} qubits numbered from 0, but {self.name} was made "
                f"with {len(wires)} wires starting at {wires[0]!r}; give it wires={qubits}"
            )
        if exact:
            self._check_exact(device)
        self._checked[qubits, exact] = device
        return device

    def _new_device(self, options: Mapping[str, Any], **defaults: object) -> Device:
        """Call `qp.device`. The `options` take precedence over the `defaults`."""
        return qp.device(self.name, **{**defaults, **copied(options)})


def draw_seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**31))


def copied(options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options with their nested dictionaries copied.

    Braket's SDK rewrites such dictionaries in place, which would change the ids of later runs.
    """
    return {key: copied(value) if type(value) is dict else value for key, value in options.items()}
