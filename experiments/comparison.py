"""The README's figure: the calls to the optimum in configs/compare.yaml."""

import csv
import shutil
from collections import defaultdict

import numpy as np
from matplotlib.figure import Figure

import twtq_pl as twtq

from configs import permutation_annealing  # noqa: F401 (it registers the method)
from experiments.harness import Experiment

LINES = {
    "tuned filter": ("tuned filter†", "#009E73", "^", "--"),
    "QAOA with swaps": ("QAOA†", "#56B4E9", "D", "--"),
    "adaptive search": ("adaptive search", "#0072B2", "o", "-"),
    "guided search": ("guided search", "#CC79A7", "v", "-"),
    "permutation annealing": ("annealing (classical)", "#E69F00", "s", "-"),
    "local search": ("local search (classical)", "#000000", "P", "-"),
}
"""The cases that are drawn, each with its label, colour, marker and line."""
SMALL = {
    "instances.generate": {"jobs": [4, 5], "seeds": [0, 1]},
    "cases": [
        {"name": "local search", "method": "local-search"},
        {"name": "guided search", "method": "guided"},
        {"name": "adaptive search"},
        {"name": "permutation annealing", "method": "permutation-annealing"},
        {"name": "QAOA with swaps", "task": "tune", "mixer": "swap", "layers": 1},
        {"name": "tuned filter", "task": "tune", "amplify": 3},
    ],
    "start": "common",
}
CALLS, TOP = "oracle_calls_to_optimum", 1e5


def figure_of(points):
    figure = Figure((7.6, 3.9), layout="constrained")
    for ax, statistic in zip(
        figure.subplots(1, 2, sharey=True), ("median", "90th percentile"), strict=True
    ):
        for at, (case, (label, colour, marker, style)) in enumerate(LINES.items()):
            jobs, value, low, high = np.array(points[case, statistic]).T
            x, shown = jobs * 1.015 ** (at - 2.5), np.isfinite(value)
            face = colour if style == "-" else "white"
            ax.plot(x, value, style, marker=marker, c=colour, mfc=face, ms=4.5, label=label)
            ax.vlines(x[shown], low[shown], np.minimum(high, TOP)[shown], colour, lw=0.7)
            ax.plot(x, np.where(shown & (high > TOP), TOP, np.nan), marker=6, c=colour, ms=4, ls="")
        if statistic == "median" and points["", "guessing"]:
            jobs, value, *_ = np.array(points["", "guessing"]).T
            ax.plot(jobs, value, ":", color="#777777", label="guessing")
        ticks = sorted({int(jobs) for jobs, *_ in points["local search", statistic]})
        ax.set(xscale="log", yscale="log", ylim=(0.8, 1.5 * TOP), xlabel="jobs", title=statistic)
        ax.set_xticks(ticks, map(str, ticks))
        ax.set_xticks([], minor=True)
        ax.spines[["top", "right"]].set_visible(False)
    figure.axes[0].set_ylabel("calls to the proved optimum")
    entries = figure.axes[0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    return figure


if __name__ == "__main__":
    experiment = Experiment(__file__)
    folder = experiment.sweep("compare", SMALL)
    twtq.write_report(folder)
    shutil.copy(folder / "summary.csv", experiment.out / "compare_summary.csv")
    points = defaultdict(list)
    for row in csv.DictReader((folder / "summary.csv").read_text("utf-8-sig").splitlines()):
        if row["quantity"] == CALLS and (
            row["source"] == "tables/calls" or row["statistic"] == "guessing"
        ):
            values = [float(row[key] or "nan") for key in ("jobs", "value", "low", "high")]
            points[row["case"], row["statistic"]].append(values)
    rows = [
        {"case": case, "statistic": statistic, "jobs": int(jobs), "calls": calls}
        for (case, statistic), line in points.items()
        for jobs, calls, *_ in line
    ]
    experiment.table("Calls to the optimum", rows)
    experiment.figure(figure_of(points))
    ratios = defaultdict(list)
    for run in twtq.load_runs(folder):
        if run.case == "adaptive search":
            _, counts = twtq.count_schedules(run.jobs.to_instance())
            ratio = run.result.oracle_calls_to_best * (counts[0] / counts.sum()) ** 0.5
            ratios[len(run.jobs.names)].append(ratio)
    rows = [{"jobs": jobs, "mean": np.mean(own)} for jobs, own in ratios.items()]
    experiment.table("Adaptive search's calls, divided by √(M!/optima)", rows)
