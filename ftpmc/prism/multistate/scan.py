"""The steps of one scan: what each draw adds to the values above it, and what can then be forgotten.

A sum, minimum or maximum has one variable, which takes in each operand as it becomes known. Any other
operation waits for all its operands. A variable goes back to rest as soon as nothing needs it, so that
equal remainders meet in one state.

With ``clamp``, values that the gates above cannot tell apart are merged too: below a minimum that is
already 1, every value from 1 upwards is stored as 1. So are the inputs of a table that leave the same
rows to choose from.
"""

from __future__ import annotations

import heapq
from collections.abc import Sequence
from dataclasses import dataclass

from ftpmc.limits import Limits
from ftpmc.model.multistate.network import ASSOCIATIVE, FUNCTIONS
from ftpmc.prism.multistate.graph import Graph
from ftpmc.prism.multistate.terms import DRAWN, Register, Term, apply, lookup, mentions, size
from ftpmc.prism.names import Names

_LONGEST = 40
"""A term with more symbols is stored before it is used, since PRISM would copy it into each use."""

_MOST_NAMED = 120
"""Variables that belong to one operation. Later ones take turns, since each variable widens every state."""

_SHORT = 8
"""The symbols of a term that may be copied into every branch of a table."""

_HIGHEST = 24
"""How many operations above a variable are looked at to clamp it."""

_MARGINS = {">=": (-1, 0), "<": (-1, 0), ">": (0, 1), "<=": (0, 1), "=": (-1, 1), "!=": (-1, 1)}

Range = tuple[int, int]

Window = tuple[Term | None, Term | None]
"""All values up to the first end have the same effect, and so have all from the second. ``None`` is no end."""


@dataclass(frozen=True)
class Step:
    """The assignments that follow the draw of a leaf, or of none. ``None`` puts a variable to rest."""

    leaf: int | None
    assignments: dict[Register, Term | None]


class Scan:
    """The ``steps`` for a graph's leaves in an order, and ``variables``, each with its operation unless shared."""

    def __init__(self, graph: Graph, order: Sequence[int], names: Names, clamp: bool, limits: Limits) -> None:
        self.steps: list[Step] = []
        self.variables: dict[Register, int | None] = {}
        self._registers: dict[int, Register] = {}
        self._spare: list[Register] = []
        self._graph, self._network, self._names, self._clamp = graph, graph.network, names, clamp
        self._ranges = _ranges(graph)
        self._terms: dict[int, Term] = {}
        self._bounds: dict[int, Range] = {}
        self._rest = {index: self._ranges[index] for index in graph.operands}
        self._waiting = {index: len(operands) for index, operands in graph.operands.items()}
        self._holders = {
            index: (index in graph.roots) + sum(not graph.accumulates(parent, index) for parent in parents)
            for index, parents in graph.parents.items()
        }
        self._known: set[int] = set()
        self._merges: dict[int, set[int]] = {}
        self._stored: set[int] = set()
        self._ready: list[int] = []
        self._leaf: int | None = None
        for index in filter(graph.is_constant, graph.operands):
            self._finish(index, self._network[index].values[0])
        for leaf in order:
            limits.check("the PRISM model")
            self._leaf = leaf
            self._finish(leaf, DRAWN)
            self._cascade()
            self._store()
        self._cascade()
        self._store()

    def result(self, root: int) -> Term:
        """Return a root's value in the last state."""
        return self._terms[root]

    def _cascade(self) -> None:
        while self._ready:
            index = heapq.heappop(self._ready)
            operands, term = self._graph.operands[index], self._evaluate(index)
            parts = [size(self._terms.get(x, 0)) for x in (index, *operands)]
            if size(term) > max(_LONGEST, *parts) and max(parts) > 1:
                self._store()
                term = self._evaluate(index)
            for operand in operands:
                if not self._graph.accumulates(index, operand):
                    self._holders[operand] -= 1
                    if not self._holders[operand]:
                        del self._terms[operand]
            self._finish(index, term)

    def _evaluate(self, index: int) -> Term:
        operation, graph = self._network[index], self._graph
        held = [self._terms[x] for x in graph.operands[index] if not graph.accumulates(index, x)]
        if operation.kind == "table":
            return lookup(held, [self._network[x].values for x in operation.operands], operation.table)
        return apply(operation.kind, *([self._terms[index]] if index in self._terms else []), *held)

    def _finish(self, index: int, term: Term) -> None:
        """Record an operation's value, and hand it to its parents."""
        graph, (low, high) = self._graph, self._ranges[index]
        self._known.add(index)
        self._terms[index], self._bounds[index] = term, (low, high)
        for parent in graph.parents[index]:
            self._waiting[parent] -= 1
            if not self._waiting[parent]:
                heapq.heappush(self._ready, parent)
            if not graph.accumulates(parent, index):
                continue
            kind, rest = self._network[parent].kind, self._rest[parent]
            self._rest[parent] = rest[0] - low, rest[1] - high
            if parent in self._terms:
                join, before = FUNCTIONS[kind], self._bounds[parent]
                self._terms[parent] = apply(kind, self._terms[parent], term)
                self._bounds[parent] = join(before[0], low), join(before[1], high)
            else:
                self._terms[parent], self._bounds[parent] = term, (low, high)
        if not self._holders[index]:
            del self._terms[index]

    def _store(self) -> None:
        """End the step: assign every value that is still needed to its variable, and rest the others."""
        live = [index for index, term in self._terms.items() if not isinstance(term, int)]
        assignments: dict[Register, Term | None] = {
            self._register(index): self._terms[index]
            for index in live
            if self._terms[index] is not self._registers.get(index)
        }
        changed = dict(assignments)
        for index in live if self._clamp else ():
            term = self._clamped(index)
            if self._registers[index] in changed or mentions(term, changed):
                assignments[self._registers[index]] = term
        if self._clamp:
            assignments |= self._merged(live)
        resting = [self._registers[index] for index in sorted(self._stored.difference(live))]
        assignments |= dict.fromkeys(resting)
        self._spare += (register for register in resting if self.variables[register] is None)
        if assignments or self._leaf is not None:
            self.steps.append(Step(self._leaf, assignments))
        self._terms |= {index: self._registers[index] for index in live}
        self._stored, self._leaf = set(live), None

    def _register(self, index: int) -> Register:
        (low, high), operation = self._bounds[index], self._network[index]
        if index in self._registers:
            register = self._registers[index]
        elif len(self.variables) < _MOST_NAMED:
            whole = operation.kind in ("event", "gate")
            name = self._names.identifier("v" if whole else "part", operation.owner, scope=index)
            self.variables[register := Register(name, low, high)] = index
        elif self._spare:
            register = self._spare.pop()
        else:
            self.variables[register := Register(f"shared_{len(self.variables)}", low, high)] = None
        self._registers[index] = register
        register.low, register.high = min(register.low, low), max(register.high, high)
        return register

    def _merged(self, live: Sequence[int]) -> dict[Register, Term]:
        """Return assignments that store the known inputs of a table as the first with the same rows left."""
        known: dict[int, list[int]] = {}
        for index in live:
            if index in self._known and self._holders[index] == 1 and size(self._terms[index]) <= _SHORT:
                for parent in () if index in self._graph.roots else self._graph.parents[index]:
                    if self._network[parent].kind == "table" and parent not in self._known:
                        known.setdefault(parent, []).append(index)
        assignments = {}
        for parent, inputs in known.items():
            if self._merges.get(parent) != set(inputs):
                self._merges[parent], terms = set(inputs), [self._terms[x] for x in inputs]
                domains, first = [self._network[x].values for x in inputs], self._alike(parent, inputs)
                for at, index in enumerate(inputs):
                    if any(old[at] != new[at] for old, new in first.items()):
                        own = {old: new[at] for old, new in first.items()}
                        assignments[self._registers[index]] = lookup(terms, domains, own)
        return assignments

    def _alike(self, table: int, inputs: Sequence[int]) -> dict[tuple[int, ...], tuple[int, ...]]:
        """Return, for all values of some inputs of a table, the first that leave the same rows."""
        operation, rows = self._network[table], dict[tuple[int, ...], list[int]]()
        positions = [operation.operands.index(x) for x in inputs]
        for values, result in operation.table.items():
            rows.setdefault(tuple(values[at] for at in positions), []).append(result)
        first: dict[tuple[int, ...], tuple[int, ...]] = {}
        return {values: first.setdefault(tuple(left), values) for values, left in rows.items()}

    def _clamped(self, index: int) -> Term:
        term, (least, most) = self._terms[index], self._bounds[index]
        low, high = self._window(index)
        if index not in self._known:
            kind = self._network[index].kind
            assert kind in ASSOCIATIVE
            low, high = _shifted((low, high), 0, self._rest[index]) if kind == "+" else (low, high)
        if high is not None and not (isinstance(high, int) and high >= most):
            term = apply("min", term, high)
        if low is not None and not (isinstance(low, int) and low <= least):
            term = apply("max", term, low)
        return term if term is self._terms[index] else apply("max", apply("min", term, most), least)

    def _window(self, index: int) -> Window:
        """Return the window of an operation's final value, from the operations that alone lead up from it."""
        graph, chain = self._graph, [index]
        while len(graph.parents[chain[-1]]) == 1 and chain[-1] not in graph.roots and len(chain) < _HIGHEST:
            chain += graph.parents[chain[-1]]
        window: Window = None, None
        for parent, operand in zip(chain[::-1], chain[-2::-1], strict=False):
            window = self._narrowed(window, parent, operand)
        return window

    def _narrowed(self, window: Window, parent: int, operand: int) -> Window:
        """Return an operand's window from that of its parent."""
        kind, (low, high), running = self._network[parent].kind, window, self._terms.get(parent)
        if kind == "+":
            (rest_low, rest_high), (own_low, own_high) = self._rest[parent], self._ranges[operand]
            return _shifted(window, running or 0, (rest_low - own_low, rest_high - own_high))
        if kind == "max" and running is not None:
            return running if low is None else apply(kind, low, running), high
        if kind == "min" and running is not None:
            return low, running if high is None else apply(kind, high, running)
        if kind in ("min", "max", "gate"):
            return window
        if kind == "neg":
            return None if high is None else apply(kind, high), None if low is None else apply(kind, low)
        last = self._graph.operands[parent][-1]
        if not self._graph.is_constant(last):
            return None, None
        (number,) = self._network[last].values
        if kind == "//" and number > 0:
            return (
                None if low is None else apply("+", apply("*", number, low), number - 1),
                None if high is None else apply("*", number, high),
            )
        return (number + _MARGINS[kind][0], number + _MARGINS[kind][1]) if kind in _MARGINS else (None, None)


def _shifted(window: Window, running: Term, rest: Range) -> Window:
    """Return the window of one part of a sum, whose other parts are ``running`` and a value within ``rest``."""
    low, high = (
        None if end is None else apply("+", end, apply("neg", running), -other)
        for end, other in zip(window, rest[::-1], strict=True)
    )
    return low, high


def _ranges(graph: Graph) -> dict[int, Range]:
    """Return a range for each operation that also holds when the values below it have been clamped."""
    found: dict[int, Range] = {}
    for index, operands in graph.operands.items():
        operation, ends = graph.network[index], [found[x] for x in operands]
        found[index] = operation.values[0], operation.values[-1]
        if operands and operation.kind in ASSOCIATIVE:
            low, high = zip(*ends, strict=True)
            join = sum if operation.kind == "+" else min if operation.kind == "min" else max
            found[index] = join(low), join(high)
        elif operands and (operation.kind in ("gate", "neg") or _divides(graph, index)):
            one, other = (operation.function(end, *(x[0] for x in ends[1:])) for end in ends[0])
            found[index] = min(one, other), max(one, other)
        elif operation.kind in _MARGINS:
            found[index] = 0, 1
    return found


def _divides(graph: Graph, index: int) -> bool:
    return graph.network[index].kind == "//" and graph.is_constant(graph.operands[index][1])
