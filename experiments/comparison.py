"""Run configs/compare.yaml, and give its median calls as a table and as a figure for print."""

from collections import defaultdict
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import twtq_pl as twtq
from twtq_pl.report.references import scored_rows
from twtq_pl.report.statistics import CALLS, CALLS_P90, grouped, summary

from harness import Experiment

CONFIG = Path(__file__).resolve().parents[1] / "configs/compare.yaml"
PANELS = {
    "(a) One circuit, sampled": {
        "QAOA swap 16 counted": ("QAOA", "#56B4E9", "D", "-"),
        "QAOA swap 16": ("QAOA†", "#56B4E9", "D", "--"),
        "tuned counted": ("tuned filter", "#009E73", "^", "-"),
        "tuned": ("tuned filter†", "#009E73", "^", "--"),
    },
    "(b) Searches": {
        "adaptive": ("adaptive search", "#0072B2", "o", "-"),
        "guided": ("guided search", "#CC79A7", "v", "-"),
        "annealing": ("annealing (classical)", "#E69F00", "s", "-"),
        "local search": ("local search (classical)", "#000000", "P", "-"),
    },
}
"""For each panel, the cases that it draws, each with its label, colour, marker and line."""


def draw(by_case, guessing):
    figure = Figure((7.2, 3.7), layout="constrained")
    for ax, (title, lines) in zip(figure.subplots(1, 2, sharey=True), PANELS.items(), strict=True):
        ax.plot(*zip(*guessing.items(), strict=True), ":", color="#777777", label="guessing")
        for at, (case, (label, colour, marker, style)) in enumerate(lines.items()):
            sizes = np.array([*by_case[case]]) * 1.015 ** (at - 1.5)
            middle, low, high = np.array([summary(r, CALLS)[:3] for r in by_case[case].values()]).T
            face = colour if style == "-" else "white"
            ax.plot(sizes, middle, style, marker=marker, c=colour, mfc=face, ms=4.5, label=label)
            shown = np.isfinite(middle)
            ax.vlines(sizes[shown], low[shown], np.minimum(high, 1e12)[shown], colour, lw=0.7)
        ticks = sorted({size for case in lines for size in by_case[case]} - {12})
        ax.set(xscale="log", yscale="log", ylim=(1, 3e9), xlabel="jobs")
        ax.set_title(title, loc="left", fontsize=10)
        ax.set_xticks(ticks, map(str, ticks))
        ax.set_xticks([], minor=True)
        ax.spines[["top", "right"]].set_visible(False)
    figure.axes[0].set_ylabel("median calls to the optimum")
    entries = {line.get_label(): line for ax in figure.axes for line in ax.lines}
    entries["guessing"] = entries.pop("guessing")
    figure.legend(
        entries.values(), entries, loc="outside lower center", ncols=5, frameon=False, fontsize=8
    )
    return figure


def main():
    experiment = Experiment(__file__)
    folder, overrides = experiment.out / "compare", experiment.config.overrides
    assert not twtq.run_study(CONFIG, folder, overrides=overrides, workers=2).failed
    rows = [row for _, row in scored_rows(twtq.load_runs(folder).copy)]
    assert {row["reference_kind"] for row in rows} == {"optimum"}
    by_case, guessing = defaultdict(dict), {}
    for (case, size), group in grouped(rows, ["case", "jobs"]).items():
        by_case[case][size] = group
        if "guesses" in group[0]:
            guessing[size] = np.median([row["guesses"] for row in group])

    def cell(group):
        return "{:.3g} ({:.3g})".format(*(summary(group, one).middle for one in (CALLS, CALLS_P90)))

    sizes = sorted({row["jobs"] for row in rows})
    table = [{"case": "guessing", **{str(size): guessing.get(size, "") for size in sizes}}]
    for case, groups in by_case.items():
        table.append(
            {"case": case, **{str(n): cell(groups[n]) if n in groups else "" for n in sizes}}
        )
    experiment.table("Median calls to the optimum (90th percentile)", table)
    experiment.figure(draw(by_case, guessing))


if __name__ == "__main__":
    main()
