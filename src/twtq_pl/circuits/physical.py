"""Physical qubits and run time with error correction, from Microsoft's estimator `qdk.qre`.

The estimator gets logical counts and the user's assumptions, and models all the error correction.
"""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from importlib.metadata import version
from numbers import Integral, Real
from pathlib import Path
from tempfile import TemporaryDirectory

from twtq_pl.circuits.resources import Gates
from twtq_pl.errors import InputError, LimitError

_ERROR_RATES = 1e-6, 1e-3
"""The allowed range. Above it, the estimator's factory search no longer ends within seconds."""
_DISTANCES = list(range(3, 52, 2))
_T_STATES_PER_ROTATION = list(range(5, 41))
"""This range and `_DISTANCES` are wider than the estimator's defaults, for deep circuits."""
_LONGEST_NS = 2**63
"""The estimator counts nanoseconds in 64 bits."""
_TELEMETRY_SWITCH = "QDK_PYTHON_TELEMETRY"


@dataclass(frozen=True)
class Assumptions:
    """The hardware parameters, and the logical error probability that a circuit may have."""

    error_rate: float = 1e-3
    """The error probability of each physical gate and measurement."""
    gate_time_ns: int = 50
    """The duration of a physical gate, in nanoseconds."""
    measurement_time_ns: int = 100
    """The duration of a physical measurement, in nanoseconds."""
    max_error: float = 0.01
    """The highest probability that one shot of one circuit has a logical error."""

    def __post_init__(self) -> None:
        self._require("error_rate", Real, *_ERROR_RATES)
        self._require("gate_time_ns", Integral, 1, 1e9)
        self._require("measurement_time_ns", Integral, 1, 1e9)
        self._require("max_error", Real, 1e-12, 0.5)

    def _require(self, name: str, kind: type, least: float, most: float) -> None:
        value = getattr(self, name)
        if isinstance(value, kind) and not isinstance(value, bool) and least <= value <= most:  # type: ignore[operator]
            return
        number = "an integer" if kind is Integral else "a number"
        raise InputError(f"{name} is {value!r}; use {number} from {least:g} to {most:g}")


@dataclass(frozen=True)
class PhysicalEstimate:
    """The resources of a circuit or a search with error correction. Field names are JSON keys."""

    physical_qubits: int
    """All physical qubits: those of the logical qubits, of routing, and of the factories."""
    seconds: float
    """The run time of one shot of the circuit, or of all the shots of the search."""
    factory_qubits: int
    """How many of the physical qubits distil T states."""
    factories: int
    """How many T factories run side by side."""
    code_distance: int
    """The distance of the surface code."""
    t_states_per_rotation: int
    """The T states that approximate one rotation; 0 if there are no rotations."""
    error: float
    """The logical error probability per shot of the circuit, or of a search's deepest circuit."""
    qubits: int
    """The circuit's own logical qubits, before the estimator adds those for routing."""
    paid_toffolis: int
    """The Toffolis that consume T states during `seconds`, which excludes the measured ones."""
    rotations: int
    """The number of rotations applied during `seconds`."""
    assumptions: Assumptions
    estimator: str
    """The estimator's version, and the models that it used."""


def estimate_circuit(qubits: int, gates: Gates, assumptions: Assumptions) -> PhysicalEstimate:
    """Estimate the resources of one shot, using the design with the smallest qubits × time."""
    paid_toffolis = gates.toffolis - gates.measured_toffolis
    distances = _distances_that_can_be_timed(qubits, gates, assumptions)
    # The estimator prints why it found no design, and makes a folder for its cache.
    with _without_telemetry(), redirect_stdout(io.StringIO()), TemporaryDirectory() as cache:
        from qdk import qre
        from qdk.estimator import LogicalCounts
        from qdk.qre import property_keys as keys
        from qdk.qre.application import QSharpApplication
        from qdk.qre.instruction_ids import LATTICE_SURGERY
        from qdk.qre.models import GateBased, RoundBasedFactory, SurfaceCode

        counts = {
            "numQubits": qubits,
            "cczCount": paid_toffolis,
            "rotationCount": gates.rotations,
            "rotationDepth": gates.rotations,  # one after another
            "measurementCount": gates.measured_toffolis + qubits,
        }
        machine = GateBased(
            error_rate=float(assumptions.error_rate),
            gate_time=int(assumptions.gate_time_ns),
            measurement_time=int(assumptions.measurement_time_ns),
        )
        # A factory's own codes stop at distance 25. Searching further is slow, so it comes second.
        for factory_codes in (SurfaceCode.q(), SurfaceCode.q(distance=_DISTANCES)):
            factory = RoundBasedFactory.q(
                code_query=factory_codes, use_cache=False, cache_dir=Path(cache)
            )
            designs = qre.estimate(
                QSharpApplication(LogicalCounts(counts)),
                machine,
                SurfaceCode.q(distance=distances) * factory,
                qre.PSSPC.q(num_ts_per_rotation=_T_STATES_PER_ROTATION) * qre.LatticeSurgery.q(),
                max_error=float(assumptions.max_error),
            )
            if designs:
                break
    if not designs and distances != _DISTANCES:
        raise _too_long(gates)
    if not designs:
        raise LimitError(
            f"the estimator has no design that runs {paid_toffolis:,} Toffolis and "
            f"{gates.rotations:,} rotations within max_error {assumptions.max_error:g}; raise "
            "max_error, lower error_rate, or use a shallower circuit"
        )
    best = min(designs, key=lambda design: design.qubits * design.runtime)
    t_states = best.properties.get(keys.NUM_TS_PER_ROTATION, 0) if gates.rotations else 0
    return PhysicalEstimate(
        physical_qubits=best.qubits,
        seconds=best.runtime / 1e9,
        factory_qubits=int(best.properties.get(keys.PHYSICAL_FACTORY_QUBITS, 0)),
        factories=sum(factory.copies for factory in best.factories.values()),
        code_distance=best.source[LATTICE_SURGERY].transform.distance,
        t_states_per_rotation=int(t_states),
        error=best.error,
        qubits=qubits,
        paid_toffolis=paid_toffolis,
        rotations=gates.rotations,
        assumptions=assumptions,
        estimator=f"qdk {version('qdk')}: GateBased, SurfaceCode, RoundBasedFactory, PSSPC",
    )


def _distances_that_can_be_timed(qubits: int, gates: Gates, assumptions: Assumptions) -> list[int]:
    """The code distances at which the circuit's duration does not overflow the estimator."""
    measurements = gates.measured_toffolis + qubits
    steps = measurements + 3 * (gates.toffolis - gates.measured_toffolis)
    steps += gates.rotations * (1 + _T_STATES_PER_ROTATION[-1])
    code_cycle = 5 * int(assumptions.gate_time_ns) + int(assumptions.measurement_time_ns)
    distances = [distance for distance in _DISTANCES if steps * distance * code_cycle < _LONGEST_NS]
    if not distances:
        raise _too_long(gates)
    return distances


def _too_long(gates: Gates) -> LimitError:
    return LimitError(
        f"a circuit of {gates.toffolis + gates.rotations:,} Toffolis and rotations is too long for "
        "the estimator to time; use a shallower circuit, or shorter gate times"
    )


@contextmanager
def _without_telemetry() -> Iterator[None]:
    """Import `qdk` with its telemetry off, and keep that off even if the user imported it first."""
    users_choice = os.environ.get(_TELEMETRY_SWITCH)
    os.environ[_TELEMETRY_SWITCH] = "none"
    try:
        from qdk import telemetry

        was_enabled, telemetry.TELEMETRY_ENABLED = telemetry.TELEMETRY_ENABLED, False
        try:
            yield
        finally:
            telemetry.TELEMETRY_ENABLED = was_enabled
    except ImportError as error:
        raise InputError(
            f"a physical estimate needs Microsoft's estimator ({error}); run pip install "
            '".[physical]" in the twtq_pl checkout, or pip install "qdk[qre]>=1.33"'
        ) from None
    finally:
        if users_choice is None:
            del os.environ[_TELEMETRY_SWITCH]
        else:
            os.environ[_TELEMETRY_SWITCH] = users_choice
