"""`jax.jit` of a user's own QNode, in a process of its own, since a fault here aborts it."""

import subprocess
import sys

import pytest

from reference import THREE, figures

SCRIPT = """
import jax, pennylane as qp, twtq_pl as twtq
jax.config.update("jax_enable_x64", True)
jobs = twtq.Instance([3, 1, 2], [2, 1, 3], [4, 5, 1])
for encoding in ("one-hot", "binary", "index"):
    register = twtq.Register(jobs, encoding=encoding)

    @qp.qnode(qp.device("lightning.qubit", wires=register.wires))
    def control(alpha, beta):
        twtq.Prepare(register)
        twtq.CostPhase(alpha, beta, register)
        return qp.expval(qp.Z(register.control_wires[0]))

    print(jax.jit(control)(8.0, 0.5), jax.jit(jax.grad(control))(8.0, 0.5))
"""


@pytest.mark.slow
def test_the_stages_compile_on_lightning():
    pytest.importorskip("jax")
    printed = subprocess.check_output([sys.executable, "-c", SCRIPT], text=True)
    low, middle, high = (2 * figures(THREE, 8 + h, 0.5)[0] - 1 for h in (-1e-5, 0, 1e-5))
    assert [*map(float, printed.split())] == pytest.approx([middle, (high - low) / 2e-5] * 3)
