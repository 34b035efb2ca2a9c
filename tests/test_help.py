"""What an editor and a notebook show."""

import doctest
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pennylane as qp
import pytest

import twtq_pl
from twtq_pl.cli.main import twtq as command
from twtq_pl.readers.options import FileOptions

from generated import FILES
from reference import ROOT


@pytest.mark.parametrize("name", twtq_pl.__all__)
def test_help_gives_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    public = getattr(twtq_pl, name)
    names = {"twtq": twtq_pl, "qp": qp, "Path": Path}
    example = doctest.DocTestParser().get_doctest(public.__doc__, names, name, None, 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert tried and not failed  # noqa: PT018


def described_arguments(docstring):
    """The names under `Args:` that have some words after them."""
    section = inspect.cleandoc(docstring).partition("Args:\n")[2].partition("\n\n")[0]
    entries = re.findall(r"^    (\w+(?:, \w+)*): (.*(?:\n {8}.*)*)", section, re.MULTILINE)
    return {name for names, text in entries if len(text.split()) > 1 for name in names.split(", ")}


def test_an_argument_is_described_only_by_an_entry_of_its_own():
    docstring = """Mentions seed.

    Args:
        alpha, beta: The filter's
            parameters: both of them.
        shots: None
    """
    assert described_arguments(docstring) == {"alpha", "beta"}


@pytest.mark.parametrize("name", [name for name in twtq_pl.__all__ if not name.endswith("Error")])
def test_help_describes_each_argument(name):
    public = getattr(twtq_pl, name)
    arguments = inspect.signature(public).parameters.values()
    named = {one.name for one in arguments if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)}
    assert described_arguments(public.__doc__) - {"wires"} == named - {"wires"}


@pytest.mark.parametrize("name", ["solve", "simulate", "tune"])
def test_help_describes_each_setting_that_the_command_line_has(name):
    """The keywords and the flags are listed in different places, so either may fall behind."""
    flags = {option.name for option in command.commands[name].params}
    for_the_file = {"file", "as_json", "extension", *FileOptions.model_fields}
    only_in_python = {"instance", "progress"}
    described = described_arguments(getattr(twtq_pl, name).__doc__)
    assert described - only_in_python == flags - for_the_file


@pytest.mark.parametrize("path", FILES)
def test_generated_files_are_current(path):
    pytest.importorskip("ruff")
    assert (ROOT / path).read_text() == FILES[path](), "run make generated"


@pytest.mark.slow
def test_keywords_are_type_checked(tmp_path):
    pytest.importorskip("mypy")
    (tmp_path / "user.py").write_text(
        "import twtq_pl as twtq\n"
        "jobs = twtq.random_instance(3)\n"
        "twtq.solve(jobs, encoding='index', objective=lambda orders: orders[:, 0], seed=1)\n"
        "twtq.solve(jobs, encodng='index')\n"
        "twtq.Register(jobs, encoding='octal')\n"
        "twtq.tune(jobs, shots='many')\n"
    )
    command = [sys.executable, "-m", "mypy", tmp_path / "user.py"]
    out = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    assert [line.split(":")[1] for line in out.splitlines() if ": error" in line] == ["4", "5", "6"]


def test_jobs_and_results_print_briefly_and_keep_names_as_text():
    names = ["<script>x</script>\x1b", *map(str, range(59))]
    jobs = twtq_pl.Instance(range(1, 61), [1] * 60, [10**6] * 60, names)
    small = twtq_pl.Instance([1, 2, 3], [1, 2, 1], [0, 0, 1], names[:3])
    for shown in (jobs, twtq_pl.solve(jobs), twtq_pl.solve(small, method="tuned")):
        assert max(len(repr(shown)), len(str(shown))) < 400
        assert "\x1b" not in repr(shown)
        page = shown._repr_html_()
        assert "<td>&lt;script&gt;x" in page
        assert "<script" not in page
