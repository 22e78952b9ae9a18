"""Finds the guards that hold in no state, reachable or not. PRISM warns of those."""

from __future__ import annotations

from collections.abc import Mapping

from ftpmc.graphs import postorder
from ftpmc.prism.terms import Term, Value

_MOST_STEPS = 200_000

Range = tuple[int, int]
"""The least and the greatest value. A truth value is 0 or 1."""


def never_holds(guard: Value, variables: Mapping[str, int]) -> bool:
    """Return whether a guard is false for all values of the variables, each from 0 to its last.

    The ranges are halved until the guard is decided. If that takes too long, it is taken to be satisfiable.

    >>> a, b = Term("and", "x", "y"), Term("not", "x")
    >>> never_holds(Term("and", a, b), {"x": 1, "y": 1}), never_holds(Term("or", a, b), {"x": 1, "y": 1})
    (True, False)
    """
    parts = list(postorder([guard], lambda value: value.operands if isinstance(value, Term) else ()))
    terms = [part for part in parts if isinstance(part, Term)]
    cases: list[dict[Value, Range]] = [
        {part: (0, variables[part]) for part in parts if isinstance(part, str)}
    ]
    for _ in range(_MOST_STEPS // len(parts)):
        if not cases:
            break
        ranges = dict(case := cases.pop())
        for term in terms:
            ranges[term] = _range(term.operator, [_of(operand, ranges) for operand in term.operands])
        low, high = _of(guard, ranges)
        if low:
            return False
        if high:
            name = _undecided(guard, ranges)
            low, high = case[name]
            middle = (low + high) // 2
            cases += [case | {name: (middle + 1, high)}, case | {name: (low, middle)}]
    return not cases


def _of(value: Value, ranges: Mapping[Value, Range]) -> Range:
    return ranges[value] if isinstance(value, str | Term) else (int(value), int(value))


def _undecided(value: Value, ranges: Mapping[Value, Range]) -> str:
    """Return a variable on which an undecided value still depends."""
    while isinstance(value, Term):
        value = next(each for each in value.operands if len(set(_of(each, ranges))) > 1)
    return str(value)


def _range(operator: str, operands: list[Range]) -> Range:
    lows, highs = zip(*operands, strict=True)
    if operator in ("and", "or", "plus"):
        join = min if operator == "and" else max if operator == "or" else sum
        return join(lows), join(highs)
    if operator in ("min", "max"):
        end = min if operator == "min" else max
        return end(lows), end(highs)
    if operator == "equal":
        return int(max(highs) == min(lows)), int(max(lows) <= min(highs))
    if operator == "not":
        return 1 - highs[0], 1 - lows[0]
    if operator == "greater":
        return int(lows[0] > highs[1]), int(highs[0] > lows[1])
    if operator == "minus":
        return lows[0] - highs[1], highs[0] - lows[1]
    assert operator == "if"
    if lows[0] == highs[0]:
        return operands[1 if lows[0] else 2]
    return min(lows[1:]), max(highs[1:])
