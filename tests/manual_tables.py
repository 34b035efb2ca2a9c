"""The manual's tables of settings, result fields and limits, made from the code's docstrings.

A page marks the place of a table with `<!-- generated: NAME -->` and `<!-- end generated -->`.
"""

import ast
import inspect
import json
import re
from itertools import pairwise
from math import log2, log10
from typing import Literal, get_args, get_origin

from pydantic import BaseModel

from twtq_pl import limits
from twtq_pl.readers.options import FileOptions
from twtq_pl.results.result import Result
from twtq_pl.settings.models import CHOICES, CIRCUIT, SETTINGS, Settings
from twtq_pl.settings.names import DEVICE, QAOA, TUNING
from twtq_pl.studies.instances import GeneratorOptions

PLACE = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end generated -->)", re.DOTALL)


def filled(page):
    """The text of a page, with each of its generated tables written afresh."""
    return PLACE.sub(lambda place: f"{place[1]}\n{TABLES[place[2]]()}\n{place[3]}", page)


def docstrings(owner):
    """The docstring under each attribute of a module or a class, on one line, by name."""
    tree = ast.parse(inspect.getsource(owner))
    body = tree.body if inspect.ismodule(owner) else tree.body[0].body
    found = {}
    for statement, following in pairwise(body):
        if isinstance(statement, ast.Assign | ast.AnnAssign) and isinstance(following, ast.Expr):
            name = statement.targets[0] if isinstance(statement, ast.Assign) else statement.target
            found[name.id] = " ".join(following.value.value.split())
    return found


def meaning(owner, name):
    """An attribute's docstring. For a model's field it may stand in a base class."""
    for place in getattr(owner, "__mro__", [owner]):
        if place is BaseModel:
            break
        if text := docstrings(place).get(name):
            return text
    raise ValueError(f"{owner.__name__}.{name} has no docstring, and the manual needs one")


def parts(annotation):
    """A type and every type inside it."""
    yield annotation
    for part in get_args(annotation):
        yield from parts(part)


def described(model, name):
    """A field's docstring, followed by its choices if it has any."""
    literals = [p for p in parts(model.model_fields[name].annotation) if get_origin(p) is Literal]
    names = [one for literal in literals for one in get_args(literal)]
    if model is Settings and name in CHOICES:
        names = CHOICES[name].built_in
    choices = [f"`{one}`" for one in names]
    if model is Settings and name in CHOICES and CHOICES[name].users is not None:
        choices.append("or [an extension](extending.md)")
    if not choices:
        return meaning(model, name)
    return f"{meaning(model, name)} One of {', '.join(choices)}."


def table(header, rows):
    lines = [" | ".join(cell.replace("|", r"\|") for cell in row) for row in [header, *rows]]
    head, *body = (f"| {line} |\n".replace("|  |", "| |") for line in lines)
    return head + "|---" * len(header) + "|\n" + "".join(body)


def default(field):
    if field.is_required():
        return "required"
    if field.default_factory or field.default is None:
        return ""
    return f"`{json.dumps(field.default).strip(chr(34)).removesuffix('.0')}`"


def options(model, names=None):
    fields = model.model_fields
    rows = [(f"`{n}`", default(fields[n]), described(model, n)) for n in names or fields]
    return table(("setting", "default", "meaning"), rows)


def settings():
    qaoa = dict.fromkeys([*QAOA, "mixer"])
    circuit = [name for name in CIRCUIT if name not in qaoa]
    groups = {
        "The circuit": circuit,
        "QAOA": qaoa,
        "The device": (*DEVICE, "mitigation"),
        "Tuning": TUNING,
    }
    grouped = {name for names in groups.values() for name in names}
    rest = [name for name in SETTINGS if name not in grouped]
    groups = {"The method and its search": rest, **groups}
    return "\n".join(f"## {title}\n\n{options(Settings, names)}" for title, names in groups.items())


def result_fields():
    """A table for the result, and one for each kind of record inside it."""
    sections, pending, seen = [], [("", Result)], {Result, Settings}
    for path, model in pending:
        rows = [(f"`{name}`", described(model, name)) for name in model.model_fields]
        computed = model.model_computed_fields.items()
        rows += [(f"`{name}`", " ".join(field.description.split())) for name, field in computed]
        heading = f"### In `{path}`\n\n" if path else ""
        sections.append(heading + table(("field", "meaning"), rows))
        for name, field in model.model_fields.items():
            for part in parts(field.annotation):
                is_record = inspect.isclass(part) and issubclass(part, BaseModel)
                if is_record and part not in seen and not issubclass(Result, part):
                    seen.add(part)
                    pending.append((f"{path}.{name}".lstrip("."), part))
    return "\n".join(sections)


def amount(name, value):
    if name.endswith("_BYTES"):
        return f"{value / 2**20:,g} MB"
    if value >= 10**9 and value == 10 ** round(log10(value)):
        return f"10^{round(log10(value))}"
    if value >= 10**9 and value == 2 ** round(log2(value)):
        return f"2^{round(log2(value))}"
    return f"{value:,}"


def fixed_limits():
    values = {name: value for name, value in vars(limits).items() if name.isupper()}
    rows = [(meaning(limits, name), amount(name, value)) for name, value in values.items()]
    return table(("what is limited, and why", "value"), rows)


TABLES = {
    "settings": settings,
    "file_options": lambda: options(FileOptions),
    "generator_options": lambda: options(GeneratorOptions),
    "result_fields": result_fields,
    "limits": fixed_limits,
}
