"""What `simulate`, `tune` and `solve` return. Field names are the JSON keys."""

from pydantic import Field

from twtq_pl.histories import Amount, Frozen, Point, Search
from twtq_pl.settings import Settings, Task

FIGURES = ("acceptance", "feasible", "expected_cost", "p_optimal")


class Slot(Frozen):
    """One job's place in a schedule."""

    job: str
    start: Amount
    finish: Amount
    due_date: Amount
    weight: Amount
    tardiness: Amount


class Counts(Frozen):
    """What became of the shots; each count is a part of the one before."""

    shots: int
    accepted: int
    schedules: int
    optimal: int | None


class Distribution(Frozen):
    """The share of schedules at each cost, before the filter and among accepted shots."""

    costs: tuple[float, ...]
    """Ascending: every cost that occurs, or the centres of equal bins."""
    bin_width: float
    """0 where `costs` are not binned."""
    before: tuple[float, ...]
    after: tuple[float, ...]
    before_sampled: bool
    """Whether `before` comes from random schedules, not from counting them all."""


class Tuning(Frozen):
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
    baselines: dict[str, Amount] = Field(default_factory=dict)
    """Classical costs: EDD, WSPT, WMDD, ATC and, where proved, "optimum"."""
    classical: tuple[str, ...] = ()
    """Which parts of the run were classical."""
    notes: tuple[str, ...] = ()
