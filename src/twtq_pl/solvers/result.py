"""What `simulate`, `tune` and `solve` return. Field names are the JSON keys."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

from twtq_pl.settings import Settings, Task

Amount = int | float
"""A time or a cost in the user's units; whole amounts stay exact."""

Stopped = Literal["confidence", "lower-bound", "stalled", "time-limit", "shot-budget", "ctrl-c"]

FIGURES = ("acceptance", "feasible", "expected_cost", "p_optimal")


class _Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Slot(_Frozen):
    """One job's place in a schedule."""

    job: str
    start: Amount
    finish: Amount
    due_date: Amount
    weight: Amount
    tardiness: Amount


class Point(_Frozen):
    """α, β and the four figures there. A figure is None where its condition never holds."""

    alpha: float | None = None
    beta: float | None = None
    acceptance: float | None = None
    feasible: float | None = None
    expected_cost: float | None = None
    p_optimal: float | None = None


class Counts(_Frozen):
    """What became of the shots; each count is a part of the one before."""

    shots: int
    accepted: int
    schedules: int
    optimal: int | None


class Distribution(_Frozen):
    """The share of schedules at each cost, before the filter and among accepted shots."""

    costs: tuple[float, ...]
    """Ascending: every cost that occurs, or the centres of equal bins."""
    bin_width: float
    """0 where `costs` are not binned."""
    before: tuple[float, ...]
    after: tuple[float, ...]
    before_sampled: bool
    """Whether `before` comes from random schedules, not from counting them all."""


class Tuning(_Frozen):
    """How α and β were found. Its figures are those before amplification."""

    target: float
    device: str
    optimiser: str
    before: Point
    after: Point
    history: tuple[Point, ...]
    """One point per gradient, without `p_optimal`, which the tuner never sees."""
    mean_cost: float | None
    limit: float | None
    """The mean cost of the cheapest `target` share of schedules; checked afterwards."""
    share_of_limit: float | None
    levels: tuple[tuple[float, float], ...]
    """(mean cost, share) of groups of schedules, finest among the cheapest: enough to draw the
    α-β landscape. Empty where the schedules were too many to count."""


class Improvement(_Frozen):
    oracle_calls: int
    cost: Amount


class Search(_Frozen):
    """How the adaptive search went."""

    start: str
    """A dispatch rule's name, or "random"."""
    start_cost: Amount
    improvements: tuple[Improvement, ...]
    hybrid: bool
    """Whether a classical loop fed the search one window at a time."""
    window: int | None
    windows_searched: int
    stopped: Stopped
    confidence: float | None
    """Set where the search itself ruled out anything cheaper."""


class Result(Point):
    """One run's outcome. What the task does not produce is None."""

    task: Task
    settings: Settings
    """As resolved, with the seed that was used."""
    time_unit: str | None = None
    qubits: int
    intervals: dict[str, tuple[float, float]] | None = None
    """95% confidence intervals of sampled figures, by name."""
    counts: Counts | None = None
    distribution: Distribution | None = None

    sequence: tuple[str, ...] | None = None
    schedule: tuple[Slot, ...] | None = None
    cost: Amount | None = None
    optimal: bool | None = None
    """From a classical check afterwards; None where unchecked."""
    oracle_calls: int | None = None
    oracle_calls_to_best: int | None = None
    shots_used: int = 0
    """Every shot submitted, tuning included."""

    tuning: Tuning | None = None
    search: Search | None = None
    baselines: dict[str, Amount] = {}
    """Classical costs: EDD, WSPT, WMDD, ATC and, where proved, "optimum"."""
    classical: tuple[str, ...] = ()
    """Which parts of the run were classical."""
    notes: tuple[str, ...] = ()


class Submission(_Frozen):
    """The most that a run would send to one device."""

    purpose: Literal["tuning", "figures", "sampling", "search"]
    device: str
    circuits: int | None
    """None where only the time limit bounds it."""
    shots: int | None
    """Over all those circuits: 0 for exact figures, None where only the time limit bounds it."""
    qubits: int
    toffolis: int | None
    """Per circuit, as are the next two. None on twtq.spectrum, which runs no gates."""
    rotations: int | None
    two_qubit_gates: int | None
