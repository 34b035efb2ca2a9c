"""A quantum algorithm for single-machine total weighted tardiness, on PennyLane.

Names load on first use, so that importing the package does not import PennyLane.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from twtq_pl.api.circuit import apply_circuit, qnode, resources, to_qasm
    from twtq_pl.api.classical import count_schedules, solve_classically
    from twtq_pl.api.extensions import extension
    from twtq_pl.api.physical import physical_estimate
    from twtq_pl.api.qubo import to_qubo
    from twtq_pl.api.register import Register
    from twtq_pl.api.tasks import dry_run, simulate, solve, tune
    from twtq_pl.errors import DeviceError, InputError, LimitError, NoScheduleError, TwtqError
    from twtq_pl.methods.context import SearchContext
    from twtq_pl.ops.building_blocks import grover_search, trugenberger_filter
    from twtq_pl.ops.stages import Amplify, CostLayer, CostPhase, MixerLayer, Prepare
    from twtq_pl.problem.generator import random_instance
    from twtq_pl.problem.instance import Instance
    from twtq_pl.readers.reading import read_instance
    from twtq_pl.report.filter_plots import plot_convergence, plot_distribution, plot_landscape
    from twtq_pl.report.gantt import plot_schedule
    from twtq_pl.report.page import write_report
    from twtq_pl.report.search_plots import plot_baselines, plot_improvements
    from twtq_pl.report.sweep_plots import plot_success, plot_sweep
    from twtq_pl.results.result import Result
    from twtq_pl.studies.store import load_runs
    from twtq_pl.studies.sweep import run_study
    from twtq_pl.studies.table import load_rows

_HOMES = {
    "ops.building_blocks": ("grover_search", "trugenberger_filter"),
    "ops.stages": ("Amplify", "CostLayer", "CostPhase", "MixerLayer", "Prepare"),
    "api.extensions": ("extension",),
    "methods.context": ("SearchContext",),
    "api.physical": ("physical_estimate",),
    "api.qubo": ("to_qubo",),
    "api.register": ("Register",),
    "errors": ("DeviceError", "InputError", "LimitError", "NoScheduleError", "TwtqError"),
    "problem.generator": ("random_instance",),
    "problem.instance": ("Instance",),
    "readers.reading": ("read_instance",),
    "report.filter_plots": ("plot_convergence", "plot_distribution", "plot_landscape"),
    "report.gantt": ("plot_schedule",),
    "report.search_plots": ("plot_baselines", "plot_improvements"),
    "report.sweep_plots": ("plot_success", "plot_sweep"),
    "studies.table": ("load_rows",),
    "report.page": ("write_report",),
    "api.tasks": ("dry_run", "simulate", "solve", "tune"),
    "api.circuit": ("apply_circuit", "qnode", "resources", "to_qasm"),
    "api.classical": ("count_schedules", "solve_classically"),
    "results.result": ("Result",),
    "studies.store": ("load_runs",),
    "studies.sweep": ("run_study",),
}

__all__ = [
    "Amplify",
    "CostLayer",
    "CostPhase",
    "DeviceError",
    "InputError",
    "Instance",
    "LimitError",
    "MixerLayer",
    "NoScheduleError",
    "Prepare",
    "Register",
    "Result",
    "SearchContext",
    "TwtqError",
    "apply_circuit",
    "count_schedules",
    "dry_run",
    "extension",
    "grover_search",
    "load_rows",
    "load_runs",
    "physical_estimate",
    "plot_baselines",
    "plot_convergence",
    "plot_distribution",
    "plot_improvements",
    "plot_landscape",
    "plot_schedule",
    "plot_success",
    "plot_sweep",
    "qnode",
    "random_instance",
    "read_instance",
    "resources",
    "run_study",
    "simulate",
    "solve",
    "solve_classically",
    "to_qasm",
    "to_qubo",
    "trugenberger_filter",
    "tune",
    "write_report",
]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
