import os
import shutil
import subprocess
from html import unescape

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import twtq_pl as twtq

from reference import FOUR, ROOT

AWKWARD = ["=1+2", "<script>document.body.remove()</script>", "$5_^ \\part$", "[/red]", "歯車"]


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    jobs = [{"job": name, "p": 1 + n, "d": 6 - n} for n, name in enumerate(AWKWARD)]
    study = {"instances": {"name": "<b>rush</b>", "jobs": jobs}, "method": "tuned"}
    return twtq.write_report(twtq.run_study(study, tmp_path_factory.mktemp("awkward")).folder)


@pytest.mark.slow
def test_the_page_is_self_contained_and_keeps_names_as_text(awkward):
    page = awkward.read_text("utf-8")
    assert "<script" not in page
    assert "<b>" not in page
    assert all(name in unescape(page) for name in AWKWARD)
    assert page.count('src="data:image/png') == page.count("src=") == 5
    for name in ("summary", "schedule", "distribution", "landscape", "convergence", "baselines"):
        assert (awkward.parent / f"figures/{name}.png").read_bytes().startswith(b"\x89PNG")
        assert (awkward.parent / f"figures/{name}.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not on PATH")
def test_the_page_in_a_browser(awkward, tmp_path):
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --dump-dom" + " --no-sandbox" * (
        os.geteuid() == 0
    )
    command = ["chromium", *flags.split(), f"--user-data-dir={tmp_path}", awkward.as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    assert all(f"<td>{name}</td>" in unescape(dom) for name in AWKWARD)
    assert "<script" not in dom


@pytest.mark.slow
def test_a_sweep_is_redrawn_from_stored_results_alone(tmp_path):
    shutil.copytree(ROOT / "tests/studies/format_1", tmp_path, dirs_exist_ok=True)
    (tmp_path / "study.yaml").unlink()
    assert "2 failed" in twtq.write_report(tmp_path).read_text("utf-8")
    assert list(tmp_path.glob("figures/by-*.pdf"))
    assert "method" in (tmp_path / "summary.csv").read_text("utf-8").partition("\n")[0]
    one = twtq.write_report(tmp_path, run=twtq.load_runs(tmp_path)[0].id)
    assert (one.parent / "figures/improvements.png").exists()


def test_the_gantt_chart_shows_the_schedule():
    ax = Figure().subplots()
    assert twtq.plot_schedule(twtq.solve(FOUR), ax) is ax
    assert [label.get_text() for label in ax.get_yticklabels()] == ["1", "2", "4", "3"]
    late = [
        (path.vertices[:, 0].min(), path.vertices[:, 0].max())
        for path in ax.collections[1].get_paths()
    ]
    assert late == [(27, 29), (29, 44)]
    assert list(ax.lines[0].get_xdata()) == [16, 26, 27, 25]


def test_the_landscape_levels_stand_for_the_whole_spectrum():
    jobs = twtq.random_instance(10)
    costs, shares = np.array(twtq.tune(jobs, 1e-4).tuning.levels).T
    every, counts = twtq.count_schedules(jobs)
    assert (costs[0], shares.sum(), costs @ shares) == pytest.approx(
        (every[0], 1, np.average(every, weights=counts))
    )


def test_sweep_bars_are_intervals_over_seeds(tmp_path):
    study = {
        "instances": {"generate": {"jobs": 5, "seeds": [0, 1, 2, 3]}},
        "grid": {"seed": [0, 1]},
    }
    runs = twtq.load_runs(twtq.run_study(study, tmp_path).folder)
    costs = [run.result.cost for run in runs[::2]]  # both seeds find the same optimum
    ax = twtq.plot_sweep(runs, "jobs", "cost", ax=Figure().subplots())
    expected = stats.t.interval(0.95, 3, np.mean(costs), stats.sem(costs))
    assert ax.collections[0].get_segments()[0][:, 1] == pytest.approx(expected)


def test_a_lone_run_has_its_shots_interval_and_rounding_is_not_magnified(tmp_path):
    study = {"instances": {"generate": {"jobs": 5}}, "task": "tune", "grid": {"controls": [1, 2]}}
    exact = twtq.load_runs(twtq.run_study(study, tmp_path / "exact").folder)
    low, high = twtq.plot_sweep(exact, "controls", "acceptance", ax=Figure().subplots()).get_ylim()
    assert low < 0.24 < 0.26 < high
    study |= {"task": "solve", "method": "tuned"}
    runs = twtq.load_runs(twtq.run_study(study, tmp_path / "sampled").folder)
    ax = twtq.plot_sweep(runs, "controls", "acceptance", ax=Figure().subplots())
    bar = ax.collections[0].get_segments()[0][:, 1]
    assert bar == pytest.approx(runs[0].result.intervals["acceptance"])


@pytest.mark.parametrize(
    "jobs", [twtq.Instance([1], [1], [0]), twtq.Instance([0, 0], [0, 0], [0, 0])]
)
@pytest.mark.filterwarnings("ignore:Attempting to set identical")
def test_flat_results_still_draw(jobs):
    tuned, searched = twtq.solve(jobs, method="tuned"), twtq.solve(jobs)
    plots = [twtq.plot_schedule, twtq.plot_distribution, twtq.plot_landscape, twtq.plot_convergence]
    for plot, result in [*((plot, tuned) for plot in plots), (twtq.plot_improvements, searched)]:
        ax = plot(result, Figure().subplots())
        ax.figure.draw_without_rendering()
        assert ax.get_xlabel()
