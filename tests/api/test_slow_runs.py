"""A run that will be slow on a state-vector simulator says so before it starts."""

import pytest

import twtq_pl as twtq
from twtq_pl.cli.main import main
from twtq_pl.methods.one_circuit import Simulate

FIVE = twtq.random_instance(5)
SLOW = {"alpha": 50, "beta": 0.1, "device": "lightning.qubit"}


def warning(jobs, task="simulate", **settings):
    return twtq.dry_run(jobs, task, **settings)[0].warning


def test_the_dry_run_warns_and_its_advice_works():
    found = warning(FIVE, **SLOW)
    assert "26 qubits on lightning.qubit may take minutes" in found
    for name, value in (("device", "twtq.sparse"), ("encoding", "binary")):
        assert value in found
        assert warning(FIVE, **SLOW | {name: value}) is None
    assert "may take" in warning(FIVE, **SLOW | {"device": "default.qubit"})


def test_many_quick_circuits_are_slow_together():
    four = twtq.random_instance(4)
    assert warning(four, **SLOW) is None
    tuning = {"device": "lightning.qubit", "diff_method": "parameter-shift", "steps": 1000}
    assert "circuits of 17 qubits" in warning(four, "tune", **tuning)


def test_the_warning_comes_before_the_run(monkeypatch, tmp_path, caplog, capsys):
    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Simulate, "run", interrupt)
    with pytest.raises(KeyboardInterrupt):
        twtq.simulate(FIVE, **SLOW)
    assert caplog.messages == [warning(FIVE, **SLOW)]
    (jobs := tmp_path / "jobs.csv").write_text("p,w,d\n3,2,4\n1,1,5\n2,3,1\n4,1,6\n2,2,3\n")
    main(["simulate", str(jobs), *(f"--{name}={value}" for name, value in SLOW.items())])
    assert "may take minutes" in capsys.readouterr().err
