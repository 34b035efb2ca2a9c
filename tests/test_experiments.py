"""Each script under experiments/ runs at a small size, and gives a value that is known."""

import json
import subprocess
import sys

import pytest
from pytest import approx  # noqa: PT013

from reference import ROOT, data_file


def column(table, name, **where):
    values = [row[name] for row in table if all(row[key] == one for key, one in where.items())]
    assert values
    return values


def all_of(counts):
    """Whether each of these texts, such as "3 of 3", counts everything."""
    return all(len(set(text.split(" of "))) == 1 for text in counts)


KNOWN = {
    # Half of the guesses at one of 24 schedules have succeeded after 17.
    "comparison": lambda t: column(t[0], "calls", statistic="guessing", jobs=4) == [17],
    "finding_bound": lambda t: column(t[0], "best success probability") == approx([1 / 24]),
    "finding_encodings": lambda t: column(t[0], "p_optimal") == approx([t[0][0]["p_optimal"]] * 4),
    "finding_objective": lambda t: column(t[0], "misses the tardiness optimum", jobs=8) == [1],
    "finding_overshoot": lambda t: (
        column(t[0], "on schedules", jobs=4, rounds="no rounds") == approx([24 / 4**4])
    ),
    "gate_counts": lambda t: column(t[-1], "qubits", jobs=3, encoding="index") == [4],
    "gate_errors": lambda t: t[0][0]["1e-06"] > 0.9 > t[0][0]["0.001"],
    "hardware": lambda t: column(t[2], "ratio", case="random bits") == approx([0], abs=0.1),
    "noise": lambda t: column(t[0], "success probability", calls=1) == approx([1 / 6], abs=0.06),
    "shot_tuning": lambda t: (
        column(t[0], "greatest", case="acceptance 0.5") == approx([0.5] * 2, abs=0.01)
    ),
    "training": lambda t: (
        column(t[0], "median", case="guessing")[0] in [approx(720 / n) for n in range(1, 25)]
    ),
    "benchmarks.blocks": lambda t: column(t[0], "paid", block="add, 12 bits") == [11],
    "benchmarks.exact_check": lambda t: all_of(column(t[0], "proved")),
    "benchmarks.fake_speed": lambda t: (
        t[0][0]["success probability"] == approx(t[0][0]["on the whole machine"], abs=0.15)
    ),
    "benchmarks.guided_search": lambda t: all_of(column(t[0], "optimal", method="local-search")),
    "benchmarks.large_instances": lambda t: min(column(t[0], "mean gap (%)")) >= 0,
    "benchmarks.proved_optima": lambda t: all_of(
        column(t[0], "proved", instances=t[0][0]["instances"])
    ),
    "benchmarks.qaoa_tuning": lambda t: column(t[1], "least fraction of the gain")[0] > 0.99,
    "benchmarks.reading_speed": lambda t: column(t[0], "jobs read") == [500] * 3,
    "benchmarks.search_context": lambda t: column(t[0], "same results") == [True],
    "benchmarks.setup_times": lambda t: (
        min(column(t[0], "mean gap (%)", solver="local search")) >= 0
    ),
    "benchmarks.small_instances": lambda t: column(t[0], "optimal") == column(t[0], "instances"),
    "benchmarks.sparse_speed": lambda t: t[1][1]["qubits"] > 5**2 + 1,
    "benchmarks.spectrum_speed": lambda t: column(t[1], "refused for memory") == [0],
    "benchmarks.start_up": lambda t: column(t[0], "compiles") == [False],
    "benchmarks.sweep_scaling": lambda t: column(t[0], "same results.csv") == [True],
    "benchmarks.training_speed": lambda t: -3 < t[0][0]["alpha"] < 0,
    "benchmarks.tuning_quality": lambda t: (
        min(column(t[0], "least share of the limit")) == approx(1, abs=1e-3)
    ),
    "benchmarks.whole_search": lambda t: (
        t[0][0]["physical qubits"] > t[0][0]["logical qubits"] > 12 * 4
    ),
}
"""For each script, a check of its tables. Several also assert, against a rival or an optimum."""


def test_each_script_has_a_check():
    scripts = (ROOT / "experiments").rglob("*.py")
    names = {".".join(path.with_suffix("").relative_to(ROOT).parts[1:]) for path in scripts}
    assert names == {*KNOWN, "harness", "benchmarks.timing", "benchmarks.peers"}


def test_the_scientific_experiments_use_only_the_public_api():
    assert not [
        path for path in ROOT.glob("experiments/*.py") if "twtq_pl." in path.read_text("utf-8")
    ]


@pytest.mark.slow
@pytest.mark.parametrize("name", KNOWN)
def test_it_gives_a_known_value_at_a_small_size(name, tmp_path):
    text = (ROOT / f"experiments/{name.replace('.', '/')}.py").read_text("utf-8")
    for imported, needed in (("peers import", "didppy"), ("from qdk", "qdk")):
        if imported in text:
            pytest.importorskip(needed)
    if "fake" in text:
        pytest.importorskip("pennylane_qiskit")
    if name.endswith(("guided_search", "large_instances")):  # which have no generated instances
        data_file("orlib")
    command = [sys.executable, "-m", f"experiments.{name}", "--small", "--out", tmp_path]
    subprocess.run(command, check=True, cwd=ROOT)
    tables = json.loads((tmp_path / f"{name.rpartition('.')[2]}.json").read_text())["tables"]
    assert KNOWN[name]([*tables.values()]), tables
