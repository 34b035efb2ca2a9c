"""Scores that count every shot, every case and every tuning."""

import json
from math import ceil, log
from pathlib import Path

import numba
import numpy as np
import pytest
from matplotlib.figure import Figure

import twtq_pl
from twtq_pl import load_rows, load_runs, run_study
from twtq_pl.report.figures import sweep_figures
from twtq_pl.report.references import scored_rows
from twtq_pl.report.statistics import CALLS, CALLS_P90, summary
from twtq_pl.results.estimates import fraction_interval

from reference import FOUR, figures

JOBS = {"jobs": {"p": [12, 8, 15, 9], "w": [4, 5, 3, 5], "d": [16, 26, 25, 27]}}
FILTER = {"task": "simulate", "alpha": 100, "beta": 0.1}
UNCHECKED = {"method": "local-search", "target_cost": 1e12, "check_effort": 0}


def rows_of(study, folder, **keywords):
    assert not run_study({"instances": JOBS, **study}, folder, **keywords).failed
    return load_rows(folder)


def test_a_published_cost_belongs_to_one_objective(tmp_path):
    entry = {"generate": {"jobs": 30}, "published": 7394}
    study = UNCHECKED | {"instances": entry, "grid": {"objective": ["tardy-jobs", "tardiness"]}}

    def kinds(**keywords):
        return [row["reference_kind"] for row in rows_of(study, tmp_path, **keywords)]

    assert kinds() == ["best in the sweep", "published"]
    assert kinds(overrides={"objective": "tardy-jobs"}) == ["best in the sweep"]
    entry["published"] = {"tardy-jobs": 15}
    assert kinds() == ["published", "best in the sweep"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("published", "note"),
    [(60, "no schedule costs less than 67"), (70, "a schedule costs only 67"), (67, None)],
)
def test_a_contradicted_published_cost_gets_a_note(twtq, published, note):
    Path("s.yaml").write_text(json.dumps({"instances": JOBS | {"published": published}}))
    printed = twtq("run", "s.yaml").out
    (row,) = load_rows("results/s")
    assert row["reference"] == 67
    for text in (printed, row["notes"] or "", Path("results/s/report.html").read_text("utf-8")):
        assert note in text if note else "published cost" not in text


def test_no_case_is_pooled_or_lost(tmp_path):
    cases = [
        {"name": "a", "controls": 1},
        {"name": "a", "controls": 2},
        {"name": "the same run"},
        *({"device": "twtq.sampler", "device_options": {"draws": n}} for n in (500, 600)),
    ]
    rows = rows_of(FILTER | {"cases": cases}, tmp_path)
    assert [row["case"] for row in rows] == [
        *("a", "the same run", "a (2)"),
        *("device twtq.sampler, draws 500", "device twtq.sampler, draws 600"),
    ]
    assert (rows[0]["id"], len(list(tmp_path.glob("runs/*")))) == (rows[1]["id"], 4)


def test_parameters_from_keeps_the_mark_of_uncounted_tuning(tmp_path):
    rows_of({"task": "tune"}, tmp_path / "tuned")
    carried = {"parameters_from": str(tmp_path / "tuned")}
    cases = [
        {"name": "carried", "task": "simulate", "shots": 100, **carried},
        {"name": "search", **carried},
        {"name": "counted", "method": "tuned", "tuning_shots": 100, "steps": 2},
        {"name": "exact", "task": "tune"},
    ]
    rows = rows_of({"cases": cases}, tmp_path / "out")
    assert [row["tuning_counted"] for row in rows] == [False, True, True, False]
    assert rows[2]["tuning_calls"] == 300  # two steps, and the circuit that measures their end
    ax = twtq_pl.plot_success(load_runs(tmp_path / "out"), "case", Figure().subplots())
    assert [text.get_text()[-1] for text in ax.get_legend().get_texts()] == list("†hd†")


def test_a_fixed_circuit_is_scored_by_all_its_shots(tmp_path):
    study = FILTER | {"amplify": 1, "controls": 2, "cases": [{}, {"shots": 4000}]}
    exact, sampled = rows_of(study, tmp_path)
    acceptance, *_, p_optimal = figures(FOUR, 100, 0.1, amplify=1, controls=2)
    chance = acceptance * p_optimal
    assert exact["success_probability"] == pytest.approx(chance)
    assert exact["calls_to_solution"] == pytest.approx(6 * log(0.01) / log(1 - chance))
    assert summary([exact], CALLS_P90).middle == 6 * ceil(log(0.1) / log(1 - chance))
    assert sampled["success_probability"] == load_runs(tmp_path)[1].result.counts.optimal / 4000
    assert sampled["success_probability_low"] < chance < sampled["success_probability_high"]
    study |= {"check_effort": 0, "instances": JOBS | {"published": 67}}
    unchecked = rows_of(study, tmp_path / "unchecked")[1]
    assert unchecked["reference_kind"] == "published"
    assert unchecked["success_probability"] == sampled["success_probability"]


def circuit_row(rng, chance, shots, **labels):
    hits = rng.binomial(shots, chance)
    low, high = fraction_interval(hits, shots)
    ends = {"success_probability_low": low, "success_probability_high": high}
    row = {"success_probability": hits / shots, "tuning_calls": 0, "calls_per_shot": 1}
    return row | ends | labels | {CALLS: 1, "reached": hits > 0}


def test_lucky_first_hits_do_not_put_a_poor_circuit_ahead_of_guessing():
    rng = np.random.default_rng(0)
    rows = [circuit_row(rng, 0.02, 4000, instance="a", seed=seed) for seed in range(3)]
    median, low, high, _ = summary(rows, CALLS)
    assert log(0.5) / log(1 - 1 / 24) < low < median < high
    assert low <= ceil(log(0.5) / log(0.98)) <= high


def test_the_interval_over_instances_has_its_coverage_or_is_not_given():
    rng = np.random.default_rng(0)
    population = 10 ** rng.uniform(-3, -1, 5000)
    truth = next(c for c in range(1, 999) if np.mean((1 - population) ** c) <= 0.5)

    def point(count):
        chances = enumerate(rng.choice(population, count))
        return summary([circuit_row(rng, p, 1000, instance=n, seed=0) for n, p in chances], CALLS)

    assert np.mean([one.low <= truth <= one.high for one in map(point, [8] * 100)]) >= 0.95
    assert np.isnan(point(5)[1:3]).all()
    searches = [{"instance": n % 2, "seed": n, CALLS: n, "reached": True} for n in range(20)]
    assert np.isnan(summary(searches, CALLS)[1:3]).all()  # two instances, however many seeds


@pytest.mark.slow
def test_seconds_leave_out_compiling(tmp_path):
    compiling = []

    @twtq_pl.extension("method", classical=True)
    def compiles(search):
        from time import perf_counter

        began = perf_counter()
        numba.njit(lambda values: np.sort(values).sum())(np.ones(3))
        compiling.append(perf_counter() - began)

    (row,) = rows_of({"method": "compiles"}, tmp_path)
    assert 0 < row["seconds"] < compiling[0]


def test_many_cases_are_all_drawn_and_told_apart(tmp_path):
    study = {"instances": {"generate": {"jobs": [3, 4]}}, "task": "simulate", "beta": 0.01}
    rows_of(study | {"cases": [{"alpha": 50 * n} for n in range(10)]}, tmp_path)
    runs = load_runs(tmp_path)
    ax = twtq_pl.plot_sweep(runs, "jobs", "p_optimal", "case", Figure().subplots())
    looks = {(one.get_color(), one.get_marker()) for one in ax.lines if "alpha" in one.get_label()}
    assert (len(looks), ax.get_ylabel()[:20]) == (10, "probability that an ")
    assert "guessing" not in [line.get_label() for line in ax.lines]  # p_optimal is post-selected
    ax = twtq_pl.plot_sweep(runs, "jobs", "success_probability", "case", Figure().subplots())
    (guessing,) = (line for line in ax.lines if line.get_label() == "guessing")
    assert guessing.get_ydata()[1] == pytest.approx(runs[-1].result.guess_chance)
    rows = [row for _, row in scored_rows(runs.copy)]
    drawn = next(one for one in sweep_figures(rows, ["jobs", "case"]) if one.name == "by-jobs")
    assert len(drawn.figure.legends[0].get_texts()) >= 11
    assert not any(ax.get_legend() for ax in drawn.figure.axes)
    assert "all its shots" in drawn.caption


def test_a_guess_stands_beside_the_success_probability():
    result = twtq_pl.simulate(FOUR, 100, 0.1)
    title = twtq_pl.plot_distribution(result, Figure().subplots()).get_title()
    assert title.endswith("success probability 0.0415 in 1 call; a guess 0.0417")
