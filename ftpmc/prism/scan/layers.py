"""The states that a scan can reach, draw by draw.

All states after the same draws form a layer. It is kept by columns: for each flag, such as "this gate is open",
an integer with one bit for each state. One AND or OR of integers then updates a gate in all states at once. The
rules are those of ``steps``, and there are no probabilities here.
"""

from __future__ import annotations

import copy
import heapq
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Generic, Protocol, Self, TypeVar

import numpy as np

from ftpmc.logic.modules import Block

MOST_BYTES = 10**9
"""The memory for one layer at which a walk is given up, whatever the limits."""

_MIXER = np.uint64(0x9E3779B97F4A7C15)


class Bits(Protocol):
    """A truth value for each state of a layer. It is false if it holds in none."""

    def __and__(self, other: Self, /) -> Self: ...
    def __or__(self, other: Self, /) -> Self: ...
    def __invert__(self) -> Self: ...


B = TypeVar("B", bound=Bits)

Flag = int | tuple[str, int, int]
"""A gate, for "it is open"; ``("lacks", gate, j)``, for "more than j inputs"; or ``("is", literal, 0)``, a result."""


def result(literal: int) -> Flag:
    """Return the flag that is set once a root has turned out to be true."""
    return "is", literal, 0


class Progress:
    """Which gates of a block have begun: some of their leaves are drawn. Only those have flags."""

    def __init__(self, block: Block) -> None:
        self.block, self.roots = block, {literal >> 1 for literal in block.roots}
        self.parents: dict[int, list[tuple[int, int]]] = defaultdict(list)
        """Per node, each gate that uses it, and whether negated."""
        self.rules: dict[int, tuple[int, int]] = {}
        """Per gate, so many inputs settle it that are true (0) or false (1), whichever takes fewer."""
        for gate, (need, inputs) in block.gates.items():
            self.rules[gate] = min((need, 0), (len(inputs) - need + 1, 1))
            for literal in inputs:
                self.parents[literal >> 1].append((gate, literal & 1))
        self.waiting = {gate: len(inputs) for gate, (_, inputs) in block.gates.items()}
        """Per gate, how many inputs have not begun."""
        self.underway: dict[int, list[int]] = {}
        """Per gate that has begun, the gates among its inputs that have too, and are open in some state."""

    def copy(self) -> Progress:
        """Return the same progress, to go on by itself."""
        other = copy.copy(self)
        other.waiting = dict(self.waiting)
        other.underway = {gate: list(inputs) for gate, inputs in self.underway.items()}
        return other

    def draw(self, leaf: int, flags: dict[Flag, B], every: B) -> tuple[dict[Flag, B], dict[Flag, B]]:
        """Return the flags after a leaf has been drawn as true, and as false. ``every`` holds in all states."""
        flags, nowhere = dict(flags), every & ~every
        for gate in self._begin(leaf):
            flags[gate] = needed = every if gate in self.roots else self.needed(gate, flags, nowhere)
            flags |= {("lacks", gate, j): needed for j in range(1, self.rules[gate][0])}
        true = _Branch(self, flags, nowhere).after(leaf, (every, nowhere))
        false = _Branch(self, flags, nowhere).after(leaf, (nowhere, every))
        for flag in [flag for flag, bits in true.items() if not (bits or false.get(flag))]:
            del true[flag]
            false.pop(flag, None)
            for parent, _ in self.parents[flag] if isinstance(flag, int) else ():
                self.underway[parent].remove(flag)  # type: ignore[arg-type]
        return true, false

    def _begin(self, leaf: int) -> list[int]:
        """Return the gates whose first leaf this is, from the top down."""
        begun, stack = [], [leaf]
        while stack:
            node = stack.pop()
            for gate, _ in self.parents[node]:
                self.waiting[gate] -= 1
                if gate not in self.underway:
                    self.underway[gate] = []
                    begun.append(gate)
                    stack.append(gate)
                if node != leaf:
                    self.underway[gate].append(node)
        return sorted(begun, reverse=True)

    def needed(self, gate: int, flags: dict[Flag, B], nowhere: B) -> B:
        """Return where some gate above a gate is open."""
        return _any([flags[parent] for parent, _ in self.parents[gate] if parent in flags], nowhere)


class _Branch(Generic[B]):
    """The flags after one value of one leaf: decisions travel up, and then unneeded gates are closed."""

    def __init__(self, progress: Progress, flags: dict[Flag, B], nowhere: B) -> None:
        self._progress, self._flags, self._nowhere = progress, dict(flags), nowhere

    def after(self, leaf: int, signals: tuple[B, B]) -> dict[Flag, B]:
        progress, flags = self._progress, self._flags
        arrivals: dict[int, list[tuple[B, B]]] = {}
        queue: list[int] = []
        decided, node = [], leaf
        while True:
            if signals[0] or signals[1]:
                decided.append(node)
                for gate, negated in progress.parents[node]:
                    if gate not in arrivals:
                        arrivals[gate] = []
                        heapq.heappush(queue, gate)
                    arrivals[gate].append((signals[1], signals[0]) if negated else signals)
                if node in progress.roots:
                    for literal in {2 * node, 2 * node + 1}.intersection(progress.block.roots):
                        flags[result(literal)] = (
                            flags.get(result(literal), self._nowhere) | signals[literal & 1]
                        )
            if not queue:
                self._close_below(decided[1:])
                return flags
            node = heapq.heappop(queue)
            signals = self._decide(node, arrivals[node])

    def _decide(self, gate: int, arrivals: Sequence[tuple[B, B]]) -> tuple[B, B]:
        """Update a gate, and return where it becomes true now, and where false."""
        progress, flags, nowhere = self._progress, self._flags, self._nowhere
        if not (was_open := flags.get(gate)):
            return nowhere, nowhere
        (need, side), waiting = progress.rules[gate], progress.waiting[gate]
        if need > 1:
            settled, exhausted = self._count(gate, [signals[side] for signals in arrivals])
        else:
            settling = _any([signals[side] for signals in arrivals], nowhere)
            settled, still_open, exhausted = was_open & settling, was_open & ~settling, nowhere
            if not waiting:
                pending = _any([flags[node] for node in progress.underway[gate]], nowhere)
                exhausted, still_open = still_open & ~pending, still_open & pending
            flags[gate] = still_open
        return (exhausted, settled) if side else (settled, exhausted)

    def _count(self, gate: int, hits: Sequence[B]) -> tuple[B, B]:
        """Update a k-of-n gate, and return where it has now got enough inputs, and where it no longer can."""
        progress, flags, nowhere = self._progress, self._flags, self._nowhere
        own, waiting = self._flags_of(gate), progress.waiting[gate]
        lacks = [flags[flag] for flag in own]
        for hit in filter(None, hits):
            lacks = [bits & ~hit | more for bits, more in zip(lacks, [*lacks[1:], nowhere], strict=True)]
        settled = flags[gate] & ~lacks[0]
        pending = [nowhere] * (len(lacks) - waiting)  # at j: more than j inputs are still open
        for bits in (flags[node] for node in progress.underway[gate] if pending):
            pending = [pending[0] | bits, *(b | a & bits for a, b in pairwise(pending))]
        exhausted = _any([a & ~b for a, b in zip(lacks[waiting:], pending, strict=True)], nowhere)
        flags |= {flag: bits & ~exhausted for flag, bits in zip(own, lacks, strict=True)}
        return settled, exhausted

    def _flags_of(self, gate: int) -> list[Flag]:
        further = (("lacks", gate, j) for j in range(1, self._progress.rules[gate][0]))
        return [gate, *(flag for flag in further if flag in self._flags)]

    def _close_below(self, decided: Iterable[int]) -> None:
        progress, flags = self._progress, self._flags
        seen = {node for gate in decided for node in progress.underway[gate]} - progress.roots
        queue = sorted(-node for node in seen)
        while queue:
            gate = -heapq.heappop(queue)
            needed = progress.needed(gate, flags, self._nowhere)
            if (still_open := flags[gate] & needed) == flags[gate]:
                continue
            flags[gate] = still_open
            if progress.rules[gate][0] > 1:
                flags |= {flag: flags[flag] & needed for flag in self._flags_of(gate)}
            for node in progress.underway[gate]:
                if node not in seen and node not in progress.roots:
                    seen.add(node)
                    heapq.heappush(queue, -node)


def _any(columns: Sequence[B], nowhere: B) -> B:
    found = columns[0] if columns else nowhere
    for column in columns[1:]:
        found |= column
    return found


def layer_bytes(width: int, columns: int) -> int:
    """Return about the memory that merging the successors of a layer takes."""
    return width * (5 * columns + 100)


class Walk:
    """Goes through the layers of one order. The present one has ``width`` states, and all so far ``states``."""

    def __init__(self, block: Block) -> None:
        self._progress = Progress(block)
        self.flags: dict[Flag, int] = {}
        self.width = self.states = 1
        self.drawn = self.columns = self.cells = 0

    @property
    def bytes(self) -> int:
        """About the memory that the next step takes."""
        return layer_bytes(self.width, self.columns)

    def step(self, leaf: int) -> None:
        """Draw a leaf."""
        true, false = self._progress.draw(leaf, self.flags, (1 << self.width) - 1)
        pairs: dict[tuple[int, int], int] = {}
        places = {
            flag: pairs.setdefault((true.get(flag, 0), false.get(flag, 0)), len(pairs))
            for flag in true | false
        }
        columns, self.width = merged(list(pairs), self.width)
        self.flags = {flag: columns[place] for flag, place in places.items()}
        self.states, self.drawn, self.columns = self.states + self.width, self.drawn + 1, len(columns)
        self.cells += self.width * self.columns

    def copy(self) -> Walk:
        """Return a walk that goes on from here by itself."""
        other = copy.copy(self)
        other._progress = self._progress.copy()
        return other


def merged(columns: Sequence[tuple[int, int]], width: int) -> tuple[list[int], int]:
    """Return the next layer's columns, and its number of states, from each column's bits in the two branches.

    Past 64 columns, a hash stands in for a state. A collision would lose a state, which the cross-check would show.

    >>> merged([(0b11, 0b01), (0b00, 0b00)], 2)
    ([2, 0], 2)
    """
    states, rows = 2 * width, -(-len(columns) // 64) * 64
    size = -(-states // 8)
    text = b"".join((true | false << width).to_bytes(size, "little") for true, false in columns)
    table = np.unpackbits(
        np.frombuffer(text, np.uint8).reshape(len(columns), size), axis=1, bitorder="little"
    )
    words, packed = table.view(np.uint64), np.zeros((rows // 8, size), np.uint64)
    for bit in range(8):  # eight columns to a byte, for eight states at a time
        packed[: len(words[bit::8])] |= words[bit::8] << np.uint64(bit)
    by_state = np.ascontiguousarray(packed.view(np.uint8)[:, :states].T).view(np.uint64)
    key = np.zeros(states, np.uint64)
    for word in by_state.T:
        key = (key ^ key >> np.uint64(29) ^ word) * _MIXER
    order = key.argsort()
    key = key[order]
    kept = order[np.concatenate(([True], key[1:] != key[:-1]))]
    found = np.packbits(table.take(kept, axis=1), axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in found], len(kept)
