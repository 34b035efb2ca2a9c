"""One row of a dry run."""

from typing import Literal

from twtq_pl.records.histories import Frozen

Purpose = Literal["tuning", "figures", "sampling", "search"]


class Submission(Frozen):
    """An upper bound on what a run would submit to one device for one purpose."""

    purpose: Purpose
    """What the circuits are for. The value "figures" means computing exact metrics."""
    device: str
    circuits: int | None
    """How many circuits; None where only the time limit bounds their number."""
    shots: int | None
    """The shots of all those circuits: 0 for exact metrics, and None where `circuits` is None."""
    qubits: int | None
    """None for a user's method, whose circuits are not known beforehand."""
    toffolis: int | None
    """This count and the next two are for one circuit with all-to-all connectivity. They are None
    on a device that runs no gates."""
    rotations: int | None
    two_qubit_gates: int | None
    routed_two_qubit_gates: int | None = None
    """The approximate count after compiling to the machine's coupling map, if known offline."""
    warning: str | None = None
    """Set if the circuit is unknown, too large for the provider, or too deep to beat a guess."""
    depth: int | None = None
    """The layers of gates in one circuit before routing, if it is small enough to expand."""
