"""The settings as keywords, for editors and type checkers. Made by `make generated`."""

from collections.abc import Callable, Sequence
from datetime import date
from os import PathLike
from typing import Any, Literal, Protocol, TypedDict

from numpy.typing import ArrayLike

Function = Callable[..., Any]
"""A plain function, or the function of an extension."""


class Device(Protocol):
    def execute(self, *arguments: Any, **options: Any) -> Any: ...


class Optimiser(Protocol):
    def step(self, *arguments: Any, **options: Any) -> Any: ...


class ObjectiveKeywords(TypedDict, total=False):
    objective: (
        Function
        | Literal[
            "tardiness",
            "lateness",
            "slot-lateness",
            "tardy-jobs",
            "flow-time",
            "max-lateness",
            "makespan",
        ]
        | str
    )
    extension_options: dict[str, Any]


class CountKeywords(ObjectiveKeywords, total=False):
    memory_limit: float


class FileKeywords(TypedDict, total=False):
    instance: int | None
    columns: str | None
    job_count: int | None
    start_date: date | str | None
    time_unit: Literal["seconds", "minutes", "hours", "days", "weeks"] | None
    code_page: str | None
    decimal: Literal["point", "comma"] | None
    date_order: Literal["dmy", "mdy", "ymd"] | None
    setups: PathLike[str] | str | None


class ClassicalKeywords(CountKeywords, total=False):
    guide: Sequence[int] | Sequence[str] | None
    move: Literal["pull", "push", "swap"] | None
    spread: float | None
    follow: float | None
    logits: ArrayLike | Sequence[Sequence[float]] | None
    seed: int | None
    method_options: dict[str, Any]
    call_budget: int | None
    check_effort: float
    start: Literal["rules", "random", "common"]
    window: int | None
    time_limit: float
    target_cost: float | None


class LayoutKeywords(ObjectiveKeywords, total=False):
    encoding: Literal["one-hot", "binary", "index", "neighbourhood"]
    preparation: Function | Literal["direct", "exact-grover", "grover", "guided"] | str
    grover_rounds: int | None
    guide: Sequence[int] | Sequence[str] | None
    move: Literal["pull", "push", "swap"] | None
    spread: float | None
    follow: float | None
    logits: ArrayLike | Sequence[Sequence[float]] | None
    pad: bool
    normalisation: Function | Literal["sigmoid", "min-max", "step", "linear"] | str
    controls: int
    oracle: Literal["table", "arithmetic", "local"]
    precision: int
    minimise: Literal["qubits", "toffolis"]
    mixer: Function | Literal["grover", "swap", "x"] | str


class RegisterKeywords(LayoutKeywords, total=False):
    alpha: float | None


class CircuitKeywords(LayoutKeywords, total=False):
    amplify: int
    layers: int | None
    gammas: ArrayLike | Sequence[float] | None
    deltas: ArrayLike | Sequence[float] | None
    scale: Literal["cost", "standard"]


class ApplyKeywords(CircuitKeywords, total=False):
    depolarising_noise: float
    readout_noise: float


class SimulateKeywords(ApplyKeywords, total=False):
    device: Device | str
    device_options: dict[str, Any]
    shots: int | None
    shot_budget: int | None
    seed: int | None
    memory_limit: float
    check_effort: float
    mitigation: Sequence[Literal["readout", "zne"]] | None
    call_budget: int | None


class NodeKeywords(ApplyKeywords, total=False):
    alpha: float | None
    beta: float | None
    device: Device | str
    device_options: dict[str, Any]
    shots: int | None
    shot_budget: int | None
    seed: int | None
    memory_limit: float
    check_effort: float
    diff_method: Literal["best", "backprop", "adjoint", "parameter-shift"]


class TrainKeywords(RegisterKeywords, total=False):
    amplify: int
    beta: float | None
    layers: int | None
    gammas: ArrayLike | Sequence[float] | None
    deltas: ArrayLike | Sequence[float] | None
    device: Device | str
    device_options: dict[str, Any]
    seed: int | None
    depolarising_noise: float
    readout_noise: float
    memory_limit: float
    check_effort: float
    acceptance: float | None
    loss: Function | Literal["cost", "calls"] | str
    initial: Literal["moments", "paper", "rules"] | None
    optimiser: Optimiser | Literal["reduced-gradient", "adam"] | None
    steps: int | None
    diff_method: Literal["best", "backprop", "adjoint", "parameter-shift"]


class TuneKeywords(NodeKeywords, total=False):
    mitigation: Sequence[Literal["readout", "zne"]] | None
    call_budget: int | None
    initial: Literal["moments", "paper", "rules"] | None
    optimiser: Optimiser | Literal["reduced-gradient", "adam"] | None
    steps: int | None
    tuning_device: Device | str | None
    tuning_shots: int | None
    cvar: float


class SolveKeywords(TuneKeywords, total=False):
    acceptance: float | None
    loss: Function | Literal["cost", "calls"] | str
    method: (
        Function
        | Literal[
            "adaptive",
            "tuned",
            "paper",
            "guided",
            "qaoa",
            "guided-twin",
            "local-search",
            "annealing",
        ]
        | str
    )
    method_options: dict[str, Any]
    start: Literal["rules", "random", "common"]
    confidence: float
    window: int | None
    time_limit: float
    target_cost: float | None
