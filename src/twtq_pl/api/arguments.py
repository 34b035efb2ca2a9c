"""Argument checks, which run before any slow import."""

import secrets
import warnings
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from twtq_pl.devices.registry import check_installed, name_of
from twtq_pl.errors import InputError, LimitError
from twtq_pl.limits import MAX_COUNTED_JOBS
from twtq_pl.problem.identity import identity_of, record_of
from twtq_pl.problem.instance import Instance
from twtq_pl.records.budget import Account, Budget
from twtq_pl.request import Progress, Request
from twtq_pl.settings.models import Settings
from twtq_pl.settings.names import Task
from twtq_pl.settings.resolving import plain_functions, resolve, without_effect


def check_instance(instance: object) -> None:
    """Raise an error that says how to get an `Instance`, if the argument is not one."""
    if isinstance(instance, Instance):
        return
    if hasattr(instance, "to_instance"):
        raise InputError("the jobs are a stored run's record; pass run.jobs.to_instance()")
    raise InputError(
        f"the jobs are a {type(instance).__name__}; pass an Instance, or read_instance(path)"
    )


def check_countable(instance: Instance) -> None:
    if len(instance) > MAX_COUNTED_JOBS:
        raise LimitError(
            f"found {len(instance):,} jobs, and circuits are built for {MAX_COUNTED_JOBS:,} at "
            "most; use fewer"
        )


def make_request(
    task: Task | None,
    instance: Instance,
    values: Mapping[str, Any],
    progress: Progress | None = None,
    account: Account | None = None,
) -> Request:
    """Check a call's arguments, and separate its Python objects from its plain settings.

    `task` is None for the functions that return a circuit and run nothing.
    """
    check_instance(instance)
    plain = dict(values)
    objects = {
        key: plain.pop(key)
        for key in ("device", "tuning_device", "optimiser")
        if not isinstance(plain.get(key), str | None)
    }
    if "optimiser" in objects and not hasattr(objects["optimiser"], "step"):
        raise InputError(
            f"optimiser is {objects['optimiser']!r}; give an object with a step method"
        )
    for key in objects.keys() & {"device", "tuning_device"}:
        plain[key] = name_of(objects[key])
    if plain.get("seed") is None:
        plain["seed"] = secrets.randbits(32)
    settings = resolve(plain, task)
    objects |= plain_functions(settings, plain)
    for key in ("device", "tuning_device"):
        if key not in objects and (name := getattr(settings, key)):
            check_installed(name)
    return Request(
        task,
        instance,
        settings,
        objects,
        progress or (lambda *_: None),
        _generator(settings, instance),
        Budget(settings.shot_budget, account),
        settings,
    ).in_cost_units()


def _generator(settings: Settings, instance: Instance) -> np.random.Generator:
    """Return the run's random numbers. A common start shares one seed among many instances."""
    if settings.start != "common":
        return np.random.default_rng(settings.seed)
    jobs = int(identity_of(record_of(instance), named=False), 16)
    return np.random.default_rng([settings.seed or 0, jobs])


def warn_unused(function_name: str, settings: Settings, used: Collection[str]) -> None:
    """Warn about unused settings, in functions that return no `Result` to hold a note.

    An unused seed causes no warning, because every request has one.
    """
    read = {*used, "seed", "extension_options"} - set(without_effect(settings, None))
    if ignored := [name for name in settings.changed() if name not in read]:
        warnings.warn(f"{function_name} does not use {', '.join(ignored)} here", stacklevel=3)
