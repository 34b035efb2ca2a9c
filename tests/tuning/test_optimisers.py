"""Each of PennyLane's optimisers either tunes, or is refused with the reason."""

import pennylane as qp
import pytest

import twtq_pl as twtq

JOBS = twtq.Instance([3, 1, 2], [2, 1, 3], [4, 5, 1])
WORKING = {"Adagrad", "Adam", "GradientDescent", "Momentum", "NesterovMomentum", "RMSProp", "SPSA"}
ARGUMENTS = {"SPSAOptimizer": {"maxiter": 200}, "ShotAdaptiveOptimizer": {"min_shots": 10}}


@pytest.mark.parametrize("name", [name for name in qp.optimize.__all__ if "Optimizer" in name])
def test_an_optimiser_tunes_or_is_refused(name):
    if name == "RiemannianGradientOptimizer":  # which is made from a QNode
        optimiser = object.__new__(qp.RiemannianGradientOptimizer)
    else:
        optimiser = getattr(qp.optimize, name)(**ARGUMENTS.get(name, {}))
    if name.removesuffix("Optimizer") in WORKING:
        tuning = twtq.tune(JOBS, optimiser=optimiser, steps=3, seed=0).tuning
        assert (tuning.optimiser, tuning.after.beta != tuning.before.beta) == (name, True)
    else:
        with pytest.raises(twtq.InputError, match=f"optimiser is {name}, which needs a loss"):
            twtq.tune(JOBS, optimiser=optimiser, steps=3)
