"""Every choice does what its row declares, and other code goes by the row."""

from dataclasses import dataclass
from itertools import permutations
from pkgutil import resolve_name

import numpy as np
import pytest

from twtq_pl import InputError, Instance, random_instance, resources, simulate, solve, to_qasm
from twtq_pl.circuits.encodings.base import SlotEncoding, binary_digits
from twtq_pl.circuits.encodings.index import Index
from twtq_pl.problem import objectives
from twtq_pl.problem.objectives import OBJECTIVES, Objective
from twtq_pl.settings.circuit_tables import ENCODINGS, PREPARATIONS, EncodingRow

from reference import FOUR, shop_instance


@pytest.mark.parametrize("row", ENCODINGS.built_in.values(), ids=ENCODINGS.built_in)
def test_an_encoding_is_what_it_declares(row):
    for implementation in filter(None, (row.implementation, row.with_few_toffolis)):
        encoding = resolve_name(implementation)(4, *[(2, 0, 3, 1)] * row.around_guide)
        assert isinstance(encoding, SlotEncoding) == row.has_slot_wires
        codes = encoding.to_codes(binary_digits(np.arange(1 << encoding.qubits), encoding.qubits))
        assert (codes < 4).all() == (row.every_state_is_a_row or row.around_guide)


@pytest.mark.parametrize("name", PREPARATIONS.built_in)
def test_a_preparation_is_what_it_declares(name):
    circuit = {"preparation": name, "encoding": "binary", "device": "lightning.qubit"}
    result, row = simulate(FOUR, 1e6, 1, **circuit), PREPARATIONS[name]
    mean = np.mean([FOUR.cost(order) for order in permutations(FOUR.names)])
    assert (result.feasible < 1 - 1e-9) == row.leaks
    assert (result.expected_cost == pytest.approx(mean) and not row.leaks) == row.uniform


@pytest.mark.parametrize("name", OBJECTIVES.built_in)
def test_the_bounds_of_an_objective_hold_every_order(name):
    for seed in range(5):
        model = shop_instance(5, seed).cost_function(name)
        costs = model.of_each(np.array(list(permutations(range(5)))))
        assert model.bounds()[0] <= costs.min() <= costs.max() <= model.bounds()[1]


@dataclass(frozen=True)
class Backward(Index):
    """The rank of the reversed order."""

    def to_bits(self, codes):
        return super().to_bits(codes[:, ::-1])

    def to_codes(self, bits):
        return super().to_codes(bits)[:, ::-1]


def test_a_new_encoding_needs_only_its_class_and_its_row(monkeypatch):
    monkeypatch.setattr("twtq_pl.circuits.encodings.index.Backward", Backward, raising=False)
    row = EncodingRow("twtq_pl.circuits.encodings.index:Backward", has_slot_wires=False)
    monkeypatch.setitem(ENCODINGS.built_in, "backward", row)
    counts = resources(random_instance(6), 100, 0.1, encoding="backward")
    assert (counts.oracle, counts.qubits) == ("table", 11)
    assert "qreg q[6]" in to_qasm(FOUR, 100, 0.1, encoding="backward")
    on_gates = simulate(FOUR, 100, 0.1, encoding="backward", device="lightning.qubit")
    assert on_gates.expected_cost == pytest.approx(simulate(FOUR, 100, 0.1).expected_cost)
    for needs_slots in ({"oracle": "arithmetic"}, {"mixer": "swap"}, {"preparation": "grover"}):
        with pytest.raises(InputError, match="backward encoding has no"):
            resources(FOUR, 100, 0.1, encoding="backward", **needs_slots)


def test_a_row_whose_term_can_fall_gets_no_false_bounds(monkeypatch):
    row = Objective("Σ w·|C − d|", "due date", "signed")
    monkeypatch.setitem(OBJECTIVES.built_in, "deviation", row)
    monkeypatch.setattr(objectives, "term", lambda lateness, weight, *_: weight * abs(lateness))
    with pytest.raises(InputError, match="falls as its job completes later"):
        solve(Instance([3, 1, 2], [2, 1, 3], [4, 5, 1]), objective="deviation")
