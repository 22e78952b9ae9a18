"""Proven bounds on a probability whose BDD does not fit, from BDDs that are cut down as they are built.

Each gate gets two functions, one that implies it and one that it implies. A function that outgrows the
budget loses its least probable nodes: to false in the lower one, and to true in the upper one.
"""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from ftpmc.errors import LimitError
from ftpmc.limits import Limits, progress
from ftpmc.logic.modules import Block
from ftpmc.logic.orders import candidates, leaves_below
from ftpmc.native.bdd import build
from ftpmc.native.bdd.diagram import Diagram, export
from ftpmc.native.bdd.modular import TOP
from ftpmc.native.bdd.probability import Ends, at_root
from ftpmc.native.bdd.values import node_values
from ftpmc.native.bindings import BDDFunction, DDMemoryError
from ftpmc.native.fallback.remainder import Remainder
from ftpmc.runtime.worker import Worker

ACTIVITY = "tightening the bounds"
_ROUNDING = 1e-11
_FIRST_BUDGET = 12

_Pair = tuple[BDDFunction, BDDFunction]


def enclose(function: Remainder, limits: Limits) -> tuple[float, float]:
    """Return bounds on a function's probability, tightened until the time is up.

    The first, coarse pass is made even if no time is left.
    """
    budget, most = _FIRST_BUDGET, limits.bytes // build.BYTES_PER_NODE
    low, high = one_pass(function, budget, 1 << 20) or (0.0, 1.0)
    with suppress(LimitError), Worker(ACTIVITY, limits) as worker:
        while high > low * (1 + _ROUNDING) and budget < most:
            progress(f"{ACTIVITY}: {low:.6g} to {high:.6g}")
            budget = budget * 5 // 2
            capacity = min(most, max(1 << 20, budget * budget))
            tighter = worker.call(f"{__name__}:one_pass", function, budget, capacity)
            if tighter is None:
                break
            low, high = max(low, tighter[0]), min(high, tighter[1])
    return low * (1 - _ROUNDING), min(1.0, high * (1 + _ROUNDING))


def one_pass(function: Remainder, budget: int, capacity: int) -> tuple[float, float] | None:
    """Return the bounds with no function kept above ``budget`` nodes, or ``None`` if ``capacity`` is too little."""
    low = high = 0.0
    for share, probabilities in function.mixture:
        known: dict[int, Ends] = {
            node: (probability, probability) for node, probability in probabilities.items()
        }
        for module, part in function.parts.items():
            try:
                lower, upper = (
                    (part, part)
                    if isinstance(part, Diagram)
                    else _Cutter(part, known, budget, capacity).both()
                )
            except DDMemoryError:
                return None
            least, greatest = at_root(lower, known, False), at_root(upper, known, True)
            if isinstance(part, Block):
                true, false = _ceilings(part, known)
                greatest = (true, 1 - true) if true < greatest[0] else greatest
                least = (1 - false, false) if false < min(least[1], 0.5) else least
            known[module] = least, greatest
        low, high = low + share * known[TOP][0][0], high + share * known[TOP][1][0]
    return low, high


def _ceilings(block: Block, known: Mapping[int, Ends]) -> tuple[float, float]:
    """Return upper bounds on P(true) and P(false) that need no diagram, and help while the budget is small.

    k of n inputs are at most as likely as their sum over k, and all of them at most as likely as the
    product over some that share no leaf.
    """
    below = leaves_below(block)
    ceiling: dict[int, float] = {}
    for leaf in block.leaves:
        ceiling[2 * leaf], ceiling[2 * leaf + 1] = known[leaf][1][0], known[leaf][0][1]
    for gate, (need, inputs) in block.gates.items():
        for negated, k in ((0, need), (1, len(inputs) - need + 1)):
            literals = sorted((literal ^ negated for literal in inputs), key=ceiling.__getitem__)
            product, used = 1.0, 0
            for literal in literals if k == len(inputs) else ():
                if not below[literal >> 1] & used:
                    product, used = product * ceiling[literal], used | below[literal >> 1]
            ceiling[2 * gate + negated] = min(product, sum(map(ceiling.__getitem__, literals)) / k)
    return ceiling[block.roots[0]], ceiling[block.roots[0] ^ 1]


class _Cutter:
    """Builds the lower and the upper function of one block."""

    def __init__(self, block: Block, known: Mapping[int, Ends], budget: int, capacity: int) -> None:
        self._block, self._budget = block, budget
        self._order = next(candidates(block))
        self._nodes = build.manager(capacity, len(self._order))
        self._tests = {leaf: self._nodes.var(index) for index, leaf in enumerate(self._order)}
        self._probabilities = {leaf: (known[leaf][1],) for leaf in self._order}

    def both(self) -> tuple[Diagram, Diagram]:
        pairs: dict[int, _Pair] = {leaf: (test, test) for leaf, test in self._tests.items()}

        def pair(literal: int) -> _Pair:
            lower, upper = pairs[literal >> 1]
            return (~upper, ~lower) if literal & 1 else (lower, upper)

        for gate, (need, inputs) in self._block.gates.items():
            lowers, uppers = zip(*map(pair, inputs), strict=True)
            pairs[gate] = (
                build.threshold(self._nodes, need, list(lowers), lambda function: self._cut(function, False)),
                build.threshold(self._nodes, need, list(uppers), lambda function: self._cut(function, True)),
            )
        lower, upper = (export(side, self._nodes.true(), self._order) for side in pair(self._block.roots[0]))
        return lower, upper

    def _cut(self, function: BDDFunction, upwards: bool) -> BDDFunction:
        """Return the function with all but the nodes that matter most replaced by a constant."""
        if function.node_count() <= 2 * self._budget + 2:
            return function
        diagram = export(function, self._nodes.true(), self._order)
        reach = np.zeros(len(diagram))
        reach[diagram.root] = 1
        for leaf, nodes in reversed(list(diagram.layers())):
            for children, probability in zip(
                (diagram.high, diagram.low), self._probabilities[leaf][0], strict=True
            ):
                np.add.at(reach, children[nodes], reach[nodes] * probability)
        loss = (reach * node_values(diagram, self._probabilities)[upwards])[2:]
        kept = np.sort(np.argpartition(-loss, self._budget)[: self._budget]) + 2
        layers = np.searchsorted(diagram.starts, kept, side="right") - 1
        constant = self._nodes.true() if upwards else self._nodes.false()
        built = {0: self._nodes.false(), 1: self._nodes.true()}
        columns = (kept, layers, diagram.high[kept], diagram.low[kept])
        for node, layer, high, low in zip(*(column.tolist() for column in columns), strict=True):
            built[node] = self._tests[diagram.leaves[layer]].ite(
                built.get(high, constant), built.get(low, constant)
            )
        return built.get(diagram.root, constant)
