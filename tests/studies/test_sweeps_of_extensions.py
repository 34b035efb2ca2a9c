"""Extensions in configs and commands: their ids, their faults, their workers and their reports."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest

import twtq_pl
from twtq_pl.settings.models import CHOICES
from twtq_pl.studies.schema import config_schema

from reference import IDEAS

STUDY = {
    "instances": {"generate": {"jobs": 4, "seeds": [0, 1]}},
    "objective": "deviation",
    "start": "random",
    "cases": [
        {"method": "tuned", "normalisation": "arctan", "steps": 20},
        {"method": "fixed-rounds", "method_options": {"rounds": 2}},
        {"method": "all-swaps"},
        {"method": "guided", "objective": "tardiness"},
    ],
}
RUN = ("run", "study.yaml", "--out", "out", "--extension", "ideas.py")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    shutil.copy(IDEAS, "ideas.py")
    Path("study.yaml").write_text(json.dumps(STUDY))


@pytest.fixture
def without_figures(monkeypatch):
    monkeypatch.setattr("twtq_pl.report.page.draw_report", lambda folder: (folder, None, []))


def forget_extensions():
    for choices in CHOICES.values():
        choices.extensions.clear()


def edit(old, new):
    text = Path("ideas.py").read_text()
    assert old in text
    Path("ideas.py").write_text(text.replace(old, new))


def test_a_config_alone_runs_no_code(twtq):
    jsonschema.validate(STUDY, config_schema())
    assert twtq("run", "study.yaml").refused("objective is 'deviation'", "--extension FILE")
    assert twtq(*RUN[:-1], "absent.py").refused("cannot read absent.py")
    assert twtq(*RUN, "--set", "extensions={}").refused("unknown key 'extensions'")
    wrong = ("--set", "method_options={round: 1}")
    assert twtq(*RUN, *wrong).refused("case 'fixed-rounds'", "no option 'round'")
    assert not Path("out").exists()


@pytest.mark.usefixtures("without_figures")
def test_an_edit_reruns_what_uses_the_file_and_a_comment_does_not(twtq):
    assert "8 new, 0 already" in twtq(*RUN).out
    edit("import numpy", "# A remark.\nimport numpy")
    assert "0 new, 8 already" in twtq(*RUN).out
    first = {run.id: run for run in twtq_pl.load_runs("out")}
    edit("* abs(", "* 2 * abs(")
    assert "6 new, 2 already" in twtq(*RUN).out
    # The two versions of the objective are never scored against each other.
    rows = twtq_pl.studies.table.rows_of(lambda: twtq_pl.load_runs("out", everything=True))
    references = {}
    for run, row in rows:
        if run.settings.objective == "deviation":
            references[run.instance, run.id in first] = row["reference"]
    assert len(references) == 4
    assert all(references[name, False] == 2 * references[name, True] for name, _ in references)


@pytest.mark.slow
def test_stored_runs_open_and_redraw_without_the_extension(twtq, monkeypatch):
    assert "classical: cost evaluations" in twtq(*RUN).out
    page, table = (Path("out", name).read_bytes() for name in ("report.html", "results.csv"))
    forget_extensions()
    monkeypatch.setattr("twtq_pl.common.choices.load_installed", lambda: 1 / 0)
    assert twtq("report", "out").status == 0
    assert Path("out/report.html").read_bytes() == page
    runs, rows = twtq_pl.load_runs("out"), twtq_pl.load_rows("out")
    assert [row["classical"] for row in rows[:4]] == [False, False, True, False]
    assert rows[1]["case"] == "fixed-rounds, rounds 2"
    assert {row["reference_kind"] for row in rows} == {"optimum"}
    assert runs[0].settings.extensions["normalisation"].hash.encode() in table
    assert twtq("report", "out", "--run", runs[0].id).status == 0
    landscape, filtered = (
        plot(runs[0].result) for plot in (twtq_pl.plot_landscape, twtq_pl.plot_distribution)
    )
    assert landscape.collections
    assert "arctan Fn" in [text.get_text() for text in filtered.get_legend().get_texts()]


@pytest.mark.usefixtures("without_figures")
@pytest.mark.parametrize(
    ("old", "new", "failed", "words"),
    [
        ("    for _ in range(circuits):", "    for _ in range(1 // 0):", 2, "ZeroDivisionError"),
        ("    for _ in range(circuits):", "    for _ in __import__('sys').exit(3):", 2, "exit(3)"),
        ("return 0.5 + qp", "return 5 + qp", 2, "return an Fn from 0 to 1"),
        ("weights[orders] *", "weights[orders + 9] *", 6, "IndexError"),
    ],
)
def test_a_fault_fails_only_its_own_runs(twtq, old, new, failed, words):
    edit(old, new)
    outcome = twtq(*RUN, "--set", "preparation=guided")
    assert (
        outcome.status,
        f"{8 - failed} new, 0 already stored, {failed} failed" in outcome.out,
    ) == (1, True)
    assert words in outcome.err
    if "Error" in words:
        first_frame = outcome.err.partition("Traceback (most recent call last):\n")[2]
        assert first_frame.startswith(f'  File "{Path("ideas.py").resolve()}", line')
        assert new.strip() in first_frame


def test_the_commands_take_an_extension_and_show_its_own_traceback(twtq, four_csv):
    ours = (four_csv, "--extension", "ideas.py", "--objective", "deviation")
    options = ("--method", "fixed-rounds", "--method-options", "{rounds: 2, circuits: 7}")
    assert twtq("solve", *ours, *options, "--json").json["oracle_calls"] == 35
    assert "normalisation arctan (" in twtq("tune", *ours, "--normalisation", "arctan").out
    filtered = (*ours, "--normalisation", "arctan", "--alpha", 90, "--beta", 0.1)
    assert twtq("simulate", *filtered).status == twtq("circuit", *filtered).status == 0
    assert "cannot be counted" in twtq(*RUN, "--dry-run").out
    for old, new in (
        ("* abs(", "* absolute("),
        ("import numpy", "import nothing_such"),
        ("def ", "de "),
    ):
        edit(old, new)
        outcome = twtq("solve", *ours)
        assert (outcome.status, "ideas.py" in outcome.err) == (1, True)
        assert "twtq_pl/" not in outcome.err


def test_any_file_without_an_extension_is_named(twtq):
    Path("more.py").write_text("def forgot_the_decorator(search): ...\n")
    outcome = twtq(*RUN, "--extension", "./ideas.py", "--extension", "more.py", "--dry-run")
    assert "more.py defines no extension" in outcome.err
    assert "ideas.py defines no extension" not in outcome.err


def test_tuned_parameters_stay_with_their_normalisation(ideas):
    jobs = {"instances": STUDY["instances"]}
    twtq_pl.run_study(jobs | {"task": "tune", "normalisation": ideas.arctan}, "tuned")
    moved = jobs | {"task": "simulate", "parameters_from": "tuned"}
    with pytest.raises(twtq_pl.InputError, match="or set normalisation to arctan"):
        twtq_pl.run_study(moved, "out")
    twtq_pl.run_study(moved | {"normalisation": "arctan"}, "out")
    assert [row["acceptance"] for row in twtq_pl.load_rows("out")] == pytest.approx(
        [0.25] * 2, 1e-3
    )


def test_tuned_parameters_stay_with_the_code_that_they_were_tuned_for(ideas):
    study = {"instances": STUDY["instances"], "objective": "deviation"}
    twtq_pl.run_study(study | {"task": "tune"}, "tuned")
    forget_extensions()
    twtq_pl.extension("objective", name="deviation")(lambda *given: 1000 * ideas.deviation(*given))
    with pytest.raises(twtq_pl.InputError, match="other code for the objective deviation"):
        twtq_pl.run_study(study | {"task": "simulate", "parameters_from": "tuned"}, "out")


def test_a_schedule_that_ties_with_the_optimum_has_reached_it():
    @twtq_pl.extension("objective")
    def same_but_for_rounding(jobs, orders):
        return (0.1 * (orders + 1) ** 0.5).cumsum(axis=1)[:, -1]

    config = {"instances": {"generate": {"jobs": 6}}, "objective": "same-but-for-rounding"}
    config |= {"start": "random", "shot_budget": 20, "grid": {"seed": {"from": 0, "to": 9}}}
    twtq_pl.run_study(config, "out")
    rows = twtq_pl.load_rows("out")
    assert len({row["cost"] for row in rows}) > 1
    assert {(row["reached"], row["gap"], row["oracle_calls_to_optimum"]) for row in rows} == {
        (True, 0, 0)
    }


def test_a_sweep_says_which_method_ignores_an_extension(ideas, caplog):
    cases = [{"normalisation": "arctan"}, {"method": "guided", "method_options": {"rounds": 1}}]
    twtq_pl.run_study({"instances": STUDY["instances"], "cases": cases}, "out")
    assert [message.partition(",")[0] for message in caplog.messages] == [
        "method adaptive does not use normalisation",
        "method guided does not use method_options",
    ]
    with pytest.raises(twtq_pl.InputError, match="is not a setting; put it in method_options"):
        twtq_pl.solve(twtq_pl.random_instance(3), method="fixed-rounds", rounds=2)


def test_a_stored_name_cannot_lead_out_of_the_folder(ideas):
    twtq_pl.run_study({"instances": {"generate": {"jobs": 3}}, "objective": "deviation"}, "out")
    (path,) = Path("out/runs").iterdir()
    path.write_text(path.read_text().replace("deviation", "../../up"))
    assert twtq_pl.load_runs("out") == []


SCRIPT = """
import sys, numpy as np, twtq_pl as twtq
import ideas

SCALE = np.float64(3)
ideas.EARLINESS = 5

@twtq.extension("normalisation")
def steeper(costs, alpha, beta):
    return ideas.arctan(costs, alpha, SCALE * beta)

@twtq.extension("method")
def by_name(search):
    search.run(50, normalisation="steeper", alpha=search.cost, beta=1)

cases = [{"method": "by-name"}, {"method": "all-swaps"}]
config = {"instances": {"generate": {"jobs": [4, 5]}}, "start": "random", "cases": cases}
config["objective"] = "deviation"
for workers in (1, 2):
    assert not twtq.run_study(config, f"on{workers}", workers=workers).failed
"""


@pytest.mark.slow
def test_local_workers_get_the_extensions_of_a_command_and_of_a_notebook(twtq, without_figures):
    assert twtq(*RUN).status == twtq(*RUN, "--out", "two", "--workers", 2).status == 0
    assert Path("out/results.csv").read_bytes() == Path("two/results.csv").read_bytes()
    subprocess.run([sys.executable, "-c", SCRIPT], check=True)  # which a worker cannot import
    assert Path("on1/results.csv").read_bytes() == Path("on2/results.csv").read_bytes()


@pytest.mark.slow
def test_dask_workers_get_each_sweeps_own_code_without_sharing_its_file(twtq, without_figures):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "n_workers": 1}
    with distributed.LocalCluster(**local) as cluster:
        for scale in ("", "2 * "):
            edit("* abs(", f"* {scale}abs(")
            assert twtq(*RUN).status == 0
            text = Path("ideas.py").read_text()
            Path("ideas.py").unlink()
            sweep = twtq_pl.run_study("study.yaml", "dask", scheduler=cluster.scheduler_address)
            assert not sweep.failed
            assert Path("out/results.csv").read_bytes() == Path("dask/results.csv").read_bytes()
            Path("ideas.py").write_text(text)


@pytest.mark.usefixtures("without_figures")
def test_the_runs_of_a_method_share_its_budget_and_a_new_budget_repeats_them():
    @twtq_pl.extension("method")
    def endless(search):
        while True:
            search.run(normalisation="step", alpha=search.cost)

    for budget in (20, 40):
        study = {"instances": STUDY["instances"], "method": "endless", "shot_budget": budget}
        twtq_pl.run_study(study, "out")
        assert [run.result.shots_used for run in twtq_pl.load_runs("out")] == [budget // 2] * 2
