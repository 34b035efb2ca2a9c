"""What training on a set of instances returns. Its field names are JSON keys."""

from collections.abc import Iterator

from twtq_pl.records.histories import Frozen, Point
from twtq_pl.settings.models import Settings


class TrainingStep(Frozen):
    """One evaluation of the loss during training."""

    loss: float | None
    """The mean loss, or null where it is undefined because no schedule is accepted."""
    alpha: float | None = None
    """α in standard units."""
    beta: float | None = None
    """β in standard units."""


class InstanceMetrics(Point):
    """The trained circuit on one training instance, with α, β and the cost in its own units."""

    name: str
    """The instance's name, or its number in the list."""
    jobs: int
    """The number of jobs."""
    success_probability: float | None
    """The probability that a shot is both accepted and optimal, where the optimum is proved."""
    expected_calls: float | None
    """The expected oracle calls until the optimum, or null if that is unknown or infinite."""


class LossLandscape(Frozen):
    """The loss over a grid in standard units, with a row for each β and a column for each α."""

    alphas: tuple[float, ...]
    betas: tuple[float, ...]
    loss: tuple[tuple[float | None, ...], ...]


class Training(Frozen):
    """One set of parameters that `train` found for many instances, in standard units.

    Use them with `scale="standard"`. A parameter that the circuit does not have is None.

    Args:
        alpha, beta: The filter's parameters.
        gammas, deltas: QAOA's angles, one of each per layer.
        logits: The guided preparation's logits, where they were trained.
        loss: The mean loss with these parameters.
        history: The loss at each step, with its α and β.
        instances: Each training instance's metrics, with its success probability.
        landscape: The loss over a grid of α and β around the path of training.
        settings, optimiser: What was run, with the seed that was used.
        classical, notes: Which parts were classical, and caveats.
        format: The version of this record's layout.

    >>> trained = twtq.train([twtq.random_instance(4, seed=seed) for seed in range(3)])
    >>> trained.loss < trained.history[0].loss, [one.name for one in trained.instances]
    (True, ['instance 1', 'instance 2', 'instance 3'])
    """

    format: int = 1
    alpha: float | None = None
    beta: float | None = None
    gammas: tuple[float, ...] | None = None
    deltas: tuple[float, ...] | None = None
    logits: tuple[tuple[float, ...], ...] | None = None
    loss: float | None
    history: tuple[TrainingStep, ...]
    instances: tuple[InstanceMetrics, ...]
    landscape: LossLandscape | None
    settings: Settings
    optimiser: str
    classical: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def parameters(self) -> dict[str, object]:
        """The trained values with their scale, as keyword arguments for `simulate` or `solve`."""
        names = ("alpha", "beta", "gammas", "deltas", "logits")
        values = {name: value for name in names if (value := getattr(self, name)) is not None}
        return values | {"scale": "standard"}

    def __repr_args__(self) -> Iterator[tuple[str, object]]:
        """Show only the answer, since the histories run to many pages."""
        yield from ((name, value) for name, value in self.parameters.items() if name != "logits")
        yield from (("loss", self.loss), ("notes", self.notes))
