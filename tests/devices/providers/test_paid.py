"""No paid shot is lost or bought twice, whatever goes wrong and wherever."""

import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pennylane as qp
import pytest
import yaml

import twtq_pl
from twtq_pl import DeviceError, InputError, LimitError, NoScheduleError, load_runs, run_study
from twtq_pl.devices.providers import submitter
from twtq_pl.methods import incumbent
from twtq_pl.studies.config import load_study
from twtq_pl.studies.store import Store

import stubs
from paid import ONE_CIRCUIT, TUNE, recorded, written
from reference import FOUR, ROOT, THREE, figures

_undisturbed = {}


@pytest.fixture
def undisturbed(provider, stubbed):
    if provider.name not in _undisturbed:
        with pytest.MonkeyPatch.context() as patch:
            other = getattr(stubs, provider.name)(patch, "other")
            assert not run_study(TUNE | other.settings, "undisturbed").failed
        _undisturbed[provider.name] = outcome("undisturbed")
    return _undisturbed[provider.name]


def outcome(folder):
    (run,) = load_runs(folder)
    return run.result.model_dump(exclude={"job_ids", "settings", "submissions"})


def test_the_metrics_are_those_of_the_circuit(provider):
    result = twtq_pl.simulate(
        THREE, 8, 0.5, encoding="index", shots=4000, seed=0, **provider.settings
    )
    exact = figures(THREE, 8, 0.5)
    assert (result.acceptance, result.p_optimal) == pytest.approx((exact[0], exact[3]), abs=0.05)
    assert result.job_ids[0].endswith("1")
    assert (len(provider.submissions), provider.bought, result.shots_used) == (1, 4000, 4000)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("step", "fault"),
    [
        ("queue", "ctrl-c"),
        ("queue", OSError("the network is down")),
        ("download", OSError("the network is down")),
        ("download", "ctrl-c"),
        ("after", "ctrl-c"),
        ("before", "refusal"),
    ],
)
def test_a_rerun_buys_only_what_is_missing(provider, undisturbed, caplog, step, fault):
    config = TUNE | provider.settings | {"shot_budget": 400}
    if fault == "refusal":
        provider.replies = [200, 400]
    else:
        (provider.faults if fault == "ctrl-c" else provider.outages)[step, 2] = fault
    if fault == "ctrl-c":
        with pytest.raises(KeyboardInterrupt) as caught:
            run_study(config, "out")
        assert re.search(r"[-/]2$", caught.value.__notes__[0])
    else:
        (error,) = run_study(config, "out").failed.values()
        assert re.search("nothing was bought" if step == "before" else r"[-/]2 .*collects", error)
    provider.outages.clear()
    assert re.search(r"sent submission \S+1, .*QUEUED", caplog.text, re.DOTALL)
    assert not run_study(config, "out").failed
    assert provider.bought == recorded() == 300
    assert outcome("out") == undisturbed


@pytest.mark.slow
@pytest.mark.parametrize("step", ["before", "after"])
def test_a_submission_without_an_id_is_counted_and_never_repeated_unasked(
    provider, undisturbed, step
):
    config = TUNE | provider.settings | {"shot_budget": 400}
    provider.faults[step, 2] = RuntimeError("no answer")
    for _ in range(2):
        assert "--resubmit" in next(iter(run_study(config, "out").failed.values()))
        assert (provider.bought, recorded()) == (100 + 100 * (step == "after"), 200)
    with pytest.raises(LimitError, match="raise it to 500"):
        run_study(config, "out", resubmit=True)
    assert not run_study(config | {"shot_budget": 500}, "out", resubmit=True).failed
    assert provider.bought <= recorded() == 400
    assert outcome("out") == undisturbed


KILLED = """
import json, os, sys, pytest, stubs, twtq_pl
from twtq_pl.devices.providers import submitter
from twtq_pl.records.ledger import Ledger
name, step, config = sys.argv[1], sys.argv[2], json.loads(sys.argv[3])
patch = pytest.MonkeyPatch()
stubs.block_sockets(patch)
provider = getattr(stubs, name)(patch, "provider")
provider.faults[step, 2] = "kill"
add = Ledger.add
def adding(self, purchase, **fields):
    add(self, purchase, **fields)
    provider.at(next(iter(fields)), purchase.purchase + 1)
Ledger.add = adding
twtq_pl.run_study(config, "out")
"""


@pytest.mark.slow
@pytest.mark.parametrize("step", ["before", "after", "job", "queue", "download", "counts"])
def test_kill_at_every_step(provider, undisturbed, step, monkeypatch):
    config = TUNE | provider.settings | {"shot_budget": 500}
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "tests"))
    killed = subprocess.run([sys.executable, "-c", KILLED, provider.name, step, json.dumps(config)])
    assert killed.returncode == -signal.SIGKILL
    doubtful = step in ("before", "after")
    assert bool(run_study(config, "out").failed) == doubtful
    assert not run_study(config, "out", resubmit=True).failed
    assert recorded() == 300 + 100 * doubtful == provider.bought + 100 * (step == "before")
    assert outcome("out") == undisturbed


def test_a_failed_submission_gives_its_state_reason_and_id(provider, twtq):
    provider.failing = {1}
    command = written(ONE_CIRCUIT | provider.settings | {"shot_budget": 1000})
    assert re.search(
        r"submission \S+1 on \S+ ended as (FAILED|ERROR): .*cryostat", twtq(*command).err
    )
    assert "raise it to 2,000" in twtq(*command).err
    assert not run_study("study.yaml", "out", overrides={"shot_budget": 2000}).failed
    assert provider.bought == recorded() == 2000


def test_without_a_folder_the_error_has_the_ids(provider):
    provider.outages["download", 3] = OSError("gone")
    with pytest.raises(DeviceError, match=r"bought so far: \S+1, \S+2, \S+3") as caught:
        twtq_pl.tune(THREE, encoding="index", shots=100, **provider.settings)
    assert len(caught.value.job_ids) == 3


def test_a_run_with_no_surviving_shot_keeps_its_counts(stubbed):
    provider = stubbed("braket")
    hopeless = {"method": "paper", "alpha": -1e6, "beta": 1, "shots": 1000, "shot_budget": 1000}
    config = {"instances": {"jobs": {"p": [1, 2], "d": [0, 0]}}, **hopeless, **provider.settings}
    for _ in range(3):
        assert "0 of 1,000" in next(iter(run_study(config, "out").failed.values()))
    assert (provider.bought, load_runs("out")[0].result.counts.shots) == (1000, 1000)
    with pytest.raises(LimitError, match="in addition to the 1,000"):
        run_study(config | {"alpha": 5}, "out")
    with pytest.raises(NoScheduleError) as caught:
        twtq_pl.solve(twtq_pl.Instance([1, 2], [1, 1], [0, 0]), **hopeless, **provider.settings)
    assert caught.value.result.job_ids == caught.value.job_ids != ()


def test_how_a_submission_is_fetched_does_not_buy_it_again(stubbed):
    provider = stubbed("braket")
    provider.queue = 3

    def config(seconds):
        options = {"device_arn": stubs.ARN, "poll_timeout_seconds": seconds}
        return ONE_CIRCUIT | provider.settings | {"device_options": options}

    assert "still QUEUED, at place 7" in next(iter(run_study(config(0), "out").failed.values()))
    assert run_study(config(60), "out").done == 1
    Path("out/ledger.jsonl").unlink()  # as in a folder of the first release
    assert run_study(config(99), "out").reused == len(provider.submissions) == 1
    assert load_runs("out")[0].id == next(load_study(config(0)).planned_runs()).id


def test_one_command_buys_at_a_time_and_no_workers(stubbed):
    provider = stubbed("braket")
    config = ONE_CIRCUIT | provider.settings | {"grid": {"seed": [0, 1]}}
    with Store("out").buying(), pytest.raises(InputError, match="another command"):
        run_study(config, "out")
    assert run_study(config, "out", workers=2).done == 2
    assert run_study(config, "other", scheduler="unused").done == 2
    assert provider.bought == 4000


def test_a_torn_or_damaged_ledger(stubbed):
    config = TUNE | stubbed("braket").settings
    run_study(config, "out")
    whole, path = outcome("out"), Path("out/ledger.jsonl")
    next(Path("out/runs").iterdir()).unlink()
    path.write_bytes(path.read_bytes()[:-20])
    assert (run_study(config, "out").done, outcome("out"), recorded()) == (1, whole, 300)
    assert all(json.loads(line)["format"] == 1 for line in path.read_text().splitlines())
    path.write_text("x" + path.read_text())
    with pytest.raises(InputError, match="line 1 is damaged"):
        run_study(config, "out")


@pytest.mark.parametrize("method", ["adaptive", "guided"])
def test_a_search_sends_few_submissions_and_a_queue_is_not_its_time(provider, method, monkeypatch):
    clock = [0.0]
    provider.on_poll = lambda: clock.append(clock.pop() + 120)
    monkeypatch.setattr(incumbent, "monotonic", lambda: clock[0])
    monkeypatch.setattr(submitter, "monotonic", lambda: clock[0])
    result = twtq_pl.solve(
        THREE, method=method, encoding="index", start="random", seed=1, **provider.settings
    )
    assert (result.optimal, result.search.stopped in ("confidence", "stalled")) == (True, True)
    assert 1 <= len(provider.submissions) <= 6
    assert {sent["shots"] for sent in provider.submissions} == {100}


def test_a_search_resumes_and_goes_on_when_its_budget_is_raised(stubbed):
    provider = stubbed("braket")
    jobs = {"generate": {"jobs": 4, "seeds": 1}}
    config = {
        "instances": jobs,
        "encoding": "index",
        "start": "random",
        "shots": 10,
        **provider.settings,
    }
    provider.outages["download", 3] = OSError("gone")
    assert run_study(config | {"shot_budget": 35}, "out").failed
    provider.outages.clear()
    run_study(config | {"shot_budget": 35}, "out")
    assert (provider.bought, load_runs("out")[0].result.search.stopped) == (30, "shot-budget")
    run_study(config | {"shot_budget": 500}, "out")
    result = load_runs("out")[0].result
    assert (result.optimal, "does not use" in str(result.notes)) == (True, False)
    assert 30 < provider.bought == result.shots_used == recorded()


def test_what_can_be_refused_is_refused_before_the_first_shot(stubbed):
    provider = stubbed("braket")
    for settings, words in (
        ({"shots": 5}, "takes 10 to 5,000"),
        ({"shots": 6000, "tuning_shots": 100}, "takes 10 to 5,000"),
        ({}, "set shots"),
        ({"shots": 100, "shot_budget": 150}, "shot_budget"),
        ({"shots": 100, "amplify": 10**6}, "lower amplify"),
    ):
        with pytest.raises(InputError, match=words):
            twtq_pl.tune(THREE, **settings, **provider.settings)
        if "takes" not in words:
            with pytest.raises(InputError, match=words):
                twtq_pl.dry_run(THREE, "tune", **settings, **provider.settings)
    with pytest.raises(InputError, match="the machine has 40"):
        twtq_pl.tune(twtq_pl.random_instance(7), shots=100, **provider.settings)
    assert not provider.submissions


@pytest.mark.slow
def test_wide_circuits_are_read_from_counts(stubbed):
    provider, jobs = stubbed("braket"), twtq_pl.random_instance(6)
    result = twtq_pl.tune(jobs, shots=50, steps=1, **provider.settings)
    assert (result.qubits, result.counts.schedules) == (37, 0)
    assert twtq_pl.qnode(jobs, shots=50, **provider.settings)(900.0, 0.1).feasible == 0


def test_the_qnode_keeps_to_the_budget(provider):
    node = twtq_pl.qnode(THREE, encoding="index", shots=400, shot_budget=1000, **provider.settings)
    assert node(8.0, 0.5).expected_cost == pytest.approx(figures(THREE, 8, 0.5)[2], rel=0.1)
    with pytest.raises(LimitError, match="shot_budget"):
        qp.set_shots(node, 700)(8.0, 0.5)
    with pytest.raises(LimitError, match="shot_budget"):
        qp.grad(lambda a: node(a, 0.5).acceptance)(qp.numpy.array(8.0))
    assert provider.bought == 800


@pytest.mark.slow
def test_parameter_shift_on_a_machine(stubbed):
    provider = stubbed("braket")
    node = twtq_pl.qnode(THREE, encoding="index", shots=2000, **provider.settings)
    slope = (figures(THREE, 8.001, 0.5)[0] - figures(THREE, 7.999, 0.5)[0]) / 0.002
    found = qp.grad(lambda a: node(a, 0.5).acceptance)(qp.numpy.array(8.0))
    assert found == pytest.approx(slope, rel=0.15)


@pytest.mark.slow
def test_an_ibm_token_works_and_its_warning_arrives_without_secrets(stubbed, twtq):
    provider = stubbed("ibm")
    provider.usage = {"usage_limit_reached": True}
    options = {"backend": "ibm_fez", "token": "t0ps3cret", "instance": stubs.CRN}
    done = twtq(*written(ONE_CIRCUIT | provider.settings | {"device_options": options}))
    assert (done.status, provider.tokens[-1]) == (0, "t0ps3cret")
    assert all("no more time available" in text for text in (done.err, done.out))
    texts = [done.err, done.out, *(p.read_text("latin-1") for p in Path("out").rglob("*.*"))]
    assert not [text for text in texts if "t0ps3cret" in text or "secret-instance" in text]


@pytest.mark.slow
def test_the_dry_run_routes_and_warns_offline(stubbed):
    provider = stubbed("ibm")
    given = {"method": "tuned", "shots": 100, **provider.settings}
    wide, narrow = (twtq_pl.dry_run(FOUR, encoding=e, **given)[1] for e in ("one-hot", "index"))
    assert wide.two_qubit_gates == 115
    assert 300 < wide.routed_two_qubit_gates < 460
    assert ("too deep to favour cheap" in wide.warning, narrow.warning) == (True, None)
    assert provider.tokens == []


def test_the_hardware_config_runs_on_each_provider_as_the_manual_says(provider):
    (block,) = re.findall(r"```yml\n(.*?)```", (ROOT / "docs/hardware.md").read_text("utf-8"), re.S)
    machine = yaml.safe_load(re.sub(r"arn:aws\S+", stubs.ARN, block))
    if machine["device"] != provider.settings["device"]:
        machine = provider.settings
    small = {"instances.generate.jobs": 5, "train.instances.generate": {"jobs": 5}, "layers": 1}
    assert not run_study(ROOT / "configs/hardware.yaml", "out", overrides=small | machine).failed
    (run,) = load_runs("out")
    assert [sent["shots"] for sent in provider.submissions] == [100]
    found, jobs = run.result, run.jobs.to_instance()
    line = {"encoding": "neighbourhood", "oracle": "local", "mixer": "x"}
    exact = twtq_pl.simulate(jobs, gammas=found.gammas, deltas=found.deltas, **line)
    low, high = found.intervals["expected_cost"]
    assert abs(found.expected_cost - exact.expected_cost) < 1.25 * (high - low)  # 5 standard errors


def test_an_id_that_could_not_be_written_is_handed_back(stubbed, monkeypatch):
    provider = stubbed("braket")
    config, room = ONE_CIRCUIT | provider.settings, iter(range(9))

    def fsync(_):
        if len(provider.submissions) and not next(room):
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    (error,) = run_study(config, "out").failed.values()
    with Path("out/ledger.jsonl").open("a") as ledger:
        ledger.write(re.search(r"\{.*\}", error)[0] + "\n")
    assert (run_study(config, "out").done, provider.bought) == (1, 1000)


def test_a_spent_budget_still_collects_and_a_small_one_can_be_raised(stubbed, twtq):
    provider = stubbed("braket")
    config = ONE_CIRCUIT | provider.settings | {"shot_budget": 2000, "grid": {"seed": [0, 1]}}
    provider.failing, provider.outages["download", 2] = {1}, OSError("gone")
    for seed in (0, 1):
        assert run_study(config | {"grid": {"seed": [seed]}}, "out").failed
    provider.outages.clear()
    other = twtq(*written(ONE_CIRCUIT | provider.settings | {"shots": 10}), "--dry-run")
    assert "/2, of" in other.out
    with pytest.raises(LimitError, match="raise it to 3,000"):
        run_study(config, "out")
    assert ([bool(run.result) for run in load_runs("out")], provider.bought) == (
        [False, True],
        2000,
    )
    search = {"instances": {"generate": {"jobs": 4}}, "encoding": "index", "start": "random"}
    for budget in (45, 1000):
        assert not run_study(search | provider.settings | {"shot_budget": budget}, "search").failed
    assert {sent["shots"] for sent in provider.submissions[2:]} == {11}


def test_a_whole_grid_is_refused_before_its_first_shot(stubbed):
    provider = stubbed("braket")
    for more, words in (
        ({"grid": {"shots": [100, 6000]}}, "takes 10 to 5,000"),
        ({"method": "adaptive", "grid": {"time_limit": [30, 90]}}, "the same circuits"),
        ({"device_options": {"token:s3cret": None}}, "^(?!.*s3cret).*colon"),
    ):
        with pytest.raises(InputError, match=words):
            run_study(ONE_CIRCUIT | provider.settings | more, "out")
    assert not provider.submissions
