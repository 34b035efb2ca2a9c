"""Our own devices, which read the stages whole and run no gates."""

from typing import Any

import numpy as np

from twtq_pl.backends.base import Backend, Opened, Reach, draw_seed
from twtq_pl.limits import LISTED_WINDOW, MAX_LEAKY_JOBS, MAX_LISTED_JOBS, MAX_SPECTRUM_JOBS, WINDOW
from twtq_pl.settings import SPECTRUM


class Spectrum(Backend):
    runs_gates = False
    takes_stages = True
    diff_methods = ("backprop",)
    rounding_floor = 1e-280
    classical_part = f"the device: {SPECTRUM} simulates the circuit by counting schedules"

    @property
    def seeded(self) -> bool:
        return True

    @property
    def noiseless(self) -> bool:
        return True

    def reach(self, layout: Any) -> Reach:
        if layout.leaks:
            return Reach(MAX_LEAKY_JOBS, MAX_LEAKY_JOBS)
        if layout.listed:
            return Reach(MAX_LISTED_JOBS - 1, LISTED_WINDOW)
        return Reach(MAX_SPECTRUM_JOBS, WINDOW)

    def warm_up(self, device: Any) -> None:
        device.load_kernels()

    def open(self, wires: int | None, rng: np.random.Generator, exact: bool) -> Opened:
        return Opened(self.device(seed=draw_seed(rng), memory_limit=self.memory_limit))
