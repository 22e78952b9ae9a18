"""The formulas of a system in which whatever fails under a dynamic gate stays failed."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping

from ftpmc.model.dynamic.system import ORDERED, System
from ftpmc.model.laws.record import PhaseType
from ftpmc.model.nodes import CONSTRAINTS, Event, Gate
from ftpmc.prism.markov.logic import Logic, Naming, View, Vocabulary
from ftpmc.prism.markov.parts import Population
from ftpmc.prism.terms import Value, conjunction, disjunction, exceeds, negation, total


class Lasting(Logic):
    """It is ``layered`` if priority gates see a failure first, and then what dependencies forward in its wake."""

    def __init__(
        self,
        system: System,
        laws: Mapping[str, PhaseType],
        words: Vocabulary,
        populations: Mapping[str, Population],
        *,
        forwarding: bool,
        layered: bool,
    ) -> None:
        super().__init__(system, laws, words, populations, forwarding)
        self._later: dict[str, View] = {}
        self._first: View | None = None
        if layered:
            self._first = self._view(View(), system.nodes, self._stored, "", ("first",), str)
        event = self._forwarded if forwarding else self._stored
        self.now = self._view(View(), self._order() if forwarding else system.nodes, event, "", (), str)

    def after(self, event: str) -> View:
        """Return the view just after an event fails, before dependencies or draws."""
        if event not in self._later:
            now, above = self.now, self.system.above([event])
            view = View(dict(now.failed), dict(now.fired), dict(now.safe), down=dict(now.down))
            nodes = [name for name in self.system.nodes if name in above]
            self._later[event] = self._view(
                view, nodes, lambda *_: True, event, ("after", event), now.memory.__getitem__
            )
        return self._later[event]

    def allowed(self, restriction: Gate, event: str) -> Value:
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

    def stays_active(self, module: str, lingers: bool) -> tuple[str, Value] | None:
        if not lingers:
            return None
        variable = self.words("was_active", module)
        self.remembered.setdefault(module, []).append((variable, "active", module, False))
        return variable, variable

    def _order(self) -> list[str]:
        """Return the nodes with triggers before their dependants."""
        nodes = dict(self.system.nodes)
        for name in self.laws:
            nodes[name] = Gate(name, "or", [gate.inputs[0] for gate in self.system.dependencies(name)])
        return list(self.system.with_nodes(nodes).nodes)

    def _stored(self, name: str, view: View) -> Value:
        return self.own(name)

    def _forwarded(self, name: str, view: View) -> Value:
        return disjunction(
            [self.own(name), *(self.forwards(gate, view) for gate in self.system.dependencies(name))]
        )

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
            node, named = self.system.nodes[name], self.naming(name, suffix)
            if (copies := self.system.copies(name)) > 1:
                view.down[name] = total([self.own_count(name), 1]) if owner else self.own_count(name)
                view.failed[name] = exceeds(view.down[name], copies - 1)
            elif isinstance(node, Event):
                view.failed[name] = named(event(name, view), "failed")
            elif node.kind == "spare":
                self.fire(node, view, self._spare(node, view, named, recall), named)
            elif node.kind in ORDERED and len(node.inputs) > 1:
                self.fire(node, view, self._ordered(node, view, named, recall, bool(owner)), named)
            elif node.kind not in CONSTRAINTS:
                self.fire(node, view, self.static(node, view), named)
        return view

    def _ordered(
        self, gate: Gate, view: View, named: Naming, recall: Callable[[str], Value], ahead: bool
    ) -> Value:
        """An input that fails before the one that must precede it makes the gate safe for good."""
        inputs = [view.failed[name] for name in gate.inputs]
        before = inputs[:-1] if gate.kind == "pand" else inputs[:1]
        if not gate.inclusive:
            seen = [self.remember(gate, "saw", name) for name in gate.inputs[: len(before)]]
            view.memory |= zip(seen, before, strict=True)
            before = list(map(recall, seen))
        later = inputs[1:] if gate.kind == "pand" else [disjunction(inputs[1:])]
        variable = self.remember(gate, "was_safe")
        earlier = recall(variable) if ahead or self._first is None else self._first.safe[gate.name]
        wrong = (conjunction([a, negation(b)]) for a, b in zip(later, before, strict=True))
        view.safe[gate.name] = view.memory[variable] = named(disjunction([earlier, *wrong]), "safe")
        return conjunction([*(inputs if gate.kind == "pand" else inputs[:1]), negation(view.safe[gate.name])])

    def _spare(self, gate: Gate, view: View, named: Naming, recall: Callable[[str], Value]) -> Value:
        """The gate runs on its first input that works and that no other gate holds."""
        gone: list[Value] = []
        for name in gate.inputs:
            holders = self.system.holders[name]
            held = {
                g.name: self.remember(g, "held", name, g.inputs[0] == name)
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
