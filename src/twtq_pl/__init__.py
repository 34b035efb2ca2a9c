"""A quantum algorithm for single-machine total weighted tardiness, on PennyLane.

Names load on first use, so that importing the package does not import PennyLane.
"""

import ast
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # This is the list of public names. "x as x" tells a type checker to export x.
    from twtq_pl.api.circuit import (
        apply_circuit as apply_circuit,
        qnode as qnode,
        resources as resources,
        to_qasm as to_qasm,
    )
    from twtq_pl.api.classical import (
        count_schedules as count_schedules,
        solve_classically as solve_classically,
        to_qubo as to_qubo,
    )
    from twtq_pl.api.extensions import extension as extension
    from twtq_pl.api.physical import physical_estimate as physical_estimate
    from twtq_pl.api.register import Register as Register
    from twtq_pl.api.tasks import (
        dry_run as dry_run,
        simulate as simulate,
        solve as solve,
        tune as tune,
    )
    from twtq_pl.api.training import train as train
    from twtq_pl.errors import (
        DeviceError as DeviceError,
        InputError as InputError,
        LimitError as LimitError,
        NoScheduleError as NoScheduleError,
        TwtqError as TwtqError,
    )
    from twtq_pl.methods.context import SearchContext as SearchContext
    from twtq_pl.ops.building_blocks import (
        grover_search as grover_search,
        trugenberger_filter as trugenberger_filter,
    )
    from twtq_pl.ops.stages import (
        Amplify as Amplify,
        CostLayer as CostLayer,
        CostPhase as CostPhase,
        MixerLayer as MixerLayer,
        Prepare as Prepare,
    )
    from twtq_pl.problem.generator import random_instance as random_instance
    from twtq_pl.problem.instance import Instance as Instance
    from twtq_pl.readers.reading import read_instance as read_instance
    from twtq_pl.report.filter_plots import (
        plot_convergence as plot_convergence,
        plot_distribution as plot_distribution,
        plot_landscape as plot_landscape,
    )
    from twtq_pl.report.gantt import plot_schedule as plot_schedule
    from twtq_pl.report.page import write_report as write_report
    from twtq_pl.report.search_plots import (
        plot_baselines as plot_baselines,
        plot_improvements as plot_improvements,
    )
    from twtq_pl.report.sweep_plots import plot_success as plot_success, plot_sweep as plot_sweep
    from twtq_pl.results.result import Result as Result
    from twtq_pl.results.training import Training as Training
    from twtq_pl.studies.store import load_runs as load_runs
    from twtq_pl.studies.sweep import run_study as run_study
    from twtq_pl.studies.table import load_rows as load_rows


def _public_names() -> dict[str, str]:
    """Read the imports above, which type checkers follow, and return each name's module."""
    tree = ast.parse(Path(__file__).read_text(encoding="utf-8"))
    imports = next(node for node in tree.body if isinstance(node, ast.If)).body
    return {
        alias.name: str(node.module)
        for node in imports
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
    }


_MODULE_OF = _public_names()
__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = value = getattr(import_module(_MODULE_OF[name]), name)
    return value


def __dir__() -> list[str]:
    return __all__
