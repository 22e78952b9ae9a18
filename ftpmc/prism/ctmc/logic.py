"""Which nodes have failed, as formulas over the model's variables.

Only events change when a failure happens. Gates are formulas over them and over a *memory* of the state
before that failure, which the next step brings up to date. So a failure reaches the top in no time.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field

from ftpmc.model.dynamic.system import ORDERED, System
from ftpmc.model.laws.record import PhaseType
from ftpmc.model.nodes import CONSTRAINTS, Event, Gate
from ftpmc.prism.names import Names
from ftpmc.prism.terms import Term, Value, conjunction, count, disjunction, exceeds, negation


class Vocabulary:
    """The identifiers of a model, and its formulas in the order of their making, each with its node."""

    def __init__(self, names: Names) -> None:
        self.names = names
        self.formulas: list[tuple[str, Term]] = []

    def __call__(self, prefix: str, *names: str) -> str:
        """Return the identifier for something about the nodes."""
        return self.names.identifier(prefix, *names)

    def formula(self, value: Value, owner: str, prefix: str, *names: str) -> Value:
        """Return a value under a name of its own, unless it is trivial or has one."""
        if isinstance(value, Term) and not value.name and (value.size > 2 or prefix == "failed"):
            value = Term(value.operator, *value.operands)
            value.name = self(prefix, *names)
            self.formulas.append((owner, value))
        return value


@dataclass
class View:
    """The values of all nodes at one moment.

    ``fired`` is a gate's logic before its mask, ``safe`` says that a priority gate can no longer fail, and
    ``uses`` which input a spare gate runs on. ``memory`` has what each memory variable becomes next.
    """

    failed: dict[str, Value] = field(default_factory=dict)
    fired: dict[str, Value] = field(default_factory=dict)
    safe: dict[str, Value] = field(default_factory=dict)
    uses: dict[tuple[str, str], Value] = field(default_factory=dict)
    memory: dict[str, Value] = field(default_factory=dict)


class Logic:
    """The views of a system. With ``forwarding``, a dependant's formula includes its triggers."""

    def __init__(
        self,
        system: System,
        laws: Mapping[str, PhaseType],
        words: Vocabulary,
        *,
        forwarding: bool,
        layered: bool,
    ) -> None:
        self._system, self._laws, self._words, self._forwarding = system, laws, words, forwarding
        self.remembered: dict[str, list[tuple[str, str, str, bool]]] = {}
        """For each gate's memory variables: the identifier, its role, the input that it is about, its start."""
        self._later: dict[str, View] = {}
        self._first: View | None = None
        if layered:
            self._first = self._view(View(), system.nodes, self._stored, "", ("first",), str)
        event = self._forwarded if forwarding else self._stored
        self.now = self._view(View(), self._order() if forwarding else system.nodes, event, "", (), str)

    def own(self, name: str) -> Value:
        """Return whether an event's own variable says that it has failed."""
        law = self._laws[name]
        if law.phases > 1:
            return exceeds(self._words("phase", name), law.phases - 1)
        return self._words("down" if self._forwarding and self.dependencies(name) else "failed", name)

    def dependencies(self, name: str) -> list[Gate]:
        """Return the dependencies that can fail an event."""
        return [gate for gate in self._system.users[name] if gate.kind == "fdep" and name in gate.inputs[1:]]

    def forwards(self, dependency: Gate, view: View) -> Value:
        """Return whether a dependency's trigger has failed, and has been drawn to pass."""
        if dependency.probability < 1:
            return conjunction([view.failed[dependency.inputs[0]], self._words("passes", dependency.name)])
        return view.failed[dependency.inputs[0]]

    def after(self, event: str) -> View:
        """Return the view just after an event fails, before dependencies or draws."""
        if event not in self._later:
            now, above = self.now, self._system.above([event])
            view = View(dict(now.failed), dict(now.fired), dict(now.safe))
            nodes = [name for name in self._system.nodes if name in above]
            self._later[event] = self._view(
                view, nodes, lambda *_: True, event, ("after", event), now.memory.__getitem__
            )
        return self._later[event]

    def allowed(self, restriction: Gate, event: str) -> Value:
        """Return whether a restriction lets an event fail now."""
        after = [self.after(event).failed[name] for name in restriction.inputs]
        moved = [i for i, name in enumerate(restriction.inputs) if after[i] is not self.now.failed[name]]
        if restriction.kind == "seq":
            # Gates may fail together, but a listed event waits until the input before it has failed.
            turns = (
                (i, self.now if restriction.inputs[i] == event else self.after(event)) for i in moved if i
            )
            return conjunction(
                disjunction([negation(after[i]), view.failed[restriction.inputs[i - 1]]]) for i, view in turns
            )
        others = {i: disjunction(after[:i] + after[i + 1 :]) for i in moved}
        return conjunction(negation(conjunction([after[i], others[i]])) for i in moved)

    def active(self, lingering: Collection[str]) -> dict[str, Value]:
        """Return whether each spare that starts dormant is in use; one that lingers stays so for good."""
        system, words = self._system, self._words
        active: dict[str, Value] = {}
        waiting = [event.name for event in system.events if system.dormancy(event) != 1]
        gates = {name for event in waiting for name in system.activators(event)}
        modules = {system.standby[name] for name in (*waiting, *gates) if name in system.standby}
        for module in (name for name in reversed(list(system.nodes)) if name in modules):
            ways = [
                conjunction(
                    [self.now.uses[gate.name, module], active.get(system.standby.get(gate.name, ""), True)]
                )
                for gate in system.holders[module]
            ]
            if module in lingering:
                ways.insert(0, variable := words("was_active", module))
                self.remembered.setdefault(module, []).append((variable, "active", module, False))
            active[module] = words.formula(disjunction(ways), module, "active", module)
            if module in lingering:
                self.now.memory[variable] = active[module]
        return active

    def _order(self) -> list[str]:
        """Return the nodes with triggers before their dependants."""
        nodes = dict(self._system.nodes)
        for name in self._laws:
            nodes[name] = Gate(name, "or", [gate.inputs[0] for gate in self.dependencies(name)])
        return list(self._system.with_nodes(nodes).nodes)

    def _stored(self, name: str, view: View) -> Value:
        return self.own(name)

    def _forwarded(self, name: str, view: View) -> Value:
        return disjunction([self.own(name), *(self.forwards(gate, view) for gate in self.dependencies(name))])

    def _view(
        self,
        view: View,
        nodes: Iterable[str],
        event: Callable[[str, View], Value],
        owner: str,
        suffix: tuple[str, ...],
        recall: Callable[[str], Value],
    ) -> View:
        for name in nodes:
            node = self._system.nodes[name]

            def named(value: Value, prefix: str, *more: str, name: str = name) -> Value:
                return self._words.formula(value, name, prefix, name, *more, *suffix)

            if isinstance(node, Event):
                view.failed[name] = named(event(name, view), "failed")
            elif node.kind not in CONSTRAINTS:
                fired = self._gate(node, view, named, recall, bool(owner))
                view.fired[name] = named(fired, "fired" if node.mask else "failed")
                passes = self._words("passes", name) if node.mask else True
                view.failed[name] = named(conjunction([view.fired[name], passes]), "failed")
        return view

    def _gate(
        self, gate: Gate, view: View, named: Callable[..., Value], recall: Callable[[str], Value], ahead: bool
    ) -> Value:
        inputs = [view.failed[name] for name in gate.inputs]
        if gate.kind == "spare":
            return self._spare(gate, view, named, recall)
        if gate.kind in ORDERED and len(inputs) > 1:
            return self._ordered(gate, view, named, recall, ahead)
        if gate.kind == "not":
            return negation(inputs[0])
        if gate.kind == "xor":
            return conjunction([disjunction(inputs), negation(exceeds(count(inputs), 1))])
        if gate.kind == "or" or gate.k == 1:
            return disjunction(inputs)
        return exceeds(count(inputs), gate.k - 1) if gate.k and gate.k < len(inputs) else conjunction(inputs)

    def _remember(self, gate: Gate, role: str, about: str = "", start: bool = False) -> str:
        variable = self._words(role, gate.name, *filter(None, [about]))
        entries = self.remembered.setdefault(gate.name, [])
        if (entry := (variable, role, about, start)) not in entries:
            entries.append(entry)
        return variable

    def _ordered(
        self, gate: Gate, view: View, named: Callable[..., Value], recall: Callable[[str], Value], ahead: bool
    ) -> Value:
        """An input that fails before the one that must precede it makes the gate safe for good."""
        inputs = [view.failed[name] for name in gate.inputs]
        before = inputs[:-1] if gate.kind == "pand" else inputs[:1]
        if not gate.inclusive:
            seen = [self._remember(gate, "saw", name) for name in gate.inputs[: len(before)]]
            view.memory |= zip(seen, before, strict=True)
            before = list(map(recall, seen))
        later = inputs[1:] if gate.kind == "pand" else [disjunction(inputs[1:])]
        variable = self._remember(gate, "was_safe")
        earlier = recall(variable) if ahead or self._first is None else self._first.safe[gate.name]
        wrong = (conjunction([a, negation(b)]) for a, b in zip(later, before, strict=True))
        view.safe[gate.name] = view.memory[variable] = named(disjunction([earlier, *wrong]), "safe")
        return conjunction([*(inputs if gate.kind == "pand" else inputs[:1]), negation(view.safe[gate.name])])

    def _spare(
        self, gate: Gate, view: View, named: Callable[..., Value], recall: Callable[[str], Value]
    ) -> Value:
        """The gate runs on its first input that works and that no other gate holds."""
        gone: list[Value] = []
        for name in gate.inputs:
            holders = self._system.holders[name]
            held = {
                g.name: self._remember(g, "held", name, g.inputs[0] == name)
                for g in holders
                if len(holders) > 1
            }
            own = held.pop(gate.name, None)
            taken = disjunction(map(recall, held.values()))
            lost = disjunction(
                [view.failed[name], conjunction([taken, negation(recall(own)) if own else True])]
            )
            view.uses[gate.name, name] = named(conjunction([*gone, negation(lost)]), "uses", name)
            if own:
                view.memory[own] = view.uses[gate.name, name]
            gone.append(lost)
        return conjunction(gone)
