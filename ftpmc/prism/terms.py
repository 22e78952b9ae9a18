"""Expressions as data. The templates give them PRISM's syntax."""

from __future__ import annotations

from collections.abc import Callable, Iterable


class Term:
    """An operator and its operands. ``size`` is what PRISM sees once it has expanded every formula.

    ``hint`` suggests a name. ``name`` is set when the term is written once, as a formula.
    """

    __slots__ = ("depth", "hint", "name", "operands", "operator", "size")

    def __init__(self, operator: str, *operands: Value) -> None:
        self.operator, self.operands = operator, operands
        self.size: int = 1 + len(operands)
        self.depth: int = 1
        for operand in operands:
            if isinstance(operand, Term):
                self.size += operand.size - 1
                self.depth = max(self.depth, operand.depth + 1)
        self.hint: tuple[str, int] | None = None
        self.name = ""


Value = Term | str | bool | int | float
"""A term, the identifier of a variable or constant, or a number or truth value."""


def size(value: Value) -> int:
    """Return the expanded size of a value."""
    return value.size if isinstance(value, Term) else 1


def depth(value: Value) -> int:
    """Return how deeply a value nests."""
    return value.depth if isinstance(value, Term) else 0


def hinted(value: Value, prefix: str, node: int) -> Value:
    """Suggest a name for a term, and return it."""
    if isinstance(value, Term) and value.hint is None:
        value.hint = prefix, node
    return value


def negation(value: Value) -> Value:
    """Return "not value"."""
    if isinstance(value, bool):
        return not value
    if isinstance(value, Term) and value.operator == "not":
        return value.operands[0]
    return Term("not", value)


def conjunction(values: Iterable[Value]) -> Value:
    """Return the AND of the values, without constants."""
    return _junction("and", values, True)


def disjunction(values: Iterable[Value]) -> Value:
    """Return the OR of the values, without constants."""
    return _junction("or", values, False)


def _junction(operator: str, values: Iterable[Value], neutral: bool) -> Value:
    kept = [value for value in dict.fromkeys(values) if value is not neutral]
    if (not neutral) in kept:
        return not neutral
    if any(isinstance(value, Term) and value.operator == "greater" for value in kept):
        kept = _without_implied(kept, max if neutral else min)
    return Term(operator, *kept) if len(kept) > 1 else kept[0] if kept else neutral


def _without_implied(values: list[Value], deciding: Callable[[int, int], int]) -> list[Value]:
    """Return the values with one comparison ``variable > number`` for each variable: the one that decides."""
    found: dict[object, Value] = {}
    bounds: dict[str, int] = {}
    for value in values:
        match value:
            case Term(operator="greater", operands=(str(variable), int(bound)), name=""):
                if deciding(bounds.setdefault(variable, bound), bound) == bound:
                    bounds[variable], found[variable,] = bound, value
            case _:
                found[value] = value
    return list(found.values())


def choice(condition: Value, then: Value, otherwise: Value) -> Value:
    """Return "then if condition, else otherwise"."""
    if isinstance(condition, bool):
        return then if condition else otherwise
    return Term("if", condition, then, otherwise)


def total(values: Iterable[Value]) -> Value:
    """Return the sum of the values, with the integers among them added up."""
    given = list(values)
    known = sum(value for value in given if isinstance(value, int))
    parts = [value for value in given if not isinstance(value, int)] + ([known] if known else [])
    return Term("plus", *parts) if len(parts) > 1 else parts[0] if parts else 0


def count(values: Iterable[Value], extra: int = 0) -> Value:
    """Return how many of the values are true, plus ``extra``."""
    return total([*(choice(value, 1, 0) for value in values), extra])


def difference(first: Value, second: Value) -> Value:
    """Return first - second."""
    if isinstance(first, int) and isinstance(second, int):
        return first - second
    return first if second == 0 else Term("minus", first, second)


def exceeds(first: Value, second: Value) -> Value:
    """Return first > second."""
    if isinstance(first, int) and isinstance(second, int):
        return first > second
    match first, second:
        case Term(operator="minus", operands=(str(variable), int(less)), name=""), int(bound):
            return Term("greater", variable, bound + less)
    return Term("greater", first, second)


def equals(first: Value, second: int) -> Value:
    """Return first = second."""
    return first == second if isinstance(first, int) else Term("equal", first, second)


def shared_terms(
    values: Iterable[Value], name: Callable[[tuple[str, int]], str], least: int = 3
) -> list[Term]:
    """Name the hinted terms above size ``least`` that are used more than once, and return them, operands first."""
    uses: dict[Term, int] = {}
    order = []
    stack = [(value, False) for value in values if isinstance(value, Term)]
    while stack:
        term, finished = stack.pop()
        if finished:
            order.append(term)
            continue
        uses[term] = uses.get(term, 0) + 1
        if uses[term] == 1:
            stack.append((term, True))
            stack += [(operand, False) for operand in term.operands if isinstance(operand, Term)]
    shared = []
    for term in order:
        if term.hint is not None and term.size > least and uses[term] > 1:
            term.name = name(term.hint)
            shared.append(term)
    return shared
