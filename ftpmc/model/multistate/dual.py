"""The dual tree, in which every node's states are mirrored: s becomes (lowest + highest) − s.

Where all nodes run from 0 to one best state m, that is m − s, and a gate f becomes m − f(M − S).
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from ftpmc.model.multistate.nodes import Call, Level, Lookup, StateGate, StateNode, Term
from ftpmc.model.multistate.tree import MultistateTree

_OPPOSITE = {"min": "max", "max": "min", "floor": "ceil", "ceil": "floor"}
_TURNED = {">=": "<=", "<=": ">=", ">": "<", "<": ">", "=": "=", "!=": "!="}
_NEGATED = {">=": "<", "<=": ">", ">": "<=", "<": ">=", "=": "!=", "!=": "="}


def dual_tree(tree: MultistateTree) -> MultistateTree:
    """Return the dual. A state keeps its probability and its name, and the dual's dual is the tree again."""
    mirror = _Mirror({name: _pivot(node) for name, node in tree.nodes.items()})
    events = [
        replace(
            event,
            states=mirror.states(event),
            names=event.names[::-1],
            probabilities=event.probabilities[::-1],
            laws=(),
            rest=None,
            intervals=event.intervals[::-1],
        )
        for event in tree.events
    ]
    scenarios = [
        replace(
            scenario, events={name: probabilities[::-1] for name, probabilities in scenario.events.items()}
        )
        for scenario in tree.scenarios
    ]
    return MultistateTree(events, [mirror.gate(gate) for gate in tree.gates], scenarios, tree.settings)


def dual_level(tree: MultistateTree, level: Level) -> Level:
    """Return the dual tree's statement that fails exactly when the given one holds: A>=k gives A>=m−k+1."""
    node = tree.nodes[level.node]
    pivot = _pivot(node)
    lower = [state for state in node.states if state < level.state]
    if level.relation == ">=" and lower:
        return Level(node.name, ">=", pivot - lower[-1])
    return Level(node.name, _TURNED[_NEGATED[level.relation]], pivot - level.state)


def _pivot(node: StateNode) -> Fraction:
    return node.states[0] + node.states[-1]


class _Mirror:
    def __init__(self, pivots: Mapping[str, Fraction]) -> None:
        self._pivots = pivots

    def states(self, node: StateNode) -> tuple[Fraction, ...]:
        return tuple(self._pivots[node.name] - state for state in reversed(node.states))

    def gate(self, gate: StateGate) -> StateGate:
        pivot, function = self._pivots[gate.name], gate.function
        if isinstance(function, Lookup):
            pivots = [self._pivots[name] for name in function.inputs]
            rows = (
                replace(
                    row,
                    cells=tuple(None if x is None else p - x for x, p in zip(row.cells, pivots, strict=True)),
                    result=pivot - row.result,
                )
                for row in function.rows
            )
            function = Lookup(function.inputs, tuple(rows))
        else:
            function = self._from(pivot, function)
        return replace(gate, function=function, states=self.states(gate), names=gate.names[::-1])

    def _from(self, pivot: Fraction, term: Term) -> Term:
        """Return pivot − term over the dual's nodes, with the subtraction moved inwards where it cancels."""
        if isinstance(term, Fraction):
            return pivot - term
        if isinstance(term, str):
            return _plus([term], pivot - self._pivots[term])
        operator, operands = term.operator, term.operands
        if operator in ("min", "max") or (
            operator in ("floor", "ceil") and _rounds_evenly(pivot, operands[0])
        ):
            return Call(_OPPOSITE[operator], tuple(self._from(pivot, operand) for operand in operands))
        if operator == "/" and isinstance(operands[1], Fraction):
            return Call("/", (self._from(pivot * operands[1], operands[0]), operands[1]))
        if operator == "+":
            own = [self._pivots[x] if isinstance(x, str) else Fraction(0) for x in operands]
            return _plus([self._from(p, x) for p, x in zip(own, operands, strict=True)], pivot - sum(own))
        if operator == "neg":
            return _plus([self._same(operands[0])], pivot)
        return _plus([Call("neg", (self._same(term),))], pivot)

    def _same(self, term: Term) -> Term:
        """Return the term's own value, over the dual's nodes."""
        if isinstance(term, Call):
            return Call(term.operator, tuple(map(self._same, term.operands)))
        return _plus([Call("neg", (term,))], self._pivots[term]) if isinstance(term, str) else term


def _rounds_evenly(pivot: Fraction, rounded: Term) -> bool:
    """Return whether the pivot can go inside a rounding, and leave a varying divisor directly below it."""
    varying = (
        isinstance(rounded, Call)
        and rounded.operator == "/"
        and not isinstance(rounded.operands[1], Fraction)
    )
    return pivot.denominator == 1 and not varying


def _plus(terms: list[Term], constant: Fraction) -> Term:
    constant += sum(term for term in terms if isinstance(term, Fraction))
    rest: list[Term] = [term for term in terms if not isinstance(term, Fraction)]
    if constant or not rest:
        leading = rest and isinstance(rest[0], Call) and rest[0].operator == "neg"
        rest.insert(0 if leading else len(rest), constant)
    return rest[0] if len(rest) == 1 else Call("+", tuple(rest))
