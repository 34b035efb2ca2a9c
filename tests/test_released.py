"""What a release offered is still there. The files in `released/` are never regenerated."""

import json
import runpy
import shutil

import pytest

from twtq_pl import Instance, load_rows, load_runs, run_study, write_report
from twtq_pl.classical import check
from twtq_pl.settings.resolving import is_classical, resolve
from twtq_pl.studies.config import load_study
from twtq_pl.studies.planned_run import purchase_key
from twtq_pl.studies.records import StoredInstance

import stubs
from reference import ROOT
from surface import surface

RELEASED = ROOT / "tests/released"
LEDGERS = {
    "ledger": (stubs.braket, "braket.pennylane_plugin"),
    "shop_ledger": (stubs.ibm, "pennylane_qiskit"),
    "tuning_ledger": (stubs.braket, "braket.pennylane_plugin"),
}
"""The folders of paid runs, each with its provider's stub and the plugin that this needs."""


@pytest.fixture
def released_extensions():
    runpy.run_path(str(RELEASED / "extensions/ideas.py"))


def missing(released, present, where=""):
    if isinstance(released, dict):
        return [
            gone
            for key, part in released.items()
            for gone in missing(part, present.get(key, type(part)()), f"{where}{key}: ")
        ]
    # An argument that was required may gain a default.
    kept = {*present, *(item.partition(" = ")[0] for item in present)}
    return [f"{where}{item}" for item in released if item not in kept]


def holds(loaded, stored):
    """Whether `loaded` has every stored value. It may have more keys."""
    if isinstance(stored, dict):
        return all(holds(loaded[key], value) for key, value in stored.items())
    if isinstance(stored, list):
        return len(loaded) == len(stored) and all(map(holds, loaded, stored))
    return loaded == stored


def assert_same_numbers(run, stored, kept):
    assert run.result.model_dump(include=kept) == stored.result.model_dump(include=kept)
    calls, result = stored.result.oracle_calls, run.result
    if calls and result.tuning and not result.gammas:  # its closing circuits were not counted
        tuning_shots = result.shots_used - result.counts.shots
        calls = tuning_shots + result.counts.shots * result.calls_per_shot
    assert result.oracle_calls == calls


def test_names_flags_keys_columns_and_ids_stay():
    present, paths = surface(), sorted(RELEASED.glob("*.json"))
    assert len(paths) >= 4
    assert [gone for path in paths for gone in missing(json.loads(path.read_text()), present)] == []


@pytest.mark.usefixtures("released_extensions")
@pytest.mark.parametrize("name", ["sweep", "shop_sweep", "checked_sweep", "extensions", *LEDGERS])
def test_a_stored_sweep_opens_whole_under_its_ids(name, tmp_path):
    shutil.copytree(RELEASED / name, tmp_path, dirs_exist_ok=True)
    runs = load_runs(tmp_path)
    assert len(runs) == len(load_rows(tmp_path)) == len(list(tmp_path.glob("runs/*.json"))) > 5
    for run in runs:
        stored = json.loads((tmp_path / f"runs/{run.id}.json").read_text())
        assert holds(run.model_dump(mode="json"), stored)
    if name in LEDGERS:  # a config is planned only where its device is installed
        pytest.importorskip(LEDGERS[name][1])
    planned = load_study(tmp_path / "study.yaml").planned_runs()
    assert [run.id for run in planned] == [run.id for run in runs]


@pytest.mark.slow
def test_a_stored_sweep_is_reported_and_not_run_again(tmp_path):
    shutil.copytree(RELEASED / "sweep", tmp_path, dirs_exist_ok=True)
    before = {path: path.read_bytes() for path in tmp_path.glob("runs/*")}
    assert not run_study(tmp_path / "study.yaml", tmp_path).failed
    assert {path: path.read_bytes() for path in tmp_path.glob("runs/*")} == before
    assert "QAOA" in write_report(tmp_path).read_text("utf-8")


@pytest.mark.slow
@pytest.mark.usefixtures("released_extensions")
@pytest.mark.parametrize("name", ["shop_sweep", "checked_sweep", "extensions"])
def test_seeded_runs_keep_their_numbers(name, tmp_path):
    assert not run_study(RELEASED / name / "study.yaml", tmp_path).failed
    kept = {"sequence", "cost", "counts", "search", "shots_used", "qubits"}
    for run, stored in zip(load_runs(tmp_path), load_runs(RELEASED / name), strict=True):
        assert_same_numbers(run, stored, kept)


def test_a_stored_check_of_optimality_is_not_made_again(monkeypatch, tmp_path):
    shutil.copytree(RELEASED / "checked_sweep", tmp_path, dirs_exist_ok=True)
    stored = next(run for run in load_runs(tmp_path) if len(run.result.sequence or ()) == 30)
    (tmp_path / f"runs/{stored.id}.json").unlink()
    monkeypatch.setattr(check, "_recent", {})
    monkeypatch.setattr(check, "best_order_and_bound", lambda *_: pytest.fail("checked again"))
    assert not run_study(tmp_path / "study.yaml", tmp_path).failed
    (again,) = (run for run in load_runs(tmp_path) if run.id == stored.id)
    assert again.result.lower_bound == stored.result.baselines["optimum"]


@pytest.mark.usefixtures("released_extensions")
def test_purchase_keys_stay():
    """Commit ad51b57 wrote the file, from random settings for every task and method."""
    jobs = StoredInstance.of(Instance([3, 1, 2], [2, 1, 3], [4, 5, 1]))
    for line in (RELEASED / "purchase_keys.jsonl").read_text().splitlines():
        key, task, values = json.loads(line).values()
        if not is_classical(settings := resolve(values, task), task):  # which buys nothing
            assert purchase_key(jobs, task, settings) == key, line


@pytest.mark.parametrize("name", LEDGERS)
def test_a_ledger_replays_without_buying_again(name, monkeypatch, tmp_path):
    stub, plugin = LEDGERS[name]
    pytest.importorskip(plugin)
    stubs.block_sockets(monkeypatch)
    provider, out = stub(monkeypatch, tmp_path / "provider"), tmp_path / "out"
    shutil.copytree(RELEASED / name, out, ignore=shutil.ignore_patterns("runs"))
    assert not run_study(out / "study.yaml", out).failed
    assert provider.bought == 0
    assert (out / "ledger.jsonl").read_bytes() == (RELEASED / name / "ledger.jsonl").read_bytes()
    kept = {"sequence", "cost", "counts", "job_ids", "shots_used"}
    for run, stored in zip(load_runs(out), load_runs(RELEASED / name), strict=True):
        assert_same_numbers(run, stored, kept)
