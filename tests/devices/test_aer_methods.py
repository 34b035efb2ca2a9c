import pytest

import twtq_pl as twtq

from reference import THREE

pytest.importorskip("pennylane_qiskit")
SMALL = {"device": "qiskit.aer", "shots": 400, "seed": 0, "memory_limit": 1e-5}


@pytest.mark.parametrize(
    "options",
    [{"method": "matrix_product_state"}, {"backend": "aer_simulator_matrix_product_state"}],
)
def test_a_matrix_product_state_is_not_held_to_the_width_of_a_state_vector(options):
    with pytest.raises(twtq.LimitError, match="needs 10 qubits"):
        twtq.simulate(THREE, 10, 0.3, **SMALL)
    result = twtq.simulate(THREE, 10, 0.3, device_options=options, **SMALL)
    assert result.acceptance == pytest.approx(0.42222, abs=0.08)
    assert result.feasible == 1


def test_a_density_matrix_holds_half_the_qubits():
    settings = SMALL | {"memory_limit": 1e-3, "device_options": {"method": "density_matrix"}}
    with pytest.raises(twtq.LimitError, match="holds 7"):
        twtq.simulate(THREE, 10, 0.3, **settings)
