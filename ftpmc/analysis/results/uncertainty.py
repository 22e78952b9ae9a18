"""What the samples say of one top event."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from ftpmc.analysis.results.base import Cell, Measured, Table, show
from ftpmc.json_keys import OPTIONAL


@dataclass(frozen=True)
class Quantile:
    """The value below which a share ``level`` of the samples lie.

    The true quantile is within ``interval`` with a confidence of at least 95%.
    """

    level: float
    value: float
    interval: tuple[float, float]


@dataclass(frozen=True)
class UncertaintyResult(Measured):
    """What the samples say of the top event's probability in the DTMC.

    ``nominal`` is the exact figure with every distribution at its mean. ``standard_error`` and the 95%
    ``interval`` are those of the ``mean``. ``clipped`` samples had a draw moved back into its range.
    """

    samples: int
    seed: int
    nominal: float | None = None
    mean: float | None = None
    standard_error: float | None = None
    interval: tuple[float, float] | None = None
    standard_deviation: float | None = None
    quantiles: tuple[Quantile, ...] = ()
    clipped: int = 0
    limit: str | None = field(default=None, metadata=OPTIONAL)

    @classmethod
    def tables(cls, results: Sequence[UncertaintyResult]) -> list[Table]:
        """Return a table for each top event."""
        return [result._table() for result in results]

    def _table(self) -> Table:
        def row(name: str, value: float | None, interval: tuple[float, float] | None = None) -> list[Cell]:
            ends = "" if interval is None else " to ".join(show(_rounded(end)) for end in interval)
            return [self.top, name, _rounded(value), ends]

        rows: list[list[Cell]] = [
            row("mean", self.mean, self.interval),
            *(row(f"{100 * q.level:.10g}% quantile", q.value, q.interval) for q in self.quantiles),
            row("standard deviation", self.standard_deviation),
            [self.top, "nominal (exact)", self.nominal, ""],
        ]
        note = f"Estimates from {self.samples:,} samples with seed {self.seed}."
        return Table("", ("Top", "Figure", "Value", "95% confidence"), rows, [note])


def _rounded(value: float | None) -> float | None:
    return None if value is None else float(f"{value:.5g}")
