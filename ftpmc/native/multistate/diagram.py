"""Reduced, ordered multi-valued decision diagrams, built without recursion."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

from ftpmc.graphs import closure
from ftpmc.limits import Limits
from ftpmc.model.multistate.network import Network

BYTES_PER_ENTRY = 250
"""A node or a remembered result, with its share of the dictionary."""

_ACTIVITY = "the decision diagram"

K = TypeVar("K", bound=Hashable)

Step = int | tuple[int, Sequence[K]]
"""A finished node, or the level of one and the tasks that give its children."""


class Diagrams:
    """Nodes over the operations in ``order``, the first at the root, with a child for each of their values.

    A node is a number above those of its children. Terminals are on the level ``bottom`` and hold any value.
    With ``sparse``, a level that a path skips has its first value, where otherwise it has any.
    """

    def __init__(self, order: Sequence[int], limits: Limits, *, sparse: bool = False) -> None:
        self.order, self.bottom, self.limits, self._sparse = order, len(order), limits, sparse
        self.levels: list[int] = []
        self.children: list[tuple[int, ...]] = []
        self.values: dict[int, Any] = {}
        self._unique: dict[tuple[int, object], int] = {}
        self._remembered = 0

    def terminal(self, value: Hashable) -> int:
        """Return the terminal that holds a value."""
        if (found := self._unique.get((self.bottom, value))) is None:
            found = self._add(self.bottom, value, ())
            self.values[found] = value
        return found

    def node(self, level: int, children: tuple[int, ...]) -> int:
        """Return the node with the children. In a sparse diagram, node 0 must be the empty terminal."""
        if not any(children[1:]) if self._sparse else children.count(children[0]) == len(children):
            return children[0]
        found = self._unique.get((level, children))
        return self._add(level, children, children) if found is None else found

    def solve(self, task: K, step: Callable[[K], Step[K]], memo: dict[K, int]) -> int:
        """Return the node of a recursive definition: ``step`` says what a task needs, and ``memo`` remembers."""
        stack: list[tuple[K, tuple[int, Sequence[K]] | None]] = [(task, None)]
        while stack:
            current, waiting = stack.pop()
            if waiting is not None:
                memo[current] = self.node(waiting[0], tuple([memo[each] for each in waiting[1]]))
                self._remembered += 1
                if not self._remembered & 0x3FFF:
                    self.limits.check(_ACTIVITY)
                    if self._remembered * BYTES_PER_ENTRY * 2 > self.limits.bytes:
                        raise self.limits.out_of_memory(_ACTIVITY)
            elif current not in memo:
                if isinstance(needs := step(current), int):
                    memo[current] = needs
                else:
                    stack.append((current, needs))
                    stack += [(each, None) for each in needs[1] if each not in memo]
        return memo[task]

    def apply(
        self, function: Callable[..., Hashable], operands: Sequence[int], memo: dict[tuple[int, ...], int]
    ) -> int:
        """Return the diagram of a function of diagrams. Calls with one function may share a ``memo``."""
        levels, children, values, bottom = self.levels, self.children, self.values, self.bottom

        def step(nodes: tuple[int, ...]) -> Step[tuple[int, ...]]:
            first = min(nodes, key=levels.__getitem__)
            if (level := levels[first]) == bottom:
                return self.terminal(function(*[values[node] for node in nodes]))
            width = len(children[first])
            branches = [children[node] if levels[node] == level else (node,) * width for node in nodes]
            return level, list(zip(*branches, strict=True))

        return self.solve(tuple(operands), step, memo)

    def build(self, network: Network, roots: Sequence[int]) -> list[int]:
        """Return the diagram of each root. The operations of the order count as its variables."""
        level = {index: at for at, index in enumerate(self.order)}
        built: dict[int, int] = {}
        memos: dict[object, dict[tuple[int, ...], int]] = {}
        for index in network.cone(roots, level):
            operation = network[index]
            if index in level or not operation.operands:
                built[index] = self.node(level.get(index, 0), tuple(map(self.terminal, operation.values)))
            elif operation.kind == "gate":
                built[index] = built[operation.operands[0]]
            else:
                memo = {} if operation.kind == "table" else memos.setdefault(operation.kind, {})
                built[index] = self.apply(operation.function, [built[x] for x in operation.operands], memo)
        return [built[root] for root in roots]

    def below(self, root: int) -> list[int]:
        """Return the nodes of a diagram, children first."""
        return sorted(closure([root], self.children.__getitem__))

    def _add(self, level: int, key: object, children: tuple[int, ...]) -> int:
        self._unique[level, key] = len(self.levels)
        self.levels.append(level)
        self.children.append(children)
        return len(self.levels) - 1
