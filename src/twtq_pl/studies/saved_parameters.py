"""`parameters_from`: loading the α and β, QAOA angles or logits that another run tuned."""

import json
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pydantic import ValidationError

from twtq_pl.common.choices import FUNCTION
from twtq_pl.errors import InputError
from twtq_pl.problem.instance import Instance
from twtq_pl.problem.neighbourhood import Neighbourhood
from twtq_pl.problem.standard_units import standard_units
from twtq_pl.readers.files import decode, read_bytes, within
from twtq_pl.results.result import Result
from twtq_pl.settings.extension_options import options_for
from twtq_pl.settings.models import SETTINGS, Settings
from twtq_pl.settings.names import DEVICE
from twtq_pl.settings.resolving import layers_of, resolve, unused
from twtq_pl.studies.instances import InstanceSource
from twtq_pl.studies.records import Run, StoredInstance
from twtq_pl.studies.store import Store, read_record

_PREFERRED = (
    *("layers", "controls", "amplify", "acceptance"),
    *("preparation", "move", "guide", "encoding"),
)
"""Saved runs that share a config's settings are preferred. These settings are compared first."""
_NOT_OF_TUNING = (
    "seed",
    "guide",
    "method",
    "scale",
    "shot_budget",
    "memory_limit",
    "check_effort",
    "mitigation",
    "call_budget",
)
"""Runs whose median is taken may differ in these settings, even if they use them."""
_STARTS = ("alpha", "beta", "gammas", "deltas")
_GUIDED_SETTINGS = ("preparation", "guide", "move", "spread", "follow")


class _Saved(NamedTuple):
    """The settings and the tuned parameters of one stored run."""

    settings: Settings
    """The run's settings, with the config's seed where that is known."""
    parameters: dict[str, Any]
    """The values to reuse. A guide is stored as job indices, since job names may change."""
    tuned_on: StoredInstance | None
    """The instance, or None if the run was given its parameters and did not tune them."""
    tuned_with: list[str]
    """The settings that affect how the run tuned."""


class SavedParameters:
    """The parameters in a results folder, one stored run, or the output of `twtq tune --json`."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._by_instance = defaultdict[str, list[_Saved]](list)
        self._medians: dict[str, dict[str, Any]] = {}
        if path.is_dir():
            store = Store(path)
            for run in store.runs(store.manifest()):
                self._keep(run.jobs, run.result, run.settings.seed)
            return
        with within(path):
            text = decode(read_bytes(path))[0]
            if stored := read_record(path, Run):
                self._keep(stored.jobs, stored.result, None)
                return
            try:
                printed = json.loads(text)
                result = Result.model_validate(printed)
                self._keep(StoredInstance(**printed.get("jobs", {})), result, None)
            except (ValidationError, ValueError, TypeError, RecursionError):
                raise InputError(
                    "this is not a stored run; name a results folder, a file in its runs/, or the "
                    "output of twtq tune --json"
                ) from None

    def for_run(self, source: InstanceSource, values: dict[str, Any]) -> dict[str, Any]:
        """Return the saved settings for a run on this instance with these config `values`."""
        wanted, instance = resolve(values), source.make()
        if wanted.scale == "standard":
            key = wanted.model_dump_json(exclude={"seed"})
            if key not in self._medians:
                self._medians[key] = self._median_in_standard_units(wanted)
            return self._medians[key]
        loaded = self._only_match(instance, source.name, wanted)
        if "guide" in loaded:
            loaded["guide"] = tuple(instance.names[job] for job in loaded["guide"])
        given = [key for key in loaded if values.get(key) is not None]
        if "logits" in loaded:
            if clashing := [key for key in given if getattr(wanted, key) != loaded[key]]:
                raise InputError(
                    f"parameters_from: {self._path} holds trained logits, which come with their "
                    f"own {clashing[0]}; remove {clashing[0]}"
                )
            return loaded
        # An untrained guide is only a default, and the config's own preparation wins.
        unguided = values.get("preparation") not in (None, "guided") or values.get("pad")
        dropped = [key for key in _GUIDED_SETTINGS if unguided or key in given]
        if wanted.around_guide:  # only the guide applies, as the centre
            dropped = [key for key in _GUIDED_SETTINGS if key != "guide" or key in given]
        elif "preparation" not in loaded:  # the centre of a neighbourhood
            dropped.append("guide")
        return {key: value for key, value in loaded.items() if key not in dropped}

    def _only_match(self, instance: Instance, name: str, wanted: Settings) -> dict[str, Any]:
        """Return the saved parameters for this instance, or raise unless exactly one set fits."""
        found = self._by_instance.get(StoredInstance.of(instance).identity(named=False), [])
        found = self._closest(
            found, f"the jobs of {name}", wanted, (*_PREFERRED, "seed", *SETTINGS)
        )
        distinct = {tuple(saved.parameters.items()) for saved in found}
        if len(distinct) != 1:
            advice = "tune on these jobs first, or set scale to standard to use those of other jobs"
            raise InputError(
                f"parameters_from: {self._path} holds {len(distinct)} sets of such parameters for "
                f"the jobs of {name} under {wanted.objective}; "
                + ("name one file in its runs/" if distinct else advice)
            )
        return dict(distinct.pop())

    def _median_in_standard_units(self, wanted: Settings) -> dict[str, Any]:
        """Return each parameter's median over the matching tuned runs on all instances."""
        tuned = [one for some in self._by_instance.values() for one in some if one.tuned_on]
        keys = [key for key in SETTINGS if any(key in one.tuned_with for one in tuned)]
        found = self._closest(tuned, "its jobs", wanted, (*_PREFERRED, *keys))
        if not found:
            raise InputError(
                f"parameters_from: {self._path} holds no run that tuned such parameters under "
                f"{wanted.objective}; tune on some jobs first"
            )
        if any("logits" in one.parameters for one in found):
            raise InputError(
                f"parameters_from: {self._path} holds trained logits, which suit only their own "
                "jobs; remove scale"
            )
        for key in keys:
            values = [getattr(one.settings, key) for one in found if key in one.tuned_with]
            if any(value != values[0] for value in values):
                advice = (
                    "keep runs of only one value there"
                    if key in _STARTS
                    else f"set {key} to one of them"
                )
                raise InputError(
                    f"parameters_from: the runs in {self._path} were tuned with several values of "
                    f"{key}, so a median is not meaningful; {advice}"
                )
        standard = [_in_standard_units(one) for one in found]
        return {
            name: np.median([one[name] for one in standard], axis=0).tolist()
            for name in standard[0]
        }

    def _closest(
        self, found: list[_Saved], name: str, wanted: Settings, tie_breakers: tuple[str, ...]
    ) -> list[_Saved]:
        """Return the runs that tuned the wanted kind of circuit with the closest settings."""
        found = [saved for saved in found if saved.settings.objective == wanted.objective]
        if wanted.method != "adaptive" or wanted.layers:  # else either kind of circuit will do
            qaoa = bool(layers_of(wanted, None))
            found = [saved for saved in found if ("gammas" in saved.parameters) == qaoa]
        for setting, parameters in (("mixer", "angles"), ("normalisation", "alpha and beta")):
            found = self._tuned_under(found, name, wanted, setting, parameters)
        found = self._with_same_code(found, wanted)
        wanted = wanted.model_copy(update={"layers": layers_of(wanted, None) or None})
        for key in tie_breakers:
            matching = [one for one in found if getattr(one.settings, key) == getattr(wanted, key)]
            found = matching or found
        return found

    def _tuned_under(
        self, found: list[_Saved], name: str, wanted: Settings, setting: str, parameters: str
    ) -> list[_Saved]:
        """Keep the runs tuned for the wanted mixer or normalisation, or raise if none was."""
        choice = getattr(wanted, setting)

        def fits(saved: _Saved) -> bool:
            if ("gammas" in saved.parameters) != (setting == "mixer"):
                return True
            # The step normalisation can reuse a sigmoid's α, since both use it as the threshold.
            both = saved.settings, wanted
            if setting != "mixer" and all(one.row(setting).known_shape for one in both):
                return True
            return len({(getattr(one, setting), one.is_users(setting)) for one in both}) == 1

        kept = list(filter(fits, found))
        if found and not kept:
            other = getattr(found[0].settings, setting)
            advice = f"tune with this {setting} first"
            if other != FUNCTION:
                advice += f", or set {setting} to {other}"
            raise InputError(
                f"parameters_from: {self._path} holds {parameters} for {name} under "
                f"{setting} {other}, and this run's {setting} is {choice}; {advice}"
            )
        return kept

    def _with_same_code(self, found: list[_Saved], wanted: Settings) -> list[_Saved]:
        """Keep the runs tuned with each extension's current code and options, or else raise."""
        for setting, now in wanted.extensions.items():
            kept = [
                saved
                for saved in found
                if (then := saved.settings.extensions.get(setting)) is None
                or then.name != now.name
                or (then, saved.settings.options_of(setting)) == (now, wanted.options_of(setting))
            ]
            if found and not kept:
                raise InputError(
                    f"parameters_from: {self._path} was tuned with other code for the {setting} "
                    f"{now.name}, or other extension_options; tune again, with a version= if "
                    "later edits should not count"
                )
            found = kept
        return found

    def _keep(self, jobs: StoredInstance, result: Result | None, seed: int | None) -> None:
        if not result or (result.beta is None and not result.gammas):
            return
        layers = len(result.gammas or ()) or None
        settings = result.settings.model_copy(update={"seed": seed, "layers": layers})
        tuned: dict[str, Any] = {"alpha": result.alpha, "beta": result.beta}
        if result.gammas:
            tuned = {"gammas": result.gammas, "deltas": result.deltas}
        if result.guide:
            tuned["guide"] = tuple(map(jobs.names.index, result.guide))
        if result.guide and not result.neighbourhood:
            tuned |= {"preparation": "guided", "move": settings.move or "pull"}
            tuned |= {"logits": result.logits} if result.logits else {"spread": settings.spread}
            tuned["follow"] = settings.follow
        self._by_instance[jobs.identity(named=False)].append(
            _Saved(settings, tuned, jobs if result.tuning else None, _tuned_with(result))
        )


def _tuned_with(result: Result) -> list[str]:
    """Return the settings that affected a run's tuning: all that it used, with few exceptions."""
    settings, left_out = result.settings, {*_NOT_OF_TUNING, *unused(result.settings, result.task)}
    if result.tuning and result.tuning.device != settings.device:
        left_out |= {*DEVICE}
    if result.task == "solve" or result.gammas or settings.tuning_shots:
        left_out.add("shots")  # which are then only those of the final circuit
    return [name for name in SETTINGS if name not in left_out]


def _in_standard_units(saved: _Saved) -> dict[str, Any]:
    """Convert a run's tuned parameters to the standard units of its instance."""
    assert saved.tuned_on
    model = saved.tuned_on.to_instance().cost_function(
        saved.settings.objective, options_for(saved.settings, "objective")
    )
    given = (saved.parameters.get(name) for name in ("alpha", "beta", "gammas"))
    if saved.settings.around_guide:
        units = Neighbourhood(model, saved.parameters["guide"]).units
    else:
        units = standard_units(model)
    standard = units.from_cost_units(*given)
    if standard["gammas"] is None:
        return {"alpha": standard["alpha"], "beta": standard["beta"]}
    gammas, deltas = np.array(standard["gammas"]), np.array(saved.parameters["deltas"])
    if not (saved.settings.is_users("mixer") or saved.settings.is_users("preparation")):
        # The metrics are unchanged if all angles change sign or a δ shifts by 2π, so reduce the
        # angles to a canonical form before taking medians.
        sign = -1 if gammas.sum() < 0 else 1
        gammas, deltas = sign * gammas, (sign * deltas + 1.5 * np.pi) % (2 * np.pi) - 1.5 * np.pi
    return {"gammas": gammas, "deltas": deltas}
