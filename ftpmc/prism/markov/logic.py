"""Which nodes have failed, as formulas over the model's variables.

Only events change when a failure happens. Gates are formulas over them and over a *memory* of the state
before that failure, which the next step brings up to date. So a failure reaches the top in no time.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

from ftpmc.model.dynamic.system import System
from ftpmc.model.laws.record import PhaseType
from ftpmc.model.nodes import Gate
from ftpmc.prism.markov.parts import Population
from ftpmc.prism.names import Names
from ftpmc.prism.terms import Term, Value, choice, conjunction, disjunction, exceeds, negation, total

Naming = Callable[..., Value]
"""Takes a value, a prefix and perhaps more names, and returns the value as a formula of one node."""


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
    ``uses`` which input a spare gate runs on. ``down`` counts the failed among identical units.
    ``memory`` has what each memory variable becomes next.
    """

    failed: dict[str, Value] = field(default_factory=dict)
    fired: dict[str, Value] = field(default_factory=dict)
    safe: dict[str, Value] = field(default_factory=dict)
    uses: dict[tuple[str, str], Value] = field(default_factory=dict)
    down: dict[str, Value] = field(default_factory=dict)
    memory: dict[str, Value] = field(default_factory=dict)


class Logic(ABC):
    """The formulas of a system. ``now`` has them for the present state.

    With ``forwarding``, a dependant's formula includes its triggers.
    """

    now: View

    def __init__(
        self,
        system: System,
        laws: Mapping[str, PhaseType],
        words: Vocabulary,
        populations: Mapping[str, Population],
        forwarding: bool,
    ) -> None:
        self.system, self.laws, self.words = system, laws, words
        self.populations, self.forwarding = populations, forwarding
        self.remembered: dict[str, list[tuple[str, str, str, bool]]] = {}
        """For each gate's memory variables: the identifier, its role, the input that it is about, its start."""

    @abstractmethod
    def allowed(self, restriction: Gate, event: str) -> Value:
        """Return whether a restriction lets an event fail now."""

    @abstractmethod
    def stays_active(self, module: str, lingers: bool) -> tuple[str, Value] | None:
        """Return the memory of a spare's having been active, and when that keeps it so; if it needs one."""

    def own(self, name: str) -> Value:
        """Return whether an event's own variable says that it has failed; for identical units, all of them."""
        law = self.laws[name]
        if (copies := self.system.copies(name)) > 1:
            return exceeds(self.own_count(name), copies - 1)
        if law.phases > 1:
            return exceeds(self.words("phase", name), law.phases - 1)
        return self.words("down" if self.forwarding and self.system.dependencies(name) else "failed", name)

    def own_count(self, name: str) -> Value:
        """Return how many of the units or subtrees that an event stands for have failed by themselves."""
        if name in self.populations:
            return total(self.words(f"in{state}", name) for state in self.populations[name].down)
        return self.words("down", name) if self.system.copies(name) > 1 else choice(self.own(name), 1, 0)

    def forwards(self, dependency: Gate, view: View) -> Value:
        """Return whether a dependency's trigger has failed, and has been drawn to pass."""
        if dependency.probability < 1:
            return conjunction([view.failed[dependency.inputs[0]], self.words("passes", dependency.name)])
        return view.failed[dependency.inputs[0]]

    def static(self, gate: Gate, view: View) -> Value:
        """Return whether a gate without memory fires."""
        inputs = [view.failed[name] for name in gate.inputs]
        if gate.kind == "not":
            return negation(inputs[0])
        some = [
            exceeds(view.down[name], 0) if name in view.down else view.failed[name] for name in gate.inputs
        ]
        if gate.kind == "or" or gate.k == 1:
            return disjunction(some)
        down = total(view.down.get(name, choice(view.failed[name], 1, 0)) for name in gate.inputs)
        if gate.kind == "xor":
            return conjunction([disjunction(some), negation(exceeds(down, 1))])
        return (
            exceeds(down, gate.k - 1) if gate.k and gate.k < self.system.width(gate) else conjunction(inputs)
        )

    def fire(self, gate: Gate, view: View, fired: Value, named: Naming) -> None:
        """Enter a gate into a view, before its mask and after it."""
        view.fired[gate.name] = named(fired, "fired" if gate.mask else "failed")
        passes = self.words("passes", gate.name) if gate.mask else True
        view.failed[gate.name] = named(conjunction([view.fired[gate.name], passes]), "failed")

    def naming(self, owner: str, suffix: tuple[str, ...]) -> Naming:
        """Return what gives a node's formulas their names."""
        return lambda value, prefix, *more: self.words.formula(value, owner, prefix, owner, *more, *suffix)

    def remember(self, gate: Gate, role: str, about: str = "", start: bool = False) -> str:
        """Return the identifier of a memory variable in a gate's module, which is declared on first use."""
        variable = self.words(role, gate.name, *filter(None, [about]))
        entries = self.remembered.setdefault(gate.name, [])
        if (entry := (variable, role, about, start)) not in entries:
            entries.append(entry)
        return variable

    def active(self, lingering: Collection[str]) -> dict[str, Value]:
        """Return whether each spare that starts dormant is in use. A ``lingering`` one matters after it has failed."""
        system, words = self.system, self.words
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
            if memory := self.stays_active(module, module in lingering):
                ways.insert(0, memory[1])
            active[module] = words.formula(disjunction(ways), module, "active", module)
            if memory:
                self.now.memory[memory[0]] = active[module]
        return active
