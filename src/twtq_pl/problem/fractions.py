"""Users' numbers as exact fractions, and back."""

import math
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from numbers import Rational

Number = int | float | str | Decimal | Fraction

_MAX_EXPONENT = 30
_TYPED_DIGITS = 12
_NOISE = Fraction(1, 10**14)


def exact(value: Number) -> Fraction:
    """The number that was meant: 0.1 is 1/10, 2.8000000000000003 is 2.8, 0.3333333333333333 is 1/3.

    Whole numbers and decimals of up to 12 digits are taken as written. Raises `ValueError` for
    anything but a finite number between 1e-30 and 1e30 in size, or zero.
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
    """An int where the value is whole, else the nearest float."""
    return value.numerator if value.denominator == 1 else float(value)


def common_step(values: tuple[Fraction, ...]) -> Fraction:
    """The largest step of which every value is a whole multiple."""
    numerator = math.gcd(*(value.numerator for value in values))
    return Fraction(numerator or 1, math.lcm(*(value.denominator for value in values)))
