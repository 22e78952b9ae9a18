"""A reduced decision diagram whose variables have two values for a failure, and any number for a choice."""

from __future__ import annotations

import sys
from collections.abc import Container, Iterable, Mapping
from typing import Literal

from ftpmc.errors import LimitError
from ftpmc.graphs import closure
from ftpmc.limits import Limits
from ftpmc.logic.circuit import Circuit

Operation = Literal["and", "or", "xor"]

ACTIVITY = "the optimisation"


class TooLarge(LimitError):
    """An exact method passed its budget."""


class Diagram:
    """Nodes 0 and 1 are false and true. Every other tests a level, and comes after its children."""

    def __init__(self, budget: int, limits: Limits) -> None:
        self.level = [sys.maxsize, sys.maxsize]
        self.children: list[tuple[int, ...]] = [(), ()]
        self._budget, self._limits, self._steps = budget, limits, 0
        self._unique: dict[tuple[int, tuple[int, ...]], int] = {}
        self._results: dict[Operation, dict[tuple[int, int], int]] = {"and": {}, "or": {}, "xor": {}}
        self._implied: set[tuple[int, int]] = set()
        self._refuted: set[tuple[int, int]] = set()

    def node(self, level: int, children: tuple[int, ...]) -> int:
        """Return the node that goes to ``children[v]`` when the level's variable has the value v."""
        if children.count(children[0]) == len(children):
            return children[0]
        node = self._unique.setdefault((level, children), len(self.level))
        if node == len(self.level):
            self.level.append(level)
            self.children.append(children)
        return node

    def functions(self, circuit: Circuit, literals: list[int], variables: Mapping[int, int]) -> list[int]:
        """Return the literals of a circuit of ANDs and ORs, given a node for each of its variables."""
        image = {0: 0, **variables}

        def of(literal: int) -> int:
            return self.apply("xor", image[literal >> 1], 1) if literal & 1 else image[literal >> 1]

        for gate in circuit.cone(literals):
            if gate not in image:
                image[gate] = self.join(
                    "or" if circuit.need[gate] == 1 else "and", map(of, circuit.inputs[gate])
                )
        return [of(literal) for literal in literals]

    def join(self, operation: Operation, nodes: Iterable[int]) -> int:
        """Return the AND or OR of nodes, from the deepest up, which touches each least."""
        result, *rest = sorted(nodes, key=self.level.__getitem__, reverse=True)
        for node in rest:
            result = self.apply(operation, result, node)
        return result

    def apply(self, operation: Operation, first: int, second: int) -> int:
        """Return an operation on two nodes."""
        results = self._results[operation]
        stack = [goal := (min(first, second), max(first, second))]
        while stack:
            low, high = pair = stack[-1]
            if pair in results:
                stack.pop()
            elif low == high:
                results[pair] = 0 if operation == "xor" else low
            elif low == 0:
                results[pair] = 0 if operation == "and" else high
            elif low == 1 and operation != "xor":
                results[pair] = high if operation == "and" else 1
            else:
                level, branches = self._branches(low, high)
                pairs = [(a, b) if a < b else (b, a) for a, b in branches]
                if missing := [branch for branch in pairs if branch not in results]:
                    stack += missing
                else:
                    self._step()
                    results[pair] = self.node(level, tuple(results[branch] for branch in pairs))
        return results[goal]

    def exists(self, root: int, levels: Container[int]) -> int:
        """Return the function that is true when some values of the levels' variables make the root true."""
        image = {0: 0, 1: 1}
        for node in self.below([root]):
            level, children = self.level[node], tuple(image[child] for child in self.children[node])
            image[node] = self.join("or", children) if level in levels else self.node(level, children)
        return image[root]

    def implies(self, first: int, second: int) -> bool:
        """Return whether the second node is true whenever the first is."""
        seen, stack = set(), [(first, second)]
        while stack:
            weak, strong = pair = stack.pop()
            if weak == 0 or strong == 1 or weak == strong or pair in seen or pair in self._implied:
                continue
            if weak == 1 or strong == 0 or pair in self._refuted:
                self._refuted.add((first, second))
                return False
            self._step()
            seen.add(pair)
            stack += self._branches(weak, strong)[1]
        self._implied |= seen
        return True

    def below(self, roots: Iterable[int]) -> list[int]:
        """Return the nodes that the roots reach, other than the constants, children first."""
        return sorted(closure(roots, self.children.__getitem__).keys() - {0, 1})

    def _branches(self, first: int, second: int) -> tuple[int, list[tuple[int, int]]]:
        here, there = self.level[first], self.level[second]
        if here < there:
            return here, [(child, second) for child in self.children[first]]
        if there < here:
            return there, [(first, child) for child in self.children[second]]
        return here, list(zip(self.children[first], self.children[second], strict=True))

    def _step(self) -> None:
        self._steps += 1
        if not self._steps % 4096:
            self._limits.check(ACTIVITY)
            if self._steps > self._budget:
                raise TooLarge("the decision diagram of the designs is too large. Raise --memory.")
