"""Qiskit's devices: Aer, and IBM's machines with their offline fakes."""

from dataclasses import replace
from typing import Any

import numpy as np

from twtq_pl.backends.base import Backend, Opened, SeededSimulator, draw_seed
from twtq_pl.errors import InputError, suggestion


class Qiskit(Backend):
    def check_exact(self, device: Any) -> None:
        """These devices sample even when no shots are asked for."""
        if not getattr(getattr(device, "target_device", device), "_is_state_backend", False):
            raise InputError(
                f"{self.name} only samples here, so it has no exact figures; set shots"
            )


class Aer(Qiskit, SeededSimulator):
    def open(self, wires: int | None, rng: np.random.Generator, exact: bool) -> Opened:
        method = {"method": "statevector"} if exact and "backend" not in self.options else {}
        device = self.device(wires=wires, **method)
        return _reseeded(device, device.target_device.run_args, rng)


class Remote(Qiskit):
    """A backend's name is looked up in the user's saved account."""

    def open(self, wires: int | None, rng: np.random.Generator, exact: bool) -> Opened:
        return Opened(self._on_backend(wires, rng))

    def _on_backend(self, wires: int | None, rng: np.random.Generator, **more: Any) -> Any:
        backend = self.options.get("backend")
        if backend is None:
            raise InputError(
                "qiskit.remote has no backend; set device_options.backend, say fake_fez"
            )
        found = self._named(backend) if isinstance(backend, str) else backend
        complete = replace(self, options={**self.options, "backend": found, **more})
        return complete.device(wires=wires, seed_transpiler=draw_seed(rng))

    def _named(self, backend: str) -> Any:
        from qiskit_ibm_runtime import QiskitRuntimeService

        return QiskitRuntimeService().backend(backend)


class Fake(Remote, SeededSimulator):
    """An IBM machine's noise and wiring, simulated offline."""

    def open(self, wires: int | None, rng: np.random.Generator, exact: bool) -> Opened:
        simulator = dict(self.options.get("simulator", {}))
        return _reseeded(self._on_backend(wires, rng, simulator=simulator), simulator, rng)

    def _named(self, backend: str) -> Any:
        from qiskit_ibm_runtime import fake_provider

        fakes = {getattr(fake, "backend_name", ""): fake for fake in vars(fake_provider).values()}
        if backend not in fakes:
            raise InputError(f"backend is {backend!r}; {suggestion(backend, filter(None, fakes))}")
        return fakes[backend]()


def remote(name: str, options: Any, memory_limit: float) -> Backend:
    backend = options.get("backend")
    offline = str(getattr(backend, "name", backend)).startswith("fake_")
    return (Fake if offline else Remote)(name, options, memory_limit)


def _reseeded(device: Any, arguments: dict[str, Any], rng: np.random.Generator) -> Opened:
    """Qiskit restarts from a fixed seed at each execution."""
    if "seed_simulator" in arguments:
        rng = np.random.default_rng(arguments["seed_simulator"])
    return Opened(device, lambda: arguments.update(seed_simulator=draw_seed(rng)))
