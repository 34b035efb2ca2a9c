"""The one way from a method to a device: it checks each circuit, runs it and decodes the answer."""

from contextlib import AbstractContextManager
from typing import NamedTuple

import numpy as np
import pennylane as qp

from twtq_pl.circuits.parameters import Parameters
from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.common.turns import one_thread_at_a_time
from twtq_pl.devices.choosing import choose_backend, choose_diff_method
from twtq_pl.devices.failures import reported
from twtq_pl.devices.open_devices import OpenDevices
from twtq_pl.devices.planned_submission import Purpose
from twtq_pl.devices.readings import (
    CostDistribution,
    Draws,
    Readings,
    Shots,
    from_codes,
    from_counts,
)
from twtq_pl.devices.sizing import qubits_needed
from twtq_pl.devices.wrapped_devices import FoldKeepingDevice, MeteredDevice
from twtq_pl.limits import MAX_SHOTS
from twtq_pl.ops import qnodes
from twtq_pl.ops.measurements import AllOrders, CostLevels, DrawCount, StepOrders, Tally
from twtq_pl.records.submission import SubmissionRecord, sdk_versions
from twtq_pl.request import Request

_SEARCH_SHOTS = 100
"""The shots of each of a search's submissions to a machine, unless `shots` is set."""
_FEWEST_SUBMISSIONS = 4
"""A small budget is divided so that a search can make at least this many submissions."""


class Planned(NamedTuple):
    """The most that a run would send of one kind of circuit."""

    purpose: Purpose
    runner: "Runner"
    spec: CircuitSpec | None
    """None for a user's method, whose circuits are not known until it runs."""
    parameters: Parameters
    rounds: int
    """The rounds of amplitude amplification."""
    qubits: int
    shots: int | None
    """The shots of each circuit; None for exact metrics."""
    circuits: int | None
    """How many such circuits; None where only the time limit bounds their number."""

    @property
    def total(self) -> int | None:
        """The shots of all the circuits together."""
        return None if self.circuits is None else self.circuits * (self.shots or 0)


class Runner:
    """Runs one request's circuits on its `device`, or with `tuning` on its tuning device.

    No device is opened until a circuit is run or `connect` is called.
    """

    def __init__(self, request: Request, tuning: bool = False) -> None:
        self.backend, self.settings = choose_backend(request, tuning)
        self.name, self.budget, self._request = self.backend.name, request.budget, request
        self.widest_sampled = 0
        """The most qubits of any circuit that has been sampled, where that is known."""
        self._devices = OpenDevices(
            self.backend, self.settings, self.budget, request.rng.spawn(1)[0]
        )

    @property
    def seeded(self) -> bool:
        """Whether the run's seed fixes the device's shots."""
        return self.backend.given is None and self.backend.seeded

    @property
    def ideal(self) -> bool:
        """Whether the device is known to be free of noise."""
        may_hide_noise = self.backend.given is not None and not self.backend.takes_stages
        return self.backend.noiseless and not (self.settings.noisy or may_hide_noise)

    # Planning, which refuses what the run itself would.

    def width(
        self,
        spec: CircuitSpec,
        parameters: Parameters,
        rounds: int,
        method: str = "",
        shots: int | None = 1,
    ) -> int:
        """The qubits that the circuit takes on the device, if it is differentiated by `method`."""
        return qubits_needed(self.backend, spec, parameters, rounds, method, shots)

    def qnode_width(self, spec: CircuitSpec, shots: int | None, method: str) -> int:
        """The `width` of a QNode, whose parameters are not known yet."""
        stand_ins = spec.ansatz.parameters(self.settings, 1.0)
        return self.width(spec, stand_ins, spec.circuit.amplify, method, shots)

    def diff_method(self, shots: int | None, max_diff: int = 1) -> str:
        """How PennyLane will differentiate on this device."""
        return choose_diff_method(self.backend, self.settings.diff_method, shots, max_diff)

    def plan(
        self,
        purpose: Purpose,
        spec: CircuitSpec,
        parameters: Parameters,
        rounds: int,
        shots: int | None,
        circuits: int | None,
        method: str = "",
    ) -> Planned:
        """Describe one kind of circuit that the run will send, or refuse it."""
        qubits = self.width(spec, parameters, rounds, method, shots)
        return Planned(purpose, self, spec, parameters, rounds, qubits, shots, circuits)

    def connect(self, planned: Planned) -> None:
        """Open a paid device, to refuse what only the machine can tell before anything is paid."""
        if self.backend.paid:
            target = self._devices.target(planned.qubits, exact=not planned.shots)
            target.device.check_shots(planned.shots)

    def search_shots(self, qubits: int | None = None) -> int | None:
        """Shots per submission in a search; None on a device where a circuit costs only its shots.

        If `qubits` is given, this opens the machine to keep within its range of shots.
        """
        if not self.backend.queues:
            return None
        limit, account = self.budget.limit, self.budget.account
        shots = _SEARCH_SHOTS
        if account and (first := account.ledger.standing(account.run).get(0)):
            # A resumed search must ask for the same, whatever its budget now.
            return self.settings.shots or first.shots
        if limit:
            shots = min(shots, max(limit // _FEWEST_SUBMISSIONS, 1))
        least, most = self.backend.least_shots(), MAX_SHOTS
        if qubits and self.backend.paid:
            least, most = self.shot_range(qubits)
        return self.settings.shots or min(max(shots, least), most)

    def shot_range(self, qubits: int) -> tuple[int, int]:
        """Open a paid machine, and return the fewest and the most shots of one submission."""
        machine = self._devices.target(qubits, exact=False).device.target_device
        return self.backend.shot_range(machine)

    # Running circuits.

    def warm_up(self, qubits: int) -> None:
        """Open the device and do its one-off work, before a search starts its clock."""
        self.backend.warm_up(self._devices.target(qubits, exact=False).device)

    def reported(self) -> AbstractContextManager[None]:
        """A context in which the device's failure becomes a `DeviceError`."""
        return reported(self.name, self.settings.device_options)

    @one_thread_at_a_time()
    def qnode(
        self, spec: CircuitSpec, shots: int | None, tuning: bool, max_diff: int = 1
    ) -> qp.QNode:
        """The differentiable QNode of the metrics. One for `tuning` leaves out `p_optimal`."""
        method = self.diff_method(shots, max_diff)
        fixed = tuning or self.settings.diff_method != "best" or method == "parameter-shift"
        how = qnodes.Differentiation(method, fixed, max_diff)
        target = self._devices.target(self.qnode_width(spec, shots, method), exact=shots is None)
        # A tuner's shots go into the result. A user's QNode may be given shots later on.
        needs_counting = shots if tuning else self.budget.limit
        if needs_counting and not self.backend.paid:
            target = target._replace(device=MeteredDevice(target.device, self.budget))
        if self.backend.takes_barriers:
            target = target._replace(device=FoldKeepingDevice(target.device))
        given, units = self._request.as_given, self._request.given_units
        if tuning:  # a tuner works in cost units
            given, units = self.settings, None
        defaults = spec.ansatz.parameters(given)
        return qnodes.metrics_qnode(spec, target, defaults, how, shots, tuning, units)

    @one_thread_at_a_time()
    def measure(
        self, spec: CircuitSpec, parameters: Parameters, shots: int | None
    ) -> CostDistribution | Shots:
        """Run the circuit for a result to report: with `shots` sampled, and without them exact."""
        rounds = spec.circuit.amplify
        if shots:
            return self.sample(spec, parameters, rounds, shots, to_report=True)
        target = self._devices.target(self.width(spec, parameters, rounds, shots=None), exact=True)
        if target.estimates:
            # The costs are those of schedules, and an accepted order may break a precedence.
            accepted = qp.expval(Tally(target.wires(spec), spec, "accepted"))
            acceptance, (costs, masses), (total, passing) = qnodes.drawn(
                spec, target, parameters, rounds, None, accepted, CostLevels(spec), DrawCount()
            )
            draws = Draws(total, passing, rounds)
            return CostDistribution(float(acceptance), costs, masses, draws)
        if self.backend.paid:  # no shots are bought, so the plugin's own device will do
            target = target._replace(device=target.device.target_device, takes_tallies=False)
        with self.reported():
            acceptance, (costs, masses) = qnodes.levels_qnode(spec, target, parameters)()
        every = not self.backend.holds_few_states
        return CostDistribution(
            float(acceptance), np.asarray(costs), np.asarray(masses), None, every
        )

    def sample(
        self,
        spec: CircuitSpec,
        parameters: Parameters,
        rounds: int,
        shots: int,
        to_report: bool = False,
    ) -> Shots:
        """Run the circuit with shots. `to_report` adds the draws that a result's intervals need.

        A search must never ask for those, since they would tell it more than its shots do.
        """
        if self.backend.estimates:
            return self._drawn_shots(spec, parameters, rounds, shots, to_report)
        return from_counts(spec, self.counts(spec, parameters, rounds, shots))

    @one_thread_at_a_time()
    def counts(
        self, spec: CircuitSpec, parameters: Parameters, rounds: int, shots: int
    ) -> dict[str, int]:
        """Run the circuit, and return how often each bit string of its measured wires came up."""
        qubits = self.width(spec, parameters, rounds, shots=shots)
        target = self._devices.target(qubits, exact=False)
        self.budget.check(shots)
        with self.reported():
            counts = qnodes.sample_counts(spec, target, parameters, rounds, shots)
        if not self.backend.paid:  # a paid device counts its own shots
            self.budget.used += shots
        if details := self.backend.describe_last_circuit(target.device):
            record: dict[str, object] = {
                "id": None,
                "device": self.name,
                "shots": shots,
                "counts": counts,
            }
            record |= {"measured_wires": len(spec.wires.measured), **details}
            self.budget.submissions.append(
                SubmissionRecord.model_validate({**record, "versions": sdk_versions(self.name)})
            )
        self.widest_sampled = max(self.widest_sampled, qubits)
        return counts

    def _drawn_shots(
        self, spec: CircuitSpec, parameters: Parameters, rounds: int, shots: int, to_report: bool
    ) -> Shots:
        """Shots from `twtq.sampler`, which returns schedules, since bit strings would be huge."""
        ours = self.backend.given is None  # and so of any width
        target = self._devices.target(0 if ours else spec.wires.total, exact=False)
        circuit = spec, target, parameters, rounds, shots
        self.budget.check(shots)
        if spec.threshold is None or to_report:
            measured = AllOrders(), DrawCount()
            (every, accepted), (total, passing) = qnodes.drawn(*circuit, *measured)
            self.budget.used += shots
            readings = Readings(every, accepted, np.ones(shots, np.int64))
            codes = every[accepted]
            found = from_codes(spec, codes, readings.times[accepted], shots, lambda: readings)
            return found._replace(draws=Draws(total, passing, rounds)) if to_report else found
        if ours:  # making PennyLane's objects for this circuit takes longer than simulating it
            codes, rejected = target.device.step_orders(spec, rounds, shots, parameters.logits)
        else:
            codes, rejected = qnodes.drawn(*circuit, StepOrders())
        self.budget.used += shots

        def all_shots() -> Readings:
            every = np.concatenate([codes, rejected()]) if len(codes) < shots else codes
            return Readings(every, np.arange(shots) < len(codes), np.ones(shots, np.int64))

        return from_codes(spec, codes, np.ones(len(codes), np.int64), shots, all_shots)
