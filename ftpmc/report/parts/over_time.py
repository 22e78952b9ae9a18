"""The probability of each top event from time 0 to the mission time."""

from __future__ import annotations

from collections.abc import Sequence

from ftpmc.analysis.results.base import Table, verdict
from ftpmc.analysis.results.sweep import SweepResult, headings
from ftpmc.analysis.sweep import sweep
from ftpmc.report.blocks import Figure, Note, Section
from ftpmc.report.charts import Series, line_chart
from ftpmc.report.draft import Draft
from ftpmc.semantics.cross_check import close

_STEPS, _CHECKED_STEPS, _LISTED = 100, 20, 10


def curve(draft: Draft, section: Section) -> None:
    """Fill the section."""
    end, steps = draft.tree.time or 0.0, _CHECKED_STEPS if draft.semantics.checks_every_point else _STEPS
    times = [*(float(f"{end * step / steps:.15g}") for step in range(steps)), end]
    curves: dict[str, list[SweepResult]] = {}
    for r in draft.ask(section, lambda tree, limits: sweep(tree, {"time": times}, **limits)):
        curves.setdefault(r.top, []).append(r)
        if r.disagrees:
            other = f"Storm gives {r.storm}" if r.storm else "the second method differs"
            said = f"the figure, min and max at time {r.point['time']:g} are {(r.dtmc, r.min, r.max)}, and {other}."
            draft.disagree(section, r.top, said)
    for top, points in curves.items():
        errors = dict.fromkeys(point.error for point in points if point.error)
        section.add(*(Note(f"Some times have no figure: {error}", "warning") for error in errors), top=top)
        if any(point.dtmc is not None or point.max is not None for point in points):
            section.add(*_show(points), top=top)


def _show(points: Sequence[SweepResult]) -> tuple[Figure, Table]:
    name, measure = headings(points)["dtmc"], points[0].meaning
    ranged = any(p.min is not None and p.max is not None and not close(p.min, p.max) for p in points)
    series = (
        [Series(name, [(p.point["time"], p.dtmc) for p in points])] if any(p.dtmc for p in points) else []
    )
    if ranged or not series:
        series.append(Series("Max", [(p.point["time"], p.max) for p in points], "dashed", 1))
        series.append(Series("Min", [(p.point["time"], p.min) for p in points], "dotted", 2))
    chart = line_chart(
        series, x_label="Time", y_label=f"{measure.capitalize()} of the top event", log_x=False, log_y=False
    )
    checked = sum(p.agree is not None for p in points)
    caption = f"Straight lines join {len(points)} times, of which {checked} are cross-checked."
    stride = len(points) // _LISTED
    rows = [
        (p.point["time"], p.dtmc, *((p.min, p.max) if ranged else (None, None)), verdict(p.agree))
        for place, p in enumerate(points)
        if place % stride == 0 or p.agree is False
    ]
    return Figure(chart, caption), Table("", ("Time", name, "Min", "Max", "Engines"), rows)
