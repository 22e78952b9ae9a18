"""A query as a tree."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from ftpmc.logic.formula import Label

TEMPORAL = ("X", "F", "G", "U", "W", "R")


class Unreadable(Exception):
    """The message says what is wrong with a query, and reads on from "the query ..."."""


@dataclass(frozen=True, eq=False)
class Node:
    """An operator as it is written, or a leaf: a ``number``, a ``truth`` value, a ``label`` or a ``name``.

    Further kinds are ``neg``, ``?``, the names of functions, ``filter``, whose ``value`` is its operation, and
    ``measure`` for ``P``, ``S``, ``R`` and ``T``, whose operands are a body and perhaps a condition.
    """

    kind: str
    operands: tuple[Node, ...] = ()
    value: Fraction | float | bool | str | Label | None = None
    bound: Bound | None = None
    head: Head | None = None
    text: str = field(default="", repr=False)
    """How a measure or a filter was written."""

    @cached_property
    def depth(self) -> int:
        """How deeply the node nests."""
        return 1 + max((operand.depth for operand in self.operands), default=0)

    @cached_property
    def size(self) -> int:
        """How many symbols it has when it is written out."""
        return 1 + sum(operand.size for operand in self.operands)

    def walk(self, into_measures: bool = True) -> Iterator[Node]:
        """Yield this node and all below it."""
        yield self
        if into_measures or self.kind not in ("measure", "filter"):
            for operand in self.operands:
                yield from operand.walk(into_measures)


@dataclass(frozen=True)
class Bound:
    """``<=``, ``<``, ``>=``, ``>`` or ``=`` with one of the ``ends``, or ``[`` with two.

    Storm's own bounds on rewards have their ``prefix`` as it was written, which may be all there is.
    """

    relation: str
    ends: tuple[Node, ...]
    prefix: str = ""


@dataclass(frozen=True)
class Head:
    """The operator of a measure in Storm's spelling, ``min`` or ``max``, and the comparison with a ``threshold``."""

    operator: str
    direction: str = ""
    comparison: str = ""
    threshold: Node | None = None


TRUE, FALSE = Node("truth", value=True), Node("truth", value=False)


def constant(value: Fraction | float | bool) -> Node:
    """Return the leaf of a value."""
    return (TRUE if value else FALSE) if isinstance(value, bool) else Node("number", value=value)
