"""The cache of compiled kernels."""

import ast
import os
import shutil
import subprocess
import sys

import numba
import pytest

from twtq_pl import Instance, solve
from twtq_pl.common import compiled

from reference import ALL_OBJECTIVES, ROOT, shop_instance

PACKAGE = ROOT / "src/twtq_pl"


def test_the_hash_follows_imports_at_any_depth_and_nothing_else(monkeypatch, tmp_path):
    files = {
        "kernels.py": "from twtq_pl.parts import (\n    first,\n)\n",
        "parts/first.py": "from twtq_pl.parts.second import LIMIT\n",
        "parts/second.py": "from twtq_pl.kernels import name\nLIMIT = 1\n",
        "parts/unrelated.py": "",
    }
    (tmp_path / "parts").mkdir()
    monkeypatch.setattr(compiled, "_PACKAGE", tmp_path)

    def hash_after_changing(changed):
        for name, text in files.items():
            (tmp_path / name).write_text(text + ("# changed" if name == changed else ""))
        return compiled._hash_of_sources.__wrapped__(tmp_path / "kernels.py")

    usual = hash_after_changing(None)
    assert [name for name in files if hash_after_changing(name) == usual] == ["parts/unrelated.py"]


def test_the_package_imports_itself_only_in_the_form_that_the_hash_follows():
    for path in PACKAGE.rglob("*.py"):
        for node in ast.parse(path.read_text()).body:
            if isinstance(node, ast.Import):
                assert not any(alias.name.startswith("twtq_pl.") for alias in node.names), path
            assert not getattr(node, "level", 0), path


@pytest.mark.slow
def test_renumbering_the_gates_of_the_sparse_engine_renews_its_kernels(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "twtq_pl", ignore=shutil.ignore_patterns("__pycache__"))
    code = (
        "import twtq_pl as twtq; jobs = twtq.Instance([3, 1, 2], [2, 1, 3], [4, 5, 1]); "
        "print(twtq.simulate(jobs, 10, 0.3, device='twtq.sparse', check_effort=0).acceptance)"
    )

    def acceptance():
        environment = {**os.environ, "PYTHONPATH": str(tmp_path)}
        return float(subprocess.check_output([sys.executable, "-c", code], env=environment))

    assert acceptance() == pytest.approx(0.42222, abs=1e-5)
    program = tmp_path / "twtq_pl/gates/sparse/program.py"
    text = program.read_text()
    assert "= range(4)" in text
    program.write_text(text.replace("= range(4)", "= range(3, -1, -1)"))
    assert acceptance() == pytest.approx(0.42222, abs=1e-5)


@pytest.mark.parametrize("kept", [0, 0.5])
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_file_is_replaced(monkeypatch, tmp_path, suffix, kept):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    def loads_from_disk():
        kernel = compiled.compiled(lambda x: x + 1)
        assert kernel(1) == 2
        return bool(kernel.dispatcher.stats.cache_hits)

    assert not loads_from_disk()
    (file,) = tmp_path.rglob(f"*.{suffix}")
    os.truncate(file, int(kept * file.stat().st_size))
    assert [loads_from_disk(), loads_from_disk()] == [False, True]


def in_both_ways(monkeypatch, run):
    """Return what `run` gives with every kernel that can as Python, and then compiled."""
    with monkeypatch.context() as patch:
        patch.setattr(compiled.Kernel, "seconds", -1e9)
        patch.setattr(compiled.Kernel, "__call__", as_python)
        plain = run(4)
        assert compiled.Kernel.seconds > -1e9
    with monkeypatch.context() as patch:
        patch.setattr(compiled, "_SMALL_JOBS", 0)
        return plain, run(3)  # another memory limit, so that no cached count is reused


def as_python(kernel, *arguments, usual=compiled.Kernel.__call__):
    if kernel._runs_as_python and compiled.prefers_python():
        return kernel._as_python(arguments)
    return usual(kernel, *arguments)


RUNS = [
    {"method": "adaptive", "start": "random"},
    {"method": "guided", "start": "random", "call_budget": 60},
    {"method": "guided-twin", "start": "random", "call_budget": 100},
    {"method": "local-search", "start": "random", "call_budget": 200},
    {"method": "tuned", "acceptance": 0.3, "shots": 30, "steps": 3},
]


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(n, marks=pytest.mark.slow) for n in range(2, 14))]
)
def test_kernels_give_the_same_results_as_python(monkeypatch, seed):
    kind = [(False, None, False), (True, "table", True), (False, None, True), (True, None, False)][
        seed % 4
    ]
    jobs = shop_instance(3 + seed % 3, seed, *kind)
    if seed % 8 == 4:  # whose costs need all 64 bits
        jobs = Instance(
            [10**9 * int(p) + 1 for p in jobs.processing_times], [10**5] * len(jobs), jobs.due_dates
        )
    objective = list(ALL_OBJECTIVES)[seed % len(ALL_OBJECTIVES)]

    def run(limit):
        results = (
            solve(jobs, objective=objective, seed=seed, memory_limit=limit, **one) for one in RUNS
        )
        return [result.model_dump(exclude={"settings", "notes"}) for result in results]

    plain, machine_code = in_both_ways(monkeypatch, run)
    assert plain == machine_code


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "unused"),
    [
        ("solve jobs.csv --method local-search", "numba pennylane scipy"),
        ("solve jobs.csv", "numba"),
        ("tune jobs.csv", "numba"),
    ],
)
def test_a_small_run_loads_only_what_it_needs(twtq, command, unused):
    twtq("init")
    code = (
        f"import sys; from twtq_pl.cli.main import main; assert not main({command.split()}); "
        f"assert not set({unused.split()}) & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.slow
def test_compiling_is_announced_once_and_loading_is_not(tmp_path):
    code = (
        "import logging, twtq_pl as twtq; logging.basicConfig(level='INFO'); "
        "twtq.solve_classically(twtq.random_instance(8), 'dynamic-program')"
    )
    options = {"env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, "capture_output": True}
    runs = [subprocess.run([sys.executable, "-c", code], check=True, **options) for _ in range(2)]
    assert [run.stderr.count(b"compiling kernels") for run in runs] == [1, 0]
