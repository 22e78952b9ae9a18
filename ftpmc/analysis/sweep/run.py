"""Shares out a sweep's points, keeps what is finished, and puts the results together."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

from ftpmc.analysis.sweep import evaluation
from ftpmc.analysis.sweep.grid import Grid
from ftpmc.analysis.sweep.results import SweepResult, TimedPoint, spelled
from ftpmc.errors import LimitError, Notice
from ftpmc.limits import Limits, progress
from ftpmc.model.tree import FaultTree
from ftpmc.runtime.checkpoint import Checkpoint
from ftpmc.runtime.executors.base import Executor, Work
from ftpmc.runtime.failure import Failure

RUN = 1000
"""The points of a static tree that are evaluated together. It is fixed, so no figure depends on the executor."""

_SMALL = 50
"""Up to so many nodes, a point costs Storm less than starting it does."""

_SAMPLE_OF_SMALL, _SAMPLE_OF_LARGE = 5, 2
_PROBLEMS_SHOWN = 10


@dataclass
class Sweep:
    """One run. ``shape`` is ``None`` for a dynamic tree. Unless ``together``, each item has its own time limit."""

    tree: FaultTree
    grid: Grid
    shape: FaultTree | None
    checkpoint: Checkpoint
    limits: Limits
    together: bool
    failures: dict[str, Failure] = field(default_factory=dict)
    samples: dict[str, Sequence[int]] = field(default_factory=dict)

    def runs(self) -> list[tuple[str, int, int]]:
        """Return the top event, first index and end of every run of points."""
        size = len(self.grid)
        spans = [(start, min(start + RUN, size)) for start in range(0, size, RUN)]
        if self.shape is None:
            from ftpmc.analysis.sweep import timed

            spans = timed.runs(self.grid)
        return [(top, *span) for top in self.tree.roots for span in spans]

    def evaluate(self, executor: Executor) -> None:
        """Find the figures of the points that the checkpoint lacks."""
        runs = [run for run in self.runs() if _key("run", *run[:2]) not in self.checkpoint.saved]
        if self.shape is None:
            from ftpmc.analysis.sweep import timed

            work = Work(timed.evaluate, (self.tree, self.grid), self.limits, self.together)
        else:
            plan = self._plan(self.shape, runs)
            runs = [run for run in runs if run[0] in plan.diagrams]
            work = Work(evaluation.evaluate, plan, self.limits, self.together)
        left = sum(stop - start for _, start, stop in runs)
        with closing(executor.run(work, runs)) as outcomes:
            for index, outcome in outcomes:
                top, start, stop = runs[index]
                self._keep(_key("run", top, start), outcome)
                progress(f"{(left := left - (stop - start)):,} points are left")

    def confirm(self, executor: Executor, count: int | None, shares: int) -> None:
        """Have Storm check ``count`` of each top event's points, in at least ``shares`` items if there are enough."""
        from ftpmc.analysis.sweep.confirm import storm_figures

        items = []
        for top in self.tree.roots:
            small = len(self.tree.below([top])) <= _SMALL
            usual = _SAMPLE_OF_SMALL if small else _SAMPLE_OF_LARGE
            self.samples[top] = _evenly(self._with_figures(top), usual if count is None else count)
            wanted = [i for i in self.samples[top] if _key("storm", top, i) not in self.checkpoint.saved]
            size = max(1, min(50 if small else 4, math.ceil(len(wanted) / shares)))
            items += [(top, wanted[start : start + size]) for start in range(0, len(wanted), size)]
        left = sum(len(indices) for _, indices in items)
        work = Work(storm_figures, (self.tree, self.grid), self.limits, self.together)
        with closing(executor.run(work, items)) as outcomes:
            for index, outcome in outcomes:
                top, indices = items[index]
                for place, point in enumerate(indices):
                    self._keep(
                        _key("storm", top, point), outcome if isinstance(outcome, Failure) else outcome[place]
                    )
                progress(f"Storm has {(left := left - len(indices)):,} points left")

    def results(self, insist: bool, warnings: list[Notice]) -> list[SweepResult]:
        """Return every point. With ``insist``, a point of the sample that Storm could not check is unfinished."""
        results: list[SweepResult] = []
        kind_of_point = TimedPoint if self.shape is None else SweepResult
        points: Iterator[dict[str, float]] = iter(())
        for top, start, stop in self.runs():
            points = points if start else iter(self.grid)
            key, some = _key("run", top, start), islice(points, stop - start)
            if (failure := self.failures.get(key)) is not None:
                missing = None, None, None, None
                results += (
                    kind_of_point(top, p, *missing, limit=failure.limit, error=failure.error) for p in some
                )
                continue
            run = self.checkpoint.saved[key]
            warnings += run["warnings"]
            for index, (point, (dtmc, least, greatest)) in enumerate(zip(some, run["rows"], strict=True)):
                limit, error = (run.get(kind, {}).get(str(index)) for kind in ("limits", "errors"))
                agree = run["agree"][index] if "agree" in run else None
                results.append(kind_of_point(top, point, dtmc, least, greatest, agree, None, limit, error))
        warnings += _problems("has no figures", [(r, r.error or r.limit) for r in results])
        unconfirmed = []
        for number, top in enumerate(self.samples):
            from ftpmc.analysis.sweep.confirm import agreement

            for index in self.samples[top]:
                key, place = _key("storm", top, index), number * len(self.grid) + index
                result = results[place]
                if (storm := self.checkpoint.saved.get(key)) is not None:
                    agree = agreement((result.dtmc, result.min, result.max), storm)
                    results[place] = replace(result, agree=agree, storm=tuple(storm))
                elif (failure := self.failures.get(key)) is not None:
                    unconfirmed.append((result, str(failure)))
                    results[place] = replace(
                        result, limit=failure.limit if insist else None, error=failure.error
                    )
        warnings += _problems("was not confirmed by Storm", unconfirmed)
        return results

    def _plan(self, shape: FaultTree, runs: Sequence[tuple[str, int, int]]) -> evaluation.Plan:
        diagrams = {}
        for top in sorted(dict.fromkeys(run[0] for run in runs), key=lambda top: len(shape.below([top]))):
            limits = self.limits if self.together else Limits(self.limits.timeout, self.limits.memory)
            try:
                diagrams[top] = evaluation.diagrams_of(shape, self.grid, top, limits)
            except LimitError as error:
                self.failures |= {_key("run", *run[:2]): Failure(str(error)) for run in runs if run[0] == top}
        return evaluation.Plan(self.tree, self.grid, shape, diagrams)

    def _with_figures(self, top: str) -> list[int]:
        found: list[int] = []
        for start in range(0, len(self.grid), RUN):
            rows = self.checkpoint.saved.get(_key("run", top, start), {}).get("rows", ())
            found += (index for index, row in enumerate(rows, start) if row[0] is not None)
        return found

    def _keep(self, key: str, outcome: Any) -> None:
        if isinstance(outcome, Failure):
            self.failures[key] = outcome
        elif isinstance(outcome, dict) and outcome.get("limits"):
            self.checkpoint.saved[key] = outcome  # for this run only, so that the next tries again
        else:
            self.checkpoint.save(key, outcome)


def _evenly(indices: Sequence[int], count: int) -> Sequence[int]:
    """Return ``count`` of the indices, from the first to the last; one alone is the middle one."""
    if count >= len(indices):
        return indices
    if count == 1:
        return [indices[len(indices) // 2]]
    return [indices[step * (len(indices) - 1) // (count - 1)] for step in range(count)]


def _key(kind: str, top: str, index: int) -> str:
    return f"{kind} {index} {top}"


def _problems(words: str, reasons: Sequence[tuple[SweepResult, str | None]]) -> list[str]:
    """Return a warning for each of the first few reasons, with its first point and the number of others."""
    counts = Counter((result.top, reason) for result, reason in reasons if reason)
    first = {(result.top, reason): result for result, reason in reversed(reasons) if reason}
    warnings = [
        f'"{top}" {words} at {spelled(first[top, reason].point)}'
        + f" and {count - 1:,} more point{'s' * (count > 2)}" * (count > 1)
        + f": {reason}"
        for (top, reason), count in islice(counts.items(), _PROBLEMS_SHOWN)
    ]
    if rest := sum(islice(counts.values(), _PROBLEMS_SHOWN, None)):
        warnings.append(Notice(f"a top event {words} at {rest:,} further points."))
    return warnings
