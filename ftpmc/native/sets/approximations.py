"""The classical approximations of P(top) from minimal cut sets, computed on their diagram."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np

from ftpmc.limits import Limits
from ftpmc.native.sets.family import Family, Values
from ftpmc.native.sets.listing import Listing

ACTIVITY = "inclusion-exclusion"
_LARGE = 0.25
_CERTAIN = 40.0
"""Once the sets' probabilities sum to this, one minus their complements' product rounds to 1."""


def rare_event(family: Family, probabilities: Sequence[float]) -> float:
    """Return the sum of the sets' probabilities."""
    return float(family.sums(probabilities)[family.root])


def likeliest(family: Family, probabilities: Sequence[float]) -> float:
    """Return the probability of the most probable set."""
    return float(family.fold(probabilities, np.multiply, np.maximum, 0, 1, float)[family.root])


def esary_proschan(family: Family, probabilities: Sequence[float], limits: Limits) -> float:
    """Return 1 - Π(1 - P(set)), an upper bound for a coherent tree.

    The logarithm of the product is the series -Σ_k (Σ P(set)^k) / k, each term one pass over the
    diagram. The few sets so probable that it would converge slowly are taken out of it.
    """
    if rare_event(family, probabilities) > _CERTAIN:
        return 1.0
    large = []
    if likeliest(family, probabilities) >= _LARGE:
        large = [probability for _, probability in Listing(family, probabilities, limits, cutoff=_LARGE)]
    if any(probability >= 1 for probability in large):
        return 1.0
    logarithm = sum(math.log1p(-probability) for probability in large)
    for k in range(1, 40):
        term = rare_event(family, [p**k for p in probabilities]) - sum(p**k for p in large)
        logarithm -= term / k
        if term <= -1e-17 * logarithm:
            break
    return -math.expm1(logarithm)


def inclusion_exclusion(
    family: Family,
    probabilities: Sequence[float],
    order: int,
    limits: Limits,
    exclusive: Mapping[str, object] | None = None,
) -> float:
    """Return the inclusion-exclusion sum over the sets up to unions of ``order`` (2 or 3) of them.

    With T_k the sum of P(union) over all k-tuples of sets, repeats allowed, the sums over distinct
    pairs and triples are (T_2 - T_1) / 2 and (T_3 - 3 T_2 + 2 T_1) / 6. ``exclusive`` has
    the group of each event that is in one; its events must be neighbours in one diagram.
    """
    tuples = {literal: [1.0] + [p] * order for literal, p in zip(family.literals, probabilities, strict=True)}
    groups = {x: (exclusive or {}).get(family.variables[x >> 1].name) for x in family.literals}
    for key in family.diagrams:
        tuples[key] = [1.0] + [
            _tuple_sum(family, key, tuples, k, groups, limits) for k in range(1, order + 1)
        ]
    one, two, three = (*tuples[0][1:], 0.0)[:3]
    return one - (two - one) / 2 + ((three - 3 * two + 2 * one) / 6 if order == 3 else 0.0)


def _tuple_sum(
    family: Family,
    key: int,
    tuples: dict[int, list[float]],
    k: int,
    groups: Mapping[int, object],
    limits: Limits,
) -> float:
    """Return T_k of one module, by walking k paths through its diagram side by side.

    Within an exclusive group, each tuple of paths remembers whether it has ``used`` an event of it.
    """
    diagram = family.diagrams[key]
    if len(diagram) ** k >= 2**62:
        raise limits.out_of_memory(ACTIVITY)
    places = len(diagram) ** np.arange(k, dtype=np.int64)
    paths: Values = np.full((1, k), diagram.root, np.int64)
    mass: Values = np.ones(1)
    used: Values = np.zeros(1, bool)
    group = None
    for leaf, nodes in reversed(list(diagram.layers())):
        limits.check(ACTIVITY)
        if len(mass) * 600 > limits.bytes:
            raise limits.out_of_memory(ACTIVITY)
        here = paths >= nodes.start
        if groups.get(leaf) is None or groups[leaf] is not group:
            used, group = np.zeros_like(used), groups.get(leaf)
        moved, weights, marks = [], [], []
        for taken in map(np.array, product((False, True), repeat=k)):
            rows = here[:, taken].all(axis=1) & ~(used & taken.any())
            some = paths[rows]
            step = np.where(taken, diagram.high[some], np.where(here[rows], diagram.low[some], some))
            alive = step.all(axis=1)
            moved.append(step[alive])
            marks.append(used[rows][alive] | (group is not None and taken.any()))
            weights.append(mass[rows][alive] * tuples[leaf][int(taken.sum())])
        paths, used = np.sort(np.concatenate(moved), axis=1), np.concatenate(marks)
        _, first, same = np.unique(2 * (paths @ places) + used, return_index=True, return_inverse=True)
        paths, used, mass = paths[first], used[first], np.bincount(same, np.concatenate(weights))
    return float(mass.sum()) if diagram.root else 0.0
