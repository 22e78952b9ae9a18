"""The Boolean view of a multistate tree: an event for each state, and AND and OR gates for each level.

The states of one event exclude each other and one of them always occurs, so no gate needs a negation.
An operation with m and n values of its operands costs about m × n gates.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set
from itertools import count, product
from typing import Literal

from ftpmc.errors import Location, Notice, Topic
from ftpmc.model.expression import Expression, Value, parameter
from ftpmc.model.multistate.network import FALLING, RISING
from ftpmc.model.multistate.nodes import Level, StateEvent
from ftpmc.model.multistate.tree import MultistateTree
from ftpmc.model.nodes import Environment, Event, Gate
from ftpmc.model.tree import FaultTree

NO_INTERVALS = Notice(
    "the Boolean view of a multistate tree, which fmea, convert and the importance measures use, has the "
    "nominal probabilities of the states and not their intervals.",
    topic=Topic.NO_INTERVALS,
)
"""A warning of the view, which the verbs that do use the intervals leave out."""

Bound = tuple[int, int, int]
"""An operation, a sign and a value: the claim that sign × operation ≥ sign × value."""

Input = Bound | str

Definition = tuple[Literal["and", "or"], list[str]]

_TRUE, _FALSE = "#=true", "#=false"


def state_names(event: StateEvent) -> list[str]:
    """Return the names of the Boolean events that stand for an event's states."""
    return [f"{event.name}={event.spell(state)}" for state in event.states]


def _laws(event: StateEvent) -> Sequence[Expression | None]:
    """Return each state's law. As parameters, so that a state and the rest take the same draw."""
    if not event.laws:
        return [None] * len(event.states)
    laws = [
        law if law is None or law.name else parameter(f"[{name}]", law)
        for name, law in zip(state_names(event), event.laws, strict=True)
    ]
    taken = [
        law or float(p)
        for place, (law, p) in enumerate(zip(laws, event.probabilities, strict=True))
        if place != event.rest
    ]
    return [what_is_left(taken) if place == event.rest else law for place, law in enumerate(laws)]


def what_is_left(probabilities: Sequence[Value]) -> Expression:
    """Return 1 minus some probabilities, each kept in its range as a draw is."""
    kept = (Expression("min", (1.0, Expression("max", (0.0, each)))) for each in probabilities)
    return Expression("max", (0.0, Expression("sub", (1.0, Expression("add", (0.0, *kept))))))


def boolean_view(
    tree: MultistateTree, names: Sequence[str] = (), location: Location | None = None
) -> FaultTree:
    """Return the fault tree whose top events are the named levels. A node stands for all its levels.

    Without names, the tops are the levels of every gate that no gate uses.
    """
    inputs = {name for gate in tree.gates for name in gate.inputs}
    tops: list[Level] = []
    for name in names or [gate.name for gate in tree.gates if gate.name not in inputs]:
        tops += tree.levels(name) if name in tree.nodes else [tree.require(name, "the top", location)]
    groups = {event.name: state_names(event) for event in tree.events}
    events = [
        Event(
            name,
            float(probability),
            law=law,
            component=event.name,
            label=event.label,
            location=event.location,
        )
        for event in tree.events
        for name, probability, law in zip(groups[event.name], event.probabilities, _laws(event), strict=True)
    ]
    environments = [
        Environment(
            scenario.name,
            scenario.weight,
            {
                name: float(probability)
                for event, probabilities in scenario.events.items()
                for name, probability in zip(groups[event], probabilities, strict=True)
            },
            scenario.location,
        )
        for scenario in tree.scenarios
    ]
    builder = _Builder(tree, groups)
    gates = builder.gates(tops)
    used = {name for gate in gates for name in gate.inputs}
    return FaultTree(
        [*events, *(Event(name, house=name == _TRUE) for name in (_TRUE, _FALSE) if name in used)],
        gates,
        tops=[tree.spell(level) for level in tops],
        environments=environments,
        exclusive=[group for group in groups.values() if len(group) > 1],
        origin=tree,
        warnings=[NO_INTERVALS] if any(event.intervals for event in tree.events) else [],
        **tree.settings,
    )


def _flattened(defined: Mapping[str, Definition], auxiliary: Set[str]) -> dict[str, Definition]:
    """Return the gates without the auxiliary ones that only relay an input, or can join their one parent."""

    def source(name: str) -> str:
        while name in auxiliary and len(defined[name][1]) == 1:
            name = defined[name][1][0]
        return name

    inputs = {name: list(map(source, used)) for name, (_, used) in defined.items() if source(name) == name}
    uses = Counter(name for used in inputs.values() for name in used)
    kept = [name for name in inputs if name not in auxiliary or uses[name] > 1]
    flat = {}
    for name in kept:
        kind, found, stack = defined[name][0], list[str](), inputs[name][::-1]
        while stack:
            used = stack.pop()
            if used in auxiliary and uses[used] == 1:
                if defined[used][0] == kind or not (found or stack):
                    kind = defined[used][0]
                    stack += reversed(inputs[used])
                    continue
                kept.append(used)
            found.append(used)
        flat[name] = kind, list(dict.fromkeys(found))
    return flat


class _Builder:
    """Names a bound when it is first needed, and defines it later, so that depth costs no recursion."""

    def __init__(self, tree: MultistateTree, groups: dict[str, list[str]]) -> None:
        self._tree, self._network, self._groups = tree, tree.network, groups
        self._defined: dict[str, Definition] = {}
        self._names: dict[Bound, str] = {}
        self._pending: list[Bound] = []
        self._owners: dict[str, str] = {}
        self._auxiliary: set[str] = set()
        self._numbers: dict[str, Iterator[int]] = defaultdict(lambda: count(1))
        self._rows: dict[int, dict[int, list[tuple[int, ...]]]] = {}

    def gates(self, tops: Sequence[Level]) -> list[Gate]:
        """Return the gates of the tops, and of every level of every gate that no top depends on."""
        for level in tops:
            self._top(level)
        used = {name for gate in self._tree.gates for name in gate.inputs} | {level.node for level in tops}
        for gate in self._tree.gates:
            for level in () if gate.name in used else self._tree.levels(gate.name):
                self._top(level)
        while self._pending:
            bound = self._pending.pop()
            self._define(self._names[bound], self._network[bound[0]].owner, self._alternatives(*bound))
        gates = []
        for name, (kind, inputs) in _flattened(self._defined, self._auxiliary).items():
            node, auxiliary = self._tree.nodes[self._owners[name]], name in self._auxiliary
            label = "" if auxiliary else node.label
            gates.append(Gate(name, kind, inputs, auxiliary=auxiliary, label=label, location=node.location))
        return gates

    def _top(self, level: Level) -> None:
        name, index = self._tree.spell(level), self._network.outputs[level.node]
        values = self._network[index].values
        held = [value for value in values if level.holds(self._network.state(level.node, value))]
        alternatives: list[list[Input]]
        if level.relation in ("=", "!=") or not held:
            alternatives = [self._equal(index, value) for value in held]
        else:
            alternatives = [[(index, 1, held[0]) if ">" in level.relation else (index, -1, held[-1])]]
        if [[self._name(part) for part in parts] for parts in alternatives] != [[name]]:
            self._define(name, level.node, alternatives)

    def _fresh(self, owner: str) -> str:
        name = f"{owner}=#{next(self._numbers[owner])}"
        self._auxiliary.add(name)
        return name

    def _name(self, given: Input) -> str:
        if isinstance(given, str):
            return given
        index, sign, value = given
        operation = self._network[index]
        if value == operation.values[0 if sign > 0 else -1]:
            return _TRUE
        if given not in self._names:
            owner = operation.owner
            self._pending.append(given)
            self._names[given] = (
                self._tree.spell(Level(owner, ">=" if sign > 0 else "<=", self._network.state(owner, value)))
                if operation.kind in ("event", "gate")
                else self._fresh(owner)
            )
        return self._names[given]

    def _define(self, name: str, owner: str, alternatives: Sequence[Sequence[Input]]) -> None:
        """Define a gate as an OR of ANDs."""
        terms = [[x for x in map(self._name, parts) if x != _TRUE] or [_TRUE] for parts in alternatives]
        self._owners[name] = owner
        if len(terms) == 1 and len(terms[0]) > 1:
            self._defined[name] = "and", terms[0]
            return
        inputs = [term[0] if len(term) == 1 else self._fresh(owner) for term in terms]
        self._defined[name] = "or", inputs or [_FALSE]
        for own, term in zip(inputs, terms, strict=True):
            if len(term) > 1:
                self._defined[own], self._owners[own] = ("and", term), owner

    def _equal(self, index: int, value: int) -> list[Input]:
        operation = self._network[index]
        if operation.kind == "event":
            return [self._groups[operation.owner][operation.values.index(value)]]
        return [(index, 1, value), (index, -1, value)]

    def _alternatives(self, index: int, sign: int, value: int) -> list[list[Input]]:
        operation = self._network[index]
        beyond = operation.values[::sign][operation.values[::sign].index(value) :]
        if operation.kind == "event":
            return [self._equal(index, state) for state in beyond]
        if len(operation.operands) <= 2 and RISING | FALLING not in operation.trends:
            return self._corners(index, sign, value)
        if index not in self._rows:
            self._rows[index] = defaultdict(list)
            for inputs in product(*(self._network[operand].values for operand in operation.operands)):
                self._rows[index][operation.function(*inputs)].append(inputs)
        rows = [
            [part for pair in zip(operation.operands, inputs, strict=True) for part in self._equal(*pair)]
            for inputs in self._rows[index][value]
        ]
        return [*rows, [(index, sign, beyond[1])]] if len(beyond) > 1 else rows

    def _corners(self, index: int, sign: int, value: int) -> list[list[Input]]:
        """Return the weakest bounds on the operands of a monotone operation that meet its own."""
        operation = self._network[index]
        function = operation.function
        signs = [-sign if trend == FALLING else sign for trend in operation.trends]
        *first, last = (self._network[x].values[::s] for x, s in zip(operation.operands, signs, strict=True))
        corners: list[list[Input]] = []
        best = len(last)
        for head in product(*first):
            at = bisect_left(last, sign * value, hi=best, key=lambda tail: sign * function(*head, tail))
            if at < best:
                best = at
                corners.append(list(zip(operation.operands, signs, (*head, last[at]), strict=True)))
        return corners
