"""From formulas and tables to a network, with every check that a gate has to pass.

A rational term becomes an integer operation and a fixed denominator, so no engine ever rounds.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from graphlib import CycleError, TopologicalSorter
from itertools import product

from ftpmc.errors import InputError, suggestion
from ftpmc.model.multistate.network import FALLING, FUNCTIONS, RISING, Network, Operation
from ftpmc.model.multistate.nodes import (
    RELATIONS,
    Call,
    Lookup,
    StateEvent,
    StateGate,
    StateNode,
    Term,
    is_decimal,
    spell,
)

MOST_STATES = 1_000
"""States of an event or gate, and values of any part of a formula."""

MOST_ENTRIES = 100_000
"""Combinations of the inputs of one table."""

MOST_COMBINATIONS = 1_000_000
"""Combinations of operands, summed over all operations of a tree."""

LARGEST = 10**9
"""The size of any value, as a multiple of its smallest unit. PRISM's integers have 32 bits."""

_ENUMERATED = 20_000
"""The work up to which the states of a gate that repeats an input are found by trying every input."""

Scaled = tuple[int, int]
"""An operation, and the number that its value is to be divided by."""


def lower(events: Sequence[StateEvent], gates: Sequence[StateGate]) -> Network:
    """Return the network of a tree.

    Raises:
        InputError: a name is repeated or undefined, gates form a cycle, a table is incomplete, a
            formula can divide by zero, or a limit is passed.
    """
    builder = _Builder()
    for event in events:
        builder.add_event(event)
    for gate in _inputs_first(events, gates):
        builder.add_gate(gate)
    return builder.network


def _inputs_first(events: Sequence[StateEvent], gates: Sequence[StateGate]) -> list[StateGate]:
    known: dict[str, StateNode] = {}
    for node in (*events, *gates):
        if (first := known.setdefault(node.name, node)) is not node:
            raise InputError(
                f'"{node.name}" is both an event (at {first.location}) and a gate.', node.location
            )
    for gate in gates:
        for used in gate.inputs:
            if used not in known:
                hint = suggestion(used, known.keys() - {gate.name})
                raise InputError(
                    f'gate "{gate.name}" uses "{used}", which is not defined.{hint}', gate.location
                )
    try:
        names = list(TopologicalSorter({gate.name: gate.inputs for gate in gates}).static_order())
    except CycleError as error:
        loop = error.args[1][::-1]
        shown = " -> ".join(loop if len(loop) <= 12 else [*loop[:10], "...", loop[-1]])
        raise InputError(f"the gates form a cycle: {shown}.", known[loop[0]].location) from None
    return [node for name in names if isinstance(node := known[name], StateGate)]


class _Builder:
    def __init__(self) -> None:
        self.network = Network()
        self._node = StateNode("")
        self._made: dict[tuple[object, ...], int] = {}
        self._combinations = 0

    def add_event(self, event: StateEvent) -> None:
        self._node = event
        scale = math.lcm(*(state.denominator for state in event.states))
        values = tuple(int(state * scale) for state in event.states)
        self._name(event, self._append(Operation("event", event.name, values)), scale)

    def add_gate(self, gate: StateGate) -> None:
        self._node, self._made = gate, {}
        function = gate.function
        index, scale = self._table(function) if isinstance(function, Lookup) else self._term(function)
        values = self._attained(index, [self.network.outputs[name] for name in gate.inputs])
        if (common := math.gcd(scale, *values)) > 1:
            index, scale = self._apply("//", index, self._constant(common)), scale // common
            values = tuple(value // common for value in values)
        states = tuple(Fraction(value, scale) for value in values)
        for state in states:
            if not is_decimal(state):
                raise self._error(
                    f"can be {state}, which has no end as a decimal. Round it with floor or ceil."
                )
        if stray := gate.states and sorted(set(states).difference(gate.states)):
            raise self._error(f"can be {spell(stray[0])}, which is not among its states.")
        output = self._append(Operation("gate", gate.name, values, (index,), (RISING,)))
        self._name(gate if gate.states else replace(gate, states=states), output, scale)

    def _name(self, node: StateNode, index: int, scale: int) -> None:
        network = self.network
        network.nodes[node.name], network.outputs[node.name], network.scales[node.name] = node, index, scale

    def _error(self, problem: str) -> InputError:
        kind = "gate" if isinstance(self._node, StateGate) else "event"
        return InputError(f'{kind} "{self._node.name}" {problem}', self._node.location)

    def _append(self, operation: Operation) -> int:
        if len(operation.values) > MOST_STATES:
            raise self._error(
                f"takes {len(operation.values):,} values, past the limit of {MOST_STATES:,}. Use coarser states."
            )
        if max(-operation.values[0], operation.values[-1]) > LARGEST:
            raise self._error(f"reaches more than {LARGEST:,} times its smallest unit. Use a coarser unit.")
        self.network.operations.append(operation)
        return len(self.network.operations) - 1

    def _spend(self, work: int) -> None:
        self._combinations += work
        if self._combinations > MOST_COMBINATIONS:
            raise self._error(
                f"takes the tree past the limit of {MOST_COMBINATIONS:,} combinations of states in all its "
                "operations. Use coarser states."
            )

    def _constant(self, value: int) -> int:
        if (value,) not in self._made:
            self._made[value,] = self._append(Operation("constant", self._node.name, (value,)))
        return self._made[value,]

    def _apply(self, kind: str, *operands: int) -> int:
        if (kind, operands) not in self._made:
            domains = [self.network[operand].values for operand in operands]
            if kind in ("//", "%") and 0 in domains[1]:
                raise self._error("can divide by 0. Keep the divisor from 0, as in max(1, B).")
            self._spend(math.prod(map(len, domains)))
            results = [FUNCTIONS[kind](*inputs) for inputs in product(*domains)]
            self._made[kind, operands] = (
                self._constant(results[0])
                if all(self.network[operand].kind == "constant" for operand in operands)
                else self._tabulated(kind, operands, results)
            )
        return self._made[kind, operands]

    def _tabulated(self, kind: str, operands: tuple[int, ...], results: list[int]) -> int:
        """Add the operation that has the results, in the order of the product of its operands' values."""
        domains = [self.network[operand].values for operand in operands]
        trends, block = [], len(results)
        for domain in domains:
            stride = block // len(domain)
            steps = {
                results[at + stride] - results[at]
                for start in range(0, len(results), block)
                for at in range(start, start + block - stride)
            }
            trends.append(sum({RISING if step > 0 else FALLING for step in steps if step}))
            block = stride
        table = dict(zip(product(*domains), results, strict=True)) if kind == "table" else {}
        values = tuple(sorted(set(results)))
        return self._append(Operation(kind, self._node.name, values, operands, tuple(trends), table))

    def _attained(self, root: int, inputs: Sequence[int]) -> tuple[int, ...]:
        """Return a gate's values. An input that it uses twice rules out some that its parts allow."""
        network = self.network
        inner = sorted(set(network.cone([root], set(inputs))).difference(inputs))
        uses = [
            used for index in inner for used in network[index].operands if network[used].kind != "constant"
        ]
        domains = [network[index].values for index in inputs]
        work = math.prod(map(len, domains)) * len(inner)
        if len(set(uses)) == len(uses) or work > _ENUMERATED:
            return network[root].values
        self._spend(work // 10)
        found = set()
        for combination in product(*domains):
            value = dict(zip(inputs, combination, strict=True))
            for index in inner:
                operation = network[index]
                given = [value[operand] for operand in operation.operands]
                value[index] = operation.function(*given) if given else operation.values[0]
            found.add(value[root])
        return tuple(sorted(found))

    def _term(self, term: Term) -> Scaled:
        if isinstance(term, Fraction):
            return self._constant(term.numerator), term.denominator
        if isinstance(term, str):
            return self.network.outputs[term], self.network.scales[term]
        operator, first = term.operator, term.operands[0]
        if operator in ("floor", "ceil"):
            quotient = isinstance(first, Call) and first.operator == "/"
            parts = first.operands if isinstance(first, Call) and quotient else (first, Fraction(1))
            return self._round(operator, *self._alike([self._term(part) for part in parts])[0]), 1
        operands = [self._term(operand) for operand in term.operands]
        if operator in ("and", "or", "not"):
            relation = "=" if operator == "not" else "!="
            truths = [self._apply(relation, index, self._constant(0)) for index, _ in operands]
            return self._fold("min" if operator == "and" else "max", truths), 1
        if operator == "*":
            return self._fold("*", [index for index, _ in operands]), math.prod(s for _, s in operands)
        if operator == "/":
            return self._divide(*operands)
        if operator == "if":
            branches, scale = self._alike(operands[1:])
            return self._apply("if", operands[0][0], *branches), scale
        indices, scale = self._alike(operands)
        if operator in ("neg", "abs"):
            negated = self._apply("neg", *indices)
            return negated if operator == "neg" else self._apply("max", *indices, negated), scale
        return self._fold(operator, indices), 1 if operator in RELATIONS else scale

    def _fold(self, kind: str, operands: Sequence[int]) -> int:
        return reduce(lambda left, right: self._apply(kind, left, right), operands)

    def _times(self, index: int, factor: int) -> int:
        return index if factor == 1 else self._apply("*", self._constant(factor), index)

    def _alike(self, operands: Sequence[Scaled]) -> tuple[list[int], int]:
        """Return the operands over their common denominator."""
        common = math.lcm(*(scale for _, scale in operands))
        return [self._times(index, common // scale) for index, scale in operands], common

    def _divide(self, dividend: Scaled, divisor: Scaled) -> Scaled:
        values = self.network[divisor[0]].values
        if len(values) > 1:
            raise self._error(
                'divides by something that varies, which needs rounding. Use "//", floor or ceil.'
            )
        if values == (0,):
            raise self._error("divides by 0.")
        factor = Fraction(divisor[1], values[0] * dividend[1])
        return self._times(dividend[0], factor.numerator), factor.denominator

    def _round(self, operator: str, dividend: int, divisor: int) -> int:
        values = self.network[divisor].values
        if values == (1,):
            return dividend
        if operator == "floor":
            return self._apply("//", dividend, divisor)
        if len(values) == 1 and values[0] > 0:
            return self._apply("//", self._apply("+", dividend, self._constant(values[0] - 1)), divisor)
        return self._apply("neg", self._apply("//", self._apply("neg", dividend), divisor))

    def _table(self, lookup: Lookup) -> Scaled:
        network = self.network
        operands = tuple(network.outputs[name] for name in lookup.inputs)
        positions: list[Mapping[Fraction, int]] = [
            {network.state(name, value): at for at, value in enumerate(network[index].values)}
            for name, index in zip(lookup.inputs, operands, strict=True)
        ]
        if (size := math.prod(map(len, positions))) > MOST_ENTRIES:
            raise self._error(
                f"has inputs with more than {MOST_ENTRIES:,} combinations, the limit for a table. "
                "Split the gate, or write a formula."
            )
        found: dict[tuple[int, ...], int] = {}
        for number, row in enumerate(lookup.rows):
            choices = [
                range(len(known)) if cell is None else [known[cell]] if cell in known else []
                for cell, known in zip(row.cells, positions, strict=True)
            ]
            self._spend(math.prod(map(len, choices)))
            deciding = {found.setdefault(key, number) for key in product(*choices)}
            others = [lookup.rows[other] for other in sorted(deciding)]
            if number not in deciding and (
                rival := next((r for r in others if r.result != row.result), None)
            ):
                where = f" on line {rival.location.line}" if rival.location else ""
                raise InputError(
                    f'this row of gate "{self._node.name}" never counts: an earlier row{where} matches the same '
                    f"inputs, and gives {self._node.spell(rival.result)}.",
                    row.location,
                )
        keys = list(product(*(range(len(known)) for known in positions)))
        if len(found) < size:
            missing = next(key for key in keys if key not in found)
            inputs = ", ".join(
                f"{name}={network.nodes[name].spell(list(known)[at])}"
                for name, known, at in zip(lookup.inputs, positions, missing, strict=True)
            )
            more = ""
            if size - len(found) > 1:
                more = f" or for {size - len(found) - 1:,} more of its {size:,} combinations"
            raise self._error(f"has an incomplete table: there is no row for {inputs}{more}.")
        scale = math.lcm(*(row.result.denominator for row in lookup.rows))
        results = [int(row.result * scale) for row in lookup.rows]
        return self._tabulated("table", operands, [results[found[key]] for key in keys]), scale
