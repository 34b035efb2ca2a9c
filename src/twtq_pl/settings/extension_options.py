"""Checking `extension_options` and `method_options` against the signatures of extensions."""

import inspect
import reprlib
from copy import deepcopy
from typing import Any

from pydantic import PydanticUserError, TypeAdapter, ValidationError

from twtq_pl.common.annotations import signature_of, type_of
from twtq_pl.common.choices import Extension, load_installed
from twtq_pl.errors import InputError, suggestion
from twtq_pl.settings.models import CHOICES, Settings

ARGUMENTS = {
    "objective": ("jobs", "orders"),
    "normalisation": ("costs", "alpha", "beta"),
    "preparation": ("register",),
    "mixer": ("delta", "register"),
    "method": ("search",),
    "loss": ("metrics",),
}
"""The positional arguments that each kind of extension is called with. Any others are options."""
_OF_CIRCUITS = ("normalisation", "preparation", "mixer")


def with_checked_options(settings: Settings) -> Settings:
    """Check the options of each extension, and keep only those that can reach this run.

    A config may give options for the extensions of all its cases, and the others must not change
    a run's id.
    """
    reachable = {record.name for record in settings.extensions.values()}
    for name, options in settings.extension_options.items():
        if not any(name in choices.extensions for choices in CHOICES.values()):
            load_installed()
        named = [one.extensions[name] for one in CHOICES.values() if name in one.extensions]
        if not named:
            known = [known for choices in CHOICES.values() for known in choices.extensions]
            advice = suggestion(name, known) if known else "load its file first, as by --extension"
            raise InputError(f"extension_options names {name!r}, which is not loaded; {advice}")
        if not isinstance(options, dict):
            raise InputError(
                f"extension_options.{name} is {reprlib.repr(options)}; give a mapping of its "
                "keyword arguments, as in {power: 2}"
            )
        if settings.is_users("method") and any(one.setting in _OF_CIRCUITS for one in named):
            reachable.add(name)  # the method may name it in a circuit
    for setting in settings.extensions:
        options_for(settings, setting)
    kept = {
        name: one for name, one in settings.extension_options.items() if one and name in reachable
    }
    return settings.model_copy(update={"extension_options": kept})


def options_for(
    settings: Settings, setting: str, built_in: Extension | None = None
) -> dict[str, Any]:
    """Return copies of the keyword arguments for the extension that a setting names, if any.

    Each is converted to its argument's annotated type. `built_in` is a method of our own that is
    written as an extension.
    """
    record = settings.extensions.get(setting)
    if not (extension := built_in or (record and CHOICES[setting].extensions[record.name])):
        return {}
    who, options = f"{setting} {extension.name}", settings.options_of(setting)
    place = f"extension_options.{extension.name}"
    if setting == "method" and (settings.method_options or not options):
        if options:
            raise InputError(f"{who} has both method_options and {place}; put them all in one")
        options, place = settings.method_options, "method_options"
    parameters = list(signature_of(extension.function).parameters.values())
    fixed = [one.name for one in parameters[: len(ARGUMENTS[setting])] if one.kind in _BY_POSITION]
    named = {
        one.name: one for one in parameters if one.kind in _BY_KEYWORD and one.name not in fixed
    }
    takes_any = any(one.kind is one.VAR_KEYWORD for one in parameters)
    for name in options:
        if name not in named and (name in fixed or not takes_any):
            advice = suggestion(name, named) if named else f"it takes none; remove {place}"
            raise InputError(f"{who} has no option {name!r}; {advice}")
    for name, parameter in named.items():
        if parameter.default is parameter.empty and name not in options:
            raise InputError(f"{who} needs the option {name}; give it a value in {place}")
    return {
        name: _as_type(f"{place}.{name}", value, type_of(extension.function, named.get(name)))
        for name, value in options.items()
    }


_BY_POSITION = inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD
_BY_KEYWORD = inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY


def _as_type(name: str, value: object, annotation: Any) -> object:
    if annotation is None:
        return deepcopy(value)
    advice = "it should be a number"
    try:
        if not (isinstance(value, bool) and annotation in (int, float)):
            return TypeAdapter(annotation).validate_python(deepcopy(value))
    except PydanticUserError:  # a type that pydantic cannot check
        return deepcopy(value)
    except ValidationError as error:
        advice = error.errors()[0]["msg"].replace("Input should", "it should")
    raise InputError(f"{name} is {reprlib.repr(value)}; {advice}")
