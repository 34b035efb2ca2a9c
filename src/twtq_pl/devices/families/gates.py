"""The base runner of all devices that execute gates: simulators and real machines alike."""

from collections.abc import Collection, Iterable
from typing import ClassVar, NamedTuple

import pennylane as qp
from pennylane.devices import Device
from pennylane.tape import QuantumScript
from pennylane.transforms.core import BoundTransform

from twtq_pl.circuits.ansatz import Parameters
from twtq_pl.circuits.resources import stage_counts
from twtq_pl.circuits.spec import BoundCircuit, CircuitSpec
from twtq_pl.common.autodiff import concrete, stop_gradient, traced
from twtq_pl.devices.runner import Runner
from twtq_pl.devices.transforms import all_at, lowered, through_probabilities
from twtq_pl.errors import InputError, LimitError
from twtq_pl.gates.lowering import GateCount
from twtq_pl.limits import MAX_SHOTS
from twtq_pl.ops.running_call import running_qnode
from twtq_pl.ops.stage import check_unrollable

UNKNOWN_QUBITS = (
    "the provider chose the qubits of each circuit, so mitigation may have measured other qubits "
    "than the circuit's own; compare physical_qubits in submissions"
)
_STATE_COPIES = 3
"""How many copies of the state a simulator holds when it takes no derivative."""
_SEARCH_SHOTS = 100
"""The default number of shots per submission when a search runs on a machine."""
_FEWEST_SUBMISSIONS = 4
"""A small budget is divided so that a search can make at least this many submissions."""


class ErrorEstimate(NamedTuple):
    """How likely a circuit is to run without an error, as a dry run reports it."""

    error_free: float
    """The probability that no gate of a shot fails."""
    basis: str
    """The source of the error rates, as a phrase for use in a warning."""
    routed_two_qubit_gates: int | None = None
    """The count after compiling to the machine's coupling map, if that is known offline."""


class GateRunner(Runner):
    """Runs circuits on a free device that executes gates. Subclasses adapt it to a family."""

    takes_stages: ClassVar[bool] = False
    """Whether the device accepts our stage operations. The others get elementary gates."""

    def transforms(self, spec: CircuitSpec) -> list[BoundTransform]:
        """Return the tape transforms for every circuit: sampled, exact or differentiated."""
        return [] if self.takes_stages else [lowered(spec=spec)]

    def width(self, circuit: BoundCircuit) -> int:
        spec, parameters, rounds, shots, diff_method, noise_scale, _ = circuit
        qubits = spec.wires.total
        self._check_shots(shots)
        self._check_memory(qubits, _STATE_COPIES)  # first, since counting the gates may be slow
        if not shots and 8 << len(spec.wires.measured) > self.settings.memory_limit * 1e9:
            raise LimitError(
                f"exact metrics need the probabilities of {len(spec.wires.measured):,} qubits, "
                "which do not fit in memory_limit; set shots"
            )
        stages = stage_counts(spec, parameters, rounds)
        total = GateCount.total(stages.values())
        check_unrollable(total.gates * noise_scale)
        if total.wide_gates and not self.takes_stages:
            qubits += 1  # decomposing a gate with many controls needs a work qubit
        copies = _STATE_COPIES
        if diff_method == "adjoint":  # a few states for each observable
            copies = 12
        elif diff_method == "backprop":  # the states after every gate that depends on a parameter
            fixed_gates = stages["preparation"].gates if spec.guide is None else 0
            copies = 4 + 2 * (total.gates - fixed_gates)
        self._check_memory(qubits, copies)
        return qubits

    def tuning_shots(self, spec: CircuitSpec) -> int | None:
        """Return `tuning_shots`. If it is unset, the task `tune` tunes a filter with `shots`."""
        uses_shots = self.request.task == "tune" and spec.ansatz.filters
        return self.settings.tuning_shots or (self.settings.shots if uses_shots else None)

    def classical_parts(self) -> tuple[str, ...]:
        is_listed = self.settings.oracle == "table"
        return ("listing every cost for the table oracle",) if is_listed else ()

    def error_estimate(self, circuit: BoundCircuit, two_qubit_gates: int) -> ErrorEstimate:
        """Estimate, without a connection, how often a planned circuit runs without an error."""
        gate_error = min(2 * self.settings.depolarising_noise, 1)
        return ErrorEstimate((1 - gate_error) ** two_qubit_gates, "with this noise")

    def size_warning(self, gate_widths: Iterable[int], shots: int) -> str | None:
        """Return a warning if the provider may reject elementary gates on this many wires each."""
        return None

    def _check_shots(self, shots: int | None) -> None:
        """Refuse a circuit without shots, if the device is known to need them."""

    def _needs_shots_error(self) -> InputError:
        return InputError(f"{self.name} can only sample, so it has no exact metrics; set shots")

    def _check_memory(self, qubits: int, copies: int) -> None:
        """Refuse a circuit if `copies` of its state would not fit within the memory limit."""

    def _reseed(self, device: Device) -> None:
        """Give a new seed to a device that would repeat its shots in every execution."""

    def check_mitigation(self, techniques: Collection[str]) -> None:
        """Refuse nothing, since a simulator applies the gates as they are given."""

    def _for_mitigation(self, circuit: BoundCircuit) -> list[BoundTransform]:
        """Return the transforms that fold a sampled circuit, or replace it by a calibration."""
        if circuit.calibrates is not None:
            return [all_at(bit=circuit.calibrates)]
        folds = circuit.noise_scale > 1
        return [qp.noise.fold_global(scale_factor=circuit.noise_scale)] if folds else []

    def _counts(self, device: Device, tape: QuantumScript, circuit: BoundCircuit) -> dict[str, int]:
        self._reseed(device)
        transforms = self.transforms(circuit.spec) + self._for_mitigation(circuit)
        # A search runs many thousands of circuits, so this saves the cost of a QNode.
        tapes, combine = qp.CompilePipeline(*transforms)([tape])
        result = combine(qp.execute(tapes, device, diff_method=None, cache=False))[0]
        self._count_shots(tape.shots.total_shots)
        return dict(result[0] if isinstance(result, tuple) else result)

    def _count_shots(self, shots: int) -> None:
        self.budget.used += shots

    def _measurement_transforms(
        self, spec: CircuitSpec, diff_method: str | None
    ) -> list[BoundTransform]:
        """Return the transforms that turn our observables into what the device can measure."""
        return [through_probabilities(spec=spec, adjoint=diff_method == "adjoint")]

    def _adapted(self, qnode: qp.QNode, spec: CircuitSpec, diff_method: str | None) -> qp.QNode:
        if diff_method:  # parameter-shift does not support broadcasting
            qnode = qp.transforms.broadcast_expand(qnode)
        for transform in self._measurement_transforms(spec, diff_method) + self.transforms(spec):
            qnode = transform(qnode)
        return qnode

    def _before_call(self, device: Device, parameters: Parameters) -> None:
        self._reseed(device)
        running = running_qnode()
        if running and running.interface in ("auto", "jax-jit"):
            # PennyLane's "auto" interface fails on parameters that `jax.vmap` has hidden.
            hidden = any(
                traced(value) and concrete(stop_gradient(value)) is None for value in parameters
            )
            running.interface = "jax-jit" if hidden else "auto"


class MachineRunner(GateRunner):
    """Runs circuits on a machine, or a fake of one, where each costs a fee or queue time."""

    def tuning_shots(self, spec: CircuitSpec) -> int | None:
        shots = super().tuning_shots(spec)
        if not (shots or spec.ansatz.filters):
            raise InputError(
                f"{self.name} gives no exact metrics to tune QAOA on; set tuning_shots, or "
                "set tuning_device to twtq.spectrum"
            )
        return shots

    def search_shots(self, qubits: int | None = None) -> int | None:
        limit, account = self.budget.limit, self.budget.account
        if account and (first := account.ledger.standing(account.run).get(0)):
            # A resumed search must ask for the same shots, whatever its budget is now.
            return self.settings.shots or first.shots
        shots = min(_SEARCH_SHOTS, max(limit // _FEWEST_SUBMISSIONS, 1)) if limit else _SEARCH_SHOTS
        least, most = self._shot_range(qubits)
        return self.settings.shots or min(max(shots, least), most)

    def _shot_range(self, qubits: int | None) -> tuple[int, int]:
        """Return a submission's minimum and maximum shots. Connect only if `qubits` is given."""
        return 1, MAX_SHOTS
