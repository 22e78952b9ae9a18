"""From PRISM's property language to the smaller one that Storm reads.

Storm has no ``=>``, ``<=>``, ``=``, ``!=`` or ``? :`` between labels, no ``W`` and ``R``, and no bound on ``G``.
All of these are negations, conjunctions and untils.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from ftpmc.logic.formula import Label
from ftpmc.query import arithmetic
from ftpmc.query.measures import spell_time
from ftpmc.query.question import COMPARISONS
from ftpmc.query.statements import MOST_TOKENS
from ftpmc.query.syntax import FALSE, TEMPORAL, TRUE, Bound, Head, Node, Unreadable, constant

Spelling = Callable[[Label], str]

_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "min": "max", "max": "min", "": ""}
_LOGICAL = frozenset({"label", "truth", "!", "&", "|", "=", "!=", *COMPARISONS, *TEMPORAL})


def reduced(node: Node) -> Node:
    """Return a query with only the operators that Storm has, and ``G`` as "not eventually not".

    Raises:
        Unreadable: a part has the wrong type, or the result would be far too long.
    """
    operands = tuple(map(reduced, node.operands))
    result = _rewritten(replace(node, operands=operands) if operands else node)
    if result.size > MOST_TOKENS:
        raise Unreadable(f"expands to more than {MOST_TOKENS:,} symbols")
    return result


def _rewritten(node: Node) -> Node:
    kind, operands = node.kind, node.operands
    if kind in COMPARISONS and (folded := _threshold(node)) is not None:
        return folded
    if kind in arithmetic.NUMERIC and any(map(_is_logical, operands)):
        raise arithmetic.mismatch(kind)
    if kind in ("=", "!=") and not any(map(_is_logical, operands)):
        return node
    if kind == "?" and not any(map(_is_logical, operands[1:])):
        return node
    if kind in arithmetic.NUMERIC or kind == "filter" or not operands:
        return node
    if any(operand.kind == "number" for operand in operands):
        raise arithmetic.mismatch(kind.replace("measure", "["))
    if kind == "measure":
        return node
    a, b, *_ = *operands, TRUE
    if kind in ("&", "|"):
        return _joined(kind, *operands)
    if kind == "!":
        return negation(a)
    if kind == "=>":
        return _joined("|", negation(a), b)
    if kind == "?":
        return _either(*operands)
    if kind in ("<=>", "=", "!="):
        return _either(a, negation(b), b) if kind == "!=" else _either(a, b, negation(b))
    if kind == "G":
        return negation(_until(TRUE, negation(a), node.bound))
    if kind == "R":
        return negation(_until(negation(a), negation(b), node.bound))
    if kind == "W":
        return negation(_until(negation(b), _joined("&", negation(a), negation(b)), node.bound))
    return _until(a, b, node.bound) if kind == "U" else node


def _is_logical(node: Node) -> bool:
    return node.kind in _LOGICAL or (node.head is not None and bool(node.head.comparison))


def _threshold(node: Node) -> Node | None:
    """Return ``P=? [...] < 0.1`` as ``P<0.1 [...]``."""
    first, second = node.operands
    for measure, number, comparison in ((first, second, node.kind), (second, first, _MIRRORED[node.kind])):
        if measure.head is not None and not measure.head.comparison and number.kind == "number":
            return replace(measure, head=replace(measure.head, comparison=comparison, threshold=number))
    return None


def negation(node: Node) -> Node:
    """Return the NOT of a formula, without a double negation."""
    if node.kind == "truth":
        return constant(not node.value)
    return node.operands[0] if node.kind == "!" else Node("!", (node,))


def _joined(kind: str, *operands: Node) -> Node:
    neutral = TRUE if kind == "&" else FALSE
    kept = tuple(operand for operand in operands if operand is not neutral)
    return Node(kind, kept) if len(kept) > 1 else kept[0] if kept else neutral


def _either(condition: Node, then: Node, otherwise: Node) -> Node:
    return _joined("|", _joined("&", condition, then), _joined("&", negation(condition), otherwise))


def _until(before: Node, goal: Node, bound: Bound | None) -> Node:
    return Node("F", (goal,), bound=bound) if before is TRUE else Node("U", (before, goal), bound=bound)


def is_opposite(measure: Node) -> bool:
    """Return whether Storm must be asked about the opposite path: it would take a negated bound for one of steps."""
    assert measure.head is not None
    body, *given = measure.operands
    inner = body.operands[0] if body.kind == "!" else body
    return measure.head.operator == "P" and not given and body.kind == "!" and inner.kind in ("F", "U")


def asked_of_storm(measure: Node) -> Node:
    """Return a measure's body, or the opposite path where Storm must be asked about that."""
    return negation(measure.operands[0]) if is_opposite(measure) else measure.operands[0]


def body_of(measure: Node, spelling: Spelling) -> str:
    """Return what Storm gets between a measure's brackets."""
    parts = [asked_of_storm(measure), *measure.operands[1:]]
    return " || ".join(spelled(part, spelling) for part in parts)


def spelled(node: Node, spelling: Spelling, inside: bool = False) -> str:
    """Return a reduced query as Storm reads it; ``inside`` another, in brackets unless it needs none."""
    kind, value = node.kind, node.value
    if isinstance(value, arithmetic.Value):
        return _number(value)
    if kind == "label":
        return f'"{spelling(value) if isinstance(value, Label) else value}"'
    if kind in ("name", "reward"):
        return f"{value}{_bound(node.bound, spelling, kind == 'reward')}"
    if node.head is not None:
        return f"{_head(node, node.head, spelling)} [{body_of(node, spelling)}]"
    if kind == "filter" or kind in arithmetic.FUNCTIONS:
        arguments = [spelled(operand, spelling) for operand in node.operands]
        return f"{kind}({', '.join([str(value), *arguments] if value else arguments)})"
    parts = [spelled(operand, spelling, True) for operand in node.operands]
    symbol = kind + _bound(node.bound, spelling)
    if kind == "!":
        return f"!{parts[0]}"
    if kind == "?":
        text = "{} ? {} : {}".format(*parts)
    else:
        text = f" {symbol} ".join(parts) if len(parts) > 1 else f"{symbol.replace('neg', '-')} {parts[0]}"
    return f"({text})" if inside else text


def _head(measure: Node, head: Head, spelling: Spelling) -> str:
    opposite = is_opposite(measure)
    if head.threshold is None:
        if opposite:
            raise Unreadable(
                f"has {measure.text} inside a filter, which is not supported. Ask for its opposite"
            )
        return f"{head.operator}{head.direction}=?"
    if not opposite:
        return f"{head.operator}{head.direction}{head.comparison}{spelled(head.threshold, spelling, True)}"
    rest = f"(1 - {spelled(head.threshold, spelling, True)})"
    return f"{head.operator}{_MIRRORED[head.direction]}{_MIRRORED[head.comparison]}{rest}"


def _bound(bound: Bound | None, spelling: Spelling, as_written: bool = False) -> str:
    if bound is None:
        return ""
    ends = [
        spell_time(float(end.value))
        if isinstance(end.value, Fraction | float)
        else spelled(end, spelling, True)
        for end in bound.ends
    ]
    if bound.relation == "[" or (bound.relation == "=" and not as_written):
        return f"{bound.prefix}[{ends[0]},{ends[-1]}]"
    return bound.prefix + bound.relation + "".join(ends)


def _number(value: arithmetic.Value) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    top, bottom = value.as_integer_ratio()
    return str(top) if bottom == 1 and 0 <= top < 2**31 else f"({top}.0/{bottom}.0)"
