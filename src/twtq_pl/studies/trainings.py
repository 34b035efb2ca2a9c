"""A config's `train`: parameters that are trained on other instances, stored, and then run."""

import hashlib
import json
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from twtq_pl.api.training import TRAINING_SETTINGS, checked_for_training, train
from twtq_pl.devices.registry import check_installed, tuning_device
from twtq_pl.errors import InputError
from twtq_pl.readers.files import within
from twtq_pl.request import Progress
from twtq_pl.results.training import Training
from twtq_pl.settings.models import Settings
from twtq_pl.settings.resolving import layers_of, resolve
from twtq_pl.studies.instances import InstanceSource, parse_sources
from twtq_pl.studies.records import StoredInstance
from twtq_pl.studies.store import Store

_OF_THE_DEVICE = ("device", "device_options", "depolarising_noise", "readout_noise")
INHERITED = tuple(name for name in TRAINING_SETTINGS if name not in (*_OF_THE_DEVICE, "seed"))
"""The settings that a training takes from its run, unless `train` has its own."""


class TrainingSet:
    """The value of one key `train`: its instances, and the settings for the training alone."""

    def __init__(self, written: object, folder: Path) -> None:
        if not isinstance(written, Mapping) or not written.get("instances"):
            raise InputError(
                f"found {reprlib.repr(written)}; give the instances to train on, as in "
                "train: {instances: {generate: {jobs: 8, seeds: {from: 0, to: 31}}}}"
            )
        self.values = {key: value for key, value in written.items() if key != "instances"}
        checked_for_training(self.values)
        self.sources = parse_sources(written["instances"], folder, 1, False, "tardiness")
        self._records = [StoredInstance.of(source.make()) for source in self.sources]

    def check_unseen(self, sources: list[InstanceSource]) -> None:
        """Refuse a training instance that is also among these, whatever its jobs are called."""
        names = (source.name for source in self.sources)
        own = {
            one.identity(named=False): name for one, name in zip(self._records, names, strict=True)
        }
        for source in sources:
            if name := own.get(StoredInstance.of(source.make()).identity(named=False)):
                raise InputError(
                    f"train: its instance {name} is also the config's instance {source.name}, "
                    "which would then be scored on what was trained on it; give the two different "
                    "seeds or files"
                )

    def planned(self, run: Mapping[str, Any], case: str | None) -> "PlannedTraining":
        """Return the training for a run with these config values."""
        of_run, own = resolve(run), self.values
        values = {name: value for name, value in of_run.changed().items() if name in INHERITED}
        values |= {"layers": layers_of(of_run, None) or None, "seed": 0}
        values["extension_options"] = run.get("extension_options")
        if own.keys().isdisjoint(_OF_THE_DEVICE):  # train where `solve` would tune
            chosen = {name: getattr(of_run, name) for name in ("device", "tuning_device")}
            values["device"] = tuning_device(resolve(values | own | chosen), None)
            if values["device"] == of_run.device:
                values |= {name: getattr(of_run, name) for name in _OF_THE_DEVICE}
        values = checked_for_training(values | own)
        settings = resolve(values, "tune")
        check_installed(settings.device)
        trained_for, run_for = (
            (one.objective, one.options_of("objective")) for one in (settings, of_run)
        )
        if trained_for != run_for:
            raise InputError(
                f"the training's objective is {settings.objective}, which differs from its run's, "
                f"{of_run.objective}; set objective and its extension_options only outside train"
            )
        chosen = settings.changed()
        chosen.pop("memory_limit", None)
        code = {name: one.hash for name, one in settings.extensions.items()}
        parts = [[one.identity() for one in self._records], chosen, code]
        digest = hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()
        return PlannedTraining(f"t{digest[:20]}", case, self.sources, values, settings)


@dataclass
class PlannedTraining:
    """One distinct training of a study. Its id is a hash of its instances, settings and code."""

    id: str
    case: str | None
    """The name of the first case that uses it."""
    sources: list[InstanceSource]
    values: dict[str, Any]
    settings: Settings
    result: Training | None = None

    @property
    def parameters(self) -> dict[str, Any]:
        """The settings that it gives its runs. Before training, they are placeholders."""
        if self.result:
            return self.result.parameters
        zeros = [0.0] * layers_of(self.settings, "tune")
        values = {"gammas": zeros, "deltas": zeros} if zeros else {"alpha": 0.0, "beta": 1.0}
        return {**values, "scale": "standard"}

    def complete(self, store: Store, progress: Progress | None) -> None:
        """Load the training from the folder, or else run and store it."""
        self.result = store.training(self.id)
        if self.result is None:
            instances = {source.name: source.make() for source in self.sources}
            with within("train"):
                self.result = train(instances, progress=progress, **self.values)
            store.save_training(self.id, self.result)
