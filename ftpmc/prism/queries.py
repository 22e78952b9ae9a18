"""Users' PCTL: its labels in the model's spelling, and the forms that the native engine can confirm."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Literal

from ftpmc.errors import InputError, Notice, suggestion
from ftpmc.logic.formula import ALWAYS, DONE, MASKED, NEVER, TOP, Combination, Formula, Label, holds
from ftpmc.model.tree import FaultTree
from ftpmc.prism.names import Names
from ftpmc.query.statements import Statement, tokens, unquote

COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_DEEPEST = 100
_NEGATED = re.compile(r"[!&|] [( ]*[FX]\b|! \(.* U\b")
"""A path operator inside a Boolean one, which makes the query LTL."""


@dataclass(frozen=True)
class Reach:
    """P(eventually goal | eventually condition), perhaps compared with a bound.

    ``value`` is Storm's query for the probability itself.
    """

    direction: Literal["min", "max"] | None
    goal: Formula
    condition: Formula
    comparison: str | None
    bound: Fraction
    value: str


@dataclass(frozen=True)
class Query:
    """A statement, its text for Storm, the labels that it needs, and its meaning if it can be cross-checked.

    Storm may compute a ``complemented`` query as 1 - x, which in floats loses a small answer.
    """

    statement: Statement
    storm: str
    labels: frozenset[Label]
    mdp: bool
    reach: Reach | None
    warnings: tuple[str, ...]
    complemented: bool = False


class Labels:
    """Finds what a label in a query stands for.

    ``"top"`` and ``"done"`` are the model's own; a node with such a name is ``"node:top"``.
    """

    def __init__(self, tree: FaultTree, top: str) -> None:
        self._tree, self._top = tree, top
        self.names = Names(tree.nodes)
        self._spelled = {self.names.label(name): name for name in tree.nodes}

    def find(self, name: str) -> Label | None:
        """Return the label of a name, as typed in the model or as spelled in its PRISM file."""
        if name in ("top", "done"):
            return TOP if name == "top" else DONE
        for node in (name, self._spelled.get(name), name.removeprefix("node:")):
            if node is not None and node in self._tree.nodes:
                return TOP if node == self._top else Label("node", node)
        return MASKED if name == "masked" else None

    def require(self, name: str, statement: Statement | None = None) -> Label:
        """Return the label of a name, or raise ``InputError``."""
        if (label := self.find(name)) is None:
            hint = suggestion(name, [*self._tree.nodes, "top", "done", "masked"])
            user = "the option" if statement is None else f"the query {statement.text}"
            raise InputError(
                f'{user} names "{name}", which is no event or gate.{hint}',
                statement.location if statement else None,
            )
        return label

    def spell(self, label: Label) -> str:
        """Return a label as the PRISM model has it."""
        return self.names.label(label.name) if label.name else label.kind

    def spell_formula(self, formula: Formula) -> str:
        """Return a formula as Storm reads it."""
        if isinstance(formula, Label):
            return f'"{self.spell(formula)}"'
        parts = [self.spell_formula(operand) for operand in formula.operands]
        if formula.operator == "not":
            return f"!{parts[0]}"
        symbol, empty = (" & ", "true") if formula.operator == "and" else (" | ", "false")
        return f"({symbol.join(parts) or empty})"

    def shadows(self, name: str) -> bool:
        """Return whether the name is one of the model's own labels and also a node's, with another meaning."""
        return name in ("top", "done") and name in self._tree.nodes and (name, self._top) != ("top", "top")


def read_query(statement: Statement, labels: Labels) -> Query:
    """Return the query of a statement.

    Raises:
        InputError: it names something that the tree does not have.
    """
    pieces: list[str] = []
    words: list[str | Label] = []
    warnings = []
    for piece in tokens(statement.text):
        if len(piece) > 1 and piece.startswith('"') and words[-1:] != ["{"]:
            name = unquote(piece)
            if name in ("init", "deadlock") and labels.find(name) is None:
                words.append(piece)
            else:
                words.append(label := labels.require(name, statement))
                piece = f'"{labels.spell(label)}"'
            if labels.shadows(name):
                warnings.append(
                    f'"{name}" is the label that every model has. The node of that name is "node:{name}".'
                )
        elif not piece.isspace():
            words.append(piece)
        pieces.append(piece)
    shape = " ".join(word if isinstance(word, str) else "label" for word in words)
    if re.search(r"\b(?:[FGUW] (?:[<>=\[^])|X\b|T ?(?:min|max)? [<>=])", shape):
        warnings.append(
            f"{statement.text} counts steps of the encoding, which are not time and have no meaning in the tree."
        )
    if re.search(r"(?:label|\)) [UWR]\b", shape):
        warnings.append(
            f"{statement.text} asks what holds before something else, but all labels are false until "
            '"done" and get their values together. Write F "B" & !"A" for B without A.'
        )
    storm = "".join(pieces)
    parser = _Parser(words)
    try:
        reach = parser.reach(storm)
    except ZeroDivisionError:
        raise InputError(f"the query {statement.text} divides by zero.", statement.location) from None
    if reach is not None and parser.conjoined:
        # All labels settle in one state, so (F a) & (F b) is F (a & b). Storm takes the first for LTL,
        # whose minimum it computes as 1 - maximum, and that loses every small probability.
        paths = [reach.goal] + [reach.condition] * (reach.condition != ALWAYS)
        reach = replace(reach, value=f"[{' || '.join(f'F {labels.spell_formula(path)}' for path in paths)}]")
        storm = storm[: storm.index("[")] + reach.value
    if reach is not None and parser.vacuous:
        warnings.append(
            f"{statement.text} has a part that is true at the start, when all labels are still false. "
            'Write F "done" & !"A" for a node that does not fail.'
        )
    temporal = re.findall(r"\b[FGUWX]\b", shape)
    return Query(
        statement,
        storm,
        frozenset(word for word in words if isinstance(word, Label)),
        bool(re.search(r"\b(?:P|R|T|S|LRA) ?(?:min|max)\b", shape)),
        reach,
        tuple(Notice(warning, statement.location) for warning in warnings),
        reach is None
        and (len(temporal) > 1 or "G" in temporal or "W" in temporal or bool(_NEGATED.search(shape))),
    )


class _Unrecognised(Exception):
    """The query is none of the forms that are cross-checked. Storm decides whether it is valid."""


class _Parser:
    """Reads ``P[min|max] (=? | comparison arithmetic) [path (|| path)?]``, a path being F s or (F s) & (F s)..."""

    def __init__(self, words: list[str | Label]) -> None:
        self._words, self._at = words, 0
        self.vacuous = self.conjoined = False

    def reach(self, storm: str) -> Reach | None:
        try:
            head = self._expect("P", "Pmin", "Pmax")
            direction = head[1:] or self._take("min", "max")
            comparison = self._take(*COMPARISONS)
            bound = self._sum(0) if comparison else Fraction()
            if comparison is None and not self._take("=?"):
                self._expect("=")
                self._expect("?")
            self._expect("[")
            goal = self._path(0)
            condition = self._path(0) if self._take("||") else ALWAYS
            self._expect("]")
        except _Unrecognised:
            return None
        if self._at < len(self._words):
            return None
        chosen: Literal["min", "max"] | None = "min" if direction == "min" else "max" if direction else None
        return Reach(chosen, goal, condition, comparison, bound, storm[storm.index("[") :])

    def _take(self, *wanted: str) -> str | None:
        word = self._words[self._at] if self._at < len(self._words) else None
        if not isinstance(word, str) or word not in wanted:
            return None
        self._at += 1
        return word

    def _expect(self, *wanted: str) -> str:
        if (word := self._take(*wanted)) is None:
            raise _Unrecognised
        return word

    def _sum(self, depth: int) -> Fraction:
        value = self._product(depth)
        while sign := self._take("+", "-"):
            value += self._product(depth) * (1 if sign == "+" else -1)
        return value

    def _product(self, depth: int) -> Fraction:
        value = self._number(depth)
        while symbol := self._take("*", "/"):
            factor = self._number(depth)
            if self._at > _DEEPEST:
                raise _Unrecognised
            value = value * factor if symbol == "*" else value / factor
        return value

    def _number(self, depth: int) -> Fraction:
        if depth < _DEEPEST and self._take("("):
            value = self._sum(depth + 1)
            self._expect(")")
            return value
        word = self._words[self._at] if self._at < len(self._words) else ""
        if (
            not isinstance(word, str)
            or not re.fullmatch(r"[\d.]{1,400}(?:[eE][-+]?\d{1,3})?", word)
            or word == "."
        ):
            raise _Unrecognised
        self._at += 1
        return Fraction(word)

    def _path(self, depth: int) -> Formula:
        if self._take("F"):
            state = self._state("|", depth)
            if holds(state, ()):
                self.vacuous = True
                return ALWAYS
            return state
        parts: list[Formula] = []
        while not parts or self._take("&"):
            self._expect("(" if depth < _DEEPEST else "")
            parts.append(self._path(depth + 1))
            self._expect(")")
        self.conjoined = True
        return parts[0] if len(parts) == 1 else Combination("and", tuple(parts))

    def _state(self, symbol: str, depth: int) -> Formula:
        parts: list[Formula] = []
        while not parts or self._take(symbol):
            parts.append(self._state("&", depth) if symbol == "|" else self._atom(depth))
        return parts[0] if len(parts) == 1 else Combination("or" if symbol == "|" else "and", tuple(parts))

    def _atom(self, depth: int) -> Formula:
        if depth >= _DEEPEST or self._at >= len(self._words):
            raise _Unrecognised
        if isinstance(word := self._words[self._at], Label):
            self._at += 1
            return word
        if self._take("!"):
            return Combination("not", (self._atom(depth + 1),))
        if constant := self._take("true", "false"):
            return ALWAYS if constant == "true" else NEVER
        self._expect("(")
        inner = self._state("|", depth + 1)
        self._expect(")")
        return inner
