"""A family of sets of literals, held as a diagram: counted and summed without being listed."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftpmc.logic.circuit import Variable
from ftpmc.native.bdd.diagram import Diagram
from ftpmc.native.weights import ProbabilityPair

Values = NDArray[Any]


class Family:
    """One table for the zero-suppressed diagrams of all modules.

    Entry 0 is the empty family and entry 1 holds the empty set. Each of ``literals`` has an entry with
    one set of itself alone. Every later entry n holds each set of ``item[n]`` joined with each set of
    ``high[n]``, and the sets of ``low[n]``; its item is a literal's entry or a module's root.
    """

    def __init__(self, variables: Mapping[int, Variable], diagrams: Mapping[int, Diagram]) -> None:
        used = {0}
        for key in reversed(list(diagrams)):
            if key in used:
                used.update(diagrams[key].leaves)
        self.variables = variables
        self.diagrams = {key: diagram for key, diagram in diagrams.items() if key in used}
        self.literals = sorted(literal for literal in used if literal >> 1 in variables)
        self.first = size = 2 + len(self.literals)
        self.entry = {literal: index for index, literal in enumerate(self.literals, 2)}
        self.layers: list[tuple[int, slice]] = []
        highs, lows = [np.zeros(size, np.int32)], [np.zeros(size, np.int32)]
        for key, diagram in self.diagrams.items():
            shift = size - 2
            highs.append(np.where(diagram.high > 1, diagram.high + shift, diagram.high)[2:])
            lows.append(np.where(diagram.low > 1, diagram.low + shift, diagram.low)[2:])
            self.layers += [
                (self.entry[x], slice(n.start + shift, n.stop + shift)) for x, n in diagram.layers()
            ]
            self.entry[key] = diagram.root + shift if diagram.root > 1 else diagram.root
            size += len(diagram) - 2
        self.high, self.low = np.concatenate(highs), np.concatenate(lows)
        self.root = self.entry[0]

    def __len__(self) -> int:
        return len(self.high)

    @cached_property
    def item(self) -> NDArray[np.int32]:
        """The item of every entry."""
        items = np.zeros(len(self), np.int32)
        for item, entries in self.layers:
            items[entries] = item
        return items

    def name(self, entry: int) -> str:
        """Return the name of the event in a literal's entry."""
        return self.variables[self.literals[entry - 2] >> 1].name

    def is_negated(self, entry: int) -> bool:
        """Return whether a literal's entry says that its event works."""
        return bool(self.literals[entry - 2] & 1)

    def weigh(self, weigh: Callable[[Variable], ProbabilityPair]) -> list[float]:
        """Return the probability of each of ``literals``."""
        return [float(weigh(self.variables[literal >> 1])[literal & 1]) for literal in self.literals]

    def fold(
        self, values: Any, join: np.ufunc, either: np.ufunc, empty: Any, unit: Any, dtype: Any
    ) -> Values:
        """Return, per entry, ``either`` over its sets of ``join`` over their literals' values."""
        table = np.empty(len(self), dtype)
        table[0], table[1], table[2 : self.first] = empty, unit, values
        for item, entries in self.layers:
            table[entries] = either(join(table[self.high[entries]], table[item]), table[self.low[entries]])
        return table

    def sums(self, values: Any, dtype: Any = float) -> Values:
        """Return, per entry, the sum over its sets of the product of their literals' values."""
        return self.fold(values, np.multiply, np.add, 0, 1, dtype)

    @cached_property
    def counts(self) -> Values:
        """The exact number of sets of every entry."""
        with np.errstate(over="ignore"):
            small = self.sums(1.0).max() < 2.0**62
        return self.sums(1, np.int64 if small else object)

    @cached_property
    def smallest(self) -> Values:
        """The size of the smallest set of every entry."""
        return self.fold(1, np.add, np.minimum, np.inf, 0, float)

    @cached_property
    def largest(self) -> Values:
        """The size of the largest set of every entry."""
        return self.fold(1, np.add, np.maximum, -np.inf, 0, float)

    @property
    def count(self) -> int:
        """The exact number of sets."""
        return int(self.counts[self.root])

    def by_order(self) -> dict[int, int]:
        """Return the exact number of sets of each size."""
        if self.root == 0:
            return {}
        # A polynomial in the size, with each coefficient in its own bits of one integer. It is kept
        # divided by its lowest power, so that a long AND does not make the integers long.
        bits = self.count.bit_length() + 1
        least = np.where(np.isinf(self.smallest), 0, self.smallest).astype(np.int64)
        table = np.ones(len(self), object)
        table[0] = 0
        for item, entries in self.layers:
            high, low = self.high[entries], self.low[entries]
            joined_shift = bits * (least[item] + least[high] - least[entries])
            low_shift = bits * np.maximum(least[low] - least[entries], 0)
            joined = table[high] * table[item : item + 1]
            table[entries] = (joined << joined_shift.astype(object)) + (
                table[low] << low_shift.astype(object)
            )
        packed, found, order = table[self.root], {}, int(least[self.root])
        while packed:
            if count := packed & ((1 << bits) - 1):
                found[order] = count
            packed >>= bits
            order += 1
        return found

    def around(self, table: Values, join: np.ufunc, either: np.ufunc) -> Values:
        """Return, per entry, the fold over all that completes one of its sets to a set of the family.

        ``table`` is the result of ``fold`` with the same operations. One pass, from the root down.
        """
        outer = np.full(len(self), table[0], table.dtype)
        outer[self.root] = table[1]
        for item, entries in reversed(self.layers):
            high, above = self.high[entries], outer[entries]
            outer[item] = either(
                outer[item : item + 1], either.reduce(join(above, table[high]), keepdims=True)
            )[0]
            either.at(outer, high, join(above, table[item : item + 1]))
            either.at(outer, self.low[entries], above)
        return outer

    def occurrences(self) -> dict[tuple[str, bool], tuple[int, int]]:
        """Return, by event and whether it is negated, the number of sets with it and their least size."""
        counts = self.around(self.counts, np.multiply, np.add)
        least = self.around(self.smallest, np.add, np.minimum)
        return {
            (self.name(entry), self.is_negated(entry)): (int(counts[entry]), int(least[entry]) + 1)
            for entry in range(2, self.first)
        }
