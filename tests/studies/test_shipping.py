"""A worker computes what the sender would, from the present state of the user's own modules."""

import shutil
import subprocess
import sys
from importlib import import_module, invalidate_caches
from itertools import permutations
from pathlib import Path

import pytest

import twtq_pl
from twtq_pl.studies.shipping import shipment_for

HELPER = """
import threading
MISSING, LOCK, LEVEL, OFFSET = object(), threading.Lock(), 0, {offset}

def set_level(level):
    global LEVEL
    LEVEL = level
"""
STATEFUL = """
from __future__ import annotations
import dataclasses, enum, functools, string
import numba, numpy as np, twtq_pl as twtq
import helper
from helper import MISSING
from parts.first import FIRST

string.set_by_the_file = 7
GAIN, CHOSEN, shape = 1, MISSING, np.floor

class Config:
    scale = 1

    @functools.cached_property
    def value(self):
        return self.scale

class Kind(enum.Enum):
    A = 1

@dataclasses.dataclass
class Pair:
    a: int = 1
    b: int = 2

KIND = Kind.A

def default(values=[1]):
    return values[0]

@functools.cache
def cached(n):
    return cached(n - 1) if n else GAIN

@numba.njit("int64(int64)", cache=True)
def eager(x):
    return x + helper.OFFSET

@numba.njit(cache=True)
def lazy():
    return GAIN

@twtq.extension("objective")
def stateful(jobs, orders):
    import late
    helper.set_level(3)
    terms = [
        Config().value, shape(0.5), default(), CHOSEN is helper.MISSING, KIND is Kind.A,
        sum(dataclasses.asdict(Pair()).values()), cached(2), eager(0), lazy(), helper.LEVEL,
        late.VALUE, FIRST, string.set_by_the_file,
    ]
    return jobs.completion_times(orders).sum(axis=1) + float(sum(terms))
"""
SCRIPT = """
import sys, numpy as np, twtq_pl as twtq
sys.path.append("code")
import stateful as s

s.Config.scale, s.shape, s.default.__defaults__[0][0], s.GAIN = 100, np.ceil, 1000, 10000
config = {"instances": {"generate": {"jobs": 3, "seeds": [0, 1]}}, "objective": "stateful"}
sweep = twtq.run_study(config, sys.argv[1], **eval(sys.argv[2]))
assert not sweep.failed, sweep.failed
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    yield
    for name in ("helper", "late", "parts", "parts.first", "parts.second", "stateful", "locked"):
        sys.modules.pop(name, None)


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
    invalidate_caches()


def write_code(offset):
    shutil.rmtree("code", ignore_errors=True)
    files = {
        "stateful": STATEFUL,
        "helper": HELPER.format(offset=offset),
        "late": f"VALUE = {offset}",
        "parts/first": "from .second import FIRST",
        "parts/second": f"FIRST = {offset}",
    }
    write({f"code/{name}.py": text for name, text in files.items()})


def assert_optimal(out, constant):
    runs = twtq_pl.load_runs(out)
    assert len(runs) == 2
    for seed, run in enumerate(runs):
        times = twtq_pl.random_instance(3, seed=seed).processing_times
        least = min(3 * a + 2 * b + c for a, b, c in permutations(times))
        assert run.result.cost == least + constant


CHANGED = 100 + 1 + 1000 + 1 + 1 + 3 + 10000 + 10000 + 3 + 7


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 2])
def test_local_workers_get_the_present_state(workers):
    write_code(5)
    subprocess.run([sys.executable, "-c", SCRIPT, "out", str({"workers": workers})], check=True)
    assert_optimal("out", CHANGED + 3 * 5)


@pytest.mark.slow
def test_a_dask_worker_gets_each_sweeps_helpers_and_needs_no_file():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "n_workers": 1}
    remove = "import shutil, late; shutil.rmtree('code/__pycache__', True)\n"
    remove += "import os; os.remove('code/stateful.py')\nconfig ="
    with distributed.LocalCluster(**local) as cluster:
        where = str({"scheduler": cluster.scheduler_address})
        for offset, script in ((5, SCRIPT), (60, SCRIPT), (7, SCRIPT.replace("config =", remove))):
            write_code(offset)
            subprocess.run([sys.executable, "-c", script, f"out{offset}", where], check=True)
            assert_optimal(f"out{offset}", CHANGED + 3 * offset)


def objective(name, imports, cost):
    head = f"import twtq_pl as twtq\n{imports}\n@twtq.extension('objective')\n"
    return f"{head}def {name}(jobs, orders):\n    return orders[:, 0] + {cost}\n"


def test_a_variable_that_cannot_be_sent_is_refused():
    code = objective("locked", "from helper import LOCK", "LOCK.locked()")
    write({"helper.py": HELPER.format(offset=0), "locked.py": code})
    sys.path.append(str(Path.cwd()))
    import_module("locked")
    with pytest.raises(twtq_pl.InputError, match=r"objective locked cannot be sent.*_thread\.lock"):
        shipment_for([("objective", "locked")])


@pytest.mark.parametrize(
    ("imports", "cost"),
    [("import helper", "helper.X"), ("def x():\n    import helper\n    return helper.X", "x()")],
)
def test_two_helpers_of_one_name_are_refused(twtq, four_csv, imports, cost):
    write({"a/helper.py": "X = 1", "a/one.py": objective("one", imports, cost)})
    write({"b/helper.py": "X = 2", "b/two.py": objective("two", imports, cost)})
    files = ("--extension", "a/one.py", "--extension", "b/two.py")
    command = ("solve", four_csv, *files, "--objective", "two", "--json")
    assert twtq(*command).refused("b/two.py imports helper", "rename one")
    Path("b/helper.py").rename("b/late.py")
    write({"b/two.py": Path("b/two.py").read_text().replace("helper", "late")})
    assert twtq(*command).json["cost"] == 2


TYPED = """
from fractions import Fraction
from typing import TYPE_CHECKING
import dataclasses, twtq_pl as twtq
if TYPE_CHECKING:
    from collections.abc import Sequence
    from twtq_pl import SearchContext

@dataclasses.dataclass
class Holder:
    search: SearchContext

@twtq.extension("method", classical=True)
def typed(search: SearchContext, share: Fraction, more: Sequence[int] = ()) -> Sequence:
    Holder(search).search.count(share.denominator + len(more))
"""


@pytest.mark.parametrize("workers", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_annotations_for_type_checkers_leave_the_others_checked(twtq, monkeypatch, workers):
    monkeypatch.setattr("twtq_pl.report.page.draw_report", lambda folder: (folder, None, []))
    future = "from __future__ import annotations" if sys.version_info < (3, 14) else ""
    study = "instances: {generate: {jobs: 3, seeds: [0, 1]}}\nmethod: typed\n"
    study += "method_options: {share: 1/7, more: [1]}\ncheck_effort: 0\nstart: random"
    write({"typed.py": future + TYPED, "study.yaml": study})
    outcome = twtq(
        "run", "study.yaml", "--out", "out", "--extension", "typed.py", "--workers", workers
    )
    assert outcome.status == 0, outcome.err
    assert [run.result.oracle_calls for run in twtq_pl.load_runs("out")] == [8, 8]
