"""The Boolean function of a tree, apart from its names and numbers: what both engines start from."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Literal, NamedTuple

FALSE, TRUE = 0, 1
"""A literal is twice a node's number, plus one if it is negated. Node 0 is the constant false."""


class Variable(NamedTuple):
    """One independent draw.

    An ``event`` is true when the event occurs, given that none did of the ``place`` events that come
    before it in its exclusive group. A ``pass`` is true when a gate does not mask. An ``order`` is
    true when the inputs of a priority-AND come in the right order.
    """

    kind: Literal["event", "pass", "order"]
    name: str
    place: int = 0


class Circuit:
    """Threshold gates over literals: node n is true when ``need[n]`` of ``inputs[n]`` are.

    Nodes are only ever added, after their inputs. Adding one removes constants and complementary
    inputs, and returns the existing node if there is an identical one.
    """

    def __init__(self) -> None:
        self.need: list[int] = [0]
        self.inputs: list[tuple[int, ...]] = [()]
        self.variables: dict[int, Variable] = {}
        self.names: dict[int, str] = {}
        self._known: dict[object, int] = {}

    def __len__(self) -> int:
        return len(self.need)

    def variable(self, variable: Variable) -> int:
        """Return the literal of a variable."""
        literal = self._add(variable, 0, ())
        self.variables[literal >> 1] = variable
        return literal

    def any_of(self, literals: Iterable[int]) -> int:
        """Return the literal of an OR."""
        return self.atleast(1, literals)

    def all_of(self, literals: Iterable[int]) -> int:
        """Return the literal of an AND."""
        inputs = list(literals)
        return self.atleast(len(inputs), inputs)

    def exactly_one(self, literals: Iterable[int]) -> int:
        """Return the literal of an exclusive OR."""
        inputs = list(literals)
        return self.all_of([self.any_of(inputs), self.atleast(2, inputs) ^ 1])

    def atleast(self, need: int, literals: Iterable[int]) -> int:
        """Return the literal of a k-of-n gate. An input that is repeated counts each time."""
        inputs = list(literals)
        if inputs and min(inputs) <= TRUE:
            need -= inputs.count(TRUE)
            inputs = [literal for literal in inputs if literal > TRUE]
        if len({literal >> 1 for literal in inputs}) < len(inputs):
            need, inputs = _cancel(need, inputs)
        if need <= 0:
            return TRUE
        if need > len(inputs):
            return FALSE
        if len(inputs) == 1:
            return inputs[0]
        return self._add((need, *sorted(inputs)), need, tuple(inputs))

    def name(self, literal: int, name: str | None) -> int:
        """Give a gate the name under which people know it, unless it has one. Return the literal."""
        if name is not None and not literal & 1 and self.inputs[literal >> 1]:
            self.names.setdefault(literal >> 1, name)
        return literal

    def cone(self, literals: Iterable[int], leaves: Iterable[int] = ()) -> list[int]:
        """Return the nodes that the literals depend on, inputs first, without looking inside ``leaves``."""
        stop = leaves if isinstance(leaves, set | frozenset | dict) else set(leaves)
        stack = [literal >> 1 for literal in literals if literal > TRUE]
        seen = set(stack)
        while stack:
            node = stack.pop()
            if node not in stop:
                for literal in self.inputs[node]:
                    if (child := literal >> 1) not in seen:
                        seen.add(child)
                        stack.append(child)
        return sorted(seen)

    def polarities(self, literals: Iterable[int]) -> dict[int, int]:
        """Return, per node, bit 0 if it reaches the literals un-negated, and bit 1 if negated."""
        roots = list(literals)
        nodes = self.cone(roots)
        found = dict.fromkeys([0, *nodes], 0)
        for literal in roots:
            found[literal >> 1] |= 1 << (literal & 1)
        for node in reversed(nodes):
            same = found[node]
            opposite = (same >> 1) | (same & 1) << 1
            for literal in self.inputs[node]:
                found[literal >> 1] |= opposite if literal & 1 else same
        return found

    def copy(
        self, source: Circuit, literals: Iterable[int], fixed: Mapping[int, int] | None = None
    ) -> list[int]:
        """Add functions of another circuit, with its nodes in ``fixed`` replaced by literals of this one."""
        roots = list(literals)
        image = {0: FALSE, **(fixed or {})}
        for node in source.cone(roots, image):
            if node in image:
                continue
            if node in source.variables:
                image[node] = self.variable(source.variables[node])
            else:
                inputs = [image[literal >> 1] ^ (literal & 1) for literal in source.inputs[node]]
                image[node] = self.name(self.atleast(source.need[node], inputs), source.names.get(node))
        return [image[literal >> 1] ^ (literal & 1) for literal in roots]

    def _add(self, key: object, need: int, inputs: tuple[int, ...]) -> int:
        literal = self._known.setdefault(key, 2 * len(self.need))
        if literal == 2 * len(self.need):
            self.need.append(need)
            self.inputs.append(inputs)
        return literal


def _cancel(need: int, inputs: list[int]) -> tuple[int, list[int]]:
    """Remove pairs of opposite inputs, of which exactly one is true, and repeats in an AND or OR."""
    counts = Counter(inputs)
    kept = []
    for literal, count in counts.items():
        pairs = min(count, counts[literal ^ 1])
        need -= pairs * (literal & 1)
        kept += [literal] * (count - pairs)
    distinct = list(dict.fromkeys(kept))
    if need == 1:
        return 1, distinct
    if need == len(kept):
        return len(distinct), distinct
    return need, kept
