"""The validated arguments of an API call, as they are passed to the lower layers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from twtq_pl.common.arrays import Ints
from twtq_pl.problem.cost_model import CostModel
from twtq_pl.problem.instance import Instance
from twtq_pl.problem.neighbourhood import Neighbourhood, neighbourhood_of
from twtq_pl.problem.standard_units import StandardUnits, standard_units
from twtq_pl.records.budget import Budget
from twtq_pl.settings.extension_options import options_for
from twtq_pl.settings.models import CHOICES, Settings
from twtq_pl.settings.names import Task
from twtq_pl.settings.resolving import method_row

_MIN_SECONDS_FOR_RULES = 0.25
"""Keeps a very short time limit from changing the starting schedule of a small instance."""

Progress = Callable[[str, float, float], None]
"""A callback that receives the current activity, the amount done and the maximum amount."""


@dataclass(frozen=True)
class Request:
    """The jobs, settings, random number generator and shot budget of one call."""

    task: Task | None
    instance: Instance
    settings: Settings
    objects: Mapping[str, Any]
    """The arguments that were given as Python objects: devices, optimisers and plain functions."""
    progress: Progress
    rng: np.random.Generator
    budget: Budget
    as_given: Settings
    """The settings as a result records them. In `settings`, α, β and γ are in cost units."""

    @cached_property
    def model(self) -> CostModel:
        """The cost model of the jobs under the request's objective."""
        objective = self.objects.get("objective", self.settings.objective)
        options = options_for(self.settings, "objective") if self.settings.extensions else {}
        return self.instance.cost_function(objective, options)

    @cached_property
    def neighbourhood(self) -> Neighbourhood | None:
        """The schedules around the guide, if the encoding holds only those."""
        if not self.settings.around_guide:
            return None
        from twtq_pl.classical.rules import guide_for  # which is slow to import

        guide = guide_for(self.settings, self.instance, self.model, self.seconds_for_rules)
        return neighbourhood_of(self.model, guide.order)

    @property
    def units(self) -> StandardUnits:
        """The standard units of the schedules that the encoding holds."""
        return self.neighbourhood.units if self.neighbourhood else standard_units(self.model)

    @property
    def given_units(self) -> StandardUnits | None:
        """The units in which the caller gives α, β and γ, or None for cost units."""
        return self.units if self.as_given.scale == "standard" else None

    def in_cost_units(self) -> "Request":
        """Return this request with the α, β and γ of its settings converted to cost units."""
        if not (units := self.given_units):
            return self
        given = self.as_given
        converted = units.to_cost_units(given.alpha, given.beta, given.gammas) | {"scale": "cost"}
        return self._with_same_model(settings=given.model_copy(update=converted))

    @property
    def seconds_for_rules(self) -> float:
        """The time allowed for dispatch rules: half of a search's time limit, or else no limit."""
        if "time_limit" not in method_row(self.settings, self.task or "simulate").reads:
            return np.inf
        return max(self.settings.time_limit / 2, _MIN_SECONDS_FOR_RULES)

    def starting_orders(self) -> list[tuple[str, Ints]]:
        """Return the named schedules from which a search starts, according to `start`."""
        from twtq_pl.classical.rules import starting_orders  # which is slow to import

        rng = self.rng
        if self.settings.start == "common":  # a stream that nothing has drawn from
            rng = np.random.Generator(np.random.PCG64(rng.bit_generator.seed_seq).jumped())  # type: ignore[arg-type]
        return starting_orders(self.model, self.settings.start, rng, self.seconds_for_rules)

    def function(self, setting: str) -> Callable[..., Any] | None:
        """Return the user's function or extension for a setting, or None for a built-in choice."""
        if record := self.settings.extensions.get(setting):
            function = CHOICES[setting].extensions[record.name].function
            options = options_for(self.settings, setting)
            return partial(function, **options) if options else function
        return self.objects.get(setting)

    def for_circuit(self, settings: Settings, functions: Mapping[str, Any]) -> "Request":
        """Return a request to simulate another circuit for the same jobs and objective."""
        return self._with_same_model(
            task="simulate", settings=settings, as_given=settings, objects=functions
        )

    def _with_same_model(self, **changes: Any) -> "Request":
        request = replace(self, **changes)
        vars(request)["model"] = self.model  # so that no cache of costs is lost
        return request
