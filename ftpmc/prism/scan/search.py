"""The search for an order in which a scan has few states.

The candidates of ``logic/orders`` are tried first. If none gets through, or the best is very large, the search goes
on from *waypoints*: places late in some order at which few states were left. It stops when it has cost a fixed share
of what Storm will need for the best order. Effort is counted and never timed, so the order is the same everywhere.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ftpmc.limits import Limits, progress
from ftpmc.logic.modules import Block
from ftpmc.logic.orders import by_completion, candidates, has_table, largest_first, leaves_below
from ftpmc.prism.scan.layers import MOST_BYTES, Walk

ACTIVITY = "ordering the events for the PRISM model"

_SHARE = 0.14
"""Effort is in about microseconds. The search may take this share of what Storm will need for the best order."""
_PATIENCE = 150e6
"""The effort allowed while no order has finished, times the share of the draws that the furthest has got through."""

_FIRST_WIDTH, _LATER_WIDTH, _WIDER = 30_000, 150_000, (90_000, 270_000, 810_000)
"""The states in one layer at which a candidate is given up, a way from a waypoint, and the furthest orders in turn."""
_NARROW = 5000
"""The most states at a waypoint."""

Order = tuple[int, ...]


class _Waypoint(NamedTuple):
    width: int
    states: int
    order: Order


def smallest(block: Block, limits: Limits) -> tuple[Sequence[int], float]:
    """Return the best order found and its number of states, which is infinite if they were too many to count."""
    search = _Search(block, limits)
    for order, widest, start in search.trials():
        search.attempt(order, widest, start)
        if search.is_over():
            break
    return search.best or search.furthest[0][2], search.least


class _Search:
    def __init__(self, block: Block, limits: Limits) -> None:
        self._block, self._limits = block, limits
        self.best: Order = ()
        self.least = math.inf
        self.furthest: list[tuple[int, int, Order]] = []
        """The two unfinished orders that got furthest: minus their draws, their states, and the order."""
        self._waypoints: dict[int, _Waypoint] = {}
        self._walks: dict[Order, Walk] = {}
        self._effort = self._allowed = self._sunk = 0.0

    def is_over(self) -> bool:
        if self.best:
            return self._effort > self._allowed
        return self._effort > _PATIENCE * max(0.1, -self.furthest[0][0] / len(self._block.leaves))

    def trials(self) -> Iterator[tuple[Order, int, int]]:
        """Yield orders, each with the width at which to give it up, and the length of its known start."""
        for order in candidates(self._block):
            yield order, _FIRST_WIDTH, 0
        ways = self._ways()
        for widest in _WIDER:
            if not self.best:
                yield from [(order, widest, 0) for _, _, order in self.furthest]
            until = 2 * self._effort
            while self._effort < until and (way := next(ways, None)):
                yield way
        yield from ways

    def attempt(self, order: Order, widest: int, start: int) -> None:
        """Count the states of an order, for as long as it can still be the best."""
        walk = self._walk_to(order[:start])
        self._effort += 60 * len(order)  # for making the order
        for leaf in order[start:]:
            self._step(walk, leaf)
            here = _Waypoint(walk.width, walk.states, order)
            if walk.width <= _NARROW and here <= self._waypoints.get(walk.drawn, here):
                self._waypoints[walk.drawn] = here
            if walk.width > widest or walk.bytes > MOST_BYTES or walk.states >= self.least:
                others = [entry for entry in self.furthest if entry[2] != order]
                self.furthest = sorted([*others, (-walk.drawn, walk.states, order)])[:2]
                return
        if not self.best and start:  # the search proper has only now begun to pay
            self._sunk = self._effort
        self._allowed = self._sunk + _SHARE * (4 * walk.states + 0.15 * walk.cells)
        self.best, self.least = order, walk.states

    def _step(self, walk: Walk, leaf: int) -> None:
        self._limits.check(ACTIVITY)
        if walk.bytes > self._limits.bytes:
            raise self._limits.out_of_memory(ACTIVITY)
        progress(f"{ACTIVITY}: {walk.states:,} states after {walk.drawn} of {len(self._block.leaves)}")
        self._effort += 120 + 2 * len(walk.flags) + walk.width * (0.15 + walk.columns / 200)
        walk.step(leaf)

    def _walk_to(self, start: Order) -> Walk:
        if not start:
            return Walk(self._block)
        if start not in self._walks:
            walk = self._walks[start] = Walk(self._block)
            for leaf in start:
                self._step(walk, leaf)
        return self._walks[start].copy()

    def _front(self) -> list[int]:
        """Return the last waypoints before the end game that are far narrower than all later ones."""
        found, narrowest = [], math.inf
        for drawn, waypoint in sorted(self._waypoints.items(), reverse=True):
            if drawn < 0.85 * len(self._block.leaves) and 2 * waypoint.width < narrowest:
                found.append(drawn)
                narrowest = waypoint.width
        return found[:5]

    def _ways(self) -> Iterator[tuple[Order, int, int]]:
        """Yield ways on from the waypoints: by completion, mostly after finishing one gate that is picked at random."""
        block, draw = self._block, random.Random(0).random
        below, walk = leaves_below(block), largest_first(block)
        while has_table(block) and (front := self._front()):
            drawn = front[int(draw() * len(front))]
            start = self._waypoints[drawn].order[:drawn]
            left = ~sum(below[leaf] for leaf in start)
            rests = {below[gate] & left for gate in block.gates}
            parts = sorted(rest for rest in rests if 1 < rest.bit_count() < (len(walk) - drawn) / 2)
            if parts and draw() < 0.75:
                part = parts[int(draw() * len(parts))]
                order = by_completion(block, start=[*start, *(leaf for leaf in walk if below[leaf] & part)])
            else:
                order = by_completion(block, [(0.4 + draw()) ** 2 for _ in block.gates], start)
            yield order, _LATER_WIDTH, drawn
