"""Zero-noise extrapolation: the folds must reach the machine."""

import pennylane as qp
import pytest

import twtq_pl as twtq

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
