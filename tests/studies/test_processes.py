"""Real processes: killed, interrupted, side by side, and on a Dask cluster on loopback."""

import json
import multiprocessing
import os
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import pytest

from twtq_pl import run_study

from reference import COMMAND, wait_until

STUDY = {
    "instances": {"generate": {"jobs": [5, 11], "seeds": {"from": 1, "to": 10}}},
    "shots": 50,
    "grid": {"method": ["adaptive", "tuned"], "seed": [0, 1]},
}
QUIET = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = run_study(STUDY, tmp_path_factory.mktemp("undisturbed")).folder
    return (folder / "results.csv").read_bytes()


@contextmanager
def started(*command, **options):
    # Tests run in a shell's background ignore Ctrl-C, and a child would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(list(map(str, command)), **QUIET | options) as process:
        try:
            yield process
        finally:
            process.kill()


def sweeping(folder, *flags):
    if not (folder / "study.yaml").exists():
        (folder / "study.yaml").write_text(json.dumps(STUDY))
    return started(COMMAND, "run", folder / "study.yaml", "--out", folder, *flags)


def stored(folder):
    return len(list(folder.glob("runs/r*.json")))


@pytest.mark.slow
def test_workers_give_the_serial_results(tmp_path, undisturbed):
    run_study(STUDY, tmp_path, workers=2)
    assert (tmp_path / "results.csv").read_bytes() == undisturbed


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize(("blow", "status"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_a_stopped_sweep_resumes(tmp_path, undisturbed, blow, status, workers):
    with sweeping(tmp_path, "--workers", workers) as process:
        wait_until(lambda: stored(tmp_path) >= 10)
        process.send_signal(blow)
        process.communicate(timeout=60)  # returns only once no worker holds the pipe
        assert process.returncode == status
    kept = stored(tmp_path)
    assert run_study(STUDY, tmp_path).reused == kept < 80
    assert (tmp_path / "results.csv").read_bytes() == undisturbed


@pytest.mark.slow
@pytest.mark.skipif(
    sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2, reason="needs Linux and 2 cores"
)
def test_a_dead_worker_fails_only_its_run(tmp_path):
    def kill_one(sweep):
        if sweep.done == 5 and not sweep.failed:
            with suppress(IndexError):
                multiprocessing.active_children()[0].kill()

    sweep = run_study(STUDY, tmp_path, workers=2, progress=kill_one)
    assert 1 <= len(sweep.failed) <= 2
    assert sweep.done == 80 - len(sweep.failed)
    assert "worker died" in next(iter(sweep.failed.values()))


@pytest.mark.slow
def test_two_sweeps_share_a_folder(tmp_path, undisturbed):
    with sweeping(tmp_path) as one, sweeping(tmp_path) as other:
        assert (one.wait(), other.wait()) == (0, 0)
    assert (tmp_path / "results.csv").read_bytes() == undisturbed
    assert not list(tmp_path.rglob("*.tmp"))


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker(tmp_path, undisturbed):
    pytest.importorskip("distributed")
    dask, elsewhere = Path(COMMAND).with_name("dask"), tmp_path / "workers"
    elsewhere.mkdir()
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:
        contact = tmp_path / "scheduler.json"
        stack.enter_context(
            started(dask, "scheduler", *local, "--port", 0, "--scheduler-file", contact)
        )
        wait_until(lambda: contact.exists() and contact.read_text().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        workers = [
            stack.enter_context(
                started(
                    dask,
                    "worker",
                    address,
                    *local,
                    "--no-nanny",
                    "--nthreads",
                    threads,
                    cwd=elsewhere,
                )
            )
            for threads in (1, 2)
        ]
        sweep = stack.enter_context(sweeping(tmp_path, "--scheduler", address))
        wait_until(lambda: stored(tmp_path) >= 10)
        workers[0].kill()
        assert stored(tmp_path) < 80
        assert sweep.wait(timeout=300) == 0
    assert (tmp_path / "results.csv").read_bytes() == undisturbed
    assert not list(elsewhere.rglob("*.json"))
