"""results.csv: one row a run, one column a quantity."""

import csv
import json
from collections.abc import Iterable
from io import TextIOWrapper
from pathlib import Path
from typing import Any

from twtq_pl.api.result import FIGURES
from twtq_pl.settings import LISTS, QAOA, Settings
from twtq_pl.studies.atomic import replacing
from twtq_pl.studies.records import Run

RENAMED = {"alpha": "alpha_given", "beta": "beta_given", "acceptance": "acceptance_target"}
"""The settings whose names are taken by what a run measures."""

_RESULTS = (
    *("cost", "optimal", "alpha", "beta", *FIGURES),
    *("oracle_calls", "oracle_calls_to_best", "shots_used", "qubits"),
)
_ADDED = ("guide", "move", "spread", "logits", "job_ids", *QAOA)
"""Columns keep their places, so those of each later release go at the end."""
COLUMNS = (
    *("id", "instance", "jobs", "task", "status", *_RESULTS, "share_of_limit", "start_cost"),
    *("stopped", "optimum", *(f"{name}_{end}" for name in FIGURES for end in ("low", "high"))),
    *("tardiness_factor", "due_date_range", "instance_seed", "time_unit"),
    *(RENAMED.get(name, name) for name in Settings.model_fields if name not in _ADDED),
    *("run_seed", "sequence", "error", *_ADDED),
)
_LONGEST_CELL = 32_000
"""Excel breaks the row at a longer one."""


def row_of(run: Run) -> dict[str, Any]:
    settings = run.settings.model_dump(mode="json")
    row = {RENAMED.get(name, name): value for name, value in settings.items()} | run.recipe
    row |= {
        "id": run.id,
        "instance": run.instance,
        "jobs": len(run.jobs.names),
        "time_unit": run.jobs.time_unit,
        "task": run.task,
        "status": "failed" if run.error else "done",
        **{name: _as_json(settings[name] or None) for name in ("device_options", *LISTS)},
        "error": run.error,
    }
    if result := run.result:
        row |= {name: getattr(result, name) for name in _RESULTS}
        for name, (low, high) in (result.intervals or {}).items():
            row |= {f"{name}_low": low, f"{name}_high": high}
        row |= {
            "share_of_limit": result.tuning and result.tuning.share_of_limit,
            "start_cost": result.search and result.search.start_cost,
            "stopped": result.search and result.search.stopped,
            "optimum": result.baselines.get("optimum"),
            **{name: _as_json(getattr(result, name)) for name in LISTS},
            "job_ids": _as_json(result.job_ids or None),
            "run_seed": result.settings.seed,
            "sequence": _as_json(result.sequence),
        }
    return row


def write_table(path: Path, runs: Iterable[Run]) -> None:
    with replacing(path) as file:
        # Without the byte-order mark, Excel would misread names.
        text = TextIOWrapper(file, "utf-8-sig", "backslashreplace", newline="")
        writer = csv.writer(text)
        writer.writerow(COLUMNS)
        for row in map(row_of, runs):
            writer.writerow(_inert(row.get(name), row["id"]) for name in COLUMNS)
        text.detach()


def _as_json(value: Any) -> str | None:
    """A spreadsheet that splits at semicolons must not find a formula after one."""
    return None if value is None else json.dumps(value, ensure_ascii=False).replace(";", r"\u003b")


def _inert(value: Any, run_id: str) -> Any:
    if not isinstance(value, str):
        return value
    if len(value) > _LONGEST_CELL:
        return f"see runs/{run_id}.json"
    return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
