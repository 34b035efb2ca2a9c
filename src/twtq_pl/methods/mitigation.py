"""The extra circuits that error mitigation runs after a sampled circuit."""

from twtq_pl.circuits.spec import BoundCircuit
from twtq_pl.devices.readings import Shots
from twtq_pl.devices.runner import Planned, Runner
from twtq_pl.errors import LimitError
from twtq_pl.limits import MAX_CORRECTED_STATES
from twtq_pl.settings.models import Settings

_NOISE_SCALES = (3, 5)

Extra = tuple[tuple[BoundCircuit, Shots], ...]
"""Each extra circuit with its shots."""


def passes(settings: Settings) -> int:
    """Return how often the circuit's gates run for each shot, counting those of its folds."""
    return 1 + sum(_NOISE_SCALES) * ("zne" in (settings.mitigation or ()))


def plan(runner: Runner, circuit: BoundCircuit) -> list[Planned]:
    """Describe the extra circuits, after checking that the settings' techniques can be applied."""
    techniques, spec = runner.settings.mitigation or (), circuit.spec
    runner.check_mitigation(techniques)
    is_local = spec.neighbourhood and spec.neighbourhood.is_local
    if "readout" in techniques and not is_local and spec.states.count > MAX_CORRECTED_STATES:
        raise LimitError(
            f"readout mitigation lists at most {MAX_CORRECTED_STATES:,} states, unless the cost "
            "suits the local oracle; remove readout from mitigation, or use fewer jobs"
        )
    return [
        runner.plan("calibration" if one.noise_scale == 1 else "extrapolation", one, 1)
        for one in _circuits(runner, circuit)
    ]


def measure(runner: Runner, circuit: BoundCircuit) -> Extra:
    """Run the extra circuits, on the qubits on which `circuit` has just run."""
    with runner.on_the_same_qubits(circuit):
        return tuple((one, runner.sample_bit_strings(one)) for one in _circuits(runner, circuit))


def _circuits(runner: Runner, circuit: BoundCircuit) -> list[BoundCircuit]:
    techniques = runner.settings.mitigation or ()
    return [
        *(circuit._replace(calibrates=bit) for bit in (0, 1) if "readout" in techniques),
        *(circuit._replace(noise_scale=scale) for scale in _NOISE_SCALES if "zne" in techniques),
    ]
