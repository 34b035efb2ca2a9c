"""The circuit's stages as PennyLane operations.

Gate devices decompose them; this package's own devices evaluate them directly.
"""

from numbers import Integral
from typing import Any, ClassVar

import numpy as np

from twtq_pl.circuits.ansatz import Parameters, Qaoa
from twtq_pl.circuits.cost_phase import amplification, cost_phase
from twtq_pl.circuits.preparation import prepare
from twtq_pl.circuits.qaoa import cost_layer, mixer_layer
from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.errors import InputError
from twtq_pl.gates.blocks import Block
from twtq_pl.limits import MAX_ROUNDS
from twtq_pl.ops.register import BaseRegister, wire_range
from twtq_pl.ops.stage import Stage


class Prepare(Stage):
    """Steps 1 to 6: |0⟩ → Σ|schedule⟩/√M!, or the state that the register's `preparation` selects.

    Args:
        logits: For the guided preparation, an M × M array to train. It is optional.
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
        return prepare(self.spec, **values)


class CostPhase(Stage):
    """Steps 7 to 9: |x⟩|0⟩ → |x⟩(cos Δ|0⟩ + i·sin Δ|1⟩) on each control, with Δ = π·Fn(x)/2.

    Call it as `CostPhase(alpha, beta, register)`, or `CostPhase(register)` under a normalisation
    that has no parameters.

    Args:
        alpha: The sigmoid's midpoint: a number, or a flat array to broadcast.
        beta: The sigmoid's steepness: a number, or a flat array to broadcast.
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
        self.spec.check_filter()

    def build(self, values: dict[str, Any]) -> Block:
        return cost_phase(self.spec, Parameters(**values))


class Amplify(Stage):
    """Amplitude amplification: in sin θ|accepted⟩ + cos θ|rejected⟩, θ → (2·rounds + 1)θ.

    Call it as `Amplify(alpha, beta, register, rounds=1)`. It reflects about the state that
    `Prepare` and `CostPhase` make, so give it their parameters.

    Args:
        alpha: The sigmoid's midpoint, as given to `CostPhase`.
        beta: The sigmoid's steepness, as given to `CostPhase`.
        logits: The logits given to `Prepare`, if any.
        register: A `Register`.
        rounds: The number of rounds of amplitude amplification.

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
            raise InputError(f"rounds is {rounds!r}; use an integer from 0 to {MAX_ROUNDS:.0e}")
        named = {"alpha": alpha, "beta": beta, "logits": logits}
        super().__init__(arguments, named, register, wires, rounds=int(rounds))
        self.spec.check_filter()

    def build(self, values: dict[str, Any]) -> Block:
        return amplification(self.spec, Parameters(**values), self.hyperparameters["rounds"])


class CostLayer(Stage):
    """QAOA's e^{−iγF}. It borrows the register's first control wire, and leaves it at 0.

    Args:
        gamma: The angle per cost unit: a number, or a flat array to broadcast.
        register: A `Register`.

    >>> register = twtq.Register(twtq.Instance([12, 8, 15, 9], [4, 5, 3, 5], [16, 26, 25, 27]))
    >>> @qp.qnode(qp.device("twtq.spectrum"))
    ... def mean(gammas, deltas):
    ...     twtq.Prepare(register)
    ...     for gamma, delta in zip(gammas, deltas):
    ...         twtq.CostLayer(gamma, register)
    ...         twtq.MixerLayer(delta, register)
    ...     return qp.expval(register.cost_observable())
    >>> round(float(mean([0.02, 0.035], [-2, -1])), 6)
    85.147054
    """

    def __init__(
        self,
        *arguments: Any,
        gamma: Any = None,
        register: BaseRegister | None = None,
        wires: Any = None,
    ) -> None:
        super().__init__(arguments, {"gamma": gamma}, register, wires)
        self.spec.check_cost_layer()

    def build(self, values: dict[str, Any]) -> Block:
        return cost_layer(self.spec, **values)


class MixerLayer(Stage):
    """QAOA's mixer, as chosen by the register's setting `mixer`.

    The grover mixer is e^{−iδ|s⟩⟨s|}, where |s⟩ is what `Prepare` makes. The swap mixer is
    e^{−iδ·SWAP} on the slots 0-1, 2-3, … and then on 1-2, 3-4, …. Both borrow the register's first
    control wire, and leave it at 0. The x mixer is e^{−iδX} on each schedule wire. A function is
    called as `mixer(delta, schedule_wires)`.

    Args:
        delta: The angle: a number, or a flat array to broadcast.
        logits: The logits given to `Prepare`, if any. Only the grover mixer depends on them.
        register: A `Register`.

    >>> twtq.MixerLayer(-2.0, twtq.Register(twtq.random_instance(3))).parameters
    [-2.0]
    """

    def __init__(
        self,
        *arguments: Any,
        delta: Any = None,
        logits: Any = None,
        register: BaseRegister | None = None,
        wires: Any = None,
    ) -> None:
        super().__init__(arguments, {"delta": delta, "logits": logits}, register, wires)

    def build(self, values: dict[str, Any]) -> Block:
        return mixer_layer(self.spec, **values)


def stages(
    spec: CircuitSpec,
    parameters: Parameters,
    rounds: int,
    wires: Any = None,
    reusable: bool = False,
) -> list[Stage]:
    """The stages of the whole circuit, in order. Inside a QNode this applies them.

    Set `reusable` if they go into a tape that the user may run again.
    """
    register = BaseRegister.of(
        spec, wire_range(spec.wires.total) if wires is None else wires, reusable
    )
    made: list[Stage] = [Prepare(parameters.logits, register)]
    if isinstance(spec.ansatz, Qaoa):
        for layer in range(spec.ansatz.layers):
            made.append(CostLayer(parameters.gammas[layer], register))
            made.append(MixerLayer(parameters.deltas[layer], parameters.logits, register))
    else:
        made.append(CostPhase(parameters.alpha, parameters.beta, register))
    if rounds:
        made.append(
            Amplify(parameters.alpha, parameters.beta, parameters.logits, register, rounds=rounds)
        )
    return made
