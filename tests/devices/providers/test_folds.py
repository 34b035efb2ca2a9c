"""Zero-noise extrapolation: the folds must reach the machine."""

import pennylane as qp
import pytest

import twtq_pl as twtq
from twtq_pl.devices.families import transpiling

from reference import THREE

SETTINGS = {"encoding": "index", "shots": 2000, "seed": 0}


def folded(scale, **settings):
    return qp.noise.fold_global(twtq.qnode(THREE, **SETTINGS, **settings), scale)(8.0, 1.0)


def test_folds_add_noise_on_a_fake_machine():
    pytest.importorskip("pennylane_qiskit")
    fake = {"device": "qiskit.remote", "device_options": {"backend": "fake_manila"}}
    once, five_times = (folded(scale, **fake).p_optimal for scale in (1, 5))
    assert five_times < once - 0.06


def test_folds_reach_ibm_and_change_no_ideal_value(stubbed):
    provider = stubbed("ibm")
    metrics = [folded(scale, **provider.settings) for scale in (1, 2, 3)]
    exact = twtq.simulate(THREE, 8, 1)
    assert [one.acceptance for one in metrics] == pytest.approx([exact.acceptance] * 3, abs=0.04)
    sizes = [len(str(one["request"])) for one in provider.submissions]
    assert sizes == sorted(set(sizes))


def test_a_folded_circuit_is_not_sold_to_braket(stubbed):
    provider = stubbed("braket")
    with pytest.raises(twtq.InputError, match="may cancel the folds"):
        folded(3, **provider.settings)
    assert not provider.bought


def test_folds_change_no_value_on_a_noiseless_aer():
    pytest.importorskip("pennylane_qiskit")
    assert folded(3, device="qiskit.aer").acceptance == pytest.approx(
        twtq.simulate(THREE, 8, 1).acceptance, abs=0.04
    )


def placement(circuit):
    """The qubit that measures each wire, and the couplers used."""
    pairs = (gate.qubits for gate in circuit.data if len(gate.qubits) == 2)
    couplers = [frozenset(circuit.find_bit(qubit).index for qubit in pair) for pair in pairs]
    return transpiling.physical_qubits(circuit), couplers


@pytest.mark.slow
@pytest.mark.parametrize(
    ("machine", "as_object"), [("fake_fez", False), ("fake_sherbrooke", True)], ids=str
)
def test_all_folds_run_on_the_same_qubits_and_couplers(monkeypatch, machine, as_object):
    plugin = pytest.importorskip("pennylane_qiskit.qiskit_device")
    from qiskit.primitives import StatevectorSampler

    from twtq_pl.devices.families.qiskit import fake_machines

    sent = []

    def run_without_noise(_, circuits, shots):
        from qiskit.converters import circuit_to_dag, dag_to_circuit

        sent.extend(circuits)
        dag = circuit_to_dag(circuits[0])
        dag.remove_all_ops_named("barrier")
        dag.remove_qubits(*dag.idle_wires())
        return StatevectorSampler(seed=0).run([dag_to_circuit(dag)], shots=shots)

    monkeypatch.setattr(plugin.Sampler, "run", run_without_noise)
    where = {"device": "qiskit.remote", "device_options": {"backend": machine}}
    if as_object:
        where = {"device": qp.device("qiskit.remote", wires=5, backend=fake_machines()[machine]())}
    node, exact = twtq.qnode(THREE, **SETTINGS, **where), twtq.qnode(THREE)(8.0, 1.0)
    scales = (1, 2, 3, 5)
    for scale in scales:
        assert qp.noise.fold_global(node, scale)(8.0, 1.0) == pytest.approx(exact, rel=0.1)
    qubits, couplers = placement(sent[0])
    for scale, circuit in zip(scales, sent, strict=True):
        its_qubits, its_couplers = placement(circuit)
        assert its_qubits == qubits
        assert set(its_couplers) <= set(couplers)
        assert len(its_couplers) / len(couplers) == pytest.approx(scale, rel=0.25)
