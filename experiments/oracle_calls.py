"""Oracle calls until the optimum is first seen, by method and job count."""

from collections import defaultdict
from math import factorial, pi, sqrt

import numpy as np
from matplotlib.figure import Figure

import twtq_pl as twtq

from harness import Experiment, calls_to_reach

LINES = {
    "random guessing": ("#999999", "x", ":"),
    "the paper, as printed": ("#D55E00", "s", "-"),
    "the paper, without its leak": ("#E69F00", "+", "none"),
    "adaptive search": ("#0072B2", "o", "-"),
    "tuned amplification †": ("#009E73", "^", "-"),
    "QAOA, swap mixer, 16 layers †": ("#56B4E9", "D", "-"),
    "guided search": ("#CC79A7", "v", "-"),
    "its classical twin (draws)": ("#CC79A7", "1", "-."),
    "local search (classical, moves)": ("#8C510A", "P", "-."),
    "dynamic program (M·2^M steps)": ("#000000", "", "--"),
}


def expected_calls(result):
    """Shots are independent, so the wait is 1/P(accepted and optimal) shots."""
    per_shot = len(result.gammas) if result.gammas else 2 * result.settings.amplify + 1
    return per_shot / result.success_probability


def calls_for(jobs, seed, config):
    size = len(jobs)
    searches = [
        twtq.solve(jobs, start="random", seed=seed * config.searches + n)
        for n in range(config.searches)
    ]
    assert all(search.optimal for search in searches), "a search stopped too soon"
    # The round count that suits a single optimum: it takes no knowledge of the instance.
    rounds = round(pi / 4 * sqrt(factorial(size)) - 0.5)
    paper = twtq.solve(jobs, method="paper", seed=seed) if size <= config.paper_jobs else None
    costs, counts = twtq.count_schedules(jobs)
    sampled = np.random.default_rng(seed).choice(costs, 2, p=counts / counts.sum())
    calls = {
        "random guessing": counts.sum() / counts[0],
        "the paper, without its leak": expected_calls(twtq.simulate(jobs, sampled.mean(), 1)),
        "adaptive search": np.mean([search.oracle_calls_to_best for search in searches]),
        "tuned amplification †": expected_calls(twtq.tune(jobs, amplify=rounds, seed=seed)),
        "dynamic program (M·2^M steps)": size * 2**size,
    }
    if paper:
        exact = dict(paper.settings) | {"alpha": paper.alpha, "beta": paper.beta}
        calls["the paper, as printed"] = expected_calls(twtq.simulate(jobs, **exact))
    return calls


experiment = Experiment(__file__)
config, measured, rows = experiment.config, defaultdict(list), []
for size in config.jobs:
    for seed in range(config.instances):
        jobs = twtq.random_instance(size, seed=100 * size + seed)
        calls = calls_for(jobs, 100 * size + seed, config)
        for method, number in calls.items():
            measured[method].append((size, calls["random guessing"], number))
    _, odds, calls = np.array(measured["adaptive search"][-config.instances :]).T
    ratios = calls / np.sqrt(odds)
    error = ratios.std(ddof=1) / sqrt(len(ratios))
    rows.append({"jobs": size, "calls / √(M!/optima)": ratios.mean(), "standard error": error})
experiment.table("Adaptive search from a random start", rows)

for size in config.qaoa_jobs:
    for seed in range(config.large_instances):
        jobs = twtq.random_instance(size, seed=100 * size + seed)
        tuned = twtq.tune(jobs, layers=16, mixer="swap", seed=seed)
        measured["QAOA, swap mixer, 16 layers †"].append((size, np.nan, expected_calls(tuned)))

for size in config.guided_jobs:
    for seed in range(config.instances if size <= config.jobs[-1] else config.large_instances):
        jobs = twtq.random_instance(size, seed=100 * size + seed)
        best = jobs.cost(twtq.solve_classically(jobs, "exact"))
        given = {"start": "random", "seed": seed, "time_limit": config.seconds}
        for label, method in (
            ("guided search", "guided"),
            ("its classical twin (draws)", "guided-twin"),
            ("local search (classical, moves)", "local-search"),
        ):
            calls = calls_to_reach(best, jobs, method=method, **given)
            measured[label].append((size, np.nan, calls))

figure, rows = Figure((9.6, 5.2), layout="constrained"), []
axes = dict(zip((0.5, 0.9), figure.subplots(1, 2, sharey=True), strict=True))
for method, (colour, marker, style) in LINES.items():
    sizes, odds, calls = np.array(measured[method]).T
    known = np.isfinite(odds)
    row = {"method": method, "exponent in M!/optima": "-", "largest M": int(sizes.max())}
    if known.any():
        row["exponent in M!/optima"] = np.polyfit(np.log(odds[known]), np.log(calls[known]), 1)[0]
    look = {"color": colour, "marker": marker, "markersize": 4, "linestyle": style}
    for quantile, ax in axes.items():
        by_size = [calls[sizes == size] for size in np.unique(sizes)]
        heights = [np.quantile(some, quantile, method="inverted_cdf") for some in by_size]
        ax.plot(np.unique(sizes), heights, label=method, **look)
        row[f"{quantile:.0%} there"] = heights[-1]
    rows.append(row | {"never": int(np.isinf(calls).sum())})
for ax, title in zip(axes.values(), ("median", "90th percentile"), strict=True):
    ax.set(xscale="log", yscale="log", ylim=(1, 1e10), xlabel="jobs M", title=title)
    ax.set_xticks(config.ticks, map(str, config.ticks))
    ax.set_xticks([], minor=True)
    ax.spines[["top", "right"]].set_visible(False)
axes[0.5].set_ylabel("calls to the proved optimum")
figure.legend(
    *axes[0.5].get_legend_handles_labels(),
    loc="outside lower center",
    ncols=4,
    fontsize="small",
    title="† Tuned by classical simulation, which is not counted",
    title_fontsize="small",
    frameon=False,
)
experiment.table("By method", rows)
experiment.figure(figure)
