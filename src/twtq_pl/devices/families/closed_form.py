"""`twtq.spectrum` and `twtq.sampler`, which work from the closed form of each stage."""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import ceil
from typing import TYPE_CHECKING, Self

import numpy as np

from twtq_pl.devices.families.base import Capacity, Local, Opened, draw_seed
from twtq_pl.limits import (
    DRAWS,
    LISTED_WINDOW,
    MAX_LEAKY_JOBS,
    MAX_LISTED_JOBS,
    MAX_SPECTRUM_JOBS,
    WINDOW,
)
from twtq_pl.settings.names import SAMPLER, SPECTRUM

if TYPE_CHECKING:
    from pennylane.devices import Device

    from twtq_pl.circuits.spec import CircuitSpec
    from twtq_pl.request import Request

_PASSING_DRAWS = 250
"""How many of the sampler's draws should pass the filter for its acceptance to be measurable."""


class Spectrum(Local):
    """`twtq.spectrum`, which gives exact results by counting the schedules at each cost."""

    runs_gates = False
    takes_stages = True
    diff_methods = ("backprop",)
    rounding_floor = 1e-280
    classical_part = f"the device: {SPECTRUM} simulates the circuit by counting schedules"
    seeded = True

    @property
    def noiseless(self) -> bool:
        return True

    def capacity(self, spec: CircuitSpec) -> Capacity:
        if spec.states.leak:
            return Capacity(MAX_LEAKY_JOBS, MAX_LEAKY_JOBS)
        if spec.guide or not spec.model.separable:
            return Capacity(MAX_LISTED_JOBS - 1, LISTED_WINDOW)
        return Capacity(MAX_SPECTRUM_JOBS, WINDOW)

    def check_stages(self, spec: CircuitSpec, rounds: int, shots: int | None) -> None:
        from twtq_pl.devices.capacity import check_countable  # here, to keep the command quick

        check_countable(spec)

    def warm_up(self, device: Device) -> None:
        device.load_kernels()

    def open(self, wires: int | None, rng: np.random.Generator, exact: bool) -> Opened:
        return Opened(self.device(seed=draw_seed(rng), memory_limit=self.memory_limit))


@dataclass(frozen=True)
class Sampler(Spectrum):
    """`twtq.sampler`, which gives estimates by drawing schedules from the preparation."""

    check_effort: float = 1.0

    estimates = True
    classical_part = f"the device: {SAMPLER} simulates the circuit by drawing schedules"

    def capacity(self, spec: CircuitSpec) -> Capacity:
        # From a uniform preparation, a search of M jobs takes about 25·M! draws at each threshold.
        return Capacity(8, 6)

    def check_stages(self, spec: CircuitSpec, rounds: int, shots: int | None) -> None:
        from twtq_pl.devices.capacity import draws_for

        draws = self.options.get("draws")
        draws = draws if type(draws) is int else DRAWS  # the device refuses anything else
        draws_for(spec, rounds, shots, draws, self.memory_limit * 1e9)

    def for_request(self, request: Request, noisy: bool) -> Self:
        return replace(self, check_effort=request.settings.check_effort)

    def open(self, wires: int | None, rng: np.random.Generator, exact: bool) -> Opened:
        limits = {"memory_limit": self.memory_limit, "check_effort": self.check_effort}
        return Opened(self.device(seed=draw_seed(rng), **limits))

    def resolving(self, acceptance: float, tuning: bool) -> Self:
        draws = max(DRAWS, ceil(_PASSING_DRAWS / acceptance))
        if tuning and self.given is not None:
            # Tune on a second device, so that the user's has fresh draws for the final metrics.
            return replace(self, options={"draws": max(draws, self.given.draws)}, given=None)
        return replace(self, options={"draws": draws, **self.options})
