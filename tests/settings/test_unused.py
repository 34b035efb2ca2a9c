"""A setting changes the circuit, or the user is told that it does not."""

import itertools
import warnings

import pytest

import twtq_pl as twtq
from twtq_pl.settings.resolving import resolve
from twtq_pl.studies.planned_run import purchase_key
from twtq_pl.studies.records import StoredInstance

from reference import FOUR, THREE

FILTERS = [
    {"alpha": 100, "beta": 0.1},
    {"alpha": 100, "normalisation": "step"},
    {"normalisation": "min-max"},
    {"gammas": [0.1], "deltas": [1]},
]
REGISTERS = [
    *({"encoding": encoding} for encoding in ("one-hot", "binary", "index")),
    *({"encoding": encoding, "oracle": "arithmetic"} for encoding in ("one-hot", "binary")),
    {"spread": 1, "follow": 0.5},
]


@pytest.mark.parametrize("change", [{"minimise": "toffolis"}, {"precision": 4}])
def test_a_setting_changes_the_export_or_is_warned_of(change):
    for circuit, register in itertools.product(FILTERS, REGISTERS):
        given = circuit | register
        with warnings.catch_warnings(record=True, action="always") as caught:
            same = twtq.to_qasm(FOUR, **given, **change) == twtq.to_qasm(FOUR, **given)
        assert len(caught) == same, given


@pytest.mark.parametrize(
    ("given", "name"),
    [
        ({"minimise": "toffolis"}, "minimise"),
        ({"oracle": "arithmetic", "precision": 5}, "precision"),
        ({"oracle": "arithmetic", "precision": 5, "method": "guided"}, "precision"),
        ({"window": 3, "confidence": 0.9}, "confidence"),
        ({"method": "tuned", "initial": "paper", "alpha": 90, "beta": 1}, "initial"),
    ],
)
def test_a_result_notes_it(given, name):
    assert twtq.solve(FOUR, seed=0, **given).notes[-1].endswith(f"does not use {name} here")


def test_the_command_tells_of_it(twtq, four_csv):
    step = ("--normalisation", "step", "--alpha", 90, "--oracle", "arithmetic", "--precision", 5)
    assert "does not use precision" in twtq("circuit", four_csv, *step).out
    assert "does not use precision" in twtq("circuit", four_csv, *step, "--json").json["notes"][0]


def test_a_register_warns_of_it():
    with pytest.warns(UserWarning, match="Register does not use minimise"):
        twtq.Register(FOUR, minimise="toffolis")


def test_it_stays_in_the_purchase_key_that_a_released_ledger_holds():
    settings = resolve({"minimise": "toffolis", "oracle": "table"}, "solve")
    assert purchase_key(StoredInstance.of(THREE), "solve", settings) == "5edb53b55fca6f7b5d5b"
