"""What a paid run stores for publication is what the provider reported."""

from collections import Counter
from datetime import datetime
from importlib.metadata import version
from pathlib import Path

import pytest

import twtq_pl
from twtq_pl import load_runs, run_study

import stubs
from paid import JOBS, error_of
from reference import THREE

CIRCUIT = {"alpha": 8, "beta": 0.5, "encoding": "index", "shots": 200}
STUDY = {"instances": JOBS, "task": "simulate", **CIRCUIT}


@pytest.mark.parametrize("interrupted", [False, True])
def test_the_record_holds_what_the_provider_gave_and_survives_a_replay(provider, interrupted):
    config = STUDY | provider.settings
    if interrupted:
        provider.outages["download", 1] = RuntimeError("down")
        error_of(config)
        provider.outages.clear()
    run_study(config, "out")
    (run,) = load_runs("out")
    (record,) = run.result.submissions
    rows = provider.submissions[0]["rows"]
    if provider.name == "ibm":  # Qiskit writes wire 0 last
        rows = [row[::-1] for row in rows]
    assert record.counts == Counter("".join(map(str, row)) for row in rows)
    assert (record.format, record.id, record.shots) == (1, run.result.job_ids[0], 200)
    assert sum(n for bits, n in record.counts.items() if bits[3] == "0") == (
        run.result.counts.accepted
    )
    assert record.calibration_date == stubs.CALIBRATED
    stamps = set(map(datetime.fromisoformat, record.times.values()))
    assert stamps == set(map(datetime.fromisoformat, (stubs.CREATED, stubs.ENDED)))
    sdk = {"ibm": "qiskit-ibm-runtime", "braket": "amazon-braket-sdk"}[provider.name]
    assert record.versions[sdk] == version(sdk)
    assert len(set(record.physical_qubits)) == record.measured_wires == 4
    for wire, qubit in enumerate(record.physical_qubits):
        assert f"[{wire}] = measure ${qubit};" in record.compiled_circuit
    Path(f"out/runs/{run.id}.json").unlink()
    run_study(config, "out")
    assert (load_runs("out")[0].result.submissions, provider.bought) == ((record,), 200)


def test_the_raw_bit_strings_keep_the_work_wires(stubbed):
    settings = CIRCUIT | stubbed("braket").settings | {"encoding": "binary"}
    result = twtq_pl.simulate(THREE, **settings)
    (record,) = result.submissions
    assert {len(bits) for bits in record.counts} == {result.qubits}
    assert record.measured_wires == 7 < result.qubits


def test_counts_are_kept_when_the_details_cannot_be_had(stubbed):
    provider = stubbed("ibm")
    provider.outages["metrics", 1] = RuntimeError("down")
    result = twtq_pl.simulate(THREE, **CIRCUIT, **provider.settings)
    assert (sum(result.submissions[0].counts.values()), result.submissions[0].times) == (200, {})
    assert len(result.submissions[0].physical_qubits) == 4
    assert "did not give all the details" in str(result.notes)
