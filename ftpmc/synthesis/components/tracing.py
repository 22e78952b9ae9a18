"""Following deviations from the hazards back through ports and connections to basic events."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from typing import Literal

from ftpmc.errors import InputError, Location, Notice, suggestion
from ftpmc.model.nodes import CommonCause, Event
from ftpmc.synthesis.components.instances import Instance
from ftpmc.synthesis.components.logic import Formula
from ftpmc.synthesis.components.model import CONDITION, Effect
from ftpmc.synthesis.components.network import NEVER, Node, produced
from ftpmc.synthesis.components.references import Reference, at_path, refer

_WARNINGS = 20

Overrides = Mapping[str, tuple[Event, Event]]
"""By an event's name, its definition in the model and what replaces it wherever that definition applies."""


class Tracer:
    """Builds the network of one system. Each deviation becomes one node, however many others use it.

    Where an instance has several implementations, a ``selectors`` event stands for the choice of each.
    ``unchanged`` names the events that have the path of an override, but another definition.
    """

    def __init__(
        self, root: Instance, overrides: Overrides, complete: Callable[[Event], Event] | None = None
    ) -> None:
        self.root = root
        self.nodes = [Node("or", "", "wire", root)]
        self.events: dict[int, Event] = {}
        self.groups: list[CommonCause] = []
        self.selectors: dict[Instance, int] = {}
        self.unchanged: list[str] = []
        self._overrides, self._complete = overrides, complete
        self._known: dict[Hashable, int] = {}
        self._pending: list[Callable[[], None]] = []
        self._reads: list[tuple[int, Instance, Reference, Location | None]] = []
        for instance in root.walk():
            self._declare(instance)

    def hazard(self, name: str, effect: Effect) -> int:
        """Return the node of a hazard, with everything below it."""
        node = self._add(Node("or", name, "effect", self.root))
        self._define(self.nodes[node], effect, False)
        self._finish()
        return node

    def warnings(self) -> list[Notice]:
        """Return a warning for each deviation that is read, but that nothing produces."""
        made = produced(self.nodes)
        missing: dict[tuple[Location | None, Reference], Instance] = {}
        for node, instance, reference, location in self._reads:
            if node not in made:
                missing.setdefault((location, reference), instance)
        shown = list(missing.items())[:_WARNINGS]
        classes = dict.fromkeys(name for at in self.root.walk() for name, _ in at.implementation.deviations)
        others = [
            {name: self._follow(instance, replace(reference, failure_class=name)) for name in classes}
            for (_, reference), instance in shown
        ]
        self._finish()
        made, found = produced(self.nodes) if shown else made, []
        for ((location, reference), instance), nodes in zip(shown, others, strict=True):
            arriving = [name for name, node in nodes.items() if node in made]
            found.append(Notice(_unproduced(instance, reference, arriving), location))
        if len(missing) > len(shown):
            found.append(
                Notice(f"{len(missing) - len(shown):,} more deviations are read, but produced by nothing.")
            )
        return found

    def _add(self, node: Node) -> int:
        self.nodes.append(node)
        return len(self.nodes) - 1

    def _finish(self) -> None:
        while self._pending:
            self._pending.pop()()

    def _event(self, owner: Instance, event: Event) -> int:
        node = self._add(Node("event", event.name, "effect", owner))
        self.events[node] = event
        return node

    def _declare(self, instance: Instance) -> None:
        """Give the instance's events their nodes. A group's member is one event in every implementation."""
        implementation = instance.implementation
        if instance.parent is not None and len(instance.parent.children[instance.name]) > 1:
            node = self._event(instance.parent, Event(f"{instance.prefix}(chosen)", 0.5))
            self.selectors[instance] = node
        for group in implementation.groups:
            members = tuple(instance.prefix + member for member in group.members)
            self.groups.append(replace(group, name=instance.prefix + group.name, members=members))
            for member, name in zip(group.members, members, strict=True):
                self._member(instance, at_path(member), name, group.location)
        for name, event in (*implementation.events.items(), *implementation.shared.items()):
            if (instance, name) in self._known:
                continue
            if event.risk_time is None and event.house is None:
                event = replace(event, risk_time=instance.risk_time)
            path = f"{instance.path}.{name}" if instance.path else name
            event = replace(event, name=path, component=event.component or instance.path)
            if self._complete is not None:
                event = self._complete(event)
            defined, given = self._overrides.get(path, (event, event))
            if (defined, defined.location) == (event, event.location):
                event = given
            elif event != given:
                self.unchanged.append(instance.prefix + name)
            if path != instance.prefix + name:
                event = replace(event, name=instance.prefix + name)
            self._known[instance, name] = self._event(instance, event)

    def _member(self, scope: Instance, member: Reference, name: str, location: Location | None) -> None:
        holders = [scope]
        for part in member.path:
            holders = [option for holder in holders for option in holder.children.get(part, ())]
        holders = [holder for holder in holders if member.name in holder.implementation.events]
        label = ""
        for holder in holders:
            own = holder.implementation.events[member.name]
            label = label or own.label
            figures = (own.probability, own.law, own.house, own.interval, own.risk_time, holder.risk_time)
            if any(figure is not None for figure in figures):
                raise InputError(
                    f'"{name}" takes its figure from a common-cause group, so it takes no probability '
                    "or law of its own, and no risk time. Leave the value after its name empty.",
                    own.location,
                )
        component = ".".join(filter(None, (scope.path, *member.path)))
        event = Event(name, component=component, label=label, location=location)
        node = self._event(scope, event)
        for holder in holders:
            self._known[holder, member.name] = node

    def _follow(self, instance: Instance, reference: Reference) -> int:
        """Return the node of what a name refers to, in whichever implementations are chosen on the way."""
        if not reference.path:
            if not reference.failure_class:
                holder = instance.shared.get(reference.name, instance)
                return self._known.get((holder, reference.name), NEVER)
            if instance.component.ports.get(reference.name) == "output":
                return self._output(instance, reference)
            return self._input(instance, reference)
        if (instance, reference) not in self._known:
            options = instance.children.get(reference.path[0], [])
            inner = replace(reference, path=reference.path[1:])
            found = [self._outside(option, inner) for option in options]
            if len(options) > 1:
                name = _name(instance, reference)
                picks = [[self.selectors[option], node] for option, node in zip(options, found, strict=True)]
                picked = [self._add(Node("and", name, "wire", instance, pick)) for pick in picks]
                found = [self._add(Node("or", name, "wire", instance, picked))]
            self._known[instance, reference] = found[0] if found else NEVER
        return self._known[instance, reference]

    def _outside(self, instance: Instance, reference: Reference) -> int:
        """Follow a reference from the parent, which sees a two-way port as an output."""
        if (
            not reference.path
            and reference.failure_class
            and instance.component.ports.get(reference.name) == "both"
        ):
            return self._output(instance, reference)
        return self._follow(instance, reference)

    def _input(self, instance: Instance, port: Reference) -> int:
        parent, path = instance.parent, f"{instance.name}.{port.name}"
        if parent is None or (sources := parent.implementation.connections.get(path)) is None:
            return NEVER
        key = (parent, instance.name, port)
        if key not in self._known:
            node = Node("or", _name(parent, replace(port, path=(instance.name,))), "wire", parent)
            self._known[key] = self._add(node)
            self._pending.append(lambda: node.inputs.append(self._connect(node, sources, port.failure_class)))
        return self._known[key]

    def _output(self, instance: Instance, port: Reference) -> int:
        if (instance, port) in self._known:
            return self._known[instance, port]
        implementation = instance.implementation
        mode = implementation.propagation
        effect = (
            None if mode == "subsystem" else implementation.deviations.get((port.failure_class, port.name))
        )
        sources = None if mode == "local" else implementation.connections.get(port.name)
        node = Node("or", _name(instance, port), "output" if effect is None else "effect", instance)

        def define() -> None:
            if sources is not None:
                node.location = sources.location
                node.inputs.append(self._connect(node, sources, port.failure_class))
            if effect is not None:
                self._define(node, effect, mode == "local")

        self._pending.append(define)
        return self._known.setdefault((instance, port), self._add(node))

    def _connect(self, node: Node, sources: Formula, failure_class: str) -> int:
        return self._formula(
            node, sources, "wire", lambda text: self._follow(node.owner, at_path(text, failure_class))
        )

    def _define(self, node: Node, effect: Effect, blocked: bool) -> None:
        """Add an effect's causes to its node. With ``blocked``, nothing comes out of the subsystem."""
        instance = node.owner
        node.label, node.severity, node.location = effect.label, effect.severity, effect.location
        for number, cause in enumerate(effect.causes, 1):

            def read(text: str, where: Location | None = cause.logic.location) -> int:
                reference = refer(text, instance.implementation, instance.shared)
                if blocked and reference.path:
                    return NEVER
                found = self._follow(instance, reference)
                if reference.failure_class:
                    self._reads.append((found, instance, reference, where))
                return found

            logic = self._formula(node, cause.logic, "formula", read)
            if cause.probability < 1:
                probability = Event(
                    f"{node.name}.cause{number}",
                    cause.probability,
                    component=instance.path,
                    label=f"Cause {number} of {node.name} takes effect",
                    attributes=(CONDITION,),
                    location=cause.logic.location,
                )
                both = [logic, self._event(instance, probability)]
                logic = self._add(Node("and", node.name, "formula", instance, both))
            node.inputs.append(logic)
        if len(node.inputs) == 1 and (only := self.nodes[node.inputs[0]]).role == "formula":
            node.kind, node.inputs = only.kind, only.inputs

    def _formula(
        self, user: Node, formula: Formula, role: Literal["formula", "wire"], read: Callable[[str], int]
    ) -> int:
        stack: list[int] = []
        for term in formula.terms:
            if isinstance(term, str):
                stack.append(read(term))
            else:
                kind, count = term
                part = Node(kind, user.name, role, user.owner, stack[-count:], location=formula.location)
                stack[-count:] = [self._add(part)]
        return stack[0]


def _name(instance: Instance, reference: Reference) -> str:
    place = instance.prefix + ".".join((*reference.path, reference.name))
    return f"{reference.failure_class}-{place}" if reference.failure_class else place


def _unproduced(instance: Instance, reference: Reference, arriving: list[str]) -> str:
    port = ".".join((*reference.path, reference.name))
    user = f' of "{instance.path}"' if instance.path else ""
    problem = f'nothing produces "{reference.failure_class}-{port}"{user}, so it never occurs.'
    parent = instance.parent
    if (
        parent is not None
        and instance.component.ports.get(port, "output") != "output"
        and f"{instance.name}.{port}" not in parent.implementation.connections
    ):
        return f'{problem} Connect "{instance.name}.{port}" to an output.'
    if near := suggestion(reference.failure_class, arriving):
        return f'{problem}{near[:-2]}-{port}"?'
    return f"{problem} The failure classes there are: {', '.join(arriving) or 'none'}."
