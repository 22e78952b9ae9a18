"""The events and gates that a fault tree gains for its sequences, and how to take them away again."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ftpmc.errors import Topic
from ftpmc.model.event_tree import EventTrees
from ftpmc.model.nodes import CommonCause, Event, Gate, GateKind
from ftpmc.model.tree import FaultTree


class Additions:
    """Collects them under names that nothing else has. ``nodes`` has the tree's own as well.

    ``originals`` has, for each copy of an event, the event whose probabilities in the environments it takes.
    """

    def __init__(self, tree: FaultTree, layer: EventTrees) -> None:
        self._tree, self._layer = tree, layer
        self.nodes: dict[str, Event | Gate] = dict(tree.nodes)
        self.nodes |= {event.name: event for event in layer.constants} | {
            gate.name: gate for gate in layer.gates
        }
        self.exclusive: list[Sequence[str]] = []
        self.common_causes: list[CommonCause] = []
        self.originals: dict[str, str] = {}
        self.reserved: set[str] = set()
        self._counts: dict[str, int] = {}
        self._shared: dict[object, str] = {}

    def fresh(self, wish: str) -> str:
        """Return a name that is not taken: the one wished for, or that with a number."""
        name = wish
        while name in self.nodes or name in self.reserved:
            self._counts[wish] = self._counts.get(wish, 1) + 1
            name = f"{wish}#{self._counts[wish]}"
        return name

    def add(self, node: Event | Gate) -> str:
        """Add a node under a fresh name, and return that."""
        name = self.fresh(node.name)
        self.nodes[name] = node if name == node.name else replace(node, name=name)
        return name

    def helper(self, wish: str, kind: GateKind, inputs: Sequence[str]) -> str:
        """Return the name of an auxiliary AND, OR or NOT, or of what it comes down to."""
        inputs = tuple(dict.fromkeys(inputs))
        if not inputs:
            return self.constant(f"#{str(kind == 'and').lower()}", kind == "and")
        if len(inputs) == 1 and kind != "not":
            return inputs[0]
        if (kind, inputs) not in self._shared:
            self._shared[kind, inputs] = self.add(Gate(wish, kind, inputs, auxiliary=True))
        return self._shared[kind, inputs]

    def alias(self, wish: str, node: str) -> str:
        """Return the name of a gate that passes a node on unchanged."""
        return self.add(Gate(wish, "or", [node], mask=0.0, label=self.nodes[node].label))

    def constant(self, wish: str, value: bool) -> str:
        """Return the name of a house event with a value."""
        if (wish, value) not in self._shared:
            self._shared[wish, value] = self.add(Event(wish, house=value))
        return self._shared[wish, value]

    def tree(self, tops: Sequence[str]) -> FaultTree:
        """Return the fault tree with all that has been added, and these top events."""
        tree = self._tree
        derived = frozenset(self.nodes.keys() - tree.nodes.keys())
        environments = [
            replace(
                x, events={**x.events, **{c: x.events[e] for c, e in self.originals.items() if e in x.events}}
            )
            for x in tree.environments
        ]
        return replace(
            tree,
            events=[node for node in self.nodes.values() if isinstance(node, Event)],
            gates=[node for node in self.nodes.values() if isinstance(node, Gate)],
            tops=tops,
            exclusive=[*tree.exclusive, *self.exclusive],
            common_causes=[*tree.common_causes, *self.common_causes],
            environments=environments,
            event_trees=replace(self._layer, derived=derived),
        )


def as_written(tree: FaultTree) -> FaultTree:
    """Return a tree without what it has gained for sequences. Those that were top events stay so, by name."""
    if tree.event_trees is None:
        return tree
    derived = tree.event_trees.derived
    if not derived and all(notice.topic is not Topic.SEQUENCE_TOPS for notice in tree.warnings):
        return tree
    return replace(
        tree,
        events=[event for event in tree.events if event.name not in derived],
        gates=[gate for gate in tree.gates if gate.name not in derived],
        exclusive=[group for group in tree.exclusive if derived.isdisjoint(group)],
        common_causes=[group for group in tree.common_causes if derived.isdisjoint(group.members)],
        environments=[
            replace(x, events={name: value for name, value in x.events.items() if name not in derived})
            for x in tree.environments
        ],
        tops=() if tree.tops == tree.event_trees.implied else tree.tops,
        event_trees=replace(tree.event_trees, derived=frozenset(), implied=()),
        warnings=[notice for notice in tree.warnings if notice.topic is not Topic.SEQUENCE_TOPS],
    )
