"""What is known about each gate at each point of a scan, whatever has been drawn."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from ftpmc.logic.modules import Block

Watchers = frozenset[int] | None
"""Tracked gates of which one must be open for a node to be needed, or ``None`` if it always is."""


class Frontier:
    """Follows a block's gates through their life: waiting, then tracked, then finished.

    A gate is *tracked*, and has a state variable, from the first step that can change it until its
    last leaf is drawn. That keeps the model linear in the size of a tree with little sharing.
    """

    def __init__(self, block: Block) -> None:
        self.gates = block.gates
        self.roots = {literal >> 1 for literal in block.roots}
        self.parents: dict[int, list[tuple[int, int]]] = defaultdict(list)
        """Per node, each gate that uses it, and whether negated."""
        for gate, (_, inputs) in block.gates.items():
            for literal in inputs:
                self.parents[literal >> 1].append((gate, literal & 1))
        self.tracked: set[int] = set()
        self.waiting_inputs = {gate: len(inputs) for gate, (_, inputs) in block.gates.items()}
        """Per gate, how many inputs are certainly undecided."""
        self.tracked_inputs: dict[int, list[int]] = defaultdict(list)
        self._unfinished = dict(self.waiting_inputs)
        self._started: dict[int, set[int]] = defaultdict(set)
        # How many ways a node has to a root through untracked gates alone; with one, it is needed.
        self._anchors = {
            node: len(self.parents[node]) + (node in self.roots) for node in (*block.gates, *block.leaves)
        }
        self._watchers: dict[int, Watchers] = {}

    def draw(self, leaf: int) -> set[int]:
        """Note that a leaf is drawn, and return the gates whose last leaf it is."""
        stack = [leaf]
        while stack:
            node = stack.pop()
            for gate, _ in self.parents[node]:
                if gate not in self._started:
                    stack.append(gate)
                self._started[gate].add(node)
        finished, stack = set(), [leaf]
        while stack:
            node = stack.pop()
            for gate, _ in self.parents[node]:
                self._started[gate].discard(node)
                self._unfinished[gate] -= 1
                if not self._unfinished[gate]:
                    finished.add(gate)
                    stack.append(gate)
        return finished

    def advance(self, leaf: int, begun: Iterable[int], finished: Iterable[int]) -> None:
        """Start tracking the gates that the leaf's step has begun, and stop for those it has finished."""
        for node in (leaf, *finished):
            for gate, _ in self.parents[node]:
                if node in self.tracked:
                    self.tracked_inputs[gate].remove(node)
                else:
                    self.waiting_inputs[gate] -= 1
            self.tracked.discard(node)
        for node in begun:
            self._watchers.clear()
            for gate, _ in self.parents[node]:
                self.waiting_inputs[gate] -= 1
                self.tracked_inputs[gate].append(node)
            stack = [node] if self._anchors[node] else []
            self.tracked.add(node)
            while stack:
                for child in (literal >> 1 for literal in self.gates[stack.pop()][1]):
                    self._anchors[child] -= 1
                    if not self._anchors[child] and child in self.gates and child not in self.tracked:
                        stack.append(child)

    def watchers(self, node: int) -> Watchers:
        """Return the nearest tracked gates above a node."""
        if self._anchors[node]:
            return None
        known, stack = self._watchers, [node]
        while stack:
            parents = [gate for gate, _ in self.parents[stack[-1]]]
            missing = [gate for gate in parents if gate not in self.tracked and gate not in known]
            if missing and stack[-1] not in known:
                stack += missing
                continue
            current = stack.pop()
            if current not in known:
                above = [{gate} if gate in self.tracked else known[gate] or () for gate in parents]
                known[current] = frozenset().union(*above)
        return known[node]

    def is_underway(self, gate: int) -> bool:
        """Return whether one of a gate's inputs has some of its leaves drawn, but not all."""
        return bool(self._started.get(gate))

    def tracked_below(self, gates: Iterable[int]) -> set[int]:
        """Return the tracked gates that may no longer be needed once these are decided."""
        seen, stack = set(), list(gates)
        while stack:
            for child in self._started.get(stack.pop(), ()):
                if child not in seen and not self._anchors[child]:
                    seen.add(child)
                    stack.append(child)
        return seen & self.tracked
