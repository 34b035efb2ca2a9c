"""`Result.samples` holds what the device read, and says when it is cut."""

from collections import Counter

import pytest
from scipy.stats import chisquare

import twtq_pl as twtq
from twtq_pl.devices.families.closed_form import Spectrum
from twtq_pl.results.summary import facts

from reference import FOUR

THREE = twtq.Instance([3, 1, 2], [2, 1, 3], [4, 5, 1], names="ABC")
COSTS = {"ABC": 15, "ACB": 13, "BAC": 15, "BCA": 10, "CAB": 6, "CBA": 7}


def test_they_are_the_devices_own_bit_strings(monkeypatch):
    """Two bits a slot and two controls, of which code 3 is the dummy job."""
    counts = {
        "1000011100": 3,  # C A B, dummy last
        "1110000100": 2,  # the same schedule, dummy first
        "1000011101": 1,  # rejected by one control
        "1000011110": 4,  # rejected by the other
        "0001101100": 7,  # A B C
        "0000000000": 5,
        "0101010111": 9,
        "1001001100": 0,
    }
    monkeypatch.setattr(Spectrum, "_counts", lambda *_: counts)
    result = twtq.simulate(THREE, 10, 0.3, shots=31, encoding="binary", pad=True, controls=2)
    assert [tuple(dict(sample).values()) for sample in result.samples] == [
        (tuple("CAB"), 6, True, 5),
        (tuple("CAB"), 6, False, 5),
        (tuple("ABC"), 15, True, 7),
        (None, None, True, 5),
        (None, None, False, 9),
    ]
    assert [text for term, text in facts(result) if term == "cheapest"] == [
        "cost 6 in 5 of the shots: C, A, B",
        "cost 15 in 7 of the shots: A, B, C",
    ]


@pytest.mark.parametrize("normalisation", ["sigmoid", "step"])
@pytest.mark.parametrize("device", ["twtq.spectrum", "twtq.sampler", "lightning.qubit"])
def test_they_add_up_to_the_metrics_and_to_the_prepared_state(device, normalisation):
    beta = 0.3 if normalisation == "sigmoid" else None
    result = twtq.simulate(
        THREE, 10, beta, shots=3000, device=device, normalisation=normalisation, seed=1
    )
    assert [one.cost for one in result.samples] == sorted(one.cost for one in result.samples)
    assert all(one.cost == COSTS["".join(one.sequence)] for one in result.samples)
    accepted = [one for one in result.samples if one.accepted]
    assert sum(one.count for one in accepted) == result.counts.accepted
    total_cost = sum(one.count * one.cost for one in accepted)
    assert total_cost / result.counts.accepted == pytest.approx(result.expected_cost)
    seen = Counter()
    for one in result.samples:
        seen[one.sequence] += one.count
    assert (seen.total(), len(seen), result.notes) == (3000, 6, ())
    assert chisquare(list(seen.values())).pvalue > 0.001


@pytest.mark.parametrize(("job_count", "kept"), [(10, 1000), (100, 200)])
def test_a_long_list_is_cut_and_says_so(job_count, kept):
    options = {"device": "twtq.sampler", "device_options": {"draws": 2000}, "seed": 0}
    result = twtq.simulate(twtq.random_instance(job_count), 1e9, 1, shots=1200, **options)
    left_out = 1200 - sum(one.count for one in result.samples)
    assert (len(result.samples), result.samples[0].cost) == (kept, result.cost)
    assert f"leaves out {left_out:,} shots" in result.notes[-1]


def test_without_shots_there_are_none():
    assert twtq.simulate(FOUR, 100, 0.1).samples is None
    assert twtq.solve(FOUR).samples is None


def test_they_outlive_a_run_in_which_no_shot_survived():
    with pytest.raises(twtq.NoScheduleError) as caught:
        twtq.solve(FOUR, method="paper", alpha=-1e6, beta=1, shots=50)
    assert sum(one.count for one in caught.value.result.samples if not one.accepted) == 50
