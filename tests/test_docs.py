"""The examples in the README and the manual run as written."""

import re
import shlex
import tomllib
from pathlib import Path

import pytest

import twtq_pl

from reference import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
LONG = ("README.md", "tutorial.md", "own-circuit.md", "extending.md")
BLOCK = re.compile(r"^```(sh|python|yaml|csv)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(p, marks=pytest.mark.slow if p.name in LONG else ())
        for p in PAGES
        if BLOCK.search(p.read_text("utf-8"))
    ],
    ids=lambda page: page.name,
)
def test_examples(page, twtq):
    text, names = page.read_text("utf-8"), {}
    if not re.search(r"^twtq init", text, re.MULTILINE):
        twtq("init")
    for block in BLOCK.finditer(text):
        kind, code = block.groups()
        if named := re.search(r"as `(\S+\.(yaml|py))`:\s*$", text[: block.start()]):
            Path(named[1]).write_text(code)
        elif kind == "python":
            if "qiskit.remote" in code:
                pytest.importorskip("pennylane_qiskit")
            exec(code, names)
        elif kind == "csv":
            Path("example.csv").write_text(code)
            assert len(twtq_pl.read_instance("example.csv")) == code.count("\n") - 1
        elif kind == "yaml":
            Path("example.yaml").write_text(code)
            assert not twtq_pl.run_study("example.yaml").failed
        else:
            for line in code.replace("\\\n", "").splitlines():
                command, _, target = line.partition(" > ")
                program, *arguments = shlex.split(command, comments=True)
                outcome = twtq(*arguments)
                assert (program, outcome.status) == ("twtq", 0), outcome.err
                if target:
                    Path(target).write_text(outcome.out)


@pytest.mark.slow
def test_the_tutorial_shows_the_demos_real_output(twtq):
    shown = re.search(
        r"```text\n(.*?)```", (ROOT / "docs/tutorial.md").read_text("utf-8"), re.DOTALL
    )[1]
    assert shown in twtq("run", ROOT / "configs/quickstart.yaml").out


def test_every_public_name_is_in_the_overview():
    overview = (ROOT / "docs/python-api.md").read_text("utf-8")
    assert [name for name in twtq_pl.__all__ if f"`{name}" not in overview] == []
    assert all(callable(getattr(twtq_pl, name)) for name in twtq_pl.__all__)


def test_the_citation_has_the_package_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert f"\nversion: {project['version']}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


def anchors(page):
    """The names by which a link reaches the headings of a page."""
    headings = re.findall(r"^#+ (.+)", BLOCK.sub("", page.read_text("utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    broken = []
    for page in [*PAGES, *ROOT.glob("docs/examples/*.py")]:
        for link in re.findall(r"\]\((?!https:)([^)]+)\)", page.read_text("utf-8")):
            file, _, anchor = link.partition("#")
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {link}")
    assert broken == []
