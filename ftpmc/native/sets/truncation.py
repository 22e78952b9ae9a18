"""The sets of a family that are at least as probable as a cut-off: their number, and their min-cut upper bound.

There can be millions, so only their probabilities are listed, a layer of the diagram at a time. A beginning of a
set is dropped as soon as not even its likeliest completion reaches the cut-off.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ftpmc.limits import Limits
from ftpmc.native.sets.approximations import esary_proschan
from ftpmc.native.sets.family import Family

ACTIVITY = "listing the cut sets above the cut-off"

_SLACK = 1 - 1e-12
"""Keeps a set that is at the cut-off, in whichever order its factors are multiplied."""

_BYTES_PER_SET = 80

Floats = NDArray[np.float64]
Entries = NDArray[np.int32]


def truncated(
    family: Family, probabilities: Sequence[float], cutoff: float, limits: Limits
) -> tuple[int, float]:
    """Return the number of sets that reach the cut-off, and 1 - Π(1 - P(set)) over them."""
    if cutoff == 0:
        return family.count, esary_proschan(family, probabilities, limits)
    found = _Lister(family, probabilities, cutoff * _SLACK, limits).sets_of(family.root)
    with np.errstate(divide="ignore"):
        return len(found), -math.expm1(np.log1p(-found).sum()) + 0.0


class _Lister:
    def __init__(self, family: Family, probabilities: Sequence[float], cutoff: float, limits: Limits) -> None:
        self._family, self._cutoff, self._limits = family, cutoff, limits
        self._best = family.fold(probabilities, np.multiply, np.maximum, 0, 1, float)
        self._around = family.around(self._best, np.multiply, np.maximum)
        self._starts = np.array([entries.start for _, entries in family.layers])
        self._held = 0
        self._modules: dict[int, Floats] = {}
        for key in family.diagrams:  # each comes after the modules that it holds
            if (root := family.entry[key]) >= family.first:
                self._modules[root] = self._descend(root)

    def sets_of(self, entry: int) -> Floats:
        """Return the probabilities of those sets of an item that can be part of one that is kept, in falling order."""
        if entry in self._modules:
            return self._modules[entry]
        best = self._best[entry : entry + 1]
        return np.asarray(best[best * self._around[entry] >= self._cutoff], np.float64)

    def _descend(self, root: int) -> Floats:
        if self._around[root] == 0:
            return np.empty(0)
        family, least = self._family, self._cutoff / self._around[root]
        waiting: dict[int, list[tuple[Entries, Floats]]] = {}
        self._file(waiting, np.array([root], np.int32), np.ones(1), least)
        while (layer := max(waiting, default=-1)) >= 0:
            self._limits.check(ACTIVITY)
            entries, products = map(np.concatenate, zip(*waiting.pop(layer), strict=True))
            self._held -= len(entries)
            self._file(waiting, family.low[entries], products, least)
            high, items = family.high[entries], self.sets_of(family.layers[layer][0])
            with np.errstate(divide="ignore", over="ignore"):
                counts = np.searchsorted(-items, -least / (products * self._best[high]), side="right")
            if (self._held + (total := int(counts.sum()))) * _BYTES_PER_SET > self._limits.bytes:
                raise self._limits.out_of_memory(ACTIVITY)
            chosen = np.arange(total) - np.repeat(np.cumsum(counts) - counts, counts)
            self._file(waiting, np.repeat(high, counts), np.repeat(products, counts) * items[chosen], least)
        complete = [products for _, products in waiting.get(-1, ())]
        return -np.sort(-np.concatenate([np.empty(0), *complete]))

    def _file(
        self,
        waiting: dict[int, list[tuple[Entries, Floats]]],
        entries: Entries,
        products: Floats,
        least: float,
    ) -> None:
        """Put the beginnings of sets with the layer that they go on in, which is -1 for a complete one."""
        hopeful = products * self._best[entries] >= least
        entries, products = entries[hopeful], products[hopeful]
        self._held += len(entries)
        layers = np.searchsorted(self._starts, entries, side="right") - 1
        order = np.argsort(layers, kind="stable")
        for part in np.split(order, np.flatnonzero(np.diff(layers[order])) + 1) if len(order) else ():
            waiting.setdefault(int(layers[part[0]]), []).append((entries[part], products[part]))
