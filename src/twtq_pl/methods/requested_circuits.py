"""Builds the circuits that a user's method requests. Their settings override the run's."""

from collections.abc import Hashable, Mapping
from math import isfinite
from typing import Any

from twtq_pl.circuits.ansatz import Filter
from twtq_pl.circuits.spec import BoundCircuit, CircuitSpec
from twtq_pl.errors import InputError, suggestion
from twtq_pl.limits import MAX_ROUNDS
from twtq_pl.problem.instance import feasible_order
from twtq_pl.request import Request
from twtq_pl.settings.circuit_tables import ENCODINGS
from twtq_pl.settings.models import CIRCUIT, PREPARATION_OF, SETTINGS
from twtq_pl.settings.names import QAOA
from twtq_pl.settings.resolving import circuit_reads, plain_functions, resolve, without_effect

_CIRCUIT_SETTINGS = tuple(name for name in (*CIRCUIT, *QAOA) if name != "objective")
_SCALED = ("alpha", "beta", "gammas")
_VARYING = frozenset(("alpha", "amplify", "guide"))
_MAX_CACHED = 64


class RequestedCircuits:
    """Turns the settings of each `SearchContext.run` into a circuit, and tracks unused settings.

    Checking all the settings takes longer than simulating a circuit with a step filter. From one
    such circuit to the next a search mostly changes only `alpha`, `amplify` and `guide`, so the
    other settings are checked once and cached.
    """

    def __init__(self, request: Request) -> None:
        self._request = request
        changed = request.settings.changed()
        self._run_settings = {
            name: request.objects.get(name, getattr(request.settings, name))
            for name in _CIRCUIT_SETTINGS
            if name in changed
        }
        self._standard = request.as_given.scale == "standard"
        self._objective = request.objects.get("objective", request.settings.objective)
        self._steps: dict[Hashable, _StepCircuits] = {}
        self._never_read = set(self._run_settings)
        if "guide" in changed:  # which is the start, and makes the preparation guided
            self._never_read -= {"guide", "preparation"}
        self._ignored: dict[str, None] = {}
        self._not_in_run_id: dict[str, None] = {}
        self.widest = 0
        """The most qubits of any circuit so far."""

    def circuit(self, settings: Mapping[str, Any]) -> BoundCircuit:
        """Return the circuit for these settings, or raise an error that names the invalid one."""
        key = tuple(
            [name if name in _VARYING else (name, value) for name, value in settings.items()]
        )
        try:
            known = self._steps.get(key)
        except TypeError:  # an array among the settings, which may change in place
            return self._checked(settings)
        if known and (circuit := known.varied(settings)):
            return circuit
        circuit = self._checked(settings)
        reusable = all(settings[name] is not None for name in _VARYING & settings.keys())
        is_plain = "scale" not in settings and not circuit.spec.centre
        if circuit.spec.threshold is not None and reusable and is_plain:
            if len(self._steps) == _MAX_CACHED:
                self._steps.clear()
            self._steps[key] = _StepCircuits(self._request, circuit)
        return circuit

    def notes(self) -> list[str]:
        """Return notes on the settings, of the run or of a circuit, that had no effect."""
        method, notes = self._request.settings.method, []
        if unread := [name for name in self._run_settings if name in self._never_read]:
            notes.append(f"method {method} does not use {', '.join(unread)} here")
        if self._ignored:
            ignored = ", ".join(self._ignored)
            notes.append(f"method {method} gave {ignored} to a circuit, where it has no effect")
        if self._not_in_run_id:
            notes.append(
                f"method {method} ran {', '.join(self._not_in_run_id)}, which the run's id does "
                "not cover, so editing it does not cause a rerun; name it in the run's own settings"
            )
        return notes

    def _checked(self, settings: Mapping[str, Any]) -> BoundCircuit:
        from twtq_pl.ops.from_request import spec_for

        for name in settings:
            if name in SETTINGS and name not in _CIRCUIT_SETTINGS:
                raise InputError(
                    f"search.run got {name}, which cannot change per circuit; pass it to solve()"
                )
            if name not in _CIRCUIT_SETTINGS:
                raise InputError(f"search.run got {name!r}; {suggestion(name, _CIRCUIT_SETTINGS)}")
        preparation = settings.get("preparation")
        inherited = {
            name: value
            for name, value in self._run_settings.items()
            # The settings of the run's preparation do not apply to another one.
            if name not in settings and preparation in (None, PREPARATION_OF.get(name, preparation))
        }
        is_guided = inherited.get("preparation") == "guided"  # as the run's `guide` makes it
        if is_guided and ENCODINGS[str(settings.get("encoding") or "one-hot")].around_guide:
            del inherited["preparation"]
        values = {**inherited, **settings, "objective": self._objective}
        values["extension_options"] = self._request.settings.extension_options
        resolved = resolve(values, "simulate")
        request = self._request.for_circuit(resolved, plain_functions(resolved, values))
        # Standard units are those of this circuit, whose neighbourhood may not be the run's.
        standard = {
            name: getattr(self._request.as_given, name) for name in inherited if self._standard
        }
        if resolved.scale == "standard":
            standard |= {name: getattr(resolved, name) for name in settings}
        if standard.keys() & _SCALED:
            converted = request.units.to_cost_units(*map(standard.get, _SCALED))
            resolved = resolved.model_copy(
                update={name: converted[name] for name in standard.keys() & _SCALED}
            )
            request = request.for_circuit(resolved, request.objects)
        spec = spec_for(request)
        covered = {record.hash for record in self._request.settings.extensions.values()}
        for setting, record in resolved.extensions.items():
            if record.hash not in covered:
                self._not_in_run_id[f"the {setting} {record.name} ({record.hash})"] = None
        self.widest = max(self.widest, spec.wires.total)
        read = set(circuit_reads(resolved, "simulate")) - set(without_effect(resolved, "simulate"))
        repeated = {
            name
            for name, value in self._run_settings.items()
            if isinstance(settings.get(name), str | int | float) and settings[name] == value
        }
        self._never_read -= (inherited.keys() | repeated) & read
        unread = (name for name in settings if name not in read and settings[name] is not None)
        self._ignored |= dict.fromkeys(unread)
        return BoundCircuit(spec, spec.ansatz.parameters(resolved), resolved.amplify)


class _StepCircuits:
    """Circuits with a step filter that differ only in `alpha`, `amplify` and `guide`."""

    def __init__(self, request: Request, first: BoundCircuit) -> None:
        self._instance, self._first, self._spec = request.instance, first, first.spec
        self._alpha: object = None
        self._guide: object = None

    def varied(self, settings: Mapping[str, Any]) -> BoundCircuit | None:
        """Return the circuit for these settings, or None if one of them needs the full check."""
        spec, rounds = self._spec, settings.get("amplify", self._first.rounds)
        if not (hasattr(rounds, "__index__") and type(rounds) is not bool):
            return None
        if not 0 <= rounds <= MAX_ROUNDS:
            return None
        ansatz, guide = spec.ansatz, spec.guide
        if "alpha" in settings:
            alpha = settings["alpha"]
            if type(alpha) is bool or not (isinstance(alpha, int | float) and isfinite(alpha)):
                return None
            if alpha != self._alpha:
                ansatz = Filter(spec.model.ceil_to_cost_steps(alpha))
        if "guide" in settings:
            if guide is None or not isinstance(names := settings["guide"], tuple | list):
                return None
            if (names := tuple(names)) != self._guide:
                order = feasible_order(self._instance, names, "the guide")
                self._guide, guide = names, guide._replace(order=tuple(order))
        self._alpha = settings.get("alpha")
        if ansatz is not spec.ansatz or guide is not spec.guide:
            self._spec = CircuitSpec(spec.model, spec.circuit, ansatz, spec.start, guide)
        return BoundCircuit(self._spec, self._first.parameters, int(rounds))
