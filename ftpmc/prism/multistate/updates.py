"""A scan's assignments for each drawn value, in the form that PRISM needs.

PRISM checks every update for all values of the variables, reachable or not, and spends bits on their whole range.
So an update that could leave its variable's range is clamped, and a variable with few values in a wide range holds
the number of its value instead.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import product

from ftpmc.model.multistate.network import Network
from ftpmc.prism.multistate.scan import Scan
from ftpmc.prism.multistate.terms import Register, Term, apply, evaluate, folded, lookup, registers_in, within

WIDE = 64
"""The range from which a variable may be numbered."""

_SPARSE = 4
"""It is, if its range is so many times the number of its values."""

_MOST_ROWS = 1000
"""The most combinations of values for which an update is written as a table."""

Assignments = dict[Register, Term]
Domains = Mapping[Register, Sequence[int]]
"""The values that variables can have at one step. One that is missing has too many to list."""


class Updates:
    """``steps`` has each step's assignments by drawn value, or under ``None``.

    ``numbered`` has the values that a variable numbers. The range of such a variable is changed in place.
    """

    def __init__(self, scan: Scan, network: Network, numbering: bool) -> None:
        self.steps: list[dict[int | None, Assignments]] = []
        self.numbered: dict[Register, list[int]] = {}
        for step in scan.steps:
            values: Sequence[int | None] = [None] if step.leaf is None else network[step.leaf].values
            self.steps.append(
                {
                    value: {r: r.low if t is None else folded(t, value) for r, t in step.assignments.items()}
                    for value in values
                }
            )
        if numbering and any(register.high - register.low > WIDE for register in scan.variables):
            self._number(list(scan.variables))
        for assignments in (each for step in self.steps for each in step.values()):
            for register, term in list(assignments.items()):
                assignments[register] = within(term, register.low, register.high)
                if term is register:
                    del assignments[register]

    def test(self, relation: str, result: Term, bound: int) -> Term:
        """Return the comparison of a root's final value with a number."""
        if not isinstance(result, Register) or (values := self.numbered.get(result)) is None:
            return apply(relation, result, bound)
        held = [at for at, value in enumerate(values) if apply(relation, value, bound)]
        if len(held) in (0, len(values)):
            return int(bool(held))
        if relation in ("=", "!="):
            return apply(relation, result, values.index(bound))
        return apply(">=", result, held[0]) if ">" in relation else apply("<=", result, held[-1])

    def _number(self, registers: Sequence[Register]) -> None:
        domains, listed = self._domains(registers)
        for register, values in listed.items():
            if register.high - register.low > max(WIDE, _SPARSE * len(values)):
                self.numbered[register] = sorted(values)
        for step, before in zip(self.steps, domains, strict=True):
            for assignments in step.values():
                for register, term in assignments.items():
                    if not self.numbered.keys().isdisjoint([register, *registers_in(term)]):
                        assignments[register] = self._tabulated(register, term, before)
        for register, ordered in self.numbered.items():
            register.low, register.high = 0, len(ordered) - 1

    def _domains(self, registers: Sequence[Register]) -> tuple[list[Domains], dict[Register, set[int]]]:
        """Return the values before each step, and all values of the variables whose every use can be a table."""
        now: dict[Register, Sequence[int]] = {register: [register.low] for register in registers}
        listed = {register: {register.low} for register in registers}
        domains: list[Domains] = []
        for step in self.steps:
            domains.append(before := dict(now))
            for register in next(iter(step.values())):
                terms = [assignments[register] for assignments in step.values()]
                reads = [registers_in(term) for term in terms]
                if all(_has_table(read, before) for read in reads):
                    rows = zip(terms, reads, strict=True)
                    now[register] = sorted(
                        {x for term, read in rows for x in _table(term, read, before).values()}
                    )
                    now[register] = [x for x in now[register] if register.low <= x <= register.high]
                    listed.get(register, set()).update(now[register])
                else:
                    now.pop(register, None)
                    for each in (register, *(each for read in reads for each in read)):
                        listed.pop(each, None)
        return domains, listed

    def _tabulated(self, target: Register, term: Term, domains: Domains) -> Term:
        def stored(register: Register, value: int) -> int:
            values = self.numbered.get(register)
            # A result outside the list comes from values that never occur together.
            return value if values is None else values.index(value) if value in values else 0

        read = registers_in(term)
        table = {
            tuple(map(stored, read, inputs)): stored(target, value)
            for inputs, value in _table(term, read, domains).items()
        }
        if len(set(table.values())) == 1:
            return next(iter(table.values()))
        if len(read) == 1 and len(shifts := {value - inputs[0] for inputs, value in table.items()}) == 1:
            return apply("+", read[0], *shifts)
        return lookup(read, [sorted({inputs[at] for inputs in table}) for at in range(len(read))], table)


def _has_table(read: Sequence[Register], domains: Domains) -> bool:
    return all(map(domains.get, read)) and math.prod(len(domains[each]) for each in read) <= _MOST_ROWS


def _table(term: Term, read: Sequence[Register], domains: Domains) -> dict[tuple[int, ...], int]:
    rows = product(*(domains[register] for register in read))
    return {inputs: evaluate(term, dict(zip(read, inputs, strict=True))) for inputs in rows}
