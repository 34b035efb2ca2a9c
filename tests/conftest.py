import json
import os
import runpy
from types import SimpleNamespace
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from twtq_pl.cli.main import main
from twtq_pl.settings.models import CHOICES

from reference import IDEAS

os.environ["QDK_PYTHON_TELEMETRY"] = "none"
os.environ["MPLBACKEND"] = "agg"

_quick = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", derandomize=True, max_examples=60, **_quick)
settings.register_profile("long", max_examples=5000, **_quick)
settings.load_profile("quick")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)

    def refused(self, *words):
        """Exit status 2, and one line that holds all the words."""
        assert (self.status, self.out) == (2, "")
        (message,) = (line for line in self.err.splitlines() if " done, " not in line)
        return all(word in message for word in words)


@pytest.fixture
def twtq(capsys, tmp_path, monkeypatch):
    """The command, run in this process in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture(autouse=True)
def no_extension_outlives_its_test(monkeypatch):
    for choices in CHOICES.values():
        monkeypatch.setattr(choices, "extensions", {})


@pytest.fixture
def jax():
    jax = pytest.importorskip("jax")
    jax.config.update("jax_enable_x64", True)
    return jax


@pytest.fixture
def four_csv(tmp_path):
    path = tmp_path / "four.csv"
    path.write_text(
        "job,processing_time,weight,due_date\n1,12,4,16\n2,8,5,26\n3,15,3,25\n4,9,5,27\n"
    )
    return path


@pytest.fixture
def ideas():
    """The names in `ideas.py`, whose extensions are then registered."""
    return SimpleNamespace(**runpy.run_path(str(IDEAS)))
