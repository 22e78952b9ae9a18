"""One point of a sweep, and the table of them all."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from ftpmc.analysis.results.base import Cell, Measured, Table, method_notes, show, verdict
from ftpmc.json_keys import HIDDEN, OPTIONAL
from ftpmc.query.measures import UNRELIABILITY

Triple = tuple[float | None, float | None, float | None]
"""The DTMC's figure, the least and the greatest."""


@dataclass(frozen=True)
class SweepResult(Measured):
    """A top event's three figures at one point.

    ``agree`` is ``None`` where Storm did not confirm the point; elsewhere ``storm`` has its three figures.
    ``limit`` or ``error`` says why a figure or its confirmation is missing. A dynamic tree has
    Storm's unreliability as its figures, and every point is cross-checked.
    """

    point: Mapping[str, float]
    dtmc: float | None
    min: float | None
    max: float | None
    agree: bool | None = None
    methods: tuple[str, ...] | None = field(default=None, metadata=OPTIONAL)
    shared: tuple[str, ...] | None = field(default=None, metadata=OPTIONAL)
    storm: Triple | None = field(default=None, metadata=OPTIONAL)
    limit: str | None = field(default=None, metadata=OPTIONAL)
    error: str | None = field(default=None, metadata=OPTIONAL)
    internal: bool = field(default=False, metadata=HIDDEN, repr=False)

    @classmethod
    def footnotes(cls, results: Sequence[SweepResult]) -> list[str]:
        return [*super().footnotes(results), *method_notes(results)]

    @classmethod
    def tables(cls, results: Sequence[SweepResult]) -> list[Table]:
        """Return one table with a row for each point."""
        columns = ("Top", *results[0].point, *headings(results).values(), "Engines")
        rows: list[Sequence[Cell]] = [
            (
                r.top,
                *r.point.values(),
                r.dtmc,
                r.min,
                r.max,
                "error" if r.error else "limit" if r.limit else verdict(r.agree),
            )
            for r in results
        ]
        return [Table("", columns, rows, summary(results))]


def headings(results: Sequence[SweepResult]) -> Mapping[str, str]:
    """Return what each of the three figures is called."""
    if results[0].measure == UNRELIABILITY.name:
        return {"dtmc": "Unreliability", "min": "Min", "max": "Max"}
    return {"dtmc": "DTMC", "min": "MDP min", "max": "MDP max"}


def summary(results: Sequence[SweepResult]) -> list[str]:
    """Return how many points Storm confirmed, and each that it did not agree with."""
    counts = Counter(result.agree for result in results)
    confirmer = "The second method" if results[0].measure == UNRELIABILITY.name else "Storm"
    notes = [
        f"{confirmer} confirmed {counts[True]:,} of {len(results):,} {'points' if len(results) > 1 else 'point'}."
    ]
    for result in results:
        if result.agree is False:
            figures = f": Storm gives {', '.join(map(show, result.storm))}" if result.storm else ""
            notes.append(f"{result.top} at {spelled(result.point)}: the engines disagree{figures}.")
    return notes


def spelled(point: Mapping[str, float]) -> str:
    """Return a point as text."""
    return ", ".join(f"{name}={show(value)}" for name, value in point.items())


def sheet(results: Sequence[SweepResult]) -> tuple[list[str], Iterator[Sequence[object]]]:
    """Return the columns and rows for a CSV file or workbook."""
    own = ["dtmc", "min", "max", "agree"]
    if any(result.failure for result in results):
        own.append("problem")
    names = [f"{name} (varied)" if name in ("top", *own) else name for name in results[0].point]
    rows = (
        [r.top, *r.point.values(), *(r.dtmc, r.min, r.max, r.agree, r.error or r.limit)[: len(own)]]
        for r in results
    )
    return ["top", *names, *own], rows
