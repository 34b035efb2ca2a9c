"""The decorator, and objectives, preparations and mixers wherever the built-in ones go."""

import itertools
import runpy
import subprocess
import sys
from functools import partial

import numpy as np
import pennylane as qp
import pytest

import twtq_pl as twtq
from twtq_pl.common import choices
from twtq_pl.settings.models import CHOICES

from reference import (
    FIVE,
    THREE,
    cost,
    deviation,
    figures,
    four_figures,
    keeps_precedences,
    shop_instance,
)


@pytest.mark.parametrize("setups", ["table", "families", "own", None])
@pytest.mark.parametrize("release", [True, False])
def test_completion_times_are_the_makespans_of_each_prefix(setups, release):
    jobs = shop_instance(5, 3, release, setups)
    orders = np.array(list(itertools.permutations(range(5))))
    expected = [[cost(jobs, row[: slot + 1], "makespan") for slot in range(5)] for row in orders]
    assert jobs.completion_times(orders).tolist() == expected


def test_completion_times_are_in_the_users_units_and_take_only_job_numbers():
    jobs = twtq.Instance([0.1, 0.2, 0.4])
    assert jobs.completion_times([0, 1, 2]).tolist() == [0.1, 0.3, 0.7]
    for wrong in (["1", "2", "3"], [1, 2, 3], [-1, 0, 1], 0):
        with pytest.raises(twtq.InputError, match="job numbers from 0 to 2"):
            jobs.completion_times(wrong)


METHODS = {
    "adaptive": {},
    "guided": {},
    "guided-twin": {},
    "local-search": {},
    "tuned": {"normalisation": "arctan", "acceptance": 0.05},
    "fixed-rounds": {"method_options": {"shots": 30}},
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("jobs", [FIVE, shop_instance(5, 1)])
def test_an_objective_that_can_fall_is_solved_and_checked(ideas, method, jobs):
    result = twtq.solve(jobs, objective="deviation", method=method, seed=0, **METHODS[method])
    orders = [o for o in itertools.permutations(range(5)) if keeps_precedences(jobs, o)]
    costs = [deviation(jobs, order) for order in orders]
    assert result.cost == result.baselines["optimum"] == min(costs)
    assert result.cost == jobs.cost(result.sequence, ideas.deviation)
    assert result.optimal
    assert result.guess_chance == costs.count(min(costs)) / 120
    assert not result.search or result.search.stopped != "lower-bound"
    assert "tardiness" not in result._repr_html_().partition("</tr>")[0]


def test_an_objective_past_the_check_is_not_called_optimal(ideas):
    jobs = twtq.Instance([1] * 12, due_dates=range(1, 13))  # which has no tardiness
    result = twtq.solve(jobs, objective="deviation", method="local-search", time_limit=0.2)
    assert (result.cost, result.optimal, "optimum" in result.baselines) == (0, None, False)


def test_jobs_without_due_dates_get_no_rule_that_needs_them():
    twtq.extension("objective", name="last")(lambda jobs, orders: orders[:, -1])
    result = twtq.solve(twtq.Instance([3, 1, 2], notes=["a caveat"]), objective="last")
    assert (set(result.baselines), result.notes[0]) == ({"WSPT", "optimum"}, "a caveat")


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"oracle": "arithmetic"}, "computes only the built-in costs; set oracle to table"),
        ({"normalisation": "min-max"}, "needs proven bounds"),
        ({"preparation": "grover"}, "non-schedules"),
    ],
)
def test_what_an_objective_cannot_do_is_refused_with_its_cause(ideas, given, words):
    with pytest.raises(twtq.InputError, match=f"the extension deviation and .*{words}"):
        twtq.simulate(THREE, 8, 1, objective="deviation", **given)


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda jobs, orders: orders, "of shape"),
        (lambda jobs, orders: orders[:, 0] * np.nan, "nan"),
    ],
)
def test_an_objective_that_returns_no_costs_is_refused(function, words):
    twtq.extension("objective", name="wrong")(function)
    with pytest.raises(twtq.InputError, match=f"objective wrong returned .*{words}"):
        twtq.solve(THREE, objective="wrong")


@pytest.mark.parametrize("encoding", ["one-hot", "binary", "index"])
def test_a_preparation_gets_the_register(ideas, encoding):
    given = {"preparation": "not-grover", "encoding": encoding, "amplify": 1}
    result = twtq.simulate(THREE, 9, 0.4, device="lightning.qubit", **given)
    states = {(0, 1, 2): 0.5, (2, 1, 0): 0.5}
    assert four_figures(result)[:3] == pytest.approx(
        figures(THREE, 9, 0.4, states=states, amplify=1)[:3]
    )
    assert twtq.resources(THREE, 9, 0.4, **given).stages["preparation"].toffolis == 0
    with pytest.raises(twtq.InputError, match=r"the extension not-grover, and twtq\.spectrum"):
        twtq.simulate(THREE, 9, 0.4, **given)


def test_the_stages_give_an_extension_the_users_labels(ideas):
    register = twtq.Register(THREE, wires="abcz", encoding="index", preparation="not-grover")

    @qp.qnode(qp.device("default.qubit"))
    def start():
        twtq.Prepare(register)
        return qp.probs(wires=["a", "b", "c"])

    assert register.jobs is THREE
    assert start() == pytest.approx([0.5, 0, 0, 0, 0, 0.5, 0, 0])


@pytest.mark.slow
def test_a_mixer_may_build_on_our_stages_and_is_tuned(ideas):
    given = {"gammas": [0.2, 0.1], "deltas": [-2, -1], "encoding": "index"}
    own = twtq.simulate(THREE, mixer="reflection", device="lightning.qubit", **given)
    assert four_figures(own) == pytest.approx(four_figures(twtq.simulate(THREE, **given)))
    given = {"method": "qaoa", "layers": 1, "steps": 3, "encoding": "index", "seed": 0}
    tuned = twtq.solve(THREE, mixer="reflection", device="lightning.qubit", **given).tuning
    assert tuned.after.expected_cost < tuned.mean_cost


def test_a_preparation_that_applies_itself_is_refused():
    twtq.extension("preparation", name="loop")(lambda register: twtq.Prepare(register))
    with pytest.raises(twtq.InputError, match="applies the stage that calls it"):
        twtq.resources(THREE, 9, 0.4, preparation="loop")


def generator(search):
    yield


@pytest.mark.parametrize(
    ("arguments", "function", "words"),
    [
        ({"setting": "method", "name": "guided"}, lambda search: None, "is built in"),
        ({"setting": "method", "name": "EDD"}, lambda search: None, "is built in"),
        ({"setting": "mixer", "name": "function"}, lambda delta, register: None, "is built in"),
        ({"setting": "method", "name": "../up"}, lambda search: None, "would be called"),
        ({"setting": "method"}, lambda search: None, "'<lambda>'; give name="),
        ({"setting": "method"}, generator, "uses yield"),
        ({"setting": "method"}, partial(generator), "is a partial"),
        ({"setting": "objective", "name": "a"}, lambda orders: 0, r"write it as f\(jobs, orders\)"),
        ({"setting": "objective", "classical": True}, generator, "only for a method"),
        ({"setting": "normalization"}, generator, "did you mean 'normalisation'"),
        ({"setting": generator}, generator, "needs the name of a setting"),
    ],
)
def test_a_wrong_use_of_the_decorator_is_refused(arguments, function, words):
    with pytest.raises(twtq.InputError, match=words):
        twtq.extension(**arguments)(function)
    assert not any(one.extensions for one in CHOICES.values())


def test_two_files_cannot_share_a_name(ideas):
    with pytest.raises(twtq.InputError, match=r"defined in both .*ideas\.py and .*test_ext"):
        twtq.extension("normalisation", name="arctan")(lambda costs, alpha, beta: costs)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"round": 1, "share": 1}, "no option 'round'; did you mean 'rounds'"),
        ({"rounds": 2.5, "share": 1}, "method_options.rounds is 2.5; it should be a valid integer"),
        ({"rounds": True, "share": 1}, "method_options.rounds is True"),
        ({}, "needs the option share"),
        ({"share": len}, "only finite numbers, text, lists and mappings"),
    ],
)
def test_method_options_are_checked_against_the_signature(options, words):
    @twtq.extension("method")
    def picky(search, share, rounds: int = 1):
        raise AssertionError("it must not start")

    with pytest.raises(twtq.InputError, match=words):
        twtq.solve(THREE, method="picky", method_options=options)


def test_a_method_gets_its_own_copy_of_its_options_in_their_annotated_types():
    @twtq.extension("method", classical=True)
    def greedy(search, sizes, pair: tuple[int, int], **others):
        assert (sizes.pop(), pair, others) == (2, (3, 4), {"more": None})

    options = {"sizes": np.array([1, 2]), "pair": [3, 4], "more": None}
    result = twtq.solve(THREE, method=greedy, method_options=options)
    assert result.settings.method_options["sizes"] == [1, 2]
    assert "does not use method_options" in twtq.solve(THREE, method_options=options).notes[0]


def test_a_users_exception_arrives_unchanged():
    twtq.extension("method", name="faulty")(lambda search: 1 / 0)
    twtq.extension("normalisation", name="faulty")(lambda costs, alpha, beta: 1 / 0)
    for given in ({"method": "faulty"}, {"method": "tuned", "normalisation": "faulty"}):
        with pytest.raises(ZeroDivisionError):
            twtq.solve(THREE, tuning_device="lightning.qubit", encoding="index", **given)


CODE = """import twtq_pl
SCALE = 2
@twtq_pl.extension("objective")
def first(jobs, orders):
    return SCALE * orders[:, 0]
"""


def hash_of(code, path):
    path.write_text(code)
    runpy.run_path(str(path))
    return CHOICES["objective"].extensions["first"].hash


def test_the_hash_follows_the_code_of_the_whole_file_and_not_its_comments(tmp_path):
    hashed = partial(hash_of, path=tmp_path / "ideas.py")
    assert (
        hashed(CODE) == "e02fa7107552acaf"
    )  # stored run ids rest on it, in every version of Python
    retold = '"""A docstring."""\n# A comment.\n\n' + CODE.replace("= 2", "=  (2)  # twice")
    assert hashed(retold) == hashed(CODE)
    edits = [CODE.replace("= 2", f"= {scale}") for scale in ("3", "2.0", "'2'", "None", "False", 0)]
    assert len({hashed(code) for code in (CODE, *edits)}) == 7
    pinned = [code.replace('"objective"', '"objective", version=1') for code in edits]
    assert {hashed(code) for code in pinned} == {"version 1"}


def test_without_a_file_the_hash_is_that_of_the_function_alone():
    def hashed(code):
        exec(code, {})
        return CHOICES["objective"].extensions["first"].hash

    assert hashed(CODE) == hashed(CODE + "other = 1\n") != hashed(CODE.replace("0]", "1]"))


def test_settings_that_record_other_code_are_refused(tmp_path):
    hash_of(CODE, tmp_path / "ideas.py")
    result = twtq.solve(THREE, objective="first")
    assert twtq.solve(THREE, **result.settings.model_dump()) == result
    hash_of(CODE.replace("= 2", "= 3"), tmp_path / "ideas.py")
    with pytest.raises(twtq.InputError, match="made with other code for the objective first"):
        twtq.solve(THREE, **result.settings.model_dump())


def test_an_installed_package_is_loaded_only_for_a_name_that_is_not_known(tmp_path, monkeypatch):
    (tmp_path / "lab_ideas.py").write_text(CODE)
    (info := tmp_path / "lab-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: lab\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[twtq_pl.extensions]\na = no_such\nb = lab_ideas\n")
    monkeypatch.syspath_prepend(tmp_path)
    choices.load_installed.cache_clear()
    try:
        twtq.solve(THREE, objective="makespan")
        assert "lab_ideas" not in sys.modules
        assert twtq.solve(THREE, objective="first").cost == 0
        with pytest.raises(twtq.InputError, match=r"--extension FILE.*Loading no_such failed"):
            twtq.solve(THREE, objective="second")
    finally:
        choices.load_installed.cache_clear()
        sys.modules.pop("lab_ideas", None)


def test_the_decorator_does_not_wait_for_pennylane():
    code = "import sys, twtq_pl; twtq_pl.extension; assert 'pennylane' not in sys.modules"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
