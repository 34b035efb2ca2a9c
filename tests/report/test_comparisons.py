"""A sweep's figures rank methods truly."""

import json
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.stats import binomtest

import twtq_pl
from twtq_pl import InputError, LimitError, load_rows, load_runs, run_study
from twtq_pl.report.figures import sweep_figures
from twtq_pl.report.statistics import CALLS, summary, takes_part
from twtq_pl.settings import method_table
from twtq_pl.studies.config import load_study

from reference import ROOT, all_costs

METHODS = {
    "instances": {"generate": {"jobs": 8, "seeds": {"from": 0, "to": 5}}},
    "start": "random",
    "shots": 5,
    "acceptance": 0.9,
    "grid": {"method": ["tuned", "adaptive"]},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return run_study(METHODS, tmp_path_factory.mktemp("methods")).folder


@pytest.mark.slow
def test_rows_hold_the_gap_the_calls_and_the_seconds(folder):
    frame, table = pd.DataFrame(load_rows(folder)), pd.read_csv(folder / "results.csv")
    assert list(frame) == [*table, "seconds"]
    assert list(frame.gap) == pytest.approx(list(table.gap))
    best = float(min(all_costs(load_runs(folder)[0].jobs.to_instance())))
    assert frame.gap[0] == pytest.approx(frame.cost[0] / best - 1)
    missed, found = (frame[frame.method == method] for method in ("tuned", "adaptive"))
    assert list(missed[CALLS].isna()) == [True] * 6
    assert list(frame.seconds) == [run.seconds for run in load_runs(folder)]
    assert list(found[CALLS]) == list(found.oracle_calls_to_best)


def test_a_method_that_misses_is_not_ahead(folder):
    ax = twtq_pl.plot_sweep(load_runs(folder), "jobs", CALLS, by="method", ax=Figure().subplots())
    lines = {line.get_label(): line.get_ydata()[0] for line in ax.lines}
    assert np.isnan(lines["tuned"])
    assert lines["adaptive"] < lines["guessing"] <= 40320
    assert (lines["√M!"], ax.get_yscale()) == (pytest.approx(40320**0.5), "log")
    assert "0/6" in [text.get_text() for text in ax.texts]
    ax = twtq_pl.plot_success(load_runs(folder), by="method", ax=Figure().subplots())
    assert [line.get_ydata()[-1] for line in ax.lines] == [0, 1]


def rows(column, values):
    return [
        {"instance": n, "seed": 0, column: v, "reached": v is not None}
        for n, v in enumerate(values)
    ]


def test_shares_and_medians_have_their_intervals():
    none = [{"instance": n, "seed": 0, "reached": False} for n in range(10)]
    assert summary(none, "reached")[:3] == pytest.approx((0, *binomtest(0, 10).proportion_ci()))
    assert summary(rows(CALLS, range(1, 11)), CALLS) == (5.5, 2, 9, "")
    assert summary(rows(CALLS, [1, 2, 3, 4, 5, 6, 7, None, None, None]), CALLS) == (
        5.5,
        2,
        np.inf,
        "7/10",
    )
    assert summary(rows("gap", [0, 0, 0.9, None]), "gap")[1::2] == (0, "+1")


def test_constant_panels_and_raw_costs_are_left_out(folder):
    names = [drawn.name for drawn in sweep_figures(load_rows(folder), ["method"])]
    panels = {name.removeprefix("by-method-") for name in names}
    assert panels == {CALLS, f"{CALLS}_p90", "reached", "gap", "by-method", "success"}


def test_an_optimum_of_zero(tmp_path):
    jobs = {"jobs": {"p": [1, 2, 3, 4, 5, 6], "d": [1, 3, 6, 10, 15, 21]}}
    cases = [{}, {"task": "simulate", "alpha": 1e6, "beta": 1, "shots": 1}]
    hit, miss = load_rows(run_study({"instances": jobs, "cases": cases}, tmp_path).folder)
    assert (hit["gap"], hit[CALLS], hit["case"]) == (0, 0, "defaults")
    assert (miss["gap"], miss["reached"], miss["excess"]) == (None, False, miss["cost"])
    assert (miss["expected_gap"], takes_part(miss, "expected_gap")) == (None, True)


def test_an_unknown_optimum_is_published_or_the_sweeps_best(tmp_path):
    entry = {"generate": {"jobs": 30}}
    study = {"method": "guided", "start": "random", "grid": {"shot_budget": [5, 300]}}
    study["check_effort"] = 0
    worse, better = load_rows(run_study({"instances": entry, **study}, tmp_path).folder)
    assert worse["reference_kind"] == "best in the sweep"
    assert worse["reference"] <= better["cost"] < worse["cost"]
    (tmp_path / "best.txt").write_text(f"{worse['cost']}\n")
    for published in (worse["cost"], str(tmp_path / "best.txt")):
        sweep = run_study({"instances": entry | {"published": published}, **study}, tmp_path)
        first, second = load_rows(tmp_path)
        assert (sweep.reused, first["gap"], first["reference_kind"]) == (2, 0, "published")
        assert second["gap"] < 0
        assert second[CALLS] < second["oracle_calls_to_best"]
    ax = twtq_pl.plot_sweep(load_runs(tmp_path), "shot_budget", "gap", ax=Figure().subplots())
    assert "published" in ax.get_ylabel()


def test_a_method_past_its_reach_is_refused_first_and_cases_leave_it_out(twtq):
    study = {"instances": {"generate": {"jobs": [3, 9]}}, "grid": {"method": ["adaptive", "paper"]}}
    Path("s.yaml").write_text(json.dumps(study))
    for flags in ([], ["--dry-run"]):
        assert twtq("run", "s.yaml", *flags).refused("method paper", "M=9", "cases")
    assert not Path("results").exists()
    cases = [{"method": "adaptive"}, {"method": "paper", "jobs": {"from": 1, "to": 8}}]
    assert not run_study({"instances": study["instances"], "cases": cases}, "out").failed
    assert [(r["jobs"], r["case"]) for r in load_rows("out")] == [
        (3, "adaptive"),
        (3, "paper"),
        (9, "adaptive"),
    ]
    with pytest.raises(InputError, match="did you mean 'method'"):
        run_study(study | {"cases": [{"metod": "paper"}]})
    with pytest.raises(LimitError, match="up to 10 jobs"):
        run_study({"instances": {"generate": {"jobs": 11}}, "task": "tune", "spread": 1})


@pytest.mark.slow
def test_the_configs_seed_is_explained(twtq):
    twtq("init")
    assert (
        "0 in the config; each run derives"
        in twtq("run", "study.yaml", "--set", "device=twtq.spectrum").out
    )


def test_the_comparison_covers_every_method_with_budgets_and_common_starts():
    runpy.run_path(str(ROOT / "configs/permutation_annealing.py"))
    study = load_study(ROOT / "configs/compare.yaml", {"instances.generate.seeds": 0})
    solving = [run.settings for run in study.planned_runs() if run.task == "solve"]
    assert {one.method for one in solving} > set(method_table.METHODS.built_in)
    assert all(one.call_budget for one in solving)
    assert {one.start for one in solving if one.method not in ("paper", "tuned", "qaoa")} == {
        "common"
    }


def test_the_plots_refuse_a_folder_or_rows_in_place_of_runs(folder):
    rows = load_rows(folder)
    for wrong in (folder, str(folder), rows, pd.DataFrame(rows)):
        with pytest.raises(InputError, match=r"pass load_runs\(folder\)"):
            twtq_pl.plot_sweep(wrong, "jobs", "gap")
        with pytest.raises(InputError, match=r"pass load_runs\(folder\)"):
            twtq_pl.plot_success(wrong)
