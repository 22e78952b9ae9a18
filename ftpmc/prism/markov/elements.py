"""The variables and constants of each element, and the conditions that all kinds of model have in common."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property

from ftpmc.limits import Limits
from ftpmc.model.dynamic.system import RESTRICTIONS, System
from ftpmc.model.dynamic.validation import chain_of
from ftpmc.model.nodes import Event, Gate
from ftpmc.prism.markov.instants import Instants
from ftpmc.prism.markov.lasting import Lasting
from ftpmc.prism.markov.logic import Logic, Vocabulary
from ftpmc.prism.markov.parts import Coin, Element, Population, StateVariable, Updates
from ftpmc.prism.markov.relevance import Relevance
from ftpmc.prism.markov.ruled import Ruled
from ftpmc.prism.names import Names
from ftpmc.prism.terms import (
    Term,
    Value,
    choice,
    conjunction,
    difference,
    disjunction,
    exceeds,
    negation,
    total,
)


class Elements:
    """A system's elements with their state, and no commands yet."""

    def __init__(
        self,
        system: System,
        observed: Sequence[str],
        populations: Mapping[str, Population],
        limits: Limits,
    ) -> None:
        self.system, self.populations, self.limits = system, populations, limits
        self.words = words = Vocabulary(Names(system.nodes))
        self.laws = laws = {event.name: chain_of(system, event) for event in system.events}
        self.relevance = Relevance(system, observed, limits)
        spares = dict.fromkeys(system.standby[name] for name in system.nodes if name in system.standby)
        lingering = [name for name in spares if name in system.nodes and self.relevance.lingers(name)]
        self.instants = Instants(system, laws, observed, lingering)
        atomic = self.instants.obstacle is None
        self.layered = atomic and self.instants.layered
        self.logic: Logic
        if system.by_rule:
            self.logic = Ruled(system, laws, words, populations, settles=not atomic)
        else:
            self.logic = Lasting(system, laws, words, populations, forwarding=atomic, layered=self.layered)
        self.now = self.logic.now
        self._active = self.logic.active(lingering)
        self.coins: dict[str, Coin] = {}
        self._named: dict[tuple[str, str], Value] = {}
        self.all = {
            name: self._event(node) if isinstance(node, Event) else self._gate(node)
            for name, node in system.nodes.items()
        }

    def memory(self, name: str) -> dict[str, Value]:
        """Return the updates that bring a node's memory up to date."""
        return {variable: self.now.memory[variable] for variable, *_ in self.logic.remembered.get(name, ())}

    def fail(self, name: str, condition: Value = True) -> Updates:
        """Return the update that fails an event, if the condition holds."""
        variable = self.all[name].variables[0]
        if variable.last is not None:
            return {variable.name: choice(condition, variable.last, variable.name)}
        return {variable.name: disjunction([variable.name, condition])}

    def obsolete(self, name: str) -> Value:
        """Return whether an event can no longer affect anything that is observed."""
        return self.shared(disjunction(self.why_obsolete(name)), name, "obsolete")

    def why_obsolete(self, name: str) -> list[Value]:
        """Return the conditions each of which makes it so."""
        reasons: list[Value] = []
        for gate in self.relevance.covering(name):
            reasons.append(not self.relevance.needs(gate, name) and self.now.fired[gate.name])
            reasons.append(self._safe.get(gate.name, False))
        return reasons

    @cached_property
    def _safe(self) -> dict[str, Value]:
        """When each of the gates that may come to that can no longer fail."""
        found: dict[str, Value] = {}
        for gate in (gate for gate in self.system.gates() if gate.name in self.relevance.may_be_safe):
            inputs = [found.get(name, False) for name in gate.inputs[: 1 if gate.kind == "por" else None]]
            ways = [
                self.now.safe.get(gate.name, False),
                (conjunction if gate.kind in ("or", "atleast") else disjunction)(inputs),
            ]
            if gate.mask:
                coin = self.coins[gate.name]
                ways.append(
                    self.shared(conjunction([coin.drawn, negation(coin.outcome)]), gate.name, "masked")
                )
            found[gate.name] = self.shared(disjunction(ways), gate.name, "cannot_fail")
        return found

    def shared(self, value: Value, owner: str, prefix: str) -> Value:
        """Return a value as a formula of a node, which is written once however often it is asked for."""
        if (owner, prefix) not in self._named:
            self._named[owner, prefix] = self.words.formula(value, owner, prefix, owner)
        return self._named[owner, prefix]

    @cached_property
    def restrictions(self) -> dict[str, list[tuple[Gate, Value]]]:
        """For each event, the restrictions that can hold it back, and when each lets it fail."""
        found: dict[str, list[tuple[Gate, Value]]] = {name: [] for name in self.laws}
        for gate in self.system.gates(*RESTRICTIONS):
            for name in self.system.held_back(gate):
                allowed = self.words.formula(
                    self.logic.allowed(gate, name), gate.name, "allows", gate.name, name
                )
                found[name].append((gate, allowed))
        return found

    def allowed(self, name: str) -> Value:
        """Return whether all restrictions let an event fail."""
        return conjunction(allowed for _, allowed in self.restrictions[name])

    def is_awake(self, event: Event) -> Value:
        """Return whether an event ages at its full rate, and not as a dormant spare."""
        return self.system.dormancy(event) == 1 or self._active[self.system.standby[event.name]]

    def waiting(self, name: str) -> Value:
        """Return whether an event is down and known to be; for identical units, how many are."""
        if self.system.copies(name) > 1:
            return self.logic.own_count(name)
        if not self.laws[name].tests:
            return self.logic.own(name)
        tested = conjunction([self.logic.own(name), self.test_is_due(name)])
        return self.shared(disjunction([self.words("found", name), tested]), name, "waiting")

    def test_is_due(self, name: str) -> Value:
        """Return whether an event is tested at the start of the coming step."""
        return negation(exceeds(self.words("until_test", name), 0))

    def queue(self, names: Sequence[str]) -> Value:
        """Return how many of some events' units are waiting or under repair."""
        copies = self.system.copies
        return total(self.waiting(n) if copies(n) > 1 else choice(self.waiting(n), 1, 0) for n in names)

    def under_repair(self, name: str) -> Value:
        """Return whether an event is being repaired, by its crew's list; for identical units, how many are."""
        crew, waiting = self.system.service(name), self.waiting(name)
        ahead = crew.inputs[: crew.inputs.index(name)] if crew else ()
        if crew is None or sum(map(self.system.copies, [*ahead, name])) <= (size := crew.k or 1):
            return waiting
        if self.system.copies(name) > 1:
            free = Term("max", 0, difference(size, self.queue(ahead))) if ahead else size
            return self.shared(Term("min", waiting, free), name, "repairing")
        busy = exceeds(self.queue(ahead), size - 1)
        if size == 1 and all(self.system.copies(each) == 1 for each in ahead):
            busy = disjunction(map(self.waiting, ahead))
        return self.shared(conjunction([waiting, negation(busy)]), name, "repairing")

    def is_drawn(self, name: str) -> bool:
        """Return whether an event's state at time 0 takes a step: by probability, or because its turn matters."""
        probability = self.laws[name].probability
        return 0 < probability < 1 or (
            probability == 1 and bool(self.instants.obstacle) and self.instants.is_sensitive(name)
        )

    def _event(self, event: Event) -> Element:
        name, law, words = event.name, self.laws[event.name], self.words
        element = Element(event, words("event", name))
        copies = self.system.copies(name)
        element.alike = self.system.alike.get(name, ())
        if name in self.populations:
            element.variables = [
                StateVariable(words(f"in{state}", name), "in", 0 if state else copies, copies, str(state))
                for state in range(self.populations[name].size)
            ]
            return element
        element.constants = {words(key, name): value for key, value in self._figures(event).items() if value}
        if copies > 1:
            element.variables.append(StateVariable(words("down", name), "count", 0, copies))
            return element
        if law.phases > 1:
            element.variables.append(StateVariable(words("phase", name), "phase", 0, law.phases))
            return element
        own = self.logic.own(name)
        assert isinstance(own, str)
        role = "down" if self.system.dependencies(name) and self.logic.forwarding else "failed"
        element.variables.append(StateVariable(own, role, law.probability == 1 and not self.is_drawn(name)))
        if self.is_drawn(name):
            self._coin(element, "p", law.probability, own)
        if law.tests and law.repair_rate:
            element.variables.append(StateVariable(words("found", name), "found"))
        return element

    def _figures(self, event: Event) -> dict[str, float]:
        """Return an event's rates, or in time steps its probabilities for one step. PRISM's language has no exp."""
        law, dormancy, step = self.laws[event.name], self.system.dormancy(event) % 1, self.system.tree.step
        if step is None:
            return {"rate": law.rate, "repair_rate": law.repair_rate, "dormancy": dormancy}
        rates = {"p_fail": law.rate, "p_repair": law.repair_rate, "p_fail_dormant": law.rate * dormancy}
        return {key: -math.expm1(-rate * step) for key, rate in rates.items()}

    def _gate(self, gate: Gate) -> Element:
        element = Element(gate, self.words("gate", gate.name), width=self.system.width(gate))
        for variable, role, about, start in self.logic.remembered.get(gate.name, ()):
            element.variables.append(StateVariable(variable, role, start, about=about))
        if gate.mask or (gate.kind == "fdep" and gate.probability < 1):
            element.variables.append(StateVariable(passes := self.words("passes", gate.name), "passes"))
            self._coin(element, "mask" if gate.mask else "p", gate.mask or gate.probability, passes)
        if inspection := self.system.inspections.get(gate.name):
            element.constants[self.words("rate", gate.name)] = inspection.rate
            if inspection.phases > 1:
                element.variables.append(
                    StateVariable(self.words("phase", gate.name), "wait", 0, inspection.phases - 1)
                )
        return element

    def _coin(self, element: Element, prefix: str, value: float, outcome: str) -> None:
        name = element.node.name
        constant, drawn = self.words(prefix, name), self.words("drawn", name)
        element.constants[constant] = value
        if self.system.by_rule and self.system.kind(name) == "fdep":
            drawn = ""  # it is drawn anew for each failure of the trigger
        else:
            element.variables.append(StateVariable(drawn, "drawn"))
        sides = [constant if value > 0 else None, difference(1, constant) if value < 1 else None]
        heads, tails = reversed(sides) if prefix == "mask" else sides
        self.coins[name] = Coin(drawn, outcome, heads, tails)
