"""A call of the API, in the form in which every lower layer takes it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from twtq_pl.problem.cost_model import CostModel
from twtq_pl.problem.instance import Instance
from twtq_pl.records.budget import Budget
from twtq_pl.settings.models import CHOICES, Settings
from twtq_pl.settings.names import Task
from twtq_pl.settings.resolving import seconds_for_rules

Progress = Callable[[str, float, float], None]
"""Called with what is being done, how much of it is done, and how much there is at most."""


@dataclass(frozen=True)
class Request:
    """One call's jobs and settings, its stream of random numbers and its budget of shots."""

    task: Task | None
    instance: Instance
    settings: Settings
    objects: Mapping[str, Any]
    """What was given as a Python object: a device, an optimiser, or a plain function."""
    progress: Progress
    rng: np.random.Generator
    budget: Budget

    @cached_property
    def model(self) -> CostModel:
        """The cost model of the jobs under the request's objective."""
        return self.instance.cost_function(self.objects.get("objective", self.settings.objective))

    @property
    def seconds_for_rules(self) -> float:
        """How long the dispatch rules may take in this call."""
        return seconds_for_rules(self.settings, self.task)

    def function(self, setting: str) -> Callable[..., Any] | None:
        """The user's function behind a setting, plain or an extension, if there is one."""
        if record := self.settings.extensions.get(setting):
            return CHOICES[setting].extensions[record.name].function
        return self.objects.get(setting)

    def for_circuit(self, settings: Settings, functions: Mapping[str, Any]) -> "Request":
        """The request to simulate another circuit of the same jobs, under the same objective."""
        request = replace(self, task="simulate", settings=settings, objects=functions)
        vars(request)["model"] = self.model  # so that no cache of costs is lost
        return request
