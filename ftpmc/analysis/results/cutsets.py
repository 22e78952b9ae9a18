"""The minimal sets of one top event."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ftpmc.analysis.results.base import Cell, Measured, Table, show
from ftpmc.json_keys import OPTIONAL
from ftpmc.semantics.figures import State
from ftpmc.semantics.structure import SET_NAMES, CutSet, Omitted

_WIDEST = 12
"""Up to this many events, a table of vectors has a column for each."""


@dataclass(frozen=True)
class CutSetsResult(Measured):
    """The number of sets within the cut-offs, in all and by order, and the most probable of them.

    For a ``level`` of a multistate ``node`` they are vectors. ``approximation`` says what they are the sets of, if not
    of the model itself.
    """

    kind: str
    count: int
    by_order: Mapping[int, int]
    cut_sets: tuple[CutSet, ...]
    omitted: Omitted | None = field(default=None, metadata=OPTIONAL)
    node: str | None = field(default=None, metadata=OPTIONAL)
    level: State | None = field(default=None, metadata=OPTIONAL)
    approximation: str | None = field(default=None, metadata=OPTIONAL)

    @classmethod
    def tables(cls, results: Sequence[CutSetsResult]) -> list[Table]:
        """Return a table for each top event."""
        return [result._table() for result in results]

    def _table(self) -> Table:
        notes = []
        if self.count:
            notes.append(
                "By order: " + ", ".join(f"{n:,} of order {order}" for order, n in self.by_order.items())
            )
        if 0 < len(self.cut_sets) < self.count:
            notes.append(
                f"The {len(self.cut_sets):,} most probable are listed. --limit lists more, and -o FILE.csv all."
            )
        if self.omitted is not None:
            notes.append(
                f"The cut-offs leave out {self.omitted.count:,} more, "
                f"whose probabilities sum to {show(self.omitted.probability)}."
            )
        words, last = SET_NAMES[self.kind], "Events"
        if self.node is not None:
            word, last = (
                ("cut", "Enough to miss it") if self.kind == "cut_sets" else ("path", "Enough to reach it")
            )
            words = f"minimal {word} vector" if self.count == 1 else f"minimal {word} vectors"
        vectors = [s.vector if s.vector and len(s.vector) <= _WIDEST else {} for s in self.cut_sets]
        rows: list[Sequence[Cell]] = [
            (rank, s.probability, len(s.events), *map(str, vector.values()), ", ".join(s.events) or "(empty)")
            for rank, (s, vector) in enumerate(zip(self.cut_sets, vectors, strict=True), 1)
        ]
        columns = "Rank", "Probability", "Order", *(vectors[0] if vectors else ()), last
        words += f" of its {self.approximation}" if self.approximation else ""
        return Table(f"{self.top}: {self.count:,} {words}", columns, rows, notes)
