"""Draws of every event's probability from the distributions in its law, many at a time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ftpmc.errors import InputError
from ftpmc.model.arrays import Array, applied
from ftpmc.model.evaluation import Evaluator, complemented_exponent, parameters_of, values_of
from ftpmc.model.expression import Expression, Value, parameter, walk
from ftpmc.model.nodes import Event
from ftpmc.model.operators import DEVIATES, PROBABILITY, Range, form_of, lognormal_sigma
from ftpmc.model.resolve import resolve
from ftpmc.model.tree import FaultTree

_Owner = tuple[str, str]
"""The event or the parameter that a distribution is written in, and is drawn for."""


@dataclass(frozen=True)
class Samples:
    """The draws of each uncertain event. ``clipped`` counts the samples in which a value left its range.

    If asked for, ``laws`` has those events' laws, in which each distribution is a parameter with its ``draws``.
    ``arguments`` has the drawn arguments of those that are a failure law, but for its time.
    """

    probabilities: Mapping[str, Array]
    clipped: int
    laws: Mapping[str, Expression]
    draws: Mapping[str, Array]
    arguments: Mapping[str, Sequence[Any]]


def sample(
    tree: FaultTree, count: int, seed: int | np.random.Generator, *, with_laws: bool = False
) -> Samples:
    """Draw ``count`` probabilities for each event of ``resolve(tree)`` whose law has a distribution.

    A parameter is drawn once per sample, however many events use it; so are a common-cause group's
    figures. A draw outside its range, such as a probability above 1, moves to the nearer end.
    """
    tree = resolve(tree)
    sampler = _Sampler(tree, count, np.random.default_rng(seed))
    with np.errstate(all="ignore"):
        draws = {event.name: sampler.event(event) for event in tree.events if sampler.is_random(event.law)}
    uncertain = [event for event in tree.events if event.name in draws] if with_laws else []
    laws = {e.name: sampler.as_drawn(e.law, ("event", e.name)) for e in uncertain if e.law}
    return Samples(draws, int(sampler.clipped.sum()), laws, sampler.draws, sampler.arguments)


class _Sampler:
    def __init__(self, tree: FaultTree, count: int, generator: np.random.Generator) -> None:
        self.count, self.generator, self.time = count, generator, tree.time
        self.clipped = np.zeros(count, bool)
        self.draws: dict[str, Array] = {}
        self.arguments: dict[str, Sequence[Any]] = {}
        self._laws: dict[int, Sequence[Any]] = {}
        self._as_drawn: dict[tuple[_Owner, int], Expression] = {}
        self._random: set[int] = set()
        self._parameters = parameters_of(tree)
        for expression in walk(values_of(tree)):
            if expression.operator in DEVIATES or any(map(self.is_random, expression.arguments)):
                self._random.add(id(expression))

        self._evaluators: dict[float | None, Evaluator] = {}
        self._shared: dict[tuple[object, ...], Any] = {}

    def is_random(self, value: Value | None) -> bool:
        return id(value) in self._random

    def event(self, event: Event) -> Array:
        time = self.time if event.risk_time is None else event.risk_time
        draws: Array = self._within(self._value(event.law or 0.0, time, ("event", event.name)), PROBABILITY)
        if (law := id(self._unwrapped(event.law))) in self._laws:
            self.arguments[event.name] = self._laws[law]
        if np.isnan(draws).any():
            raise InputError(f'the law of event "{event.name}" has no value for some draws.', event.location)
        return np.broadcast_to(draws, self.count).astype(float)

    def _unwrapped(self, value: Value | None) -> Value | None:
        while isinstance(value, Expression) and value.name:
            value = self._parameters[value.name].arguments[0]
        return value

    def as_drawn(self, expression: Expression, owner: _Owner) -> Expression:
        """Return an expression that has been sampled, with parameters in place of its distributions."""
        if expression.operator in DEVIATES and not expression.timed:
            drawn = self._shared[key := (owner, id(expression), None)]
            self.draws[name := f"\0{key}"] = np.broadcast_to(drawn, self.count)
            return parameter(name, expression)
        if expression.name:
            expression, owner = self._parameters[expression.name], ("parameter", expression.name)
        if (place := (owner, id(expression))) not in self._as_drawn:
            arguments = (
                self.as_drawn(x, owner) if isinstance(x, Expression) and self.is_random(x) else x
                for x in expression.arguments
            )
            self._as_drawn[place] = replace(expression, arguments=tuple(arguments))
        return self._as_drawn[place]

    def _value(self, value: Value, time: float | None, owner: _Owner) -> Any:
        """Return an array, or a number where nothing is random."""
        if not isinstance(value, Expression) or not self.is_random(value):
            try:
                return self._evaluators.setdefault(time, Evaluator(time)).value(value)
            except InputError:
                return np.nan  # in a branch that the mean does not take; it matters only if a draw does
        if not value.name and value.operator not in DEVIATES:
            return self._computed(value, time, owner)
        clock = time if value.timed else None
        key = (value.name, clock) if value.name else (owner, id(value), clock)
        if key not in self._shared and value.name:
            inner = self._parameters[value.name].arguments[0]
            self._shared[key] = self._value(inner, time, ("parameter", value.name))
        elif key not in self._shared:
            self._shared[key] = self._computed(value, time, owner)
        return self._shared[key]

    def _computed(self, expression: Expression, time: float | None, owner: _Owner) -> Any:
        if (exponent := complemented_exponent(expression)) is not None:
            return -np.expm1(self._value(exponent, time, owner))
        form, operator = form_of(expression), expression.operator
        values = [self._value(argument, time, owner) for argument in expression.arguments]
        if form.names:
            values = list(map(self._within, values, form.ranges()))
        if form.kind == "deviate":
            try:
                return self._draw(operator, values)
            except ValueError as error:
                raise InputError(f"the {operator} cannot be drawn: {error}.", expression.location) from None
        if form.law is not None:
            self._laws[id(expression)] = values[:-1]
        return applied(expression, values)

    def _within(self, values: Any, allowed: Range) -> Any:
        if not isinstance(values, np.ndarray):
            return values
        self.clipped |= (values < allowed.low) | (values > allowed.high)
        return np.clip(np.rint(values) if allowed.whole else values, allowed.low, allowed.high)

    def _draw(self, operator: str, values: list[Any]) -> Any:
        if operator == "histogram":
            table = np.array([np.broadcast_to(value, self.count) for value in values])
            bounds, reached = np.vstack([table[:1], table[1::2]]), np.cumsum(table[2::2], axis=0)
            bins = (self.generator.random(self.count) * reached[-1] >= reached[:-1]).sum(axis=0)
            samples = np.arange(self.count)
            return self.generator.uniform(bounds[bins, samples], bounds[bins + 1, samples])
        if operator == "lognormal" and len(values) == 3:
            sigma = np.vectorize(lognormal_sigma)(values[1], values[2])
            values = [np.log(values[0]) - sigma**2 / 2, sigma]
        return getattr(self.generator, operator)(*values, size=self.count)
