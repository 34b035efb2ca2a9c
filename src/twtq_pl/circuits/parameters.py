"""The trainable parameters of a circuit."""

from typing import Any, NamedTuple

from twtq_pl.problem.standard_units import StandardUnits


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
