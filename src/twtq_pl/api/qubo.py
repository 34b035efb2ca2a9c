"""Export of an instance as a QUBO, for annealers and other samplers."""

from twtq_pl.api.arguments import make_request
from twtq_pl.classical.qubo import Qubo, build, checked_grid
from twtq_pl.errors import InputError
from twtq_pl.problem.instance import Instance


def to_qubo(
    instance: Instance,
    objective: str = "tardiness",
    *,
    grid: float | None = None,
    penalty: float = 1.0,
    overlap: float = 1.0,
    memory_limit: float = 4.0,
) -> Qubo:
    """Build the time-indexed QUBO of the jobs, with a bit for each job and start time.

    The result has `bqm`, which is a dimod model, `encode(sequence)`, which gives a schedule's
    sample, and `decode(sample)`, which repairs any sample into an order. With the defaults, a
    schedule's energy is its cost, and no state has a lower energy than the optimum.

    Args:
        instance: The jobs, which may have release dates and precedences, but no set-ups.
        objective: "tardiness", "lateness", "tardy-jobs" or "flow-time".
        grid: Round the times so that a job of mean length takes this many units. The model is then
            far smaller, and its energies only approximate the costs.
        penalty: Multiplies the penalties. Below 1 a sampler moves more freely, but the ground
            state may not be a schedule.
        overlap: A further multiplier on the penalty for each unit of time by which two jobs
            overlap or break a precedence.
        memory_limit: The memory, in gigabytes, that the model may use.

    >>> qubo = twtq.to_qubo(twtq.Instance([3, 1, 2], [2, 1, 3], [4, 5, 1]))
    >>> float(qubo.bqm.energy(qubo.encode(["3", "1", "2"])).round(6))
    6.0
    """
    request = make_request(None, instance, {"objective": objective, "memory_limit": memory_limit})
    factors = {"grid": 1 if grid is None else grid, "penalty": penalty, "overlap": overlap}
    for name, value in factors.items():
        if isinstance(value, bool) or not (isinstance(value, int | float) and 1e-9 <= value <= 1e9):
            raise InputError(f"{name} is {value!r}; give a positive number")
    times = checked_grid(request.model, grid, request.settings.memory_limit)
    return build(instance, times, penalty, overlap)
