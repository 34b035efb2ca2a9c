"""What follows the preparation: the cost filter or QAOA's layers, and their parameters."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from twtq_pl.problem.standard_units import StandardUnits
from twtq_pl.settings.circuit_tables import NORMALISATIONS
from twtq_pl.settings.models import Settings


class Parameters(NamedTuple):
    """Each parameter may be traced by autograd, JAX or torch, and is None if it is not in use."""

    alpha: Any = None
    """The filter's midpoint in cost units: a number, or a flat array to broadcast."""
    beta: Any = None
    """The filter's steepness per cost unit, shaped like `alpha`."""
    logits: Any = None
    """An M × M array that replaces the guided preparation's own probabilities of each move."""
    gammas: Any = None
    """QAOA's cost angles, one for each layer."""
    deltas: Any = None
    """QAOA's mixer angles, one for each layer."""

    def in_cost_units(self, units: StandardUnits | None) -> "Parameters":
        """These parameters converted from `units`, which is None if they are in cost units."""
        if units is None:
            return self
        return self._replace(**units.to_cost_units(self.alpha, self.beta, self.gammas))

    @property
    def alpha_beta(self) -> tuple[Any, ...]:
        """α and β, or an empty tuple for a circuit whose filter has none to train."""
        return () if self.beta is None else (self.alpha, self.beta)


@dataclass(frozen=True)
class Filter:
    """The cost phase U_c± on control qubits, and any amplification of the accepted shots."""

    threshold: int | None = None
    """Under the step normalisation, exactly the costs below this pass. It is in cost steps."""
    function: Callable[..., Any] | None = None
    """A user's own normalisation."""

    filters = True
    """Whether control qubits are measured to accept or reject each shot."""

    def calls_per_shot(self, controls: int, rounds: int) -> int:
        """How many times one shot applies the cost oracle or its inverse."""
        return controls * (2 * rounds + 1)

    def reflections(self, rounds: int) -> int:
        """The number of reflections about a prepared state, given the amplification rounds."""
        return rounds

    def parameters(self, settings: Settings, unset: float | None = None) -> Parameters:
        """The trainable parameters from the settings, with `unset` for any that are missing."""
        if not NORMALISATIONS[settings.normalisation].trainable:  # a step's α is not trainable
            return Parameters()
        return Parameters(
            alpha=unset if settings.alpha is None else settings.alpha,
            beta=unset if settings.beta is None else settings.beta,
        )


@dataclass(frozen=True)
class Qaoa:
    """Alternating cost and mixer layers. The first control wire only carries their phases."""

    layers: int

    filters = False

    def calls_per_shot(self, controls: int, rounds: int) -> int:
        return self.layers

    def reflections(self, rounds: int) -> int:
        return self.layers

    def parameters(self, settings: Settings, unset: float | None = None) -> Parameters:
        filled = None if unset is None else (unset,) * self.layers
        return Parameters(gammas=settings.gammas or filled, deltas=settings.deltas or filled)


Ansatz: TypeAlias = Filter | Qaoa
"""The part of a circuit that favours low-cost schedules. Both classes have the same methods."""
