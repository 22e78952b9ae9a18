"""Copies of gates for where house events have been set, and of events for a phase's share of the mission time.

A copy is made only of what differs, so two versions of a system still share all their other events.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

from ftpmc.errors import InputError
from ftpmc.graphs import postorder
from ftpmc.model.event_tree import EventTrees, SetHouse
from ftpmc.model.expression import TIME, Expression, Value, moves, rewritten
from ftpmc.model.nodes import Event, Gate
from ftpmc.model.tree import FaultTree
from ftpmc.synthesis.event_trees.additions import Additions
from ftpmc.synthesis.event_trees.paths import Houses

MOST_COPIES = 200_000


@dataclass(frozen=True)
class Period:
    """A phase under its full name, "Alignment/Phase". A model without phases has one period with no name."""

    name: str = ""
    alignment: str = ""
    fraction: float = 1.0
    houses: Houses = frozenset()

    def of(self, name: str) -> str:
        """Return the name of something in this period."""
        return f"{name}@{self.name}" if self.name else name

    def shortened(self, value: Value) -> Value:
        """Return a value with the period's share of the mission time in place of the whole."""

        def change(part: Expression) -> Expression:
            if part.operator == "time":
                return Expression("mul", (self.fraction, TIME))
            return replace(part, name=self.of(part.name)) if part.name and part.timed else part

        if self.fraction == 1 or not isinstance(value, Expression) or not value.timed:
            return value
        return rewritten(value, change)


def periods_of(layer: EventTrees) -> list[Period]:
    """Return the phases of all alignments."""
    found = []
    for alignment in layer.alignments:
        for phase in alignment.phases:
            houses = frozenset({house.name: house.value for house in phase.houses}.items())
            found.append(Period(f"{alignment.name}/{phase.name}", alignment.name, phase.fraction, houses))
    return found or [Period()]


_Version = tuple[str, Houses, Period | None]


class Versions:
    """Gives the name of a node as it is in a period, with some house events set."""

    def __init__(self, tree: FaultTree, layer: EventTrees, additions: Additions) -> None:
        self._tree, self._layer, self._additions = tree, layer, additions
        self._written = dict(additions.nodes)
        self._names: dict[_Version, str] = {}
        self._in_periods: dict[Period, dict[str, str]] = {}

    def of(self, node: str, houses: Houses, period: Period) -> str:
        """Return the name, and add the copies that it needs. A path's ``houses`` override the period's."""
        values = dict(period.houses) | dict(houses)
        changed = frozenset(pair for pair in values.items() if pair not in self._usual)
        if not changed and period.fraction == 1:
            return node
        wanted = self._narrowed(node, changed, period if period.fraction < 1 else None)
        for version in postorder([wanted], self._missing_inputs):
            if version not in self._names:
                self._names[version] = self._copy(*version)
        return self._names[wanted]

    @cached_property
    def _usual(self) -> set[tuple[str, bool | None]]:
        return {(event.name, event.house) for event in self._tree.events}

    @cached_property
    def _timed(self) -> set[str]:
        """The events whose probability depends on the mission time, and those in one group with them."""
        tree = self._tree
        timed = {event.name for event in tree.events if moves(event.law) and event.risk_time is None}
        for group in tree.common_causes:
            if any(map(moves, (group.law, *group.factors))):
                timed.update(group.members)
        return timed.union(*(group for group in tree.exclusive if not timed.isdisjoint(group)))

    @cached_property
    def _depends_on(self) -> dict[str, tuple[frozenset[str], bool]]:
        """For each node, the house events below it that are set anywhere, and whether a timed event is."""
        ever_set = {each.name for each in self._layer.instructions() if isinstance(each, SetHouse)}
        found: dict[str, tuple[frozenset[str], bool]] = {}
        for name in postorder(self._written, self._inputs):
            below = [found[each] for each in self._inputs(name)]
            houses = frozenset(ever_set & {name}).union(*(houses for houses, _ in below))
            found[name] = houses, name in self._timed or any(timed for _, timed in below)
        return found

    def _inputs(self, name: str) -> list[str]:
        node = self._written[name]
        return list(node.inputs) if isinstance(node, Gate) else []

    def _narrowed(self, name: str, houses: Houses, period: Period | None) -> _Version:
        below, timed = self._depends_on[name]
        return name, frozenset(pair for pair in houses if pair[0] in below), period if timed else None

    def _missing_inputs(self, version: _Version) -> list[_Version]:
        name, houses, period = version
        if version in self._names or not (houses or period):
            return []
        return [self._narrowed(each, houses, period) for each in self._inputs(name)]

    def _copy(self, name: str, houses: Houses, period: Period | None) -> str:
        node = self._written[name]
        if not houses and period is None:
            return name
        if len(self._additions.nodes) - len(self._written) > MOST_COPIES:
            problem = f"house events and phases need more copies of gates than the limit of {MOST_COPIES:,}."
            raise InputError(problem, node.location)
        settings = ",".join(f"{house}={str(value).lower()}" for house, value in sorted(houses))
        if isinstance(node, Event):
            if period is None:
                return self._additions.constant(settings, not node.house)
            return self._events_in(period)[name]
        inputs = [self._names[self._narrowed(each, houses, period)] for each in node.inputs]
        wish = f"{name}[{settings}]" if settings else name
        return self._additions.add(replace(node, name=period.of(wish) if period else wish, inputs=inputs))

    def _events_in(self, period: Period) -> dict[str, str]:
        """Return the names of the timed events in a period. They are copied at once, with their groups."""
        if period in self._in_periods:
            return self._in_periods[period]
        names = self._in_periods[period] = {}
        additions = self._additions
        for event in self._tree.events:
            if event.name not in self._timed:
                continue
            copy = replace(event, name=period.of(event.name))
            if event.risk_time is None and isinstance(law := period.shortened(event.law or 0.0), Expression):
                copy = replace(copy, law=law, probability=None)
            names[event.name] = additions.add(copy)
            additions.originals[names[event.name]] = event.name
        additions.exclusive += [
            [names[x] for x in group] for group in self._tree.exclusive if group[0] in names
        ]
        additions.common_causes += [
            replace(
                group,
                name=period.of(group.name),
                members=tuple(names[member] for member in group.members),
                law=period.shortened(group.law),
                factors=tuple(map(period.shortened, group.factors)),
            )
            for group in self._tree.common_causes
            if group.members[0] in names
        ]
        return names
