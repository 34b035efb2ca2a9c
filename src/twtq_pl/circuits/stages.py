"""The circuit's stages as PennyLane operations.

Gate devices decompose them; our own devices read them whole.
"""

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any, ClassVar

import numpy as np
import pennylane as qp

from twtq_pl.circuits.cost_phase import amplification, cost_phase
from twtq_pl.circuits.derivatives import guarded
from twtq_pl.circuits.layout import Layout
from twtq_pl.circuits.operators import operators, resources_in
from twtq_pl.circuits.parameters import Parameters
from twtq_pl.circuits.preparation import prepare
from twtq_pl.circuits.register import BaseRegister, layout_of, wire_range, wires_of
from twtq_pl.errors import InputError, LimitError
from twtq_pl.gates.blocks import Block, expand
from twtq_pl.gates.lowering import count
from twtq_pl.interfaces import as_double, concrete
from twtq_pl.limits import MAX_DEVICE_GATES, MAX_ROUNDS
from twtq_pl.problem.guide import check_logits


class Stage(qp.operation.Operation):
    """An operation on all of a register's wires. Its parameters come first, then the register."""

    grad_method = None  # differentiate the decomposition
    resource_keys: ClassVar[set[str]] = {"register", "given"}

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        make: Any = cls

        def resources(register: BaseRegister, given: Any, **more: Any) -> dict[Any, int]:
            values = [np.ones(shape) for shape in given]
            return resources_in(lambda: make(*values, register, **more).decomposition())

        def rule(*values: Any, wires: Any, **hyperparameters: Any) -> None:
            with qp.QueuingManager.stop_recording():
                stage = make(*values, wires=wires, **hyperparameters)
            stage.decomposition()

        # The arithmetic oracle's few constant gates move with α, so the counts are not exact.
        qp.add_decomps(cls, qp.register_resources(resources, rule, exact=False))

    def __init__(
        self,
        arguments: Sequence[Any],
        named: Mapping[str, Any],
        register: BaseRegister | None,
        wires: Any,
        **more: int,
    ) -> None:
        if register is None:
            register = next((one for one in arguments if isinstance(one, BaseRegister)), None)
            arguments = [one for one in arguments if one is not register]
        name = type(self).__name__
        if not isinstance(register, BaseRegister):
            raise InputError(f"{name} has no register; pass a twtq.Register after its parameters")
        self.layout = layout_of(register)
        values = self._in_order([value for value in arguments if value is not None], named)
        self._hyperparameters = {"register": register, **more}
        self._names = tuple(values)
        super().__init__(*values.values(), wires=wires_of(register) if wires is None else wires)

    def _in_order(self, arguments: list[Any], named: Mapping[str, Any]) -> dict[str, Any]:
        name, normalisation = type(self).__name__, self.layout.circuit.normalisation
        takes = [key for key in named if key not in ("alpha", "beta") or normalisation == "sigmoid"]
        if "logits" in named and named["logits"] is None:
            given = len(arguments) + sum(value is not None for value in named.values())
            takes = takes if self.layout.guide and given >= len(takes) else takes[:-1]
        elif "logits" in named and not self.layout.guide:
            raise InputError(f"{name} got logits; give its register the preparation guided")
        values = dict(zip(takes, arguments, strict=False))
        values |= {key: value for key, value in named.items() if value is not None}
        found = len(arguments) + sum(value is not None for value in named.values())
        if found != len(values) or values.keys() != set(takes):
            raise InputError(
                f"{name} got {found} parameters, and under the {normalisation} normalisation it "
                f"takes {' and '.join(takes) or 'none'}; give those, then the register"
                + " (a step's threshold is the register's alpha)"
                * (normalisation == "step")
            )
        values = {key: as_double(values[key]) for key in takes}
        by_name = {key: tuple(getattr(value, "shape", ())) for key, value in values.items()}
        if "logits" in values:
            check_logits(by_name.pop("logits"), self.layout.slots)
            if (known := concrete(values["logits"])) is not None and not np.isfinite(known).all():
                raise InputError("logits are not all finite; to rule a move out, give it -1000")
        shapes = set(by_name.values()) - {()}
        if len(shapes) > 1 or any(len(shape) > 1 for shape in shapes):
            raise InputError(
                f"{name} got arrays of shapes {sorted(shapes)}; PennyLane broadcasts "
                "along one axis, so give flat arrays of one length, or use twtq.qnode"
            )
        return values

    @property
    def ndim_params(self) -> tuple[int, ...]:
        return tuple(2 if name == "logits" else 0 for name in self._names)

    @property
    def resource_params(self) -> dict[str, Any]:
        given = tuple((self.layout.slots,) * axes for axes in self.ndim_params)
        return {**self.hyperparameters, "given": given}

    @property
    def hash(self) -> int:
        """PennyLane would hash the register by its text, which is too brief to tell two apart."""
        logits = concrete(self.data[-1]) if "logits" in self._names else None
        every = None if logits is None else logits.tobytes()  # it shortens a large array too
        return hash((super().hash, every, *self.hyperparameters.values()))

    @property
    def values(self) -> dict[str, Any]:
        return dict(zip(self._names, self.data, strict=True))

    def block(self) -> Block:
        return self.build(dict(zip(self._names, guarded(self.data), strict=True)))

    def build(self, values: dict[str, Any]) -> Block:
        raise NotImplementedError

    def decomposition(self) -> list[Any]:
        block = self.block()
        check_unrollable(count(block).gates)
        gates = list(expand(block))
        # Lightning renumbers wires when one is idle, which corrupts adjoint gradients.
        idle = set(range(len(self.wires))).difference(*((g.target, *g.controls) for g in gates))
        labels = self.wires.labels
        return [*(qp.Identity(labels[wire]) for wire in sorted(idle)), *operators(gates, labels)]

    def label(self, decimals: int | None = None, base_label: Any = None, cache: Any = None) -> str:
        return str(super().label(decimals, base_label or self.name, cache))


class Prepare(Stage):
    """Steps 1 to 6: |0⟩ → Σ|schedule⟩/√M!, or whichever start the register's `preparation` makes.

    Args:
        logits: For the guided preparation, an M × M array to train. It may be left out.
        register: A `Register`.

    >>> register = twtq.Register(twtq.random_instance(3), encoding="index")
    >>> @qp.qnode(qp.device("default.qubit"))
    ... def start():
    ...     twtq.Prepare(register)
    ...     return qp.probs(wires=register.schedule_wires)
    >>> start().round(3).tolist()
    [0.167, 0.167, 0.167, 0.167, 0.167, 0.167, 0.0, 0.0]
    """

    def __init__(
        self,
        *arguments: Any,
        logits: Any = None,
        register: BaseRegister | None = None,
        wires: Any = None,
    ) -> None:
        super().__init__(arguments, {"logits": logits}, register, wires)

    def build(self, values: dict[str, Any]) -> Block:
        return prepare(self.layout, **values)


class CostPhase(Stage):
    """Steps 7 to 9: |x⟩|0⟩ → |x⟩(cos Δ|0⟩ + i·sin Δ|1⟩) on each control, with Δ = π·Fn(x)/2.

    Call it as `CostPhase(alpha, beta, register)`, or `CostPhase(register)` under a normalisation
    that has no parameters.

    Args:
        alpha: The sigmoid's midpoint: a number, or a flat array to broadcast.
        beta: Its steepness, likewise.
        register: A `Register`.

    >>> register = twtq.Register(twtq.Instance([3, 1, 2], [2, 1, 3], [4, 5, 1]))
    >>> @qp.qnode(qp.device("lightning.qubit", wires=register.wires))
    ... def controls(alpha, beta):
    ...     twtq.Prepare(register)
    ...     twtq.CostPhase(alpha, beta, register)
    ...     return qp.probs(wires=register.control_wires)
    >>> round(float(controls(10, 0.3)[0]), 5)
    0.42222
    """

    def __init__(
        self,
        *arguments: Any,
        alpha: Any = None,
        beta: Any = None,
        register: BaseRegister | None = None,
        wires: Any = None,
    ) -> None:
        super().__init__(arguments, {"alpha": alpha, "beta": beta}, register, wires)

    def build(self, values: dict[str, Any]) -> Block:
        return cost_phase(self.layout, Parameters(**values))


class Amplify(Stage):
    """sin θ|accepted⟩ + cos θ|rejected⟩ → the same with (2·rounds + 1)θ.

    Call it as `Amplify(alpha, beta, register, rounds=1)`. It reflects about the state that
    `Prepare` and `CostPhase` make, so give it their parameters.

    Args:
        alpha: As for `CostPhase`.
        beta: Likewise.
        logits: As for `Prepare`.
        register: A `Register`.
        rounds: How many rounds of amplitude amplification.

    >>> register = twtq.Register(twtq.Instance([12, 8, 15, 9], [4, 5, 3, 5], [16, 26, 25, 27]))
    >>> @qp.qnode(qp.device("twtq.spectrum"))
    ... def controls(alpha, beta):
    ...     twtq.Prepare(register)
    ...     twtq.CostPhase(alpha, beta, register)
    ...     twtq.Amplify(alpha, beta, register, rounds=1)
    ...     return qp.probs(wires=register.control_wires)
    >>> round(float(controls(100, 0.1)[0]), 3)
    0.927
    """

    resource_keys: ClassVar[set[str]] = {*Stage.resource_keys, "rounds"}

    def __init__(
        self,
        *arguments: Any,
        alpha: Any = None,
        beta: Any = None,
        logits: Any = None,
        register: BaseRegister | None = None,
        rounds: int = 1,
        wires: Any = None,
    ) -> None:
        if (
            len(arguments) > 1
            and isinstance(arguments[-2], BaseRegister)
            and np.isscalar(arguments[-1])
        ):
            arguments, rounds = arguments[:-1], arguments[-1]
        if not (isinstance(rounds, Integral) and 0 <= rounds <= MAX_ROUNDS):
            raise InputError(f"rounds is {rounds!r}; use a whole number from 0 to {MAX_ROUNDS:.0e}")
        named = {"alpha": alpha, "beta": beta, "logits": logits}
        super().__init__(arguments, named, register, wires, rounds=int(rounds))

    def build(self, values: dict[str, Any]) -> Block:
        return amplification(self.layout, Parameters(**values), self.hyperparameters["rounds"])


def stages(layout: Layout, parameters: Parameters, rounds: int, wires: Any = None) -> list[Stage]:
    """The whole circuit; inside a QNode, making the operations applies them."""
    register = BaseRegister.of(layout, wire_range(layout.qubits) if wires is None else wires)
    made = [Prepare(parameters.logits, register), CostPhase(*parameters[:2], register)]
    return [*made, Amplify(*parameters, register, rounds=rounds)] if rounds else made


def check_unrollable(gates: int) -> None:
    if gates > MAX_DEVICE_GATES:
        raise LimitError(
            f"the circuit unrolls to {min(gates, 10**300):.3g} gates and a gate device gets at "
            f"most {MAX_DEVICE_GATES:,}; lower amplify or grover_rounds, or use the device "
            "twtq.spectrum, which takes any number of rounds"
        )
