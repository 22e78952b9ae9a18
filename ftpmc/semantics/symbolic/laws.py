"""Failure laws as sympy expressions in the mission time and in parameters."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import sympy

from ftpmc.errors import InputError
from ftpmc.model.evaluation import Evaluator
from ftpmc.model.exact import rational
from ftpmc.model.expression import Expression, Value, walk
from ftpmc.model.nodes import Event
from ftpmc.model.operators import folded, form_of
from ftpmc.model.quantities import Quantity


def law(event: Event, time: float | None, quantities: Sequence[Quantity]) -> Any:
    """Return an event's probability in terms of the quantities that its law uses."""
    evaluator = Evaluator(time if event.risk_time is None else event.risk_time)
    symbols = {quantity.target: sympy.Symbol(quantity.name) for quantity in quantities}
    found: dict[int, Any] = {}

    def value(of: Value) -> Any:
        if id(of) in found:
            return found[id(of)]
        return sympy.Rational(evaluator.exact(of) or rational(evaluator.value(of)))

    for part in walk([event.law]):
        if part.operator in ("time", "parameter") and part.name in symbols:
            found[id(part)] = symbols[part.name]
        elif any(id(argument) in found for argument in part.arguments):
            found[id(part)] = _applied(part, list(map(value, part.arguments)))
            if found[id(part)] is None:
                raise InputError(
                    f'the law of "{event.name}" has no closed formula here, because of its {part.operator}. '
                    f'Make "{event.name}" itself a symbol, or use "ftpmc sweep".',
                    event.location,
                )
    return value(event.law or 0.0)


def _applied(expression: Expression, arguments: Sequence[Any]) -> Any:
    if expression.operator in _FORMS:
        return _FORMS[expression.operator](*arguments)
    record = form_of(expression).law
    return record and record.formula and record.formula(sympy, *arguments)


_FORMS: Mapping[str, Callable[..., Any]] = {
    "parameter": lambda value: value,
    "add": sympy.Add,
    "mul": sympy.Mul,
    "sub": folded(operator.sub),
    "div": folded(operator.truediv),
    "neg": operator.neg,
    "pow": operator.pow,
    "exp": sympy.exp,
    "log": sympy.log,
    "sqrt": sympy.sqrt,
    "min": sympy.Min,
    "max": sympy.Max,
}
