"""The cache of compiled kernels."""

import ast
import os
import shutil
import subprocess
import sys

import numba
import pytest

from twtq_pl.common import compiled

from reference import ROOT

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
        return bool(kernel.stats.cache_hits)

    assert not loads_from_disk()
    (file,) = tmp_path.rglob(f"*.{suffix}")
    os.truncate(file, int(kept * file.stat().st_size))
    assert [loads_from_disk(), loads_from_disk()] == [False, True]
