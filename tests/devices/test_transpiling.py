import pytest

import twtq_pl as twtq
from twtq_pl.devices.families import transpiling

from reference import THREE

pytest.importorskip("pennylane_qiskit")
FAKE = {"device": "qiskit.remote", "encoding": "index", "shots": 50}


def ratings(monkeypatch, **options):
    rated, rate = [], transpiling.error_free

    def watched(circuit, target):
        rated.append((rate(circuit, target), transpiling.physical_qubits(circuit)))
        return rated[-1][0]

    monkeypatch.setattr(transpiling, "error_free", watched)
    options = {"backend": "fake_manila", **options}
    return rated, twtq.simulate(THREE, 5, 2, device_options=options, seed=3, **FAKE)


def test_the_best_rated_of_several_circuits_is_run_and_recorded(monkeypatch):
    rated, result = ratings(monkeypatch)
    (record,) = result.submissions
    assert len({rating for rating, _ in rated}) > 1
    assert list(record.physical_qubits) == max(rated, key=lambda one: one[0])[1]
    assert (record.id, record.machine, sum(record.counts.values())) == (None, "fake_manila", 50)
    assert "measure" in record.compiled_circuit


def test_a_users_seed_for_the_transpiler_is_kept(monkeypatch):
    assert len(ratings(monkeypatch, seed_transpiler=1)[0]) == 1
