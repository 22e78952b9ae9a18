"""What is minimised, within which bounds, and which designs are then worth keeping."""

from __future__ import annotations

from dataclasses import dataclass

import moocore
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Genomes = NDArray[np.int32]
"""One row per design, with the option taken at each choice."""

COST, WEIGHT, UNAVAILABILITY, RISK, SAFETY = range(5)
"""The columns of a table of values, in the order of ``QUANTITIES``."""

TOLERANCE = 1e-12
"""Values that differ by less, relatively, differ by rounding alone and count as equal."""

_MOST_COLUMNS = 31


@dataclass(frozen=True, eq=False)
class Goals:
    """The columns to minimise, and the least and most that each column may be."""

    objectives: tuple[int, ...]
    least: Floats
    most: Floats

    def matters(self, quantity: int) -> bool:
        """Return whether a quantity is minimised or bounded."""
        return quantity in self.objectives or bool(self.least[quantity] > 0 or self.most[quantity] < np.inf)

    def violations(self, values: Floats) -> Floats:
        """Return, per design, 0 if it meets the bounds, and else how far it is from them."""
        over = np.maximum(values - self.most * (1 + TOLERANCE), 0)
        under = np.maximum(self.least * (1 - TOLERANCE) - values, 0)
        scale = np.maximum(np.maximum(values, self.least), 1e-300)
        total: Floats = ((over + under) / scale).sum(axis=1)
        return total

    def front(self, values: Floats) -> NDArray[np.intp]:
        """Return the rows that meet the bounds and that no such row beats, sorted by the objectives."""
        rows = np.flatnonzero(self.violations(values) == 0)
        columns = [_ranks(values[rows, objective]) for objective in self.objectives]
        kept = undominated(columns, len(rows))
        order = np.lexsort([column[kept] for column in reversed(columns)])
        return rows[kept[order]]


def _ranks(column: Floats) -> Floats:
    order = np.argsort(column)
    ranks, rising = np.zeros(len(column)), column[order]
    ranks[order[1:]] = np.cumsum(np.diff(rising) > TOLERANCE * np.abs(rising[1:]))
    return ranks


def telling(columns: list[Floats], thorough: bool = False) -> list[Floats]:
    """Return the columns that tell rows apart. Of many, keep one for each way of ordering the rows."""
    columns = [column for column in map(_rounded, columns) if len(column) and column.min() < column.max()]
    if thorough or len(columns) > 3:
        ranked = (np.unique(column, return_inverse=True)[1].astype(float) for column in columns)
        return list({column.tobytes(): column for column in ranked}.values())
    return columns


def _rounded(column: Floats) -> Floats:
    """Drop the last five bits, so that most sums of the same terms in another order are equal."""
    return ((np.ascontiguousarray(column, dtype=float).view(np.int64) + 16) & ~31).view(np.float64)


def undominated(columns: list[Floats], rows: int) -> NDArray[np.intp]:
    """Return the rows that no other is as low as in every column, and the first of equal rows."""
    if not columns or not rows:
        return np.arange(min(rows, 1))
    table = np.column_stack(columns)
    if len(columns) > _MOST_COLUMNS:
        return np.sort(np.unique(table, axis=0, return_index=True)[1])
    return np.flatnonzero(moocore.is_nondominated(table))
