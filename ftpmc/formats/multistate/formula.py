"""A gate's formula, read by a parser of its own and written back. Nothing in it is ever executed."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from fractions import Fraction

from ftpmc.errors import InputError, suggestion
from ftpmc.formats.numbers import quoted
from ftpmc.model.multistate.nodes import RELATIONS, Call, StateNode, Term, decimal, spell

MOST_SYMBOLS = 20_000
DEEPEST = 40
"""Levels of brackets, calls, signs and divisions."""

_NAME = r"[^\W\d][\w.]*"
_TOKEN = re.compile(
    rf"""(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|{_NAME}|"(?:[^"]|"")+"|'[^']+'|//|\*\*|[<>=!]=|\S"""
)
_SPELLINGS = {"==": "=", "≥": ">=", "≤": "<=", "≠": "!=", "−": "-", "×": "*", "·": "*"}
_KEYWORDS = ("and", "or", "not")
_ARITY = {"min": None, "max": None, "sum": None, "floor": 1, "ceil": 1, "abs": 1, "I": 1, "if": 3}
_STRENGTH = {
    "or": 1,
    "and": 2,
    "not": 3,
    **dict.fromkeys(RELATIONS, 4),
    "+": 5,
    "*": 6,
    "/": 6,
    "%": 6,
    "neg": 7,
}


def parse(text: str, nodes: Mapping[str, StateNode], error: Callable[[str], InputError]) -> Term:
    """Return a formula's term. A name that is compared with one of ``nodes`` may be a state of it."""
    words = []
    for found in _TOKEN.finditer(text):
        words.append(_SPELLINGS.get(found[0], found[0]))
        if len(words) > MOST_SYMBOLS:
            raise error(f"has more than {MOST_SYMBOLS:,} symbols. Split it into several gates.")
    return _Parser(words, nodes, error).whole()


def unparse(term: Term, outer: int = 0) -> str:
    """Return the text of a term, in brackets if it binds less strongly than ``outer``."""
    if isinstance(term, str):
        plain = re.fullmatch(_NAME, term) and term not in _KEYWORDS
        return term if plain else '"' + term.replace('"', '""') + '"'
    if isinstance(term, Fraction):
        return f"({spell(term)})" if outer and (term < 0 or "/" in spell(term)) else spell(term)
    operator, operands = term.operator, term.operands
    if operator not in _STRENGTH:
        return f"{operator}({', '.join(map(unparse, operands))})"
    strength = _STRENGTH[operator]
    if operator in ("neg", "not"):
        text = ("-" if operator == "neg" else "not ") + unparse(operands[0], strength)
    else:
        text = unparse(operands[0], strength + (operator in RELATIONS))
        for operand in operands[1:]:
            positive = _negated(operand) if operator == "+" else None
            symbol = operator if positive is None else "-"
            text += f" {symbol} {unparse(operand if positive is None else positive, strength + 1)}"
    return f"({text})" if strength < outer else text


def _negated(term: Term) -> Term | None:
    if isinstance(term, Fraction) and term < 0:
        return -term
    return term.operands[0] if isinstance(term, Call) and term.operator == "neg" else None


class _Parser:
    """Recursive descent with Python's precedence. Each method takes the depth reached so far."""

    def __init__(
        self, words: list[str], nodes: Mapping[str, StateNode], error: Callable[[str], InputError]
    ) -> None:
        self._words, self._at, self._nodes, self._error = [*words, ""], 0, nodes, error

    def whole(self) -> Term:
        term = self._logic("or", 0)
        if self._words[self._at]:
            raise self._unexpected("an operator")
        if _height(term) > 4 * DEEPEST:
            raise self._too_deep()
        return term

    def _take(self, *wanted: str) -> str | None:
        if self._words[self._at] not in wanted:
            return None
        self._at += 1
        return self._words[self._at - 1]

    def _unexpected(self, wanted: str) -> InputError:
        word, before = self._words[self._at], " ".join(self._words[max(0, self._at - 6) : self._at])
        found = f"has {quoted(word)}" if word else "ends"
        where = f"after {quoted(before)}" if before else "at its start"
        advice = " Write and, or, not." if word in ("&", "|", "!") else ""
        if self._at and re.fullmatch(_NAME, self._words[self._at - 1]) and re.match(r"\w|[^ -~]", word):
            advice = " If that is all one name, put it in quotes."
        return self._error(f"{found} {where}, where it needs {wanted}.{advice}")

    def _too_deep(self) -> InputError:
        return self._error(f"is nested more than {DEEPEST} deep. Split it into several gates.")

    def _logic(self, operator: str, depth: int) -> Term:
        parts: list[Term] = []
        while not parts or self._take(operator):
            parts.append(self._logic("and", depth) if operator == "or" else self._comparison(depth))
        return parts[0] if len(parts) == 1 else Call(operator, tuple(parts))

    def _comparison(self, depth: int) -> Term:
        if depth > DEEPEST:
            raise self._too_deep()
        if self._take("not"):
            return Call("not", (self._comparison(depth + 1),))
        left = self._sum(depth)
        if (relation := self._take(*RELATIONS)) is None:
            return left
        right = self._sum(depth)
        if self._words[self._at] in RELATIONS:
            raise self._error('chains two comparisons. Join them with "and".')
        return Call(relation, (self._state(left, right), self._state(right, left)))

    def _state(self, term: Term, other: Term) -> Term:
        node = self._nodes.get(other) if isinstance(other, str) else None
        if node is None or not isinstance(term, str) or term not in node.names:
            return term
        if term in self._nodes:
            raise self._error(f'has "{term}", which is both a node and a state of "{node.name}". Rename one.')
        return Fraction(node.names.index(term))

    def _sum(self, depth: int) -> Term:
        parts = [self._product(depth)]
        while sign := self._take("+", "-"):
            part = self._product(depth)
            parts.append(part if sign == "+" else Call("neg", (part,)))
        return parts[0] if len(parts) == 1 else Call("+", tuple(parts))

    def _product(self, depth: int) -> Term:
        factors = [self._atom(depth)]
        while symbol := self._take("*", "/", "//", "%"):
            if symbol == "*":
                factors.append(self._atom(depth))
                continue
            depth += 1
            left = factors[0] if len(factors) == 1 else Call("*", tuple(factors))
            call = Call(symbol[0], (left, self._atom(depth)))
            factors = [Call("floor", (call,)) if symbol == "//" else call]
        return factors[0] if len(factors) == 1 else Call("*", tuple(factors))

    def _atom(self, depth: int) -> Term:
        if depth > DEEPEST:
            raise self._too_deep()
        if sign := self._take("+", "-"):
            inner = self._atom(depth + 1)
            return inner if sign == "+" else -inner if isinstance(inner, Fraction) else Call("neg", (inner,))
        if self._take("("):
            return self._arguments(depth, listed=False)[0]
        word = self._words[self._at]
        if len(word) > 2 and word[0] in "\"'":
            self._at += 1
            return word[1:-1].replace('""', '"') if word[0] == '"' else word[1:-1]
        if (number := decimal(word)) is not None:
            self._at += 1
            return number
        if word in _KEYWORDS or not re.fullmatch(_NAME, word):
            raise self._unexpected("a name, a number or a bracket")
        self._at += 1
        return self._call(word, depth) if self._take("(") else word

    def _arguments(self, depth: int, listed: bool) -> list[Term]:
        terms = [self._logic("or", depth + 1)]
        while listed and self._take(","):
            terms.append(self._logic("or", depth + 1))
        if not self._take(")"):
            raise self._unexpected('an operator or ")"')
        return terms

    def _call(self, name: str, depth: int) -> Term:
        if name not in _ARITY:
            hint = suggestion(name, _ARITY) or f" It can use: {', '.join(_ARITY)}."
            raise self._error(f"calls {quoted(name)}, which is no function.{hint}")
        terms = self._arguments(depth, listed=True)
        if len(terms) != (_ARITY[name] or len(terms)):
            raise self._error(f"gives {name} {len(terms)} arguments, but it takes {_ARITY[name]}.")
        if name == "I":
            first = terms[0]
            truth = isinstance(first, Call) and first.operator in (*RELATIONS, *_KEYWORDS)
            return first if truth else Call("!=", (first, Fraction(0)))
        return Call("+" if name == "sum" else name, tuple(terms))


def _height(term: Term) -> int:
    height, layer = 0, [term]
    while layer := [operand for each in layer if isinstance(each, Call) for operand in each.operands]:
        height += 1
    return height
