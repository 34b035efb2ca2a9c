"""The records in a results folder. Later versions must open them, so fields are only added."""

from typing import Annotated

from pydantic import (
    BaseModel,
    ConfigDict,
    SerializerFunctionWrapHandler,
    StringConstraints,
    model_serializer,
)
from typing_extensions import TypedDict  # pydantic takes the one in typing only from Python 3.12

from twtq_pl.problem.identity import identity_of, instance_from, record_of
from twtq_pl.problem.instance import Instance
from twtq_pl.results.result import Result
from twtq_pl.settings.models import Settings
from twtq_pl.settings.names import Task

FORMAT = 1

Recipe = dict[str, int | float | str]
"""The generator arguments of an instance, keyed by their column names in results.csv."""


class RunLabels(TypedDict, total=False):
    """A run's metadata from the config. Changing it does not change the run's id."""

    case: str
    published: float
    notes: tuple[str, ...]
    """The caveats from reading the instance's file."""
    tuned_elsewhere: bool
    """Whether the run uses parameters that `parameters_from` gave it."""
    training: str
    """The id of the training that gave the run its parameters."""


class Stored(BaseModel):
    """The content of one file, with the version of its format."""

    model_config = ConfigDict(frozen=True)

    format: int = FORMAT


_Numbers = tuple[str, ...]
_Exact = Annotated[str, StringConstraints(pattern=r"^-?[0-9]{1,400}(/[1-9][0-9]{0,400})?$")]


class StoredInstance(BaseModel):
    """The arguments of an `Instance`, with numbers as exact text such as "7" or "28/5".

    Fields that the instance does not have are None, and are not written.
    """

    model_config = ConfigDict(frozen=True)

    names: tuple[str, ...]
    processing_times: _Numbers
    weights: _Numbers
    due_dates: _Numbers | None = None
    release_dates: _Numbers | None = None
    setup_times: _Numbers | tuple[_Numbers, ...] | dict[str, dict[str, str]] | None = None
    initial_setup_times: _Numbers | None = None
    families: tuple[str, ...] | None = None
    precedences: tuple[tuple[str, str], ...] | None = None
    time_unit: str | None

    @classmethod
    def of(cls, instance: Instance) -> "StoredInstance":
        return cls(**record_of(instance))

    def to_instance(self) -> Instance:
        return instance_from(dict(self))

    def identity(self, named: bool = True) -> str:
        """Return the instance's hash. If `named` is false, job names do not affect it."""
        return identity_of(dict(self), named)

    @model_serializer(mode="wrap")
    def _without_absent_data(self, dump: SerializerFunctionWrapHandler) -> dict[str, object]:
        values = dump(self).items()
        return {name: value for name, value in values if value is not None or name == "time_unit"}


class Run(Stored):
    """One run of a study, with its `result` or its `error`.

    It has both if it ran to completion but no shot gave a schedule.
    """

    id: str
    instance: str
    """The instance's name in the config."""
    recipe: Recipe
    jobs: StoredInstance
    task: Task
    settings: Settings
    """The settings with the config's seed. `result.settings` has the seed derived from it."""
    result: Result | None
    error: str | None
    seconds: float
    """The run time, excluding compilation and any optimality check that the sweep shares."""
    versions: dict[str, str]
    case: str | None = None
    """The name of the config's case that the run belongs to."""
    published: float | None = None
    """The instance's best known cost, if the config names one."""
    traceback: str | None = None
    """The traceback of the `error`, if it arose in a user's function."""


class StoredCheck(Stored):
    """The result of the optimality check for one instance and objective."""

    lower: _Exact | None
    """The proved lower bound on the optimum, as exact text in the instance's units."""
    upper: _Exact
    """The cost of the best schedule that the check found, in the same form."""
    check_effort: float
    memory_limit: float


class Manifest(Stored):
    """study.json, which lists the runs of the study that was last run in a folder."""

    name: str
    swept: tuple[str, ...]
    """The keys of the config's grid, after "case" if it has cases."""
    runs: dict[str, str]
    """The name of each run's instance, by run id and in the study's order."""
    labels: dict[str, RunLabels] = {}
    """The labels of the runs that have any, by run id."""
    further_cases: dict[str, list[RunLabels]] = {}
    """For a run that several cases share, its labels in all but the first of them."""
    trainings: dict[str, str | None] = {}
    """The id of each training, with the name of the first case that uses it."""
    cases: tuple[str, ...] = ()
    """The names of the config's cases, in order."""
