"""The one parser of users' PCTL and CSL. It finds the form of a query, and ``meaning`` says what that asks.

Storm takes a far larger language than the native engine can answer. So the parser reads as much as it knows:
first the outer operator, then the paths inside. What is left stays text, for Storm alone.
"""

from __future__ import annotations

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

from ftpmc.errors import InputError, Notice
from ftpmc.logic.formula import ALWAYS, NEVER, Combination, Formula, Label
from ftpmc.query.question import COMPARISONS, Extreme, Threshold
from ftpmc.query.statements import Statement, tokens, unquote

Word = str | Label
OPERATOR = re.compile(r"(P|S|LRA|T|R)(min|max)?")

_IN_STORM = {"S": "LRA", "R": 'R{"time"}'}
_DEEPEST = 100
_UNSUPPORTED = {
    "multi": "Storm answers it only to an absolute 1e-4. Ask for each objective on its own",
    "quantile": 'To find the time at which a probability is reached, use "ftpmc sweep --vary time=..."',
}


class Vocabulary(ABC):
    """The labels that queries on one top event can name."""

    @abstractmethod
    def find(self, name: str) -> Label | None:
        """Return the label of a name, as the model's author or its PRISM file spells it."""

    @abstractmethod
    def require(self, name: str, statement: Statement | None = None) -> Label:
        """Return the label of a name, or raise ``InputError``."""

    @abstractmethod
    def spell(self, label: Label) -> str:
        """Return a label as the PRISM model has it."""

    def quoted(self, statement: Statement) -> str:
        """Return a statement's text with every label in quotes."""
        return statement.text

    def shadows(self, name: str) -> bool:
        """Return whether the name is one of the model's own labels and also a node's, with another meaning."""
        return False


@dataclass(frozen=True)
class Path:
    """``F state``, or with ``always`` ``G state``, between two times."""

    state: Formula
    always: bool = False
    start: float = 0.0
    end: float = math.inf


@dataclass(frozen=True)
class Syntax:
    """A statement's ``words``, and its text in Storm's spelling: that of the ``body`` of its ``operator``, if any.

    Where the body is known, it is the conjunction of the ``paths``, on condition of those ``given``.
    """

    statement: Statement
    words: Sequence[Word]
    body: str
    warnings: Sequence[Notice]
    operator: str | None = None
    extreme: Extreme = None
    threshold: Threshold | None = None
    paths: Sequence[Path] = ()
    given: Sequence[Path] = ()

    @property
    def labels(self) -> frozenset[Label]:
        """The labels that the statement names."""
        return frozenset(word for word in self.words if isinstance(word, Label))


def parse(statement: Statement, vocabulary: Vocabulary) -> Syntax:
    """Return the form of a statement. A path alone asks for its probability.

    Raises:
        InputError: it names something that the tree does not have, or has an operator that is not supported.
    """
    text = vocabulary.quoted(statement)
    if re.match(r"[(\s]*[FG]\b", text):
        statement = replace(statement, text=f"P=? [{statement.text}]")
        text = f"P=? [{text}]"
    pieces, warnings = tokens(text), []
    places = [place for place, piece in enumerate(pieces) if not piece.isspace()]
    words: list[Word] = []
    for place in places:
        word: Word = pieces[place]
        if (advice := _UNSUPPORTED.get(pieces[place])) is not None:
            raise InputError(
                f"{word}(...) is not supported, in {statement.text}. {advice}.", statement.location
            )
        if (name := _label_name(pieces[place], words, vocabulary)) is not None:
            word = vocabulary.require(name, statement)
            pieces[place] = f'"{vocabulary.spell(word)}"'
            if vocabulary.shadows(name):
                remark = (
                    f'"{name}" is the label that every model has. The node of that name is "node:{name}".'
                )
                warnings.append(Notice(remark, statement.location))
        words.append(word)
    syntax = Syntax(statement, words, "".join(pieces), warnings)
    reader = _Reader(words)
    try:
        with suppress(_Unknown):
            operator, extreme, threshold = reader.head()
            body = "".join(pieces[places[reader.at] : places[-1]])
            syntax = replace(syntax, operator=operator, extreme=extreme, threshold=threshold, body=body)
            paths, given = reader.body(steady=operator == "LRA")
            syntax = replace(syntax, paths=paths, given=given)
    except ZeroDivisionError:
        raise InputError(f"the query {statement.text} divides by zero.", statement.location) from None
    except _BadBound as error:
        raise InputError(f"the query {statement.text} has {error}.", statement.location) from None
    return syntax


def path_operators(words: Sequence[Word]) -> list[int]:
    """Return the places of the temporal operators. R is one only behind a formula, and else asks for a reward."""
    return [
        place
        for place, word in enumerate(words)
        if word in ("F", "G", "U", "W", "X") or (word == "R" and place and _ends_formula(words[place - 1]))
    ]


def is_bounded(words: Sequence[Word], place: int) -> bool:
    """Return whether the temporal operator at a place has a bound."""
    return place + 1 < len(words) and words[place + 1] in (*COMPARISONS, "=", "[", "^")


def _ends_formula(word: Word) -> bool:
    return isinstance(word, Label) or word == ")" or word.startswith('"')


def _label_name(piece: str, before: Sequence[Word], vocabulary: Vocabulary) -> str | None:
    """Return the name in a piece, unless it is no label, a reward's name, or one of Storm's own labels."""
    if len(piece) < 2 or not piece.startswith('"') or (before and before[-1] == "{"):
        return None
    name = unquote(piece)
    return None if name in ("init", "deadlock") and vocabulary.find(name) is None else name


class _Unknown(Exception):
    """The words are none of the forms that are read here. Storm decides whether they are valid."""


class _BadBound(Exception):
    """Storm would answer NaN or never finish. The message says what is wrong."""


class _Reader:
    """Recursive descent over the words, of which ``at`` is the next."""

    def __init__(self, words: Sequence[Word]) -> None:
        self._words, self.at = words, 0

    def head(self) -> tuple[str, Extreme, Threshold | None]:
        """Read ``P=? [``, ``Pmax<0.1 [`` and the like, if that bracket closes at the end of the statement."""
        if not (found := OPERATOR.fullmatch(str(self._next()))):
            raise _Unknown
        if found[1] == "R" and self._take("{"):
            self._expect('"time"', "}")
        direction = found[2] or self._take("min", "max")
        threshold = None
        if comparison := self._take(*COMPARISONS):
            threshold = Threshold(comparison, self._sum(0))
        elif not self._take("=?"):
            self._expect("=", "?")
        self._expect("[")
        depth = 1
        for word in self._words[self.at : -1]:
            depth += (word == "[") - (word == "]")
            if depth == 0:
                raise _Unknown
        if self._words[-1] != "]":
            raise _Unknown
        extreme: Extreme = "min" if direction == "min" else "max" if direction else None
        return _IN_STORM.get(found[1], found[1]), extreme, threshold

    def body(self, steady: bool) -> tuple[list[Path], list[Path]]:
        """Read the paths and those of a condition. The ``steady`` state takes a state formula in their place."""
        paths = [Path(self._state("|", 0))] if steady else self._paths(0)
        given = self._paths(0) if self._take("||") else []
        if self.at != len(self._words) - 1:
            raise _Unknown
        return paths, given

    def _paths(self, depth: int) -> list[Path]:
        if kind := self._take("F", "G"):
            start, end = self._times()
            return [Path(self._state("|", depth), kind == "G", start, end)]
        paths: list[Path] = []
        while not paths or self._take("&"):
            self._open(depth)
            paths += self._paths(depth + 1)
            self._expect(")")
        return paths

    def _times(self) -> tuple[float, float]:
        if self._take("<=", "<"):
            return 0.0, self._time()
        if self._take("="):
            return (time := self._time()), time
        if not self._take("["):
            return 0.0, math.inf
        start = self._time()
        self._expect(",")
        end = self._time()
        self._expect("]")
        if start > end:
            raise _BadBound("an interval that ends before it starts")
        return start, end

    def _time(self) -> float:
        if not 0 <= (time := self._sum(0)) < 1e300:
            raise _BadBound("a bound that is not from 0 to 1e300")
        return float(time)

    def _state(self, symbol: str, depth: int) -> Formula:
        parts: list[Formula] = []
        while not parts or self._take(symbol):
            parts.append(self._state("&", depth) if symbol == "|" else self._atom(depth))
        return parts[0] if len(parts) == 1 else Combination("or" if symbol == "|" else "and", tuple(parts))

    def _atom(self, depth: int) -> Formula:
        if isinstance(word := self._words[self.at], Label):
            self.at += 1
            return word
        if depth < _DEEPEST and self._take("!"):
            return Combination("not", (self._atom(depth + 1),))
        if constant := self._take("true", "false"):
            return ALWAYS if constant == "true" else NEVER
        self._open(depth)
        inner = self._state("|", depth + 1)
        self._expect(")")
        return inner

    def _sum(self, depth: int) -> Fraction:
        value = self._product(depth)
        while sign := self._take("+", "-"):
            value += self._product(depth) if sign == "+" else -self._product(depth)
        return value

    def _product(self, depth: int) -> Fraction:
        value = self._number(depth)
        while symbol := self._take("*", "/"):
            if self.at > _DEEPEST:
                raise _Unknown
            value = value * self._number(depth) if symbol == "*" else value / self._number(depth)
        return value

    def _number(self, depth: int) -> Fraction:
        if depth < _DEEPEST and self._take("("):
            value = self._sum(depth + 1)
            self._expect(")")
            return value
        if not re.fullmatch(r"(?=\.?\d)[\d.]{1,400}(?:[eE][-+]?\d{1,3})?", word := str(self._next())):
            raise _Unknown
        return Fraction(word)

    def _open(self, depth: int) -> None:
        if depth >= _DEEPEST or not self._take("("):
            raise _Unknown

    def _next(self) -> Word:
        if self.at >= len(self._words):
            raise _Unknown
        self.at += 1
        return self._words[self.at - 1]

    def _take(self, *wanted: str) -> str | None:
        return str(self._next()) if self.at < len(self._words) and self._words[self.at] in wanted else None

    def _expect(self, *sequence: str) -> None:
        if not all(self._take(word) for word in sequence):
            raise _Unknown
