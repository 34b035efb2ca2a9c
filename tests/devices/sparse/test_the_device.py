"""Wide circuits, shots, Pauli channels, memory and progress."""

import numpy as np
import pennylane as qp
import pytest

import twtq_pl as twtq
from twtq_pl.classical import check
from twtq_pl.devices.sparse import simulator as device_module


def test_a_thousand_wires_with_any_labels():
    labels = [f"q{at}" for at in range(1000)]

    @qp.qnode(qp.device("twtq.sparse", seed=0))
    def cat(angle):
        qp.RY(angle, labels[0])
        for label in labels[1:]:
            qp.CNOT([labels[0], label])
        return qp.expval(qp.prod(*map(qp.Z, labels[1:]))), qp.probs(wires=labels[-2:])

    mean, probabilities = cat(0.8)
    assert [mean, *probabilities] == pytest.approx(
        [np.cos(0.8), np.cos(0.4) ** 2, 0, 0, np.sin(0.4) ** 2]
    )
    assert qp.grad(lambda angle: cat(angle)[0])(qp.numpy.array(0.8)) == pytest.approx(-np.sin(0.8))


def test_many_rows_cross_tiles_and_threads():
    def circuit():
        rng = np.random.default_rng(0)
        for _ in range(3):
            for wire in range(18):
                qp.RY(rng.uniform(0, 3), wire)
                qp.RZ(rng.uniform(0, 3), wire)
            for _ in range(20):
                qp.Toffoli(rng.permutation(18)[:3].tolist())
        return qp.probs(wires=[17, 3, 9])

    ours, theirs = (
        qp.QNode(circuit, qp.device(name, wires=18)) for name in ("twtq.sparse", "lightning.qubit")
    )
    assert ours() == pytest.approx(theirs(), abs=1e-12)


def bell(seed, shots):
    @qp.set_shots(shots)
    @qp.qnode(qp.device("twtq.sparse", wires=3, seed=seed))
    def node():
        qp.H(0)
        qp.CNOT([0, 2])
        return (
            qp.sample(),
            qp.counts(wires=[2, 1]),
            qp.expval(qp.X(0) @ qp.X(2)),
            qp.counts(qp.Z(1)),
        )

    return node()


def test_shots_are_seeded_and_shared_within_a_basis():
    samples, counts, mean, values = bell(1, 400)
    assert {tuple(row) for row in samples.tolist()} == {(0, 0, 0), (1, 0, 1)}
    assert counts == {"00": 400 - samples[:, 2].sum(), "10": samples[:, 2].sum()}
    assert (mean, values) == (1, {1: 400})
    assert 160 < counts["00"] < 240
    assert (bell(1, 400)[0] == samples).all()
    assert (bell(2, 400)[0] != samples).any()
    assert [len(one[0]) for one in bell(1, [3, 5])] == [3, 5]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_pauli_channels_mean_what_they_mean_on_default_mixed(seed):
    def circuit():
        rng = np.random.default_rng(seed)
        for channel in [qp.BitFlip, qp.PhaseFlip, qp.DepolarizingChannel] * 2:
            first, second, third = rng.permutation(3).tolist()
            qp.RY(rng.uniform(0, 3), first)
            qp.CNOT([first, second])
            channel(0.15, rng.choice([first, second]).item())
            qp.RX(rng.uniform(0, 3), third)
        qp.PauliError("YX", 0.2, [0, 1])
        qp.H(0)
        qp.DepolarizingChannel(0.3, 2)
        return qp.probs(wires=range(3))

    exact = qp.QNode(circuit, qp.device("default.mixed", wires=3))()
    found = qp.set_shots(qp.QNode(circuit, qp.device("twtq.sparse", seed=seed)), 40_000)()
    assert (abs(found - exact) < 4.5 * np.sqrt(exact * (1 - exact) / 40_000)).all()


def test_what_it_cannot_do_is_refused():
    def node(operation, measurement):
        return qp.QNode(lambda: (operation(), measurement())[1], qp.device("twtq.sparse"))()

    with pytest.raises(twtq.InputError, match="set shots"):
        node(lambda: qp.BitFlip(0.1, 0), lambda: qp.probs(wires=0))
    with pytest.raises(twtq.InputError, match="StateMP"):
        node(lambda: qp.H(0), qp.state)
    with pytest.raises(twtq.LimitError, match="40 wires"):
        node(lambda: qp.H(0), lambda: qp.probs(wires=range(40)))
    with pytest.raises(qp.exceptions.DeviceError, match="AmplitudeDamping"):
        node(lambda: qp.AmplitudeDamping(0.1, 0), lambda: qp.probs(wires=0))


def spread(wires, **options):
    @qp.qnode(qp.device("twtq.sparse", **options))
    def node():
        for wire in range(wires):
            qp.H(wire)
        return qp.expval(qp.Z(0))

    return node()


def test_a_state_is_refused_as_it_outgrows_the_limit():
    with pytest.raises(
        twtq.LimitError, match=r"in Hadamard the state grows to 32,768 basis states"
    ):
        spread(100, memory_limit=0.001)


def test_a_long_run_reports_its_progress_and_can_be_interrupted(monkeypatch):
    monkeypatch.setattr(device_module, "_QUIET_SECONDS", -1)
    seen = []

    def progress(doing, done, total):
        seen.append((doing, done, total))
        if done == 5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        spread(100, progress=progress)
    assert seen == [("simulating gates", done, 100) for done in range(6)]


def test_the_optimum_is_proved_within_the_limits_of_the_check(monkeypatch):
    limits, real = set(), check.check
    monkeypatch.setattr(check, "check", lambda model, *own: limits.add(own) or real(model, *own))
    jobs = twtq.Instance([3, 1, 2], [2, 1, 3], [4, 5, 1])
    node = twtq.qnode(jobs, device="twtq.sparse", check_effort=0.5, memory_limit=2)
    assert node(10, 0.3).p_optimal == pytest.approx(twtq.qnode(jobs)(10, 0.3).p_optimal)
    assert limits == {(0.5, 2)}
    assert np.isnan(twtq.qnode(jobs, device="twtq.sparse", check_effort=0)(10, 0.3).p_optimal)
