"""Figures of the filter and its tuning. Each takes and returns matplotlib axes."""

from collections.abc import Callable
from math import isclose

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from scipy.special import expit

from twtq_pl.common.arrays import Floats
from twtq_pl.common.choices import FUNCTION
from twtq_pl.errors import InputError
from twtq_pl.report.style import BLACK, BLUE, GREY, ORANGE, RED, axes_or_new, unit_of
from twtq_pl.report.training_plots import draw_loss_landscape, draw_losses
from twtq_pl.results.fields import Tuning
from twtq_pl.results.landscape import landscape_of
from twtq_pl.results.result import Result
from twtq_pl.results.training import Training
from twtq_pl.settings.circuit_tables import PREPARATIONS


def plot_distribution(result: Result, ax: Axes | None = None) -> Axes:
    """Plot the cost distribution before the filter and among accepted shots, with the filter.

    Args:
        result: The result of a single circuit, not of a search.
        ax: The axes to draw on, which are returned; new ones if unset.

    >>> twtq.plot_distribution(twtq.tune(twtq.random_instance(5))).figure.savefig("a.svg")
    """
    if not (shown := result.distribution):
        raise InputError("this result has no cost distribution; simulate, tune, or solve by tuning")
    ax, costs = axes_or_new(ax), np.array(shown.costs)
    span = float(np.ptp(costs)) or 1.0
    what = "the layers" if result.gammas else "the filter"
    before = f"before {what} (random sample)" if shown.before_sampled else f"before {what}"
    if shown.bin_width:
        edges = np.append(costs - shown.bin_width / 2, costs[-1] + shown.bin_width / 2)
        ax.stairs(shown.before, edges, fill=True, color=GREY, label=before)
        ax.stairs(shown.after, edges, fill=True, color=BLUE, alpha=0.75, label="accepted shots")
    else:
        gap = float(np.diff(costs).min(initial=span))
        width = float(np.clip(0.9 * gap, span / 120, span / 30))
        ax.bar(costs, shown.after, width, color=BLUE, label="accepted shots")
        ax.bar(costs, shown.before, width, color=GREY, alpha=0.8, label=before)
    ax.xaxis.set_major_locator(MaxNLocator(6))
    ax.set_xlabel(f"cost F ({unit_of(result)})")
    ax.set_ylabel(
        f"probability per bin of {shown.bin_width:g}" if shown.bin_width else "probability"
    )
    title = f"Cost before and after {what}"
    if result.success_probability is not None and result.guess_chance is not None:
        calls = f"{result.calls_per_shot:,} call{'s' * (result.calls_per_shot != 1)}"
        title += f"\nsuccess probability {result.success_probability:.3g} in {calls}"
        title += f"; a guess {result.guess_chance:.3g}"
    ax.set_title(title)
    handles, labels = ax.get_legend_handles_labels()
    if result.alpha is not None:
        along = np.linspace(*ax.get_xlim(), 2000)
        step = (along >= result.alpha).astype(float)
        shape = _shape_of(result)
        curve = along, step if result.beta is None else shape(result.beta * (along - result.alpha))
        twin = ax.twinx()
        handles += twin.plot(
            *((costs, shown.normalised) if shown.normalised else curve), color=ORANGE
        )
        name = result.settings.normalisation
        labels.append("your Fn" if name == FUNCTION else f"{name} Fn")
        twin.set(xlim=(along[0], along[-1]), ylim=(0, 1.03), ylabel="normalised cost Fn")
        twin.spines["top"].set_visible(False)
    ax.legend(handles, labels, loc="center right", fontsize="small")
    return ax


def plot_convergence(result: Result | Training, ax: Axes | None = None) -> Axes:
    """Plot the expected cost at each gradient step, with the limit that no filter can beat.

    Args:
        result: The result of a run that tuned its parameters, or a `Training`, to plot its loss.
        ax: The axes to draw on, which are returned; new ones if unset.

    >>> twtq.plot_convergence(twtq.tune(twtq.random_instance(5))).figure.savefig("a.svg")
    """
    if isinstance(result, Training):
        return draw_losses(result, axes_or_new(ax))
    ax, tuning = axes_or_new(ax), _tuning(result)
    costs = np.array([point.expected_cost for point in tuning.history], float)
    met = np.array([(point.acceptance or 0) >= 0.99 * tuning.target for point in tuning.history])
    steps = np.arange(1, len(costs) + 1)
    ax.plot(steps, costs, color=BLUE, linewidth=1)
    for chosen, face, label in ((met, BLUE, "at or above"), (~met, "white", "below")):
        if chosen.any():
            label = "QAOA" if result.gammas else f"{label} the target acceptance"
            ax.plot(steps[chosen], costs[chosen], "o", color=BLUE, mfc=face, ms=4, label=label)
    if tuning.limit is not None:
        label = f"limit at acceptance {tuning.target:.3g}"
        ax.axhline(tuning.limit, color=BLACK, linestyle=":", label=label)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set_xlabel("gradient evaluation")
    ax.set_ylabel(f"expected cost ({unit_of(result)})")
    ax.set_title(f"Tuning by {tuning.optimiser}")
    ax.legend(fontsize="small")
    return ax


def plot_landscape(result: Result | Training, ax: Axes | None = None) -> Axes:
    """Plot the ideal circuit's expected cost over α and β, with the optimiser's path.

    Args:
        result: The result of a run that tuned α and β, or a `Training`, to plot its loss.
        ax: The axes to draw on, which are returned; new ones if unset.

    >>> twtq.plot_landscape(twtq.tune(twtq.random_instance(5))).figure.savefig("a.svg")
    """
    if result.gammas:
        raise InputError("QAOA has no α and β; use plot_convergence")
    if isinstance(result, Training):
        return draw_loss_landscape(result, axes_or_new(ax))
    ax, tuning = axes_or_new(ax), _tuning(result)
    alphas, betas = np.array([(p.alpha, p.beta) for p in (*tuning.history, tuning.after)], float).T
    unit = unit_of(result)
    grid = tuning.landscape
    if len(tuning.levels) > 1 and not result.settings.is_users("normalisation"):

        def complement(costs: Floats, alphas: Floats, beta: float) -> Floats:
            return _shape_of(result)(-beta * (costs - alphas[:, None]))

        grid = landscape_of(tuning, result.settings.controls, complement, (60, 90))
    if grid:
        across, up, acceptance = grid.alphas, grid.betas, np.array(grid.acceptance)
        filled = ax.contourf(
            across, up, grid.expected_cost, levels=14, cmap="cividis", extend="min"
        )
        ax.figure.colorbar(filled, ax=ax, label=f"expected cost ({unit})")
        # The cost levels omit leaks, infeasible orders and noise, which all change the acceptance.
        complete = isclose(sum(fraction for _, fraction in tuning.levels), 1)
        leaks = PREPARATIONS[result.settings.preparation].leaks
        ideal = complete and not leaks and not result.settings.noisy
        if ideal and acceptance.min() < tuning.target < acceptance.max():
            logs = np.log(acceptance + 1e-300)
            ax.contour(across, up, logs, [np.log(tuning.target)], colors="white", linestyles="--")
            ax.plot([], [], "--", color="white", label=f"acceptance {tuning.target:.3g}")
    ax.plot(alphas, betas, "o-", color=RED, mec="white", ms=4, mew=0.6, label="optimiser's path")
    ax.plot(alphas[-1], betas[-1], "*", color="white", mec=BLACK, ms=14, label="tuned")
    ax.set(yscale="log", xlabel=f"α ({unit})", ylabel=f"β (per {unit})", title="The α-β landscape")
    ax.xaxis.set_major_locator(MaxNLocator(5))
    ax.legend(fontsize="small", facecolor="#cccccc")
    return ax


def _shape_of(result: Result) -> Callable[[Floats], Floats]:
    """Return a built-in Fn as a function of β(F − α)."""
    is_linear = result.settings.row("normalisation").is_linear
    return lambda exponent: 0.5 + exponent / 4 if is_linear else expit(exponent)


def _tuning(result: Result) -> Tuning:
    if not result.tuning:
        raise InputError("this result was not tuned; tune, or solve with method tuned")
    return result.tuning
