"""Minimal path and cut vectors of a monotone tree, all counted in a diagram and listed by probability.

A vector is given by how many steps each event is from its lowest state (paths) or its highest (cuts).
In those steps both kinds are the minimal solutions of a monotone function, which extends Rauzy's
decomposition: a vector with s steps is minimal if the rest is minimal for s, and no solution for s − 1.
"""

from __future__ import annotations

import heapq
import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, count

from ftpmc.graphs import postorder
from ftpmc.limits import Limits
from ftpmc.model.multistate.distributions import Probabilities
from ftpmc.model.multistate.network import Network
from ftpmc.native.multistate.diagram import Diagrams, Step

_NONE, _ONE = 0, 1
_ACTIVITY = "the listing of the vectors"
_ROUNDING = 1 - 1e-12

Steps = tuple[tuple[int, int], ...]
"""The events that a vector moves, each with its number of steps."""


def shallow_first(network: Network, root: int) -> list[int]:
    """Return the events below a root depth first, the smaller operand first, which keeps chains linear."""
    depth: dict[int, int] = {}
    for index in network.cone([root]):
        depth[index] = 1 + max((depth[x] for x in network[index].operands), default=0)
    walk = postorder([root], lambda index: sorted(network[index].operands, key=lambda x: -depth[x])[::-1])
    return [index for index in walk if network[index].kind == "event"]


@dataclass
class Tally:
    """The vectors within the cut-offs by order, and the number and summed probability of the others."""

    kept: Counter[int] = field(default_factory=Counter)
    omitted: int = 0
    omitted_probability: float = 0.0


class Structure:
    """The structure function of one root, from which each level takes its vectors."""

    def __init__(self, network: Network, root: int, order: Sequence[int], limits: Limits) -> None:
        self._whole = Diagrams(order, limits)
        (self._root,) = self._whole.build(network, [root])
        self._nodes = self._whole.below(self._root)

    def vectors(
        self, solves: Callable[[int], bool], cuts: bool, distribution: Mapping[int, Probabilities]
    ) -> Vectors:
        """Return the minimal vectors at which the root's value ``solves``: downwards for ``cuts``."""
        whole, turn = self._whole, -1 if cuts else 1
        truth, family = (Diagrams(whole.order, whole.limits, sparse=sparse) for sparse in (False, True))
        for diagrams in (truth, family):
            diagrams.terminal(False), diagrams.terminal(True)
        image: dict[int, int] = {}
        for node in self._nodes:
            children = tuple([image[child] for child in whole.children[node][::turn]])
            image[node] = (
                truth.node(whole.levels[node], children) if children else int(solves(whole.values[node]))
            )

        def failing(task: tuple[int, int]) -> Step[tuple[int, int]]:
            """The vectors of a family at which a function is false."""
            vectors, function = task
            level = family.levels[vectors]
            while truth.levels[function] < level:
                function = truth.children[function][0]
            if vectors == _NONE or function <= _ONE:
                return _NONE if function == _ONE else vectors
            own = family.children[vectors]
            others = truth.children[function] if truth.levels[function] == level else (function,) * len(own)
            return level, list(zip(own, others, strict=True))

        minimal, memo = {_NONE: _NONE, _ONE: _ONE}, dict[tuple[int, int], int]()
        for node in truth.below(image[self._root]):
            if children := truth.children[node]:
                parts = (
                    _NONE if child == before else family.solve((minimal[child], before), failing, memo)
                    for child, before in zip(children, (_NONE, *children), strict=False)
                )
                minimal[node] = family.node(truth.levels[node], tuple(parts))
        weights = [
            [1.0, *map(float, list(accumulate(distribution[x][::-turn]))[-2::-1])] for x in whole.order
        ]
        return Vectors(family, minimal[image[self._root]], weights)


class Vectors:
    """A family of vectors. ``weights`` has, by level and steps, P(the event is at least that far)."""

    def __init__(self, family: Diagrams, root: int, weights: Sequence[Sequence[float]]) -> None:
        self._family, self._root, self._weights = family, root, weights

    def tally(self, max_order: int | None, cutoff: float) -> Tally:
        """Return how the vectors fall inside and outside the cut-offs."""
        family = self._family
        orders: dict[int, dict[int, tuple[int, float]]] = {_NONE: {}, _ONE: {0: (1, 1.0)}}
        for node in family.below(self._root):
            if node > _ONE:
                family.limits.check(_ACTIVITY)
                own = orders[node] = {}
                for steps, weight, child in self._branches(node):
                    for order, (number, mass) in orders[child].items():
                        before = own.get(order + (steps > 0), (0, 0.0))
                        own[order + (steps > 0)] = before[0] + number, before[1] + weight * mass
        most, least = (self._combined(self._root, pick) for pick in (max, min))
        tally, cutoff = Tally(), cutoff * _ROUNDING
        stack = [] if self._root == _NONE else [(self._root, 0, 1.0)]
        while stack:
            family.limits.check(_ACTIVITY)
            node, moved, probability = stack.pop()
            if probability * least[node] < cutoff <= probability * most[node] and (
                max_order is None or moved <= max_order
            ):
                stack += [(x, moved + (steps > 0), probability * w) for steps, w, x in self._branches(node)]
                continue
            for order, (number, mass) in orders[node].items():
                if probability * least[node] >= cutoff and (max_order is None or moved + order <= max_order):
                    tally.kept[moved + order] += number
                else:
                    tally.omitted += number
                    tally.omitted_probability += probability * mass
        return tally

    def probability(self, combine: Callable[[list[float]], float]) -> float:
        """Return the ``sum`` or the ``max`` of the vectors' probabilities, which is 0 if there are none."""
        return 0.0 if self._root == _NONE else self._combined(self._root, combine)[self._root]

    def most_probable(self, max_order: int | None, cutoff: float) -> Iterator[tuple[Steps, float]]:
        """Yield the vectors within the cut-offs and their probabilities, the most probable first."""
        family = self._family
        root = self._root if max_order is None else family.solve((self._root, max_order), self._at_most, {})
        most, ties, cutoff = self._combined(root, max), count(), cutoff * _ROUNDING
        heap: list[tuple[float, int, int, float, Steps]] = (
            [] if root == _NONE else [(-most[root], 0, root, 1.0, ())]
        )
        while heap and -heap[0][0] >= cutoff:
            family.limits.check(_ACTIVITY)
            if len(heap) * 400 > family.limits.bytes:
                raise family.limits.out_of_memory(_ACTIVITY)
            *_, node, probability, moved = heapq.heappop(heap)
            while node != _ONE:
                event = family.order[family.levels[node]]
                best, *others = sorted(
                    (
                        -probability * w * most[x],
                        -next(ties),
                        x,
                        probability * w,
                        (*moved, (event, steps)) if steps else moved,
                    )
                    for steps, w, x in self._branches(node)
                )
                for other in others:
                    heapq.heappush(heap, other)
                *_, node, probability, moved = best
            yield moved, probability

    def _branches(self, node: int) -> list[tuple[int, float, int]]:
        weights = self._weights[self._family.levels[node]]
        return [
            (steps, weights[steps], x) for steps, x in enumerate(self._family.children[node]) if x != _NONE
        ]

    def _combined(self, root: int, pick: Callable[[list[float]], float]) -> dict[int, float]:
        found = {_NONE: math.nan, _ONE: 1.0}
        for node in self._family.below(root):
            if node > _ONE:
                found[node] = pick([weight * found[child] for _, weight, child in self._branches(node)])
        return found

    def _at_most(self, task: tuple[int, int]) -> Step[tuple[int, int]]:
        node, room = task
        if room < 0 or node <= _ONE:
            return _NONE if room < 0 else node
        children = enumerate(self._family.children[node])
        return self._family.levels[node], [(child, room - (steps > 0)) for steps, child in children]
