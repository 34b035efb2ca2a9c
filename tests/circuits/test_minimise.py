"""`minimise: toffolis` builds the same states, and only true AND gates count as measured."""

from dataclasses import replace

import numpy as np
import pytest
from gate_runs import sparse_run

from twtq_pl import Instance, random_instance, resources
from twtq_pl.api.arguments import make_request
from twtq_pl.circuits.cost_phase import stage_blocks
from twtq_pl.circuits.preparation import prepare
from twtq_pl.ops.from_request import spec_for

from reference import THREE, shop_instance


@pytest.mark.parametrize("size", range(1, 8))
def test_the_direct_preparation_holds_every_order_equally(size):
    settings = {"encoding": "binary", "minimise": "toffolis"}
    spec = spec_for(make_request(None, random_instance(size), settings))
    bits, amplitudes = sparse_run(prepare(spec), spec.wires.total)
    orders = spec.encoding.to_codes(bits[: spec.encoding.qubits].T.astype(np.uint8))
    assert sorted(orders.tolist()) == spec.states.permutations().tolist()
    assert amplitudes == pytest.approx(np.full(len(orders), len(orders) ** -0.5))
    assert not bits[spec.encoding.qubits :].any()


def final_state(jobs, must_move=False, **settings):
    """The circuit's state, with each measured Toffoli checked on each basis state it meets."""
    request = make_request(None, jobs, {"oracle": "arithmetic", **settings})
    spec = spec_for(request)
    if must_move:
        spec = replace(spec, guide=spec.guide._replace(must_move=True))
    blocks = stage_blocks(spec, spec.ansatz.parameters(request.settings), spec.circuit.amplify)
    bits, amplitudes = sparse_run(list(blocks.values()), spec.wires.total)
    measured = len(spec.wires.measured)
    assert not bits[measured:].any()
    return dict(zip((state.tobytes() for state in bits[:measured].T), amplitudes, strict=True))


STEP = {"normalisation": "step", "alpha": 14, "amplify": 1}
QAOA = {"gammas": [0.1], "deltas": [-1.0]}
FIVE_PLAIN = shop_instance(5, 3, release=False, setups=None, precedences=False)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("jobs", "circuit"),
    [
        (FIVE_PLAIN, STEP | {"alpha": 80}),
        (FIVE_PLAIN, STEP | {"alpha": 80, "move": "swap", "must_move": True}),
        (FIVE_PLAIN, QAOA | {"move": "pull", "follow": 0.7, "guide": "3,5,1,4,2"}),
        (FIVE_PLAIN, QAOA | {"objective": "tardy-jobs"}),
        (THREE, QAOA | {"mixer": "swap", "preparation": "exact-grover"}),
        (THREE, STEP | {"move": "push", "follow": 0.5, "must_move": True, "oracle": "table"}),
        (Instance([2], [1], [1]), STEP | {"move": "pull"}),
        (THREE, STEP | {"encoding": "one-hot", "move": "push"}),
        (THREE, STEP | {"encoding": "one-hot", "preparation": "exact-grover", "controls": 3}),
        (THREE, STEP | {"preparation": "grover", "objective": "max-lateness", "alpha": 3}),
        (THREE, STEP | {"pad": True, "objective": "flow-time", "alpha": 23}),
        (THREE, {"alpha": 14, "beta": 0.3, "precision": 4, "amplify": 1, "oracle": "table"}),
        (shop_instance(3, 1), {"alpha": 60, "beta": 0.1, "precision": 4, "amplify": 1}),
        (shop_instance(3, 2), {"normalisation": "min-max", "objective": "makespan"}),
    ],
)
def test_both_settings_make_one_state_and_measure_only_true_ands(jobs, circuit):
    circuit = {"encoding": "binary"} | circuit
    narrow, wide = (final_state(jobs, minimise=what, **circuit) for what in ("qubits", "toffolis"))
    overlap = sum(narrow[state].conjugate() * wide.get(state, 0) for state in narrow)
    assert abs(overlap) == pytest.approx(1, abs=1e-10)


def test_one_pass_at_forty_jobs_meets_its_target():
    circuit = {"encoding": "binary", "normalisation": "step", "minimise": "toffolis"}
    counts = resources(random_instance(40), 10_000, **circuit)
    assert counts.toffolis - counts.measured_toffolis <= 15_000
    assert counts.qubits <= 450
