"""What a family of devices can do, and how one is opened."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from twtq_pl.errors import LimitError
from twtq_pl.settings import SPECTRUM


class Opened(NamedTuple):
    device: Any
    refresh: Callable[[], None] = lambda: None
    """To call before each execution, so that its draws are fresh."""


class Reach(NamedTuple):
    """How many jobs a search takes whole, and how many at a time beyond that."""

    whole: int
    window: int


@dataclass(frozen=True)
class Backend:
    """A device that we know nothing about. Each family says how it differs from that."""

    name: str
    options: Mapping[str, Any]
    memory_limit: float
    """In gigabytes."""

    runs_gates: ClassVar[bool] = True
    takes_stages: ClassVar[bool] = False
    """Whether it handles the stages itself; the others get lowered gates."""
    diff_methods: ClassVar[tuple[str, ...]] = ("parameter-shift",)
    """For exact figures, the best first."""
    rounding_floor: ClassVar[float] = 1e-9
    """Below this probability, a figure conditioned on it would be rounding noise."""
    estimates: ClassVar[bool] = False
    """Whether even its figures without shots are estimates."""
    classical_part: ClassVar[str | None] = None
    """What a result should say of a device that runs no gates."""

    @property
    def seeded(self) -> bool:
        return False

    @property
    def noiseless(self) -> bool:
        return False

    def reach(self, layout: Any) -> Reach:
        return Reach(4, 4)

    def check_width(self, qubits: int, copies: int) -> None:
        """Refuse work that would hold `copies` states past the memory limit."""

    def check_stages(self, layout: Any, rounds: int, shots: int | None) -> None:
        """Refuse a circuit that a device which runs no gates cannot take."""

    def resolving(self, acceptance: float) -> Self:
        """The same device, set to measure an acceptance as small as this."""
        return self

    def check_exact(self, device: Any) -> None:
        """Refuse a device that would sample where exact figures are asked for."""

    def warm_up(self, device: Any) -> None:
        """Do what only the first circuit would have to, before a search starts its clock."""

    def open(self, wires: int | None, rng: np.random.Generator, exact: bool) -> Opened:
        return Opened(self.device(wires=wires))

    def device(self, **defaults: Any) -> Any:
        import pennylane as qp  # here, so that a misspelt name is refused without it

        return qp.device(self.name, **{**defaults, **self.options})


class Simulator(Backend):
    """A simulator of gates on this computer."""

    amplitudes: ClassVar[int] = 1
    """A state of n qubits has 2^(n times this) entries."""

    @property
    def noiseless(self) -> bool:
        return not self.options.keys() & {"noise_model", "readout_prob", "backend"}

    def reach(self, layout: Any) -> Reach:
        return Reach(4, 4) if self.amplitudes == 1 else Reach(3, 3)

    def check_width(self, qubits: int, copies: int) -> None:
        most = int(np.log2(self.memory_limit * 1e9 / (16 * copies))) // self.amplitudes
        if qubits > most:
            raise LimitError(
                f"the circuit needs {qubits:,} qubits, and {self.name} holds {max(most, 0)} for "
                f"this work within memory_limit {self.memory_limit:g} GB; use the device "
                f"{SPECTRUM}, the binary or index encoding, or fewer jobs"
            )


class SeededSimulator(Simulator):
    @property
    def seeded(self) -> bool:
        return True

    def open(self, wires: int | None, rng: np.random.Generator, exact: bool) -> Opened:
        return Opened(self.device(wires=wires, seed=draw_seed(rng)))


def draw_seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**31))
