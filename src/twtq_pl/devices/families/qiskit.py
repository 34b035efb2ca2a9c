"""Qiskit's free devices: its simulators, and the offline fakes of IBM's machines.

`QiskitRemote` holds what the fakes share with the real machines of `providers/ibm.py`.
"""

from __future__ import annotations

import inspect
from abc import ABC, abstractmethod
from copy import deepcopy
from dataclasses import fields, replace
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from twtq_pl.devices.families.base import (
    Backend,
    Local,
    Opened,
    Routing,
    SeededSimulator,
    copied,
    draw_seed,
)
from twtq_pl.devices.families.transpiling import BestOfSeeds, compiled, error_free, physical_qubits
from twtq_pl.errors import InputError, suggestion

if TYPE_CHECKING:
    from pennylane.devices import Device
    from pennylane.tape import QuantumScript
    from qiskit.providers import BackendV2
    from qiskit_ibm_runtime.options import SamplerOptions

ACCOUNT_OPTIONS = (
    *("token", "instance", "channel", "url", "name", "filename", "proxies", "verify"),
    *("private_endpoint", "region", "plans_preference", "tags"),
)
"""The arguments of `QiskitRuntimeService`. The plugin would hand them to the sampler, and fail."""
POLL_OPTIONS = ("poll_timeout_seconds", "poll_interval_seconds")
"""Braket's names for how long and how often to ask for a result. We apply them to IBM too."""
_PLUGIN_OPTIONS = (
    "wires", "backend", "shots", "session", "compile_backend", "noise_model", "options",
)  # fmt: skip


class _Qiskit(Backend):
    takes_barriers = True

    def device(self, **defaults: object) -> Device:
        machine = self.options.get("backend")
        if "noise_model" in self.options and is_offline(machine) and not isinstance(machine, str):
            # The plugin writes the noise model into the user's object, which other runs share.
            own = replace(self, options={**self.options, "backend": deepcopy(machine)})
            return Backend.device(own, **defaults)
        return super().device(**defaults)


class QiskitSimulator(_Qiskit, Local):
    def check_exact(self, device: Device) -> None:
        # Unless their method holds the state, these devices sample even when no shots are set.
        if not getattr(getattr(device, "target_device", device), "_is_state_backend", False):
            raise self.needs_shots_error()


class Aer(QiskitSimulator, SeededSimulator):
    def check_width(self, qubits: int, copies: int) -> None:
        """Only some of Aer's methods hold a state vector. The others check their own memory."""
        method = self._method()
        if "density_matrix" in method:
            self.check_dense_width(qubits, copies, density_matrix=True)
        elif "matrix_product_state" not in method:
            super().check_width(qubits, copies)

    def _method(self) -> str:
        """A text that holds the name of the simulation method, wherever that was chosen."""
        if self.given is not None:
            return str(self.given.target_device.backend.options.get("method"))
        machine = self.options.get("backend")
        chosen = getattr(machine, "options", {}).get("method") or machine
        return str(self.options.get("method") or chosen)

    def open(self, wires: int | None, rng: np.random.Generator, exact: bool) -> Opened:
        method = {"method": "statevector"} if exact and "backend" not in self.options else {}
        device = self.device(wires=wires, **method)
        return _reseeded(device, device.target_device.run_args, rng)


class QiskitRemote(_Qiskit, ABC):
    """The device `qiskit.remote`, which compiles each circuit for the machine in `backend`."""

    gives_ids = True

    @abstractmethod
    def machine_named(self, name: str) -> BackendV2: ...

    def check_options(self) -> None:
        if self.given is None and self.options.get("backend") is None:
            raise InputError(
                "qiskit.remote has no backend; set device_options.backend, say fake_fez"
            )
        self._sampler_options()

    def check_shots(self, shots: int | None) -> None:
        if not shots:
            raise self.needs_shots_error()

    def open(self, wires: int | None, rng: np.random.Generator, exact: bool) -> Opened:
        return Opened(self._device_on_machine(wires, rng))

    def routed(self, device: Device, tape: QuantumScript) -> Routing:
        circuit = compiled(device, tape)
        pairs = sum(len(gate.qubits) == 2 and gate.name != "barrier" for gate in circuit.data)
        return Routing(pairs, error_free(circuit, device.backend.target))

    def _device_on_machine(
        self, wires: int | None, rng: np.random.Generator, **overrides: object
    ) -> Device:
        """Open the plugin's device. It takes a Qiskit backend object, and not a name."""
        machine = self.options["backend"]
        if isinstance(machine, str):
            machine = self.machine_named(machine)
        ours = (*ACCOUNT_OPTIONS, *POLL_OPTIONS)
        for_plugin = {key: value for key, value in self.options.items() if key not in ours}
        complete = replace(self, options={**for_plugin, "backend": machine, **overrides})
        device = complete.device(wires=wires, seed_transpiler=draw_seed(rng))
        users_seed = "seed_transpiler" in {**self.options, **self.options.get("options", {})}
        device.compile_circuits = BestOfSeeds(device, tries_seeds=not users_seed)
        return device

    def _sampler_options(self) -> SamplerOptions:
        """The options that the plugin will hand to IBM's sampler, checked by the SDK itself."""
        from pydantic import ValidationError
        from qiskit import transpile
        from qiskit_ibm_runtime.options import SamplerOptions

        others = {*ACCOUNT_OPTIONS, *POLL_OPTIONS, *_PLUGIN_OPTIONS}
        others |= inspect.signature(transpile).parameters.keys()
        if self.given is not None:
            chosen = self.given._kwargs
        elif isinstance(nested := self.options.get("options", {}), dict):
            chosen = {**self.options, **nested}
        else:
            raise InputError("device_options.options is not a mapping; write its keys and values")
        options = SamplerOptions()
        try:
            options.update(**{k: v for k, v in copied(chosen).items() if k not in others})
        except ValidationError as error:
            first = error.errors()[0]
            # The place of the fault also lists the types that were tried, which are capitalised.
            path = [part for part in map(str, first["loc"]) if part.islower() and "[" not in part]
            if len(path) == 1 and not hasattr(options, path[0]):
                known = others | {field.name for field in fields(options)}
                advice = suggestion(path[0], (name for name in known if name[0] != "_"))
                raise InputError(f"{self.name} has no option {path[0]!r}; {advice}") from None
            raise InputError(
                f"IBM's sampler refuses device_options.{'.'.join(path)} ({first['msg']}); see "
                "SamplerOptions in the manual of qiskit-ibm-runtime"
            ) from None
        if (kind := options.execution.meas_type) in ("kerneled", "avg_kerneled"):
            raise InputError(
                f"device_options.execution.meas_type is {kind}, which returns signals and no bits "
                "to count; drop it, or use classified"
            )
        return options


class FakeMachine(QiskitRemote, SeededSimulator):
    """An IBM machine's noise and wiring, simulated offline.

    It is free, but a search sends it as few circuits as it would send the machine.
    """

    queues = True

    def machine_named(self, name: str) -> BackendV2:
        if name not in fake_machines():
            raise InputError(f"backend is {name!r}; {suggestion(name, fake_machines())}")
        return fake_machines()[name]()

    def option_notes(self) -> list[str]:
        options, ignored = self._sampler_options(), []
        if options.dynamical_decoupling.enable is True:
            ignored.append("dynamical decoupling")
        if options.twirling.enable_gates is True or options.twirling.enable_measure is True:
            ignored.append("twirling")
        if not ignored:
            return []
        return [
            f"an offline backend ignores {' and '.join(ignored)}; only a real machine applies it"
        ]

    def open(self, wires: int | None, rng: np.random.Generator, exact: bool) -> Opened:
        device = self._device_on_machine(
            wires, rng, simulator=dict(self.options.get("simulator", {}))
        )
        return _reseeded(device, device._kwargs["simulator"], rng)

    def offline_twin(self) -> Backend | None:
        return self

    def describe_last_circuit(self, device: Device) -> dict[str, object] | None:
        from qiskit import qasm3

        if (circuit := getattr(device.compile_circuits, "last", None)) is None:
            return None  # the user's own device object
        return {
            "machine": device.backend.name,
            "physical_qubits": physical_qubits(circuit),
            "compiled_circuit": qasm3.dumps(circuit),
        }


def is_offline(machine: BackendV2 | str | None) -> bool:
    """Whether a Qiskit backend, or the name of one, is simulated on this computer."""
    if isinstance(machine, str):
        return machine.startswith("fake_")
    local = ("qiskit_aer.", "qiskit.providers.", "qiskit_ibm_runtime.fake_provider.")
    return type(machine).__module__.startswith(local)


@cache
def fake_machines() -> dict[str, type[BackendV2]]:
    """The classes of the SDK's offline machines, by names such as "fake_fez"."""
    from qiskit_ibm_runtime import fake_provider

    classes = vars(fake_provider).values()
    return {fake.backend_name: fake for fake in classes if getattr(fake, "backend_name", None)}


def _reseeded(device: Device, arguments: dict[str, int], rng: np.random.Generator) -> Opened:
    """Write a new seed into `arguments` for each execution, since Qiskit restarts from its seed."""
    if "seed_simulator" in arguments:
        rng = np.random.default_rng(arguments["seed_simulator"])
    return Opened(device, lambda: arguments.update(seed_simulator=draw_seed(rng)))
