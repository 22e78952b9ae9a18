"""Open-PSA's numerical expressions, parameters and common-cause groups."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from ftpmc.errors import Notice, suggestion
from ftpmc.formats.expressions import ParameterCache, bounded, check_depth
from ftpmc.formats.mef import units
from ftpmc.formats.mef.declarations import Declarations, Definition
from ftpmc.formats.numbers import parse_integer, parse_number
from ftpmc.formats.xml import Element
from ftpmc.model.expression import TIME, Expression, Value
from ftpmc.model.nodes import CommonCause
from ftpmc.model.operators import LAWS

_ARITHMETIC = (
    *("neg", "add", "sub", "mul", "div", "abs", "mod", "pow", "sqrt", "exp", "log", "log10", "ceil", "floor"),
    *("acos", "asin", "atan", "cos", "cosh", "sin", "sinh", "tan", "tanh", "min", "max", "mean"),
    *("not", "and", "or", "eq", "df", "lt", "gt", "leq", "geq"),
)
OPERATORS = {
    **{name: name for name in (*_ARITHMETIC, "exponential", "histogram", "switch")},
    **{f"{name}-deviate": name for name in ("uniform", "normal", "lognormal", "gamma", "beta")},
    "GLM": "glm",
    "Weibull": "weibull",
    "periodic-test": "periodic_test",
}
"""The operator of each element."""

MODELS: dict[str, Any] = {"beta-factor": "beta", "MGL": "mgl", "alpha-factor": "alpha", "phi-factor": "phi"}


def truth(element: Element) -> bool:
    """Return the value of a Boolean constant."""
    value = element.require("value")
    if value.lower() not in ("true", "false", "1", "0"):
        raise element.error(f'the value of <{element.tag}> is "{value}", but must be true or false.')
    return value.lower() in ("true", "1")


def only_child(element: Element, children: list[Element], what: str) -> Element:
    """Return the one child that an element must have."""
    if len(children) != 1:
        raise element.error(f"<{element.tag}> must hold one {what}, but holds {len(children)}.")
    return children[0]


class Values:
    """Reads expressions. ``time`` is the mission time, if a parameter is marked as holding it."""

    def __init__(self, declarations: Declarations) -> None:
        self._declarations = declarations
        self._cache = ParameterCache()
        self.time: float | None = None
        self.warnings: dict[object, Notice] = {}
        for definition in declarations.parameters.definitions:
            self._parameter(definition, 0)

    def read(
        self, element: Element, scope: str, depth: int = 0, test: Callable[[Element], Value] | None = None
    ) -> Value:
        """Return the value of an expression element. In an event tree, ``test`` reads the tests of the path."""
        tag, children = element.tag, element.children
        if tag in ("float", "int"):
            return parse_number(element.require("value"), f"the value of <{tag}>", element.location)
        check_depth(depth, element.location)
        if tag in ("bool", "constant"):
            return float(truth(element))
        if tag in ("test-initiating-event", "test-functional-event"):
            if test is None:
                raise element.error(f"<{tag}> is not supported outside the instructions of an event tree.")
            return test(element)
        if tag == "pi":
            return math.pi
        if tag in ("system-mission-time", "mission-time"):
            _check_unit(element, "hours")
            return TIME
        if tag == "parameter":
            definition = self._declarations.parameters.find(element, scope)
            if definition is None:
                hint = self._declarations.parameters.hint(name := element.require("name"))
                raise element.error(f'the parameter "{name}" is not defined.{hint}')
            _check_unit(element, definition.element.attrib.get("unit"))
            if (unit := self._unit(element, scope)) in units.OTHER_THAN_HOURS:
                self.warnings[id(element)] = Notice(
                    f'"{definition.name}" is in {unit}, but not all the rates and times beside it declare a unit. '
                    "Those are taken as they stand. Give each a unit, in a law, to have them converted.",
                    element.location,
                )
            return self._parameter(definition, depth)
        if tag == "ite" and len(children) != 3:
            raise element.error(f"<ite> has {len(children)} arguments, but takes 3.")
        if tag == "switch":
            children = [*_pairs(children[:-1], "case"), *children[-1:]]
        elif tag == "histogram":
            children = [*children[:1], *_pairs(children[1:], "bin")]
            remark = (
                "a histogram's bin is read as SCRAM reads it, as an upper bound and a weight. Open-PSA's text "
                "has an upper bound and a value, which gives another mean."
            )
            self.warnings.setdefault(tag, Notice(remark, element.location))
        elif tag != "ite" and tag not in OPERATORS:
            raise element.error(f"<{tag}> is not supported in an expression.{suggestion(tag, OPERATORS)}")
        arguments = [self.read(child, scope, depth + 1, test) for child in children]
        found = bounded(Expression(OPERATORS.get(tag, "switch"), tuple(arguments), location=element.location))
        if found.operator in LAWS:
            found, complete = units.converted(found, [self._unit(child, scope) for child in children])
            for child in children if complete else ():
                self.warnings.pop(id(child), None)
        return found

    def parameter_named(self, name: str) -> Value | None:
        """Return the parameter of a name, if there is one."""
        definition = self._declarations.parameters.named(name)
        return None if definition is None else self._parameter(definition, 0)

    def _unit(self, element: Element, scope: str) -> str | None:
        """Return the unit that a reference or its parameter declares."""
        definition = (
            self._declarations.parameters.find(element, scope) if element.tag == "parameter" else None
        )
        return element.attrib.get("unit") or (definition.element.attrib.get("unit") if definition else None)

    def _parameter(self, definition: Definition, depth: int) -> Value:
        body = only_child(definition.element, definition.body, "expression")
        if "time" in definition.note:
            self.time = parse_number(body.require("value"), "the mission time", body.location)
            return TIME
        location = definition.element.location
        return self._cache.get(
            definition.name, location, lambda: self.read(body, definition.scope, depth + 1), definition.label
        )

    def group(self, definition: Definition) -> CommonCause:
        """Return a common-cause group."""
        element, what = definition.element, f'common-cause group "{definition.name}"'
        model = element.require("model")
        if model not in MODELS:
            raise element.error(f'{what} has the model "{model}". Use one of: {", ".join(MODELS)}.')
        for child in definition.body:
            if child.tag not in ("members", "distribution", "factors", "factor"):
                raise child.error(f"<{child.tag}> is not supported in a common-cause group.")
        members = tuple(member.name for member in self._declarations.members[id(definition)])
        distribution = only_child(element, element.findall("distribution"), "<distribution>")
        first = {"beta-factor": len(members), "MGL": 2}.get(model, 1)
        factors: dict[int, Value] = {}
        level = first - 1
        for factor in (
            *(item for items in element.findall("factors") for item in items),
            *element.findall("factor"),
        ):
            level = parse_integer(factor.attrib.get("level", str(level + 1)), "the level", factor.location)
            if level in factors:
                raise factor.error(f"{what} has two factors for level {level}.")
            factors[level] = self.read(only_child(factor, factor.children, "expression"), definition.scope)
        if model != "beta-factor" and sorted(factors) != list(range(first, first + len(factors))):
            raise element.error(f"{what} needs one factor for each level from {first} up, without gaps.")
        return CommonCause(
            definition.name,
            MODELS[model],
            members,
            self.read(only_child(distribution, distribution.children, "expression"), definition.scope),
            tuple(factors[level] for level in sorted(factors)),
            label=definition.label,
            attributes=definition.attributes,
            location=element.location,
        )


def _pairs(elements: list[Element], tag: str) -> list[Element]:
    for element in elements:
        if element.tag != tag or len(element.children) != 2:
            raise element.error(f"expected a <{tag}> with two expressions here.")
    return [child for element in elements for child in element.children]


def _check_unit(reference: Element, defined: str | None) -> None:
    unit = reference.attrib.get("unit")
    if unit and defined and unit != defined:
        raise reference.error(
            f"this is used in {unit} but given in {defined}, and a reference is not converted."
        )
