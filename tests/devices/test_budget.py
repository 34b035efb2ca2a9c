"""A shot budget on a free device counts every shot, and changes nothing else."""

import pennylane as qp
import pytest

from twtq_pl import Instance, LimitError, qnode, simulate

from reference import THREE, figures


@pytest.mark.parametrize("device", ["twtq.spectrum", "default.qubit", "lightning.qubit"])
def test_exact_gradients_pass_through_a_budget(device):
    node = qnode(THREE, encoding="index", device=device, shot_budget=10)
    slope = (figures(THREE, 8.001, 0.5)[0] - figures(THREE, 7.999, 0.5)[0]) / 0.002
    found = qp.grad(lambda alpha: node(alpha, 0.5).acceptance)(qp.numpy.array(8.0))
    assert found == pytest.approx(slope, rel=1e-5)
    with pytest.raises(LimitError, match="11 more shots after 0"):
        qp.set_shots(node, 11)(8.0, 0.5)


def test_a_gradients_shots_count_and_the_users_device_is_left_as_it_was():
    device = qp.device("default.qubit", seed=0)
    node = qnode(THREE, encoding="index", device=device, shots=10, shot_budget=1000)
    with qp.Tracker(device) as tracker:
        qp.grad(lambda alpha: node(alpha, 0.5).acceptance)(qp.numpy.array(8.0))
    assert tracker.totals["shots"] > 10
    with pytest.raises(LimitError, match=f"after {tracker.totals['shots']} would"):
        qp.set_shots(node, 1000)(8.0, 0.5)
    assert "execute" not in vars(device)


def test_a_shot_that_breaks_a_precedence_is_accepted_but_no_schedule():
    jobs = Instance([3, 1, 2], [2, 1, 3], [4, 5, 1], precedences=[("1", "3")])
    result = simulate(jobs, 1e6, 1, shots=2000, seed=0, encoding="index", device="default.qubit")
    assert result.counts.accepted == 2000
    assert result.feasible == pytest.approx(1 / 2, abs=0.05)
    assert result.sequence.index("1") < result.sequence.index("3")
