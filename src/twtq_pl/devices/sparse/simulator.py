"""A general PennyLane device that simulates only the basis states with nonzero amplitude."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from numbers import Real
from time import monotonic
from typing import Any, Self

import numpy as np
import pennylane as qp
from pennylane.devices import preprocess
from pennylane.devices.modifiers import simulator_tracking, single_tape_support

from twtq_pl.devices.sparse import measuring
from twtq_pl.devices.sparse.circuit import CHANNELS, GATES, DeviceContext, SparseCircuit
from twtq_pl.devices.sparse.conventions import default_wires, follow_conventions
from twtq_pl.devices.sparse.observables import Diagonal
from twtq_pl.errors import InputError, LimitError
from twtq_pl.gates.blocks import Block
from twtq_pl.ops.trained import expand_trained

_QUIET_SECONDS = 1.0
"""The delay before a circuit reports progress, so that it does not hide a search's own report."""


@simulator_tracking
@single_tape_support
class SparseSimulator(qp.devices.Device):
    """Simulates a circuit gate by gate, storing only the basis states with nonzero amplitude.

    Args:
        wires: The wire labels, or the number of wires. If unset, a circuit may use any labels.
        seed: The seed of the shots and of the noise.
        memory_limit: The memory limit in gigabytes. A state that exceeds it raises an error.
        progress: Called during a long circuit with a description, the work done and the total work.
    """

    name = "twtq.sparse"

    def __init__(
        self,
        wires: Any = None,
        shots: Any = None,
        seed: Any = "global",
        memory_limit: float = 4.0,
        progress: Callable[[str, float, float], None] | None = None,
    ) -> None:
        super().__init__(wires=wires, shots=shots)
        if isinstance(seed, str) and seed == "global":
            seed = np.random.randint(2**31)  # noqa: NPY002 (what "global" means in PennyLane)
        if not (isinstance(memory_limit, Real) and float(memory_limit) > 0):
            raise InputError(f"memory_limit is {memory_limit!r}; give a positive number of GB")
        self._rng: np.random.Generator = np.random.default_rng(seed)
        self._limit: float = memory_limit * 1e9
        self._progress: Callable[[str, float, float], None] | None = progress
        self._noise: tuple[float, float] = 0.0, 0.0

    def with_noise(self, depolarising: float, readout: float) -> Self:
        """Return a copy of this device that adds depolarising and readout noise."""
        noisy = copy(self)
        noisy._noise = depolarising, readout
        return noisy

    # Hooks with which a subclass bypasses PennyLane's generic decompositions and eigenvalues.

    def takes_whole(self, operation: Any) -> bool:
        """Whether `whole_block` gives this operation's gates, so that it is not decomposed."""
        return False

    def whole_block(self, operation: Any) -> Block:
        """Return the gates of an operation that is not decomposed, on wires 0, 1, …."""
        raise NotImplementedError

    def known_diagonal(self, observable: Any) -> Diagonal | None:
        """Return the diagonal form, if known, of an observable too wide to list its eigenvalues."""
        return None

    # PennyLane's interface.

    def supports_derivatives(self, execution_config: Any = None, circuit: Any = None) -> bool:
        if execution_config is None:
            return True
        own = execution_config.gradient_method in ("best", "adjoint", "backprop")
        return own and not (circuit and circuit.shots)

    def setup_execution_config(self, config: Any = None, circuit: Any = None) -> Any:
        config = config or qp.devices.ExecutionConfig()
        if config.gradient_method in ("best", "adjoint"):
            # Under this name PennyLane leaves the parameters traced, and `exact.py` takes over.
            config = replace(config, gradient_method="backprop")
        return config

    def preprocess_transforms(self, execution_config: Any = None) -> Any:
        def is_native(operation: Any) -> bool:
            return operation.name in GATES | CHANNELS or self.takes_whole(operation)

        pipeline = qp.CompilePipeline()
        pipeline.add_transform(preprocess.validate_device_wires, self.wires, name=self.name)
        pipeline.add_transform(follow_conventions, takes_whole=self.takes_whole)
        pipeline.add_transform(qp.transforms.broadcast_expand)
        pipeline.add_transform(expand_trained, is_native=is_native)
        pipeline.add_transform(
            preprocess.decompose,
            stopping_condition=is_native,
            target_gates=GATES | CHANNELS,
            skip_initial_state_prep=False,
            name=self.name,
        )
        return pipeline

    def execute(self, circuits: Any, execution_config: Any = None) -> Any:
        return tuple(self.run(tape) for tape in circuits)

    def run(self, tape: Any) -> Any:
        """Return the result of one tape."""
        every = self.wires or default_wires(tape, lambda _: True)
        arguments = tape.measurements, lambda gates: self.circuit(tape, gates), every
        if tape.shots:
            self._check_shots(tape.shots.total_shots, len(every))
            found = measuring.sampled(*arguments, self.known_diagonal, tape.shots, self._rng)
        else:
            found = [measuring.exact(*arguments, self.known_diagonal)]
        results = tuple(one[0] if len(one) == 1 else tuple(one) for one in found)
        return results if tape.shots.has_partitioned_shots else results[0]

    def circuit(self, tape: Any, more_gates: Sequence[Any] = ()) -> SparseCircuit:
        """Build the circuit of the tape's operations followed by `more_gates`."""
        began = monotonic()

        def progress(done: int, total: int) -> None:
            if self._progress and monotonic() - began > _QUIET_SECONDS:
                self._progress("simulating gates", done, total)

        def whole_block(operation: Any) -> Block | None:
            return self.whole_block(operation) if self.takes_whole(operation) else None

        labels = list(dict.fromkeys([*tape.wires, *(self.wires or ())]))
        context = DeviceContext(self._limit, progress, whole_block, *self._noise)
        with qp.QueuingManager.stop_recording():
            return SparseCircuit([*tape.operations, *more_gates], labels, context)

    def _check_shots(self, shots: int, wires: int) -> None:
        if (needed := shots * (32 + 10 * wires)) > self._limit:
            raise LimitError(
                f"{shots:,} shots of {wires:,} qubits take {needed / 1e9:.3g} GB, and "
                f"memory_limit is {self._limit / 1e9:g} GB; take fewer shots, or raise it"
            )
