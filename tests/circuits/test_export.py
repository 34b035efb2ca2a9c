from collections import Counter

import pennylane as qp
import pytest

from twtq_pl import LimitError, apply_circuit, resources, simulate, to_qasm

from reference import (
    FIVE,
    THREE,
    all_costs,
    cost,
    figures,
    four_figures,
    shop_instance,
    small_instance,
)


@pytest.mark.parametrize("size", [1, 2, 3, 5])
@pytest.mark.parametrize(
    "circuit",
    [
        {"encoding": "index", "amplify": 2},
        {"encoding": "index", "move": "push"},
        {"encoding": "binary", "move": "pull", "amplify": 1},
        {"encoding": "binary", "move": "swap"},
        {"move": "push", "amplify": 1},
        {"preparation": "exact-grover", "controls": 3, "amplify": 1},
        {"encoding": "binary", "preparation": "grover", "oracle": "arithmetic", "precision": 4},
        {"encoding": "binary", "oracle": "arithmetic", "objective": "lateness", "amplify": 1},
        {"oracle": "arithmetic", "objective": "slot-lateness", "normalisation": "min-max"},
        {"oracle": "arithmetic", "normalisation": "step", "pad": True},
        {"encoding": "binary", "minimise": "toffolis", "move": "swap", "amplify": 1},
        {"encoding": "binary", "minimise": "toffolis", "oracle": "arithmetic", "amplify": 1},
    ],
)
@pytest.mark.filterwarnings("ignore:.* does not use (alpha|beta)")
def test_counts_equal_the_exported_gates(circuit, size):
    check_counts(small_instance(size, 4), **circuit)


@pytest.mark.parametrize("minimise", ["qubits", "toffolis"])
@pytest.mark.parametrize("objective", ["tardiness", "slot-lateness", "max-lateness", "makespan"])
def test_counts_equal_the_exported_gates_where_slots_differ(objective, minimise):
    circuit = {"encoding": "binary", "oracle": "arithmetic", "precision": 4}
    check_counts(shop_instance(7, 0), objective=objective, minimise=minimise, **circuit)


def check_counts(jobs, **circuit):
    counts, lines = (
        resources(jobs, 20, 0.1, **circuit),
        to_qasm(jobs, 20, 0.1, **circuit).splitlines(),
    )
    found = Counter(line.replace("(", " ").split()[0] for line in lines)
    assert f"qreg q[{counts.qubits}];" in lines
    assert counts.toffolis == found["ccx"]
    assert counts.rotations == found["rz"] + found["ry"]
    assert counts.two_qubit_gates == found["cx"] + 6 * found["ccx"]
    assert sum(stage.toffolis for stage in counts.stages.values()) == counts.toffolis


def test_any_number_of_rounds_is_counted_but_not_exported():
    one, many = (resources(THREE, 8, 1, amplify=k).stages["amplification"] for k in (1, 10**12))
    assert many.toffolis == 10**12 * one.toffolis
    with pytest.raises(LimitError, match="lower amplify"):
        to_qasm(THREE, 8, 1, amplify=10**12)


@pytest.mark.parametrize("encoding", ["one-hot", "binary"])
def test_qiskit_loads_the_export_strictly(encoding):
    pytest.importorskip("qiskit")
    from qiskit import qasm2
    from qiskit.quantum_info import Statevector

    circuit = {"encoding": encoding, "preparation": "exact-grover", "amplify": 1}
    state = Statevector(qasm2.loads(to_qasm(THREE, 8, 0.3, **circuit), strict=True))
    accepted = state.probabilities(list(resources(THREE, 8, 0.3, **circuit).control_wires))[0]
    assert accepted == pytest.approx(figures(THREE, 8, 0.3, **circuit)[0], abs=1e-10)
    assert qasm2.loads(to_qasm(THREE, 8, 0.3, measure=True), strict=True).num_clbits == 10


@pytest.mark.parametrize(
    "move", [None, "pull", *(pytest.param(m, marks=pytest.mark.slow) for m in ("push", "swap"))]
)
@pytest.mark.parametrize("encoding", ["binary", "one-hot"])
@pytest.mark.slow
def test_five_jobs_on_the_sparse_simulator(encoding, move):
    import qdk
    from qdk import openqasm, qsharp

    circuit = {"encoding": encoding, "oracle": "arithmetic", "amplify": 1}
    if move:
        circuit |= {"guide": "Flange,Gear,Bracket,Shaft,Housing", "move": move}
    counts = resources(FIVE, 70, 0.1, **circuit)
    qdk.init()
    openqasm.import_openqasm(
        to_qasm(FIVE, 70, 0.1, **circuit), program_type=openqasm.ProgramType.Fragments
    )
    state, width, accepted = qsharp.dump_machine(), len(counts.schedule_wires) // 5, Counter()
    for index in state:
        bits, chance = f"{index:0{counts.qubits}b}", abs(state[index]) ** 2
        if chance > 1e-16 and bits[counts.control_wires[0]] == "0":
            assert "1" not in bits[5 * width :]
            slots = [bits[at : at + width] for at in range(0, 5 * width, width)]
            order = [int(slot, 2) if encoding == "binary" else slot.index("1") for slot in slots]
            assert sorted(order) == list(range(5))
            accepted[float(cost(FIVE, order))] += chance
    total = sum(accepted.values())
    mean = sum(value * chance for value, chance in accepted.items()) / total
    found = (total, 1, mean, accepted[min(all_costs(FIVE))] / total)
    assert found == pytest.approx(four_figures(simulate(FIVE, 70, 0.1, **circuit)), abs=1e-8)


@pytest.mark.parametrize("device", ["default.qubit", "lightning.qubit"])
@pytest.mark.filterwarnings("ignore:The graph-based decomposition")
def test_the_stages_decompose_in_graph_mode_too(device):
    @qp.qnode(qp.device(device))
    def circuit():
        apply_circuit(THREE, 8, 0.3, preparation="exact-grover", amplify=1)
        return qp.probs(wires=9)

    assert [op.name for op in qp.workflow.construct_tape(circuit, level=0)().operations] == [
        "Prepare",
        "CostPhase",
        "Amplify",
    ]
    qp.decomposition.enable_graph()
    try:
        assert circuit()[0] == pytest.approx(figures(THREE, 8, 0.3, amplify=1)[0])
    finally:
        qp.decomposition.disable_graph()
