"""Figures of a training on a set of instances."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from twtq_pl.report.style import BLACK, BLUE, RED, literal
from twtq_pl.results.training import Training

_LOSS_LABELS = {"cost": "expected cost (standard units)", "calls": "mean log of expected calls"}


def draw_losses(training: Training, ax: Axes) -> Axes:
    """Draw the loss against the step."""
    losses = np.array([step.loss for step in training.history], float)
    ax.plot(np.arange(1, len(losses) + 1), losses, "o-", color=BLUE, ms=4, lw=1, label="each step")
    if training.loss is not None:
        ax.axhline(training.loss, color=BLACK, linestyle=":", label="trained")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel="gradient evaluation", title=f"Training by {training.optimiser}")
    (label,), font = _loss_label(training)
    ax.set_ylabel(label, **font)
    ax.legend(fontsize="small")
    return ax


def draw_loss_landscape(training: Training, ax: Axes) -> Axes:
    """Draw the loss over α and β, with the path that training took."""
    losses = np.array(training.landscape.loss if training.landscape else (), float)
    if training.landscape and len(np.unique(losses[np.isfinite(losses)])) > 1:
        # Quantiles keep the valley visible beside a filter that rejects the optimum.
        levels = np.unique(np.nanquantile(losses, np.linspace(0, 1, 13) ** 1.5))
        grid = training.landscape.alphas, training.landscape.betas
        colours = colormaps["cividis"](np.linspace(0, 1, len(levels) - 1))
        filled = ax.contourf(*grid, losses, levels=levels, colors=colours)
        (label,), font = _loss_label(training)
        ax.figure.colorbar(filled, ax=ax, format="%.3g").set_label(label, **font)
    path = np.array([(step.alpha, step.beta) for step in training.history]).T
    ax.plot(*path, "o-", color=RED, mec="white", ms=4, mew=0.6, label="path of training")
    ax.plot(
        *np.array([training.alpha, training.beta]),
        "*",
        color="white",
        mec=BLACK,
        ms=14,
        label="trained",
    )
    ax.set(yscale="log", xlabel="α (standard units)", ylabel="β (standard units)")
    ax.set_title("The loss over α and β")
    ax.xaxis.set_major_locator(MaxNLocator(5))
    ax.legend(fontsize="small", facecolor="#cccccc")
    return ax


def _loss_label(training: Training) -> tuple[list[str], dict[str, Any]]:
    name = training.settings.loss
    return literal([_LOSS_LABELS.get(name, f"mean loss ({name})")], 40)
