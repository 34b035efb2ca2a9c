"""The fields of a `Result` and of its nested records. Field names are the JSON keys."""

from pydantic import Field, computed_field

from twtq_pl.records.histories import Amount, Frozen, Point, Sample, SearchHistory
from twtq_pl.records.submission import SubmissionRecord
from twtq_pl.settings.models import Settings
from twtq_pl.settings.names import Task

METRICS = ("acceptance", "feasible", "expected_cost", "p_optimal")
MITIGATED = (*METRICS, "success_probability", "approximation_ratio")


class Slot(Frozen):
    """One job's place in a schedule."""

    job: str
    """The job's name."""
    start: Amount
    """When the job's processing starts."""
    finish: Amount
    """The job's completion time."""
    due_date: Amount | None
    """The job's due date, or null if the jobs have none."""
    weight: Amount
    """The job's weight."""
    tardiness: Amount | None
    """How long after its due date it completes, or 0. It is null if the jobs have no due dates."""
    release_date: Amount = 0
    """The earliest time at which its processing may start."""
    setup: Amount = 0
    """The set-up time before it, which may be spent before its release date."""


class Counts(Frozen):
    """Counts of the shots, in which each group is a subset of the previous one."""

    shots: int
    """The shots taken."""
    accepted: int
    """The shots in which every control read 0."""
    schedules: int
    """The accepted shots that are schedules."""
    optimal: int | None
    """The accepted shots that are optimal schedules, where the optimum is known."""


class Distribution(Frozen):
    """The probability of each cost, before the filter and among the accepted shots."""

    costs: tuple[float, ...]
    """Every cost that occurs, or the centres of equal bins, in ascending order."""
    bin_width: float
    """The width of a bin, or 0 where the costs are not binned."""
    before: tuple[float, ...]
    """The probability of each cost before the filter."""
    after: tuple[float, ...]
    """The probability of each cost among the accepted shots."""
    before_sampled: bool
    """Whether `before` comes from random schedules, and not from counting them all."""
    normalised: tuple[float, ...] | None = None
    """With a normalisation of your own, its value Fn at each of the `costs`."""


class Landscape(Frozen):
    """A noiseless filter's metrics over a grid, with a row for each β and a column for each α."""

    alphas: tuple[float, ...]
    """The values of α."""
    betas: tuple[float, ...]
    """The values of β."""
    acceptance: tuple[tuple[float, ...], ...]
    """The acceptance at each point."""
    expected_cost: tuple[tuple[float, ...], ...]
    """The expected cost at each point."""


class Tuning(Frozen):
    """How α and β, or QAOA's angles, were found. Its metrics are those before amplification."""

    target: float
    """The target acceptance probability, before amplification."""
    device: str
    """The device used for tuning."""
    optimiser: str
    """The optimiser used for tuning."""
    before: Point
    """α, β and the metrics at the start of tuning."""
    after: Point
    """α, β and the metrics at the end of tuning."""
    history: tuple[Point, ...]
    """α, β and the metrics at each gradient step, except `p_optimal`, which the tuner never
    sees."""
    mean_cost: float | None
    """The mean cost of the schedules with no filter."""
    limit: float | None
    """The mean cost of the cheapest `target` fraction of the schedules, which no filter can beat. A
    classical check finds it afterwards."""
    share_of_limit: float | None
    """The fraction of the gap between `mean_cost` and `limit` that tuning closed."""
    levels: tuple[tuple[float, float], ...]
    """The mean cost and the probability of groups of schedules, from which the α-β landscape is
    drawn. It is empty if there were too many schedules to count."""
    standard_alpha: float | None = None
    """The tuned α in standard deviations from the mean cost of random schedules."""
    standard_beta: float | None = None
    """The tuned β, per standard deviation."""
    standard_gammas: tuple[float, ...] | None = None
    """QAOA's tuned γ, per standard deviation."""
    landscape: Landscape | None = None
    """With a normalisation of your own, the α-β landscape, so that plots do not need your code."""


class NeighbourhoodScores(Frozen):
    """How a circuit in the neighbourhood encoding compares with the schedules that it holds."""

    guide_cost: Amount
    """The cost of the centre."""
    mean_cost: float | None
    """The mean cost of the neighbourhood's schedules that keep any precedences. This and the next
    two are null beyond 22 jobs, unless the cost suits the local oracle."""
    best_cost: Amount | None
    """The least cost in the neighbourhood, which need not be the optimum."""
    approximation_ratio: float | None = None
    """(`mean_cost` − `expected_cost`) / (`mean_cost` − `best_cost`). It is 0 for random bits, and
    null where all costs are equal. For a filter it describes only the accepted shots."""
    cheaper_than_guide: float
    """The probability that a shot is accepted and costs less than the centre."""

    def ratio_of(self, cost: float | None) -> float | None:
        """Return the approximation ratio of an expected cost."""
        if cost is None or self.mean_cost is None or self.best_cost is None:
            return None
        gap = self.mean_cost - self.best_cost
        return (self.mean_cost - cost) / gap if gap else None


class Mitigated(Frozen):
    """A sampled circuit's metrics after error mitigation. They are not clipped to their ranges."""

    acceptance: float | None
    """The corrected acceptance."""
    feasible: float | None
    """The corrected fraction of the accepted shots that are schedules."""
    expected_cost: float | None
    """The corrected mean cost of the accepted schedules."""
    p_optimal: float | None
    """The corrected fraction of the accepted shots that are optimal. It is null where the optimum
    is unknown, and under readout correction in a neighbourhood of over 13 jobs."""
    success_probability: float | None
    """The corrected probability that a shot is accepted and optimal, likewise."""
    approximation_ratio: float | None
    """In the neighbourhood encoding, the ratio of the corrected `expected_cost`."""
    intervals: dict[str, tuple[float, float]]
    """The 95% confidence interval of each, by name. It covers the shot noise of all the circuits,
    but not the error of the extrapolation or of the model of readout."""
    shots: int
    """The shots of the calibration and of the folded circuits. They are part of `shots_used`."""


class ResultFields(Point):
    """The data fields of a `Result`, without its display methods."""

    task: Task
    """The task that was run."""
    settings: Settings
    """The settings as they were resolved, with the seed that was used."""
    time_unit: str | None = None
    """The unit of all times, where one is known."""
    jobs_hash: str | None = None
    """For a search on a device, a hash of the jobs, which `physical_estimate` verifies."""
    qubits: int
    """The width of the circuit."""
    guide: tuple[str, ...] | None = None
    """The guide of the guided preparation, or the centre of the neighbourhood, by job names."""
    logits: tuple[tuple[float, ...], ...] | None = None
    """The guided preparation's logits, where they were given or trained."""
    gammas: tuple[float, ...] | None = None
    """QAOA's cost angles, one for each layer."""
    deltas: tuple[float, ...] | None = None
    """QAOA's mixer angles, one for each layer."""
    intervals: dict[str, tuple[float, float]] | None = None
    """The 95% confidence interval of each sampled metric, by name."""
    mitigated: Mitigated | None = None
    """With `mitigation`, the corrected metrics. All other fields are raw."""
    counts: Counts | None = None
    """The numbers of shots that were taken, accepted, schedules and optimal."""
    samples: tuple[Sample, ...] | None = None
    """The distinct measurement outcomes of a sampled circuit, cheapest first. A note says if any
    are omitted."""
    distribution: Distribution | None = None
    """The probability of each cost before and after the filter."""

    neighbourhood: NeighbourhoodScores | None = None
    """In the neighbourhood encoding, the circuit's scores against the schedules that it holds."""
    sequence: tuple[str, ...] | None = None
    """The job names of the best schedule found, in order."""
    schedule: tuple[Slot, ...] | None = None
    """The best schedule as a timetable, with one row for each job."""
    cost: Amount | None = None
    """The cost of the best schedule found."""
    optimal: bool | None = None
    """True if a classical check afterwards proved that cost optimal, false if it knows a cheaper
    schedule, and null if neither."""
    lower_bound: Amount | None = None
    """A proven lower bound on the cost of every schedule. With an objective of your own, it is set
    only if the optimum is proved."""
    oracle_calls: int | None = None
    """All oracle calls, including those made after the best schedule was seen."""
    oracle_calls_to_best: int | None = None
    """The oracle calls made until the best schedule was first seen."""
    shots_used: int = 0
    """Every shot submitted, including those of tuning."""
    job_ids: tuple[str, ...] = ()
    """The provider's id of each submission, in order."""
    submissions: tuple[SubmissionRecord, ...] = ()
    """On a real or a fake machine, the raw bit strings of each circuit and how it was compiled."""

    tuning: Tuning | None = None
    """How the parameters were tuned."""
    search: SearchHistory | None = None
    """The history of the search."""
    baselines: dict[str, Amount] = Field(default_factory=dict)
    """The cost of each dispatch rule's schedule, and the `optimum` where it is proved. Where it is
    not, `best known` is the cost of the cheapest schedule that the check found."""
    guess_chance: float | None = None
    """The probability that a random order is optimal, the baseline for `success_probability`. It is
    computed up to 16 jobs, or 9 with set-ups or release dates, or 10 with your own objective. For
    a circuit in the neighbourhood encoding, the random order comes from the neighbourhood."""
    classical: tuple[str, ...] = ()
    """Which parts of the run were classical."""
    notes: tuple[str, ...] = ()
    """Caveats about these numbers."""

    @computed_field  # type: ignore[prop-decorator]
    @property
    def success_probability(self) -> float | None:
        """The probability that a shot is both accepted and optimal. Compare this, and not
        `p_optimal`, with `guess_chance`."""
        if self.counts and self.counts.optimal is not None:
            return self.counts.optimal / self.counts.shots
        return success_at(self)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def calls_per_shot(self) -> int | None:
        """The oracle calls in one shot of the circuit. It is null for a search."""
        per_pass = len(self.gammas) if self.gammas else self.settings.controls
        return None if self.search else per_pass * (2 * self.settings.amplify + 1)

    @property
    def shots_of_method(self) -> int:
        """The shots used, without those of mitigation."""
        return self.shots_used - (self.mitigated.shots if self.mitigated else 0)


def success_at(point: Point) -> float | None:
    """Return the probability that a shot with these metrics is both accepted and optimal."""
    if point.acceptance == 0:  # where p_optimal is undefined
        return 0.0
    if point.acceptance is None or point.p_optimal is None:
        return None
    return point.acceptance * point.p_optimal
