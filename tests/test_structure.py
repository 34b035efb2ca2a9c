"""The layout that the page for contributors promises."""

from graphlib import TopologicalSorter

import pytest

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
