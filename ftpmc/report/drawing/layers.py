"""Places a directed graph in layers, after Sugiyama, Tagawa and Toda. Cycles are allowed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import fmean

from ftpmc.graphs import postorder

Size = tuple[float, float]

_ACROSS, _DOWN, _ROUNDS = 22, 30, 12


@dataclass(eq=False)
class Slot:
    """Room in a layer for a node, for an edge's label, or for an edge to pass. ``x`` and ``y`` are its middle."""

    wide: float
    high: float
    layer: int
    x: float = 0.0
    y: float = 0.0
    band: float = 0.0
    """The height of its layer."""
    above: list[Slot] = field(default_factory=list)
    below: list[Slot] = field(default_factory=list)


@dataclass(frozen=True)
class Route:
    """The slots of an edge from top to bottom. The second holds its label. An ``upward`` edge closes a cycle."""

    slots: list[Slot]
    upward: bool


def arrange(nodes: Sequence[Size], edges: Sequence[tuple[int, int, Size]]) -> tuple[list[Slot], list[Route]]:
    """Return the place of each node, and the route of each edge (source, another node as target, label's size)."""
    rank = {node: place for place, node in enumerate(_order(len(nodes), edges))}
    downward = [sorted((source, target), key=rank.__getitem__) for source, target, _ in edges]
    slots = [Slot(*size, 0) for size in nodes]
    for upper, lower in sorted(downward, key=lambda pair: rank[pair[0]]):
        slots[lower].layer = max(slots[lower].layer, slots[upper].layer + 2)
    for node in set(rank) - {lower for _, lower in downward}:
        slots[node].layer = min(
            (slots[lower].layer - 2 for upper, lower in downward if upper == node), default=0
        )
    routes = []
    for (upper, lower), (source, _, label) in zip(downward, edges, strict=True):
        start, end = slots[upper], slots[lower]
        passing = (Slot(0, 0, layer) for layer in range(start.layer + 2, end.layer))
        routes.append(Route([start, Slot(*label, start.layer + 1), *passing, end], upper != source))
        for first, second in pairwise(routes[-1].slots):
            first.below.append(second)
            second.above.append(first)
    layers: list[list[Slot]] = [[] for _ in range(1 + max(slot.layer for slot in slots))]
    for slot in (*slots, *(slot for route in routes for slot in route.slots[1:-1])):
        layers[slot.layer].append(slot)
    _place([layer for layer in layers if layer])
    return slots, routes


def _order(count: int, edges: Sequence[tuple[int, int, Size]]) -> list[int]:
    """Return the nodes in the reverse postorder of a search from the sources, in which only cycles point back."""
    targets: list[list[int]] = [[] for _ in range(count)]
    for source, target, _ in edges:
        targets[source].append(target)
    driven = {target for _, target, _ in edges}
    return list(postorder(sorted(range(count), key=driven.__contains__), targets.__getitem__))[::-1]


def _place(layers: list[list[Slot]]) -> None:
    """Sweep down and up, moving each slot towards its neighbours: first with reordering, and then without."""
    for layer in layers:
        _spread(layer, [0.0] * len(layer))
    for turn in range(2 * _ROUNDS):
        for layer in layers[:: -1 if turn % 2 else 1]:
            near = {
                slot: (slot.below if turn % 2 else slot.above) or slot.above or slot.below for slot in layer
            }
            if turn >= _ROUNDS:
                near = {slot: slot.above + slot.below for slot in layer}
            wanted = {slot: fmean(other.x for other in near[slot] or [slot]) for slot in layer}
            if turn < _ROUNDS:
                layer.sort(key=wanted.__getitem__)
            _spread(layer, [wanted[slot] for slot in layer])
    left, y = min(layer[0].x - layer[0].wide / 2 for layer in layers), 0.0
    for layer in layers:
        band = max(slot.high for slot in layer)
        for slot in layer:
            slot.x, slot.y, slot.band = slot.x - left, y + band / 2, band
        y += band + _DOWN


def _spread(layer: list[Slot], wanted: Sequence[float]) -> None:
    """Put the slots as near as can be to where they are wanted, in order and apart: pool adjacent violators."""
    offsets = [0.0]
    for first, second in pairwise(layer):
        offsets.append(offsets[-1] + (first.wide + second.wide) / 2 + _ACROSS)
    pools: list[list[float]] = []
    for x, offset in zip(wanted, offsets, strict=True):
        pools.append([x - offset])
        while len(pools) > 1 and fmean(pools[-2]) > fmean(pools[-1]):
            pools[-2:] = [pools[-2] + pools[-1]]
    shifts = (shift for pool in pools for shift in [fmean(pool)] * len(pool))
    for slot, offset, shift in zip(layer, offsets, shifts, strict=True):
        slot.x = offset + shift
