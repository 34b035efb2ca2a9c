"""The files that are made from the code. `make generated` writes them afresh."""

import json
import re
import subprocess
import sys
from functools import partial
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Literal, Union, get_args, get_origin

from twtq_pl.readers.options import FileOptions
from twtq_pl.settings.models import CHOICES, CIRCUIT, SETTINGS, CircuitSettings, Settings
from twtq_pl.settings.names import DEVICE, QAOA, SEARCH, TUNING
from twtq_pl.studies.schema import config_schema

from manual_tables import filled

ROOT = Path(__file__).parent.parent
GROUPS = {
    "Objective": ["objective"],
    "Layout": [name for name in CircuitSettings.model_fields if name != "amplify"],
    "Register": [name for name in CIRCUIT if name not in ("amplify", "beta", "scale")],
    "Circuit": [*CircuitSettings.model_fields, *QAOA, "scale"],
    "Apply": [*CircuitSettings.model_fields, *QAOA, "scale", "depolarising_noise", "readout_noise"],
    "Simulate": [
        *CircuitSettings.model_fields,
        *QAOA,
        "scale",
        *DEVICE,
        "mitigation",
        "call_budget",
    ],
    "Node": [*CIRCUIT, *QAOA, *DEVICE, "diff_method"],
    "Tune": [
        *CIRCUIT,
        *QAOA,
        *DEVICE,
        "mitigation",
        "call_budget",
        *(name for name in TUNING if name not in ("acceptance", "loss")),
    ],
    "Train": [
        *(
            name
            for name in (*CIRCUIT, *QAOA, *DEVICE)
            if name not in ("scale", "shots", "shot_budget")
        ),
        *(name for name in TUNING if name not in ("tuning_device", "tuning_shots", "cvar")),
    ],
    "Solve": [*SETTINGS],
    "Classical": [
        "objective",
        "guide",
        "move",
        "spread",
        "follow",
        "logits",
        "seed",
        "method_options",
        "call_budget",
        "check_effort",
        "memory_limit",
        *(name for name in SEARCH if name != "confidence"),
    ],
    "Count": ["objective", "memory_limit"],
    "File": [*FileOptions.model_fields],
}
GROUPS |= {
    group: list(dict.fromkeys([*names, "extension_options"]))
    for group, names in GROUPS.items()
    if group != "File"
}
OBJECTS = {
    "loss": "Function",
    **dict.fromkeys(("objective", "preparation", "normalisation", "mixer", "method"), "Function"),
    "device": "Device",
    "tuning_device": "Device",
    "optimiser": "Optimiser",
    "start_date": "date",
    "setups": "PathLike[str]",
    "guide": "Sequence[int]",
    **dict.fromkeys(("logits", "gammas", "deltas"), "ArrayLike"),
}
HEAD = '''"""The settings as keywords, for editors and type checkers. Made by `make generated`."""

from collections.abc import Callable, Sequence
from datetime import date
from os import PathLike
from typing import Any, Literal, Protocol, TypedDict

from numpy.typing import ArrayLike

Function = Callable[..., Any]
"""A plain function, or the function of an extension."""


class Device(Protocol):
    def execute(self, *arguments: Any, **options: Any) -> Any: ...


class Optimiser(Protocol):
    def step(self, *arguments: Any, **options: Any) -> Any: ...
'''


def written(kind):
    origin, parts = get_origin(kind), get_args(kind)
    if origin is Annotated:
        return written(parts[0])
    if origin in (Union, UnionType):
        return " | ".join(filter(None, map(written, parts)))
    if origin is Literal:
        return f"Literal{list(parts)}"
    if origin is dict:
        return "dict[str, Any]"
    if origin is tuple:
        return f"Sequence[{written(parts[0])}]"
    return "None" if kind is NoneType else re.sub(r"<class '|'>|typing\.", "", str(kind))


def choices(name):
    of_extensions = "" if CHOICES[name].users is None else " | str"
    return f"Literal{list(CHOICES[name].built_in)}{of_extensions}"


def keywords():
    fields, done, text = Settings.model_fields | FileOptions.model_fields, {}, HEAD
    for group, names in sorted(GROUPS.items(), key=lambda item: len(item[1])):
        within = [other for other in done if set(done[other]) <= set(names)]
        base = max(within, key=lambda other: len(done[other]), default=None)
        parent = f"{base}Keywords" if base else "TypedDict"
        text += f"\n\nclass {group}Keywords({parent}, total=False):\n"
        for name in (name for name in names if name not in done.get(base, ())):
            plain = choices(name) if name in CHOICES else written(fields[name].annotation)
            kinds = filter(None, [OBJECTS.get(name), plain])
            text += f"    {name}: {' | '.join(kinds)}\n"
        done[group] = names
    ruff = [sys.executable, "-m", "ruff", "check", "-q", "--fix-only", "--stdin-filename", "k.py"]
    for command in (ruff, [*ruff[:3], "format", "-"]):
        text = subprocess.check_output(command, input=text, text=True, cwd=ROOT)
    return text


def page(path):
    return filled((ROOT / path).read_text("utf-8"))


PAGES = ("docs/settings.md", "docs/results.md", "docs/limits.md")
FILES = {
    "src/twtq_pl/settings/keywords.py": keywords,
    "configs/twtq.schema.json": lambda: json.dumps(config_schema(), indent=1) + "\n",
    **{path: partial(page, path) for path in PAGES},
}

if __name__ == "__main__":
    for path, make in FILES.items():
        (ROOT / path).write_text(make(), "utf-8")
