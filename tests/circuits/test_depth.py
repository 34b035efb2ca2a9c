import json
from pathlib import Path

import pytest

import twtq_pl

from reference import FOUR


@pytest.mark.parametrize(
    "settings",
    [{"encoding": "index"}, {"encoding": "binary", "oracle": "arithmetic", "amplify": 1}, {}],
)
def test_the_depth_is_that_of_the_export_in_qiskit(settings):
    qasm2 = pytest.importorskip("qiskit.qasm2")
    exported = qasm2.loads(twtq_pl.to_qasm(FOUR, 100, 0.1, **settings))
    assert twtq_pl.resources(FOUR, 100, 0.1, **settings).depth == exported.depth()
    run = {"alpha": 100, "beta": 0.1, "device": "twtq.sparse", **settings}
    assert twtq_pl.dry_run(FOUR, "simulate", **run)[0].depth == exported.depth()


def test_a_huge_circuit_is_not_expanded():
    assert twtq_pl.resources(FOUR, 100, 0.1, amplify=10**12).depth is None
    assert twtq_pl.resources(twtq_pl.random_instance(100), 100, 0.1).depth is None


def test_each_row_and_warning_of_a_dry_run_names_its_instance_and_case(twtq):
    study = {
        "instances": {"name": "shop", "generate": {"jobs": 4, "seeds": [0, 1]}},
        **{"task": "simulate", "alpha": 100, "beta": 1, "shots": 10, "device": "twtq.sparse"},
        "cases": [{"name": "clean"}, {"name": "noisy", "depolarising_noise": 0.1}],
    }
    Path("s.yaml").write_text(json.dumps(study))
    header, *lines = twtq("run", "s.yaml", "--dry-run").out.splitlines()
    assert (header.split()[:2], header.split()[-1]) == (["instance", "case"], "depth")
    assert [line.split()[4:6] for line in lines[:4]] == [
        [f"seed={seed}", case] for seed in (0, 1) for case in ("clean", "noisy")
    ]
    warnings = [line for line in lines if line.startswith("Warning")]
    assert [f"seed={seed}, case noisy:" in line for seed, line in enumerate(warnings)] == [True] * 2
