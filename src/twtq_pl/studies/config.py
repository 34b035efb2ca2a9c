"""Loading and validating a YAML config as a study: instances × cases × grid points."""

import reprlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import product
from math import prod
from os import PathLike
from pathlib import Path
from typing import Any, get_args

from twtq_pl.devices.registry import check_installed, is_paid, takes_submissions
from twtq_pl.errors import InputError, suggestion
from twtq_pl.problem.objectives import uses_due_dates
from twtq_pl.readers.files import decode, read_bytes, within
from twtq_pl.readers.safe_yaml import load_yaml
from twtq_pl.settings.models import CHOICES, SETTINGS, Settings
from twtq_pl.settings.names import LISTS, Task
from twtq_pl.settings.resolving import activity, layers_of, resolve, unused
from twtq_pl.studies.axes import axis, check_run_count
from twtq_pl.studies.cases import Case, parse_cases
from twtq_pl.studies.instances import InstanceSource, parse_sources, path_from
from twtq_pl.studies.planned_run import PlannedRun, planner_for
from twtq_pl.studies.saved_parameters import SavedParameters
from twtq_pl.studies.trainings import INHERITED, PlannedTraining, TrainingSet

Config = str | PathLike[str] | Mapping[str, Any]

_SWEEPABLE = ("task", *SETTINGS)
_CASE_KEYS = ("parameters_from", "train", *_SWEEPABLE)
_KEYS = ("instances", "grid", "cases", *_CASE_KEYS)


@dataclass(frozen=True)
class Study:
    """A config that has been read and checked."""

    name: str
    sources: list[InstanceSource]
    fixed: dict[str, Any]
    """The settings of every run, unless the grid or the run's case overrides them."""
    grid: dict[str, Sequence[Any]]
    cases: list[Case]
    trainings: dict[str, PlannedTraining] = field(default_factory=dict)
    """The distinct trainings, by id."""
    training_at: dict[int, PlannedTraining] = field(default_factory=dict)
    """The training behind each of the `points` that has one, by the point's number."""

    @property
    def swept(self) -> tuple[str, ...]:
        """The keys of the grid, after "case" if the config has cases."""
        return tuple(self.grid) if self.cases[0].name is None else ("case", *self.grid)

    @cached_property
    def is_paid(self) -> bool:
        """Whether any run is on a paid device."""
        return any(is_paid(self.checked(*point)) for point in self.points())

    def planned_runs(self) -> Iterator[PlannedRun]:
        """Yield each distinct run, grouped by instance so that twtq.spectrum counts each once.

        A run that several cases share is yielded once per case.
        """
        options: dict[str, dict[str, Any]] = {}
        listed: set[tuple[str, str | None]] = set()
        for source in self.sources:
            plan = planner_for(source)
            for number, (case, task, values) in enumerate(self.points()):
                if case.job_counts is not None and source.job_count not in case.job_counts:
                    continue
                loaded = case.saved.for_run(source, values) if case.saved else {}
                planned = plan(task, resolve(values | loaded, task), case.name, loaded)
                if training := self.training_at.get(number):
                    planned.labels["training"] = training.id
                own = planned.settings.device_options
                if options.setdefault(planned.id, own) is not own and not _same_options(
                    options[planned.id], own
                ):
                    raise InputError(
                        "two runs differ only in a secret or an object among device_options, so "
                        "their stored results could not be told apart; run each in its own folder"
                    )
                if (planned.id, case.name) not in listed:
                    listed.add((planned.id, case.name))
                    yield planned

    def points(self) -> Iterator[tuple[Case, Task, dict[str, Any]]]:
        """Yield the case, task and settings for each combination of a case and a grid point."""
        for number, (case, *chosen) in enumerate(product(self.cases, *self.grid.values())):
            swept = dict(zip(self.grid, chosen, strict=True))
            values = {"seed": 0, **self.fixed, **swept, **case.values}
            task = values.pop("task", "solve")
            values.pop("parameters_from", None)
            values.pop("train", None)
            if training := self.training_at.get(number):
                values |= training.parameters
            if task not in get_args(Task):
                advice = suggestion(str(task), get_args(Task))
                raise InputError(f"task is {reprlib.repr(task)}; {advice}")
            yield case, task, values

    def plan_trainings(self) -> None:
        """Find the training of each point whose run would use the trained parameters."""
        for number, (case, task, values) in enumerate(self.points()):
            if case.training_set is None:
                continue
            with within(f"case {case.name!r}") if case.name else nullcontext():
                of_run = _check_point(None, values, list(self.grid))
                if task == "solve" and {"alpha", "gammas"} <= {*unused(of_run, task)}:
                    continue
                with within("train"):
                    training = case.training_set.planned(values, case.name)
            self.training_at[number] = self.trainings.setdefault(training.id, training)
        if not self.trainings and any(case.training_set for case in self.cases):
            raise InputError(
                "train is set, but the config runs only searches, which take no trained "
                "parameters; set task to simulate"
            )

    def checked(self, case: Case, task: Task, values: dict[str, Any]) -> Settings:
        """Validate one point's settings, with zeros for the values from `parameters_from`."""
        if case.saved:
            kind_of_circuit = {key: values.get(key) for key in ("method", "layers")}
            zeros = [0] * layers_of(_check_point("tune", kind_of_circuit, []), None)
            placeholders = {"gammas": zeros, "deltas": zeros} if zeros else {"alpha": 0, "beta": 0}
            values = values | placeholders
        return _check_point(task, values, list(self.grid))


def _same_options(first: dict[str, Any], second: dict[str, Any]) -> bool:
    try:
        return first == second
    except ValueError:  # two arrays, whose contents are part of the id
        return True


def load_study(config: Config, overrides: Mapping[str, Any] | None = None) -> Study:
    """Read a config, apply the overrides, and check it.

    A path in a config file is relative to that file, and one in `overrides` to the working folder.
    An override also replaces the same key in the grid and in every case.
    """
    path = None if isinstance(config, Mapping) else Path(config)
    with within(path or "the config"):
        values = _mapping(config if path is None else load_yaml(decode(read_bytes(path))[0]))
        as_written = values
        folders = dict.fromkeys(_KEYS, path.parent if path else Path())
        for key, value in (overrides or {}).items():
            values = _overridden(values, key.split("."), value)
            if key in ("instances", "instances.file", "parameters_from", "train.instances"):
                folders[key.split(".")[0]] = Path()
            if isinstance(values.get("grid"), dict):
                values["grid"] = {k: v for k, v in values["grid"].items() if k != key}
            if isinstance(values.get("cases"), list) and key in _CASE_KEYS:
                values["cases"] = [
                    {k: v for k, v in _mapping(case, "a case").items() if k != key}
                    for case in values["cases"]
                ]
        # Published costs belong to the objective in the config, even if that is overridden.
        same_instances = values.get("instances") is as_written.get("instances")
        objective = _main_objective(as_written if same_instances else values)
        return _validated_study(path.stem if path else "study", values, folders, objective)


def _main_objective(values: dict[str, Any]) -> Any:
    """Return the config's objective. If it has several, prefer tardiness, and else the first."""
    grid, cases = values.get("grid"), values.get("cases")
    swept = grid.get("objective") if isinstance(grid, dict) else None
    outer = axis("objective", swept or values.get("objective") or "tardiness")
    used = [
        name
        for case in (cases if isinstance(cases, list) and cases else [{}])
        for name in (
            [case["objective"]] if isinstance(case, dict) and case.get("objective") else outer
        )
    ]
    return "tardiness" if "tardiness" in used else used[0]


def _validated_study(
    name: str, values: dict[str, Any], folders: dict[str, Path], objective: Any
) -> Study:
    """Validate a config. `folders` maps each key to the folder that its paths are relative to.

    A published cost that does not name its objective is taken to belong to `objective`.
    """
    swept = _mapping(values.get("grid") or {}, "grid")
    cases = parse_cases(values.get("cases"))
    in_cases = [key for case in cases for key in case.values]
    for keys, known in ((values, _KEYS), (swept, _SWEEPABLE), (in_cases, _CASE_KEYS)):
        for key in keys:
            if key in ("extension", "extensions"):
                raise InputError(
                    f"unknown key {key!r}; a config loads no code, so pass --extension FILE to the "
                    "command, or import the file in Python"
                )
            if key not in known:
                raise InputError(f"unknown key {key!r}; {suggestion(str(key), known)}")
    fixed = {k: v for k, v in values.items() if k in _SWEEPABLE and v is not None}
    for key, value in fixed.items():
        if isinstance(value, list) and key not in LISTS:
            raise InputError(f"{key} is a list; to sweep it, put it under grid")
    grid = {key: axis(key, value) for key, value in swept.items()}
    if len(grid.get("check_effort", ())) > 1:
        raise InputError(
            "the grid sweeps check_effort, and the runs on an instance share one check; give it "
            "one value"
        )
    points = prod(map(len, grid.values())) * len(cases)
    check_run_count(points)
    load = cache(lambda written: SavedParameters(path_from(folders["parameters_from"], written)))
    shared = None
    if values.get("train") is not None:
        with within("train"):
            shared = TrainingSet(values["train"], folders["train"])
    for at, case in enumerate(cases):
        # A case that has either key ignores both of the config's.
        chosen = case.values if case.values.keys() & {"parameters_from", "train"} else values
        sources = [key for key in ("parameters_from", "train") if chosen.get(key) is not None]
        if not sources:
            continue
        if len(sources) > 1 or {"alpha", "beta", "gammas", "deltas"} & {
            *fixed,
            *grid,
            *case.values,
        }:
            other = "train" if len(sources) > 1 else "alpha, beta or angles"
            raise InputError(f"{sources[0]} is set together with {other}; keep only one")
        with within(sources[0]):
            if sources == ["parameters_from"]:
                cases[at] = case._replace(saved=load(str(chosen["parameters_from"])))
            else:
                own = shared if chosen is values else TrainingSet(chosen["train"], folders["train"])
                cases[at] = case._replace(training_set=own)
    study = Study(name, [], fixed, grid, cases)
    study.plan_trainings()
    never_used = [key for key, choices in grid.items() if len(choices) > 1]
    if "mixer" in never_used and any(case.saved for case in cases):  # they may hold QAOA angles
        never_used.remove("mixer")
    needs_due_dates = False
    for number, (case, task, point) in enumerate(study.points()):
        with within(f"case {case.name!r}") if case.name else nullcontext():
            settings = study.checked(case, task, point)
        needs_due_dates |= uses_due_dates(settings.objective)
        if never_used:
            unused_here = unused(settings, task, takes_submissions(settings))
            if training := study.training_at.get(number):
                trained_with = {*INHERITED} - {*unused(training.settings, "tune")}
                trained_with -= {*case.training_set.values} if case.training_set else set()
                unused_here = [key for key in unused_here if key not in trained_with]
            never_used = [key for key in never_used if key in unused_here]
    if never_used:
        raise InputError(
            f"the grid sweeps {never_used[0]}, which {activity(settings, task)} does not use here; "
            "choose a task, method, normalisation or oracle that does, or remove it from the grid"
        )
    main_objective = resolve({"objective": objective}).objective
    study.sources.extend(
        parse_sources(
            values.get("instances"), folders["instances"], points, needs_due_dates, main_objective
        )
    )
    for training_set in {case.training_set for case in cases if case.training_set}:
        training_set.check_unseen(study.sources)
    for case in cases:
        counts = case.job_counts
        if counts is not None and not any(source.job_count in counts for source in study.sources):
            raise InputError(
                f"no instance has a job count that the case {case.name!r} runs at; change the "
                "jobs key of that case"
            )
    return study


def _check_point(task: Task | None, values: dict[str, Any], swept: list[str]) -> Settings:
    """Validate one point of the grid. An error names the point by its `swept` keys."""
    try:
        for key, value in values.items():
            if callable(value) and not (key in CHOICES and CHOICES[key].find(value)):
                raise InputError(
                    f"{key} is a function, which a study can neither store nor identify; "
                    "make it an extension with @twtq.extension, or call solve in a loop"
                )
        settings = resolve(values, task)
        for device in filter(None, (settings.device, settings.tuning_device)):
            check_installed(device)
    except InputError:
        shown = [key for key in swept if key not in ("task", "device_options")]
        if not shown:
            raise
        with within(f"at {', '.join(f'{key}={reprlib.repr(values[key])}' for key in shown)}"):
            raise
    return settings


def _mapping(value: object, what: str = "its content") -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(
            f"{what} is a {'blank' if value is None else type(value).__name__}; write lines of "
            "key: value, as in the config that twtq init makes"
        )
    return dict(value)


def _overridden(values: dict[str, Any], path: list[str], value: object) -> dict[str, Any]:
    """Return a copy of `values` with `value` set at this path of nested keys."""
    key, *deeper = path
    if deeper:
        inner = values.get(key) or {}
        if key == "instances" and isinstance(inner, str):
            inner = {"file": inner}
        value = _overridden(_mapping(inner, key), deeper, value)
    return values | {key: value}
