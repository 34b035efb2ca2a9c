"""The table of methods, which says where each is implemented and which settings it uses."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from twtq_pl.common.choices import Choices
from twtq_pl.settings.names import QAOA, SAMPLER, SEARCH, TUNING


class MethodRow(NamedTuple):
    """The facts about a method that are needed to check settings without importing the method."""

    implementation: str
    """The factory that builds the `Method`, as "module:name". Loading it may import PennyLane."""
    reads: tuple[str, ...]
    """The settings that the method uses, among those that only some methods use."""
    fixes: Mapping[str, Any] = {}
    """The settings that the method chooses itself. Any other value for one of them is refused."""
    searches: bool = False
    """Whether the method runs circuits until it is stopped, so its shot count is not known
    ahead."""
    defaults: Mapping[str, Any] = {}
    """The settings whose default differs for this method."""
    classical: bool = False
    """Whether the method opens no device. It then uses only `reads`, the objective and the seed."""
    tunes_filter: bool = False
    """Whether the method tunes α and β, and so needs a normalisation that has them."""
    chooses_circuits: bool = False
    """Whether the method's circuits, shots and relevant settings are known only at run time."""
    classical_twin: str | None = None
    """The classical method that `solve_classically` runs under this method's name."""

    @property
    def starts_at_guide(self) -> bool:
        """Whether the setting `guide`, if it is given, is where the search starts."""
        return "guide" in self.reads


_FILTER = ("normalisation", "alpha", "beta", "scale", "shots")
_FILTER_TUNING = tuple(name for name in TUNING if name != "cvar")
_OF_TUNING_ANGLES = ("loss", "steps", "diff_method", "tuning_device", "tuning_shots", "cvar")
_LOCAL_SEARCH = ("start", "guide", "time_limit", "target_cost")
_ONE_PASS = {"amplify": 0, "controls": 1}

_BUILT_IN = {
    "adaptive": MethodRow("twtq_pl.methods.adaptive:adaptive", SEARCH, _ONE_PASS, searches=True),
    "tuned": MethodRow(
        "twtq_pl.methods.one_circuit:Tuned", (*_FILTER, *_FILTER_TUNING), tunes_filter=True
    ),
    "paper": MethodRow(
        "twtq_pl.methods.one_circuit:Paper",
        _FILTER,
        {
            "encoding": "binary",
            "preparation": "grover",
            "grover_rounds": None,
            "pad": True,
            "normalisation": "sigmoid",
            **_ONE_PASS,
        },
    ),
    "guided": MethodRow(
        "twtq_pl.methods.guided:guided",
        _LOCAL_SEARCH,
        {**_ONE_PASS, "preparation": "guided"},
        searches=True,
        defaults={"device": SAMPLER},
        classical_twin="guided-twin",
    ),
    "qaoa": MethodRow(
        "twtq_pl.methods.one_circuit:TunedQaoa",
        (*QAOA, "scale", "shots", *_OF_TUNING_ANGLES),
        _ONE_PASS,
    ),
    "guided-twin": MethodRow(
        "twtq_pl.methods.local_search:guided_twin",
        (*_LOCAL_SEARCH, "move", "spread", "follow", "logits"),
        classical=True,
    ),
    "local-search": MethodRow(
        "twtq_pl.methods.local_search:local_search", _LOCAL_SEARCH, classical=True
    ),
    "annealing": MethodRow(
        "twtq_pl.methods.annealing:annealing", (*_LOCAL_SEARCH, "method_options"), classical=True
    ),
}

_USERS = MethodRow(
    "twtq_pl.methods.users_method:users_method",
    (*_LOCAL_SEARCH, "method_options"),
    searches=True,
    chooses_circuits=True,
)
USERS_CLASSICAL = MethodRow(_USERS.implementation, _USERS.reads, classical=True)
"""The row of an extension that is marked `classical`."""

METHODS = Choices("method", _BUILT_IN, users=_USERS)

SIMULATE = MethodRow("twtq_pl.methods.one_circuit:Simulate", _FILTER)
"""The row of the task `simulate`, which runs one circuit as it is given."""
