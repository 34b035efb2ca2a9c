"""Everything that defines a circuit, apart from its trainable parameters."""

import secrets
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pkgutil import resolve_name
from typing import Any, NamedTuple, Protocol, cast

import numpy as np

from twtq_pl.circuits.ansatz import Ansatz, Filter, Parameters
from twtq_pl.circuits.encodings.base import Encoding, SlotEncoding
from twtq_pl.circuits.oracle_widths import OracleWidths, oracle_widths
from twtq_pl.circuits.states import RegisterStates
from twtq_pl.errors import InputError
from twtq_pl.gates.blocks import Angle, Block
from twtq_pl.problem.cost_model import CostModel
from twtq_pl.problem.custom_cost import CustomCost
from twtq_pl.problem.drawing import Drawer
from twtq_pl.problem.guide import Guide
from twtq_pl.problem.neighbourhood import Neighbourhood, NeighbourhoodDrawer, neighbourhood_of
from twtq_pl.problem.standard_units import StandardUnits, standard_units
from twtq_pl.problem.window import FramedWindow
from twtq_pl.settings.circuit_tables import (
    ENCODINGS,
    MIXERS,
    NORMALISATIONS,
    PREPARATIONS,
    MixerRow,
    NormalisationRow,
    PreparationRow,
)
from twtq_pl.settings.models import CircuitSettings


@dataclass(frozen=True)
class WireLayout:
    """The wires from 0: the schedule register, the controls, then the work qubits (ancillas).

    One further wire, the spare, is used only to lower multi-controlled gates.
    """

    schedule: range
    controls: range
    """A shot is accepted where all of these read 0. QAOA has none."""
    work: range
    dirty: range
    """The work wires that the inverse of the preparation leaves non-zero on states that it did not
    prepare. A reflection must include them; all other work wires return to 0 on every state."""
    clean: range
    """Under `minimise: toffolis`, the work wires that only the oracle uses. They are at 0 during
    the preparation and the reflections, whose multi-controlled gates borrow them."""

    @property
    def measured(self) -> range:
        """The schedule's wires and the controls."""
        return range(self.controls.stop)

    @property
    def total(self) -> int:
        """The number of qubits, without the spare."""
        return self.work.stop


class CustomGates(Protocol):
    """A user's preparation or QAOA mixer. `ops/` converts its PennyLane gates to a block."""

    def as_preparation(self, spec: "CircuitSpec") -> Block: ...

    def as_mixer(self, spec: "CircuitSpec", delta: Angle) -> Block: ...


@dataclass(frozen=True)
class CircuitSpec:
    """A circuit's settings applied to one set of jobs. Its wires and states follow from them."""

    model: CostModel
    circuit: CircuitSettings
    ansatz: Ansatz
    start: CustomGates | None = None
    guide: Guide | None = None
    own_mixer: CustomGates | None = None
    centre: tuple[int, ...] | None = None
    """In the neighbourhood encoding, the schedule that all zeros stand for."""

    def __post_init__(self) -> None:
        model = self.model
        if (
            self.circuit.oracle == "local"
            and self.neighbourhood
            and not self.neighbourhood.is_local
        ):
            raise InputError(
                "oracle is local, which needs a sum over the jobs, with no set-ups, release dates "
                "or precedences; set oracle to table, which takes up to 17 jobs"
            )
        if model.setups or model.precedences:
            self._refuse_non_schedules("set-ups" if model.setups else "precedences")
        if isinstance(model, FramedWindow) and self.preparation.leaks:
            raise InputError(
                "the search splits these jobs into windows that are evaluated within the whole "
                "schedule, so the non-schedules that the grover preparation leaks have no cost; "
                "use the exact-grover or direct preparation"
            )
        if not self.ansatz.filters:
            self.check_cost_layer()

    def check_filter(self) -> None:
        """Raise an error if the oracle cannot apply the filter's normalisation."""
        if self.circuit.oracle == "local" and not self.normalisation.is_linear:
            raise InputError(
                f"oracle is local, which applies only phases that are linear in the cost, and "
                f"normalisation is {self.circuit.in_words('normalisation')}; set normalisation to "
                "linear, or oracle to table"
            )

    def check_cost_layer(self) -> None:
        """Raise an error if QAOA cannot convert the cost into phases."""
        if self.model.is_custom and self.model.precedences:
            raise InputError(
                f"objective is {self.circuit.in_words('objective')} and the jobs have precedences, "
                "so no suitable penalty is known for QAOA's phases; penalise broken precedences "
                "in the function, and remove precedences from the jobs"
            )

    def _refuse_non_schedules(self, data: str) -> None:
        """Raise an error if dummy or repeated jobs can occur, for which `data` is undefined."""
        if self.preparation.leaks:
            raise InputError(
                f"the jobs have {data}, which are undefined for the non-schedules that the grover "
                "preparation leaks; use the exact-grover or direct preparation (and a method other "
                "than paper)"
            )
        if self.slots > len(self.model):
            raise InputError(f"pad is set, and dummy jobs have no {data}; remove pad")
        if self.states.leak:
            raise InputError(
                f"the jobs have {data}, so a preparation function must prepare only schedules, "
                "which is checked only for the table oracle; set oracle to table"
            )

    @cached_property
    def encoding(self) -> Encoding:
        job_count = len(self.model)
        slots = 1 << (job_count - 1).bit_length() if self.circuit.pad else job_count
        row = ENCODINGS[self.circuit.encoding]
        cheaper = row.with_few_toffolis if self.circuit.minimise == "toffolis" else None
        centre = (self.centre,) if self.centre else ()
        return _encoding(cheaper or row.implementation, slots, *centre)

    @cached_property
    def neighbourhood(self) -> Neighbourhood | None:
        """The schedules that the register holds, if those are not all the orders."""
        return neighbourhood_of(self.model, self.centre) if self.centre else None

    @property
    def units(self) -> StandardUnits:
        """The standard units of the schedules that the register holds."""
        return self.neighbourhood.units if self.neighbourhood else standard_units(self.model)

    def drawer(self, rng: np.random.Generator, logits: Any = None) -> Drawer | NeighbourhoodDrawer:
        """Return a classical source of the schedules that the built-in preparation makes."""
        if self.neighbourhood:
            return NeighbourhoodDrawer(self.neighbourhood, rng)
        return Drawer(self.model, self.guide, logits, rng)

    @property
    def preparation(self) -> PreparationRow:
        """The properties of the circuit's preparation."""
        return PREPARATIONS[self.circuit.preparation]

    @property
    def normalisation(self) -> NormalisationRow:
        """The properties of the circuit's normalisation."""
        return NORMALISATIONS[self.circuit.normalisation]

    @property
    def mixer(self) -> MixerRow:
        """The properties of the circuit's mixer."""
        return MIXERS[self.circuit.mixer]

    @property
    def slot_encoding(self) -> SlotEncoding:
        """The encoding as a `SlotEncoding`, for code that the settings allow only with one."""
        return cast(SlotEncoding, self.encoding)

    @property
    def slots(self) -> int:
        """The number of positions in a schedule: the jobs and any dummy jobs."""
        return self.encoding.slots

    @property
    def threshold(self) -> int | None:
        """A step filter's threshold in integer cost steps, or None for any other circuit."""
        threshold = self.ansatz.threshold if isinstance(self.ansatz, Filter) else None
        if threshold is not None and self.model.precedences:  # it accepts no infeasible order
            return min(threshold, self.model.infeasible_from)
        return threshold

    @property
    def users_normalisation(self) -> Callable[..., Any] | None:
        """The user's function from costs, α and β to Fn, if the filter has one."""
        return self.ansatz.function if isinstance(self.ansatz, Filter) else None

    def with_current_costs(self) -> "CircuitSpec":
        """Return the same circuit, for which a user's objective will be called afresh.

        Costs are cached by cost model, but a QNode or a register outlives the call that made it,
        and the objective's data may change. So each execution gets a model that is in no cache.
        """
        if not isinstance(self.model, CustomCost):
            return self
        return replace(self, model=replace(self.model, serial=secrets.randbits(64)))

    def for_counting(self) -> "CircuitSpec":
        """Return a circuit with the same gates that does not call the user's normalisation.

        Gates are counted at placeholder values of α and β, where that function may be undefined.
        """
        if self.users_normalisation is None:
            return self
        return replace(self, ansatz=Filter(function=_placeholder_normalisation))

    @property
    def uniform(self) -> bool:
        """Whether the preparation is the uniform superposition of exactly the M! schedules."""
        return self.preparation.uniform and not self.centre

    @cached_property
    def states(self) -> RegisterStates:
        # A user's preparation may make any row of codes that the oracle can evaluate.
        leak = self.circuit.oracle == "arithmetic" if self.start else self.preparation.leaks
        if self.own_mixer and self.circuit.oracle == "arithmetic":  # it may reach any such row
            leak = leak or not (self.model.setups or self.model.precedences)
        codes = self.slot_encoding.codes if leak else None
        return RegisterStates(self.model, self.slots, codes, self.neighbourhood)

    @cached_property
    def oracle_widths(self) -> OracleWidths:
        return oracle_widths(self.states, self.slot_encoding, self.circuit)

    @cached_property
    def wires(self) -> WireLayout:
        """The wire layout. The preparation and the oracle share the same work wires."""
        if self.preparation.by_grover_search:
            work, dirty = self.slot_encoding.mark_work, 0
        else:
            flags = self.encoding.flag_work(self.guide)
            work = dirty = 0 if self.start else self.encoding.shuffle_work + flags
        preparing = work
        work += self.encoding.clean_work
        if self.circuit.oracle == "arithmetic":
            work = max(work, sum(self.oracle_widths))
        schedule = self.encoding.qubits
        first_clean = preparing if self.circuit.minimise == "toffolis" else work
        # A single job may need no wires, and a device must have something to measure.
        measures_controls = self.ansatz.filters or not schedule
        on_a_line = self.circuit.oracle == "local" and not (
            measures_controls or self.mixer.reflects
        )
        first_work = schedule + (0 if on_a_line else self.circuit.controls)
        return WireLayout(
            schedule=range(schedule),
            controls=range(schedule, first_work if measures_controls else schedule),
            work=range(first_work, first_work + work),
            dirty=range(first_work, first_work + dirty),
            clean=range(first_work + first_clean, first_work + work),
        )

    def stepped(self, threshold: int, guide: Guide | None = None) -> "CircuitSpec":
        """The same register with a step filter at `threshold`, and optionally another guide."""
        circuit = _with_step_filter(self.circuit)
        return CircuitSpec(self.model, circuit, Filter(threshold), self.start, guide or self.guide)


def _placeholder_normalisation(costs: Any, alpha: Any, beta: Any) -> Any:
    return 0.5 + 0 * costs


class BoundCircuit(NamedTuple):
    """A circuit with all that a device needs to run it."""

    spec: CircuitSpec
    parameters: Parameters
    rounds: int
    """The rounds of amplitude amplification."""
    shots: int | None = 1
    """None for exact metrics."""
    diff_method: str = ""
    """How the circuit is differentiated, if it is."""
    noise_scale: int = 1
    """For zero-noise extrapolation, the odd factor by which folding multiplies the gates."""
    calibrates: int | None = None
    """For readout correction, the bit that is prepared on every wire in place of the circuit."""


@lru_cache(maxsize=16)
def _encoding(implementation: str, *arguments: object) -> Encoding:
    encoding: Encoding = resolve_name(implementation)(*arguments)
    return encoding


@lru_cache(maxsize=16)
def _with_step_filter(circuit: CircuitSettings) -> CircuitSettings:
    """A step accepts or rejects with certainty, so one control is enough."""
    return circuit.model_copy(update={"normalisation": "step", "controls": 1, "amplify": 0})


def check_built_in(spec: CircuitSpec, device: str) -> None:
    """Raise an error for a user's preparation or mixer, on a device that does not apply gates."""
    if spec.start or spec.own_mixer:
        setting = "preparation" if spec.start else "mixer"
        raise InputError(
            f"{setting} is {spec.circuit.in_words(setting)}, and {device} runs no gates; use a "
            "gate device such as lightning.qubit or twtq.sparse"
        )
