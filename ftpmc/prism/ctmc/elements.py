"""The variables and constants of each element, which CTMCs and Markov automata have in common."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from ftpmc.limits import Limits
from ftpmc.model.dynamic.system import RESTRICTIONS, System
from ftpmc.model.dynamic.validation import chain_of
from ftpmc.model.nodes import Event, Gate
from ftpmc.prism.ctmc.instants import Instants
from ftpmc.prism.ctmc.logic import Logic, Vocabulary
from ftpmc.prism.ctmc.parts import Coin, Command, Element, StateVariable, Updates
from ftpmc.prism.ctmc.relevance import Relevance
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

    def __init__(self, system: System, observed: Sequence[str], names: Names, limits: Limits) -> None:
        self.system, self.limits = system, limits
        self.words = Vocabulary(names)
        self.laws = {event.name: chain_of(system, event) for event in system.events}
        self.relevance = Relevance(system, observed, limits)
        spares = dict.fromkeys(system.standby[name] for name in system.nodes if name in system.standby)
        lingering = [name for name in spares if name in system.nodes and self.relevance.lingers(name)]
        self.instants = Instants(system, self.laws, observed, lingering)
        atomic = self.instants.obstacle is None
        self.layered = atomic and self.instants.layered
        self.logic = Logic(system, self.laws, self.words, forwarding=atomic, layered=self.layered)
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
        reasons: list[Value] = []
        for gate in self.relevance.covering(name):
            reasons.append(not self.relevance.needs(gate, name) and self.now.fired[gate.name])
            reasons.append(self.now.safe.get(gate.name, False))
            if gate.mask and gate.kind != "spare":  # a masked spare gate still claims and wakes its spares
                coin = self.coins[gate.name]
                masked = conjunction([coin.drawn, negation(coin.outcome)])
                reasons.append(self._shared(masked, gate.name, "masked"))
        return self._shared(disjunction(reasons), name, "obsolete")

    def _shared(self, value: Value, owner: str, prefix: str) -> Value:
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

    def lifetime(self, event: Event, action: str, guard: Value, allowed: Value) -> list[Command]:
        """Return the commands by which an event fails, first, and ages or is repaired."""
        name, law, words = event.name, self.laws[event.name], self.words
        commands = []
        rate: Value = words("rate", name)
        working = conjunction([guard, negation(self.now.failed[name]), negation(self.obsolete(name))])
        if (dormancy := self.system.dormancy(event)) != 1:
            active = self._active[self.system.standby[name]]
            if dormancy:
                rate = Term("times", rate, choice(active, 1, words("dormancy", name)))
            else:
                working = conjunction([working, active])
        if law.rate:
            phase = words("phase", name)
            last = law.phases == 1 or exceeds(phase, law.phases - 2)
            commands.append(
                Command(action, conjunction([working, last, allowed]), [(rate, self.fail(name))], True)
            )
            if law.phases > 1:
                ageing = conjunction([working, negation(last)])
                commands.append(Command("", ageing, [(rate, {phase: total([phase, 1])})], True))
        if law.repair_rate:
            repair = words("repair_rate", name), {self.all[name].variables[0].name: False}
            commands.append(Command("", conjunction([guard, self.now.failed[name]]), [repair], True))
        return commands

    def is_drawn(self, name: str) -> bool:
        """Return whether an event's state at time 0 takes a step: by probability, or because its turn matters."""
        probability = self.laws[name].probability
        return 0 < probability < 1 or (
            probability == 1 and bool(self.instants.obstacle) and self.instants.is_sensitive(name)
        )

    def _event(self, event: Event) -> Element:
        name, law, words = event.name, self.laws[event.name], self.words
        element = Element(event, words("event", name))
        dormancy = self.system.dormancy(event)
        given = {
            "rate": law.rate,
            "repair_rate": law.repair_rate,
            "dormancy": dormancy if dormancy < 1 else 0,
        }
        element.constants = {words(key, name): value for key, value in given.items() if value}
        if law.phases > 1:
            element.variables.append(StateVariable(words("phase", name), "phase", 0, law.phases))
            return element
        own = self.logic.own(name)
        assert isinstance(own, str)
        role = "down" if self.logic.dependencies(name) and not self.instants.obstacle else "failed"
        element.variables.append(StateVariable(own, role, law.probability == 1 and not self.is_drawn(name)))
        if self.is_drawn(name):
            self._coin(element, "p", law.probability, own)
        return element

    def _gate(self, gate: Gate) -> Element:
        element = Element(gate, self.words("gate", gate.name))
        for variable, role, about, start in self.logic.remembered.get(gate.name, ()):
            element.variables.append(StateVariable(variable, role, start, about=about))
        if gate.mask or (gate.kind == "fdep" and gate.probability < 1):
            element.variables.append(StateVariable(passes := self.words("passes", gate.name), "passes"))
            self._coin(element, "mask" if gate.mask else "p", gate.mask or gate.probability, passes)
        return element

    def _coin(self, element: Element, prefix: str, value: float, outcome: str) -> None:
        name = element.node.name
        constant, drawn = self.words(prefix, name), self.words("drawn", name)
        element.constants[constant] = value
        element.variables.append(StateVariable(drawn, "drawn"))
        sides = [constant if value > 0 else None, difference(1, constant) if value < 1 else None]
        heads, tails = reversed(sides) if prefix == "mask" else sides
        self.coins[name] = Coin(drawn, outcome, heads, tails)
