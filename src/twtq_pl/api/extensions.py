"""The decorator that registers a user's function as a value of a setting."""

import inspect
import re
import sys
from collections.abc import Callable
from types import FrameType
from typing import Any, Literal, TypeVar

from twtq_pl.classical.rules import RULES
from twtq_pl.common.annotations import signature_of
from twtq_pl.common.choices import NAME_PATTERN, Extension
from twtq_pl.common.source_files import SourceFile, hash_of_function, hash_of_sources, source_of
from twtq_pl.errors import InputError, suggestion
from twtq_pl.settings.extension_options import ARGUMENTS
from twtq_pl.settings.models import CHOICES
from twtq_pl.settings.names import EXACT_SOLVERS

Function = TypeVar("Function", bound=Callable[..., Any])


def extension(
    setting: Literal["objective", "normalisation", "preparation", "mixer", "method", "loss"],
    *,
    name: str | None = None,
    version: str | int | None = None,
    classical: bool = False,
) -> Callable[[Function], Function]:
    """Register your own function as a value of a setting, for Python, commands and configs.

    The decorator returns the function unchanged.

    Args:
        setting: The setting to extend, which determines how the function is called. An "objective"
            is `f(jobs, orders)`, and returns a cost for each row of job numbers. A "normalisation"
            is `f(costs, alpha, beta)`, and returns Fn from 0 to 1 for each cost. A "preparation" is
            `f(register)` and a "mixer" is `f(delta, register)`; both apply gates. A "method" is
            `f(search, **method_options)`, and gets a `SearchContext`. A "loss" is `f(metrics)`,
            and returns the number that tuning or training minimises. Any further arguments are
            options, which the setting `extension_options` gives.
        name: The setting's new value. If unset, it is the function's name with hyphens.
        version: Replaces the hash of your code in the ids of runs, so that editing the code does
            not repeat any run until you change the version.
        classical: Whether a method runs no circuit, in which case no device is opened.

    >>> @twtq.extension("objective")
    ... def total_completion(jobs, orders):
    ...     return jobs.completion_times(orders).sum(axis=1)
    >>> twtq.solve(twtq.Instance([3, 1, 2]), objective="total-completion").cost
    10
    """
    _check_arguments(setting, version, classical)

    def register(function: Function) -> Function:
        chosen = _checked_name(setting, name, function)
        _check_function(setting, chosen, function)
        file, code = _file_and_hash(inspect.unwrap(function), sys._getframe(1))
        identity = code if version is None else f"version {version}"
        CHOICES[setting].add(Extension(setting, chosen, function, identity, classical, file))
        return function

    return register


def _check_arguments(setting: object, version: object, classical: object) -> None:
    if callable(setting):
        raise InputError('extension needs the name of a setting, as in @twtq.extension("method")')
    if not isinstance(setting, str) or setting not in ARGUMENTS:
        raise InputError(f"an extension is for {setting!r}; {suggestion(str(setting), ARGUMENTS)}")
    if not isinstance(version, str | int | float | None):
        raise InputError(f"version is {version!r}; give a string or a number")
    if not isinstance(classical, bool) or (classical and setting != "method"):
        raise InputError(f"classical is {classical!r}; set it only for a method, to True or False")


def _checked_name(setting: str, given: object, function: Callable[..., Any]) -> str:
    if not inspect.isfunction(inspect.unwrap(function)):
        raise InputError(
            f"the {setting} is a {type(function).__name__}, whose code cannot be identified; "
            "decorate a function that calls it"
        )
    name = function.__name__.strip("_").replace("_", "-") if given is None else given
    if not isinstance(name, str) or not re.fullmatch(NAME_PATTERN, name):
        raise InputError(
            f"the {setting} would be called {name!r}; give name= up to 64 letters, digits, hyphens "
            "and dots"
        )
    if setting == "method" and name in (*RULES, *EXACT_SOLVERS):
        raise InputError(f"the solver {name} is built in; give the decorator another name=")
    return name


def _check_function(setting: str, name: str, function: Callable[..., Any]) -> None:
    """Reject a function that has the wrong signature, or is a generator or a coroutine."""
    arguments, signature = ARGUMENTS[setting], signature_of(function)
    try:
        signature.bind_partial(*arguments)
    except TypeError:
        raise InputError(
            f"the {setting} {name} takes {signature}; write it as f({', '.join(arguments)})"
        ) from None
    if inspect.isgeneratorfunction(function) or inspect.iscoroutinefunction(function):
        raise InputError(f"the {setting} {name} uses yield or async; write a plain function")


def _file_and_hash(function: Any, caller: FrameType) -> tuple[SourceFile | None, str]:
    """Return the file that registers a function, and a hash of it and of the defining file."""
    registering = source_of(caller.f_globals, caller.f_code.co_filename)
    defining = source_of(function.__globals__, function.__code__.co_filename)
    if defining is None:
        return registering, hash_of_function(function)
    texts = dict.fromkeys(file.text for file in (defining, registering) if file)
    return registering, hash_of_sources(texts)
