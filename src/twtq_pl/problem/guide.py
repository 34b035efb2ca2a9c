"""The guided preparation's distribution: schedules near a given one, the guide.

The guide's jobs arrive one at a time, and each moves back by a random number of positions. Biased
starts of this kind come from the Quantum Tree Generator of Wilkening and others, for the knapsack
problem.

In gates, `follow` takes a flag that records whether the previous job is still ahead of the moving
one. `must_move` takes a flag that records that no later job will move. Both return to 0.
"""

from typing import Any, NamedTuple

import numpy as np

from twtq_pl.common.arrays import Floats, Ints
from twtq_pl.common.autodiff import library, like, stop_gradient
from twtq_pl.errors import InputError
from twtq_pl.problem.moves import Move

SPREAD = 1.5
_MAX_MOVE_PROBABILITY = 0.5
_UNREACHABLE = -1e30


class Guide(NamedTuple):
    """A probability distribution over the schedules near `order`.

    The job that arrives k-th, counting from 0, moves back v ≤ k positions with probability W[k][v].
    `spread` and `weights`, or else `logits`, give the rows of W. `follow` and `must_move` make the
    jobs depend on each other.
    """

    order: tuple[int, ...]
    move: Move = "pull"
    spread: float | None = SPREAD
    """Roughly how many jobs move. If None, each row of W is uniform, and so are the schedules."""
    logits: tuple[tuple[float, ...], ...] | None = None
    """In place of `spread`: row k of W is the softmax of its first k + 1 entries."""
    follow: float = 0.0
    """The probability that a job goes back as far as the previous one did, if that one moved.
    Otherwise the job draws from its own row. Runs of jobs then move together. Not for `swap`."""
    weights: tuple[float, ...] | None = None
    """Positive weights, in order of arrival. The jobs share `spread` in proportion to them."""
    must_move: bool = False
    """Whether the distribution is conditioned on at least one job moving. It needs two jobs."""

    @classmethod
    def even(cls, job_count: int) -> "Guide":
        """Return the guide under which all schedules are equally likely."""
        return cls(tuple(range(job_count)), "swap", None)

    @property
    def arrivals(self) -> tuple[int, ...]:
        """The jobs in their order of arrival. `push` mirrors `pull`, so the last comes first."""
        return self.order[::-1] if self.move == "push" else self.order

    def move_probabilities(self) -> Floats:
        """Return each job's probability of moving, 1 − W[k][0], in order of arrival.

        The first job cannot move back, so its entry has no effect.
        """
        size, spread = len(self.order), self.spread or 0.0
        if self.weights is None:
            return np.full(size, min(spread / size, _MAX_MOVE_PROBABILITY))
        weights = np.fromiter(self.weights, float, size)
        probabilities: Floats = np.minimum(
            weights * (spread / weights.sum()), _MAX_MOVE_PROBABILITY
        )
        return probabilities

    def log_probabilities(self, logits: Any = None) -> Any:
        """Return the M × M table log W. `logits`, which may be traced, replace the guide's own."""
        size = len(self.order)
        if logits is None:
            logits = self._default_logits() if self.logits is None else np.array(self.logits)
        math, reachable = library(logits), like(np.tri(size), logits)
        logits = logits * reachable + (1 - reachable) * _UNREACHABLE
        logits = logits - math.amax(stop_gradient(logits), 1)[:, None]
        return logits - math.log(math.sum(math.exp(logits), 1))[:, None]

    def probabilities(self, logits: Any = None) -> Any:
        """Return the M × M table W, which is 0 above its diagonal."""
        return library(logits).exp(self.log_probabilities(logits))

    def _default_logits(self) -> Floats:
        """Return logits for which a move of v positions has probability ∝ log(1 + 1/v)."""
        size = len(self.order)
        if self.spread is None:
            return np.zeros((size, size))
        places, moves = np.maximum(np.arange(size), 1), self.move_probabilities()
        logits: Floats = np.log(moves[:, None] * np.log1p(1 / places) / np.log1p(places)[:, None])
        logits[:, 0] = np.log1p(-moves)
        return logits

    def orders(self, distances: Ints) -> Ints:
        """Return the schedule for each row of `distances`, which say how far each job moves."""
        arrived, rows = np.zeros_like(distances), np.arange(len(distances))
        for job in range(1, len(self.order)):
            place = job - distances[:, job]
            if self.move == "swap":
                arrived[:, job] = arrived[rows, place]
            else:
                passed = np.arange(job) >= place[:, None]
                np.copyto(arrived[:, 1 : job + 1], arrived[:, :job].copy(), where=passed)
            arrived[rows, place] = job
        orders: Ints = np.array(self.arrivals)[arrived]
        return orders[:, ::-1] if self.move == "push" else orders


def check_logits(shape: tuple[int, ...], job_count: int) -> None:
    if shape != (job_count, job_count):
        raise InputError(
            f"logits has shape {shape}; give one {job_count} × {job_count} array for these jobs"
        )
