"""The base class of the stages: a PennyLane operation that decomposes into a block of gates."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, NoReturn

import numpy as np
import pennylane as qp

from twtq_pl.common.autodiff import as_double, concrete
from twtq_pl.errors import InputError, TooLargeError
from twtq_pl.gates.blocks import Block, expand
from twtq_pl.gates.lowering import count
from twtq_pl.limits import MAX_DEVICE_GATES
from twtq_pl.ops.derivatives import METRIC_ADVICE, guarded
from twtq_pl.ops.operators import operators, resources_in
from twtq_pl.ops.register import BaseRegister, spec_of, update_observable, wires_of
from twtq_pl.problem.guide import check_logits

_FILTER_PARAMETERS = {"alpha", "beta", "logits"}


class Stage(qp.operation.Operation):
    """An operation on all of a register's wires. Its parameters come first, then the register."""

    grad_method = None  # differentiate the decomposition
    has_matrix = False
    resource_keys: ClassVar[set[str]] = {"register", "given"}

    def __init_subclass__(cls, **options: Any) -> None:
        """Register each stage's decomposition for PennyLane's graph-based system."""
        super().__init_subclass__(**options)
        make: Any = cls

        def resources(register: BaseRegister, given: Any, **more: Any) -> dict[Any, int]:
            values = [np.ones(shape) for shape in given]
            return resources_in(lambda: make(*values, register, **more).decomposition())

        def rule(*values: Any, wires: Any, **hyperparameters: Any) -> None:
            with qp.QueuingManager.stop_recording():
                stage = make(*values, wires=wires, **hyperparameters)
            stage.decomposition()

        # The arithmetic oracle's few gates for constants depend on α, so the counts are not exact.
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
        self.spec = spec_of(register)
        update_observable(register)
        values = self._by_name([value for value in arguments if value is not None], named)
        self._hyperparameters = {"register": register, **more}
        self._names = tuple(values)
        super().__init__(*values.values(), wires=wires_of(register) if wires is None else wires)

    def _by_name(self, positional: list[Any], named: Mapping[str, Any]) -> dict[str, Any]:
        """The stage's parameters by name and in order, however they were passed.

        `named` has every parameter that this kind of stage can take, with None for one that was
        not passed by keyword. The register's settings decide which of them it takes here.
        """
        keywords = {key: value for key, value in named.items() if value is not None}
        given = len(positional) + len(keywords)
        if not given and self.spec.threshold is not None and named.keys() <= _FILTER_PARAMETERS:
            return {}  # A step has no parameters, and a search makes thousands of these stages.
        trainable = self.spec.normalisation.trainable
        expected = [key for key in named if trainable or key not in ("alpha", "beta")]
        if "logits" in named and not self.spec.guide:
            expected.remove("logits")
            extra = positional[-1] if positional and given > len(expected) else None
            if "logits" in keywords or getattr(extra, "ndim", 0) == 2:
                raise InputError(f"{type(self).__name__} got logits; set the preparation to guided")
        elif "logits" in named and "logits" not in keywords and given < len(expected):
            expected.remove("logits")  # The guide's own probabilities are used.
        values = dict(zip(expected, positional, strict=False)) | keywords
        if given != len(values) or values.keys() != set(expected):
            raise self._wrong_parameters(given, expected, "alpha" in named)
        values = {key: as_double(values[key]) for key in expected}
        self._check_arrays(values)
        return values

    def _wrong_parameters(self, given: int, expected: list[str], filters: bool) -> InputError:
        normalisation = self.spec.circuit.normalisation
        under = f" under the {normalisation} normalisation" if filters else ""
        message = (
            f"{type(self).__name__} got {given} parameters, and{under} it takes "
            f"{' and '.join(expected) or 'none'}; give those, then the register"
        )
        if filters and normalisation == "step":
            message += " (a step's threshold is the register's alpha)"
        return InputError(message)

    def _check_arrays(self, values: Mapping[str, Any]) -> None:
        shape_of = {key: tuple(getattr(value, "shape", ())) for key, value in values.items()}
        if "logits" in values:
            check_logits(shape_of.pop("logits"), self.spec.slots)
            if (known := concrete(values["logits"])) is not None and not np.isfinite(known).all():
                raise InputError("logits are not all finite; to exclude a move, set it to -1000")
        shapes = set(shape_of.values()) - {()}
        if len(shapes) > 1 or any(len(shape) > 1 for shape in shapes):
            raise InputError(
                f"{type(self).__name__} got arrays of shapes {sorted(shapes)}; PennyLane "
                "broadcasts along one axis, so give flat arrays of one length, or use twtq.qnode"
            )

    @property
    def ndim_params(self) -> tuple[int, ...]:
        return tuple(2 if name == "logits" else 0 for name in self._names)

    @property
    def resource_params(self) -> dict[str, Any]:
        given = tuple((self.spec.slots,) * axes for axes in self.ndim_params)
        return {**self.hyperparameters, "given": given}

    def __hash__(self) -> int:
        return self.hash

    @property
    def hash(self) -> int:
        """A hash of the whole register and logits. PennyLane's uses only their shortened text."""
        known = [concrete(value) for value in self.data]
        values = [
            id(v) if k is None else k.tobytes() for v, k in zip(self.data, known, strict=True)
        ]
        return hash((self.name, self.wires, *values, *self.hyperparameters.values()))

    @property
    def values(self) -> dict[str, Any]:
        """The stage's parameters by name."""
        return dict(zip(self._names, self.data, strict=True))

    def block(self) -> Block:
        """The stage's gates, on wires 0, 1, and so on."""
        return self.build(guarded(self.values))

    def build(self, values: dict[str, Any]) -> Block:
        """The stage's gates for these parameters. Each stage defines this."""
        raise NotImplementedError

    def decomposition(self) -> list[Any]:
        block = self.block()
        check_unrollable(count(block).gates)
        gates = list(expand(block))
        # Lightning renumbers wires when one is idle, which corrupts adjoint gradients.
        idle = set(range(len(self.wires))).difference(*((g.target, *g.controls) for g in gates))
        labels = self.wires.labels
        return [*(qp.Identity(labels[wire]) for wire in sorted(idle)), *operators(gates, labels)]

    def matrix(self, wire_order: Any = None) -> NoReturn:
        raise qp.exceptions.MatrixUndefinedError(
            f"{self.name} has only a decomposition, from which qp.matrix computes its matrix. In "
            f"place of adjoint_metric_tensor or quantum_fisher, {METRIC_ADVICE}"
        )

    def pow(self, z: float) -> list[Any]:
        """Raise the stage to an integer power, which here, unlike in PennyLane, may be negative."""
        if isinstance(z, int) and z < 0:
            return [qp.adjoint(repeat) for repeat in super().pow(-z)]
        return list(super().pow(z))

    def label(self, decimals: int | None = None, base_label: Any = None, cache: Any = None) -> str:
        return str(super().label(decimals, base_label or self.name, cache))


def check_unrollable(gates: int) -> None:
    """Raise an error if a circuit has too many gates to create a PennyLane operator for each."""
    if gates > MAX_DEVICE_GATES:
        raise TooLargeError(
            f"the circuit unrolls to {min(gates, 10**300):.3g} gates and a gate device accepts at "
            f"most {MAX_DEVICE_GATES:,}",
            advice="use fewer rounds or jobs",
        )
