"""How a tuning went: its figures before and after, beside the classical limit."""

from twtq_pl.api import checks
from twtq_pl.api.estimates import Estimate, figures_of
from twtq_pl.api.result import Tuning
from twtq_pl.arrays import Floats, Ints
from twtq_pl.circuits.parameters import Parameters
from twtq_pl.histories import Point
from twtq_pl.tuning.tuner import Tuned


def tuning_of(
    tuned: Tuned, spectrum: tuple[Ints, Floats] | None, at_end: Estimate | None
) -> tuple[Tuning, list[str]]:
    """With its notes. `at_end` saves a circuit where the run has measured the same one."""
    tuner, notes = tuned.tuner, []
    runner, layout = tuner.runner, tuner.layout

    def measured(parameters: Parameters) -> Estimate:
        reading = runner.measure(layout, parameters, tuner.shots)
        return figures_of(layout.function, reading, runner.backend.rounding_floor)

    at_start, at_end = measured(tuned.start), at_end or measured(tuned.end)
    before, after = (
        Point(alpha=parameters.alpha, beta=parameters.beta, **estimate.figures)
        for parameters, estimate in ((tuned.start, at_start), (tuned.end, at_end))
    )
    _, high = (at_end.intervals or {}).get("acceptance", (after.acceptance or 0,) * 2)
    if not tuner.own_loss and high < 0.99 * tuner.target:
        notes.append(
            f"tuning ended at acceptance {after.acceptance:.4g}, under its target of "
            f"{tuner.target:.4g}; more steps may close the gap"
        )
    if tuned.end.logits is not None and not tuner.shots:
        notes.append(
            "the logits were trained without shots, which is classical simulation and no search: "
            "its cost is not in the oracle calls"
        )
    if layout.leaks and (after.feasible or 0) < 0.5:
        notes.append("most accepted shots are non-schedules; exact-grover and direct do not leak")
    limit = checks.tuning_limit(layout.function, spectrum, tuner.target, after.expected_cost)
    if layout.leaks or not runner.ideal:  # non-schedules count toward the acceptance
        limit |= {"limit": None, "share_of_limit": None}
    tuning = Tuning(
        target=tuner.target,
        device=runner.name,
        optimiser=tuner.optimiser,
        before=before,
        after=after,
        history=tuned.history,
        levels=checks.grouped(layout.function, spectrum),
        **limit,
    )
    return tuning, notes
