"""The operators and functions of PRISM's expressions, in fractions wherever the result is one."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from ftpmc.query.question import COMPARISONS
from ftpmc.query.syntax import Node, Unreadable

Value = Fraction | float | bool

_MOST_BITS = 20_000
"""The length of a power from which it is worked out in floats."""


def _power(base: Fraction | float, exponent: Fraction | float) -> Fraction | float:
    if isinstance(base, Fraction) and isinstance(exponent, Fraction) and exponent.denominator == 1:
        bits = max(base.numerator.bit_length(), base.denominator.bit_length())
        if bits * abs(exponent) <= _MOST_BITS:
            return base**exponent.numerator
    return math.pow(base, exponent)


FUNCTIONS: Mapping[str, Callable[..., Any]] = {
    "min": min,
    "max": max,
    "floor": lambda x: Fraction(math.floor(x)),
    "ceil": lambda x: Fraction(math.ceil(x)),
    "round": lambda x: Fraction(math.floor(x + Fraction(1, 2))),
    "pow": _power,
    "mod": operator.mod,
    "log": lambda x, base: math.log(x, base),
}
_ON_NUMBERS: Mapping[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": _power,
    "neg": operator.neg,
    **COMPARISONS,
    **FUNCTIONS,
}
_ON_TRUTHS: Mapping[str, Callable[..., bool]] = {
    "!": operator.not_,
    "&": lambda *values: all(values),
    "|": lambda *values: any(values),
    "=>": operator.le,
    "<=>": operator.eq,
}
NUMERIC = frozenset(_ON_NUMBERS)
OPERATORS = frozenset({*_ON_NUMBERS, *_ON_TRUTHS, "=", "!=", "?"})


def applied(kind: str, values: Sequence[Value]) -> Value:
    """Return an operator's result.

    >>> applied("round", [Fraction(5, 2)]), applied("=>", [True, False])
    (Fraction(3, 1), False)

    Raises:
        Unreadable: it has none for these values.
    """
    truths = [isinstance(value, bool) for value in values]
    if kind == "?" and truths[0]:
        return values[1 if values[0] else 2]
    if kind in ("=", "!=") and truths[0] == truths[1]:
        return (values[0] == values[1]) == (kind == "=")
    if kind in _ON_TRUTHS and all(truths):
        return _ON_TRUTHS[kind](*values)
    if kind not in _ON_NUMBERS or any(truths):
        raise mismatch(kind)
    try:
        result: Value = _ON_NUMBERS[kind](*values)
    except ZeroDivisionError:
        raise Unreadable("divides by zero") from None
    except TypeError:
        raise Unreadable(f"gives {kind} the wrong number of arguments") from None
    except (ValueError, OverflowError):
        result = math.nan
    if isinstance(result, float) and math.isnan(result):
        raise Unreadable(f'has a "{kind}" whose result is no number')
    return result


def mismatch(kind: str) -> Unreadable:
    """Return the error for an operator that has a number in place of a truth value, or the other way round."""
    return Unreadable(f'mixes numbers and truth values at "{kind.replace("neg", "-")}"')


def evaluated(node: Node, measures: Mapping[str, Value]) -> Value:
    """Return the value of an expression, given that of each measure in it by its text."""
    if node.kind in ("measure", "filter"):
        return measures[node.text]
    if isinstance(node.value, Value):
        return node.value
    if node.kind == "?" and isinstance(condition := evaluated(node.operands[0], measures), bool):
        return evaluated(node.operands[1 if condition else 2], measures)
    return applied(node.kind, [evaluated(operand, measures) for operand in node.operands])
