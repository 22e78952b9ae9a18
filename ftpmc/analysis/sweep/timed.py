"""The points of a dynamic tree, which go through ``check``."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ftpmc.analysis.check import Figure
from ftpmc.analysis.dynamic import check
from ftpmc.analysis.quantities import at
from ftpmc.analysis.sweep.grid import Grid
from ftpmc.limits import Limits
from ftpmc.model.tree import FaultTree

_TIMES = 25


def runs(grid: Grid) -> list[tuple[int, int]]:
    """Return the runs of points that differ in time alone, and so share their chains."""
    length = len(grid.axes[-1]) if grid.quantities[-1].kind == "time" else 1
    return [
        (start + offset, start + min(offset + _TIMES, length))
        for start in range(0, len(grid), length)
        for offset in range(0, length, _TIMES)
    ]


def evaluate(shared: tuple[FaultTree, Grid], run: tuple[str, int, int], limits: Limits) -> dict[str, Any]:
    """Return the ``rows`` of three figures of a run of points, their verdicts, and ``limits`` by index in the run."""
    (tree, grid), (top, start, stop) = shared, run
    limits.check("the sweep")
    point = grid.point(start)
    times = [
        x for q, column in grid.columns(start, stop).items() if q.kind == "time" for x in column.tolist()
    ]
    queries = [f"unreliability:{time!r}" for time in times] or ["unreliability"]
    results = check(replace(at(tree, point), tops=[top]), queries, limits)
    rows: list[list[Figure]] = []
    verdicts, stopped, waiting = [], {}, iter(results)
    for low in waiting:
        high = next(waiting) if low.property.startswith("Pmin") else low
        if low.limit is not None:
            stopped[str(len(rows))] = low.limit
        rows.append([low.storm if low is high else None, low.storm, high.storm])
        verdicts.append(False if False in (low.agree, high.agree) else low.agree and high.agree)
    warnings = [text for text in results.warnings if not text.endswith(tuple(stopped.values()))]
    return {"rows": rows, "agree": verdicts, "limits": stopped, "warnings": warnings}
