"""What a run of a diagram's levels does, for each partial design of the choices in it.

A path enters the run at one node and leaves it at another, with a probability that depends on the partial
design alone. So a run is a matrix per partial design, and neighbouring runs multiply.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ftpmc.design.goals import Floats, Genomes

PROBABILITY, UNFAILED, SINGLES = range(3)
"""The layers of ``moves``: the probability of a move, whether it is the move when nothing fails, and how
many single failures make it. The last two are there only when safety matters."""

Rows = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Segment:
    """``moves`` is indexed by layer, entry, exit and partial design; ``totals`` by quantity and design.

    ``reach`` says which exits each entry can lead to at all. ``waiting`` are the entries that are hazards
    and whose figures are not in the totals yet.
    """

    entries: list[int]
    exits: list[int]
    reach: NDArray[np.bool_]
    moves: Floats
    totals: Floats
    genes: list[int]
    genomes: Genomes
    waiting: frozenset[int] = frozenset()

    @property
    def rows(self) -> int:
        """The number of partial designs."""
        return len(self.genomes)

    def take(self, rows: Rows | slice) -> Segment:
        """Return some of the partial designs."""
        return replace(
            self, moves=self.moves[..., rows], totals=self.totals[:, rows], genomes=self.genomes[rows]
        )


def step(entries: list[int], branches: Sequence[tuple[Sequence[int], Floats]], layers: int) -> Segment:
    """Return one level. Each branch gives the node that each entry goes to, and its worth in each layer."""
    exits = sorted({node for targets, _ in branches for node in targets})
    column = {node: index for index, node in enumerate(exits)}
    reach = np.zeros((len(entries), len(exits)), dtype=bool)
    moves = np.zeros((layers, *reach.shape, 1))
    for targets, worth in branches:
        cells = np.arange(len(entries)), np.array([column[node] for node in targets], dtype=int)
        reach[cells] = True
        moves[:, cells[0], cells[1], 0] += worth[:layers, None]
    return Segment(entries, exits, reach, moves, np.zeros((5, 1)), [], np.zeros((1, 0), dtype=np.int32))


def product(upper: Segment, lower: Segment, direct: Sequence[int]) -> Segment:
    """Return every pair of partial designs, ``upper``'s changing slowest, without their genomes.

    ``direct`` are the entries of ``lower`` that paths also reach from above ``upper``.
    """
    entries, middle = [*upper.entries, *direct], {node: index for index, node in enumerate(lower.entries)}
    exits = sorted({*upper.exits, *lower.exits} - middle.keys())
    # Columns for the lower entries, then for the exits, which a path may reach without the lower run.
    column = middle | {node: len(middle) + index for index, node in enumerate(exits)}
    layers, split = len(upper.moves), len(middle)
    first = np.zeros((layers + 1, len(entries), len(column), upper.rows))
    targets = [column[node] for node in upper.exits]
    first[:-1, : len(upper.entries), targets] = upper.moves
    first[-1][: len(upper.entries), targets] = upper.reach[..., None]
    for row, node in enumerate(direct, len(upper.entries)):
        first[:, row, column[node]] = 1
        first[SINGLES:-1, row, column[node]] = 0
    second = np.zeros((layers + 1, split, len(exits), lower.rows))
    targets = [column[node] - split for node in lower.exits]
    second[:-1, :, targets] = lower.moves
    second[-1][:, targets] = lower.reach[..., None]

    def through(above: int, below: int) -> Floats:
        return np.tensordot(first[above, :, :split], second[below], (1, 0)).transpose(0, 2, 1, 3)

    moves = np.empty((layers, len(entries), len(exits), upper.rows, lower.rows))
    for layer in range(layers):
        moves[layer] = (
            through(SINGLES, UNFAILED) + through(UNFAILED, SINGLES)
            if layer == SINGLES
            else through(layer, layer)
        )
        moves[layer] += first[layer, :, split:, :, None]
    reach = first[-1, :, :split, 0] @ second[-1, :, :, 0] + first[-1, :, split:, 0] > 0
    rows = upper.rows * lower.rows
    totals = (upper.totals[:, :, None] + lower.totals[:, None, :]).reshape(5, rows)
    empty = np.zeros((rows, 0), dtype=np.int32)
    waiting = upper.waiting | lower.waiting
    return Segment(entries, exits, reach, moves.reshape(*moves.shape[:3], rows), totals, [], empty, waiting)


def union(parts: Sequence[Segment]) -> Segment:
    """Return the partial designs of several segments with the same entries."""
    exits = sorted({node for part in parts for node in part.exits})
    genes = sorted({gene for part in parts for gene in part.genes})
    first, rows = parts[0], sum(part.rows for part in parts)
    reach = np.zeros((len(first.entries), len(exits)), dtype=bool)
    moves = np.zeros((len(first.moves), *reach.shape, rows))
    genomes = np.zeros((rows, len(genes)), dtype=np.int32)
    start = 0
    for part in parts:
        columns, span = np.searchsorted(exits, part.exits), slice(start, start + part.rows)
        reach[:, columns] |= part.reach
        moves[:, :, columns, span] = part.moves
        genomes[span, np.searchsorted(genes, part.genes)] = part.genomes
        start = span.stop
    totals = np.hstack([part.totals for part in parts])
    return Segment(first.entries, exits, reach, moves, totals, genes, genomes, first.waiting)
