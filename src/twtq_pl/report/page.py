"""Writing report.html from the stored results alone."""

import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader

from twtq_pl.common.text import number, printable
from twtq_pl.errors import InputError, suggestion
from twtq_pl.report.exports import write_exports
from twtq_pl.report.figures import (
    RECIPE_COLUMNS,
    NamedFigure,
    run_figures,
    save,
    sweep_figures,
    training_figures,
)
from twtq_pl.report.latex import captions_text
from twtq_pl.report.references import scored_rows
from twtq_pl.report.statistics import CALLS, Row
from twtq_pl.report.tables import SweepTable, sweep_tables
from twtq_pl.results.summary import Listing, facts, listings, training_facts
from twtq_pl.studies.atomic import write_text
from twtq_pl.studies.records import Manifest, Run
from twtq_pl.studies.scores import SUCCESS
from twtq_pl.studies.store import Store
from twtq_pl.studies.table import RENAMED

_RUNS_IN_FULL = 3
"""A study of up to this many runs shows each one's tables and figures."""
_TABLE_ROWS = 1000
_TRAININGS_SHOWN = 12
_MEASURED = (
    *("cost", "optimal", "reached", "gap", CALLS, "expected_cost", "expected_gap"),
    *("approximation_ratio", "mitigated_expected_cost"),
    *("p_optimal", "acceptance", "feasible", "success_probability", "calls_to_solution"),
)
_RECIPE = (*RECIPE_COLUMNS, "instance_seed")
_KEPT = {
    *("id", "instance", "seed", "objective", "time_unit", "error", *_RECIPE, *_MEASURED),
    *("reference_kind", "oracle_calls", "guesses", "guess_chance", "classical", "scale"),
    *("tuning_counted", "call_budget", "case", "method", *SUCCESS),
    *(f"{name}_{end}" for name in _MEASURED for end in ("low", "high")),
}
"""The columns kept in memory for every run, in addition to the swept ones."""


def write_report(folder: str | PathLike[str], run: str | None = None) -> Path:
    """Draw the folder's study as report.html, with each figure as PNG and PDF under figures/.

    A sweep also gets summary.csv, comparisons.csv, and its tables as LaTeX under tables/.

    Args:
        folder: Where `run_study` stored its runs.
        run: The id of one run, to draw in full in a folder of that name.

    >>> config = {"instances": {"generate": {"jobs": [3, 4]}}, "start": "random"}
    >>> sweep = twtq.run_study(config, "small")
    >>> twtq.write_report("small", twtq.load_runs("small")[0].id).name
    'report.html'
    """
    return draw_report(folder, run)[0]


def draw_report(
    folder: str | PathLike[str], run: str | None = None
) -> tuple[Path, SweepTable | None, list[str]]:
    """Write the report, and return its path, the table of calls and notes on published costs."""
    store = Store(folder)
    manifest, out = store.manifest(), store.folder
    if run is not None:
        if run not in store.ids():
            raise InputError(f"{folder} holds no run {run!r}; {suggestion(run, store.ids()[:9])}")
        manifest = Manifest(name=run, swept=(), runs={run: manifest.runs.get(run, "")})
        out = out / run
    swept = [RENAMED.get(key, key) for key in manifest.swept]
    kept = {*_KEPT, *swept}
    rows, versions, caveats, contradictions = [], set(), dict[str, None](), dict[str, None]()
    for stored, row in scored_rows(partial(store.runs, manifest)):
        rows.append({key: value for key, value in row.items() if key in kept})
        notes = manifest.labels.get(stored.id, {}).get("notes", ())
        caveats |= dict.fromkeys(f"{stored.instance}: {note}" for note in notes)
        if row["contradiction"]:
            contradictions[
                f"{stored.instance}, {stored.settings.objective}: {row['contradiction']}"
            ] = None
        versions.add(", ".join(f"{name} {version}" for name, version in stored.versions.items()))
    swept = _varying(rows, swept)
    tables = sweep_tables(rows, swept, manifest.cases) if len(rows) > 1 else []
    gallery = _Gallery(out / "figures")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # such as matplotlib's on a flat range
        in_full = store.runs(manifest) if len(rows) <= _RUNS_IN_FULL else ()
        sections = [
            _section(one, gallery, f"{one.id}-" if len(rows) > 1 else "") for one in in_full
        ]
        pictures = gallery.add(sweep_figures(rows, swept), leads=True) if len(rows) > 1 else []
        trainings = [
            (case or name, training_facts(one), gallery.add(training_figures(one), f"{name}-"))
            for name, case in list(manifest.trainings.items())[:_TRAININGS_SHOWN]
            if (one := store.training(name))
        ]
    gallery.finish()
    write_exports(out, gallery.values, tables)
    environment = Environment(
        loader=PackageLoader("twtq_pl.report"), autoescape=True, finalize=_printable
    )
    page = environment.get_template("page.html").render(
        name=manifest.name,
        total=len(manifest.runs),
        failed=sum(row["error"] is not None and row.get("reached") is None for row in rows),
        missing=len(manifest.runs) - len({row["id"] for row in rows}),
        caveats=[*contradictions, *(caveats if len(rows) > _RUNS_IN_FULL else ())][:_TABLE_ROWS],
        lead=(lead := next((one for one in pictures if one[1]), None)),
        pictures=[one for one in pictures if one is not lead],
        tables=tables,
        table=_table(rows[:_TABLE_ROWS], swept) if len(rows) > 1 else None,
        trainings=trainings,
        more_trainings=max(len(manifest.trainings) - _TRAININGS_SHOWN, 0),
        sections=sections,
        versions=sorted(versions),
    )
    write_text(out / "report.html", page)
    return out / "report.html", tables[0] if tables else None, list(contradictions)


def _printable(value: object) -> object:
    return printable(value) if type(value) is str else value


def _varying(rows: Sequence[Row], settings: list[str]) -> list[str]:
    """Return the columns that vary among these settings, the objective and the instance."""
    generated = all("instance_seed" in row for row in rows)
    keys = [*(_RECIPE if generated else ["instance"]), *settings, "objective"]
    return [key for key in dict.fromkeys(keys) if len({row.get(key) for row in rows}) > 1]


def _table(rows: Sequence[Row], swept: list[str]) -> Listing:
    measured = [key for key in (*_MEASURED, "error") if any(r.get(key) is not None for r in rows)]
    if any(row["classical"] for row in rows):
        measured.insert(0, "classical")
    columns = ["id", *swept, *measured]
    return Listing(columns, [[_cell(row.get(key), key) for key in columns] for row in rows])


def _cell(value: str | float | None, key: str) -> str:
    if isinstance(value, str | bool):
        return str(value)
    return "" if value is None else number(value, 15 if key == "cost" else 6)


class _Gallery:
    """The figures folder. It tracks its files, so that an earlier study's figures are removed."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._index = folder / ".drawn"
        self._captions: dict[str, str] = {}
        self.values: list[dict[str, Any]] = []
        """The rows of summary.csv for the figures so far."""

    def add(
        self, figures: Iterable[NamedFigure], prefix: str = "", leads: bool = False
    ) -> list[tuple[str, str]]:
        """Save the figures, and return the caption and base-64 PNG of each that the page shows.

        The PNG is empty for a figure that could not be drawn. If the first figure `leads` the page,
        it is shown even if another repeats it.
        """
        pictures = []
        for drawn in figures:
            png = ""
            if drawn.figure is not None:
                self._captions[name := prefix + drawn.name] = drawn.caption
                png = save(drawn.figure, self._folder, name)
                self.values += [{"source": f"figures/{name}", **one} for one in drawn.values]
            if leads or not drawn.repeats:
                pictures.append((drawn.caption, png))
            leads &= not png
        return pictures

    def finish(self) -> None:
        """Write the captions, and delete the figures that only an earlier report drew."""
        captioned = (one for one in self._captions.items() if one[1])
        write_text(self._folder / "captions.tex", captions_text(captioned))
        with suppress(OSError, ValueError):
            for name in set(self._index.read_text().split()) - set(self._captions):
                for kind in ("png", "pdf"):
                    (self._folder / f"{Path(name).name}.{kind}").unlink(missing_ok=True)
        write_text(self._index, "\n".join(self._captions))


def _section(run: Run, gallery: _Gallery, prefix: str) -> dict[str, object]:
    """Return the template's data for one run. The names of its figures start with `prefix`."""
    chosen = run.settings.changed()
    section: dict[str, object] = {
        "run": run,
        "settings": ", ".join(f"{k}: {v}" for k, v in chosen.items()),
    }
    if run.result is None:
        return section
    return section | {
        "facts": facts(run.result, run.settings.seed),
        "listings": listings(run.result),
        "pictures": gallery.add(run_figures(run.result), prefix),
    }
