"""What the readers of numerical expressions share: the limits, and parameters that use each other."""

from __future__ import annotations

from collections.abc import Callable

from ftpmc.errors import InputError, Location
from ftpmc.formats import limits
from ftpmc.model.expression import Expression, Value, parameter
from ftpmc.model.nodes import Event


def check_depth(depth: int, location: Location | None) -> None:
    """Raise ``InputError`` past the depth limit."""
    if depth > limits.EXPRESSION_DEPTH:
        problem = (
            f"the expression, with its parameters, is deeper than the limit of {limits.EXPRESSION_DEPTH}."
        )
        raise InputError(problem, location)


def bounded(expression: Expression) -> Expression:
    """Return the expression if it is within the limits and its operator takes so many arguments."""
    from ftpmc.model.operators import form_of

    check_depth(expression.depth, expression.location)
    if expression.terms > limits.EXPRESSION_TERMS:
        problem = f"the expression expands past the limit of {limits.EXPRESSION_TERMS:,} terms."
        raise InputError(problem, expression.location)
    if not expression.name:
        form_of(expression)
    return expression


def checked(event: Event) -> Event:
    """Return the event, once the arguments of its law are known to be in range."""
    if isinstance(law := event.law, Expression):
        from ftpmc.model.evaluation import probability
        from ftpmc.model.operators import LAWS

        # A formula in time may have a value only at the mission time, which is not known yet.
        simple = law.operator in LAWS and not any(
            isinstance(argument, Expression) and argument.timed for argument in law.arguments[:-1]
        )
        if not law.timed or (simple and getattr(law.arguments[-1], "operator", "time") == "time"):
            probability(event, 0.0)
    return event


class ParameterCache:
    """Builds each parameter once, when it is first used."""

    def __init__(self) -> None:
        self._built: dict[str, Expression] = {}
        self._open: list[str] = []

    def get(self, name: str, location: Location, read: Callable[[], Value], label: str = "") -> Expression:
        """Return the parameter, calling ``read`` for its value the first time."""
        if name not in self._built:
            if name in self._open:
                loop = " -> ".join([*self._open[self._open.index(name) :], name])
                raise InputError(f"the parameters form a cycle: {loop}.", location)
            self._open.append(name)
            self._built[name] = bounded(parameter(name, read(), location, label))
            self._open.pop()
        return self._built[name]
