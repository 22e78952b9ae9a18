"""What both kinds of exploration keep: the states found so far, and transitions whose weights are still open."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
from scipy import sparse

from ftpmc.limits import Limits
from ftpmc.model.arrays import Array
from ftpmc.native.markov.layout import Indices, States, TooLarge

ACTIVITY = "the Markov engine"

_BYTES_PER_STATE, _BYTES_PER_TRANSITION = 150, 100
"""With the copies that sorting and solving make. A state takes twice its own length on top."""


class Budget:
    """Ends an exploration that passes the limits, or a number of states."""

    def __init__(self, limits: Limits, most_states: float = float("inf")) -> None:
        self._limits, self._most_states, self._bytes = limits, most_states, 0

    def spend(self, transitions: int, kept: States) -> None:
        """Account for more transitions, and for more states or half-finished steps."""
        self._limits.check(ACTIVITY)
        self._bytes += (
            transitions * _BYTES_PER_TRANSITION + kept.shape[1] * _BYTES_PER_STATE + 2 * kept.nbytes
        )
        if self._bytes > self._limits.bytes:
            raise self._limits.out_of_memory(ACTIVITY)

    def allow(self, states: int) -> None:
        """Raise ``TooLarge`` if there are too many states."""
        if states > self._most_states:
            raise TooLarge(f"the chain has over {self._most_states:,} states.")


class Numbering:
    """Numbers the columns of tables in the order in which they first come."""

    def __init__(self) -> None:
        self._numbers: dict[bytes, int] = {}

    def __len__(self) -> int:
        return len(self._numbers)

    def add(self, states: States) -> tuple[Indices, States]:
        """Return the number of each column, and the columns that are new."""
        known, before = self._numbers, len(self._numbers)
        keys = np.ascontiguousarray(states.T).view(f"V{len(states) * states.itemsize}").ravel().tolist()
        numbers = np.array([known.setdefault(key, len(known)) for key in keys], np.intp)
        new = np.flatnonzero(numbers >= before)
        return numbers, states[:, new[np.unique(numbers[new], return_index=True)[1]]]


class Transitions:
    """A sparse matrix whose entries are each a fixed factor times a *tag*'s value, such as an event's rate.

    So the states are explored once, however many sets of numbers there are.
    """

    def __init__(self) -> None:
        self._tags: dict[Hashable, int] = {}
        self._parts: list[tuple[Indices, Indices, Indices, Array]] = []

    def add(self, rows: Indices, columns: Indices, tag: Hashable, factor: Any = 1.0) -> None:
        """Add entries with one tag."""
        tags = np.full(len(rows), self._tags.setdefault(tag, len(self._tags)))
        self._parts.append((rows, columns, tags, np.broadcast_to(factor, len(rows))))

    def __len__(self) -> int:
        return sum(len(rows) for rows, *_ in self._parts)

    def matrix(self, value: Callable[[Any], Any], shape: tuple[int, int], cases: int) -> Any:
        """Return the matrix with a block on its diagonal for each case. A tag's value may differ by case."""
        size = cases * shape[0], cases * shape[1]
        if not self._parts:
            return sparse.csr_array(size)
        if len(self._parts) > 1:
            rows, columns, tags, factors = map(np.concatenate, zip(*self._parts, strict=True))
            self._parts = [(rows, columns, tags, factors)]
        rows, columns, tags, factors = self._parts[0]
        values = np.array([np.broadcast_to(value(tag), cases) for tag in self._tags], float)
        blocks = np.arange(cases)[:, None]
        places = (rows + blocks * shape[0]).ravel(), (columns + blocks * shape[1]).ravel()
        found = sparse.csr_array(((values.T[:, tags] * factors).ravel(), places), size)
        found.eliminate_zeros()
        return found
