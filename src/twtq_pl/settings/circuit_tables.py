"""Tables of the encodings, preparations, normalisations and mixers, with their capabilities.

Other code reads capabilities from these rows, and never infers them from a choice's name.
"""

from typing import NamedTuple

from twtq_pl.common.choices import Choices


class EncodingRow(NamedTuple):
    """One way in which qubits hold a schedule."""

    implementation: str
    """The subclass of `Encoding`, as "module:name"."""
    has_slot_wires: bool
    """Whether each slot has wires of its own, so that the class is a `SlotEncoding`. Grover search,
    the arithmetic oracle and the swap mixer need that."""
    every_state_is_a_row: bool = False
    """Whether every basis state is a row of job codes, so that the arithmetic oracle can cost
    it."""
    with_few_toffolis: str | None = None
    """The class to use with `minimise: toffolis`, if the preparation has a cheaper form."""
    around_guide: bool = False
    """Whether it holds only the neighbourhood of the guide, with a schedule for every basis state.
    The local oracle and the x mixer need that."""


_FOLDER = "twtq_pl.circuits.encodings"

ENCODINGS = Choices(
    "encoding",
    {
        "one-hot": EncodingRow(f"{_FOLDER}.one_hot:OneHot", has_slot_wires=True),
        "binary": EncodingRow(
            f"{_FOLDER}.binary:Binary",
            has_slot_wires=True,
            every_state_is_a_row=True,
            with_few_toffolis=f"{_FOLDER}.binary_few_toffolis:BinaryFewToffolis",
        ),
        "index": EncodingRow(f"{_FOLDER}.index:Index", has_slot_wires=False),
        "neighbourhood": EncodingRow(
            f"{_FOLDER}.exchanges:Exchanges", has_slot_wires=False, around_guide=True
        ),
    },
)


class PreparationRow(NamedTuple):
    """One way to make the superposition of schedules."""

    uniform: bool = False
    """Whether the state is the uniform superposition of all job orders, and nothing else."""
    by_grover_search: bool = False
    """Whether it starts from all rows of job codes, and amplifies those that are schedules."""
    leaks: bool = False
    """Whether it is known to leave probability on non-schedules."""


PREPARATIONS = Choices(
    "preparation",
    {
        "direct": PreparationRow(uniform=True),
        "exact-grover": PreparationRow(uniform=True, by_grover_search=True),
        "grover": PreparationRow(by_grover_search=True, leaks=True),
        "guided": PreparationRow(),
    },
    users=PreparationRow(),
)


class NormalisationRow(NamedTuple):
    """One way to turn a cost F into the number Fn, from 0 to 1, by which the control is rotated."""

    parameters: tuple[str, ...]
    """The settings that it needs."""
    trainable: bool = False
    """Whether α and β are parameters of the gates, which can be tuned by gradient."""
    known_shape: bool = True
    """Whether acceptance is known to fall with the cost, and to become a step at α as β grows. If
    not, high costs cannot be skipped as rejected, and a tuner cannot assume a direction."""
    needs_bounds: bool = False
    """Whether it scales the cost by proven bounds."""
    is_linear: bool = False
    """Whether Fn is linear in the cost. An oracle then rounds nothing, and may be the local one."""


NORMALISATIONS = Choices(
    "normalisation",
    {
        "sigmoid": NormalisationRow(("alpha", "beta"), trainable=True),
        "min-max": NormalisationRow((), needs_bounds=True, is_linear=True),
        "step": NormalisationRow(("alpha",)),
        "linear": NormalisationRow(
            ("alpha", "beta"), trainable=True, known_shape=False, is_linear=True
        ),
    },
    users=NormalisationRow(("alpha", "beta"), trainable=True, known_shape=False),
    newer=("linear",),
)


class MixerRow(NamedTuple):
    """One mixer for QAOA."""

    reflects: bool = False
    """Whether it acts only on the prepared state, so that an amplitude depends only on the cost."""
    swaps_slots: bool = False
    """Whether it exchanges the wires of two slots."""
    flips_wires: bool = False
    """Whether it rotates each wire separately, so that every basis state must be a schedule."""


MIXERS = Choices(
    "mixer",
    {
        "grover": MixerRow(reflects=True),
        "swap": MixerRow(swaps_slots=True),
        "x": MixerRow(flips_wires=True),
    },
    users=MixerRow(),
    newer=("x",),
)
