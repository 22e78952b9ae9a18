"""Laws and parameters as Open-PSA expressions."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ftpmc.errors import InputError
from ftpmc.formats.mef.expansions import EXPANSIONS, glm
from ftpmc.formats.mef.stochastic import OPERATORS
from ftpmc.formats.mef.tags import Tag
from ftpmc.formats.numbers import spell
from ftpmc.model.evaluation import evaluate
from ftpmc.model.event_tree import Test
from ftpmc.model.expression import TIME, Expression, Value, parameter, walk
from ftpmc.model.names import claim
from ftpmc.model.operators import DEVIATES

_TAGS = {operator: tag for tag, operator in OPERATORS.items()}
_NEED_TWO = ("add", "sub", "mul", "div", "min", "max", "mean")


class Lowering:
    """Rewrites laws in Open-PSA's own operators. ``expanded`` names the laws that needed it."""

    def __init__(self, taken: set[str]) -> None:
        self.expanded: set[str] = set()
        self._taken = taken
        self._parameters: dict[str, Expression] = {}

    def lower(self, value: Value, risk_time: float | None = None) -> Value:
        """Return the value with only Open-PSA's operators, and the risk time in place of the mission time."""
        if not isinstance(value, Expression):
            return value
        if value.operator == "time":
            return value if risk_time is None else risk_time
        if value.name:
            if value.timed and risk_time is not None:
                problem = (
                    f'Open-PSA cannot hold a risk time over "{value.name}", which uses the mission time.'
                )
                raise InputError(f"{problem} Use --freeze.", value.location)
            if value.name not in self._parameters:
                self._parameters[value.name] = replace(value, arguments=(self.lower(value.arguments[0]),))
            return self._parameters[value.name]
        arguments = [self.lower(argument, risk_time) for argument in value.arguments]
        if value.operator == "glm":
            return glm(*arguments)
        if value.operator not in EXPANSIONS:
            return replace(value, arguments=tuple(arguments))
        self.expanded.add(value.operator)
        return EXPANSIONS[value.operator](*map(self._drawn_once, arguments))

    def _drawn_once(self, value: Value) -> Value:
        """An expansion repeats its arguments, and each copy of a distribution would be drawn anew."""
        if not isinstance(value, Expression) or value.name:
            return value
        if not any(inner.operator in DEVIATES for inner in walk([value])):
            return value if value.timed else evaluate(value)
        return parameter(claim(f"draw{len(self._taken)}", self._taken, "_"), value)


def law_note(law: Expression, risk_time: float | None) -> list[Any] | None:
    """Return an expanded law as [operator, arguments...], if those are all numbers or the time."""
    if law.operator not in EXPANSIONS:
        return None
    note: list[Any] = [law.operator]
    for argument in law.arguments:
        if argument == TIME:
            note.append("time" if risk_time is None else risk_time)
        elif any(inner.name or inner.timed or inner.operator in DEVIATES for inner in walk([argument])):
            return None
        else:
            note.append(evaluate(argument))
    return note


def expression(value: Value, names: Mapping[str, str], time: Tag, tested: Mapping[str, str]) -> Tag:
    """Return the element of a lowered value.

    ``names`` has the identifier of each parameter, and ``tested`` of each name and state in the event trees.
    """
    if not isinstance(value, Expression):
        return Tag("float", {"value": spell(value)})
    if value.operator == "time":
        return time
    if isinstance(value, Test):
        if value.state is None:
            return Tag("test-initiating-event", {"name": tested[value.event]})
        return Tag("test-functional-event", {"name": tested[value.event], "state": tested[value.state]})
    if value.name:
        return Tag("parameter", {"name": names[value.name]})
    children = [expression(argument, names, time, tested) for argument in value.arguments]
    if value.operator in _NEED_TWO and len(children) == 1:
        return children[0]
    if value.operator == "switch":
        cases = [
            Tag("case", children=children[index : index + 2]) for index in range(0, len(children) - 1, 2)
        ]
        children = [*cases, children[-1]]
    elif value.operator == "histogram":
        bins = [Tag("bin", children=children[index : index + 2]) for index in range(1, len(children), 2)]
        children = [children[0], *bins]
    return Tag(_TAGS[value.operator], children=children)
