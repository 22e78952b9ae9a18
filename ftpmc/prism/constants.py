"""The named constants of a model, and the distributions that its draws use."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from ftpmc.logic.circuit import Circuit, Variable
from ftpmc.logic.unknowns import Unknowns
from ftpmc.model.exact import Rounded
from ftpmc.model.nodes import Environment, Event, Gate
from ftpmc.model.tree import FaultTree
from ftpmc.prism.names import Names
from ftpmc.prism.numbers import Numbers
from ftpmc.prism.terms import Term, Value, total

End = Literal["", "low", "high"]
"""Which end of its interval a draw takes; empty for the nominal value."""

Solved = Mapping[int, Mapping[End, tuple[float, float]]]
"""For modules that Storm has checked on their own: P(true) and P(false) at each end."""

_TERMS = 32
"""What so many events of an exclusive group leave of 1 gets a constant, so that the text grows linearly."""

_OPPOSITE: dict[End, End] = {"": "", "low": "high", "high": "low"}


@dataclass(frozen=True)
class Free:
    """What is left as an undefined constant: events' probabilities, gates' own masks, the tree's mask.

    ``others`` are the identifiers of further constants, on which nothing but their own line depends.
    """

    events: frozenset[str] = frozenset()
    gates: frozenset[str] = frozenset()
    mask: bool = False
    others: frozenset[str] = frozenset()

    def __or__(self, other: Free) -> Free:
        return Free(
            self.events | other.events,
            self.gates | other.gates,
            self.mask or other.mask,
            self.others | other.others,
        )

    def identifiers(self, names: Names) -> list[str]:
        """Return the names of the constants."""
        own = [
            names.identifier(p, x) for p, group in (("p", self.events), ("mask", self.gates)) for x in group
        ]
        return [*own, *self.others, "mask"] if self.mask else [*own, *self.others]

    def open_masks(self, tree: FaultTree) -> frozenset[str]:
        """Return the gates that need a mask in the model even where it is 0."""
        inherit = (gate.name for gate in tree.gates if self.mask and gate.mask is None and not gate.auxiliary)
        return self.gates.union(inherit)


@dataclass(frozen=True)
class Constant:
    """``value`` is ``None`` for a parameter."""

    name: str
    value: Value | None
    note: str = ""


@dataclass(frozen=True)
class Case:
    """One distribution of a draw. ``environment`` is its number, or 0 for all.

    ``possible`` says of both branches whether their probability can be other than 0.
    """

    environment: int
    end: End
    true: Value
    false: Value
    possible: tuple[bool, bool] = True, True


@dataclass
class Constants:
    """Declares each constant when it is first used. Every value is an expression over the tree's own numbers."""

    tree: FaultTree
    names: Names
    mdp: bool
    free: Free = Free()
    groups: dict[str, dict[str, Constant]] = field(
        default_factory=lambda: {"events": {}, "masks": {}, "derived": {}}
    )
    uses_environments: bool = False
    numbers: Numbers = field(default_factory=Numbers)
    _lefts: dict[tuple[str, ...], list[Value]] = field(default_factory=dict)

    def cases(
        self, circuit: Circuit, leaf: int, name: str, solved: Solved, scope: object = None
    ) -> list[Case]:
        """Return the distributions of a variable, a folded gate or a solved module called ``name``."""
        if leaf in circuit.variables:
            return self.variable_cases(circuit.variables[leaf])
        unknowns = Unknowns.of(self.tree)
        if leaf in solved:
            pairs = {
                end: self._pair(name, end, (scope, leaf), pair, "from Storm, on this module alone")
                for end, pair in solved[leaf].items()
            }
            return [self.case(0, end, *pair) for end, pair in pairs.items()]
        nodes = circuit.cone([2 * leaf])
        chosen = self.mdp and any(
            unknowns.is_chosen(circuit.variables[n]) for n in nodes if n in circuit.variables
        )
        ends: Sequence[End] = ("low", "high") if chosen else ("",)
        return [
            self.case(0, end, *self._pair(name, end, (scope, leaf), self._fold(circuit, 2 * leaf, end)))
            for end in ends
        ]

    def case(self, environment: int, end: End, true: Value, false: Value) -> Case:
        """Return one distribution of a draw."""
        possible = self.numbers.is_possible(true), self.numbers.is_possible(false)
        return Case(environment, end, true, false, possible)

    def variable_cases(self, variable: Variable) -> list[Case]:
        """Return the distributions of a variable: by environment if it is overridden, by end in an MDP."""
        unknowns = Unknowns.of(self.tree)
        environments: list[tuple[int, Environment | None]] = [(0, None)]
        if unknowns.is_overridden(variable):
            self.uses_environments = True
            environments = list(enumerate(self.tree.environments, 1))
        found = []
        for number, environment in environments:
            varies = variable.kind == "order" or (
                variable.kind == "event" and unknowns.varies(variable.name, environment)
            )
            ends: Sequence[End] = ("low", "high") if self.mdp and varies else ("",)
            found += [self.case(number, end, *self._probability(variable, end, environment)) for end in ends]
        return found

    def probability(self, name: str, end: End = "", environment: Environment | None = None) -> str:
        """Return the constant for an event's probability."""
        event = self.tree.nodes[name]
        assert isinstance(event, Event)
        if environment is not None and name in environment.events:
            identifier = self.names.identifier("p", name, environment.name)
            return self._declare(
                "events", identifier, environment.events[name], f"{name} in {environment.name}"
            )
        value: Value = float(event.house) if event.house is not None else event.probability or 0.0
        if isinstance(value, Rounded):
            value = Term("over", f"{value.exact.numerator}.0", f"{value.exact.denominator}.0")
        nominal = self._declare(
            "events",
            self.names.identifier("p", name),
            value,
            f"{name}: {event.label}" if event.label else name if self.names.stem(name) != name else "",
            name in self.free.events,
        )
        if not end or not Unknowns.of(self.tree).varies(name, environment):
            return nominal
        if event.interval is not None:
            low, high = event.interval
            return self._declare("events", self.names.identifier(end, name), high if end == "high" else low)
        spread = self._declare(
            "masks", "spread", self.tree.spread or 1, "the factor by which a probability may be off"
        )
        bound = (
            Term("over", nominal, spread) if end == "low" else Term("min", 1, Term("times", nominal, spread))
        )
        return self._declare("derived", self.names.identifier(end, name), bound)

    def mask(self, gate: Gate) -> str:
        """Return the constant for a gate's mask."""
        value: Value = self.tree.mask_of(gate)
        is_open = gate.name in self.free.gates
        if not is_open and gate.mask is None and not gate.auxiliary:
            value = self._declare("masks", "mask", value, "for every gate without its own", self.free.mask)
        return self._declare("masks", self.names.identifier("mask", gate.name), value, is_open=is_open)

    def environments(self) -> list[dict[str, object]]:
        """Return the environments to choose from; none if no draw depends on them."""
        if not self.uses_environments:
            return []
        listed = self.tree.environments
        weights = [self._declare("events", self.names.identifier("weight", e.name), e.weight) for e in listed]
        whole = self._declare("derived", "weights", total(weights), "1, but for rounding")
        return [
            {
                "number": number,
                "name": environment.name,
                "share": Term("over", weight, whole),
                "possible": self.mdp or self.numbers.is_possible(weight),
            }
            for number, (environment, weight) in enumerate(zip(listed, weights, strict=True), 1)
        ]

    def _declare(self, group: str, name: str, value: Value, note: str = "", is_open: bool = False) -> str:
        if name not in self.groups[group]:
            is_open |= group != "derived" and name in self.free.others
            self.groups[group][name] = Constant(name, None if is_open else value, note)
            self.numbers.define(name, value, is_open)
        return name

    def _pair(
        self, name: str, end: End, scope: object, pair: tuple[Value, Value], note: str = ""
    ) -> tuple[str, str]:
        true = self._declare("derived", self.names.identifier(end or "p", name, scope=scope), pair[0], note)
        return true, self._declare(
            "derived", self.names.identifier(f"not_{end or 'p'}", name, scope=scope), pair[1]
        )

    def _probability(
        self, variable: Variable, end: End, environment: Environment | None = None
    ) -> tuple[Value, Value]:
        node = self.tree.nodes[variable.name]
        true: Value
        if isinstance(node, Gate) and variable.kind == "pass":
            return Term("minus", 1, self.mask(node)), self.mask(node)
        if isinstance(node, Gate):
            if end:
                return int(end == "high"), int(end == "low")
            orders = Term("over", 1, *range(2, len(node.inputs) + 1))
            true = self._declare(
                "derived", self.names.identifier("ordered", node.name), orders, "one order of all"
            )
        elif variable.place:
            true = self._given(variable, environment)
        else:
            true = self.probability(node.name, end, environment)
        return true, Term("minus", 1, true)

    def _given(self, variable: Variable, environment: Environment | None) -> str:
        """Return the constant for an exclusive event's probability, if none before it in its group has occurred."""
        name, where = variable.name, [environment.name] if environment else []
        group = self.tree.group_of[name]
        lefts = self._lefts.setdefault((group[0], *where), [1])

        def left(start: int, stop: int) -> Term:
            taken = (self.probability(other, "", environment) for other in group[start:stop])
            return Term("minus", lefts[start // _TERMS], *taken)

        own = self.probability(name, "", environment)
        while (stop := len(lefts) * _TERMS) < variable.place:
            identifier = self.names.identifier("left", group[stop], *where)
            lefts.append(self._declare("derived", identifier, left(stop - _TERMS, stop)))
        start = (variable.place - 1) // _TERMS * _TERMS
        rest = left(start, variable.place)
        if not self.free.events or self.free.events.isdisjoint(group[: variable.place + 1]):
            rest = Term("max", rest, own, 1e-300)
        note = f"{name}, if not {'..., ' if start else ''}{', '.join(group[start : variable.place])}"
        return self._declare(
            "derived", self.names.identifier("given", name, *where), Term("over", own, rest), note
        )

    def _fold(self, circuit: Circuit, literal: int, end: End) -> tuple[Value, Value]:
        """Return P(true) and P(false) as sums of products, which lose no digits near 0 or 1."""
        node = literal >> 1
        if literal & 1:
            return self._fold(circuit, literal ^ 1, _OPPOSITE[end])[::-1]
        if node in circuit.variables:
            return self._probability(circuit.variables[node], end)
        is_or = circuit.need[node] == 1
        probabilities = (self._fold(circuit, x, end) for x in circuit.inputs[node])
        parts = [(true, false) if is_or else (false, true) for true, false in probabilities]
        settled, unsettled = _first_of(parts)
        return (settled, unsettled) if is_or else (unsettled, settled)


def _first_of(parts: Sequence[tuple[Value, Value]]) -> tuple[Value, Value]:
    """Return P(some part settles a gate) and P(none does), halving to keep the nesting shallow."""
    if len(parts) == 1:
        return parts[0]
    middle = 1 if len(parts) <= 4 else len(parts) // 2
    (early, passes), (late, _) = _first_of(parts[:middle]), _first_of(parts[middle:])
    return Term("plus", early, Term("times", passes, late)), Term("times", *(rest for _, rest in parts))
