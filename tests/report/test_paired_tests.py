"""The statistics and the files that a paper takes from a sweep."""

import csv
import re
import shutil
import subprocess
from math import factorial

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import twtq_pl as twtq
from twtq_pl.report.comparisons import comparisons, fitted_exponent, holm, sign_test
from twtq_pl.report.latex import escaped
from twtq_pl.report.statistics import CALLS, CallsDistribution

AWKWARD = r"Boltzmann filter & a_b 100% $x^2$ \input{f} [α] <é> 漢"


def rows_of(calls, case="a", jobs=5):
    return [
        {
            CALLS: one,
            "reached": one < np.inf,
            "instance": f"{jobs}/{at}",
            "case": case,
            "jobs": jobs,
            "seed": 0,
        }
        for at, one in enumerate(calls)
    ]


def test_the_sign_test_is_scipys():
    for wins, losses in np.random.default_rng(0).integers(1, 60, (50, 2)).tolist():
        assert sign_test(wins, losses) == pytest.approx(stats.binomtest(wins, wins + losses).pvalue)
    assert (sign_test(0, 0), sign_test(6, 0)) == (1, pytest.approx(1 / 32))


def test_holms_correction_rejects_as_the_step_down_procedure_does():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    for p_values in np.random.default_rng(0).random((100, 5)) ** 4:
        passes = np.sort(p_values) <= 0.05 / np.arange(5, 0, -1)
        rejected = p_values.argsort()[: passes.cumprod().sum()]
        assert set(np.flatnonzero(np.array(holm(p_values)) <= 0.05)) == set(rejected)


def test_a_miss_is_infinite_and_two_misses_tie():
    rows = rows_of([10, 10, np.inf, np.inf, 8]) + rows_of([5, np.inf, 7, np.inf, 2], "b")
    (found,) = comparisons(rows, "case", "a", [])
    assert [found[key] for key in ("wins", "ties", "losses", "ratio")] == [3, 1, 1, 0.5]
    assert found["p_value"] == pytest.approx(stats.binomtest(3, 4).pvalue)


@pytest.mark.parametrize("fraction", [0.5, 0.9])
def test_the_interval_of_a_percentile_is_scipys(fraction):
    rng = np.random.default_rng(1)
    for size in 36, 37, 80:
        calls = rng.integers(1, 10**6, size)
        wanted = stats.quantile_test(calls, p=fraction).confidence_interval()
        assert CallsDistribution(rows_of(calls)).percentile(fraction)[1:] == tuple(wanted)


@pytest.mark.slow
def test_the_error_rates_hold_under_a_true_null_hypothesis():
    rng, trials = np.random.default_rng(2), 300
    false_alarms = covered = covered_exponents = 0
    for _ in range(trials):
        hardness = rng.lognormal(5, 2, 36)
        first, *others = np.ceil(rng.exponential(hardness, (4, 36)))
        p_values = [sign_test(sum(one < first), sum(one > first)) for one in others]
        false_alarms += min(holm(p_values)) <= 0.05
        _, low, high = CallsDistribution(rows_of(np.ceil(rng.exponential(1e4, 36)))).percentile(0.9)
        covered += low <= 1e4 * np.log(10) <= high
        fit = fitted_exponent({m: rng.exponential(factorial(m) ** 0.5, 36) for m in (4, 6, 8, 10)})
        covered_exponents += fit["low"] <= 0.5 <= fit["high"]
    print(false_alarms, covered, covered_exponents)
    assert false_alarms <= 0.05 * trials
    assert min(covered, covered_exponents) >= 0.93 * trials


def test_names_stay_text_in_latex():
    assert escaped(r"\input{a_b} & 5%") == r"\textbackslash{}input\{a\_b\} \& 5\%"
    assert escaped("é漢α") == r"éU+6F22$\alpha$"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    study = {
        "instances": {"generate": {"jobs": [4, 5, 6], "seeds": {"from": 0, "to": 6}}},
        "call_budget": 500,
        "cases": [
            {"name": "search", "start": "common"},
            {"name": AWKWARD, "task": "simulate", "alpha": -1, "beta": 2, "scale": "standard"},
        ],
    }
    folder = twtq.run_study(study, tmp_path_factory.mktemp("paper")).folder
    twtq.write_report(folder)
    return folder


def read(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


@pytest.mark.slow
def test_the_summary_holds_every_point_of_the_figure(folder):
    ax = twtq.plot_sweep(twtq.load_runs(folder), "jobs", CALLS, by="case", ax=Figure().subplots())
    drawn = {tuple(line.get_ydata()) for line in ax.lines}
    points = [
        row
        for row in read(folder / "summary.csv")
        if (row["source"], row["statistic"]) == ("figures/by-jobs", "median")
    ]
    for case in "search", AWKWARD:
        assert tuple(float(row["value"]) for row in points if row["case"] == case) in drawn
    assert {(row["samples"], row["format"]) for row in points} == {("7", "1")}
    runs = twtq.load_rows(folder)
    calls = [row[CALLS] for row in runs if (row["case"], row["jobs"]) == ("search", 4)]
    assert float(points[0]["value"]) == np.median(calls)


@pytest.mark.slow
def test_the_report_leads_with_one_figure_and_compares_with_the_first_case(folder):
    page = (folder / "report.html").read_text("utf-8")
    assert len(re.findall("<img", page.partition("<details>")[0])) == 1
    compared = read(folder / "comparisons.csv")
    assert [(row["case"], row["baseline"], row["jobs"]) for row in compared] == [
        (AWKWARD, "search", jobs) for jobs in "456"
    ]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_the_tables_and_captions_compile(folder):
    inputs = "".join(rf"\input{{{path.relative_to(folder)}}}" for path in folder.glob("*/*.tex"))
    head = r"\documentclass{article}\usepackage{booktabs,graphicx,longtable}\begin{document}"
    (folder / "paper.tex").write_text(head + inputs + r"\end{document}")
    assert inputs.count("input") == 4
    subprocess.run(
        ["pdflatex", "-halt-on-error", "paper"], cwd=folder, check=True, capture_output=True
    )


def test_a_filter_that_accepts_nothing_counts_as_a_miss(tmp_path):
    study = {
        "instances": {"generate": {"jobs": 6}},
        "task": "simulate",
        "normalisation": "step",
        "alpha": -1,
    }
    (row,) = twtq.load_rows(twtq.run_study(study, tmp_path).folder)
    assert (row["success_probability"], CallsDistribution([row]).quantile(0.5)) == (0, np.inf)
    assert twtq.load_runs(tmp_path)[0].result.success_probability == 0
