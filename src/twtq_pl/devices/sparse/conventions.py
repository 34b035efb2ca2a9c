"""Following `default.qubit` in wire labels, the default wire order and batched counts."""

from collections.abc import Callable, Iterator, Sequence
from itertools import count
from typing import Any

import numpy as np
import pennylane as qp
from pennylane.devices import default_qubit, preprocess


def default_wires(tape: Any, takes_whole: Callable[[Any], bool]) -> list[Any]:
    """Return the wires that a measurement without wires reads, in the order of `default.qubit`.

    That is the order of first use by the gates that it applies, and then by the measurements.
    """

    def used(operations: Sequence[Any]) -> Iterator[Any]:
        for one in operations:
            whole = takes_whole(one) or default_qubit.stopping_condition(one)
            starts = isinstance(one, qp.operation.StatePrepBase) and one is tape.operations[0]
            if whole or starts or not one.has_decomposition:
                yield from one.wires
            else:
                yield from used(one.decomposition())

    with qp.QueuingManager.stop_recording():
        gates = dict.fromkeys(used(tape.operations))
    labels = list(gates | dict.fromkeys(tape.wires))
    standard = all(set(some) == set(range(len(some))) for some in (gates, labels))
    return sorted(labels) if standard else labels


def _follow_conventions(
    tape: Any, takes_whole: Callable[[Any], bool]
) -> tuple[list[Any], Callable[[Sequence[Any]], Any]]:
    """Name every measurement's wires before decomposition reorders them, and rename tuples."""
    if any(one.obs is None and not one.wires for one in tape.measurements):
        wires = qp.wires.Wires(default_wires(tape, takes_whole))
        (tape,), _ = preprocess.validate_device_wires(tape, wires)
    # PennyLane's decompositions read a tuple as several wires.
    if tuples := [label for label in tape.wires if isinstance(label, tuple)]:
        unused = (label for label in count() if label not in tape.wires)
        (tape,), _ = qp.map_wires(tape, dict(zip(tuples, unused, strict=False)))
    return [tape], lambda results: _with_listed_counts(results[0])


follow_conventions = qp.transform(_follow_conventions)


def _with_listed_counts(result: Any) -> Any:
    if isinstance(result, tuple):
        return tuple(map(_with_listed_counts, result))
    return result.tolist() if isinstance(result, np.ndarray) and result.dtype == object else result
