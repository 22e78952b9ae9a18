"""Candidate orders of a block's leaves. No one order wins, so each engine races them.

Every order depends on the block alone, and is the same on every machine.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from ftpmc.graphs import closure
from ftpmc.logic.modules import Block
from ftpmc.numerics import numpy_pays

_SMALL = 16
_LARGEST_TABLE = 3_000_000
_WIDEST_RESORTED = 32
_STARTS = ((3 / 4, 1 / 4), (1 / 4, 3 / 4), (1 / 2, 1 / 2))


def candidates(block: Block) -> Iterator[tuple[int, ...]]:
    """Yield distinct orders, those that win most often first."""
    seen = set()
    for order in _orders(block):
        if order not in seen:
            seen.add(order)
            yield order


def largest_first(block: Block) -> tuple[int, ...]:
    """Return the depth-first order that takes the input with the most leaves first."""
    below = leaves_below(block)
    return depth_first(block, below, lambda node, _: (-below[node].bit_count(),))


def half_walked(block: Block) -> tuple[int, ...]:
    """Return the order that is a depth-first walk for half its length, and then goes by completion."""
    below = leaves_below(block)
    walk = depth_first(block, below, lambda node, new: (new / (size := below[node].bit_count()), size))
    return by_completion(block, start=walk[: len(walk) // 2])


def has_table(block: Block) -> bool:
    """Return whether a block is of a size for ``by_completion``, which keeps a table of gates by leaves."""
    return len(block.leaves) > _SMALL and len(block.leaves) * len(block.gates) <= _LARGEST_TABLE


def _orders(block: Block) -> Iterator[tuple[int, ...]]:
    below = leaves_below(block)
    size = {node: leaves.bit_count() for node, leaves in below.items()}
    tabular = has_table(block)

    def overlapping(tie: Callable[[int], float]) -> tuple[int, ...]:
        return depth_first(block, below, lambda node, new: (new / size[node], tie(node)))

    yield by_completion(block) if tabular else largest_first(block)
    walks = overlapping(size.__getitem__), largest_first(block)
    yield from walks
    import random

    for seed, shares in enumerate(_STARTS):
        # A walk often starts well and ends badly, and completion the other way round.
        for walk, share in zip(walks, shares, strict=True) if tabular else ():
            yield by_completion(block, start=walk[: int(share * len(walk))])
        draw = random.Random(seed).random
        noise = {node: draw() for node in below}
        if tabular:
            yield by_completion(block, [(0.4 + noise[gate]) * (0.4 + noise[gate]) for gate in block.gates])
        yield overlapping(lambda node: size[node] + noise[node])  # noqa: B023
        if seed == 0:
            yield depth_first(block, below, lambda node, _: (size[node],))
            yield depth_first(block, below, lambda *_: ())


def depth_first(
    block: Block, below: dict[int, int], key: Callable[[int, int], tuple[float, ...]]
) -> tuple[int, ...]:
    """Return the leaves as a depth-first walk meets them.

    The walk goes on with the input whose ``key``, of the node and its number of new leaves, is least.
    """
    order, unseen = [], (1 << len(block.leaves)) - 1

    def rank(node: int) -> tuple[float, ...]:
        return key(node, (below[node] & unseen).bit_count())

    stack = [[literal >> 1 for literal in reversed(block.roots) if literal > 1]]
    while stack:
        waiting = stack[-1]
        if not waiting:
            stack.pop()
            continue
        if len(stack) > 1 and 1 < len(waiting) <= _WIDEST_RESORTED:
            waiting.sort(key=rank, reverse=True)
        node = waiting.pop()
        if not below[node] & unseen:
            continue
        if node in block.gates:
            inputs = [literal >> 1 for literal in reversed(block.gates[node][1])]
            stack.append(sorted(inputs, key=rank, reverse=True) if len(inputs) > _WIDEST_RESORTED else inputs)
        else:
            order.append(node)
            unseen ^= below[node]
    return tuple(order)


def by_completion(
    block: Block, emphasis: list[float] | None = None, start: Sequence[int] = ()
) -> tuple[int, ...]:
    """Return the order that always takes the leaf which brings the most gates nearest to having all their leaves.

    A gate pulls at each of its leaves with the share that it already has, over the square of the number it lacks.
    ``emphasis`` scales each gate's pull, and ``start`` fixes the first leaves. Pulls are whole numbers, whose sums
    are exact in whichever order they are added.
    """
    below = leaves_below(block)
    scales = [2.0**32 * factor for factor in emphasis or [1.0] * len(block.gates)]
    cells = sum(below[gate].bit_count() for gate in block.gates)
    complete = (
        _complete_in_arrays if numpy_pays(cells * (1 + len(block.leaves) / 200)) else _complete_in_integers
    )
    return complete(block, scales, start)


def _complete_in_integers(block: Block, scales: list[float], start: Sequence[int]) -> tuple[int, ...]:
    """One long integer holds the scores of all leaves, 64 bits for each, so that one addition updates a gate's."""
    column = {leaf: index for index, leaf in enumerate(block.leaves)}
    lanes = {leaf: 1 << 64 * index for leaf, index in column.items()}
    parents: dict[int, list[int]] = defaultdict(list)
    for gate, (_, inputs) in block.gates.items():
        lanes[gate] = 0
        for literal in inputs:
            lanes[gate] |= lanes[literal >> 1]
            parents[literal >> 1].append(gate)
    scale = dict(zip(block.gates, scales, strict=True))
    total = {gate: lanes[gate].bit_count() for gate in block.gates}
    pull = {gate: int(scale[gate] * 0.01 / (count * count)) for gate, count in total.items()}
    scores, left = sum(pull[gate] * lanes[gate] for gate in block.gates), dict(total)
    order, remaining = [], list(column.values())
    for index in range(len(column)):
        score = memoryview(scores.to_bytes(8 * len(column), "little")).cast("Q")
        best = column[start[index]] if index < len(start) else max(remaining, key=score.__getitem__)
        remaining.remove(best)
        order.append(leaf := block.leaves[best])
        for gate in closure(parents[leaf], parents.__getitem__):
            lacking = left[gate] = left[gate] - 1
            new = int(scale[gate] * (1.01 - lacking / total[gate]) / (lacking * lacking or 1))
            scores += (new - pull[gate]) * lanes[gate]
            pull[gate] = new
    return tuple(order)


def _complete_in_arrays(block: Block, scales: list[float], start: Sequence[int]) -> tuple[int, ...]:
    import numpy as np

    row = {gate: index for index, gate in enumerate(block.gates)}
    column = {leaf: index for index, leaf in enumerate(block.leaves)}
    table = np.zeros((len(row), len(column)), bool)
    for gate, (_, inputs) in block.gates.items():
        for node in (literal >> 1 for literal in inputs):
            if node in row:
                table[row[gate]] |= table[row[node]]
            else:
                table[row[gate], column[node]] = True
    total = table.sum(axis=1)
    left = total.astype(float)
    scale = np.array(scales)
    pull = np.floor(scale * 0.01 / (left * left))
    score = pull @ table
    order = []
    for index in range(len(column)):
        best = column[start[index]] if index < len(start) else int(score.argmax())
        order.append(block.leaves[best])
        gates = np.flatnonzero(table[:, best])
        lacking = left[gates] = left[gates] - 1
        new = np.floor(scale[gates] * (1.01 - lacking / total[gates]) / np.maximum(lacking * lacking, 1))
        score += (new - pull[gates]) @ table[gates]
        pull[gates], score[best] = new, -np.inf
    return tuple(order)


def leaves_below(block: Block) -> dict[int, int]:
    """Return the leaves below each node, as bits."""
    below = {leaf: 1 << index for index, leaf in enumerate(block.leaves)}
    for gate, (_, inputs) in block.gates.items():
        below[gate] = 0
        for literal in inputs:
            below[gate] |= below[literal >> 1]
    return below
