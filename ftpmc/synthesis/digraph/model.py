"""A digraph: process variables, the gains between them, and the failures that change those gains."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from ftpmc.errors import Location
from ftpmc.model.nodes import Event
from ftpmc.model.parts import Origin

MODERATE, LARGE = 1, 10
DEVIATIONS = (-LARGE, -MODERATE, MODERATE, LARGE)
GAINS = (-LARGE, -MODERATE, 0, MODERATE, LARGE)

_DEVIATION = re.compile(r"(.+)\(\s*([+\-−]?[0-9]{1,9})\s*\)", re.DOTALL)


def sign(value: int) -> int:
    """Return -1, 0 or +1."""
    return (value > 0) - (value < 0)


def amplify(value: int, gain: int) -> int:
    """Return value times gain, which is never more than large."""
    return max(-LARGE, min(LARGE, value * gain))


class Deviation(NamedTuple):
    """A variable away from its normal value, written ``M3(+1)``."""

    variable: str
    value: int

    def __str__(self) -> str:
        return f"{self.variable}({self.value:+d})"

    @classmethod
    def parse(cls, text: str) -> Deviation | None:
        """Return the deviation that the text spells, legal or not, or ``None`` for any other name."""
        found = _DEVIATION.fullmatch(text.strip())
        return cls(found[1].rstrip(), int(found[2].replace("−", "-"))) if found else None


@dataclass(frozen=True)
class ProcessVariable:
    """A process variable and the deviations that it can take."""

    name: str
    deviations: tuple[int, ...] = DEVIATIONS
    label: str = ""
    location: Location | None = field(default=None, compare=False, repr=False)

    def settle(self, value: int) -> int:
        """Return the deviation that a push of this size leaves: the nearest on its side, or else 0."""
        if value in self.deviations:
            return value
        return next((other for other in self.deviations if other * value > 0), 0)

    def describe(self, value: int) -> str:
        """Return the label of a deviation. That of a variable with only one is the variable's own."""
        if not self.label or len(self.deviations) == 1:
            return self.label
        return f"{self.label}: {'very ' if abs(value) == LARGE else ''}{'high' if value > 0 else 'low'}"


@dataclass(frozen=True, eq=False)
class Edge:
    """The effect of a variable, or of an event (which has the value +1), on a variable.

    ``when`` maps a condition, an event or a deviation, to the gain that replaces the normal ``gain``.
    ``fails`` maps a failure of the device on this edge to the deviation that it forces on the target.
    """

    source: str
    target: str
    gain: int
    when: Mapping[str, int] = field(default_factory=dict)
    fails: Mapping[str, int] = field(default_factory=dict)
    location: Location | None = field(default=None, repr=False)

    @cached_property
    def _curve(self) -> dict[int, int]:
        named = {value: str(Deviation(self.source, value)) for value in DEVIATIONS}
        return {value: self.when[name] for value, name in named.items() if name in self.when}

    @cached_property
    def conditions(self) -> dict[str, int]:
        """``when`` without the source's own deviations, which only make the normal gain non-linear."""
        own = {str(Deviation(self.source, value)) for value in self._curve}
        return {name: gain for name, gain in self.when.items() if name not in own}

    @cached_property
    def dormant(self) -> bool:
        """Whether the edge carries nothing until one of its conditions holds."""
        return not self.gain and not any(self._curve.values())

    @cached_property
    def direction(self) -> int:
        """The sign of the normal gain, or of the conditional gain of a dormant edge. 0 if it has none."""
        gains = self.conditions if self.dormant else self._curve
        return sign(self.gain) or max((sign(gain) for gain in gains.values() if gain), default=0)

    def push(self, value: int, condition: str | None = None) -> int:
        """Return the push on the target when the source has this value and only this condition holds."""
        normal = self._curve.get(value, self.gain)
        if condition is None:
            return amplify(value, normal)
        return self.fails.get(condition, amplify(value, self.conditions.get(condition, normal)))


@dataclass(frozen=True)
class Assessment:
    """What the analyst knows about the control loop that corrects ``through`` these variables.

    ``range`` is the largest disturbance that it cancels: 0, 1 or 10. ``too_slow`` is the event that
    it acts too late.
    """

    name: str
    through: tuple[str, ...] = ()
    _: KW_ONLY
    range: int = MODERATE
    too_slow: str | None = None
    label: str = ""
    dynamics: str = ""
    location: Location | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True, eq=False)
class Digraph(Origin):
    """A system digraph. The deviations of a primal variable are ``events``, named like ``M1(+1)``.

    ``settings`` are keywords of every ``FaultTree`` that is synthesised from it.
    """

    variables: Sequence[ProcessVariable]
    events: Sequence[Event]
    edges: Sequence[Edge]
    _: KW_ONLY
    assessments: Sequence[Assessment] = ()
    exclusive: Sequence[Sequence[str]] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    location: Location | None = None

    @cached_property
    def failures(self) -> Mapping[str, Event]:
        """The events that are not deviations of a variable, by name."""
        return {event.name: event for event in self.events if Deviation.parse(event.name) is None}

    @cached_property
    def nodes(self) -> Mapping[str, ProcessVariable]:
        """Every variable by name, and every failure as a variable that can only be +1."""
        failures = {name: ProcessVariable(name, (MODERATE,)) for name in self.failures}
        return {variable.name: variable for variable in self.variables} | failures

    @cached_property
    def inputs(self) -> Mapping[str, Sequence[Edge]]:
        """The edges into each node. A primal node has none."""
        found: dict[str, list[Edge]] = {name: [] for name in self.nodes}
        for edge in self.edges:
            found[edge.target].append(edge)
        return found

    def meaning(self, condition: str) -> Deviation:
        """Return the node and value that a condition stands for."""
        return Deviation.parse(condition) or Deviation(condition, MODERATE)

    def upstream(self, name: str) -> set[str]:
        """Return a node and all that act on it, through edges or their conditions."""
        found, waiting = {name}, [name]
        while waiting:
            for edge in self.inputs[waiting.pop()]:
                new = {edge.source, *(self.meaning(condition).variable for condition in edge.when)} - found
                found |= new
                waiting += new
        return found

    def __repr__(self) -> str:
        return f"<Digraph: {len(self.variables)} variables, {len(self.edges)} edges>"
