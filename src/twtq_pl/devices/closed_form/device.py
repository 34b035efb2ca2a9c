"""`twtq.spectrum`, an exact simulator of these circuits, and its base class `ClosedFormDevice`."""

from abc import abstractmethod
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import numpy as np
import pennylane as qp
from pennylane.devices.modifiers import simulator_tracking, single_tape_support

from twtq_pl.circuits.normalisation import cells_move
from twtq_pl.classical.check import proved_optimum
from twtq_pl.classical.counting import load_kernels, refusal
from twtq_pl.common.autodiff import library
from twtq_pl.devices.capacity import check_countable
from twtq_pl.devices.closed_form import measuring
from twtq_pl.devices.closed_form.counted import ExactCostDistribution
from twtq_pl.devices.closed_form.enumerated import EnumeratedSchedules, listed
from twtq_pl.devices.closed_form.outcome import Layered, Outcome, draw_shots
from twtq_pl.devices.closed_form.population import Population
from twtq_pl.devices.closed_form.program import USE_GATE_DEVICE, StageProgram, read_program
from twtq_pl.devices.closed_form.swap_mixed import swap_mixed
from twtq_pl.errors import InputError, LimitError
from twtq_pl.ops.measurements import AllOrders, DrawCount
from twtq_pl.ops.register import wire_range
from twtq_pl.problem.cost_model import CostModel
from twtq_pl.settings.names import SPECTRUM
from twtq_pl.settings.resolving import resolve

_PLAIN_BYTES, _TRACED_BYTES = 80, 240
"""The memory for each cost level, without and with a gradient, which keeps every array."""


class ClosedFormDevice(qp.devices.Device):
    """Runs the stages without gates. A subclass supplies the prepared probability of each cost."""

    def __init__(
        self,
        wires: Any = None,
        seed: Any = "global",
        memory_limit: float = 4.0,
        check_effort: float = 1.0,
    ) -> None:
        super().__init__(wires=wires)
        if isinstance(seed, str) and seed == "global":
            seed = np.random.randint(2**31)  # noqa: NPY002 (what "global" means in PennyLane)
        self._rng = np.random.default_rng(seed)
        limits = resolve({"memory_limit": memory_limit, "check_effort": check_effort})
        self._limit, self._check_effort = limits.memory_limit * 1e9, limits.check_effort
        self._optima: dict[CostModel, int | None] = {}

    def optimum(self, model: CostModel) -> int | None:
        """Return the optimum if it can be proved. The last is kept, as training asks each step."""
        if model not in self._optima:
            self._optima = {model: proved_optimum(model, self._check_effort, self._limit / 1e9)}
        return self._optima[model]

    def mixed(self, program: StageProgram, shots: int | None) -> Population:
        """Return the states after QAOA's layers, under the swap mixer or the x mixer."""
        return swap_mixed(
            program, self.name, self._limit, partial(self.optimum, program.spec.model)
        )

    @abstractmethod
    def population(self, program: StageProgram, whole: bool, shots: int | None) -> Population:
        """Return the states that the program prepares, grouped by cost.

        Costs that the filter always rejects may be left out, unless `whole` is set. `shots` is the
        number that will be drawn from the population.
        """

    def supports_derivatives(self, execution_config: Any = None, circuit: Any = None) -> bool:
        return execution_config is None or execution_config.gradient_method in ("best", "backprop")

    def setup_execution_config(self, config: Any = None, circuit: Any = None) -> Any:
        config = config or qp.devices.ExecutionConfig()
        if config.gradient_method == "best":
            config = replace(config, gradient_method="backprop")
        return config

    def preprocess_transforms(self, execution_config: Any = None) -> Any:
        return qp.CompilePipeline()

    def execute(self, circuits: Any, execution_config: Any = None) -> Any:
        return tuple(self._run(tape) for tape in circuits)

    def _run(self, tape: Any) -> Any:
        program = read_program(tape.operations, self.name)
        if self.wires is not None:
            named = program.wires + tape.wires
            if stray := [label for label in named if label not in self.wires]:
                raise InputError(
                    f"the circuit uses wire {stray[0]!r}, which the device lacks; give the device "
                    "the register's wires, or leave its wires unset"
                )
        results = []
        for shots in list(tape.shots) or [None]:
            found = self._broadcast(program, tape.measurements, shots)
            results.append(found[0] if len(found) == 1 else tuple(found))
        return tuple(results) if tape.shots.has_partitioned_shots else results[0]

    def _broadcast(self, program: StageProgram, measurements: Any, shots: int | None) -> list[Any]:
        """Measure all broadcast points at once if that fits in memory, or else one by one."""
        if not (points := program.points):
            return self._measure(program, measurements, shots)
        if not (shots or program.mixes_locally or (program.filtered and cells_move(program.spec))):
            try:
                return self._measure(program, measurements, shots)
            except LimitError:
                if program.traced:
                    raise
        each = (self._measure(program.at(point), measurements, shots) for point in range(points))
        return [
            list(column) if isinstance(column[0], dict) else library(*column).stack(column)
            for column in zip(*each, strict=True)
        ]

    def _measure(self, program: StageProgram, measurements: Any, shots: int | None) -> list[Any]:
        wires = self.wires or _default_order(program.wires)
        averaged = [one for one in measurements if not measuring.needs_shots(one)]
        if averaged:
            whole = any(measuring.needs_every_cost(one, program) for one in averaged)
            averages = measuring.Averages(self._outcome(program, whole, shots), shots, self._rng)
        if len(averaged) < len(measurements):
            without_bits = AllOrders | DrawCount
            in_bits = not all(isinstance(one, without_bits) for one in measurements)
            drawn = self._sample(program, shots, in_bits)
        return [
            measuring.from_shots(drawn, one, program, wires, self.name)
            if measuring.needs_shots(one)
            else averages.answer(one, wires, self.name)
            for one in measurements
        ]

    def _outcome(self, program: StageProgram, whole: bool, shots: int | None) -> Outcome:
        if program.mixes_locally:
            return Outcome(program, self.mixed(program, shots))
        population = self.population(program, whole, shots)
        each = _TRACED_BYTES * max(len(program.layers), 1) if program.traced else _PLAIN_BYTES
        if (needed := each * len(population.costs) * max(program.points, 1)) > self._limit:
            raise refusal(len(program.spec.model), needed, self._limit, self.name)
        return (Layered if program.layers else Outcome)(program, population)

    def _sample(self, program: StageProgram, shots: int | None, in_bits: bool) -> Any:
        spec = program.spec
        if not shots:
            raise InputError("sample and counts need shots; set them with qp.set_shots")
        if (needed := shots * (12 * spec.wires.total * in_bits + 48 * spec.slots)) > self._limit:
            raise LimitError(
                f"{shots:,} shots of {spec.wires.total} qubits take {needed / 1e9:.3g} GB, and "
                f"memory_limit is {self._limit / 1e9:g} GB; take fewer shots, or raise it"
            )
        program = program.with_angles(measuring.plain)
        parameters = program.parameters._replace(logits=measuring.plain(program.parameters.logits))
        if program.mirror and parameters.alpha_beta != program.mirror.alpha_beta:
            raise InputError(
                f"{self.name} draws shots only where Amplify has the alpha and beta of CostPhase; "
                f"give it those, or {USE_GATE_DEVICE}"
            )
        program = program._replace(parameters=parameters, mirror=None)
        return draw_shots(self._outcome(program, False, shots), shots, self._rng)


@lru_cache(maxsize=16)
def _default_order(wires: Any) -> Any:
    """The wire order that default.qubit uses: as given, but sorted if the labels are 0, 1, …."""
    return wire_range(len(wires)) if set(wires) == set(range(len(wires))) else wires


class SpectrumDevice(ClosedFormDevice):
    """Simulates the stages exactly from the number of schedules at each cost.

    It is a classical simulator, and knows the optimum; callers get only measurement results.
    `memory_limit` is in gigabytes. In the neighbourhood encoding, `check_effort` limits the proof
    of the optimum for `p_optimal`.
    """

    name = SPECTRUM
    load_kernels = staticmethod(load_kernels)

    def population(self, program: StageProgram, whole: bool, shots: int | None) -> Population:
        check_countable(spec := program.spec)
        if around := spec.neighbourhood:
            optimum = partial(self.optimum, spec.model)
            return EnumeratedSchedules(
                spec, around.listed_costs, around.numbered_orders, optimum=optimum
            )
        if guide := program.spec.guide:
            return listed(program.spec, guide, program.parameters.logits, self._limit)
        return ExactCostDistribution(program, self._limit, whole)


SpectrumDevice = simulator_tracking(single_tape_support(SpectrumDevice))  # type: ignore[misc]
