"""A config's `instances`, which are given inline, read from files, or generated."""

import reprlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from pydantic import Field

from twtq_pl.errors import InputError, suggestion
from twtq_pl.limits import MAX_JOBS
from twtq_pl.problem.columns import exact
from twtq_pl.problem.generator import (
    MAX_RELEASE_RANGE,
    TARDINESS_FACTOR,
    check_recipe,
    random_instance,
)
from twtq_pl.problem.instance import Instance
from twtq_pl.problem.objectives import OBJECTIVES
from twtq_pl.readers.files import decode, read_bytes, within
from twtq_pl.readers.options import FileOptions
from twtq_pl.readers.reading import from_records, read_file
from twtq_pl.settings.options import Options, Real, Whole, validated
from twtq_pl.studies.axes import axis, check_run_count
from twtq_pl.studies.records import Recipe

_KINDS = ("jobs", "file", "generate")
_ABBREVIATIONS = {
    "tardiness_factor": "TF",
    "due_date_range": "RDD",
    "setup_severity": "setups",
    "release_range": "release",
}


class GeneratorOptions(Options):
    """The keys of `generate`, which are the arguments of `random_instance`."""

    jobs: Whole = Field(ge=1, le=MAX_JOBS)
    """The number of jobs to generate."""
    tardiness_factor: Real = Field(TARDINESS_FACTOR, ge=0, le=1)
    """Due dates centre on 1 minus this, times the total processing time."""
    due_date_range: Real = Field(0.6, ge=0, le=1)
    """The width of the range of due dates, as a fraction of the total processing time."""
    seeds: Whole = Field(0, ge=0, lt=2**64)
    """One instance for each seed."""
    setup_severity: Real = Field(0.0, ge=0, le=1)
    """The mean set-up time between two jobs, as a fraction of the mean processing time."""
    release_range: Real | None = Field(None, ge=0, le=MAX_RELEASE_RANGE)
    """Release dates run from 0 to this times the total processing time, and due dates follow them.
    There are none if it is unset."""


@dataclass(frozen=True)
class InstanceSource:
    """An instance that is built on demand, so that a sweep need not hold all in memory."""

    name: str
    make: Callable[[], Instance]
    recipe: Recipe
    """The generator's arguments. It is empty if the instance is not generated."""
    from_file: bool = False
    published: dict[str, float] = field(default_factory=dict)
    """The instance's best known costs that the config gives, by objective."""

    @cached_property
    def job_count(self) -> int:
        return len(self.make())


def parse_sources(
    entries: object, folder: Path, runs_each: int, needs_due_dates: bool, objective: str
) -> list[InstanceSource]:
    """Parse the value of `instances`, and check the sweep's size at `runs_each` per instance.

    Every file is read now, so that an error in one stops the sweep before its first run.
    A `published` cost that names no objective belongs to `objective`.
    """
    if not entries:
        raise InputError("instances is missing; name a jobs file, as in instances: jobs.csv")
    listed = entries if isinstance(entries, list) else [entries]
    pending: list[tuple[str, Iterator[InstanceSource]]] = []
    total = 0
    for number, entry in enumerate(listed, 1):
        place = f"instances, entry {number}" if len(listed) > 1 else "instances"
        with within(place):
            written_out = {"file": entry} if isinstance(entry, str) else entry
            size, sources = _entry(written_out, folder, needs_due_dates)
            if isinstance(entry, dict) and entry.get("published") is not None:
                given = entry["published"]
                by_objective = given if isinstance(given, dict) else {objective: given}
                costs = {
                    name: _published(one, entry, size, folder) for name, one in by_objective.items()
                }
                for name in costs:
                    OBJECTIVES.find(name)
                sources = _with_published(sources, costs)
        pending.append((place, sources))
        total += size
    check_run_count(total * runs_each)
    found: list[InstanceSource] = []
    for place, sources in pending:
        with within(place):
            found += sources
    return _distinctly_named(found)


def _entry(
    entry: object, folder: Path, needs_due_dates: bool
) -> tuple[int, Iterator[InstanceSource]]:
    """Return the number of instances in one entry, and a lazy iterator over them."""
    if not isinstance(entry, dict):
        raise InputError(f"found {reprlib.repr(entry)}; give one of {', '.join(_KINDS)}")
    kind = next((kind for kind in _KINDS if kind in entry), None)
    known = [*([kind] if kind else _KINDS), "name", "published"]
    if kind in ("file", None):
        known += FileOptions.model_fields
    elif kind == "jobs":
        known.append("setups")
    for key in entry:
        if key not in known:
            raise InputError(f"unknown key {key!r}; {suggestion(key, known)}")
    name = None if entry.get("name") is None else str(entry["name"])
    setups = _setups_path(entry.get("setups"), folder)
    if kind == "jobs":
        instance = from_records(entry["jobs"], needs_due_dates, setups)
        return 1, iter([InstanceSource(name or "inline", lambda: instance, {})])
    if kind == "generate" and isinstance(entry[kind], dict):
        axes = {key: axis(key, value) for key, value in entry[kind].items()}
        points = (dict(zip(axes, values, strict=True)) for values in product(*axes.values()))
        return prod(map(len, axes.values())), (_generated(name, point) for point in points)
    if kind == "file" and isinstance(entry[kind], str):
        options = {key: value for key, value in entry.items() if key in FileOptions.model_fields}
        if isinstance(options.get("columns"), list):
            options["columns"] = ",".join(map(str, options["columns"]))
        options["setups"] = setups
        numbers = axis("instance", options.pop("instance", None))
        read = partial(_read, name, folder, entry[kind], options, needs_due_dates)
        return len(numbers), map(read, numbers)
    raise InputError(
        f"found {reprlib.repr(entry)}; write file: jobs.csv, or generate: {{jobs: 6}}, or jobs: "
        "and a list of them"
    )


def _published(written: Any, entry: dict[str, Any], size: int, folder: Path) -> list[float]:
    """Return the published cost of each of the entry's instances.

    The config lists them, or names a file in which the nth number is the cost of instance n.
    """
    costs = written
    if isinstance(costs, str):
        with within(path := path_from(folder, costs)):
            words = decode(read_bytes(path))[0].split()
        numbers = axis("instance", entry.get("instance") or 1)
        costs = [words[n - 1] for n in numbers if type(n) is int and 0 < n <= len(words)]
    try:
        found = [float(exact(cost)) for cost in (costs if isinstance(costs, list) else [costs])]
    except ValueError:
        found = []
    if len(found) != size:
        raise InputError(
            f"published is {reprlib.repr(written)}; give a cost for each of the "
            f"{size:,} instances, or a file that holds only the costs, in instance order"
        )
    return found


def _with_published(
    sources: Iterator[InstanceSource], costs: dict[str, list[float]]
) -> Iterator[InstanceSource]:
    for at, source in enumerate(sources):
        yield replace(source, published={name: each[at] for name, each in costs.items()})


def _setups_path(written: object, folder: Path) -> str | None:
    if written is None:
        return None
    if not isinstance(written, str):
        raise InputError(
            f"setups is {reprlib.repr(written)}; name a file, or write the table as setup_times "
            "inside jobs"
        )
    return str(path_from(folder, written))


def _read(
    name: str | None,
    folder: Path,
    file: str,
    options: dict[str, Any],
    needs_due_dates: bool,
    number: int | None,
) -> InstanceSource:
    instance = read_file(path_from(folder, file), options | {"instance": number}, needs_due_dates)
    label = (name or file) + ("" if number is None else f" #{number}")
    return InstanceSource(label, lambda: instance, {}, from_file=True)


def path_from(folder: Path, written: str) -> Path:
    """Resolve a path from a config. Backslashes and a leading ~ work on any system."""
    written = written.replace("\\", "/")
    return Path.home() / written[2:] if written.startswith("~/") else folder / written


def _generated(name: str | None, point: dict[str, Any]) -> InstanceSource:
    """Return the source for one point of `generate`, named after its arguments."""
    options = validated(GeneratorOptions, point)
    arguments = {"seed" if key == "seeds" else key: value for key, value in options}
    check_recipe(**arguments)
    placement = "tardiness_factor" if options.release_range is None else "release_range"
    recipe: Recipe = {
        key: arguments[key] for key in (placement, "due_date_range", "setup_severity")
    }
    shown = [key for key in recipe if key != "setup_severity" or options.setup_severity]
    words = " ".join(f"{_ABBREVIATIONS[key]}={recipe[key]:g}" for key in shown)
    return InstanceSource(
        f"{name or 'random'} M={options.jobs} {words} seed={options.seeds}",
        partial(random_instance, **arguments),
        recipe | {"instance_seed": options.seeds},
    )


def _distinctly_named(sources: list[InstanceSource]) -> list[InstanceSource]:
    """Number the repeats of a name, as in "jobs.csv (2)"."""
    uses: dict[str, int] = {}
    for at, source in enumerate(sources):
        uses[source.name] = uses.get(source.name, 0) + 1
        if uses[source.name] > 1:
            sources[at] = replace(source, name=f"{source.name} ({uses[source.name]})")
    return sources
