"""A cheap order in which to multiply tables over two-valued indices, and sum the indices out.

A set of indices is the bits of an integer. The order starts from the minimum-fill heuristic, and is
improved by annealing over rotations of its tree (Kalachev, Panteleev and Yung, arXiv:2108.05665).
"""

from __future__ import annotations

import math
import random
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

_MOVE_COST = 24
"""Moving one entry of a table takes about as long as this many multiplications."""

_SMALL = 8
_SWEEPS = 3000


@dataclass
class Schedule:
    """A tree of products. Step i multiplies ``pairs[i]``, and keeps ``indices[i]``; the given tables come first.

    The ``sliced`` indices are left out: the whole is computed once for each of their values, and summed.
    """

    indices: list[int]
    pairs: list[list[int]]
    sliced: int = 0

    @property
    def cost(self) -> float:
        """The work, in multiplications."""
        return sum(cost for _, cost in self.steps()) * 2.0 ** self.sliced.bit_count()

    @property
    def width(self) -> int:
        """The most indices of any table."""
        return max(indices.bit_count() for indices in self.indices)

    def steps(self) -> Iterator[tuple[int, float]]:
        """Yield the indices that each product involves, and its cost."""
        for kept, pair in zip(self.indices, self.pairs, strict=True):
            if pair:
                left, right = (self.indices[table] for table in pair)
                yield left | right, _cost(left, right, kept)


def bits(indices: int) -> Iterator[int]:
    """Yield the members of a set of indices, the lowest first."""
    while indices:
        lowest = indices & -indices
        yield lowest.bit_length() - 1
        indices ^= lowest


def schedule(tables: Sequence[int], width: int, most: float) -> Schedule | None:
    """Return a schedule for connected tables in which none is wider than ``width``, if one costs at most ``most``."""
    rng = random.Random(0)
    orders = [_minimum_fill(tables, rng, noise, 1000 * most) for noise in (0, 0.05, 0.1)]
    found = min((_tree(tables, order) for order in orders if order), key=lambda s: s.cost, default=None)
    if found is None:
        return None
    for start in (1, 2, 3):
        if found.cost > 1e9:
            _anneal(found, rng, _SWEEPS, start)
    while found.width > width and found.cost <= most:
        load: Counter[int] = Counter()
        for involved, cost in found.steps():
            for index in bits(involved) if involved.bit_count() > width - _SMALL else ():
                load[index] += int(cost)
        index = load.most_common(1)[0][0]
        found.sliced |= 1 << index
        found.indices = [indices & ~found.sliced for indices in found.indices]
        _anneal(found, rng, _SWEEPS // 6, 4)
    return found if found.cost <= most else None


def _cost(left: int, right: int, kept: int) -> float:
    moved = 2.0 ** left.bit_count() + 2.0 ** right.bit_count() + 2.0 ** kept.bit_count()
    return float(2.0 ** (left | right).bit_count() + _MOVE_COST * moved)


def _minimum_fill(tables: Sequence[int], rng: random.Random, noise: float, most: float) -> list[int] | None:
    """Return the indices, each time the one whose removal joins the fewest others; ``None`` if that is hopeless."""
    near: dict[int, int] = {}
    for table in tables:
        for index in bits(table):
            near[index] = near.get(index, 0) | table & ~(1 << index)
    bias = {index: math.exp(rng.gauss(0, noise)) for index in near}

    def fill(index: int) -> float:
        others = near[index]
        return bias[index] * sum((others & ~near[other]).bit_count() - 0.9 for other in bits(others))

    scores = {index: fill(index) for index in near}
    order = []
    while scores:
        order.append(index := min(scores, key=scores.__getitem__))
        del scores[index]
        changed = others = near[index]
        if others.bit_count() > math.log2(most):
            return None
        for other in bits(others):
            near[other] = (near[other] | others) & ~(1 << other | 1 << index)
            changed |= near[other] if others.bit_count() > 3 else 0
        scores.update((other, fill(other)) for other in bits(changed))
    return order


def _tree(tables: Sequence[int], order: Sequence[int]) -> Schedule:
    """Return the schedule that multiplies each index's tables in turn, the smallest first."""
    found = Schedule(list(tables), [[] for _ in tables])
    holders: dict[int, set[int]] = {index: set() for index in order}
    for table, indices in enumerate(tables):
        for index in bits(indices):
            holders[index].add(table)
    for index in order:
        while len(holders[index]) > 1:
            pair = sorted(holders[index], key=lambda table: found.indices[table].bit_count())[:2]
            kept = 0
            for other in bits(found.indices[pair[0]] | found.indices[pair[1]]):
                holders[other].difference_update(pair)
                if holders[other]:
                    holders[other].add(len(found.pairs))
                    kept |= 1 << other
            found.indices.append(kept)
            found.pairs.append(pair)
    return found


def _anneal(found: Schedule, rng: random.Random, sweeps: int, start: float) -> None:
    """Turn (a·b)·c into (a·c)·b where that is cheaper, and ever more rarely where it is not."""
    indices, pairs, draw = found.indices, found.pairs, rng.random
    large: list[int] = []
    for sweep in range(sweeps):
        strictness = start + (12 - start) * sweep / sweeps
        if not sweep % 20:
            large = [
                n for n, p in enumerate(pairs) if p and (indices[p[0]] | indices[p[1]]).bit_count() > _SMALL
            ]
        for outer in large:
            side = int(draw() < 0.5)
            side ^= not pairs[pairs[outer][side]]
            inner, c = pairs[outer][side], pairs[outer][1 - side]
            if not pairs[inner]:
                continue
            moved = int(draw() < 0.5)
            a, b = pairs[inner][1 - moved], pairs[inner][moved]
            kept = (indices[a] | indices[c]) & (indices[b] | indices[outer])
            before = _cost(indices[a], indices[b], indices[inner]) + _cost(
                indices[inner], indices[c], indices[outer]
            )
            after = _cost(indices[a], indices[c], kept) + _cost(kept, indices[b], indices[outer])
            if after <= before or draw() < (before / after) ** (1.44 * strictness):
                indices[inner], pairs[inner][moved], pairs[outer][1 - side] = kept, c, b
