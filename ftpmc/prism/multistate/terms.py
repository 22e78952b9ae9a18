"""Integer expressions, as data for the template."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import product

from ftpmc.model.multistate.network import ASSOCIATIVE, FUNCTIONS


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


def registers_in(term: Term) -> list[Register]:
    """Return the variables that a term reads."""
    if isinstance(term, Apply):
        return list(
            dict.fromkeys(register for operand in term.operands for register in registers_in(operand))
        )
    return [term] if isinstance(term, Register) else []


def evaluate(term: Term, values: Mapping[Register, int]) -> int:
    """Return a term's value, for values of the variables that it reads."""
    if not isinstance(term, Apply):
        return term if isinstance(term, int) else values[term]
    operands = [evaluate(operand, values) for operand in term.operands]
    return (
        reduce(FUNCTIONS[term.kind], operands)
        if term.kind in ASSOCIATIVE
        else FUNCTIONS[term.kind](*operands)
    )


def folded(term: Term, drawn: int | None) -> Term:
    """Return a term with the drawn value put in, and without all that the ranges of the variables decide."""
    return _folded(term, drawn)[0]


def within(term: Term, low: int, high: int) -> Term:
    """Return a term, clamped if some values of its variables could take it out of a range."""
    _, least, most = _folded(term, None)
    term = apply("min", term, high) if most > high else term
    return apply("max", term, low) if least < low else term


_Ranged = tuple[Term, int, int]


def _folded(term: Term, drawn: int | None) -> _Ranged:
    if term is DRAWN and drawn is not None:
        return drawn, drawn, drawn
    if not isinstance(term, Apply):
        # A variable with one value is declared with two, as PRISM demands.
        return (term, term, term) if isinstance(term, int) else (term, term.low, max(term.high, term.low + 1))
    kind, parts = term.kind, [_folded(operand, drawn) for operand in term.operands]
    if kind == "if":
        (condition, low, high), then, otherwise = parts
        if low > 0 or high < 0 or low == high:
            return then if low or high else otherwise
        ends = [*then[1:], *otherwise[1:]]
        return (
            (apply(kind, condition, then[0], otherwise[0]) if len(set(ends)) > 1 else ends[0]),
            min(ends),
            max(ends),
        )
    if kind in ("min", "max"):
        parts = _contenders(parts, 1 if kind == "min" else -1)
    elif kind == "*" and (1, 1, 1) in parts:
        return parts[parts[0] == (1, 1, 1)]
    elif kind == "//":
        parts[1] = _divisor(parts[1])
    low, high = _range(kind, parts)
    return (low if low == high else apply(kind, *(part[0] for part in parts))), low, high


def _contenders(parts: Sequence[_Ranged], sign: int) -> list[_Ranged]:
    """Return the operands of a minimum (``sign`` 1) or a maximum (-1) that can be the one."""
    surest = min(parts, key=lambda part: max(sign * part[1], sign * part[2]))
    limit = max(sign * surest[1], sign * surest[2])
    return [part for part in parts if part is surest or min(sign * part[1], sign * part[2]) < limit]


def _divisor(part: _Ranged) -> _Ranged:
    """Return a divisor that is never 0. It is 0 only for values that do not occur, or in a branch that is not taken."""
    term, low, high = part
    if not low <= 0 <= high:
        return part
    if low == 0:
        return (apply("max", term, 1), 1, high) if high > 1 else (1, 1, 1)
    return apply("if", term, term, 1), low, max(high, 1)


def _range(kind: str, parts: Sequence[_Ranged]) -> tuple[int, int]:
    _, lows, highs = zip(*parts, strict=True)
    if kind in ASSOCIATIVE:
        return reduce(FUNCTIONS[kind], lows), reduce(FUNCTIONS[kind], highs)
    ends = [{low, high} for low, high in zip(lows, highs, strict=True)]
    if kind == "//":
        ends[1] = {x for x in (*ends[1], -1, 1) if x and lows[1] <= x <= highs[1]}
    results = {FUNCTIONS[kind](*inputs) for inputs in product(*ends)}
    if kind in ("=", "!=") and lows[0] <= highs[1] and lows[1] <= highs[0]:
        results.add(int(kind == "="))
    return min(results), max(results)
