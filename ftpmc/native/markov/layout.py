"""How a state of a system is stored: a column of small integers. A table of them is worked on at once.

Each node has a row for its *status*, and more for what it must remember. An event's *wear* is the number of its
phases that are over; or if it stands for identical units, how many of those are down.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftpmc.errors import LimitError
from ftpmc.model.dynamic.steps import tests_in_steps
from ftpmc.model.dynamic.system import ORDERED, System
from ftpmc.model.dynamic.validation import chain_of
from ftpmc.model.nodes import Event, Gate

States = NDArray[Any]
"""A table with a state in each column."""
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

UP, DOWN, SAFE, DEAD, FORGOTTEN = 0, 1, 2, 3, 6
"""The statuses. The lowest bit says "failed". From ``SAFE`` on nothing changes any more: a safe node works for good,
a dead one is failed for good, and a forgotten one cannot affect an observed node."""

UNDRAWN, YES, NO = 0, 1, 2
"""The values of a *coin*: whether a gate lets a failure pass, or an event was failed at time 0."""

FOUND = 2
"""The wear of a tested event whose failure a test has found."""


class TooLarge(LimitError):
    """A chain has more states or transitions than it may."""


class Layout:
    """The rows of a system's states. ``owned`` lists each node's own, its status first."""

    def __init__(self, system: System, observed: Sequence[str]) -> None:
        self.system, self.observed = system, observed
        self.laws = {event.name: chain_of(system, event) for event in system.events}
        self.last = {name: law.phases * system.copies(name) for name, law in self.laws.items()}
        """The wear at which an event has failed."""
        self.tests = {
            name: tests_in_steps(name, law, system.tree.step, system.nodes[name].location)
            for name, law in self.laws.items()
            if law.tests and system.tree.step
        }
        self.rows: dict[tuple[object, ...], int] = {}
        self.owned: dict[str, list[int]] = {name: [] for name in system.nodes}
        self.sleepers: dict[str, list[str]] = {}
        """For each spare that starts dormant, the events whose rate depends on its being in use."""
        for event in (event for event in system.events if system.dormancy(event) != 1):
            for name in (event.name, *system.activators(event.name)):
                if name in system.standby:
                    self.sleepers.setdefault(system.standby[name], []).append(event.name)
        for name, node in system.nodes.items():
            for key in [
                "status",
                *(self._of_event(node) if isinstance(node, Event) else self._of_gate(node)),
            ]:
                self.owned[name].append(self.rows.setdefault((key, name), len(self.rows)))
        for module in self.sleepers:
            self.rows["active", module] = len(self.rows)
        phases = (each.phases for each in system.inspections.values())
        widths = (len(gate.inputs) for gate in system.gates("spare"))
        greatest = max([FORGOTTEN, *self.last.values(), *map(max, self.tests.values()), *phases, *widths])
        self.dtype = np.min_scalar_type(greatest + 1)

    def __getitem__(self, key: tuple[object, str]) -> int:
        return self.rows[key]

    def _of_event(self, event: Event) -> list[object]:
        drawn = ["coin"] if self.laws[event.name].probability else []
        return ["wear", *drawn, *(["clock"] if event.name in self.tests else [])]

    def _of_gate(self, gate: Gate) -> list[object]:
        keys: list[object] = ["coin"] if gate.mask or (gate.kind == "fdep" and gate.probability < 1) else []
        if gate.kind in ORDERED and len(gate.inputs) > 1:
            pairs = range(len(gate.inputs) - 1 if gate.kind == "pand" else 1)
            keys += [("wrong", place) for place in pairs]
            keys += [("saw", place) for place in pairs if not gate.inclusive]
        if gate.kind == "fdep" and self.system.by_rule:
            keys += ["forwarding", "triggered"]
        return keys + {"spare": ["uses"], "inspection": ["clock"]}.get(gate.kind, [])

    def fresh(self, count: int) -> States:
        """Return copies of the state in which nothing has failed or been drawn. A spare gate uses input number 1."""
        states = np.zeros((len(self.rows), count), self.dtype)
        for gate in self.system.gates("spare"):
            states[self["uses", gate.name]] = 1
        for name, (first, _) in self.tests.items():
            states[self["clock", name]] = first
        return states

    def is_down(self, states: States, name: str) -> Mask:
        """Return in which states a node is failed; for identical units, all of them."""
        return np.asarray(states[self["status", name]] & DOWN, bool)

    def is_open(self, states: States, name: str) -> Mask:
        """Return in which states a node can still change, and matters."""
        return np.asarray(states[self["status", name]] < SAFE)

    def has(self, states: States, key: object, name: str, value: int) -> Mask:
        """Return in which states one of a node's rows has a value."""
        return np.asarray(states[self[key, name]] == value)

    def is_awake(self, states: States, name: str) -> Mask:
        """Return in which states a node is in service, and no dormant spare."""
        if (module := self.system.standby.get(name)) not in self.sleepers:
            return np.ones(states.shape[1], bool)
        return self.has(states, "active", module or "", 1)
