"""results.csv, which has a row for each run and a column for each setting and result."""

import csv
import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from io import TextIOWrapper
from os import PathLike
from pathlib import Path
from typing import Any

from twtq_pl.results.fields import METRICS, MITIGATED
from twtq_pl.results.result import Result
from twtq_pl.results.summary import tuning_is_uncounted
from twtq_pl.settings.models import SETTINGS
from twtq_pl.settings.names import LISTS, QAOA
from twtq_pl.settings.resolving import is_classical
from twtq_pl.studies.atomic import replacing
from twtq_pl.studies.records import Manifest, Run
from twtq_pl.studies.scores import SCORES, SUCCESS, Evidence, problem_of, scores
from twtq_pl.studies.store import Store

RENAMED = {"alpha": "alpha_given", "beta": "beta_given", "acceptance": "acceptance_target"}
"""Column names for the settings that have the same name as a result."""

_RESULTS = (
    *("cost", "optimal", "alpha", "beta", *METRICS),
    *("oracle_calls", "oracle_calls_to_best", "shots_used", "qubits"),
)
_OF_NEIGHBOURHOOD = ("approximation_ratio", "cheaper_than_guide")
_STANDARD = ("standard_alpha", "standard_beta")
_ADDED = (
    "guide",
    "move",
    "spread",
    "logits",
    "job_ids",
    *QAOA,
    "case",
    *SCORES,
    "target_cost",
    "minimise",
    "mixer",
    "setup_severity",
    "release_range",
    "follow",
    "classical",
    "method_options",
    "extensions",
    "lower_bound",
    "check_effort",
    "scale",
    *_STANDARD,
    "cvar",
    *SUCCESS,
    "tuning_counted",
    "guess_chance",
    "notes",
    "loss",
    "extension_options",
    *("approximation_ratio", "approximation_ratio_low", "approximation_ratio_high"),
    "cheaper_than_guide",
    "mitigation",
    *(f"mitigated_{name}{end}" for name in MITIGATED for end in ("", "_low", "_high")),
    "call_budget",
)
"""Column positions never change, so new columns are added at the end."""
COLUMNS = (
    *("id", "instance", "jobs", "task", "status", *_RESULTS, "share_of_limit", "start_cost"),
    *("stopped", "optimum", *(f"{name}_{end}" for name in METRICS for end in ("low", "high"))),
    *("tardiness_factor", "due_date_range", "instance_seed", "time_unit"),
    *(RENAMED.get(name, name) for name in SETTINGS if name not in _ADDED),
    *("run_seed", "sequence", "error", *_ADDED),
)
_AS_JSON = ("device_options", "method_options", "extension_options", *LISTS)
_LONGEST_CELL = 32_000
"""The maximum length of a cell. Excel breaks the row at a longer one."""


def load_rows(folder: str | PathLike[str]) -> list[dict[str, Any]]:
    """Load the rows of a folder's results.csv as dicts, ready for `pandas.DataFrame`.

    Each also has `seconds`, the time that the run took.

    Args:
        folder: Where `run_study` stored its runs.

    >>> sweep = twtq.run_study({"instances": {"generate": {"jobs": [3, 4]}}}, "small")
    >>> [(row["jobs"], row["gap"], row["seconds"] > 0) for row in twtq.load_rows("small")]
    [(3, 0.0, True), (4, 0.0, True)]
    """
    store = Store(folder)
    rows = rows_of(partial(store.runs, store.manifest()))
    return [{name: row.get(name) for name in (*COLUMNS, "seconds")} for _, row in rows]


def rows_of(runs: Callable[[], Iterable[Run]]) -> Iterator[tuple[Run, dict[str, Any]]]:
    """Yield each run and its row, scored against the best reference cost for its problem.

    `runs` is called twice, so that the runs need not all be in memory.
    """
    evidence = defaultdict[str, Evidence](Evidence)
    for run in runs():
        problem = problem_of(run)
        evidence[problem] = evidence[problem].with_run(run)
    for run in runs():
        row, known = _row_of(run), evidence[problem_of(run)].with_run(run)
        notes = [*(run.result.notes if run.result else ()), *filter(None, [known.contradiction])]
        row |= {"notes": _as_json(notes or None), "contradiction": known.contradiction}
        if run.result and known.reference:
            row |= scores(run.result, known.reference)
        yield run, row


def _row_of(run: Run) -> dict[str, Any]:
    """Return one run's settings and results, keyed by column of results.csv."""
    settings = run.settings.model_dump(mode="json")
    row = {RENAMED.get(name, name): value for name, value in settings.items()} | run.recipe
    row |= {
        "id": run.id,
        "instance": run.instance,
        "jobs": len(run.jobs.names),
        "time_unit": run.jobs.time_unit,
        "task": run.task,
        "status": "failed" if run.error else "done",
        **{name: _as_json(settings[name] or None) for name in _AS_JSON},
        "extensions": _as_json(
            {k: one["hash"] for k, one in settings["extensions"].items()} or None
        ),
        "error": run.error,
        "case": run.case,
        "seconds": run.seconds,
    }
    if result := run.result:
        row |= {name: getattr(result, name) for name in (*_RESULTS, *_STANDARD)}
        for name, (low, high) in (result.intervals or {}).items():
            row |= {f"{name}_low": low, f"{name}_high": high}
        row |= {
            "share_of_limit": result.tuning and result.tuning.share_of_limit,
            "start_cost": result.search and result.search.start_cost,
            "stopped": result.search and result.search.stopped,
            "optimum": result.baselines.get("optimum"),
            "lower_bound": result.lower_bound,
            "guess_chance": result.guess_chance,
            **{name: getattr(result.neighbourhood, name, None) for name in _OF_NEIGHBOURHOOD},
            "tuning_counted": not tuning_is_uncounted(result),
            **{name: _as_json(getattr(result, name)) for name in LISTS if name != "mitigation"},
            **_mitigated(result),
            "job_ids": _as_json(result.job_ids or None),
            "run_seed": result.settings.seed,
            "sequence": _as_json(result.sequence),
        }
    row["classical"] = is_classical(run.settings, run.task)
    if row["classical"]:  # it has no circuit, though these settings have their defaults
        row |= dict.fromkeys(
            ("device", "qubits", "encoding", "preparation", "normalisation", "oracle")
        )
    return row


def _mitigated(result: Result) -> dict[str, float | None]:
    """Return the columns of the mitigated metrics and their intervals."""
    row = {f"mitigated_{name}": getattr(result.mitigated, name, None) for name in MITIGATED}
    for name, (low, high) in result.mitigated.intervals.items() if result.mitigated else ():
        row |= {f"mitigated_{name}_low": low, f"mitigated_{name}_high": high}
    return row


def write_table(store: Store, manifest: Manifest) -> None:
    """Write results.csv. It leaves out the seconds, so that the same runs give the same file."""
    rows = (row for _, row in rows_of(partial(store.runs, manifest)))
    write_csv(store.folder / "results.csv", COLUMNS, rows)


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> None:
    """Write a CSV file in which every text stays text in a spreadsheet."""
    with replacing(path) as file:
        # Without the byte-order mark, Excel would misread names.
        text = TextIOWrapper(file, "utf-8-sig", "backslashreplace", newline="")
        writer = csv.writer(text)
        writer.writerow(columns)
        for row in rows:
            writer.writerow(_spreadsheet_safe(row.get(name), row.get("id")) for name in columns)
        text.detach()


def _as_json(value: object) -> str | None:
    """Encode a value as JSON, escaping semicolons, which some spreadsheets treat as separators."""
    return None if value is None else json.dumps(value, ensure_ascii=False).replace(";", r"\u003b")


def _spreadsheet_safe(value: object, run_id: str | None) -> object:
    """Escape a value that a spreadsheet would run as a formula, and replace an overlong one."""
    if not isinstance(value, str):
        return value
    if len(value) > _LONGEST_CELL and run_id:
        return f"see runs/{run_id}.json"
    return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
