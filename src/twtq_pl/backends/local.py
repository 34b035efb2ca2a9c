"""PennyLane's own simulators, and those of the smaller plugins."""

import numpy as np

from twtq_pl.backends.base import Opened, SeededSimulator, Simulator, draw_seed


class DefaultQubit(SeededSimulator):
    takes_stages = True
    diff_methods = ("backprop", "parameter-shift")
    rounding_floor = 1e-20


class Lightning(DefaultQubit):
    diff_methods = ("adjoint", "parameter-shift")


class DefaultMixed(SeededSimulator):
    amplitudes = 2
    diff_methods = ("backprop", "parameter-shift")


class CirqMixed(Simulator):
    amplitudes = 2


class Cirq(SeededSimulator):
    def open(self, wires: int | None, rng: np.random.Generator, exact: bool) -> Opened:
        import cirq

        simulator = cirq.Simulator(dtype=np.complex128, seed=draw_seed(rng))
        return Opened(self.device(wires=wires, simulator=simulator))


class Qulacs(SeededSimulator):
    def open(self, wires: int | None, rng: np.random.Generator, exact: bool) -> Opened:
        np.random.seed(draw_seed(rng))  # noqa: NPY002 (the only seed that this plugin reads)
        return Opened(self.device(wires=wires))
