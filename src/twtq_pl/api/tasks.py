"""The calls behind `twtq solve`, `simulate` and `tune`.

Keyword arguments are the settings of docs/configs.md. `device` and `tuning_device` also take a
PennyLane device, and `optimiser` a PennyLane optimiser. Arguments are checked before PennyLane is
imported, so a mistake is answered at once.
"""

from collections.abc import Callable
from typing import Any

from twtq_pl.api.arguments import make_request
from twtq_pl.api.result import Result
from twtq_pl.backends.submission import Submission
from twtq_pl.problem.instance import Instance
from twtq_pl.request import Progress, Request
from twtq_pl.settings import Task


def solve(instance: Instance, *, progress: Progress | None = None, **settings: Any) -> Result:
    """The best schedule found by `method`: "adaptive", "tuned" or "paper"."""
    return _run(make_request("solve", instance, settings, progress))


def simulate(
    instance: Instance,
    alpha: float | None = None,
    beta: float | None = None,
    *,
    progress: Progress | None = None,
    **settings: Any,
) -> Result:
    """One circuit's four figures: exact, or with `shots` sampled, with intervals and a schedule."""
    values = {"alpha": alpha, "beta": beta, **settings}
    return _run(make_request("simulate", instance, values, progress))


def tune(
    instance: Instance,
    acceptance: float | None = None,
    *,
    loss: Callable[[Any], Any] | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Result:
    """The α and β of least expected cost at this acceptance, and the figures there.

    A `loss` replaces that goal. It gets an object with `acceptance`, `feasible` and
    `expected_cost`, and must be differentiable by autograd.
    """
    values = {"acceptance": acceptance, "loss": loss, **settings}
    return _run(make_request("tune", instance, values, progress))


def dry_run(instance: Instance, task: Task = "solve", **settings: Any) -> list[Submission]:
    """The most that `task` would submit to each device. No device is opened."""
    request = make_request(task, instance, settings)
    from twtq_pl.methods.base import method_for

    return method_for(request).submissions()


def _run(request: Request) -> Result:
    from twtq_pl.api.running import run_task

    return run_task(request)
