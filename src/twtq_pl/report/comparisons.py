"""Paired tests between a sweep's cases, and how each case's calls grow with M!."""

from collections.abc import Iterator, Sequence
from math import lgamma
from typing import Any

import numpy as np
from scipy.special import bdtr

from twtq_pl.common.arrays import Floats
from twtq_pl.report.statistics import CALLS, CallsDistribution, Row, grouped, takes_part
from twtq_pl.results.estimates import TAIL

_RESAMPLES = 2000
_FEWEST_SIZES, _FEWEST_INSTANCES = 3, 6


def sign_test(wins: int, losses: int) -> float:
    """Return the two-sided p-value of the exact sign test. Ties are left out."""
    return (
        min(2 * float(bdtr(min(wins, losses), wins + losses, 0.5)), 1.0) if wins + losses else 1.0
    )


def holm(p_values: Sequence[float]) -> list[float]:
    """Return the p-values with Holm's correction for testing them all."""
    ranking, adjusted = np.argsort(p_values), np.empty(len(p_values))
    scaled = np.array(p_values)[ranking] * np.arange(len(p_values), 0, -1)
    adjusted[ranking] = np.minimum(np.maximum.accumulate(scaled), 1)
    return [*map(float, adjusted)]


def calls_by_instance(rows: Sequence[Row]) -> dict[str, float]:
    """Return each instance's median calls to the optimum, in which a miss is infinite."""
    by_instance = grouped([row for row in rows if takes_part(row, CALLS)], ["instance"])
    return {name: CallsDistribution(own).quantile(0.5) for (name,), own in by_instance.items()}


def comparisons(
    rows: Sequence[Row], key: str, first: str, others: Sequence[str]
) -> list[dict[str, Any]]:
    """Return the rows of comparisons.csv: each value of column `key` against the `first`.

    Each job count, and each combination of values in the columns `others`, is compared apart.
    """
    found = []
    for (jobs, *point), own in grouped(rows, ["jobs", *others]).items():
        calls = {case: calls_by_instance(runs) for (case,), runs in grouped(own, [key]).items()}
        baseline = calls.pop(first, {})
        for case, mine in calls.items():
            if not (shared := [name for name in mine if name in baseline]):
                continue
            new, old = np.array([(mine[name], baseline[name]) for name in shared]).T
            wins, losses = int((new < old).sum()), int((new > old).sum())
            with np.errstate(all="ignore"):
                ratio = float(np.median(np.where(new == old, 1, new / old)))
            counts = {"wins": wins, "ties": len(shared) - wins - losses, "losses": losses}
            found.append(
                {"case": case, "baseline": first, "jobs": jobs, **counts, "ratio": ratio}
                | {"p_value": sign_test(wins, losses), "p_holm": 1.0}
                | dict(zip(others, point, strict=True))
            )
    for row, adjusted in zip(found, holm([row["p_value"] for row in found]), strict=True):
        row["p_holm"] = adjusted
    place = {case: at for at, (case,) in enumerate(grouped(rows, [key]))}
    return sorted(found, key=lambda row: (place[row["case"]], row["jobs"]))


def exponents(rows: Sequence[Row], keys: Sequence[str]) -> Iterator[dict[str, Any]]:
    """Yield the exponent of each combination of values in `keys` whose calls grow with M!."""
    for values, own in grouped(rows, keys).items():
        by_size = {
            jobs: calls_by_instance(runs) for (jobs,), runs in grouped(own, ["jobs"]).items()
        }
        fit = fitted_exponent({jobs: np.array([*one.values()]) for jobs, one in by_size.items()})
        if fit and fit["low"] > 0:
            yield dict(zip(keys, values, strict=True)) | fit


def fitted_exponent(calls: dict[int, Floats]) -> dict[str, Any] | None:
    """Fit the median calls at each job count M to a power of M!, by least squares on logarithms.

    The 95% interval comes from resampling each size's instances. A size is left out if over 1% of
    its resampled medians are 0 or infinite.
    """
    rng, logs = np.random.default_rng(0), {}
    for jobs, own in sorted(calls.items()):
        if len(own) >= _FEWEST_INSTANCES:
            samples = np.vstack([own, rng.choice(own, (_RESAMPLES, len(own)))])
            with np.errstate(divide="ignore"):
                medians = np.log(np.median(samples, axis=1))
            if np.isfinite(medians[0]) and np.isfinite(medians).mean() >= 0.99:
                logs[jobs] = medians
    if len(logs) < _FEWEST_SIZES:
        return None
    table = np.array([*logs.values()])
    slopes = np.polyfit(
        [lgamma(jobs + 1) for jobs in logs], table[:, np.isfinite(table).all(axis=0)], 1
    )[0]
    low, high = np.quantile(slopes[1:], [TAIL, 1 - TAIL])
    sizes = {
        "jobs": f"{min(logs)} to {max(logs)}",
        "samples": sum(len(calls[jobs]) for jobs in logs),
    }
    return {"value": float(slopes[0]), "low": float(low), "high": float(high), **sizes}
