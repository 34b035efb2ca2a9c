"""Validates the user's numbers and columns, and converts them to exact fractions."""

import math
import reprlib
from collections import Counter
from collections.abc import Iterable, Mapping, Set as AbstractSet
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from numbers import Rational
from typing import Any

from twtq_pl.errors import InputError, LimitError, suggestion
from twtq_pl.limits import MAX_JOBS, MAX_PRECEDENCES
from twtq_pl.problem.precedences import cycle_in

Number = int | float | str | Decimal | Fraction

_MAX_EXPONENT = 30
_TYPED_DIGITS = 12
_NOISE = Fraction(1, 10**14)


def exact(value: Number) -> Fraction:
    """Return the fraction that a number stands for, without floating-point error.

    For example, 0.1 is 1/10, 2.8000000000000003 is 2.8 and 0.3333333333333333 is 1/3. Integers and
    decimals of up to 12 digits are taken as written. Raises `ValueError` unless the value is zero
    or a finite number between 1e-30 and 1e30 in magnitude.
    """
    if isinstance(value, bool):
        raise ValueError("is not a number")
    if isinstance(value, Rational):
        fraction = Fraction(int(value.numerator), int(value.denominator))
        if max(abs(fraction.numerator), fraction.denominator) > 10 ** (2 * _MAX_EXPONENT):
            raise ValueError("is out of range")
        return fraction
    try:
        decimal = Decimal(str(value))
    except InvalidOperation:
        raise ValueError("is not a number") from None
    if not decimal.is_finite():
        raise ValueError("is not a finite number")
    if not decimal:
        return Fraction(0)
    digits = len(decimal.as_tuple().digits)
    if abs(decimal.adjusted()) > _MAX_EXPONENT or digits > 100:
        raise ValueError("is out of range")
    fraction = Fraction(decimal)
    if digits <= _TYPED_DIGITS or fraction.denominator == 1:
        return fraction
    rounded = Fraction(f"{decimal:.{_TYPED_DIGITS - 1}e}")
    for simpler in (fraction.limit_denominator(86_400), rounded):
        if abs(simpler - fraction) <= _NOISE * abs(fraction):
            return simpler
    return fraction


def plain(value: Fraction) -> int | float:
    """Return the value as an int if it is an integer, and otherwise as the nearest float."""
    return value.numerator if value.denominator == 1 else float(value)


def common_step(values: tuple[Fraction, ...]) -> Fraction:
    """Return the largest step of which every value is an integer multiple."""
    numerator = math.gcd(*(value.numerator for value in values))
    return Fraction(numerator or 1, math.lcm(*(value.denominator for value in values)))


Column = tuple[Fraction, ...]


def is_list(value: object) -> bool:
    """Return whether iterating over it yields its values in order, unlike a string or a set."""
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | AbstractSet)


def aligned(**columns: Any) -> dict[str, tuple[Any, ...]]:
    """Convert columns (parallel lists, or dicts keyed by job) to tuples in a common job order."""
    for name, column in columns.items():
        if not is_list(column):
            raise InputError(f"{name} is {reprlib.repr(column)}; give a list, one value per job")
    # A pandas series has keys as well, but a loop over it gives its values.
    keys = [list(column.keys()) for column in columns.values() if hasattr(column, "keys")]
    dicts = [column for column in columns.values() if isinstance(column, Mapping)]
    if len(dicts) == len(columns) and all(set(column) == set(keys[0]) for column in dicts):
        return {name: tuple(column[job] for job in keys[0]) for name, column in columns.items()}
    if dicts or any(labels != keys[0] for labels in keys):
        raise InputError(
            "the times, weights and due dates are labelled differently; give three lists in the "
            "same order, or three dicts with the same keys"
        )
    return {name: tuple(column) for name, column in columns.items()}


def by_job(values: Any, what: str, names: tuple[str, ...]) -> tuple[Any, ...]:
    """Return one value per job, from a list in the jobs' order or a dict keyed by job name."""
    if not is_list(values):
        raise InputError(f"{what} is {reprlib.repr(values)}; give a list, one value per job")
    labels = [str(key) for key in values.keys()] if hasattr(values, "keys") else []  # noqa: SIM118
    if isinstance(values, Mapping) or sorted(labels) == sorted(names):
        given = {str(key): value for key, value in values.items()}
        if odd := sorted(given.keys() ^ set(names)):
            fault = "is not a job" if odd[0] in given else "is missing"
            raise InputError(f"{what}: {odd[0]!r} {fault}; give one value for each job's name")
        return tuple(given[name] for name in names)
    listed = tuple(values)
    if len(listed) != len(names):
        raise InputError(f"found {len(listed)} {what} for {len(names)} jobs; give one for each")
    return listed


def check_names(names: tuple[str, ...], columns: Mapping[str, tuple[Any, ...]]) -> None:
    """Refuse columns of different lengths, too few or too many jobs, and a name used twice."""
    if {len(column) for column in columns.values()} != {len(names)}:
        found = ", ".join(f"{len(column)} {name}" for name, column in columns.items())
        raise InputError(f"found {found} and {len(names)} names; give one of each per job")
    if not names:
        raise InputError("found no jobs; give at least one")
    if len(names) > MAX_JOBS:
        raise LimitError(f"found {len(names):,} jobs; the limit is {MAX_JOBS:,}: split them up")
    name, uses = Counter(names).most_common(1)[0]
    if uses > 1:
        raise InputError(f"{uses} jobs are named {name!r}; give each job a unique name")


def amount(value: Number, what: str, may_be_negative: bool = False) -> Fraction:
    """Return the value as an exact fraction. `what` names the value in error messages."""
    try:
        fraction = exact(value)
    except ValueError as error:
        raise InputError(f"{what} {reprlib.repr(value)} {error}; give an ordinary number") from None
    if fraction < 0 and not may_be_negative:
        raise InputError(f"{what} is {plain(fraction)}; it must be 0 or more")
    return fraction


def checked_precedences(pairs: Any, names: tuple[str, ...]) -> tuple[tuple[str, str], ...]:
    """Return the distinct pairs, in the jobs' order. Refuses an unknown job or a cycle."""
    advice = "give pairs of job names, the earlier job first"
    if isinstance(pairs, str | Mapping) or not isinstance(pairs, Iterable):
        raise InputError(f"precedences is {reprlib.repr(pairs)}; {advice}")
    number = {name: job for job, name in enumerate(names)}
    numbered: set[tuple[int, int]] = set()
    for pair in pairs:
        jobs = [str(name) for name in pair] if is_list(pair) and not hasattr(pair, "keys") else []
        if len(jobs) != 2:
            raise InputError(f"precedences contains {reprlib.repr(pair)}; {advice}")
        for name in jobs:
            if name not in number:
                nearest = suggestion(name, names) if len(names) <= 20 else "use the jobs' names"
                raise InputError(
                    f"the precedence of {jobs[0]!r} before {jobs[1]!r} names {name!r}, which is "
                    f"not a job; {nearest}"
                )
        numbered.add((number[jobs[0]], number[jobs[1]]))
        if len(numbered) > MAX_PRECEDENCES:
            raise LimitError(
                f"found more than {MAX_PRECEDENCES:,} precedences; remove the redundant ones"
            )
    ordered = tuple(sorted(numbered))
    if cycle := cycle_in(ordered, len(names)):
        chain = " before ".join(repr(names[job]) for job in [*cycle[:20], cycle[0]])
        more = f" (of {len(cycle):,} jobs; these are the first)" if len(cycle) > 20 else ""
        raise InputError(f"the precedences form a cycle{more}: {chain}; remove one of them")
    return tuple((names[earlier], names[later]) for earlier, later in ordered)


def numbers_of(sequence: Iterable[str | int], names: tuple[str, ...], what: str) -> list[int]:
    """Return the job numbers, from 0, of a sequence that names each job once."""
    given, number = [str(name) for name in sequence], {name: n for n, name in enumerate(names)}
    if sorted(given) != sorted(names):
        raise InputError(
            f"{what} {reprlib.repr(given)} is not a schedule; name each of the {len(names):,} "
            f"jobs {reprlib.repr(list(names))} once"
        )
    return [number[name] for name in given]
