"""A multistate tree as its author wrote it."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ftpmc.errors import InputError, Location, listed, suggestion
from ftpmc.graphs import closure
from ftpmc.model.multistate.lowering import lower
from ftpmc.model.multistate.network import Network
from ftpmc.model.multistate.nodes import (
    Level,
    Scenario,
    StateEvent,
    StateGate,
    StateNode,
)
from ftpmc.model.parts import Origin

_LEVEL = re.compile(r"([^<>=]*?)(>=|<=|==|!=|[<>=])([^<>=]+)", re.DOTALL)


@dataclass(frozen=True, eq=False)
class MultistateTree(Origin):
    """Events and gates with finitely many states. ``settings`` are keywords of the ``FaultTree``."""

    has_states = True

    events: Sequence[StateEvent]
    gates: Sequence[StateGate]
    scenarios: Sequence[Scenario] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)

    @cached_property
    def network(self) -> Network:
        """The tree as operations on integers. Building it checks the gates."""
        return lower(self.events, self.gates)

    @property
    def nodes(self) -> Mapping[str, StateNode]:
        """Every event and gate by name, each with its states, and inputs before their gates."""
        return self.network.nodes

    def level(self, text: str) -> Level | None:
        """Return the statement that a text such as ``A>=3`` or ``Pump=failed`` makes, if it is one."""
        if (found := _LEVEL.fullmatch(text)) is None:
            return None
        name, relation, state = found.groups()
        if relation == "!=" and name not in self.nodes and f"{name}!" in self.nodes:
            name, relation = f"{name}!", "="
        node = self.nodes.get(name) or self.nodes.get(name.strip())
        if node is None or (number := node.read(state.strip())) is None:
            return None
        return Level(node.name, relation.replace("==", "="), number)

    def require(self, text: str, user: str, location: Location | None = None) -> Level:
        """Return the statement that a text makes, or raise ``InputError`` about its ``user``."""
        level = self.level(text)
        name = level.node if level else re.split("!=|[<>=]", text)[0].strip()
        if (node := self.nodes.get(name)) is None:
            hint = suggestion(name, self.nodes)
            raise InputError(f'{user} names "{name}", which is no event or gate.{hint}', location)
        if level is None or (level.relation in ("=", "!=") and level.state not in node.states):
            states = listed(map(node.spell, node.states), 20)
            raise InputError(
                f'{user} names "{text}", which is no state or level of "{name}". Its states are {states}. '
                f'Write, for example, "{name}>={node.spell(node.states[-1])}".',
                location,
            )
        return level

    def spell(self, level: Level) -> str:
        """Return a statement as the name that the Boolean view has for it."""
        return f"{level.node}{level.relation}{self.nodes[level.node].spell(level.state)}"

    def levels(self, name: str) -> list[Level]:
        """Return "at least" for each state of a node but the lowest, unless that is its only one."""
        states = self.nodes[name].states
        return [Level(name, ">=", state) for state in states[1:] or states]

    def below(self, name: str) -> list[StateNode]:
        """Return a node and all that it depends on, in the order of the model."""
        seen = closure(
            [name], lambda each: node.inputs if isinstance(node := self.nodes[each], StateGate) else ()
        )
        return [node for node in self.nodes.values() if node.name in seen]
