"""A sweep's report keeps objectives apart, and says what each method's calls are."""

from math import ceil, factorial, log

import numpy as np
import pytest
from matplotlib.figure import Figure

import twtq_pl as twtq
from twtq_pl.report.figures import sweep_figures
from twtq_pl.report.references import scored_rows
from twtq_pl.report.statistics import CALLS, CALLS_P90, summary
from twtq_pl.report.tables import sweep_tables
from twtq_pl.results.summary import facts

from reference import all_costs

OBJECTIVES = ["tardiness", "makespan"]
CASES = [
    {"method": "adaptive"},
    {"name": "rival", "method": "guided-twin", "time_limit": 0.02},
    {"method": "qaoa", "gammas": [0.001], "deltas": [-1], "shots": 300},
]


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    study = {
        "instances": {"generate": {"jobs": 4, "setup_severity": 0.5, "seeds": [0, 1, 2]}},
        "start": "random",
        "grid": {"objective": OBJECTIVES},
        "cases": CASES,
    }
    sweep = twtq.run_study(study, tmp_path_factory.mktemp("rivals"))
    assert not sweep.failed
    return twtq.load_runs(sweep.folder)


@pytest.fixture(scope="module")
def rows(runs):
    return [row for _, row in scored_rows(runs.copy)]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_scores_and_guessing_go_by_each_runs_own_objective(runs, rows):
    for run, row in zip(runs, rows, strict=True):
        costs = list(all_costs(run.jobs.to_instance(), run.settings.objective))
        p_optimal = costs.count(min(costs)) / factorial(4)
        assert row["reference"] == min(costs)
        assert row["guesses"] == ceil(log(0.5) / log(1 - p_optimal))


def test_a_plot_never_averages_over_objectives(runs, rows):
    ax = twtq.plot_sweep(runs, "jobs", "reference", ax=Figure().subplots())
    heights = {line.get_label(): line.get_ydata()[0] for line in ax.lines}
    for objective in OBJECTIVES:
        own = [row["reference"] for row in rows if row["objective"] == objective]
        assert heights[objective] == pytest.approx(np.mean(own))
    assert legend(twtq.plot_success(runs, ax=Figure().subplots())) == OBJECTIVES
    makespans = [run for run in runs if run.settings.objective == "makespan"]
    ax = twtq.plot_sweep(makespans, "jobs", "cost", ax=Figure().subplots())
    assert ax.get_ylabel() == "cost (time)"


def test_each_objective_has_its_own_figures(rows):
    one_instance = [row for row in rows if row["instance_seed"] == 0]
    figures = {one.name: one for one in sweep_figures(one_instance, ["case", "objective"])}
    assert {"by-objective", "tardiness-by-case", "makespan-by-case"} <= figures.keys()
    assert not {"by-case", "success", "by-objective-cost"} & figures.keys()
    assert "Objective makespan." in figures["makespan-by-case"].caption


def test_classical_methods_and_uncounted_tuning_are_labelled(runs, rows):
    own = [run for run in runs if run.settings.objective == "tardiness"]
    names = ["adaptive", "rival (classical)", "qaoa, gammas [0.001], deltas [-1], shots 300"]
    ax = twtq.plot_sweep(own, "method", CALLS_P90, ax=Figure().subplots())
    ticks = [tick.get_text() for tick in ax.get_xticklabels()]
    assert ticks == ["adaptive", "guided-twin (classical)", "qaoa"]
    assert "Tuning is not counted for qaoa" in " ".join(ax.texts[-1].get_text().split())
    shown = legend(twtq.plot_success(own, "case", ax=Figure().subplots()))
    assert (shown[:2], shown[2][-1]) == (names[:2], "†")
    search, rival, qaoa = (dict(facts(run.result)) for run in own[:3])
    assert ("circuit" in rival, "cost evaluations" in rival) == (False, True)
    assert "not counted" in qaoa["oracle calls"]
    assert "not counted" not in search["oracle calls"]
    assert {(row["device"], row["qubits"]) for row in rows if row["classical"]} == {(None, None)}
    assert {row["method"] for row in rows if row["classical"]} == {"guided-twin"}


def test_the_table_has_both_percentiles(rows):
    header, lines = sweep_tables(rows, ["method", "objective", "instance_seed"], [])[0].listing
    assert (header[:3], len(lines)) == (["method", "objective", "jobs"], 6)
    for method, objective, _, reached, median, _, p90, _, remark in lines:
        own = [row for row in rows if (row["method"], row["objective"]) == (method, objective)]
        if reached == "3 of 3" and method != "qaoa":
            assert [float(median), float(p90)] == sorted(row[CALLS] for row in own)[1:]
        expected = {"guided-twin": "classical: cost evaluations", "qaoa": "tuning is not counted"}
        assert remark == expected.get(method, "")
    assert lines[0][3] == "3 of 3"


def test_the_90th_percentile_and_its_interval():
    def of(values):
        return summary(
            [{CALLS: v, "reached": v < np.inf, "instance": n} for n, v in enumerate(values)],
            CALLS_P90,
        )

    assert of(range(1, 11)).middle == 9
    assert of([*range(9), np.inf]).middle == 8
    assert of([*range(8), np.inf, np.inf]).middle == np.inf
    samples = np.random.default_rng(0).integers(1000, size=(200, 60))
    covered = np.mean([one.low <= 899 <= one.high for one in map(of, samples)])
    assert 0.94 < covered < 0.995
