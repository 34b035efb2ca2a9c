"""Command-line flags, generated from the settings so that each has one name, default and check."""

from collections.abc import Callable, Iterable
from typing import Any, Literal, TypeVar, get_args, get_origin

import click

from twtq_pl.cli.help import PLACEHOLDERS
from twtq_pl.errors import InputError
from twtq_pl.readers.options import FileOptions
from twtq_pl.settings.models import CHOICES, Settings
from twtq_pl.settings.options import Options

Command = TypeVar("Command", bound=Callable[..., Any])

_ASSUMPTIONS = {
    "error_rate": (float, "PROBABILITY", "The error rate of a physical gate; 0.001 if unset."),
    "gate_time_ns": (int, "NANOSECONDS", "The duration of a physical gate; 50 if unset."),
    "measurement_time_ns": (int, "NANOSECONDS", "The duration of a measurement; 100 if unset."),
    "max_error": (float, "PROBABILITY", "The logical error allowed in a shot; 0.01 if unset."),
}


def jobs_file_options(*names: str) -> Callable[[Command], Command]:
    """Add the argument FILE, --json, the named settings and the file options to a command."""

    def decorate(command: Command) -> Command:
        for option in reversed(
            [*_flags(Settings, (*names, "extension_options")), *_flags(FileOptions)]
        ):
            command = option(command)
        as_json = click.option(
            "--json", "as_json", is_flag=True, help="Print one JSON object, not tables."
        )
        return click.argument("file")(as_json(command))

    return decorate


def physical_options(command: Command) -> Command:
    """Add `--physical` to a command, and a flag for each assumption of the physical estimate."""
    for name, (kind, placeholder, text) in _ASSUMPTIONS.items():
        flag = "--" + name.replace("_", "-")
        command = click.option(flag, type=kind, metavar=placeholder, help=text)(command)
    text = "Estimate physical qubits and run time. Each of the next options implies this one."
    return click.option("--physical", is_flag=True, help=text)(command)


def take_assumptions(given: dict[str, Any]) -> dict[str, Any] | None:
    """Pop the physical estimate's flags from `given`. Return None if none of them was set."""
    wanted = given.pop("physical")
    chosen = {name: value for name in _ASSUMPTIONS if (value := given.pop(name)) is not None}
    return chosen if wanted or chosen else None


def split(flags: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Split the flags that were given into the settings and the options for reading the file."""
    given = {name: value for name, value in flags.items() if value not in (None, False)}
    for name in given.keys() & {"device_options", "method_options", "extension_options"}:
        given[name] = yaml_value(f"--{name.replace('_', '-')}", given[name])
    options = {name: given.pop(name) for name in FileOptions.model_fields if name in given}
    return given, options


def overrides(assignments: Iterable[str]) -> dict[str, Any]:
    """Parse each --set KEY=VALUE into a dictionary entry, reading the value as YAML."""
    found = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise InputError("--set has no = sign; write --set key=value")
        found[key.strip()] = yaml_value(f"--set {key}", value)
    return found


def yaml_value(place: str, text: str) -> object:
    """Parse a flag's text as YAML. `place` names the flag in error messages."""
    from twtq_pl.readers.files import within
    from twtq_pl.readers.safe_yaml import load_yaml

    with within(place):
        return load_yaml(text)


def _flags(
    model: type[Options], names: Iterable[str] | None = None
) -> list[Callable[[Command], Command]]:
    """Build a click option for each named field of `model`, with its docstring as the help."""
    made = []
    for name in names or model.model_fields:
        field = model.model_fields[name]
        kinds = [field.annotation, *get_args(field.annotation)]
        choices = next((get_args(kind) for kind in kinds if get_origin(kind) is Literal), ())
        if name in CHOICES:
            choices = (*CHOICES[name].built_in, *(() if CHOICES[name].users is None else ["NAME"]))
        text = " ".join((field.description or "").replace("`", "").split())
        if field.default not in (None, False) and field.default_factory is None:
            text += f"  [default: {str(field.default).removesuffix('.0')}]"
        made.append(
            click.option(
                f"--{name.replace('_', '-')}",
                is_flag=field.annotation is bool or None,  # False would make the value optional
                metavar="|".join(choices) or PLACEHOLDERS.get(name, "VALUE"),
                help=text,
            )
        )
    return made
