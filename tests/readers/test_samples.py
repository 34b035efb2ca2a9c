"""Sample files with known answers, from the folder `inputs` beside the benchmark data."""

import json
import re
import shlex

import pytest

import twtq_pl
from twtq_pl import read_instance

from reference import data_file


def run_case(twtq, case):
    outcome = twtq("solve", case["file"], *case["args"], "--json")
    if "cost_after_advice" in case and outcome.status:
        advice = re.search(r"pass (--\S+ \S+)", outcome.err)
        assert advice, outcome
        outcome = twtq("solve", case["file"], *case["args"], *shlex.split(advice[1]), "--json")
    return outcome


@pytest.mark.slow
@pytest.mark.parametrize("folder", [".", "more", "plant", "shop", "unclear"])
def test_each_sample_gets_its_expected_answer(twtq, monkeypatch, folder):
    listing = data_file("../inputs") / folder / "expected.json"
    if not listing.exists():
        pytest.skip("there is no folder of sample inputs beside TWTQ_DATA")
    monkeypatch.chdir(listing.parent)
    cases = json.loads(listing.read_text())
    assert cases
    for case in cases:
        outcome = run_case(twtq, case)
        assert any(fits(outcome, one) for one in (case, *case.get("or", ()))), (case, outcome)


def fits(outcome, expected):
    if "error_names" in expected:
        return (
            outcome.status == 2
            and expected["error_names"] in outcome.err.partition(": ")[2].partition(": ")[2]
        )
    cost = expected.get("cost", expected.get("cost_after_advice"))
    if outcome.status or outcome.json["cost"] != pytest.approx(cost, abs=1e-6):
        return False
    return expected.get("note_names", "") in " ".join(outcome.json["notes"])


@pytest.mark.parametrize("number", [1, 113])
def test_cicirellos_files_cost_what_their_own_numbers_say(number):
    path = data_file(f"wtsds/wt_sds_{number}.instance")
    numbers = [*map(int, re.findall(r"-?\d+", path.read_text().partition("Process Times:")[2]))]
    p, w, d, rest = numbers[:60], numbers[60:120], numbers[120:180], numbers[180:]
    setup = {(a, b): time for a, b, time in zip(rest[::3], rest[1::3], rest[2::3], strict=True)}
    order = [7 * job % 60 for job in range(60)]
    time = cost = 0
    for previous, job in zip([-1, *order], order, strict=False):
        time += setup[previous, job] + p[job]
        cost += w[job] * max(0, time - d[job])
    jobs = read_instance(path)
    assert (jobs.cost(map(str, order)), jobs.notes) == (cost, ())


@pytest.mark.parametrize("number", [3, 8, 13, 18, 23])
def test_geigers_files_need_no_option(number):
    path = data_file(f"geiger/wt_1000_{number}.txt")
    rows = [[*map(int, line.split(","))] for line in path.read_text().split()]
    assert read_instance(path) == twtq_pl.Instance(*zip(*rows, strict=True))
