"""Integer expressions, as data for the template."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from ftpmc.model.multistate.network import FUNCTIONS


@dataclass(eq=False)
class Register:
    """A PRISM variable, with the range of all that is assigned to it. At rest it is ``low``."""

    name: str
    low: int
    high: int
    kind = "register"


@dataclass(frozen=True, eq=False)
class Apply:
    """An operator of a network, with any number of operands if it is associative, or the ``drawn`` value."""

    kind: str
    operands: tuple[Term, ...] = ()
    size: int = 1


Term = int | Register | Apply

DRAWN = Apply("drawn")


def size(term: Term) -> int:
    """Return the number of symbols in a term."""
    return term.size if isinstance(term, Apply) else 1


def apply(kind: str, *operands: Term) -> Term:
    """Return an operator on terms, with nested sums, minima and maxima joined, and their numbers combined."""
    if kind in ("+", "min", "max"):
        parts = [
            y for x in operands for y in (x.operands if isinstance(x, Apply) and x.kind == kind else [x])
        ]
        numbers = [x for x in parts if isinstance(x, int)]
        operands = tuple(dict.fromkeys(parts) if kind != "+" else parts)
        operands = tuple(x for x in operands if not isinstance(x, int))
        number = sum(numbers) if kind == "+" else (min if kind == "min" else max)(numbers, default=0)
        if not operands or (number if kind == "+" else numbers):
            operands += (number,)
        if len(operands) == 1:
            return operands[0]
    elif kind == "gate" or all(isinstance(x, int) for x in operands):
        return operands[0] if kind == "gate" else FUNCTIONS[kind](*operands)
    elif kind == "%":
        return apply("+", operands[0], apply("neg", apply("*", operands[1], apply("//", *operands))))
    return Apply(kind, operands, 1 + sum(map(size, operands)))


def mentions(term: Term, registers: Mapping[Register, object]) -> bool:
    """Return whether a term reads the drawn value or one of the registers."""
    if isinstance(term, Apply):
        return term is DRAWN or any(mentions(operand, registers) for operand in term.operands)
    return term in registers


def lookup(
    operands: Sequence[Term], domains: Sequence[Sequence[int]], table: Mapping[tuple[int, ...], int]
) -> Term:
    """Return a table as nested choices, each of which halves the values that are left of one operand."""
    entries = [table[inputs] for inputs in product(*domains)]

    def choose(results: list[int], at: int, values: Sequence[int]) -> Term:
        if results.count(results[0]) == len(results):
            return results[0]
        stride = len(results) // len(values)
        rows = [results[start : start + stride] for start in range(0, len(results), stride)]
        changes = [row for row in range(1, len(rows)) if rows[row] != rows[row - 1]]
        if not changes:
            return choose(rows[0], at + 1, domains[at + 1])
        middle = changes[len(changes) // 2]
        return apply(
            "if",
            apply("<", operands[at], values[middle]),
            choose(results[: middle * stride], at, values[:middle]),
            choose(results[middle * stride :], at, values[middle:]),
        )

    varying = [at for at, domain in enumerate(domains) if len(domain) > 1] or [0]
    operands, domains = [operands[at] for at in varying], [domains[at] for at in varying]
    return choose(entries, 0, domains[0])
