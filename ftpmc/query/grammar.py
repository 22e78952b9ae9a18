"""The grammar of PRISM 4.8's property language, with Storm's ``||``, ``T`` and ``LRA``. Constants are folded."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from fractions import Fraction

from ftpmc.logic.formula import Label
from ftpmc.query import arithmetic
from ftpmc.query.question import COMPARISONS
from ftpmc.query.statements import NUMBER, tokens, unquote
from ftpmc.query.syntax import Bound, Head, Node, Unreadable, constant

OPERATOR = re.compile(r"(P|S|LRA|T|R)(min|max)?")

REWARDS = ('"time"', '"downtime"', '"repairs"')

DEEPEST = 120
_MOST_BITS = 50_000

_LEVELS = ["U W R", "?", "=>", "<=>", "|", "&", "!", "= !=", "< <= > >=", "+ -", "* /", "^", "neg"]
_BINDING = {symbol: level for level, symbols in enumerate(_LEVELS) for symbol in symbols.split()}
_STATE, _SUM = _BINDING["?"], _BINDING["+"]

_QUANTIFIER = 'Write P>0 [F "A"] for "it can happen", and P<=0 [F "A"] for "it never does"'
_UNSUPPORTED = {
    "multi": "multi(...), which is not supported: Storm answers it only to an absolute 1e-4. "
    "Ask for each objective on its own",
    "quantile": "quantile(...), which is not supported. "
    'To find the time at which a probability is reached, use "ftpmc sweep --vary time=..."',
    "E": f"the quantifier E, which is not supported. {_QUANTIFIER}",
    "A": f"the quantifier A, which is not supported. {_QUANTIFIER}",
}

Resolver = Callable[[str], Label | str]
"""Gives the label of a name in quotes; for one of Storm's own, that name."""


def read(text: str, resolve: Resolver | None) -> Node:
    """Return the tree of a query. Without a way to ``resolve`` labels, the measures are left empty.

    >>> read('P>=1-0.01 [G<=24*7 true]', str).operands[0].bound.ends[0].value
    Fraction(168, 1)

    Raises:
        Unreadable: it is no query, or uses what is not supported.
    """
    reader = _Reader(text, resolve)
    node = reader.expression(0)
    reader.expect("")
    return node


class _Reader:
    """Precedence climbing over the words. The last word is empty."""

    def __init__(self, text: str, resolve: Resolver | None) -> None:
        self._pieces, self._resolve = tokens(text), resolve
        self._places = [place for place, piece in enumerate(self._pieces) if not piece.isspace()]
        self._words = [*(self._pieces[place] for place in self._places), ""]
        self._at = self._depth = 0

    def expression(self, least: int) -> Node:
        """Read an expression whose operators bind at least so tightly."""
        self._depth += 1
        if self._depth > DEEPEST:
            raise _too_deep()
        node = self._operand()
        while (level := _BINDING.get(symbol := self._word, -1)) >= least and symbol not in ("!", "neg"):
            self._at += 1
            if symbol == "?":
                then = self.expression(level + 1)
                self.expect(":")
                node = _node(symbol, node, then, self.expression(level))
            elif not level:
                bound = self._bound()
                node, least = _node(symbol, node, self.expression(_STATE), bound=bound), _STATE
            else:
                operands = [node, self.expression(level + 1)]
                while symbol in ("&", "|") and self._take(symbol):
                    operands.append(self.expression(level + 1))
                node = _node(symbol, *operands)
        self._depth -= 1
        return node

    def expect(self, word: str) -> None:
        """Pass over a word that must come next."""
        if self._word != word:
            if self._word == "{":
                raise Unreadable(
                    "has a filter in braces, which is not supported. Write filter(min, ..., STATES)"
                )
            raise self._unexpected(f'"{word}"' if word else "its end")
        self._at += bool(word)

    def _operand(self) -> Node:
        word, start = self._word, self._at
        following = self._words[min(start + 1, len(self._words) - 1)]
        if word in _UNSUPPORTED and following in ("(", "["):
            raise Unreadable(f"has {_UNSUPPORTED[word]}")
        if word == following == "<":
            raise Unreadable("has a strategy operator, <<...>>, which is not supported. Use Pmin or Pmax")
        if not (word in ("(", "!", "-") or word.isidentifier() or re.fullmatch(f'{NUMBER}|".+', word)):
            raise self._unexpected("a label in straight double quotes, a number or an operator such as P")
        self._at += 1
        if word == "(":
            node = self.expression(0)
            self.expect(")")
            return node
        if word in ("!", "-"):
            kind = "!" if word == "!" else "neg"
            return _node(kind, self.expression(_BINDING[kind]))
        if word in ("X", "F", "G"):
            bound = None if word == "X" else self._bound()
            return _node(word, self.expression(_STATE), bound=bound)
        if found := OPERATOR.fullmatch(word):
            return self._measure(found[1], found[2], start)
        if word.isidentifier() and self._take("("):
            return self._call(word, start)
        return self._leaf(word)

    def _leaf(self, word: str) -> Node:
        if word.startswith('"'):
            return Node("label", value=(self._resolve or str)(unquote(word)))
        if word in ("true", "false"):
            return constant(word == "true")
        if word in ("U", "W"):
            self._at -= 1
            raise self._unexpected("a formula")
        if word.isidentifier():
            return Node("name", value=word)
        if len(word) > 400 or len(word.lower().partition("e")[2].lstrip("+-0")) > 3:
            raise Unreadable(f"has a number that is too long or too large: {word[:30]}")
        return constant(Fraction(word))

    def _call(self, name: str, start: int) -> Node:
        operation = None
        if name in ("filter", "func"):
            operation = self._word
            self._at += bool(operation)
            self.expect(",")
        if name == "filter" and self._resolve is None:
            return Node("filter", text=self._skip("(", ")", start))
        operands = [self.expression(0)]
        while self._take(","):
            operands.append(self.expression(0))
        self.expect(")")
        if name == "filter":
            return Node("filter", tuple(operands), operation, text=self._since(start))
        if (function := operation or name) not in arithmetic.FUNCTIONS:
            known = ", ".join(arithmetic.FUNCTIONS)
            raise Unreadable(f'calls "{function}", which is not supported. The functions are: {known}')
        return _node(function, *operands)

    def _measure(self, operator: str, direction: str | None, start: int) -> Node:
        reward = REWARDS[0]
        if operator == "R" and self._take("{"):
            numbered = {str(number): name for number, name in enumerate(REWARDS, 1)}
            if (given := self._take(*REWARDS, *numbered)) is None:
                raise Unreadable(f"asks for the reward {self._word}, but there are only {', '.join(REWARDS)}")
            reward = numbered.get(given, given)
            self.expect("}")
        direction = direction or self._take("min", "max") or ""
        threshold = self.expression(_SUM) if (comparison := self._take(*COMPARISONS)) else None
        if threshold is not None and threshold.kind in ("truth", "label"):
            raise arithmetic.mismatch(comparison or "")
        if not comparison and not self._take("=?"):
            if not self._take("="):
                raise self._unexpected('"=?" or a comparison such as "<0.01"')
            self.expect("?")
        head = Head(
            {"S": "LRA", "R": f"R{{{reward}}}"}.get(operator, operator),
            direction,
            comparison or "",
            threshold,
        )
        self.expect("[")
        if self._resolve is None:
            return Node("measure", head=head, text=self._skip("[", "]", start))
        if operator == "R" and (form := self._take("C", "I", "S", "LRA")):
            operands = [Node("reward", value=form.replace("S", "LRA"), bound=self._bound())]
        else:
            operands = [self.expression(0), *([self.expression(0)] if self._take("||") else [])]
        self.expect("]")
        return Node("measure", tuple(operands), head=head, text=self._since(start))

    def _bound(self) -> Bound | None:
        start, prefix = self._at, ""
        if self._word in ("^", "{"):
            self._take("^")
            self.expect("{")
            prefix = self._skip("{", "}", start)
        if relation := self._take(*COMPARISONS, "="):
            ends = [self.expression(_SUM)]
        elif relation := self._take("["):
            ends = [self.expression(_STATE)]
            self.expect(",")
            ends.append(self.expression(_STATE))
            self.expect("]")
        else:
            return Bound("", (), prefix) if prefix else None
        numbers = [end.value for end in ends if isinstance(end.value, arithmetic.Value)]
        if any(isinstance(number, bool) or not 0 <= number < 1e300 for number in numbers):
            raise Unreadable("has a bound that is not from 0 to 1e300")
        if numbers != sorted(numbers):
            raise Unreadable("has an interval that ends before it starts")
        return Bound(relation, tuple(ends), prefix)

    def _skip(self, opening: str, closing: str, start: int) -> str:
        """Pass over all up to the bracket that closes an open one, and return the text from a word on."""
        depth = 1
        while depth:
            if not self._word:
                raise self._unexpected(f'"{closing}"')
            depth += (self._word == opening) - (self._word == closing)
            self._at += 1
        return self._since(start)

    def _since(self, start: int) -> str:
        return "".join(self._pieces[self._places[start] : self._places[self._at - 1] + 1])

    @property
    def _word(self) -> str:
        return self._words[self._at]

    def _take(self, *wanted: str) -> str | None:
        if (word := self._word) not in wanted:
            return None
        self._at += 1
        return word

    def _unexpected(self, wanted: str) -> Unreadable:
        found = f"has {self._word[:40]}" if self._word else "ends"
        place = f"after {self._since(max(0, self._at - 3))[-60:]}" if self._at else "at its start"
        return Unreadable(f"is not valid: it {found} {place}, where it needs {wanted}")


def _node(kind: str, *operands: Node, bound: Bound | None = None) -> Node:
    values = [operand.value for operand in operands if isinstance(operand.value, arithmetic.Value)]
    if kind in arithmetic.OPERATORS and len(values) == len(operands):
        value = arithmetic.applied(kind, values)
        if abs(value) == math.inf or max(map(int.bit_length, value.as_integer_ratio())) > _MOST_BITS:
            raise Unreadable(f'has a "{kind}" whose result is too large')
        return constant(value)
    if (node := Node(kind, operands, bound=bound)).depth > DEEPEST:
        raise _too_deep()
    return node


def _too_deep() -> Unreadable:
    return Unreadable(f"nests more than {DEEPEST} operators or brackets")
