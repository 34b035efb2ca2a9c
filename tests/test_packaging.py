import os
import subprocess
import sys
import zipfile

import pytest

from reference import ROOT


@pytest.mark.slow
def test_the_wheel_runs_the_main_job_outside_the_checkout(tmp_path):
    pip = [sys.executable, "-m", "pip", "--quiet"]
    subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT], check=True)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    assert (tmp_path / "site/twtq_pl/py.typed").exists()
    script = (
        "import twtq_pl.cli.main as cli; print(cli.__file__); "
        "cli.main(['init']); raise SystemExit(cli.main(['run', 'study.yaml']))"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    out = subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path, env=environment, text=True
    )
    assert out.startswith(str(tmp_path / "site"))
    assert "67 (optimal" in out
