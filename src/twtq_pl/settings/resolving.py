"""Resolving defaults that depend on other settings, and finding which settings a run uses."""

from collections.abc import Mapping
from typing import Any

from twtq_pl.common.annotations import signature_of
from twtq_pl.common.choices import FUNCTION
from twtq_pl.errors import InputError
from twtq_pl.settings.circuit_tables import ENCODINGS, NORMALISATIONS
from twtq_pl.settings.extension_options import with_checked_options
from twtq_pl.settings.method_table import METHODS, SIMULATE, USERS_CLASSICAL, MethodRow
from twtq_pl.settings.models import (
    CHOICES,
    CIRCUIT,
    NO_TIME_LIMIT,
    PREPARATION_OF,
    SETTINGS,
    TAKE_FUNCTIONS,
    CircuitSettings,
    ExtensionRecord,
    Settings,
)
from twtq_pl.settings.names import MIXED, QAOA, SPARSE, TUNING, Task
from twtq_pl.settings.options import validated

_DEFAULT_LAYERS = 4
_METHOD_SPECIFIC = [
    name for row in (*METHODS.built_in.values(), USERS_CLASSICAL) for name in row.reads
]


def layers_of(settings: Settings, task: Task | None) -> int:
    """Return the number of QAOA layers, or 0 for a circuit with the cost filter.

    `solve` uses QAOA only for `method="qaoa"`; other tasks also when `layers` or `gammas` is set.
    """
    given = len(settings.gammas or ()) or settings.layers or 0
    if settings.method == "qaoa":
        return given or _DEFAULT_LAYERS
    return 0 if task == "solve" else given


def method_row(settings: Settings, task: Task) -> MethodRow:
    """Return the row of the method that carries out this task."""
    if layers_of(settings, task):
        return METHODS["qaoa"]
    if task == "simulate":
        return SIMULATE
    if task == "tune":
        return METHODS["tuned"]
    extension = settings.extensions.get("method")
    return USERS_CLASSICAL if extension and extension.classical else METHODS[settings.method]


def searches(settings: Settings, task: Task) -> bool:
    """Whether the run is a search, whose shots are bounded only by its time limit or budget."""
    return method_row(settings, task).searches


def is_classical(settings: Settings, task: Task) -> bool:
    """Whether the run opens no device, so that its calls are classical cost evaluations."""
    return method_row(settings, task).classical


def resolve(values: Mapping[str, Any], task: Task | None = None) -> Settings:
    """Validate `values`, filling in the defaults that follow from other settings and `task`.

    Resolving the values of a resolved `Settings` again changes nothing. Functions are not kept in
    the result; only their names are.
    """
    given = {key: value for key, value in values.items() if value is not None}
    if isinstance(given.get("mitigation"), list | tuple) and not given["mitigation"]:
        del given["mitigation"]  # so that a grid may hold the empty list
    _name_choices(given)
    if "method" in given.get("extensions", ()):
        _reject_misplaced_options(given)
    defaults: Mapping[str, Any] = {}
    if "method" in given and (task == "solve" or task is None):
        row = METHODS[given["method"]]
        given, defaults = {**row.fixes, **given}, row.defaults
    if task == "solve" and ENCODINGS[given.get("encoding", "one-hot")].around_guide:
        _reject_search_of_neighbourhood(given.get("method", "adaptive"))
    if not ENCODINGS[given.get("encoding", "one-hot")].around_guide:
        for name in PREPARATION_OF.keys() & given.keys():
            given.setdefault("preparation", PREPARATION_OF[name])
    is_solving = task == "solve" or (task is None and "method" in given)
    if (
        "call_budget" in given
        and is_solving
        and "time_limit" in METHODS[given.get("method", "adaptive")].reads
    ):
        given.setdefault("time_limit", NO_TIME_LIMIT)
    settings = validated(Settings, {**defaults, **given})
    if settings.noisy:
        settings = validated(Settings, {"device": MIXED, **given})
        if settings.device not in (MIXED, SPARSE):
            raise InputError(
                f"noise is set but device is {settings.device}; noise is simulated on {MIXED}, "
                f"and with shots on {SPARSE}: use one of those, or remove the noise"
            )
    if settings.extensions or settings.extension_options:
        settings = with_checked_options(settings)
    if layers_of(settings, task):
        _require("QAOA", settings, METHODS["qaoa"])
    if settings.mitigation and task and not is_classical(settings, task):
        _check_mitigation(settings, task)
    if task == "simulate":
        require_parameters(settings)
    elif task or ("method" in given and not METHODS[settings.method].searches):
        task = task or "solve"
        _require(activity(settings, task), settings, method_row(settings, task))
    return settings


def _check_mitigation(settings: Settings, task: Task) -> None:
    if searches(settings, task):
        raise InputError(
            f"mitigation corrects the metrics of one circuit, and method {settings.method} is a "
            "search; remove mitigation, or use method tuned or qaoa"
        )
    if not (settings.shots or task == "solve"):
        raise InputError("mitigation corrects sampled metrics; set shots, or remove mitigation")


def _reject_search_of_neighbourhood(method: str) -> None:
    row = METHODS[method]
    if row.searches and not row.chooses_circuits:
        raise InputError(
            f"method {method} searches all schedules, and the neighbourhood encoding holds only "
            "those near the guide; set method to qaoa or tuned, or remove encoding"
        )


def _name_choices(given: dict[str, Any]) -> None:
    """Check each choice in `given`, replace functions by names, and record the extensions.

    If `given` already records an extension, the loaded code must match that record.
    """
    recorded, found = given.pop("extensions", None), {}
    for setting in (setting for setting in CHOICES if setting in given):
        value = given[setting]
        if setting in TAKE_FUNCTIONS and isinstance(value, str) and value == FUNCTION:
            raise InputError(f"{setting} is {FUNCTION!r}; in Python, pass the function itself")
        if extension := CHOICES[setting].find(value):
            given[setting] = extension.name
            found[setting] = ExtensionRecord(
                name=extension.name, hash=extension.hash, classical=extension.classical
            )
        elif callable(value) and setting in TAKE_FUNCTIONS:
            given[setting] = FUNCTION
        elif callable(value):
            advice = 'decorate it with @twtq.extension("method")'
            raise InputError(
                f"{setting} is a function; {advice if setting == 'method' else 'give a name'}"
            )
    if recorded and not isinstance(recorded, Mapping):
        raise InputError("extensions is not a setting, and loads nothing; import your file first")
    earlier = validated(Settings, {"extensions": recorded}).extensions if recorded else {}
    for setting, record in found.items():
        then = earlier.get(setting, record)
        if then.name == record.name and then != record:
            raise InputError(
                f"these settings were made with other code for the {setting} {record.name} "
                f"({then.hash}, and now {record.hash}); load that code, or remove extensions"
            )
    if found:
        given["extensions"] = found


def _reject_misplaced_options(given: Mapping[str, Any]) -> None:
    """Reject an option of the user's method that was passed as a setting."""
    takes = signature_of(METHODS.extensions[given["method"]].function).parameters
    for name in given.keys() & takes.keys() - set(SETTINGS):
        raise InputError(f"{name} is not a setting; put it in method_options")


def plain_functions(settings: Settings, values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the functions in `values` that are not registered as extensions, by setting."""
    return {name: values[name] for name in TAKE_FUNCTIONS if getattr(settings, name) == FUNCTION}


def unused(settings: Settings, task: Task, in_submissions: bool = False) -> list[str]:
    """Return the settings that have no effect on this run.

    `in_submissions` is true for a device that takes submissions, where a search also uses `shots`.
    """
    row = method_row(settings, task)
    if row.classical:
        return _unused_without_device(settings, row)
    if row.chooses_circuits:
        return [name for name in _METHOD_SPECIFIC if name not in (*row.reads, *CIRCUIT, *QAOA)]
    reads = (*row.reads, "shots") if in_submissions else row.reads
    names = ["method"] if task != "solve" and settings.method != "qaoa" else []
    shaping = circuit_reads(settings, task)
    names += [name for name in CIRCUIT if name not in shaping]
    if layers_of(settings, task) and settings.gammas and task != "tune":
        names += TUNING
    return names + [name for name in _METHOD_SPECIFIC if name not in (*reads, *PREPARATION_OF)]


def without_effect(settings: Settings, task: Task | None) -> list[str]:
    """Return the settings that a run reads, but that have no effect given the other settings.

    Unlike the settings from `unused`, a config may sweep these, because they may have an effect at
    another point of the grid.
    """
    row, names = method_row(settings, task or "simulate"), []
    if row.classical or row.chooses_circuits:
        return []
    if settings.oracle != "arithmetic" and not ENCODINGS[settings.encoding].with_few_toffolis:
        names.append("minimise")
    normalisation = settings.row("normalisation")
    if row.searches or normalisation.is_linear or not normalisation.trainable:
        names.append("precision")  # a search's filter is a step
    if settings.alpha is not None and settings.beta:
        names.append("initial")
    return names


def _unused_without_device(settings: Settings, row: MethodRow) -> list[str]:
    used = {"method", "objective", "seed", "check_effort", "memory_limit", *row.reads}
    used |= {"extension_options", "call_budget"}
    if settings.preparation == "guided":  # as any of the guide's settings makes it
        used.add("preparation")
    if settings.logits:
        used.discard("spread")
    return [name for name in SETTINGS if name not in used]


def circuit_reads(settings: Settings, task: Task | None = None) -> list[str]:
    """Return the settings that determine this circuit."""
    ignored = []
    if settings.oracle != "arithmetic":
        ignored.append("precision")
    if settings.logits:
        ignored.append("spread")
    if layers_of(settings, task):
        ignored += ["precision", "normalisation"]
        parameters: tuple[str, ...] = QAOA
    else:
        ignored.append("mixer")
        parameters = NORMALISATIONS[settings.normalisation].parameters
    if parameters:
        parameters = (*parameters, "scale")
    return [name for name in (*CircuitSettings.model_fields, *parameters) if name not in ignored]


def activity(settings: Settings, task: Task) -> str:
    """Describe the run's method or task for use in a message."""
    return f"method {settings.method}" if task == "solve" else f"task {task}"


def require_parameters(settings: Settings) -> None:
    """Raise an error if the filter's α and β, or QAOA's angles, are needed but missing."""
    if layers_of(settings, None):
        if settings.gammas is None:
            raise InputError("QAOA needs gammas and deltas; give them, or find them with twtq tune")
        return
    missing = [
        name
        for name in NORMALISATIONS[settings.normalisation].parameters
        if getattr(settings, name) is None
    ]
    if missing:
        raise InputError(
            f"the {settings.normalisation} normalisation needs {' and '.join(missing)}; "
            "give a value, or find one with twtq tune"
        )


def _require(who: str, settings: Settings, row: MethodRow) -> None:
    """Reject a setting that the method fixes at another value, or a filter that it cannot tune."""
    if row.tunes_filter and not NORMALISATIONS[settings.normalisation].trainable:
        raise InputError(
            f"normalisation is {settings.normalisation}, which has no alpha and beta for {who} to "
            "tune by gradient; remove normalisation, or choose another method"
        )
    for name, value in row.fixes.items():
        if getattr(settings, name) != value:
            raise InputError(
                f"{name} is {getattr(settings, name)}, but {who} sets it itself; "
                f"remove {name}, or choose another method"
            )
