"""Opening any PennyLane device by name, and what differs from one device to the next."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from importlib.metadata import entry_points
from typing import Any

import numpy as np

from twtq_pl.credentials import scrubbed
from twtq_pl.errors import DeviceError, InputError, LimitError, TwtqError, suggestion
from twtq_pl.settings import MIXED, SPECTRUM

_PLUGINS = {
    "qiskit": 'pip install ".[qiskit]" in the twtq_pl checkout, or pip install pennylane-qiskit',
    "braket": 'pip install ".[braket]" in the twtq_pl checkout, or '
    "pip install amazon-braket-pennylane-plugin",
    "cirq": 'pip install ".[cirq]" in the twtq_pl checkout, or pip install pennylane-cirq',
    "qulacs": 'pip install "pennylane-qulacs[cpu]"',
}
_SEEDED = (SPECTRUM, MIXED, "default.qubit", "lightning.qubit", "reference.qubit")
_STATE_VECTORS = (
    *("default.qubit", "lightning.qubit", "lightning.kokkos", "reference.qubit"),
    *("qiskit.aer", "braket.local.qubit", "cirq.simulator", "cirq.qsim", "qulacs.simulator"),
)
_DENSITY_MATRICES = (MIXED, "cirq.mixedsimulator")


def name_of(device: Any) -> str:
    """The name under which a device object is registered, or else its own."""
    inner = getattr(device, "target_device", device)
    wanted = (type(inner).__module__.split(".")[0], type(inner).__name__)
    for name, entry in _installed().items():
        if (entry.module.split(".")[0], entry.attr) == wanted:
            return name
    return str(getattr(inner, "short_name", None) or inner.name)


def takes_stages(name: str) -> bool:
    """Whether the device handles the three stages itself; the others get lowered gates."""
    return name in (SPECTRUM, "default.qubit", "lightning.qubit")


def takes_seed(name: str, options: Mapping[str, Any]) -> bool:
    others = ("qiskit.aer", "cirq.simulator", "qulacs.simulator")
    return name in _SEEDED + others or _is_fake(name, options)


def is_noiseless(name: str, options: Mapping[str, Any]) -> bool:
    return name in (SPECTRUM, *_STATE_VECTORS, *_DENSITY_MATRICES) and not (
        options.keys() & {"noise_model", "readout_prob", "backend"}
    )


def is_density_matrix(name: str) -> bool:
    return name in _DENSITY_MATRICES


def rounding_floor(name: str) -> float:
    """Below this probability, a figure conditioned on it would be rounding noise."""
    if name == SPECTRUM:
        return 1e-280
    return 1e-20 if takes_stages(name) else 1e-9


def check_installed(name: str) -> None:
    if name not in _installed():
        command = _PLUGINS.get(name.split(".")[0])
        family = any(known.split(".")[0] == name.split(".")[0] for known in _installed())
        advice = f"run {command}" if command and not family else suggestion(name, _installed())
        raise InputError(f"device {name!r} is not installed; {advice}")


def check_width(
    name: str, options: Mapping[str, Any], qubits: int, copies: int, gigabytes: float
) -> None:
    """Refuse a simulation that would hold `copies` states past the memory limit."""
    if name not in _STATE_VECTORS + _DENSITY_MATRICES and not _is_fake(name, options):
        return
    most = int(np.log2(gigabytes * 1e9 / (16 * copies))) // (2 if is_density_matrix(name) else 1)
    if qubits > most:
        raise LimitError(
            f"the circuit needs {qubits:,} qubits, and {name} holds {max(most, 0)} for this work "
            f"within memory_limit {gigabytes:g} GB; use the device {SPECTRUM}, the binary or index "
            "encoding, or fewer jobs"
        )


def open_device(
    name: str,
    wires: int | None,
    options: Mapping[str, Any],
    rng: np.random.Generator,
    exact: bool,
    memory_limit: float,
) -> tuple[Any, Callable[[], None]]:
    """The device, and a function to call before each execution so that its draws are fresh."""
    import pennylane as qp  # here, so that a misspelt name is refused without it

    def seed() -> int:
        return int(rng.integers(2**31))

    reseeded: dict[str, Any] = {}  # Qiskit restarts from a fixed seed at each execution
    with reported(name, options, InputError, "check device_options"):
        arguments = {"wires": wires, **options}
        if name in _SEEDED:
            arguments.setdefault("seed", seed())
        if name == SPECTRUM:
            arguments.setdefault("memory_limit", memory_limit)
        elif name == "qiskit.aer" and exact and "backend" not in options:
            arguments.setdefault("method", "statevector")
        elif name == "cirq.simulator":
            import cirq

            arguments.setdefault("simulator", cirq.Simulator(dtype=np.complex128, seed=seed()))
        elif name == "qulacs.simulator":
            np.random.seed(seed())  # noqa: NPY002 (the only seed that this plugin reads)
        elif name == "qiskit.remote":
            arguments.setdefault("seed_transpiler", seed())
            arguments["backend"] = _ibm_backend(arguments.get("backend"))
            if _is_fake(name, options):
                reseeded = arguments["simulator"] = dict(options.get("simulator", {}))
        device = qp.device(name, **arguments)
    if name == "qiskit.aer":
        reseeded = device.target_device.run_args
    if "seed_simulator" in reseeded:
        rng = np.random.default_rng(reseeded["seed_simulator"])
    return device, lambda: reseeded.update(seed_simulator=seed())


def check_exact(name: str, device: Any) -> None:
    """Qiskit's devices sample even when no shots are asked for."""
    inner = getattr(device, "target_device", device)
    if name.startswith("qiskit.") and not getattr(inner, "_is_state_backend", False):
        raise InputError(f"{name} only samples here, so it has no exact figures; set shots")


@contextmanager
def reported(
    name: str,
    options: Mapping[str, Any],
    error_type: type[TwtqError] = DeviceError,
    advice: str = "check device_options, or try another device",
) -> Iterator[None]:
    """Turn a plugin's failure into one message without secrets, and keep its warnings in."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (TwtqError, MemoryError):
        raise
    except Exception as error:
        cause = scrubbed(f"{type(error).__name__}: {error}", options)
        raise error_type(f"device {name} failed with {cause}; {advice}") from None


def _is_fake(name: str, options: Mapping[str, Any]) -> bool:
    backend = options.get("backend")
    return name == "qiskit.remote" and str(getattr(backend, "name", backend)).startswith("fake_")


def _ibm_backend(backend: Any) -> Any:
    """A fake backend runs offline; any other name is looked up in the user's saved account."""
    if backend is None:
        raise InputError("qiskit.remote has no backend; set device_options.backend, say fake_fez")
    if not isinstance(backend, str):
        return backend
    from qiskit_ibm_runtime import QiskitRuntimeService, fake_provider

    if not backend.startswith("fake_"):
        return QiskitRuntimeService().backend(backend)
    fakes = {getattr(fake, "backend_name", ""): fake for fake in vars(fake_provider).values()}
    if backend not in fakes:
        raise InputError(f"backend is {backend!r}; {suggestion(backend, filter(None, fakes))}")
    return fakes[backend]()


@cache
def _installed() -> dict[str, Any]:
    return {entry.name: entry for entry in entry_points(group="pennylane.plugins")}
