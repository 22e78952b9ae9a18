"""A multistate tree as small operations on integers: the form that both engines start from."""

from __future__ import annotations

import operator
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from ftpmc.graphs import closure
from ftpmc.model.multistate.nodes import RELATIONS, StateNode

ASSOCIATIVE = frozenset({"+", "min", "max"})

FUNCTIONS: Mapping[str, Callable[..., int]] = {
    "+": operator.add,
    "*": operator.mul,
    "//": operator.floordiv,
    "%": operator.mod,
    "neg": operator.neg,
    "min": min,
    "max": max,
    "gate": operator.pos,
    "if": lambda condition, then, otherwise: then if condition else otherwise,
    **{symbol: lambda a, b, holds=holds: int(holds(a, b)) for symbol, holds in RELATIONS.items()},
}

RISING, FALLING = 1, 2
"""Bits that say what a rise of one value can do to another."""


@dataclass(frozen=True, slots=True)
class Operation:
    """An ``event``, a ``constant``, a ``table``, or one of ``FUNCTIONS`` on earlier operations.

    It belongs to the node ``owner``; a ``gate`` hands on its operand as that node's state. It takes no
    value outside ``values``. ``trends`` has, for each operand, the bits of what a rise of it can do.
    """

    kind: str
    owner: str
    values: tuple[int, ...]
    operands: tuple[int, ...] = ()
    trends: tuple[int, ...] = ()
    table: Mapping[tuple[int, ...], int] = field(default_factory=dict)

    @property
    def function(self) -> Callable[..., int]:
        """The operation's value, from those of its operands."""
        return (lambda *inputs: self.table[inputs]) if self.kind == "table" else FUNCTIONS[self.kind]


@dataclass
class Network:
    """Operations, which are known by their index. ``outputs`` has each node's own.

    A node's state is its operation's value divided by its entry in ``scales``.
    """

    operations: list[Operation] = field(default_factory=list)
    nodes: dict[str, StateNode] = field(default_factory=dict)
    outputs: dict[str, int] = field(default_factory=dict)
    scales: dict[str, int] = field(default_factory=dict)

    def __getitem__(self, index: int) -> Operation:
        return self.operations[index]

    def state(self, name: str, value: int) -> Fraction:
        """Return the state of a node whose operation has the value."""
        return Fraction(value, self.scales[name])

    def cone(self, roots: Iterable[int], leaves: Collection[int] = ()) -> list[int]:
        """Return, rising, the roots and the operations that they depend on, but none below ``leaves``."""
        return sorted(closure(roots, lambda index: () if index in leaves else self[index].operands))

    def trends(self, root: int, leaves: Collection[int] = ()) -> dict[int, int]:
        """Return, for each operation in a root's cone, the bits of what its rise may do to the root."""
        found = dict.fromkeys(self.cone([root], leaves), 0) | {root: RISING}
        for index in reversed(found):
            if index not in leaves:
                for operand, trend in zip(self[index].operands, self[index].trends, strict=True):
                    found[operand] |= found[index] if trend & RISING else 0
                    found[operand] |= (0, FALLING, RISING, 3)[found[index]] if trend & FALLING else 0
        return found
