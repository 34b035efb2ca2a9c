"""The one interface to every device."""

import re

import pennylane as qp
import pytest

import twtq_pl as twtq
from twtq_pl.devices.families.gates import GateRunner

import stubs
from reference import ROOT

JOBS = twtq.Instance([3, 1, 2], [2, 1, 3], [4, 5, 1])
ACCEPTANCE = 0.42222
"""At α = 10 and β = 0.3, by the closed form."""
CONTROL = 3
"""The control's wire under the index encoding."""


@pytest.fixture
def control_flipped(monkeypatch):
    """Register one transform, which exchanges the accepted and the rejected shots."""

    @qp.transform
    def flip(tape):
        with qp.QueuingManager.stop_recording():
            flipped = tape.copy(operations=[*tape.operations, qp.X(CONTROL)])
        return [flipped], lambda results: results[0]

    usual = GateRunner.transforms
    monkeypatch.setattr(GateRunner, "transforms", lambda self, spec: [*usual(self, spec), flip])


def gradient(**settings):
    circuit = twtq.qnode(JOBS, encoding="index", **settings)
    return qp.grad(lambda alpha: circuit(alpha, 0.3).acceptance)(qp.numpy.array(10.0))


@pytest.mark.usefixtures("control_flipped")
@pytest.mark.parametrize(
    "device", ["default.qubit", "lightning.qubit", "default.mixed", "twtq.sparse", "qiskit.aer"]
)
def test_one_transform_reaches_sampled_exact_and_gradient_runs(device):
    if device == "qiskit.aer":
        pytest.importorskip("pennylane_qiskit")
    settings = {"device": device, "encoding": "index", "seed": 0}
    exact = twtq.simulate(JOBS, 10, 0.3, **settings)
    sampled = twtq.simulate(JOBS, 10, 0.3, shots=4000, **settings)
    assert exact.acceptance == pytest.approx(1 - ACCEPTANCE, abs=1e-5)
    assert sampled.acceptance == pytest.approx(1 - ACCEPTANCE, abs=0.03)
    assert gradient(device=device) == pytest.approx(-gradient(device="twtq.spectrum"))


@pytest.mark.usefixtures("control_flipped")
def test_the_transform_reaches_a_paid_machine(monkeypatch, tmp_path):
    pytest.importorskip("braket.pennylane_plugin")
    stubs.block_sockets(monkeypatch)
    stubs.braket(monkeypatch, tmp_path / "provider")
    machine = {"device": "braket.aws.qubit", "device_options": {"device_arn": stubs.ARN}}
    result = twtq.simulate(JOBS, 10, 0.3, shots=1000, encoding="index", **machine)
    assert result.acceptance == pytest.approx(1 - ACCEPTANCE, abs=0.06)


@pytest.mark.parametrize("folder", ["ops", "methods", "tuning", "results"])
def test_callers_do_not_ask_which_device_they_have(folder):
    asking = re.compile(
        r"\b(SPECTRUM|SAMPLER|SPARSE|MIXED)\b|devices\.(families|providers)|runner\._"
        r"|runner\.(seeded|given|options|takes_stages|gives_ids|density_matrix)"
    )
    for path in (ROOT / "src/twtq_pl" / folder).rglob("*.py"):
        assert not asking.findall(path.read_text()), path


def test_results_run_no_circuit():
    for path in (ROOT / "src/twtq_pl/results").glob("*.py"):
        assert not re.findall(r"\brunner\b|\.execute\(|\.run\(", path.read_text()), path
