"""The values of expressions, and what an event's law gives at one time: its probability and failure intensity.

Deviates count at their mean here; ``sampling`` draws them.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from typing import Any

from ftpmc.errors import InputError
from ftpmc.model.exact import rational
from ftpmc.model.expression import TIME, Expression, Value, moves, unwrapped, walk
from ftpmc.model.nodes import CommonCause, Event
from ftpmc.model.operators import DEVIATES, LAWS, form_of
from ftpmc.model.tree import FaultTree

_MOST_BITS = 900
"""A longer denominator is no float, which it has to be in a PRISM model."""


class Evaluator:
    """Gives expressions their values at one mission time, and works out each parameter once."""

    def __init__(self, time: float | None) -> None:
        self.time = time
        self._known: dict[int, tuple[Expression, float]] = {}
        self._exact: dict[int, tuple[Expression, Fraction | None]] = {}
        self._others: dict[float, Evaluator] = {}

    def value(self, value: Value) -> float:
        """Return the number that an expression stands for."""
        if not isinstance(value, Expression):
            return float(value)
        if value.operator == "time":
            if self.time is None:
                raise InputError('it depends on time. Give --time, or "time:" in the model.')
            return self.time
        if value.operator == "parameter":
            if id(value) not in self._known:
                self._known[id(value)] = (value, self.value(value.arguments[0]))
            return self._known[id(value)][1]
        if value.operator == "switch":
            return self.value(self._chosen(value))
        if (exponent := complemented_exponent(value)) is not None and (power := self.value(exponent)) < 1:
            return -math.expm1(power)
        result = self._apply(value)
        number = float(result[0] if isinstance(result, tuple) else result)
        if not math.isfinite(number):
            raise InputError(f"{value.operator} has no finite value here.", value.location)
        return number

    def exact(self, value: Value) -> Fraction | None:
        """Return an expression that has a value in rationals, or ``None`` if it takes more than arithmetic."""
        if not isinstance(value, Expression) or value.operator == "time":
            return rational(self.value(value))
        if id(value) not in self._exact:
            self._exact[id(value)] = value, self._in_rationals(value)
        return self._exact[id(value)][1]

    def _in_rationals(self, expression: Expression) -> Fraction | None:
        if expression.operator == "parameter":
            return self.exact(expression.arguments[0])
        if expression.operator == "switch":
            return self.exact(self._chosen(expression))
        if expression.operator in LAWS or None in (values := list(map(self.exact, expression.arguments))):
            return None
        with suppress(ArithmeticError, ValueError):  # such as a divisor that only rounding kept from 0
            found = form_of(expression).function(*values)
            if isinstance(found, Fraction | int) and found.denominator.bit_length() < _MOST_BITS:
                return Fraction(found)
        return None

    def probability(self, event: Event) -> float:
        """Return the probability that a basic or house event has occurred."""
        if event.law is None:
            if event.house is None and event.probability is None:
                raise InputError(f'event "{event.name}" has no probability of its own.', event.location)
            return float(event.house or event.probability or 0)
        try:
            number = self.clock_of(event).value(event.law)
        except InputError as error:
            problem = f'the law of event "{event.name}": {error.message}'
            raise InputError(problem, error.location or event.location) from None
        if not 0 <= number <= 1:
            problem = f'the probability of event "{event.name}" is {number!r}, but must be from 0 to 1.'
            raise InputError(problem, event.location)
        return number + 0.0

    def intensity(self, event: Event) -> float | None:
        """Return the expected number of the event's failures per unit of time.

        It is 0 for a fixed probability, and ``None`` for a formula that does not determine it.
        """
        if event.law is None:
            return 0.0
        self.probability(event)
        growth = self.clock_of(event)._growth(event.law)
        return growth + 0.0 if growth >= 0 else None

    def clock_of(self, event: Event) -> Evaluator:
        """Return the evaluator for an event's law, which is at its risk time if it has one."""
        if event.risk_time is None:
            return self
        return self._others.setdefault(event.risk_time, Evaluator(event.risk_time))

    def _chosen(self, switch: Expression) -> Value:
        form_of(switch)
        cases = zip(switch.arguments[:-1:2], switch.arguments[1::2], strict=True)
        return next((value for condition, value in cases if self.value(condition)), switch.arguments[-1])

    def _apply(self, expression: Expression) -> Any:
        form, where = form_of(expression), expression.location
        values = list(map(self.value, expression.arguments))
        for name, allowed, number in zip(form.names, form.ranges(), values, strict=False):
            if number not in allowed:
                raise InputError(f"its {name} is {number:g}, but must be {allowed.words}.", where)
        try:
            return form.function(*values)
        except (ArithmeticError, ValueError) as error:
            shown = ", ".join(f"{number:g}" for number in values[:12])
            raise InputError(f"{expression.operator}({shown}) has no value: {error}.", where) from None

    def _growth(self, value: Value) -> float:
        """A law's intensity, scaled by constant factors; for a formula in time alone, its slope; else NaN."""
        value = unwrapped(value)
        if not isinstance(value, Expression):
            return 0.0
        operator, arguments = value.operator, value.arguments
        if operator == "time":
            return 1.0
        if operator in LAWS:
            return float(self._apply(value)[1]) * (pace_of(value) if value.timed else 1)
        if operator == "switch":
            return math.nan if any(map(moves, arguments[:-1:2])) else self._growth(self._chosen(value))
        slopes = list(map(self._growth, arguments))
        moving = [index for index, slope in enumerate(slopes) if slope != 0]
        if not moving or operator == "add":
            return sum(slopes)
        if len(moving) > 1:
            return math.nan
        index, slope = moving[0], slopes[moving[0]]
        others = [self.value(argument) for argument in (*arguments[:index], *arguments[index + 1 :])]
        if operator == "mul":
            return slope * math.prod(others)
        if operator == "div" and index == 0:
            return slope / math.prod(others)
        if any(inner.operator in LAWS for inner in walk([value])):
            return math.nan
        if operator in ("sub", "neg"):
            return slope if operator == "sub" and index == 0 else -slope
        return slope * self.value(value) if operator == "exp" else math.nan


def complemented_exponent(expression: Expression) -> Value | None:
    """Return x if the expression is 1 − exp(x), which loses its digits when computed as written."""
    if expression.operator == "sub" and len(expression.arguments) == 2 and expression.arguments[0] == 1:
        power = expression.arguments[1]
        if isinstance(power, Expression) and power.operator == "exp" and len(power.arguments) == 1:
            return power.arguments[0]
    return None


def pace_of(law: Expression) -> float:
    """Return c if the law's time is c × the mission time and nothing else in it varies, else NaN."""
    if form_of(law).names[-1] != "time" or any(map(moves, law.arguments[:-1])):
        return math.nan
    clock = unwrapped(law.arguments[-1])
    factors = clock.arguments if isinstance(clock, Expression) and clock.operator == "mul" else (clock,)
    if [unwrapped(factor) for factor in factors if moves(factor)] != [TIME]:
        return math.nan
    return math.prod(evaluate(factor) for factor in factors if not moves(factor))


def evaluate(value: Value, time: float | None = None) -> float:
    """Return the number that an expression stands for at a mission time."""
    return Evaluator(time).value(value)


def probability(event: Event, time: float | None) -> float:
    """Return the probability that the event has occurred at the mission time, or at its risk time."""
    return Evaluator(time).probability(event)


def intensities(tree: FaultTree) -> dict[str, float | None]:
    """Return the unconditional failure intensity of each basic event of a resolved tree."""
    evaluator = Evaluator(tree.time)
    return {event.name: evaluator.intensity(event) for event in tree.events if event.house is None}


def needs_time(tree: FaultTree) -> bool:
    """Return whether any probability depends on the mission time."""
    return any(moves(event.law) and event.risk_time is None for event in tree.events) or any(
        moves(value) for group in tree.common_causes for value in (group.law, *group.factors)
    )


def needs_time_anywhere(tree: FaultTree) -> bool:
    """Return whether any probability does, or any figure of the event trees."""
    return needs_time(tree) or any(map(moves, tree.event_trees.values() if tree.event_trees else ()))


def values_of(tree: FaultTree) -> Iterable[Value | None]:
    """Return the laws of the events, and the laws and factors of the common-cause groups."""
    return values_in(tree.events, tree.common_causes)


def values_in(events: Iterable[Event], groups: Iterable[CommonCause]) -> list[Value | None]:
    """Return the same of some events and groups."""
    return [
        *(event.law for event in events),
        *(value for group in groups for value in (group.law, *group.factors)),
    ]


def parameters_of(tree: FaultTree) -> dict[str, Expression]:
    """Return the parameters that the tree uses, each after those that it depends on."""
    return parameters_in(values_of(tree))


def parameters_anywhere(tree: FaultTree) -> dict[str, Expression]:
    """Return the same, with those of the event trees."""
    return parameters_in([*values_of(tree), *(tree.event_trees.values() if tree.event_trees else ())])


def parameters_in(values: Iterable[Value | None]) -> dict[str, Expression]:
    """Return the same of some values."""
    found: dict[str, Expression] = {}
    for expression in walk(values):
        if expression.name and found.setdefault(expression.name, expression) != expression:
            raise InputError(f'two different parameters are named "{expression.name}".', expression.location)
    return found


def is_uncertain(tree: FaultTree) -> bool:
    """Return whether any probability has a distribution."""
    return any(expression.operator in DEVIATES for expression in walk(values_of(tree)))
