"""PennyLane's own simulators, and those of the Cirq and Qulacs plugins."""

import numpy as np

from twtq_pl.devices.families.base import Opened, SeededSimulator, Simulator, draw_seed


class DefaultQubit(SeededSimulator):
    takes_stages = True
    diff_methods = ("backprop", "parameter-shift")
    rounding_floor = 1e-20


class Lightning(DefaultQubit):
    diff_methods = ("adjoint", "parameter-shift")


class DefaultMixed(SeededSimulator):
    density_matrix = True
    diff_methods = ("backprop", "parameter-shift")


class CirqMixed(Simulator):
    density_matrix = True


class Cirq(SeededSimulator):
    def open(self, wires: int | None, rng: np.random.Generator, exact: bool) -> Opened:
        import cirq

        # The plugin rejects `seed`, and its own simulator has only single precision.
        simulator = cirq.Simulator(dtype=np.complex128, seed=draw_seed(rng))
        return Opened(self.device(wires=wires, simulator=simulator))


class Qulacs(SeededSimulator):
    def open(self, wires: int | None, rng: np.random.Generator, exact: bool) -> Opened:
        np.random.seed(draw_seed(rng))  # noqa: NPY002 (the only seed that this plugin reads)
        return Opened(self.device(wires=wires))
