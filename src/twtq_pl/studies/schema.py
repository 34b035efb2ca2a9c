"""The JSON Schema of a config, for editors."""

from typing import Any, get_args

from twtq_pl.api.training import TRAINING_SETTINGS
from twtq_pl.readers.options import FileOptions
from twtq_pl.settings.models import CHOICES, Settings
from twtq_pl.settings.names import Task
from twtq_pl.settings.options import Options
from twtq_pl.studies.instances import GeneratorOptions

Schema = dict[str, Any]


def config_schema() -> Schema:
    """Return the JSON Schema of a config file, for validation and completion in editors."""
    task = {"enum": list(get_args(Task)), "default": "solve", "description": "What each run does."}
    settings = {"task": task, **_properties(Settings)}
    for name, choices in CHOICES.items():
        described = {key: settings[name][key] for key in ("default", "description")}
        built_in = {"enum": list(choices.built_in)}
        of_extension = {"type": "string", "pattern": settings[name]["pattern"]}
        allowed = built_in if choices.users is None else {"anyOf": [built_in, of_extension]}
        settings[name] = allowed | described
    del settings["extensions"]
    for name in ("method_options", "extension_options"):
        settings[name]["additionalProperties"] = True
    file_options = _properties(FileOptions)
    file_options["instance"] = _swept(file_options["instance"])
    recipe = {name: _swept(schema) for name, schema in _properties(GeneratorOptions).items()}
    entry = _closed(
        {
            "name": {"type": "string", "description": "What tables call the instance."},
            "jobs": {"type": ["array", "object"], "description": "The jobs, written out."},
            "file": {"type": "string", "description": "A jobs file, relative to this config."},
            "published": {
                "type": ["number", "array", "string", "object"],
                "description": "The best known cost of each instance, or a file of them; or "
                "those by objective.",
            },
            **file_options,
            "generate": _closed(recipe) | {"required": ["jobs"]},
        }
    )
    source = {"$ref": "#/definitions/source"}
    integer = {"type": "integer"}
    same_as = {
        name: {"$ref": f"#/properties/{name}"}
        for name in (*settings, "parameters_from", "train", "instances")
    }
    case = {name: one for name, one in same_as.items() if name != "instances"}
    train = _closed({name: same_as[name] for name in ("instances", *TRAINING_SETTINGS)})
    case |= {"name": {"type": "string"}, "jobs": _swept(integer)}
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "A twtq config",
        "definitions": {
            "source": {"anyOf": [{"type": "string"}, entry]},
            "range": _closed({"from": integer, "to": integer}) | {"required": ["from", "to"]},
        },
        "required": ["instances"],
    } | _closed(
        {
            "instances": {"anyOf": [source, {"type": "array", "items": source}]},
            "parameters_from": {
                "type": "string",
                "description": "Take tuned parameters from this results folder or stored run.",
            },
            "train": train
            | {
                "required": ["instances"],
                "description": "Train the parameters on other instances.",
            },
            "grid": _closed({name: _swept({"$ref": f"#/properties/{name}"}) for name in settings}),
            "cases": {"type": "array", "items": _closed(case)},
            **settings,
        }
    )


def _properties(model: type[Options]) -> dict[str, Schema]:
    return {name: _standard(one) for name, one in model.model_json_schema()["properties"].items()}


def _standard(schema: Schema) -> Schema:
    """Return the schema without titles, and with the standard JSON Schema names for bounds.

    Pydantic keeps its own names for the bounds of a field that has a "before" validator.
    """
    bounds = {"ge": "minimum", "le": "maximum", "gt": "exclusiveMinimum", "lt": "exclusiveMaximum"}
    return {
        bounds.get(key, key): [*map(_standard, value)] if key == "anyOf" else value
        for key, value in schema.items()
        if key != "title"
    }


def _closed(properties: dict[str, Schema]) -> Schema:
    """Return the schema of an object that allows only these keys."""
    return {"type": "object", "additionalProperties": False, "properties": properties}


def _swept(one: Schema) -> Schema:
    """Return a schema that accepts one such value, a list of them, or a range."""
    return {"anyOf": [one, {"type": "array", "items": one}, {"$ref": "#/definitions/range"}]}
