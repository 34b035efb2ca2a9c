"""Every setting, defined once: flags, YAML keys and Python arguments all fill these values."""

import reprlib
from math import pi, sin
from typing import Any, Literal, Self

from pydantic import Field, field_serializer, model_validator

from twtq_pl import limits
from twtq_pl.common.choices import FUNCTION, Choices
from twtq_pl.common.credentials import redacted
from twtq_pl.problem.moves import Move
from twtq_pl.problem.objectives import OBJECTIVES, formula_of
from twtq_pl.settings.circuit_tables import ENCODINGS, MIXERS, NORMALISATIONS, PREPARATIONS
from twtq_pl.settings.method_table import METHODS
from twtq_pl.settings.names import SPECTRUM
from twtq_pl.settings.options import (
    ChoiceName,
    JsonDict,
    Matrix,
    Names,
    Options,
    Real,
    Row,
    Techniques,
    Whole,
)

NO_TIME_LIMIT = 1e9
LOSSES = Choices("loss", {"cost": "built in", "calls": "built in"}, users="a function")

CHOICES: dict[str, Choices[Any]] = {
    choices.setting: choices
    for choices in (OBJECTIVES, ENCODINGS, PREPARATIONS, NORMALISATIONS, MIXERS, METHODS, LOSSES)
}
"""The registry of each setting whose value names a choice."""

TAKE_FUNCTIONS = ("objective", "preparation", "normalisation", "mixer", "loss")
"""The settings that may be given as a plain Python function."""

PREPARATION_OF = {"grover_rounds": "grover"} | dict.fromkeys(
    ("guide", "move", "spread", "follow", "logits"), "guided"
)
"""Maps each preparation-specific setting to the preparation that it selects by default."""


class ExtensionRecord(Options):
    """The identity of the extension that a setting referred to in a run."""

    name: ChoiceName
    """The extension's name, which is the setting's value."""
    hash: str
    """The hash of its code, or the version that its author gave."""
    classical: bool = False
    """Whether it is a method that runs no circuit."""


class CircuitSettings(Options):
    """The settings that determine the circuit, apart from the jobs, α and β."""

    objective: ChoiceName = "tardiness"
    """The cost function for schedules. In Python it may also be a function from rows of job numbers
    to costs."""
    encoding: ChoiceName = "one-hot"
    """How a schedule is encoded in qubits. The neighbourhood encoding holds only the schedules near
    the guide, on M − 1 qubits."""
    preparation: ChoiceName = "direct"
    """How the superposition of schedules is prepared. The paper uses grover, which leaks onto
    non-schedules; guided favours schedules near the guide. In Python it may also be a function that
    applies gates to the schedule wires."""
    grover_rounds: Whole | None = Field(None, ge=0, le=limits.MAX_ROUNDS)
    """The number of rounds in the grover preparation. If unset, it is the paper's number."""
    guide: Names | None = None
    """The schedule near which the guided preparation starts, or the centre of the neighbourhood
    encoding, by job names. If unset, it is the best dispatch rule's."""
    move: Move | None = None
    """How a job leaves its place in the guide. If unset it is pull, but a search cycles through all
    the moves."""
    spread: Real | None = Field(None, ge=1e-12, le=1e12)
    """About how many jobs leave their place in the guide. If unset it is 1.5, but guided search
    chooses its own."""
    follow: Real | None = Field(None, ge=0, lt=1)
    """For the moves pull and push, the probability that a job moves as far as its neighbour just
    did, so that runs of jobs move together. If unset it is 0, but 0.8 in a search with set-ups."""
    logits: Matrix | None = Field(None, repr=False)
    """An M × M array that replaces spread. Job k goes back from 0 to k places, with the
    probabilities that the softmax of row k gives."""
    pad: bool = False
    """Whether to add the paper's dummy jobs, which make the job count a power of two."""
    normalisation: ChoiceName = "sigmoid"
    """How the filter turns a cost into a phase. With step it accepts exactly the costs below
    alpha, and linear is the sigmoid's tangent at alpha. In Python it may also be a function
    `normalisation(costs, alpha, beta)`."""
    controls: Whole = Field(1, ge=1, le=limits.MAX_CONTROLS)
    """The number of control qubits. Each applies the filter once."""
    amplify: Whole = Field(0, ge=0, le=limits.MAX_ROUNDS)
    """The number of rounds of amplitude amplification, which make acceptance likelier."""
    oracle: Literal["table", "arithmetic", "local"] = "table"
    """Whether the costs are listed classically beforehand, computed in gates, or, in the
    neighbourhood encoding, applied as terms on adjacent wires."""
    precision: Whole = Field(12, ge=4, le=16)
    """How many bits of the cost set the filter's angle in the arithmetic oracle."""
    minimise: Literal["qubits", "toffolis"] = "qubits"
    """The resource to minimise. With toffolis the circuit prepares the same state on more qubits,
    and a fault-tolerant machine applies fewer Toffoli gates."""
    mixer: ChoiceName = "grover"
    """QAOA's mixer. The grover mixer reflects about the prepared state, swap partly exchanges the
    jobs in neighbouring slots, and x rotates each wire of the neighbourhood encoding. In Python it
    may also be a function `mixer(delta, wires)` that applies gates to the schedule wires."""

    @model_validator(mode="after")
    def _buildable(self) -> Self:
        self._check_neighbourhood()
        for name, owner in PREPARATION_OF.items():
            is_centre = name == "guide" and self.around_guide
            if getattr(self, name) is not None and self.preparation != owner and not is_centre:
                raise ValueError(
                    f"{name} is set but preparation is {self.preparation}; "
                    f"set preparation to {owner}, or remove {name}"
                )
        if self.follow and self.move == "swap":
            raise ValueError(
                "follow is set and move is swap, which moves no runs of jobs; remove follow, or "
                "set move to pull or push"
            )
        if self.pad and self.preparation == "guided":
            raise ValueError("pad is set, and a guide has no place for dummy jobs; remove pad")
        formula = formula_of(self.objective)
        if formula is None:
            self._check_cost_function()
        elif self.pad and formula.by_slot and self.oracle == "arithmetic":
            raise ValueError(
                f"the arithmetic oracle cannot skip dummy jobs under {self.objective}; "
                "remove pad, or use the table oracle"
            )
        if not ENCODINGS[self.encoding].has_slot_wires:
            self._check_without_slot_wires()
        return self

    def _check_neighbourhood(self) -> None:
        """Reject settings that need the neighbourhood encoding, or that cannot work with it."""
        if not self.around_guide:
            needs_it = {"oracle": self.oracle == "local", "mixer": self.row("mixer").flips_wires}
            for name in filter(needs_it.get, needs_it):
                raise ValueError(
                    f"{name} is {getattr(self, name)}, which needs a schedule for every bit "
                    f"string; set encoding to neighbourhood, or remove {name}"
                )
            return
        refused = {
            name: getattr(self, name) is not None for name in PREPARATION_OF if name != "guide"
        }
        refused |= {
            "pad": self.pad,
            "preparation": not (self.preparation == "direct" or self.is_users("preparation")),
            "oracle": self.oracle == "arithmetic",
            "mixer": self.row("mixer").swaps_slots,
        }
        for name in filter(refused.get, refused):
            instead = {"oracle": "local or table", "mixer": "x", "preparation": "direct"}.get(name)
            raise ValueError(
                f"encoding is {self.encoding}, which does not take {name} "
                f"{reprlib.repr(getattr(self, name))}; "
                + (f"set {name} to {instead}" if instead else f"remove {name}")
            )

    def _check_cost_function(self) -> None:
        """Reject settings that need more from an objective than its value on each schedule."""
        needs_bounds = self.row("normalisation").needs_bounds
        leaks = PREPARATIONS[self.preparation].leaks
        for name, refused, instead, reason in (
            ("oracle", self.oracle != "table", "table", "computes only the built-in costs"),
            ("normalisation", needs_bounds, "sigmoid", "needs proven bounds on the cost"),
            ("preparation", leaks, "exact-grover", "also holds non-schedules, which have no cost"),
        ):
            if refused:
                raise ValueError(
                    f"objective is {self.in_words('objective')} and {name} is "
                    f"{getattr(self, name)}, which {reason}; set {name} to {instead}"
                )

    def _check_without_slot_wires(self) -> None:
        """Reject settings that need an encoding with separate wires for each slot."""
        if PREPARATIONS[self.preparation].by_grover_search or self.oracle == "arithmetic":
            raise ValueError(
                f"the {self.encoding} encoding has no {self.preparation} preparation with the "
                f"{self.oracle} oracle; set preparation to direct and oracle to table, or "
                "set encoding to binary"
            )
        if self.row("mixer").swaps_slots:
            raise ValueError(
                f"mixer is {self.mixer}, which exchanges the wires of two slots, and the "
                f"{self.encoding} encoding has no wires for a slot; use the binary or one-hot "
                "encoding"
            )

    def is_users(self, setting: str) -> bool:
        """Whether this setting's value is a user's function."""
        choices, name = CHOICES[setting], getattr(self, setting)
        return name not in choices.built_in or name in choices.extensions

    def row(self, setting: str) -> Any:
        """Return the row that declares what this setting's value can do."""
        choices = CHOICES[setting]
        return choices.users if self.is_users(setting) else choices.built_in[getattr(self, setting)]

    @property
    def around_guide(self) -> bool:
        """Whether the encoding holds only the neighbourhood of the guide."""
        return ENCODINGS[self.encoding].around_guide

    def in_words(self, setting: str) -> str:
        """Describe this setting's value for use in a message."""
        name: str = getattr(self, setting)
        if name == FUNCTION:
            return "a function"
        return f"the extension {name}" if self.is_users(setting) else name


class Settings(CircuitSettings):
    """All settings: those of the circuit, the device, tuning and the search."""

    alpha: Real | None = Field(None, ge=-1e100, le=1e100)
    """The filter's midpoint or the step's threshold, in cost units. Tuning starts from it."""
    beta: Real | None = Field(None, ge=0, le=1e100)
    """The filter's steepness, per cost unit. Tuning starts from it."""
    scale: Literal["cost", "standard"] = "cost"
    """The units of the alpha, beta and gammas that you give. With standard, alpha is in standard
    deviations from the mean cost of random schedules, and the others are per standard deviation."""

    layers: Whole | None = Field(None, ge=1, le=limits.MAX_LAYERS)
    """The number of QAOA layers, which take the place of the filter. If unset, QAOA has 4."""
    gammas: Row | None = Field(None, min_length=1, max_length=limits.MAX_LAYERS)
    """QAOA's cost angles, one for each layer and per cost unit. If unset, they are tuned."""
    deltas: Row | None = Field(None, min_length=1, max_length=limits.MAX_LAYERS)
    """QAOA's mixer angles, one for each layer. If unset, they are tuned."""

    device: str = Field(SPECTRUM, min_length=1)
    """The PennyLane device that runs the circuits. Guided search defaults to twtq.sampler."""
    device_options: dict[str, Any] = Field(default_factory=dict, repr=False)
    """The keyword arguments with which the device is opened."""
    shots: Whole | None = Field(None, ge=1, le=limits.MAX_SHOTS)
    """The number of shots to take. If unset, simulate and tune compute the metrics without shots.
    For a search on a real machine, it is the number of shots per submission."""
    shot_budget: Whole | None = Field(None, ge=1, le=10**18)
    """The most shots to submit. In a config it covers all the runs together."""
    seed: Whole | None = Field(None, ge=0, lt=2**64)
    """The seed that makes a run repeatable. If unset, one is drawn and reported."""
    depolarising_noise: Real = Field(0.0, ge=0, le=0.75)
    """The error probability for each qubit of each CNOT, on default.mixed or twtq.sparse."""
    readout_noise: Real = Field(0.0, ge=0, le=0.5)
    """The probability that a measured bit flips, on default.mixed or twtq.sparse."""
    mitigation: Techniques | None = None
    """The error mitigation for a run of one sampled circuit: readout, zne or both. It takes more
    circuits, and its metrics are reported beside the raw ones."""
    memory_limit: Real = Field(4.0, gt=0, le=1e6)
    """The memory, in gigabytes, that a simulator or the check of optimality may use."""
    check_effort: Real = Field(1.0, ge=0, le=1e6)
    """How much work the check of optimality may do after the run, outside `time_limit`. At 1 it
    gives up after 10 to 30 seconds, and 0 skips the check. Work is counted in steps, not seconds,
    so that results are reproducible."""

    acceptance: Real | None = Field(None, ge=1e-40, le=1)
    """The target acceptance probability for tuning, before amplification. If unset it is 0.25 or,
    with amplify, the probability that its rounds raise to 1."""
    loss: ChoiceName = "cost"
    """What tuning or training minimises: the expected cost at the target acceptance, or the
    logarithm of the expected oracle calls to the optimum. Only training may use calls, since it
    needs the optimum. In Python it may also be a function `loss(metrics)`."""
    initial: Literal["moments", "paper", "rules"] | None = None
    """How tuning chooses its starting point. If unset it is moments, but on twtq.spectrum with more
    than 16 jobs it is rules."""
    optimiser: Literal["reduced-gradient", "adam"] | None = None
    """The optimiser for alpha and beta. If unset it is reduced-gradient, but adam for logits, for a
    loss of your own, and for parameter-shift with shots. Training minimises any loss but cost by
    L-BFGS."""
    steps: Whole | None = Field(None, ge=1, le=100_000)
    """The most gradient steps to take. If unset it is 200, but 100 with the swap mixer, from 4 to
    40 when tuning a filter from shots, and 30 for QAOA from shots or with cvar."""
    diff_method: Literal["best", "backprop", "adjoint", "parameter-shift"] = "best"
    """The method by which PennyLane differentiates the circuit."""
    tuning_device: str | None = Field(None, min_length=1)
    """The device to tune on. If unset, tune uses device, and solve uses twtq.spectrum or
    twtq.sampler."""
    tuning_shots: Whole | None = Field(None, ge=1, le=limits.MAX_SHOTS)
    """The number of shots per circuit while tuning. If unset, solve tunes without shots, and tune
    uses shots, except for QAOA."""
    cvar: Real = Field(1.0, gt=0, le=1)
    """The fraction of the shots, cheapest first, whose mean cost QAOA's tuning minimises (CVaR)."""

    method: ChoiceName = "adaptive"
    """How solve finds a schedule. If you name no method, device, window or confidence, solve uses
    guided for an instance that is too large for adaptive to search whole. A config never switches
    method in this way."""
    method_options: JsonDict = Field(default_factory=dict)
    """The keyword arguments for a method that is an extension, or for annealing."""
    extension_options: JsonDict = Field(default_factory=dict)
    """The keyword arguments for any extension, by its name, as in `{boltzmann: {power: 2}}`."""
    start: Literal["rules", "random", "common"] = "rules"
    """Whether a search starts from the best dispatch rule, or from a random schedule. With common
    that schedule depends only on the jobs and the seed, so all methods and cases share it."""
    confidence: Real = Field(0.999, gt=0, lt=1)
    """Adaptive search stops when it has this confidence that no cheaper schedule exists."""
    window: Whole | None = Field(None, ge=2, le=limits.MAX_SPECTRUM_JOBS)
    """How many jobs adaptive search takes at a time. If unset, it is chosen for the device."""
    time_limit: Real = Field(60.0, gt=0, le=NO_TIME_LIMIT)
    """The seconds after which a search returns its best schedule so far. With `call_budget` there
    is no limit unless you give one."""
    call_budget: Whole | None = Field(None, ge=1, le=10**18)
    """The most oracle calls of each run, including any tuning from shots. A search stops before the
    circuit that would exceed it, and a fixed circuit takes no more shots than fit."""
    target_cost: Real | None = Field(None, ge=-1e100, le=1e100)
    """A search stops as soon as it has a schedule that costs at most this. The target never
    changes which schedules the search tries."""

    extensions: dict[str, ExtensionRecord] = Field(default_factory=dict)
    """The code behind each setting that names an extension. This is filled in automatically."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if any(":" in key for key in self.device_options):  # not shown: it may hold a secret
            raise ValueError("a key of device_options has a colon in it; put a space after that")
        sizes = [len(angles or ()) for angles in (self.gammas, self.deltas)]
        if any(sizes) and len({*sizes, self.layers or sizes[0]}) > 1:
            raise ValueError(
                f"found {sizes[0]} gammas and {sizes[1]} deltas for {self.layers or max(sizes)} "
                "layers; give one of each for every layer"
            )
        starts_at_guide = self.guide is not None and METHODS[self.method].starts_at_guide
        if starts_at_guide and self.start != "rules":
            raise ValueError(
                f"start is {self.start}, and the search would start from guide; remove one"
            )
        return self

    def is_users(self, setting: str) -> bool:
        # A stored run's extension need not be loaded, and its name may since have been built in.
        return setting in self.extensions or getattr(self, setting) not in CHOICES[setting].built_in

    @property
    def circuit(self) -> CircuitSettings:
        return CircuitSettings(
            **{name: getattr(self, name) for name in CircuitSettings.model_fields}
        )

    @property
    def noisy(self) -> bool:
        return self.depolarising_noise > 0 or self.readout_noise > 0

    @property
    def target(self) -> float:
        """The target acceptance probability for tuning."""
        return self.acceptance or (sin(pi / (4 * self.amplify + 2)) ** 2 if self.amplify else 0.25)

    def options_of(self, setting: str) -> dict[str, Any]:
        """Return the `extension_options` of the extension that this setting names, if any."""
        record = self.extensions.get(setting)
        options = self.extension_options.get(record.name) if record else None
        return options if isinstance(options, dict) else {}

    def changed(self) -> dict[str, Any]:
        """Return the settings that differ from their defaults, as JSON values without secrets."""
        values = self.model_dump(mode="json", exclude={"extensions"})
        return {name: value for name, value in values.items() if value != _DEFAULTS[name]}

    @field_serializer("device_options", when_used="json")
    def _without_secrets(self, options: dict[str, Any]) -> Any:
        return redacted(options)


SETTINGS = tuple(name for name in Settings.model_fields if name != "extensions")
"""The names of all settings that a user can give."""
CIRCUIT = (*CircuitSettings.model_fields, "alpha", "beta", "scale")
_DEFAULTS = Settings.model_validate({}).model_dump()
