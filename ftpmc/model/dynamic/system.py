"""A tree as a system that runs in time: what fails what, what waits as a spare, and what affects what."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from ftpmc.graphs import closure, postorder
from ftpmc.model.behaviour import is_repaired, is_timed
from ftpmc.model.common_cause import expand
from ftpmc.model.dynamic.lowering import fresh, with_forced_gates, with_transients
from ftpmc.model.nodes import CONSTRAINTS, SERVICES, Event, Gate, Inspection
from ftpmc.model.tree import FaultTree

Node = Event | Gate

ORDERED = ("pand", "por")
RESTRICTIONS = ("seq", "mutex")


@dataclass(frozen=True)
class System:
    """The nodes that run together, inputs before their gates.

    Every gate states its mask, and none lists a constraint. ``standby`` gives, for each node that is
    dormant at first, the input of a spare gate that it belongs to. ``in_service`` has the spares that are
    not, because the rest of the tree uses them too. Crews and inspections are constraints among the gates.

    ``by_rule`` says that fixed rules settle what happens in one instant, as they do with repair or time steps.
    Without it, the order of simultaneous failures is left open. An event in ``alike`` stands for all the
    identical ones that are listed there. Events with other ``marks`` are not identical, whatever their laws say.
    """

    tree: FaultTree
    nodes: Mapping[str, Node]
    standby: Mapping[str, str]
    in_service: tuple[str, ...] = ()
    inspections: Mapping[str, Inspection] = field(default_factory=dict)
    by_rule: bool = False
    marks: Mapping[str, Hashable] = field(default_factory=dict)
    alike: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @classmethod
    def of(cls, tree: FaultTree, top: str) -> System:
        """Return the whole tree, as it runs when ``top`` is the top event."""
        tree = with_transients(with_forced_gates(expand(tree)), top)
        constraints = {gate.name for gate in tree.gates if gate.kind in CONSTRAINTS}
        gates: dict[str, Node] = {
            gate.name: replace(
                gate, inputs=[i for i in gate.inputs if i not in constraints], mask=tree.mask_of(gate)
            )
            if gate.name not in constraints
            else gate
            for gate in tree.gates
        }
        nodes, inspections = {**tree.nodes, **gates}, {}
        for crew in tree.crews:
            name = fresh(crew.name, nodes)
            nodes[name] = Gate(
                name, "crew", crew.repairs, k=crew.size, label=crew.label, location=crew.location
            )
        for each in tree.inspections:
            inspections[name := fresh(each.name, nodes)] = each
            nodes[name] = Gate(name, "inspection", list(each.thresholds), location=each.location)
        system = cls(tree, {}, {}, inspections=inspections).with_nodes(nodes)
        if not system.holders:
            return system
        below_spares = system.cone(system.holders)
        running = () if top in below_spares else system.attached(top)
        standby = {
            name: module
            for module in system.holders
            if module not in running
            for name in system.module(module)
        }
        for gate in reversed(system.gates("spare")):
            if gate.name not in standby and gate.inputs:
                for name in system.module(gate.inputs[0]):
                    standby.pop(name, None)
        spares = dict.fromkeys(name for gate in system.gates("spare") for name in gate.inputs[1:])
        return replace(system, standby=standby, in_service=tuple(name for name in spares if name in running))

    def with_nodes(self, nodes: Mapping[str, Node]) -> System:
        """Return the system with these nodes in place of its own."""

        def inputs(name: str) -> Collection[str]:
            node = nodes[name]
            return node.inputs if isinstance(node, Gate) and node.kind not in CONSTRAINTS else ()

        return replace(self, nodes={name: nodes[name] for name in postorder(nodes, inputs)})

    def part(self, names: Iterable[str]) -> System:
        """Return the named nodes with all that affects them. A dependency keeps the dependants among those."""
        kept = closure(names, self.causes.__getitem__)
        nodes = {name: node for name, node in self.nodes.items() if name in kept}
        for gate in self.gates("fdep"):
            if gate.name in kept:
                nodes[gate.name] = replace(gate, inputs=[name for name in gate.inputs if name in kept])
        return replace(self, nodes=nodes)

    @cached_property
    def events(self) -> list[Event]:
        """The basic and house events."""
        return [node for node in self.nodes.values() if isinstance(node, Event)]

    def gates(self, *kinds: str) -> list[Gate]:
        """Return the gates of the kinds, or all."""
        gates = (node for node in self.nodes.values() if isinstance(node, Gate))
        return [gate for gate in gates if not kinds or gate.kind in kinds]

    def kind(self, name: str) -> str:
        """Return a gate's kind, or ``"event"``."""
        return node.kind if isinstance(node := self.nodes[name], Gate) else "event"

    def inputs(self, name: str) -> Collection[str]:
        """Return what a node lists."""
        return node.inputs if isinstance(node := self.nodes[name], Gate) else ()

    def cone(self, names: Iterable[str]) -> dict[str, None]:
        """Return the nodes and all below them."""
        return closure(names, self.inputs)

    @cached_property
    def users(self) -> Mapping[str, list[Gate]]:
        """The gates and constraints that list each node."""
        users: dict[str, list[Gate]] = {name: [] for name in self.nodes}
        for gate in self.gates():
            for name in gate.inputs:
                users[name].append(gate)
        return users

    @cached_property
    def holders(self) -> Mapping[str, list[Gate]]:
        """The spare gates that list each primary or spare."""
        holders = defaultdict(list)
        for gate in self.gates("spare"):
            for name in gate.inputs:
                holders[name].append(gate)
        return dict(holders)

    def rivals(self, gate: Gate) -> list[Gate]:
        """Return a spare gate and all that shared spares tie to it, in the order in which they were defined."""
        tied = closure(
            [gate.name],
            lambda name: [other.name for each in self.inputs(name) for other in self.holders[each]],
        )
        return [node for name in self.as_defined(tied) if isinstance(node := self.nodes[name], Gate)]

    def as_defined(self, names: Iterable[str]) -> list[str]:
        """Return nodes in the order of their definitions, which settles ties."""
        return sorted(names, key=self._places.__getitem__)

    @cached_property
    def _places(self) -> Mapping[str, int]:
        return {name: place for place, name in enumerate({**self.tree.nodes, **self.nodes})}

    def dependencies(self, name: str) -> list[Gate]:
        """Return the dependencies that can fail an event."""
        return [gate for gate in self.users[name] if gate.kind == "fdep" and name in gate.inputs[1:]]

    def service(self, name: str) -> Gate | None:
        """Return the crew or the inspection that looks after an event."""
        return next((gate for gate in self.users[name] if gate.kind in SERVICES), None)

    def copies(self, name: str) -> int:
        """Return how many identical nodes one stands for."""
        return len(self.alike.get(name, [name]))

    def width(self, gate: Gate) -> int:
        """Return the number of a gate's inputs, with all their copies."""
        return sum(map(self.copies, gate.inputs))

    def module(self, name: str) -> dict[str, None]:
        """Return an input of a spare gate with all below it, down to the next spare gates."""
        return closure([name], lambda each: () if self.kind(each) == "spare" else self.inputs(each))

    def attached(self, name: str) -> dict[str, None]:
        """Return all that is joined to a node, upwards or downwards, by gates other than spare gates."""

        def neighbours(each: str) -> list[str]:
            above = [gate.name for gate in self.users[each] if gate.kind not in ("spare", *CONSTRAINTS)]
            return above if self.kind(each) == "spare" else [*above, *self.inputs(each)]

        return closure([name], neighbours)

    def dormancy(self, event: Event) -> float:
        """Return the factor on an event's rate until it is put to use."""
        waits = event.name in self.standby and event.dormancy is not None and is_timed(event)
        return event.dormancy if waits and event.dormancy is not None else 1.0

    def activators(self, name: str) -> list[str]:
        """Return the spare gates that have a say in when a dormant node is put to use."""

        def outer(each: str) -> list[str]:
            return [gate.name for gate in self.holders.get(self.standby.get(each, ""), ())]

        return list(closure(outer(name), outer))

    def held_back(self, restriction: Gate) -> list[str]:
        """Return the events whose failure a sequence enforcer or mutual exclusion can forbid."""
        cone = self.cone(restriction.acted_on)
        return [name for name in cone if self.kind(name) == "event"]

    @cached_property
    def causes(self) -> Mapping[str, list[str]]:
        """What each node's time of failure depends on directly."""
        causes = {name: list(self.inputs(name)) for name in self.nodes}
        for gate in self.gates("fdep"):
            causes[gate.name] = list(gate.inputs[:1])
            for name in gate.inputs[1:]:
                causes[name].append(gate.name)
        for gate in self.gates(*RESTRICTIONS, *SERVICES):
            for name in self.held_back(gate):
                causes[name].append(gate.name)
        for gates in self.holders.values():
            for gate in gates:
                causes[gate.name] += [other.name for other in gates if other is not gate]
        for event in self.events:
            if self.dormancy(event) != 1:
                causes[event.name] += self.activators(event.name)
        return causes

    def reach(self, names: Iterable[str]) -> dict[str, None]:
        """Return the nodes and all that their failure can touch in the same instant, restrictions included."""

        def onward(name: str) -> Iterable[str]:
            if isinstance(node := self.nodes[name], Gate) and node.kind == "fdep":
                return node.inputs[1:]
            return [gate.name for gate in self.users[name] if gate.kind != "fdep" or gate.inputs[0] == name]

        return closure(names, onward)

    def above(self, names: Iterable[str]) -> dict[str, None]:
        """Return the nodes and the gates above them, without passing through a constraint."""
        return closure(names, lambda name: [g.name for g in self.users[name] if g.kind not in CONSTRAINTS])

    def affected(self, names: Iterable[str]) -> dict[str, None]:
        """Return the nodes and all whose state a change in theirs can change in the same instant."""

        def onward(name: str) -> list[str]:
            found = []
            for gate in self.users[name]:
                if gate.kind not in CONSTRAINTS:
                    found.append(gate.name)
                elif gate.kind == "fdep" and gate.inputs[0] == name:
                    found += gate.inputs[1:]
            shared = self.inputs(name) if self.kind(name) == "spare" else ()
            return [*found, *(other.name for each in shared for other in self.holders[each])]

        return closure(names, onward)

    @cached_property
    def repaired(self) -> Collection[str]:
        """The events that can be repaired or renewed."""
        inspected = {name for gate in self.gates("inspection") for name in gate.inputs}
        return inspected | {event.name for event in self.events if is_repaired(event)}

    @cached_property
    def reversible(self) -> Collection[str]:
        """The nodes that can work again after they have failed, by repair or through a negation."""
        moving = [event.name for event in self.events if is_timed(event)]
        changing = self.above([*moving, *(name for gate in self.gates("fdep") for name in gate.inputs[1:])])
        negations = [gate.name for gate in self.gates("not", "xor") if gate.name in changing]
        return self.above(negations) | self.affected(name for name in self.nodes if name in self.repaired)

    def is_dynamic(self, gate: Gate) -> bool:
        """Return whether a gate has no Boolean meaning."""
        return gate.kind in ("spare", *CONSTRAINTS) or (gate.kind in ORDERED and len(gate.inputs) > 1)
