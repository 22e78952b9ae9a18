"""The formulas of a system with repair or time steps, in which fixed rules settle each instant.

The events' own changes come first. Then come the dependants of the triggers that have changed, then theirs, and so
on. Where a gate can tell those rounds apart, each has formulas of its own, and takes the round before as its memory.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from copy import copy

from ftpmc.graphs import postorder
from ftpmc.model.dynamic.system import ORDERED, System
from ftpmc.model.laws.record import PhaseType
from ftpmc.model.nodes import CONSTRAINTS, Event, Gate
from ftpmc.prism.markov.logic import Logic, Naming, View, Vocabulary
from ftpmc.prism.markov.parts import Population
from ftpmc.prism.terms import Value, choice, conjunction, disjunction, negation


class Ruled(Logic):
    """A model that ``settles`` in steps without time must know when a trigger has recovered, to draw anew."""

    def __init__(
        self,
        system: System,
        laws: Mapping[str, PhaseType],
        words: Vocabulary,
        populations: Mapping[str, Population],
        *,
        settles: bool,
    ) -> None:
        super().__init__(system, laws, words, populations, forwarding=True)
        self._alone = self._without_ties()
        dependencies = system.gates("fdep")
        late = system.affected(name for gate in dependencies for name in gate.inputs[1:])
        rounds, self.now = self._rounds(late), View()
        if not rounds:
            self._round(self._order(True), lambda gate: self.forwards(gate, self.now), ())
        else:
            self._round(self._order(False), lambda gate: self.remember(gate, "was_forwarding"), ("round0",))
        for number in range(1, rounds + 1):
            forwarding = {gate: self.forwards(gate, self.now) for gate in dependencies}
            self.now = View(**{key: copy(value) for key, value in vars(self.now).items()})
            names = [name for name in self._order(False) if name in late]
            self._round(names, forwarding.__getitem__, (f"round{number}",) if number < rounds else ())
        for gate in dependencies:
            if rounds:
                self.now.memory[self.remember(gate, "was_forwarding")] = self.forwards(gate, self.now)
            if settles and gate.probability < 1:
                self.now.memory[self.remember(gate, "was_triggered")] = self.now.failed[gate.inputs[0]]

    def allowed(self, restriction: Gate, event: str) -> Value:
        failed = [self.now.failed[name] for name in restriction.inputs]
        place = restriction.inputs.index(event)
        if restriction.kind == "seq":
            return failed[place - 1]
        return negation(disjunction(failed[:place] + failed[place + 1 :]))

    def stays_active(self, module: str, lingers: bool) -> tuple[str, Value] | None:
        """A spare that has failed in service stays so until it is repaired.

        That only shows if a part of it ages meanwhile, or in the step at whose start a test renews it.
        """
        system = self.system
        if system.kind(module) == "event" and not (system.dependencies(module) or self.laws[module].tests):
            return None
        variable = self.remember(self.system.holders[module][0], "was_active", module)
        return variable, conjunction([variable, self.now.failed[module]])

    def _without_ties(self) -> dict[str, Value]:
        """Return whether each event has failed by itself. In a time step, a mutex lets the one defined first."""
        system, found = self.system, dict[str, Value]()
        for name in system.as_defined(self.laws):
            rivals = (each for gate in system.users[name] if gate.kind == "mutex" for each in gate.inputs)
            earlier = [found[each] for each in rivals if each in found and system.tree.step]
            alone = conjunction([self.own(name), *map(negation, earlier)])
            found[name] = self.words.formula(alone, name, "excluding", name) if earlier else alone
        return found

    def _rounds(self, late: Collection[str]) -> int:
        """Return the most dependencies that can follow each other; or 0 if no gate can tell, and none is on a cycle."""
        system, dependencies = self.system, self.system.gates("fdep")
        reached = {gate: system.affected(gate.inputs[1:]) for gate in dependencies}
        after = {
            gate: [other for other in dependencies if other.inputs[0] in reached[gate]]
            for gate in dependencies
        }
        if any(gate in after[gate] for gate in dependencies):
            return len(dependencies)
        ordered = any(gate.name in late and system.is_dynamic(gate) for gate in system.gates(*ORDERED))
        shared = any(gate.name in late and len(system.rivals(gate)) > 1 for gate in system.gates("spare"))
        lengths: dict[Gate, int] = {}
        for gate in postorder(dependencies if ordered or shared else (), after.__getitem__):
            lengths[gate] = 1 + max((lengths[other] for other in after[gate]), default=0)
        return max(lengths.values(), default=0)

    def _order(self, triggers_first: bool) -> list[str]:
        system = self.system

        def needs(name: str) -> Collection[str]:
            if isinstance(node := system.nodes[name], Event):
                return [gate.inputs[0] for gate in system.dependencies(name) if triggers_first]
            return (
                [each for gate in system.rivals(node) for each in gate.inputs]
                if node.kind == "spare"
                else node.inputs
            )

        return list(postorder((name for name in system.nodes if system.kind(name) not in CONSTRAINTS), needs))

    def _round(
        self, names: Sequence[str], forwarding: Callable[[Gate], Value], suffix: tuple[str, ...]
    ) -> None:
        view, claimed = self.now, set[str]()
        for name in names:
            node, named = self.system.nodes[name], self.naming(name, suffix)
            if isinstance(node, Event):
                forwarded = disjunction(map(forwarding, self.system.dependencies(name)))
                view.failed[name] = disjunction([self._alone[name], forwarded])
                if (copies := self.system.copies(name)) > 1:
                    view.down[name] = choice(forwarded, copies, self.own_count(name))
                else:
                    view.failed[name] = named(view.failed[name], "failed")
            elif node.kind == "spare":
                if name not in claimed:
                    self._claim(rivals := self.system.rivals(node), suffix)
                    claimed.update(gate.name for gate in rivals)
                self.fire(node, view, self._spare_is_out(node), named)
            elif node.kind in ORDERED and len(node.inputs) > 1:
                self.fire(node, view, (self._pand if node.kind == "pand" else self._por)(node, named), named)
            else:
                self.fire(node, view, self.static(node, view), named)

    def _recalled(self, variable: str) -> Value:
        return self.now.memory.get(variable, variable)

    def _in_time(self, gate: Gate, name: str) -> Value:
        """Return whether an input is failed early enough to come before one that fails now."""
        failed = self.now.failed[name]
        if gate.inclusive:
            return failed
        before = self._recalled(variable := self.remember(gate, "saw", name))
        self.now.memory[variable] = failed
        return conjunction([failed, before])

    def _pand(self, gate: Gate, named: Naming) -> Value:
        """An input is out of order while it is failed, and the one before it has worked at some time since."""
        view, wrongs = self.now, []
        for earlier, name in zip(gate.inputs, gate.inputs[1:], strict=False):
            variable = self.remember(gate, "was_wrong", name)
            early = disjunction([self._recalled(variable), negation(self._in_time(gate, earlier))])
            view.memory[variable] = named(conjunction([view.failed[name], early]), "wrong", name)
            wrongs.append(view.memory[variable])
        view.safe[gate.name] = disjunction(wrongs)
        return conjunction([*(view.failed[name] for name in gate.inputs), *map(negation, wrongs)])

    def _por(self, gate: Gate, named: Naming) -> Value:
        """It is blocked by another failed input, and stays so for as long as a failure of the first then lasts."""
        view, (first, *others) = self.now, gate.inputs
        variable = self.remember(gate, "was_blocked")
        beaten = conjunction(
            [disjunction(view.failed[name] for name in others), negation(self._in_time(gate, first))]
        )
        blocked = disjunction([beaten, conjunction([view.failed[first], self._recalled(variable)])])
        view.safe[gate.name] = view.memory[variable] = named(blocked, "blocked")
        return conjunction([view.failed[first], negation(view.safe[gate.name])])

    def _spare_is_out(self, gate: Gate) -> Value:
        if len(self.system.rivals(gate)) == 1:
            return conjunction(self.now.failed[name] for name in gate.inputs)
        return negation(disjunction(self.now.uses[gate.name, name] for name in gate.inputs))

    def _claim(self, rivals: Sequence[Gate], suffix: tuple[str, ...]) -> None:
        """Gates first let go of what they no longer need. Then each in turn takes its first input that is free."""
        view, holders = self.now, self.system.holders
        shared = {gate: [name for name in gate.inputs if len(holders[name]) > 1] for gate in rivals}
        variables = {
            (gate.name, name): self.remember(gate, "held", name, name == gate.inputs[0])
            for gate in rivals
            for name in shared[gate]
        }
        held: dict[tuple[str, str], Value] = {}
        for gate in rivals:
            for name in shared[gate]:
                own = [
                    view.failed[x] for x in gate.inputs[: gate.inputs.index(name)] if x not in shared[gate]
                ]
                kept = [self._recalled(variables[gate.name, name]), negation(view.failed[name]), *own]
                held[gate.name, name] = self.naming(gate.name, suffix)(conjunction(kept), "keeps", name)
        # A gate that moves to a better spare frees another, which a gate before it may want. Not so in one pool.
        lists = set(map(tuple, shared.values()))
        turns = 1 if len(lists) == 1 else 1 + sum(len(names) - 1 for names in shared.values())
        for left in reversed(range(turns)):
            for gate in rivals:
                gone: list[Value] = []
                named = self.naming(gate.name, (f"turn{turns - left}", *suffix) if left else suffix)
                for name in gate.inputs:
                    taken = (held[other.name, name] for other in holders[name] if other.name != gate.name)
                    lost = disjunction([view.failed[name], *taken])
                    view.uses[gate.name, name] = named(conjunction([*gone, negation(lost)]), "uses", name)
                    gone.append(lost)
                held |= {(gate.name, name): view.uses[gate.name, name] for name in shared[gate]}
        view.memory |= {variable: held[key] for key, variable in variables.items()}
