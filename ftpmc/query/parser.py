"""The one parser of users' PCTL and CSL. It finds the form of a query, and ``meaning`` says what that asks."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

from ftpmc.errors import InputError, Notice
from ftpmc.logic.formula import Label
from ftpmc.query import dialect, grammar
from ftpmc.query.statements import Statement
from ftpmc.query.syntax import TEMPORAL, Node, Unreadable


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
class Syntax:
    """A statement as it was ``written``, and as a ``tree`` of the operators that Storm has."""

    statement: Statement
    written: Node
    tree: Node
    vocabulary: Vocabulary
    warnings: Sequence[Notice]

    @property
    def labels(self) -> frozenset[Label]:
        """The labels that the statement names."""
        return frozenset(node.value for node in self.written.walk() if isinstance(node.value, Label))


def parse(statement: Statement, vocabulary: Vocabulary) -> Syntax:
    """Return the form of a statement. A path alone asks for its probability.

    Raises:
        InputError: it is not valid, names something that the tree does not have, or uses what is not supported.
    """
    warnings = []

    def resolve(name: str) -> Label | str:
        if name in ("init", "deadlock") and vocabulary.find(name) is None:
            return name
        if vocabulary.shadows(name):
            remark = f'"{name}" is the label that every model has. The node of that name is "node:{name}".'
            warnings.append(Notice(remark, statement.location))
        return vocabulary.require(name, statement)

    text = vocabulary.quoted(statement)
    with reading(statement):
        written = None if re.match(r"[(!\s]*[FG]\b", text) else grammar.read(text, resolve)
        if written is None or any(node.kind in TEMPORAL for node in written.walk(into_measures=False)):
            statement = replace(statement, text=f"P=? [{statement.text}]")
            written = grammar.read(f"P=? [{text}]", resolve)
        tree = dialect.reduced(written)
        if tree.kind == "number":
            raise Unreadable("is a number, and asks nothing of the model")
        outermost = [tree, *tree.operands[:1]] if tree.kind == "filter" else [tree]
        for node in tree.walk():
            if node.head is not None and not node.head.comparison and node not in outermost:
                raise Unreadable(
                    "calculates with a figure inside a path, in a filter, beside a label or under --symbolic, which "
                    "is not supported. Compare it with a number there"
                )
    return Syntax(statement, written, tree, vocabulary, warnings)


@contextmanager
def reading(statement: Statement) -> Iterator[None]:
    """Turn what is wrong with a statement into an ``InputError`` that quotes it."""
    try:
        yield
    except Unreadable as error:
        text = statement.text if len(statement.text) < 300 else f"{statement.text[:300]}..."
        raise InputError(f"the query {text} {error}.", statement.location) from None
