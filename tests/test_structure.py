"""The layout that the page for contributors promises."""

import ast
import gc
import sys
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import twtq_pl as twtq
from twtq_pl.devices.closed_form import sources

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


def test_the_main_path_is_short():
    def solve(seed):
        jobs = twtq.random_instance(4, seed=seed)
        twtq.solve(jobs, method="tuned", device="lightning.qubit", seed=seed)

    sources._cache.clear()  # whose entries from other tests would be inspected
    solve(101)
    gc.collect()  # or the generators of other tests may be closed during the call
    files = set()
    sys.setprofile(lambda frame, *_: files.add(frame.f_code.co_filename))
    try:
        solve(102)
    finally:
        sys.setprofile(None)
    package = str(Path(twtq.__file__).parent)
    assert 0 < sum(name.startswith(package) for name in files) <= 75
