"""The part of a network that one scan evaluates, with each sum, minimum or maximum as one operation."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence

from ftpmc.model.multistate.network import ASSOCIATIVE, Network

_MOST_PARENTS = 4
"""A value with more parents is kept in one variable, rather than added to each parent's at once."""


class Graph:
    """The operations from the ``roots`` down to the events and the ``modules``, which are its ``leaves``.

    ``operands`` lists each operation's, children first, and ``parents`` has a parent once for each use.
    """

    def __init__(self, network: Network, roots: Sequence[int], modules: Collection[int] = ()) -> None:
        self.network, self.roots = network, roots
        cone = network.cone(roots, modules)
        self.leaves = [index for index in cone if index in modules or network[index].kind == "event"]
        self.operands = {index: [] if index in modules else list(network[index].operands) for index in cone}
        uses = Counter([*roots, *(operand for operands in self.operands.values() for operand in operands)])
        for index in cone:
            if (kind := network[index].kind) in ASSOCIATIVE:
                joined: list[int] = []
                for x in self.operands[index]:
                    inner = network[x].kind == kind and uses[x] == 1 and x not in modules
                    joined += self.operands.pop(x) if inner else [x]
                self.operands[index] = joined
        self.parents: dict[int, list[int]] = {index: [] for index in self.operands}
        for index, operands in self.operands.items():
            for operand in operands:
                self.parents[operand].append(index)

    def is_constant(self, index: int) -> bool:
        """Return whether the operation is a number."""
        return self.network[index].kind == "constant"

    def accumulates(self, parent: int, operand: int) -> bool:
        """Return whether the operand joins the parent's running value as soon as it is known."""
        few = len(self.parents[operand]) <= _MOST_PARENTS or self.is_constant(operand)
        return few and self.network[parent].kind in ASSOCIATIVE


def modules(network: Network, roots: Sequence[int]) -> set[int]:
    """Return the operations whose descendants are reached through them alone, by Dutuit and Rauzy's dates."""
    first: dict[int, int] = {}
    last: dict[int, int] = {}
    left: dict[int, int] = {}
    stack, date = [(root, False) for root in roots], 0
    while stack:
        index, leaving = stack.pop()
        date += 1
        if leaving:
            left[index] = date
        elif network[index].kind != "constant":
            last[index] = date
            if first.setdefault(index, date) == date:
                stack += [(index, True), *((operand, False) for operand in network[index].operands)]
    spans: dict[int, tuple[int, int]] = {}
    found = set()
    for index in sorted(first):
        dates = [date for operand in network[index].operands for date in spans.get(operand, ())]
        if dates and first[index] < min(dates) and max(dates) < left[index]:
            found.add(index)
        spans[index] = min([first[index], *dates]), max([last[index], *dates])
    return found
