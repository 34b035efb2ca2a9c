"""What a run would send to its devices, worked out without sending any of it."""

from typing import Literal

from twtq_pl.circuits.layout import Layout, parameters_of
from twtq_pl.circuits.normalisation import Parameters
from twtq_pl.circuits.resources import Gates, stage_counts
from twtq_pl.errors import LimitError
from twtq_pl.settings import SPECTRUM
from twtq_pl.solvers.adaptive import AdaptiveSearch
from twtq_pl.solvers.machine import Machine
from twtq_pl.solvers.request import Request
from twtq_pl.solvers.result import Submission
from twtq_pl.solvers.tuning import Tuner

DEFAULT_SHOTS = 1024


def shots_of(request: Request) -> int | None:
    """A schedule can only come from shots."""
    return request.settings.shots or (DEFAULT_SHOTS if request.task == "solve" else None)


def submissions(request: Request, layout: Layout) -> list[Submission]:
    """Refuses, as the run itself would, a circuit that its device cannot take."""
    settings = request.settings
    if request.task == "solve" and settings.method == "adaptive":
        search, most = AdaptiveSearch(request, layout), settings.shot_budget
        return [_one("search", search.machine, search.widest, (), search.most_rounds, most, most)]
    # Gate counts do not depend on α and β, beyond a few gates of the arithmetic oracle's window.
    parameters = tuple(1.0 if value is None else value for value in parameters_of(settings))
    machine, shots = Machine(request), shots_of(request)
    final = _one(
        "sampling" if shots else "figures",
        machine,
        layout,
        parameters,
        settings.amplify,
        1,
        shots or 0,
    )
    if request.task == "simulate" or (request.task == "solve" and settings.method == "paper"):
        return [final]
    tuner = Tuner(request, layout)
    tuner.machine.width(tuner.layout, parameters, 0, tuner.method)
    circuits = tuner.steps * tuner.circuits_per_step + 2  # two more for before and after
    shots = circuits * (tuner.shots or 0)
    return [_one("tuning", tuner.machine, tuner.layout, parameters, 0, circuits, shots), final]


def check_budget(request: Request, layout: Layout) -> None:
    """Before the first shot, so that none is spent on a run that cannot finish."""
    needed = sum(submission.shots or 0 for submission in submissions(request, layout))
    if not request.budget.allows(needed):
        raise LimitError(
            f"the run would submit {needed:,} shots and shot_budget is {request.budget.limit:,}; "
            "raise it, or lower shots, tuning_shots or steps"
        )


def _one(
    purpose: Literal["tuning", "figures", "sampling", "search"],
    machine: Machine,
    layout: Layout,
    parameters: Parameters,
    rounds: int,
    circuits: int | None,
    shots: int | None,
) -> Submission:
    qubits = machine.width(layout, parameters, rounds)
    gates = dict.fromkeys(("toffolis", "rotations", "two_qubit_gates"))
    if machine.name != SPECTRUM:
        gates = vars(Gates.of(*((1, n) for n in stage_counts(layout, parameters, rounds).values())))
    return Submission(
        purpose=purpose, device=machine.name, circuits=circuits, shots=shots, qubits=qubits, **gates
    )
