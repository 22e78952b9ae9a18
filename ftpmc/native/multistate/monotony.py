"""Whether a gate never falls when an input rises, and if it does, two inputs that show it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from ftpmc.limits import Limits
from ftpmc.model.multistate.network import FALLING, Network
from ftpmc.native.multistate.diagram import Diagrams


@dataclass(frozen=True)
class Fall:
    """Two vectors of input values, the second higher in one place, and the gate's value for each."""

    lower: tuple[int, ...]
    higher: tuple[int, ...]
    before: int
    after: int


def fall(network: Network, gate: int, inputs: Sequence[int], limits: Limits) -> Fall | None:
    """Return where the gate's operation falls as one of its inputs rises, or ``None`` if it is monotone."""
    trends = network.trends(gate, set(inputs))
    if not any(trends.get(index, 0) & FALLING for index in inputs):
        return None
    diagrams = Diagrams(inputs[::-1], limits)
    (root,) = diagrams.build(network, [gate])
    never, memo = diagrams.terminal(0), dict[tuple[int, ...], int]()
    routes: dict[int, dict[int, int]] = {root: {}}
    for node in reversed(diagrams.below(root)):
        level, children = diagrams.levels[node], diagrams.children[node]
        for state, pair in enumerate(pairwise(children)):
            if (drop := diagrams.apply(lambda low, high: int(low > high), pair, memo)) != never:
                route = routes[node] | _way(diagrams, drop, never)
                lower, higher = (route | {level: state + rise} for rise in (0, 1))
                vectors = [
                    tuple(network[x].values[way.get(at, 0)] for at, x in enumerate(diagrams.order))[::-1]
                    for way in (lower, higher)
                ]
                return Fall(
                    vectors[0], vectors[1], _value(diagrams, root, lower), _value(diagrams, root, higher)
                )
        for state, child in enumerate(children):
            if child not in routes:
                routes[child] = routes[node] | {level: state}
    return None


def _way(diagrams: Diagrams, node: int, never: int) -> dict[int, int]:
    way = {}
    while children := diagrams.children[node]:
        way[diagrams.levels[node]], node = next(pair for pair in enumerate(children) if pair[1] != never)
    return way


def _value(diagrams: Diagrams, node: int, way: dict[int, int]) -> int:
    while children := diagrams.children[node]:
        node = children[way.get(diagrams.levels[node], 0)]
    return int(diagrams.values[node])
