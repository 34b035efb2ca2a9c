"""The `Result` class, which `simulate`, `tune` and `solve` return."""

import reprlib
from collections.abc import Iterator

from twtq_pl.common.text import html_table
from twtq_pl.results.fields import METRICS, ResultFields
from twtq_pl.results.summary import facts, listings


class Result(ResultFields):
    """The outcome of one run. A field that the task does not produce is None.

    Besides the fields below, `success_probability` is the probability that a shot is both accepted
    and optimal, and `calls_per_shot` is the number of oracle calls that the shot takes.

    Args:
        sequence, schedule, cost, optimal: The best schedule found, as job names and as a
            timetable, with its cost and whether a classical check proved it optimal.
        lower_bound: The lower bound on the optimum that the check proved.
        alpha, beta, acceptance, feasible, expected_cost, p_optimal: The filter's parameters and
            the circuit's four metrics.
        guide, logits: The guided preparation's schedule, and its trained or given logits.
        gammas, deltas: QAOA's angles, one of each per layer.
        intervals, counts, distribution: The metrics' 95% intervals, the counts of shots, and the
            distribution of costs before and after the filter.
        neighbourhood: In the neighbourhood encoding, the approximation ratio and its references.
        mitigated: The metrics after error mitigation, with their intervals.
        samples: A sampled circuit's distinct outcomes with their counts, cheapest first.
        oracle_calls, oracle_calls_to_best, shots_used, job_ids, qubits: The resources used.
        submissions: The record of each submission to a real or a fake machine.
        tuning, search: The history of the tuning and of the search.
        baselines, guess_chance: The costs of classical rules, and the probability that a random
            order is optimal.
        classical, notes: Which parts of the run were classical, and caveats.
        task, settings, time_unit, jobs_hash: What was run, with the seed that was used.

    >>> result = twtq.solve(twtq.Instance([3, 1, 2], [2, 1, 3], [4, 5, 1]), seed=0)
    >>> result.cost, result.optimal, result.model_dump()["sequence"]
    (6, True, ('3', '1', '2'))
    """

    @property
    def standard_alpha(self) -> float | None:
        """The tuned α in standard units, if the run tuned it."""
        return self.tuning.standard_alpha if self.tuning else None

    @property
    def standard_beta(self) -> float | None:
        """The tuned β in standard units, if the run tuned it."""
        return self.tuning.standard_beta if self.tuning else None

    def __repr_args__(self) -> Iterator[tuple[str, object]]:
        """Show only the answer, since the histories run to many pages."""
        metrics = (*METRICS, "success_probability")
        for name in ("task", "cost", "optimal", "alpha", "beta", *metrics, "oracle_calls"):
            if (value := getattr(self, name)) is not None:
                yield name, value
        if self.sequence:
            yield "sequence", _Brief(self.sequence)
        if self.notes:
            yield "notes", _Brief(self.notes)

    def _repr_html_(self) -> str:
        return "".join(html_table(*table) for table in listings(self)) + html_table((), facts(self))


class _Brief(tuple[str, ...]):
    """A tuple of strings with a truncated repr."""

    def __repr__(self) -> str:
        short = reprlib.Repr()
        short.maxtuple, short.maxstring = 8, 60
        return short.repr(tuple(self))
