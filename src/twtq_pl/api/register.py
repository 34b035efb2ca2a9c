"""The register that the public stages act on."""

from collections.abc import Hashable, Iterable
from typing import Unpack

from twtq_pl.api.arguments import make_request, warn_unused
from twtq_pl.errors import InputError
from twtq_pl.ops.from_request import spec_for
from twtq_pl.ops.register import BaseRegister, checked_wires, wire_range
from twtq_pl.problem.instance import Instance
from twtq_pl.settings.keywords import RegisterKeywords
from twtq_pl.settings.resolving import circuit_reads, require_parameters
from twtq_pl.settings.signatures import with_keywords

_ADVICE_BY_SETTING = {
    "amplify": "give Amplify that many rounds",
    "alpha": "pass it to CostPhase and Amplify",
    "beta": "pass it to CostPhase and Amplify",
    "scale": "its stages take cost units, so use apply_circuit or qnode",
    **dict.fromkeys(("layers", "gammas", "deltas"), "apply CostLayer and MixerLayer yourself"),
    "depolarising_noise": "use apply_circuit or qnode, which add the noise",
    "readout_noise": "use apply_circuit or qnode, which add the noise",
}
"""The advice to give for each setting that a register does not take."""


@with_keywords(RegisterKeywords)
class Register(BaseRegister):
    """The jobs, settings and wires of one circuit, which stages such as `Prepare` act on.

    Args:
        instance: The jobs.
        wires: Labels for the schedule wires, the control wires and the work wires (ancillas), in
            that order. If unset, they are 0, 1, and so on.

    >>> register = twtq.Register(twtq.random_instance(3), encoding="index", wires="abcz")
    >>> register.schedule_wires, register.control_wires
    (('a', 'b', 'c'), ('z',))
    >>> register.decode(register.encode(["2", "3", "1"]))
    ('2', '3', '1')
    """

    def __init__(
        self,
        instance: Instance,
        wires: Iterable[Hashable] | None = None,
        **settings: Unpack[RegisterKeywords],
    ) -> None:
        request = make_request(None, instance, settings)
        step = request.settings.normalisation == "step"
        takes = set(RegisterKeywords.__optional_keys__)
        if not step:  # A step's alpha determines the gates; a sigmoid's is a stage's parameter.
            takes.remove("alpha")
        for name in request.as_given.changed():
            if name in settings and name not in takes:
                advice = _ADVICE_BY_SETTING.get(
                    name, "remove it: the device and the QNode are your own"
                )
                raise InputError(f"Register does not take {name}; {advice}")
        if step:
            require_parameters(request.settings)
        # Which stages will follow is not known, so both the mixer and the normalisation are used.
        warn_unused("Register", request.settings, [*circuit_reads(request.settings), "mixer"])
        labels = None if wires is None else tuple(wires)
        self._spec, self._jobs = spec_for(request, labels, any_stages=True), instance
        self._wires = (
            wire_range(self._spec.wires.total)
            if labels is None
            else checked_wires(labels, self._spec)
        )
