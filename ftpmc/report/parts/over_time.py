"""The probability of each top event from time 0 to the mission time."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ftpmc.analysis.bridge import close
from ftpmc.analysis.check import CheckResult, check
from ftpmc.analysis.options import Options
from ftpmc.analysis.results.base import Results, Table, verdict
from ftpmc.analysis.sweep import sweep
from ftpmc.model.tree import FaultTree
from ftpmc.report.blocks import Figure, Note, Section
from ftpmc.report.charts import Series, line_chart
from ftpmc.report.draft import Draft
from ftpmc.report.parts.verdict import disagreement

_STEPS, _DYNAMIC_STEPS, _LISTED = 100, 20, 10
_UNCHECKED = re.compile(r'^P=\? \[F<=\S+ "top"\](?= is not cross-checked)')


class _Point(NamedTuple):
    time: float
    value: float | None
    min: float | None
    max: float | None
    agree: bool | None


def curve(draft: Draft, section: Section) -> None:
    """Fill the section."""
    end, steps = draft.tree.time or 0.0, _DYNAMIC_STEPS if draft.dynamic else _STEPS
    times = [*(float(f"{end * step / steps:.12g}") for step in range(steps)), end]
    for top, points in (_checked if draft.dynamic else _swept)(draft, section, times).items():
        if any(point.value is not None or point.max is not None for point in points):
            section.add(*_show(points, "Unreliability" if draft.dynamic else "DTMC"), top=top)


def _swept(draft: Draft, section: Section, times: Sequence[float]) -> dict[str, list[_Point]]:
    found: dict[str, list[_Point]] = {}
    results = draft.ask(section, lambda tree, limits: sweep(tree, {"time": times}, **limits))
    for r in results:
        found.setdefault(r.top, []).append(_Point(r.point["time"], r.dtmc, r.min, r.max, r.agree))
        if r.disagrees:
            both = f"the native engine gives {(r.dtmc, r.min, r.max)}, and Storm {r.storm}"
            draft.disagree(section, r.top, f"DTMC, min and max at time {r.point['time']:g}: {both}.")
    for top, error in dict.fromkeys((r.top, r.error) for r in results if r.error):
        section.add(Note(f"Some times have no figure: {error}", "warning"), top=top)
    return found


def _checked(draft: Draft, section: Section, times: Sequence[float]) -> dict[str, list[_Point]]:
    """Ask for all times at once, so that each chain is built once. A time has one answer, or a Pmin and a Pmax."""
    queries = [f"unreliability:{time!r}" for time in times]
    answers: dict[str, list[list[CheckResult]]] = {}

    def ask(tree: FaultTree, limits: Options) -> Results[CheckResult]:
        """One warning stands for all times without a second opinion. Time 0 never has one, and gets none."""
        found = check(tree, *queries, **limits)
        origin = 'P=? [F<=0 "top"] is not cross-checked'
        kept = (text for text in found.warnings if not text.startswith(origin))
        return replace(found, warnings=tuple(_UNCHECKED.sub("a part of the curve", text) for text in kept))

    for result in draft.ask(section, ask):
        own = answers.setdefault(result.top, [])
        own += [] if result.property.startswith("Pmax") else [[]]
        own[-1].append(result)
        if result.disagrees:
            draft.disagree(section, result.top, disagreement(result))
    return {top: [_point(*pair) for pair in zip(times, own, strict=True)] for top, own in answers.items()}


def _point(time: float, results: Sequence[CheckResult]) -> _Point:
    least, greatest = (None if r.storm is None else float(r.storm) for r in (results[0], results[-1]))
    outcomes = [result.agree for result in results]
    agree = False if False in outcomes else all(outcomes) or None
    return _Point(time, least if len(results) == 1 else None, least, greatest, agree)


def _show(points: Sequence[_Point], name: str) -> tuple[Figure, Table]:
    ranged = any(p.min is not None and p.max is not None and not close(p.min, p.max) for p in points)
    series = [Series(name, [(p.time, p.value) for p in points])] * any(p.value for p in points)
    if ranged or not series:
        series.append(Series("Max", [(p.time, p.max) for p in points], "dashed", 1))
        series.append(Series("Min", [(p.time, p.min) for p in points], "dotted", 2))
    chart = line_chart(
        series, x_label="Time", y_label="Probability of the top event", log_x=False, log_y=False
    )
    checked = sum(p.agree is not None for p in points)
    caption = f"Straight lines join {len(points)} times, of which {checked} are cross-checked."
    stride = len(points) // _LISTED
    rows = [
        (p.time, p.value, *((p.min, p.max) if ranged else (None, None)), verdict(p.agree))
        for place, p in enumerate(points)
        if place % stride == 0 or p.agree is False
    ]
    return Figure(chart, caption), Table("", ("Time", name, "Min", "Max", "Engines"), rows)
