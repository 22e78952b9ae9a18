"""The order of the draws, chosen so that few values have to be remembered at any time."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import accumulate
from typing import TypeVar

from ftpmc.graphs import postorder
from ftpmc.limits import Limits, progress
from ftpmc.model.multistate.network import Network
from ftpmc.prism.multistate.graph import Graph, modules

WHOLE = -1
"""The key of the outermost scan, beside those of the modules."""

SMALL = 20_000.0
"""The work up to which a model is written in its plainest form: one scan that clamps nothing."""

_MOST_LEAVES = 12
_SEARCH_WORK = 2_000_000
_HEAT = 0.05

T = TypeVar("T")


@dataclass(frozen=True)
class MultistatePlan:
    """The order of the leaves of each module, inner ones first, and last those of the ``WHOLE``.

    A model that is ``large`` clamps its variables, and Storm may solve its modules one by one.
    """

    network: Network
    roots: Sequence[int]
    orders: Mapping[int, Sequence[int]]
    large: bool

    def events(self, module: int = WHOLE) -> list[int]:
        """Return the events of a scan in the order of their draws, with each module's written out."""
        found, stack = [], list(reversed(self.orders[module]))
        while stack:
            if (leaf := stack.pop()) in self.orders:
                stack += reversed(self.orders[leaf])
            else:
                found.append(leaf)
        return found


def make_plan(
    network: Network, roots: Sequence[int], ranged: Collection[int], limits: Limits, small: float = SMALL
) -> MultistatePlan:
    """Return the plan for the roots. No module has a ``ranged`` event, whose scheduler must see all draws."""
    progress("choosing the order of the draws")
    whole = Graph(network, roots)
    order = _depth_first(whole, _largest_first(whole))
    if _Cost(whole)(order) * (1 + len(order) / 100) <= small:
        return MultistatePlan(network, roots, {WHOLE: order}, False)
    orders: dict[int, Sequence[int]] = {}
    for module in _worth_solving(whole, ranged):
        orders[module] = _search(Graph(network, [module], orders), limits)
    orders[WHOLE] = _search(Graph(network, roots, orders), limits)
    return MultistatePlan(network, roots, orders, True)


def _worth_solving(graph: Graph, ranged: Collection[int]) -> list[int]:
    """Return the modules that would be scanned while other values are remembered, or that have grown long."""
    candidates = modules(graph.network, graph.roots)
    leaves: dict[int, int] = {}
    unknown = set(ranged)
    found = []
    for index, operands in graph.operands.items():
        leaves[index] = min(
            _MOST_LEAVES, sum(leaves[x] for x in operands) + (graph.network[index].kind == "event")
        )
        if not unknown.isdisjoint(operands):
            unknown.add(index)
        parents = graph.parents[index]
        if index in candidates and parents and leaves[index] > 1 and index not in unknown:
            inside = len(parents) == 1 and parents[0] in candidates and index not in graph.roots
            if not inside or (leaves[index] >= _MOST_LEAVES and graph.network[index].kind == "gate"):
                found.append(index)
                leaves[index] = 1
    return found


def _largest_first(graph: Graph) -> dict[int, float]:
    """Return ranks from 0 to 1 that put the operand with the most leaves first."""
    size: dict[int, float] = {}
    for index, operands in graph.operands.items():
        size[index] = min(1e9, sum(size[x] for x in operands) or 1)
    return {index: 1 / (1 + math.log(leaves)) for index, leaves in size.items()}


def _depth_first(graph: Graph, ranks: Mapping[int, float]) -> list[int]:
    """Return the leaves depth first, with the operands of each operation by rising rank."""
    leaves = set(graph.leaves)
    walk = postorder(graph.roots, lambda index: sorted(graph.operands[index], key=ranks.__getitem__))
    return [index for index in walk if index in leaves]


class _Cost:
    """Estimates the states of an order as if the values that are remembered together were unrelated."""

    def __init__(self, graph: Graph) -> None:
        network = graph.network
        self._inner = []
        self._held = []
        drawn = set(graph.leaves)
        for index, operands in graph.operands.items():
            weight = math.log(len(network[index].values))
            if varying := [x for x in operands if x in drawn]:
                drawn.add(index)
                self._inner.append(
                    (index, varying, [x for x in varying if graph.accumulates(index, x)], weight)
                )
            holders = [parent for parent in graph.parents[index] if not graph.accumulates(parent, index)]
            if index in drawn and (index in graph.roots or holders):
                self._held.append((index, [WHOLE] if index in graph.roots else holders, weight))

    def __call__(self, order: Sequence[int]) -> float:
        known = {leaf: at for at, leaf in enumerate(order)} | {WHOLE: len(order)}
        when, changes = known.__getitem__, [0.0] * (len(order) + 1)
        for index, operands, early, weight in self._inner:
            known[index] = end = max(map(when, operands))
            if early:
                changes[min(map(when, early))] += weight
                changes[end] -= weight
        for index, holders, weight in self._held:
            changes[known[index]] += weight
            changes[max(map(when, holders))] -= weight
        return sum(math.exp(min(width, 500.0)) for width in accumulate(changes))


def _search(graph: Graph, limits: Limits) -> list[int]:
    """Return a cheap order: first among the depth-first ones, and then by moving runs of draws."""
    cost, probability, size = _Cost(graph), random.Random(0), len(graph.operands)
    inner = [operands for operands in graph.operands.values() if len(operands) > 1]

    def anneal(start: T, change: Callable[[T], T], order: Callable[[T], list[int]]) -> list[int]:
        """The effort is a share of what Storm would need, and depends on no clock, so the order is repeatable."""
        best = state = start
        least = current = cost(order(start))
        done = 0
        while (done := done + size) < (budget := min(least / 2, _SEARCH_WORK)):
            limits.check("the search for an order")
            found = cost(order(tried := change(state)))
            if found <= current * (1 + _HEAT * probability.expovariate(1) * (1 - done / budget)):
                state, current = tried, found
                best, least = (tried, found) if found < least else (best, least)
        return order(best)

    def shuffle(ranks: dict[int, float]) -> dict[int, float]:
        gates = probability.choices(inner, k=probability.choice((1, 2, 4, len(inner))))
        return ranks | {operand: probability.random() for operands in gates for operand in operands}

    def move(order: list[int]) -> list[int]:
        start = probability.randrange(len(order))
        if probability.random() < 0.5:
            moved = set(order[start : start + int(len(order) ** probability.random() ** 2)])
        else:
            moved = set(graph.network.cone(probability.choice(inner), set(order)))
        rest = [leaf for leaf in order if leaf not in moved]
        at = probability.randrange(len(rest) + 1)
        return [
            *rest[:at],
            *[leaf for leaf in order if leaf in moved][:: probability.choice((1, -1))],
            *rest[at:],
        ]

    ranks = _largest_first(graph)
    if not inner or len(graph.leaves) < 3:
        return _depth_first(graph, ranks)
    return anneal(anneal(ranks, shuffle, partial(_depth_first, graph)), move, list)
