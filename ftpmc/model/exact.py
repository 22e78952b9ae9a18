"""Floats as the rational numbers that they stand for."""

from __future__ import annotations

from fractions import Fraction


class Rounded(float):
    """The float nearest to a fraction that no decimal spells, such as a third of a common cause."""

    exact: Fraction


def rational(value: float) -> Fraction:
    """Return the number that a float is written as: 0.1 is 1/10."""
    return value.exact if isinstance(value, Rounded) else Fraction(repr(float(value)))


def rounded(exact: Fraction) -> float:
    """Return a float from which ``rational`` gives the fraction back."""
    if rational(float(exact)) == exact:
        return float(exact)
    value = Rounded(exact)
    value.exact = exact
    return value
