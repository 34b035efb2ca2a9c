"""Qiskit's free devices: its simulators, and the offline fakes of IBM's machines.

`QiskitRemote` holds what the fakes share with the real machines of `providers/ibm.py`.
"""

from __future__ import annotations

import inspect
from abc import abstractmethod
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from copy import copy, deepcopy
from dataclasses import fields
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pennylane as qp
from pennylane.devices import Device
from pennylane.tape import QuantumScript
from pennylane.transforms.core import BoundTransform

from twtq_pl.circuits.resources import stage_counts
from twtq_pl.circuits.spec import BoundCircuit, CircuitSpec
from twtq_pl.devices import failures
from twtq_pl.devices.families.gates import UNKNOWN_QUBITS, ErrorEstimate, GateRunner, MachineRunner
from twtq_pl.devices.families.simulators import SeededSimulator
from twtq_pl.devices.families.transpiling import BestOfSeeds, compiled, error_free, physical_qubits
from twtq_pl.devices.registry import ACCOUNT_OPTIONS, POLL_OPTIONS, is_offline
from twtq_pl.devices.runner import copied, draw_seed
from twtq_pl.devices.transforms import lowered_operators, with_barriers
from twtq_pl.devices.wrapped_devices import CountingDevice, FoldKeepingDevice
from twtq_pl.errors import InputError, suggestion
from twtq_pl.limits import MAX_DENSITY_QUBITS
from twtq_pl.ops.stages import stages
from twtq_pl.records.submission import SubmissionRecord, sdk_versions

if TYPE_CHECKING:
    from qiskit.providers import BackendV2
    from qiskit_ibm_runtime.options import SamplerOptions

_PLUGIN_OPTIONS = (
    "wires", "backend", "shots", "session", "compile_backend", "noise_model", "options",
)  # fmt: skip


_SECONDS_PER_GATE_AND_SHOT = 5e-4


class _Qiskit(GateRunner):
    """The base runner of Qiskit's devices, which handles their seeds and noise models."""

    @cached_property
    def _seed_streams(self) -> dict[Device, tuple[dict[str, int], np.random.Generator]]:
        """For each simulator, the arguments that hold its seed, and the source of new seeds."""
        return {}

    def _with_fresh_seeds(
        self, device: Device, arguments: dict[str, int], rng: np.random.Generator
    ) -> Device:
        """Register `arguments` for `_reseed`, since Qiskit reuses its seed in every execution."""
        if "seed_simulator" in arguments:
            rng = np.random.default_rng(arguments["seed_simulator"])
        self._seed_streams[device] = arguments, rng
        return device

    def _reseed(self, device: Device) -> None:
        if device in self._seed_streams:
            arguments, rng = self._seed_streams[device]
            arguments["seed_simulator"] = draw_seed(rng)

    def _for_mitigation(self, circuit: BoundCircuit) -> list[BoundTransform]:
        return [*super()._for_mitigation(circuit), BoundTransform(with_barriers)]

    def _for_qnode(self, device: Device, counts_shots: bool) -> Device:
        return FoldKeepingDevice(super()._for_qnode(device, counts_shots))

    def _new_device(self, options: Mapping[str, Any], **defaults: object) -> Device:
        machine = options.get("backend")
        if "noise_model" in options and is_offline(machine) and not isinstance(machine, str):
            # The plugin writes the noise model into the user's object, which other runs share.
            options = {**options, "backend": deepcopy(machine)}
        return super()._new_device(options, **defaults)


class QiskitSimulator(_Qiskit):
    def _check_exact(self, device: Device) -> None:
        # Unless their method holds the state, these devices sample even when no shots are set.
        if not getattr(getattr(device, "target_device", device), "_is_state_backend", False):
            raise self._needs_shots_error()


class Aer(QiskitSimulator, SeededSimulator):
    speed = 2e8

    def simulation_seconds(self, circuit: BoundCircuit) -> float:
        is_compressed = "matrix_product_state" in self._method()
        return 0.0 if is_compressed else super().simulation_seconds(circuit)

    def _check_memory(self, qubits: int, copies: int) -> None:
        """Check that the state fits. Aer's matrix product state method checks its own memory."""
        method = self._method()
        if "matrix_product_state" not in method:
            self._check_state_fits(qubits, copies, "density_matrix" in method)

    def _method(self) -> str:
        """Return a string that contains the simulation method's name, wherever it was set."""
        if self.given is not None:
            return str(self.given.target_device.backend.options.get("method"))
        machine = self.options.get("backend")
        chosen = getattr(machine, "options", {}).get("method") or machine
        return str(self.options.get("method") or chosen)

    def _open(self, wires: int, rng: np.random.Generator, exact: bool) -> Device:
        method = {"method": "statevector"} if exact and "backend" not in self.options else {}
        device = self._new_device(self.options, wires=wires, **method)
        return self._with_fresh_seeds(device, device.target_device.run_args, rng)


class QiskitRemote(_Qiskit, MachineRunner):
    """The device `qiskit.remote`, which compiles each circuit for the machine in `backend`."""

    def error_estimate(self, circuit: BoundCircuit, two_qubit_gates: int) -> ErrorEstimate:
        """Compile the circuit for the machine, and estimate errors from its calibration."""
        spec, rng = circuit.spec, np.random.default_rng(0)
        gates = lowered_operators(stages(spec, circuit.parameters, circuit.rounds), spec)
        # The angles are not known yet. The compiler would remove the gates around a zero angle.
        gates = [type(gate)(rng.uniform(1, 2), gate.wires) if gate.data else gate for gate in gates]
        tape = QuantumScript(gates, [qp.counts(wires=spec.wires.measured)], shots=1)
        with failures.opening(self.name, self.options):
            device = (
                self._open(self.width(circuit), rng, False) if self.given is None else self.given
            )
            routed = compiled(device, tape)
        return ErrorEstimate(
            error_free(routed, device.backend.target),
            "by the machine's stored calibration",
            sum(len(gate.qubits) == 2 and gate.name != "barrier" for gate in routed.data),
        )

    def check_mitigation(self, techniques: Collection[str]) -> None:
        """Refuse nothing, since we choose the qubits, and barriers keep the folds."""

    @contextmanager
    def on_the_same_qubits(self, circuit: BoundCircuit) -> Iterator[None]:
        device = self._device(self.width(circuit), exact=False)
        compiler = getattr(device, "target_device", device).compile_circuits
        # The ledger has the qubits of a circuit that was bought earlier, under another calibration.
        records = self.budget.submissions
        recorded = records[-1].physical_qubits if records else None
        compiler.measured_on = recorded or (compiler.last and physical_qubits(compiler.last))
        if not compiler.measured_on:
            self.budget.note(UNKNOWN_QUBITS)
        try:
            yield
        finally:
            compiler.measured_on = None

    @abstractmethod
    def _machine_named(self, name: str) -> BackendV2: ...

    def _check_options(self) -> None:
        if self.given is None and self.options.get("backend") is None:
            raise InputError(
                "qiskit.remote has no backend; set device_options.backend, for example to fake_fez"
            )
        self._sampler_options()

    def _check_shots(self, shots: int | None) -> None:
        if not shots:
            raise self._needs_shots_error()

    def _open(self, wires: int, rng: np.random.Generator, exact: bool) -> Device:
        return self._device_on_machine(wires, rng)

    def _device_on_machine(
        self, wires: int, rng: np.random.Generator, **overrides: object
    ) -> Device:
        """Open the plugin's device. It requires a Qiskit backend object rather than a name."""
        machine = self.options["backend"]
        if isinstance(machine, str):
            machine = self._machine_named(machine)
        ours = (*ACCOUNT_OPTIONS, *POLL_OPTIONS)
        for_plugin = {key: value for key, value in self.options.items() if key not in ours}
        options = {**for_plugin, "backend": machine, **overrides}
        device = self._new_device(options, wires=wires, seed_transpiler=draw_seed(rng))
        users_seed = "seed_transpiler" in {**self.options, **self.options.get("options", {})}
        device.compile_circuits = BestOfSeeds(device, tries_seeds=not users_seed)
        return device

    def _configured(self, device: Device, qubits: int) -> Device:
        if self.given is not None:  # its folds need one layout too, and the user's object stays
            device, arguments = copy(device), dict(device._transpile_args)
            if arguments.get("seed_transpiler") is None:
                arguments["seed_transpiler"] = draw_seed(self._rng)
            device._transpile_args = arguments
            device.compile_circuits = BestOfSeeds(device, tries_seeds=False)
        return super()._configured(device, qubits)

    def _sampler_options(self) -> SamplerOptions:
        """Return the options that the plugin will pass to IBM's sampler, validated by the SDK."""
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
            # The error's location also lists the types that were tried, which are capitalised.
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
                f"device_options.execution.meas_type is {kind}, which returns raw signals instead "
                "of bits; remove it, or use classified"
            )
        return options


class FakeMachine(QiskitRemote, SeededSimulator):
    """Runs circuits on an offline simulation of an IBM machine's noise and coupling map.

    It is free, but a search sends it as few circuits as it would send the machine.
    """

    def _machine_named(self, name: str) -> BackendV2:
        if name not in fake_machines():
            raise InputError(f"backend is {name!r}; {suggestion(name, fake_machines())}")
        return fake_machines()[name]()

    def _open(self, wires: int, rng: np.random.Generator, exact: bool) -> Device:
        simulator = dict(self.options.get("simulator", {}))
        device = self._device_on_machine(wires, rng, simulator=simulator)
        return self._with_fresh_seeds(device, device._kwargs["simulator"], rng)

    def _configured(self, device: Device, qubits: int) -> Device:
        options, ignored = self._sampler_options(), []
        if options.dynamical_decoupling.enable is True:
            ignored.append("dynamical decoupling")
        if options.twirling.enable_gates is True or options.twirling.enable_measure is True:
            ignored.append("twirling")
        if ignored:
            self.budget.note(
                f"an offline backend ignores {' and '.join(ignored)}; only a real machine "
                "applies it"
            )
        device = super()._configured(device, qubits)
        self._use_own_simulator(device)
        return device

    def _use_own_simulator(self, device: Device) -> None:
        """Simulate only the qubits in use, unless the user has set up the machine's noise."""
        from qiskit_aer import AerSimulator
        from qiskit_ibm_runtime.fake_provider.fake_backend import FakeBackendV2

        from twtq_pl.devices.families.fake_simulator import FakeSimulator

        machine = device.backend
        if not isinstance(machine, FakeBackendV2) or machine.sim is not None:
            return
        device._backend = machine = copy(machine)  # the user's object stays as it is
        if machine.options.get("noise_model") or device._kwargs.get("simulator", {}).get(
            "noise_model"
        ):
            machine.sim = AerSimulator()  # or the fake would replace the user's model by its own
        else:
            machine.sim = FakeSimulator(machine, self.request.progress, self.budget.note)

    def _check_memory(self, qubits: int, copies: int) -> None:
        """Refuse nothing, since a wide circuit runs as a matrix product state of bounded size."""

    def simulation_seconds(self, circuit: BoundCircuit) -> float:
        if circuit.spec.wires.total <= MAX_DENSITY_QUBITS:
            return 0.0
        counts = stage_counts(circuit.spec, circuit.parameters, circuit.rounds).values()
        gates = sum(stage.two_qubit_gates for stage in counts) * circuit.noise_scale
        return gates * (circuit.shots or 0) * _SECONDS_PER_GATE_AND_SHOT

    def _measurement_transforms(
        self, spec: CircuitSpec, diff_method: str | None
    ) -> list[BoundTransform]:
        return []  # the device of `_for_qnode` measures our observables

    def _for_qnode(self, device: Device, counts_shots: bool) -> Device:
        return super()._for_qnode(CountingDevice(device), counts_shots)

    def _counts(self, device: Device, tape: QuantumScript, circuit: BoundCircuit) -> dict[str, int]:
        """Execute the tape, and store the same record as a submission to a real machine."""
        from qiskit import qasm3

        try:
            counts = super()._counts(device, tape, circuit)
        except KeyboardInterrupt:
            with suppress(AttributeError):
                device.backend.sim.abandoned = True
            raise
        if self.given is None:
            routed = device.compile_circuits.last
            record = SubmissionRecord(
                id=None,
                device=self.name,
                shots=tape.shots.total_shots,
                counts=counts,
                measured_wires=len(circuit.spec.wires.measured),
                machine=device.backend.name,
                physical_qubits=tuple(physical_qubits(routed)),
                compiled_circuit=qasm3.dumps(routed),
                versions=sdk_versions(self.name),
            )
            self.budget.submissions.append(record)
        return counts


@cache
def fake_machines() -> dict[str, type[BackendV2]]:
    """Return the classes of the SDK's offline machines, by names such as "fake_fez"."""
    from qiskit_ibm_runtime import fake_provider

    classes = vars(fake_provider).values()
    return {fake.backend_name: fake for fake in classes if getattr(fake, "backend_name", None)}
