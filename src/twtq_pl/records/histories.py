"""The histories of tuners and searches, and their samples. Their field names are JSON keys."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

Amount = int | float
"""A time or a cost in the user's units. Integer amounts are ints, so that they stay exact."""

Stopped = Literal[
    "confidence",
    "lower-bound",
    "stalled",
    "time-limit",
    "shot-budget",
    "call-budget",
    "ctrl-c",
    "target-cost",
    "finished",
]


class Frozen(BaseModel):
    """An immutable record whose numbers are all finite, as JSON requires."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Point(Frozen):
    """α, β and the four metrics of the circuit with those parameters.

    A metric is None where it is undefined, as `expected_cost` is when no schedule is accepted.
    """

    alpha: float | None = None
    """The filter's midpoint α, in cost units."""
    beta: float | None = None
    """The filter's steepness β, per cost unit."""
    acceptance: float | None = None
    """The probability that a shot is accepted."""
    feasible: float | None = None
    """The probability that an accepted shot is a schedule."""
    expected_cost: float | None = None
    """The mean cost of the accepted schedules."""
    p_optimal: float | None = None
    """The probability that an accepted shot is an optimal schedule."""


class Improvement(Frozen):
    """A new best cost, and when the search found it."""

    oracle_calls: int
    """The oracle calls made up to this improvement."""
    cost: Amount
    """The new best cost."""


class SearchHistory(Frozen):
    """The history of a search: where it started, each improvement, and why it ended."""

    start: str
    """Where the search started, such as a dispatch rule's name or `random`."""
    start_cost: Amount
    """The cost of the starting schedule."""
    improvements: tuple[Improvement, ...]
    """Each new best cost, with the oracle calls made by then."""
    hybrid: bool
    """Whether a classical loop fed the search one window of jobs at a time."""
    window: int | None
    """The number of jobs in a window."""
    windows_searched: int
    """How many windows were searched."""
    stopped: Stopped
    """Why the search ended."""
    confidence: float | None
    """The confidence that no cheaper schedule exists, if the search itself ruled one out."""
    max_rounds: int | None = None
    """The largest number of amplification rounds in any circuit that the search ran."""


class Sample(Frozen):
    """One distinct reading of a sampled circuit."""

    sequence: tuple[str, ...] | None
    """The job names in order, or null if the reading is not a schedule."""
    cost: Amount | None
    """The schedule's cost, or null if the reading is not a schedule."""
    accepted: bool
    """Whether every control read 0."""
    count: int
    """How many shots gave this reading."""
