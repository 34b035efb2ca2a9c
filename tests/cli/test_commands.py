import csv
import json
import subprocess
import sys

import pytest

from reference import COMMAND, ROOT


def test_the_quickstart(twtq, tmp_path):
    outcome = twtq("run", ROOT / "configs/quickstart.yaml", "--out", "out")
    assert outcome.status == 0
    assert "67 (optimal" in outcome.out
    assert "before tuning" in outcome.out
    assert "1 of 1 done" in outcome.err
    with (tmp_path / "out/results.csv").open(encoding="utf-8-sig") as file:
        (row,) = csv.DictReader(file)
    assert (row["cost"], row["device"]) == ("67", "lightning.qubit")
    assert (tmp_path / "out/figures/summary.png").exists()


def test_json_keys(twtq, four_csv):
    solved = twtq("solve", four_csv, "--json", "--seed", 1, "--start", "random").json
    assert (solved["sequence"], solved["cost"], solved["optimal"]) == (list("1243"), 67, True)
    assert solved["oracle_calls"] >= solved["oracle_calls_to_best"] >= 0
    assert "due_date: 'due_date' (column 4)" in solved["reading"]
    simulated = twtq(
        "simulate", four_csv, "--alpha", 100, "--beta", "1e-1", "--grover-rounds", 2, "--json"
    )
    assert simulated.json["feasible"] == pytest.approx(0.999574, abs=1e-6)
    tuned = twtq("tune", four_csv, "--acceptance", 0.04, "--json").json
    again = twtq("simulate", four_csv, "--alpha", tuned["alpha"], "--beta", tuned["beta"], "--json")
    assert again.json["p_optimal"] == tuned["p_optimal"] > 0.99


def test_circuit(twtq, four_csv, tmp_path):
    flags = ["circuit", four_csv, "--alpha", -5, "--beta", 0.1, "--encoding", "binary"]
    counts = twtq(*flags, "--json", "--qasm", "out.qasm").json
    assert (counts["schedule_wires"], counts["control_wires"]) == (list(range(8)), [8])
    assert (tmp_path / "out.qasm").read_text().count("ccx") == counts["toffolis"]
    assert "[Prepare]--[CostPhase]--[Amplify x2]" in twtq(*flags, "--amplify", 2).out
    assert twtq(*flags, "--qasm", four_csv).refused("names the jobs file")


def test_names_are_printed_as_text(twtq, tmp_path):
    (tmp_path / "a.csv").write_text("job,p,d\n[/red],1,1\nx\x1b[2Jy,1,2\n")
    out = twtq("solve", "a.csv").out
    assert "[/red]" in out
    assert "x\\x1b[2Jy" in out


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("simulate --alpha nan --beta 1", "alpha is 'nan'"),
        ("simulate --alpha 1 --beta -1", "beta is '-1'"),
        ("simulate --alpha 1", "needs beta"),
        ("simulate --alpha 1 --beta 1 --shots 1e30", "shots is"),
        ("simulate --alpha 1 --beta 1 --shots 0", "shots is"),
        ("simulate --alpha 1 --beta 1 --amplify 1e12 --device lightning.qubit", "lower amplify"),
        ("tune --acceptance 2", "acceptance is '2'"),
        ("solve --time-limit inf", "time_limit is"),
        ("solve --encoding ternary", "'one-hot'"),
        ("solve --instance 0", "instance is"),
        ("solve --sede 1", "--seed"),
        ("solve --device-options 3", "device_options"),
    ],
)
def test_bad_flags(twtq, four_csv, flags, words):
    assert twtq(*flags.split(), four_csv).refused(words)


def test_no_surviving_shot(twtq, four_csv):
    outcome = twtq("solve", four_csv, "--method", "paper", "--alpha", -999, "--beta", 1)
    assert (outcome.status, outcome.out) == (1, "")
    assert "no shot survived" in outcome.err


def test_a_dry_run_submits_and_stores_nothing(twtq, tmp_path, monkeypatch):
    for device in (
        "pennylane_lightning.lightning_qubit.LightningQubit",
        "twtq_pl.devices.closed_form.device.SpectrumDevice",
    ):
        monkeypatch.setattr(f"{device}.execute", lambda *_: pytest.fail("a circuit was run"))
    assert twtq("init").status == 0
    outcome = twtq("run", "study.yaml", "--dry-run", "--set", "grid.seed=[1, 2, 3]")
    assert "3,000 shots" in outcome.out
    assert "lightning.qubit" in outcome.out
    assert not (tmp_path / "results").exists()
    assert twtq("run", "study.yaml", "--dry-run", "--set", "shot_budget=9").refused("shot_budget")
    assert twtq("init").refused("exists already")


@pytest.mark.slow
def test_a_failed_run_sets_the_exit_status(twtq, tmp_path):
    study = {"instances": {"generate": {"jobs": [30, 31]}}, "task": "tune"}
    (tmp_path / "s.yaml").write_text(json.dumps(study))
    assert twtq("run", "s.yaml").refused("M=30", "at most 24")
    too_little = "--set", "instances.generate.jobs=[3, 14]", "--set", "memory_limit=0.001"
    assert twtq("run", "s.yaml", *too_little).status == 1
    assert twtq("run", "s.yaml", "--set", "instances.generate.jobs=30").refused("at most 24")
    assert twtq("report", "nowhere").refused("no stored runs")


def test_help_and_input_errors_import_nothing_heavy(four_csv):
    script = f"""
import sys
from twtq_pl.cli.main import main
for arguments in ("--help", "solve --help"):
    assert main(arguments.split()) == 0
for arguments in ("solve absent.csv", "run absent.yaml", "report absent"):
    assert main(arguments.split()) == 2
assert main(["solve", {str(four_csv)!r}, "--device", "nonesuch"]) == 2
print({{"pennylane", "numba", "matplotlib", "scipy"}} & set(sys.modules))
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert done.stdout.endswith("set()\n")


@pytest.mark.slow
def test_a_normal_run_is_quiet_even_in_an_ascii_locale(tmp_path):
    (tmp_path / "a.csv").write_text("job,p,d\n歯車,1,1\nb,2,0\n", "utf-8")
    command = [
        COMMAND,
        "solve",
        tmp_path / "a.csv",
        "--method",
        "tuned",
        "--device",
        "lightning.qubit",
    ]
    done = subprocess.run(
        command, capture_output=True, env={"PYTHONIOENCODING": "ascii"}, check=True
    )
    assert done.stderr == b""
    assert "歯車".encode() in done.stdout


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="needs ulimit -v")
@pytest.mark.parametrize(
    "make",
    [
        lambda: "p,w,d\n" + "1,1,1\n" * 10_001,
        lambda: "p,w,d\n" + "1,1,1\n" * 3_000_000,
        lambda: "p,w,d\n" + "1,1,1\n" * 4_000_000,
        lambda: "p," + "1," * 4_000_000 + "\nd," + "1," * 4_000_000,
        lambda: "1 1 1\n" * 3_000_000,
        lambda: "[" + '{"p":1,"d":1},' * 900_000 + "{}]",
        lambda: "[" * 900_000,
        lambda: str({"p": [1] * 100_000, "d": [1]} | {f"weight {n}": 1 for n in range(5000)}),
        lambda: "- {p: 1, d: 1}\n" * 1_000_000,
        lambda: "data.1:\n3000000\n" + "1 1 1\n" * 3_000_000,
    ],
)
def test_oversized_files_are_refused_under_2_gb(tmp_path, make):
    (tmp_path / "big").write_text(make())
    command = ["sh", "-c", 'ulimit -v 2000000 && exec "$0" solve "$1"', COMMAND, tmp_path / "big"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 2
    assert "limit" in done.stderr
    assert "memory ran out" not in done.stderr
    assert done.stderr.count("\n") == 1


def test_printed_parameters_serve_only_their_own_jobs(twtq, four_csv, tmp_path):
    (tmp_path / "tuned.json").write_text(twtq("tune", four_csv, "--json").out)
    (tmp_path / "a.yaml").write_text(
        "instances: four.csv\ntask: simulate\nparameters_from: tuned.json\n"
    )
    assert twtq("run", "a.yaml").status == 0
    four_csv.write_text(four_csv.read_text().replace("12", "13"))
    assert twtq("run", "a.yaml").refused("tune on these jobs first")


@pytest.mark.parametrize(
    ("arguments", "idle"),
    [
        ("solve --method tuned --window 3", "window"),
        ("solve --shots 5 --steps 3", "shots, steps"),
        ("simulate --normalisation min-max --alpha 70", "alpha"),
    ],
)
def test_a_setting_with_no_effect_is_noted(twtq, four_csv, arguments, idle):
    (note,) = twtq(*arguments.split(), four_csv, "--json").json["notes"]
    assert note.endswith(f"does not use {idle} here")
