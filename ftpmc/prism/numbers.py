"""The values of a model's constant expressions, as far as its text depends on them."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from typing import Any

from ftpmc.prism.terms import Term, Value

_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "plus": operator.add,
    "minus": operator.sub,
    "times": operator.mul,
    "over": lambda a, b: a / b if b else math.nan,
    "min": min,
    "max": max,
}
_DOUBTFUL = 1e-12


class Numbers:
    """Tells which probabilities are exactly 0, and keeps the ``least`` of the others. None is written into a model.

    A constant that is left undefined counts with the tree's own value, and nothing that rests on it is 0.
    """

    def __init__(self) -> None:
        self.least = 1.0
        self.pruned = False
        self._definitions: dict[str, Value] = {}
        self._open: set[str] = set()
        self._known: dict[tuple[str, bool], Any] = {}

    def define(self, name: str, value: Value, is_open: bool) -> None:
        """Note a constant."""
        self._definitions[name] = value
        if is_open:
            self._open.add(name)

    def nominal(self, value: Value) -> float:
        """Return a value as a float."""
        return float(self._evaluate(value, False))

    def is_possible(self, probability: Value) -> bool:
        """Return whether a branch with this probability has to be written."""
        nominal = self.nominal(probability)
        if abs(nominal) < _DOUBTFUL and self._evaluate(probability, True) == 0:
            self.pruned = True
            return False
        self.least = min(self.least, nominal)
        return True

    def _evaluate(self, value: Value, exact: bool) -> Any:
        if isinstance(value, Term):
            operands = [self._evaluate(operand, exact) for operand in value.operands]
            return None if exact and None in operands else reduce(_OPERATORS[value.operator], operands)
        if not isinstance(value, str):
            return Fraction(repr(value)) if exact else value
        if value not in self._definitions:  # a long integer, spelled out
            return Fraction(value) if exact else float(value)
        if (value, exact) not in self._known:
            is_open = exact and value in self._open
            self._known[value, exact] = None if is_open else self._evaluate(self._definitions[value], exact)
        return self._known[value, exact]
