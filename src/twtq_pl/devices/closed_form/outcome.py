"""A circuit's final state in closed form. An amplitude depends only on cost and feasibility.

A level is the set of states that share both. Levels run along the last axis of every array, and
broadcast parameters along the first.
"""

from functools import cached_property
from math import comb
from typing import Any

import numpy as np

from twtq_pl.circuits.ansatz import Parameters
from twtq_pl.circuits.normalisation import normalised
from twtq_pl.common.arrays import Bits, Floats, Ints
from twtq_pl.common.autodiff import interface_of, library, like
from twtq_pl.devices.closed_form.population import Population
from twtq_pl.devices.closed_form.program import StageProgram
from twtq_pl.errors import LimitError
from twtq_pl.limits import MAX_TABLE_STATES
from twtq_pl.ops.measurements import Kind, observable_values

_TINY = 1e-300


class Outcome:
    """The probabilities of a prepared population after the cost filter and amplification.

    "Mirrored" values use the α and β of the state that `Amplify` reflects about. In a user's
    circuit these may differ from the α and β of `CostPhase`.
    """

    def __init__(self, program: StageProgram, population: Population) -> None:
        self.program, self.population, self.spec = program, population, program.spec
        self._given = (*program.angles, program.parameters.logits)
        plain = interface_of(*self._given) == "autograd" and not program.traced
        self._math: Any = np if plain else library(*self._given)  # plain NumPy is faster
        self._mass = self.like(population.mass)
        self._control_amplitudes: dict[tuple[bool, int], Any] = {}

    def like(self, array: Any) -> Any:
        """Convert `array` so that it can be combined with the parameters, such as torch tensors."""
        return like(array, *self._given)

    def total(self, by_level: Any) -> Any:
        """Sum over the levels. A dot product's last digits would vary with the thread count."""
        return by_level.sum(-1)

    def control_amplitude(self, bit: int, costs: Ints | None = None, mirrored: bool = False) -> Any:
        """Return the amplitude for one control to read `bit`, at `costs` or else at every level.

        Both amplitudes are computed as sines, so that tiny ones keep their precision.
        """
        if costs is not None:
            if not self.program.filtered:
                return self.like(np.full(len(costs), 1.0 - bit))
            parameters = self.program.mirror if mirrored else self.program.parameters
            turn = normalised(self.spec, parameters or Parameters(), costs, not bit)
            return self._math.sin(np.pi / 2 * self.like(turn))
        if (mirrored, bit) not in self._control_amplitudes:
            self._control_amplitudes[mirrored, bit] = self.control_amplitude(
                bit, self.population.costs, mirrored
            )
        return self._control_amplitudes[mirrored, bit]

    def probability(self, ones: int, costs: Ints | None = None) -> Any:
        """Return the joint probability of a state and one control bit string with `ones` 1s.

        It is relative to the state's prepared probability, at `costs` or else at every level.
        """
        amplitude = self._amplitude(ones, costs)
        if not self.program.rounds:
            return amplitude**2
        own, mirrored = self._factors[ones > 0]
        if self.program.mirror is None:
            return (own * amplitude) ** 2
        return (own * amplitude + mirrored * self._amplitude(ones, costs, True)) ** 2

    @cached_property
    def accepted(self) -> Any:
        """For each level, the probability that a shot lies there and is accepted."""
        return self._mass * self.probability(0)

    @cached_property
    def rejected(self) -> Any:
        """For each level, the probability that a shot lies there and is rejected."""
        if self.program.mirror is None:
            gain = self._factors[1][0] ** 2 if self.program.rounds else 1.0
            return gain * self._overlap(1, False, False)
        controls = self.spec.circuit.controls
        return self._mass * sum(
            comb(controls, n) * self.probability(n) for n in range(1, controls + 1)
        )

    @cached_property
    def beyond(self) -> Any:
        """The probability of the uncounted schedules, which are all rejected."""
        if not self.program.rounds:
            return self.population.uncounted
        own, mirrored = self._factors[1]
        return (own + mirrored)[..., 0] ** 2 * self.population.uncounted

    @property
    def draw_counts(self) -> tuple[float, float]:
        """The number of draws behind the estimates, and how many pass before amplification."""
        draws = self.population.items
        return draws, draws * float(self.total(self._overlap(0, False, False)))

    def observable_values(self, kind: Kind) -> Floats:
        """The value of this kind of `AcceptedObservable` at each cost level."""
        costs, schedules = self.population.costs, self.population.schedule_levels
        values = np.full(len(costs), float(kind == "accepted"))
        least = self.population.least() if kind == "optimal" else None
        values[:schedules] = observable_values(self.spec, kind, costs[:schedules], least)
        return values

    def control_probabilities(self) -> Any:
        """Return the probability of each bit string on the controls.

        With more than one control, the population must include every cost.
        """
        controls = self.spec.circuit.controls
        by_ones = [self.total(self.accepted)] + [
            self.total(self._mass * self.probability(n)) + self.beyond
            for n in range(1, controls + 1)
        ]
        return self._math.stack(by_ones, -1)[..., ones_in(controls)]

    def state_probabilities(self) -> tuple[Ints, Any]:
        """Return every row of codes, and its joint probability with each control bit string."""
        if self.spec.states.count > MAX_TABLE_STATES:
            raise LimitError(
                f"probs on the schedule wires would list more than {MAX_TABLE_STATES:,} states; "
                "take counts with shots, or the probs of the control wires alone"
            )
        codes, mass = self.population.states()
        costs, controls = self.spec.model.of_each(codes), self.spec.circuit.controls
        by_ones = [self.like(mass) * self.probability(n, costs) for n in range(controls + 1)]
        table = self._math.stack(by_ones, -1)[..., ones_in(controls)]
        return codes, table.reshape((*table.shape[:-2], -1))

    def _amplitude(self, ones: int, costs: Ints | None, mirrored: bool = False) -> Any:
        powers = enumerate((self.spec.circuit.controls - ones, ones))
        first, *other = (
            _power(self.control_amplitude(bit, costs, mirrored), n) for bit, n in powers if n
        )
        return first * other[0] if other else first

    def _overlap(self, rejected: int, first: bool, second: bool) -> Any:
        """Each level's part of the inner product of two filtered states, on one branch.

        The branch is the rejected or the accepted one. `first` and `second` say whether each state
        was filtered with the mirrored parameters.
        """
        controls = self.spec.circuit.controls
        if rejected and controls == 1:
            return (
                self._mass
                * self.control_amplitude(1, None, first)
                * self.control_amplitude(1, None, second)
            )
        zero = self.control_amplitude(0, None, first) * self.control_amplitude(0, None, second)
        if not rejected:
            return self._mass * _power(zero, controls)
        one = self.control_amplitude(1, None, first) * self.control_amplitude(1, None, second)
        first_one = (zero**n * (zero + one) ** (controls - 1 - n) for n in range(1, controls))
        return self._mass * one * (sum(first_one) + (zero + one) ** (controls - 1))

    @cached_property
    def _factors(self) -> tuple[tuple[Any, Any], tuple[Any, Any]]:
        """The amplified state's coefficients, for the accepted and then for the rejected branch.

        Each pair multiplies the state before amplification, and the state that is reflected about.
        """
        math, mirrored = self._math, self.program.mirror is not None

        def branches(first: bool, second: bool) -> tuple[Any, Any]:
            good, bad = (self.total(self._overlap(b, first, second))[..., None] for b in (0, 1))
            return good, bad + self.population.uncounted

        sine, cosine = (math.sqrt(part + _TINY) for part in branches(mirrored, mirrored))
        # Use the smaller of the two angles, which has the smaller rounding error.
        small, rounds = sine < cosine, self.program.rounds
        angle = math.arctan2(math.where(small, sine, cosine), math.where(small, cosine, sine))
        if not mirrored:
            near, far = math.sin((2 * rounds + 1) * angle), math.cos((2 * rounds + 1) * angle)
            good, bad = math.where(small, near, far), math.where(small, far, near)
            return (good / sine, 0.0), (bad / cosine, 0.0)
        sign, (good, bad) = (-1) ** rounds, branches(False, True)
        good, bad = good / sine, bad / cosine
        across, along = math.sin(2 * rounds * angle), math.cos(2 * rounds * angle)
        across = math.where(small, across, -sign * across)
        along = math.where(small, along, sign * along)
        return (
            (1.0, ((along - 1) * good + across * bad) / sine),
            (sign, ((along - sign) * bad - across * good) / cosine),
        )


def ones_in(bits: int) -> Ints:
    """The number of 1s in each bit string of this length, in numerical order."""
    return np.bitwise_count(np.arange(1 << bits)).astype(np.int64)


def _power(base: Any, exponent: int) -> Any:
    return base if exponent == 1 else base**exponent


def draw_shots(outcome: Outcome, shots: int, rng: np.random.Generator) -> tuple[Ints, Bits]:
    """Sample the circuit, and return the job codes and control bits with one row per shot."""
    spec, population = outcome.spec, outcome.population
    accepted = rng.random(shots) < np.sum(outcome.accepted)
    codes = np.empty((shots, spec.slots), np.int64)
    controls = np.zeros((shots, len(spec.wires.controls)), np.uint8)
    passed = int(accepted.sum())
    if passed:
        codes[accepted] = population.draw(_levels(outcome.accepted, passed, rng), rng)
    if passed < shots:
        rejected, weights = ~accepted, np.append(outcome.rejected, outcome.beyond)
        codes[rejected] = population.draw(_levels(weights, shots - passed, rng), rng)
        controls[rejected] = _failing_controls(outcome, codes[rejected], rng)
    return codes, controls


def _levels(weights: Floats, shots: int, rng: np.random.Generator) -> Ints:
    """Draw a level for each shot, in proportion to `weights`."""
    running = weights.cumsum()
    return np.asarray(running.searchsorted((1 - rng.random(shots)) * running[-1]))


def _failing_controls(outcome: Outcome, codes: Ints, rng: np.random.Generator) -> Bits:
    """Draw the control bits of rejected shots: independent, given that at least one reads 1."""
    controls = outcome.spec.circuit.controls
    if controls == 1:
        return np.ones((len(codes), 1), np.uint8)
    one = outcome.control_amplitude(1, outcome.spec.model.of_each(codes))[:, None] ** 2
    place = np.arange(controls)
    running = ((1 - one) ** place).cumsum(axis=1)
    first = (running < rng.random((len(codes), 1)) * running[:, -1:]).sum(axis=1, keepdims=True)
    bits: Bits = (place == first) | (place > first) & (rng.random((len(codes), controls)) < one)
    return bits.astype(np.uint8)


class Layered(Outcome):
    """The state after QAOA's layers under the Grover mixer.

    Real and imaginary parts are kept in separate arrays, because the autodiff libraries differ in
    how they differentiate complex numbers.
    """

    beyond = 0.0

    def probability(self, ones: int, costs: Ints | None = None) -> Any:
        real, imaginary = self._own[0] if costs is None else self._evolved(costs, self._own[1])[0]
        return (real**2 + imaginary**2) * float(not ones)

    @cached_property
    def rejected(self) -> Any:
        return 0.0 * self.accepted

    @property
    def draw_counts(self) -> tuple[float, float]:
        """The effective number of draws. A layer magnifies their error as amplification does."""
        draws = self.population.items / (2 * self.program.rounds + 1) ** 2
        return draws, draws

    @cached_property
    def _own(self) -> tuple[tuple[Any, Any], list[Any]]:
        return self._evolved(self.population.costs, None)

    def _evolved(self, costs: Ints, known: list[Any] | None) -> tuple[tuple[Any, Any], list[Any]]:
        """Return the factor that the layers apply to the amplitude at each cost, and the shifts.

        A mixer adds the same shift to every factor. The shifts are computed from the population's
        own costs, and for any other costs are passed in as `known`.
        """
        math, shifts = self._math, list(known or ())
        excess = self.like(self.spec.model.all_in_units(costs - self.population.costs[0]))
        real, imaginary, mixers = self.like(np.ones(len(costs))), self.like(np.zeros(len(costs))), 0
        for name, angle in self.program.layers:
            angle = self.like(angle)[:, None] if getattr(angle, "ndim", 0) else self.like(angle)
            if name == "gamma":
                phase = angle * excess
                real, imaginary = _times(real, imaginary, math.cos(phase), -math.sin(phase))
                continue
            if known is None:
                overlap = (self.total(self._mass * part)[..., None] for part in (real, imaginary))
                shifts.append(_times(*overlap, math.cos(angle) - 1, -math.sin(angle)))
            real, imaginary = real + shifts[mixers][0], imaginary + shifts[mixers][1]
            mixers += 1
        return (real, imaginary), shifts


def _times(*parts: Any) -> tuple[Any, Any]:
    """The real and imaginary parts of (a + ib)(c + id)."""
    a, b, c, d = parts
    return a * c - b * d, a * d + b * c
