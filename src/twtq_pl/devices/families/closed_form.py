"""The runners of `twtq.spectrum` and `twtq.sampler`, which simulate stages without gates."""

from math import ceil
from typing import Any

import numpy as np
import pennylane as qp
from pennylane.devices import Device
from pennylane.tape import QuantumScript
from pennylane.wires import Wires

from twtq_pl.circuits.ansatz import Parameters
from twtq_pl.circuits.spec import BoundCircuit, CircuitSpec
from twtq_pl.common.threads import one_thread_at_a_time
from twtq_pl.devices.capacity import check_countable, draws_for
from twtq_pl.devices.readings import (
    CostDistribution,
    Draws,
    Reading,
    Readings,
    Shots,
    from_codes,
)
from twtq_pl.devices.runner import Capacity, Runner, draw_seed
from twtq_pl.limits import (
    DRAWS,
    LISTED_WINDOW,
    MAX_FULL_SPECTRUM_JOBS,
    MAX_LEAKY_JOBS,
    MAX_LISTED_JOBS,
    MAX_LISTED_NEIGHBOURHOOD,
    MAX_SPECTRUM_JOBS,
    WINDOW,
)
from twtq_pl.ops.measurements import (
    AcceptedObservable,
    AllOrders,
    CostLevels,
    DrawCount,
    StepOrders,
)
from twtq_pl.ops.register import wire_range
from twtq_pl.ops.stages import stages
from twtq_pl.request import Request
from twtq_pl.settings.models import Settings
from twtq_pl.settings.resolving import method_row

_PASSING_DRAWS = 250
"""How many of the sampler's draws should pass the filter for its acceptance to be measurable."""


class Spectrum(Runner):
    """`twtq.spectrum`, which gives exact results by counting the schedules at each cost."""

    diff_methods = ("backprop",)
    rounding_floor = 1e-280
    seeded = any_width = True

    @classmethod
    def capacity(cls, spec: CircuitSpec) -> Capacity:
        whole, window = MAX_SPECTRUM_JOBS, WINDOW
        if spec.neighbourhood:
            return Capacity(MAX_LISTED_NEIGHBOURHOOD, window)
        if spec.states.leak:
            whole = window = MAX_LEAKY_JOBS
        elif spec.guide or not spec.model.separable:
            whole, window = MAX_LISTED_JOBS - 1, LISTED_WINDOW
        return Capacity(whole, window, any_threshold=MAX_FULL_SPECTRUM_JOBS)

    def width(self, circuit: BoundCircuit) -> int:
        check_countable(circuit.spec)
        return circuit.spec.wires.total

    def warm_up(self, qubits: int) -> None:
        self._device(qubits, exact=False).load_kernels()

    def classical_parts(self) -> tuple[str, ...]:
        return (f"the device: {self.name} simulates the circuit by counting schedules",)

    @property
    def _noiseless(self) -> bool:
        return True

    def _open(self, wires: int, rng: np.random.Generator, exact: bool) -> Device:
        limit, effort = self.settings.memory_limit, self.settings.check_effort
        return self._new_device(
            self.options, seed=draw_seed(rng), memory_limit=limit, check_effort=effort
        )

    def _counts(self, device: Device, tape: QuantumScript, circuit: BoundCircuit) -> dict[str, int]:
        counts: dict[str, int] = device.execute([tape])[0]
        self.budget.used += tape.shots.total_shots
        return counts


class Sampler(Spectrum):
    """`twtq.sampler`, which gives estimates by drawing schedules from the preparation.

    Its shots are returned as schedules, since a single bit string may take a megabyte.
    """

    def __init__(
        self,
        request: Request,
        settings: Settings,
        given: Device | None = None,
        tuning: bool = False,
    ) -> None:
        super().__init__(request, settings, given, tuning)
        if not (request.task and method_row(settings, request.task).tunes_filter):
            return
        draws = max(DRAWS, ceil(_PASSING_DRAWS / settings.target))
        if tuning and given is not None:
            # Tune on a second device, so that the user's has fresh draws for the final metrics.
            self.options, self.given = {"draws": max(draws, given.draws)}, None
        else:
            self.options = {"draws": draws, **self.options}

    def sample(self, circuit: BoundCircuit) -> Shots:
        """Sample without filling `Shots.draws`, which would tell a search more than shots can."""
        spec, shots = circuit.spec, circuit.shots or 0
        if spec.threshold is None:
            return self._every_shot(circuit)._replace(draws=None)
        device = self._device_for_shots(spec, shots)
        if self.given is None:  # creating PennyLane's objects takes longer than the simulation
            codes, rejected = device.step_orders(
                spec, circuit.rounds, shots, circuit.parameters.logits
            )
        else:
            codes, rejected = _execute(device, circuit, StepOrders())
        self.budget.used += shots

        def all_shots() -> Readings:
            every = np.concatenate([codes, rejected()]) if len(codes) < shots else codes
            return Readings(every, np.arange(shots) < len(codes), np.ones(shots, np.int64))

        return from_codes(spec, codes, np.ones(len(codes), np.int64), shots, all_shots)

    @one_thread_at_a_time()
    def evaluate(self, spec: CircuitSpec, parameters: Parameters) -> CostDistribution:
        circuit = BoundCircuit(spec, parameters, spec.circuit.amplify, None)
        device = self._device(self.width(circuit), exact=True)
        # The costs are those of schedules, and an accepted order may break a precedence.
        accepted = qp.expval(AcceptedObservable(wire_range(1), spec, "accepted"))
        acceptance, (costs, masses), (total, passing) = _execute(
            device, circuit, accepted, CostLevels(spec), DrawCount()
        )
        draws = Draws(total, passing, circuit.rounds)
        return CostDistribution(float(acceptance), costs, masses, self.rounding_floor, True, draws)

    def measure(self, spec: CircuitSpec, parameters: Parameters, shots: int | None) -> Reading:
        """Run the circuit and include `draws`, which the result's confidence intervals need."""
        if shots:
            return self._every_shot(BoundCircuit(spec, parameters, spec.circuit.amplify, shots))
        return self.evaluate(spec, parameters)

    @classmethod
    def capacity(cls, spec: CircuitSpec) -> Capacity:
        # From a uniform preparation, a search of M jobs takes about 25·M! draws at each threshold.
        return Capacity(8, 6)

    def width(self, circuit: BoundCircuit) -> int:
        spec, draws = circuit.spec, self.options.get("draws")
        draws = draws if type(draws) is int else DRAWS  # the device refuses anything else
        is_drawn_last = spec.mixer.flips_wires and not spec.ansatz.filters  # after the layers
        reflections = 0 if is_drawn_last else spec.ansatz.reflections(circuit.rounds)
        draws_for(spec, reflections, circuit.shots, draws, self.settings.memory_limit * 1e9)
        return spec.wires.total

    def confidence(self, wanted: float) -> float | None:
        return None

    def classical_parts(self) -> tuple[str, ...]:
        return (f"the device: {self.name} simulates the circuit by drawing schedules",)

    def _wires(self, spec: CircuitSpec, device: Device) -> Wires:
        """Return the wires. Users never see a tuning circuit, so one label represents them all."""
        return wire_range(1) if self.tuning else super()._wires(spec, device)

    def _device_for_shots(self, spec: CircuitSpec, shots: int) -> Device:
        # A device that we open has no fixed wires, so the circuit's width is not needed.
        device = self._device(0 if self.given is None else spec.wires.total, exact=False)
        self.budget.check(shots)
        return device

    @one_thread_at_a_time()
    def _every_shot(self, circuit: BoundCircuit) -> Shots:
        """Draw the accepted and the rejected shots at once, and count the draws behind them."""
        spec, shots = circuit.spec, circuit.shots or 0
        device = self._device_for_shots(spec, shots)
        (every, accepted), (total, passing) = _execute(device, circuit, AllOrders(), DrawCount())
        self.budget.used += shots
        readings = Readings(every, accepted, np.ones(shots, np.int64))
        found = from_codes(spec, every[accepted], readings.times[accepted], shots, lambda: readings)
        return found._replace(noiseless=True, draws=Draws(total, passing, circuit.rounds))


@one_thread_at_a_time()
def _execute(device: Device, circuit: BoundCircuit, *measurements: Any) -> Any:
    """Run the circuit on the sampler with one label for all its wires, and without a QNode."""
    applied = stages(circuit.spec, circuit.parameters, circuit.rounds, wire_range(1))
    return device.execute([QuantumScript(applied, measurements, shots=circuit.shots)])[0]
