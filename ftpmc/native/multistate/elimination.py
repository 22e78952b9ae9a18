"""The joint distribution of some operations, by convolution and variable elimination.

Both only multiply and add, so a tiny probability keeps all its digits.
"""

from __future__ import annotations

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import product
from typing import Any

from ftpmc.limits import Limits
from ftpmc.model.multistate.network import Network
from ftpmc.native.weights import Number

LARGEST_FACTOR = 20_000_000
"""Entries of the largest array. Whole numbers of any size, for exact answers, get a twentieth of that."""

_ACTIVITY = "the distribution of the states"

Joint = dict[tuple[int, ...], Number]
"""The probability of each combination of values that can occur."""


def convolve(
    network: Network, roots: Sequence[int], distribution: Mapping[int, Sequence[Number]], limits: Limits
) -> dict[int, Sequence[Number]]:
    """Return the distribution of the events, and of each operation whose operands are independent and its own."""
    cone = network.cone(roots)
    uses = Counter([*roots, *(operand for index in cone for operand in network[index].operands)])
    known: dict[int, Sequence[Number]] = {}
    for index in cone:
        operation = network[index]
        if not operation.operands:
            known[index] = distribution.get(index, (1,))
        elif all(x in known and (uses[x] == 1 or network[x].kind == "constant") for x in operation.operands):
            limits.check(_ACTIVITY)
            function, found = operation.function, defaultdict[int, Number](int)
            values = product(*(network[x].values for x in operation.operands))
            for inputs, probabilities in zip(
                values, product(*(known[x] for x in operation.operands)), strict=True
            ):
                found[function(*inputs)] += math.prod(probabilities)
            known[index] = [found[value] for value in operation.values]
    return known


def eliminate(
    network: Network,
    roots: Sequence[int],
    leaves: Mapping[int, Sequence[Number]],
    exact: bool,
    limits: Limits,
) -> Joint | None:
    """Return the joint distribution of the roots over independent leaves, or ``None`` if it needs too much room."""
    if len(roots) == 1 and roots[0] in leaves:
        return {(value,): p for value, p in zip(network[roots[0]].values, leaves[roots[0]], strict=True) if p}
    import numpy as np

    cone = network.cone(roots, leaves)
    sizes = {index: len(network[index].values) for index in cone}
    scopes = [
        tuple(
            x
            for x in ([index] if index in leaves else dict.fromkeys([index, *network[index].operands]))
            if sizes[x] > 1
        )
        for index in cone
    ]
    kept = tuple(root for root in roots if sizes[root] > 1)
    order = _order(scopes, sizes, kept, min(LARGEST_FACTOR // (20 if exact else 1), limits.bytes // 64))
    if order is None:
        return None
    rank = {variable: at for at, variable in enumerate(order)}
    buckets: list[list[tuple[tuple[int, ...], Any]]] = [[] for _ in range(len(order) + 1)]

    def place(scope: tuple[int, ...], array: Any) -> None:
        buckets[min((rank.get(x, len(order)) for x in scope), default=len(order))].append((scope, array))

    denominator = 1
    for index, scope in zip(cone, scopes, strict=True):
        array = np.zeros([sizes[x] for x in scope], object if exact else float)
        if index in leaves:
            common = math.lcm(*(Fraction(p).denominator for p in leaves[index])) if exact else 1
            denominator *= common
            array.flat[:] = [int(p * common) if exact else p for p in leaves[index]]
        else:
            for cell in _cells(network, index, scope):
                array[cell] = 1
        place(scope, array)
    for at, variable in enumerate(order):
        limits.check(_ACTIVITY)
        scope = tuple(dict.fromkeys([variable, *(x for own, _ in buckets[at] for x in own)]))
        place(scope[1:], _multiply(buckets[at], scope, sizes).sum(axis=0, keepdims=True)[0, ...])
        buckets[at].clear()
    found = _multiply(buckets[-1], kept, sizes).ravel().tolist()
    return {
        values: Fraction(p, denominator) if exact else p
        for values, p in zip(product(*(network[root].values for root in roots)), found, strict=True)
        if p
    }


def _cells(network: Network, index: int, scope: Sequence[int]) -> list[tuple[int, ...]]:
    """Return the positions, along the scope, at which an operation has the value that its operands give it."""
    operation = network[index]
    function, inputs = operation.function, list(dict.fromkeys(operation.operands))
    position = {value: at for at, value in enumerate(operation.values)}
    cells = []
    for chosen in product(*(range(len(network[x].values)) for x in inputs)):
        at = dict(zip(inputs, chosen, strict=True))
        # A value that the operation lacks is one that its operands never give it together.
        if (value := function(*(network[x].values[at[x]] for x in operation.operands))) in position:
            at[index] = position[value]
            cells.append(tuple(at[x] for x in scope))
    return cells


def _multiply(
    factors: Sequence[tuple[tuple[int, ...], Any]], scope: Sequence[int], sizes: Mapping[int, int]
) -> Any:
    import numpy as np

    result = None
    for own, array in sorted(factors, key=lambda factor: factor[1].size):
        axes = sorted(range(len(own)), key=lambda axis: scope.index(own[axis]))
        aligned = array.transpose(axes).reshape([sizes[x] if x in own else 1 for x in scope])
        result = aligned if result is None else np.asarray(result * aligned, aligned.dtype)
    return result


def _order(
    scopes: Sequence[Sequence[int]], sizes: Mapping[int, int], kept: Sequence[int], largest: int
) -> list[int] | None:
    """Return an order that always takes the variable which joins the fewest of its neighbours anew."""
    around: dict[int, set[int]] = defaultdict(set)
    for scope in scopes:
        for variable in scope:
            around[variable].update(scope)

    def cost(variable: int) -> tuple[float, float, int]:
        near = around[variable]
        if len(near) > largest.bit_length() or (size := math.prod(sizes[x] for x in near)) > largest:
            return math.inf, math.inf, variable
        return sum(len(near - around[x]) for x in near), size, variable

    costs = {variable: cost(variable) for variable in around.keys() - set(kept)}
    heap, order = sorted(costs.values()), []
    while heap:
        entry = heapq.heappop(heap)
        if costs.get(variable := entry[2]) != entry:
            continue
        if entry[0] == math.inf:
            return None
        order.append(variable)
        del costs[variable]
        near = around.pop(variable) - {variable}
        for other in near:
            around[other] |= near
            around[other].remove(variable)
        for other in near & costs.keys():
            costs[other] = cost(other)
            heapq.heappush(heap, costs[other])
    return order if math.prod(sizes[x] for x in kept) <= largest else None
