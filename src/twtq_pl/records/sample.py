"""One distinct reading of a circuit, as a result or a method sees it."""

from twtq_pl.records.histories import Amount, Frozen


class Sample(Frozen):
    """One distinct reading of a sampled circuit."""

    sequence: tuple[str, ...] | None
    """The job names in order, or null if the reading is not a schedule."""
    cost: Amount | None
    """The schedule's cost, or null if the reading is not a schedule."""
    accepted: bool
    """Whether every control read 0."""
    count: int
    """How many shots gave this reading."""
