"""`parameters_from`: α and β or QAOA's angles, and any logits, that another run tuned."""

import json
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from twtq_pl.common.choices import FUNCTION
from twtq_pl.errors import InputError
from twtq_pl.problem.instance import Instance
from twtq_pl.readers.files import decode, read_bytes, within
from twtq_pl.results.result import Result
from twtq_pl.settings.models import Settings
from twtq_pl.settings.resolving import layers_of, resolve
from twtq_pl.studies.instances import Source
from twtq_pl.studies.records import Run, StoredInstance
from twtq_pl.studies.store import Store, read_record

_TIE_BREAKERS = (
    *("layers", "controls", "amplify", "acceptance", "preparation", "move", "guide", "encoding"),
    "seed",
)
"""Where several runs tuned on the same jobs, these settings choose among them, in this order."""
_GUIDED_SETTINGS = ("preparation", "guide", "move", "spread", "follow")


class _Saved(NamedTuple):
    """What one run tuned."""

    settings: Settings
    """The run's settings, with the config's seed where that is known."""
    parameters: dict[str, Any]
    """The settings to hand on. A guide is held as job numbers, since names may change."""


class SavedParameters:
    """The parameters in a results folder, one stored run, or the output of `twtq tune --json`."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._by_instance = defaultdict[str, list[_Saved]](list)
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
                    "this is no stored run; name a results folder, a file in its runs/, or the "
                    "output of twtq tune --json"
                ) from None

    def for_run(self, source: Source, values: dict[str, Any]) -> dict[str, Any]:
        """The settings to add to a run on this instance whose config gives these `values`."""
        wanted, instance = resolve(values), source.make()
        carried = self._only_match(instance, source.name, wanted)
        if "guide" in carried:
            carried["guide"] = tuple(instance.names[job] for job in carried["guide"])
        given = [key for key in carried if values.get(key) is not None]
        if "logits" in carried:
            if clashing := [key for key in given if getattr(wanted, key) != carried[key]]:
                raise InputError(
                    f"parameters_from: {self._path} holds trained logits, which come with their "
                    f"own {clashing[0]}; drop {clashing[0]}"
                )
            return carried
        # An untrained guide is only a default, and the config's own preparation wins.
        unguided = values.get("preparation") not in (None, "guided") or values.get("pad")
        dropped = [key for key in _GUIDED_SETTINGS if unguided or key in given]
        return {key: value for key, value in carried.items() if key not in dropped}

    def _only_match(self, instance: Instance, name: str, wanted: Settings) -> dict[str, Any]:
        """The one set of parameters that fits these jobs and settings. None or many are refused."""
        found = self._by_instance.get(StoredInstance.of(instance).identity(named=False), [])
        found = [saved for saved in found if saved.settings.objective == wanted.objective]
        if wanted.method != "adaptive" or wanted.layers:  # else either kind of circuit will do
            qaoa = bool(layers_of(wanted, None))
            found = [saved for saved in found if ("gammas" in saved.parameters) == qaoa]
        for setting, parameters in (("mixer", "angles"), ("normalisation", "alpha and beta")):
            found = self._tuned_under(found, name, wanted, setting, parameters)
        found = self._of_same_code(found, wanted)
        for key in _TIE_BREAKERS:
            alike = [one for one in found if getattr(one.settings, key) == getattr(wanted, key)]
            found = alike or found
        distinct = {tuple(saved.parameters.items()) for saved in found}
        if len(distinct) != 1:
            advice = "name one file in its runs/" if distinct else "tune on these jobs first"
            raise InputError(
                f"parameters_from: {self._path} holds {len(distinct)} sets of such parameters for "
                f"the jobs of {name} under {wanted.objective}; {advice}"
            )
        return dict(distinct.pop())

    def _tuned_under(
        self, found: list[_Saved], name: str, wanted: Settings, setting: str, parameters: str
    ) -> list[_Saved]:
        """Leave out what was tuned for another mixer or normalisation, or refuse if all was."""
        choice = getattr(wanted, setting)

        def fits(saved: _Saved) -> bool:
            if ("gammas" in saved.parameters) != (setting == "mixer"):
                return True
            # A step may take a sigmoid's α, which is the same threshold.
            built_in = not (saved.settings.is_users(setting) or wanted.is_users(setting))
            return getattr(saved.settings, setting) == choice or (built_in and setting != "mixer")

        kept = list(filter(fits, found))
        if found and not kept:
            other = getattr(found[0].settings, setting)
            advice = f"tune with this {setting} first"
            if other != FUNCTION:
                advice += f", or set {setting} to {other}"
            raise InputError(
                f"parameters_from: {self._path} holds {parameters} for the jobs of {name} under "
                f"{setting} {other}, and this run's {setting} is {choice}; {advice}"
            )
        return kept

    def _of_same_code(self, found: list[_Saved], wanted: Settings) -> list[_Saved]:
        """Leave out what was tuned before an edit to an extension, or refuse if all was."""
        for setting, now in wanted.extensions.items():
            kept = [
                saved
                for saved in found
                if (then := saved.settings.extensions.get(setting, now)) == now
                or then.name != now.name
            ]
            if found and not kept:
                raise InputError(
                    f"parameters_from: {self._path} was tuned with other code for the {setting} "
                    f"{now.name}; tune again, with a version= if later edits should not count"
                )
            found = kept
        return found

    def _keep(self, jobs: StoredInstance, result: Result | None, seed: int | None) -> None:
        if not result or (result.beta is None and not result.gammas):
            return
        settings = result.settings.model_copy(update={"seed": seed})
        tuned: dict[str, Any] = {"alpha": result.alpha, "beta": result.beta}
        if result.gammas:
            tuned = {"gammas": result.gammas, "deltas": result.deltas}
        if result.guide:
            guide = tuple(map(jobs.names.index, result.guide))
            tuned |= {"preparation": "guided", "guide": guide, "move": settings.move or "pull"}
            tuned |= {"logits": result.logits} if result.logits else {"spread": settings.spread}
            tuned["follow"] = settings.follow
        self._by_instance[jobs.identity(named=False)].append(_Saved(settings, tuned))
