"""The shots and submissions of one run so far, and the limit on them."""

from dataclasses import dataclass, field
from typing import NamedTuple

from twtq_pl.errors import LimitError
from twtq_pl.records.ledger import Ledger
from twtq_pl.records.submission import SubmissionRecord


class BudgetError(LimitError):
    """More shots would exceed `shot_budget`. A search catches this and returns its best so far."""


class Account(NamedTuple):
    """Where one run of a study records its purchases."""

    ledger: Ledger
    run: str
    """The run's id."""
    key: str
    """The run's purchase key: a hash of only those settings that its counts depend on."""
    limit: int | None
    """The maximum number of shots in the ledger, summed over all runs."""
    resubmit: bool
    """Whether the user has asked to buy again what may already have been bought."""


@dataclass
class Budget:
    """The shots and submissions of one run. A run outside a study has no `account` or ledger."""

    limit: int | None
    """The maximum number of shots that this run may use."""
    account: Account | None = None
    used: int = 0
    """The shots on all devices, whether they ran now or were replayed from the ledger."""
    waited: float = 0.0
    """The seconds spent on paid devices and in their queues."""
    job_ids: list[str] = field(default_factory=list)
    """The provider's id of every submission, whether or not it has given counts."""
    submissions: list[SubmissionRecord] = field(default_factory=list)
    """The submissions that have given counts, in order: paid ones, or those to a fake machine."""
    warnings: list[str] = field(default_factory=list)
    """The warnings that a provider's SDK has raised."""
    notes: list[str] = field(default_factory=list)
    """Notes on what the devices did, to include in the result."""

    def check(self, shots: int) -> None:
        """Raise `BudgetError` if these shots would exceed this run's limit."""
        _check(shots, self.used, self.limit, "")

    def check_ledger(self, shots: int) -> None:
        """Raise `BudgetError` if these shots would exceed the ledger's limit."""
        if self.account:
            spent = self.account.ledger.spent().total()
            _check(shots, spent, self.account.limit, f" in {self.account.ledger.path}")

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)


def _check(shots: int, spent: int, limit: int | None, where: str) -> None:
    if limit is not None and spent + shots > limit:
        raise BudgetError(
            f"{shots:,} more shots after {spent:,}{where} would exceed shot_budget {limit:,}; "
            "raise it"
        )
