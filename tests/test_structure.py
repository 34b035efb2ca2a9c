"""The layout that the page for contributors promises."""

import ast
import subprocess
import sys
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import twtq_pl as twtq

from reference import ROOT


def test_no_files_import_each_other():
    graph = pytest.importorskip("grimp").build_graph("twtq_pl", cache_dir=None)
    # The package's top loads its names on first use, and the command imports it for that.
    modules = graph.modules - {"twtq_pl"}
    imports = {one: graph.find_modules_directly_imported_by(one) & modules for one in modules}
    assert set(TopologicalSorter(imports).static_order()) == modules


def test_each_folder_of_the_source_has_its_tests():
    packages = {path.parent.name for path in ROOT.glob("src/twtq_pl/*/__init__.py")}
    assert packages <= {path.parent.name for path in ROOT.glob("tests/*/test_*.py")}


def test_there_are_few_top_level_folders():
    assert len(list(ROOT.glob("src/twtq_pl/*/__init__.py"))) <= 17


def test_no_two_classes_share_a_name():
    trees = (ast.parse(path.read_text()) for path in ROOT.glob("src/**/*.py"))
    nodes = (node for tree in trees for node in ast.walk(tree))
    names = Counter(node.name.lstrip("_") for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


MAIN_PATH = """
import sys
import twtq_pl as twtq

jobs = {seed: twtq.random_instance(4, seed=seed) for seed in (101, 102)}

def solve(seed):
    twtq.solve(jobs[seed], method="tuned", device="lightning.qubit", seed=seed)

solve(101)
files = set()
sys.setprofile(lambda frame, *_: files.add(frame.f_code.co_filename))
solve(102)
sys.setprofile(None)
print(*files, sep="\\n")
"""


@pytest.mark.slow
def test_the_main_path_is_short():
    # In a process of its own, since it would inspect what other tests left in the caches.
    files = subprocess.check_output([sys.executable, "-c", MAIN_PATH], text=True).splitlines()
    package = str(Path(twtq.__file__).parent)
    assert 0 < sum(name.startswith(package) for name in files) <= 75
