import json
import subprocess
import sys

import pytest

from reference import ROOT, data_file

NAMES = sorted(path.stem for path in ROOT.glob("configs/experiments/*.yaml"))


def test_each_script_has_its_config():
    assert {path.stem for path in ROOT.glob("experiments/*.py")} == {*NAMES, "harness", "peers"}


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_it_runs_at_a_small_size(name, tmp_path):
    script = ROOT / f"experiments/{name}.py"
    for imported, needed in (("peers", "didppy"), ("qdk", "qdk")):
        if f"from {imported}" in script.read_text("utf-8"):
            pytest.importorskip(needed)
    if name in ("noise", "hardware", "fake_speed"):
        pytest.importorskip("pennylane_qiskit")
    if name in ("guided_search", "large_instances"):  # which have no generated instances
        data_file("orlib")
    subprocess.run([sys.executable, script, "--small", "--out", tmp_path], check=True)
    tables = json.loads((tmp_path / f"{name}.json").read_text())["tables"]
    assert tables
    assert all(tables.values())
