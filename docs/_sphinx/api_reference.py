"""Build the API reference from the docstrings, grouped as the names are in python-api.md."""

import inspect
import re
from pathlib import Path

from pydantic import BaseModel
from sphinx.util import logging

import twtq_pl

OVERVIEW = Path(__file__).parents[1] / "python-api.md"
FIRST_CELL = re.compile(r"^\| `[^|]+", re.MULTILINE)
NAME = re.compile(r"`(\w+)`")
CODE_OR_MARKUP = re.compile(r"`(?P<code>[^`]+)`|[|*]")


def entry(name):
    """The autodoc directive for one public name."""
    public = getattr(twtq_pl, name)
    if not inspect.isclass(public):
        return f".. autofunction:: twtq_pl.{name}\n"
    if issubclass(public, Exception):
        return f".. autoexception:: twtq_pl.{name}\n"
    if issubclass(public, BaseModel):  # users read these and never make them
        return f".. autoclass:: twtq_pl.{name}()\n"
    if hasattr(public, "decomposition"):  # an operation's members are PennyLane's
        return f".. autoclass:: twtq_pl.{name}\n"
    return f".. autoclass:: twtq_pl.{name}\n   :members:\n   :inherited-members:\n"


def link_names(cell):
    return NAME.sub(r"{py:obj}`~twtq_pl.\1`", cell[0])


def add_entries(app, page, source):
    if page == "python-api":
        source[0] = FIRST_CELL.sub(link_names, source[0])
    if page == "api":
        app.env.note_dependency(OVERVIEW)
        for section in OVERVIEW.read_text("utf-8").split("\n### ")[1:]:
            title = section.partition("\n")[0]
            names = NAME.findall("".join(FIRST_CELL.findall(section)))
            entries = [entry(name) for name in names if name in twtq_pl.__all__]
            if entries:
                source[0] += f"\n{title}\n{'-' * len(title)}\n\n" + "\n".join(entries)


def translated(found):
    """Put code in double backticks, which no letter may touch, or escape a markup character."""
    if found["code"]:
        touches_a_word = found.string[found.end() : found.end() + 1].isalnum()
        return f"``{found['code']}``" + ("\\ " if touches_a_word else "")
    return "\\" + found[0]


def as_restructured_text(app, kind, name, documented, options, lines):
    """Our docstrings mark code with single backticks, and mean nothing special by | or *."""
    in_example = False
    for number, line in enumerate(lines):
        in_example = line.lstrip().startswith(">>>") or (in_example and bool(line.strip()))
        if not in_example:
            lines[number] = CODE_OR_MARKUP.sub(translated, line)
    if lines and kind in ("attribute", "property"):
        lines[:0] = [
            ".. Napoleon would take what precedes a colon in the first line for a type.",
            "",
        ]


def require_every_name(app, environment):
    described = environment.domains["py"].objects
    for name in twtq_pl.__all__:
        if f"twtq_pl.{name}" not in described:
            logging.getLogger(__name__).warning(f"add {name} to a table in {OVERVIEW.name}")


def setup(app):
    app.connect("source-read", add_entries)
    app.connect("autodoc-process-docstring", as_restructured_text, priority=400)  # before Napoleon
    app.connect("env-check-consistency", require_every_name)
