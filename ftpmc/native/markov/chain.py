"""A Markov model as matrices: a CTMC, a Markov automaton, a DTMC or an MDP."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ftpmc.model.arrays import Array
from ftpmc.native.markov.layout import Indices, Mask
from ftpmc.query.question import Extreme


@dataclass(frozen=True)
class Chain:
    """Each state has one or more *choices*, and ``owner`` gives each choice's state, in rising order.

    The product of the ``layers`` has a row for each choice, and in it the probabilities of the next states, or
    without a ``step`` the rates into them. An ``instant`` state of an automaton has probabilities, and takes no
    time. ``down`` tells where each observed node is failed, and ``repairs`` how many repairs a choice completes, per
    step or per unit of time. Several ``cases`` are as many equal blocks of states, with other numbers.
    """

    layers: Sequence[Any]
    owner: Indices
    start: Array
    down: Mapping[str, Mask]
    repairs: Array
    instant: Mask
    step: float | None = None
    cases: int = 1

    @property
    def size(self) -> int:
        """The number of states."""
        return len(self.start)

    @property
    def has_choices(self) -> bool:
        """Whether a scheduler has anything to decide."""
        return len(self.owner) > self.size

    @cached_property
    def first(self) -> Indices:
        """Each state's first choice."""
        return np.searchsorted(self.owner, np.arange(self.size))

    @cached_property
    def matrix(self) -> Any:
        """The product of the layers."""
        product = self.layers[-1]
        for layer in reversed(self.layers[:-1]):
            product = layer @ product
        return product.tocsr()

    def expected(self, values: Array) -> Array:
        """Return for each choice the sum of the next states' values, by their weights."""
        for layer in reversed(self.layers):
            values = layer @ values
        return values

    def best(self, by_choice: Array, extreme: Extreme) -> Array:
        """Return for each state the least or the greatest value of its choices."""
        if not self.has_choices:
            return by_choice
        return np.asarray((np.minimum if extreme == "min" else np.maximum).reduceat(by_choice, self.first))

    def at_start(self, values: Array) -> Array:
        """Return for each case the mean of the values over the states at time 0. Certainty stays exactly 1."""
        weights = self.start.reshape(self.cases, -1, *[1] * (values.ndim - 1))
        blocks = values.reshape(self.cases, -1, *values.shape[1:])
        return np.asarray((weights * np.where(weights > 0, blocks, 0)).sum(axis=1) / weights.sum(axis=1))
