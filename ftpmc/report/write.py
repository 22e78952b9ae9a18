"""``write_report``: everything that ftpmc can say of a model, on one page that stands alone."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Unpack

from ftpmc.analysis.optimize import has_alternatives
from ftpmc.analysis.options import Options, Source, limits_of, read
from ftpmc.analysis.results.base import Measured, Results, Table, meaning_of, verdict
from ftpmc.errors import InputError, Notice
from ftpmc.json_keys import OPTIONAL
from ftpmc.limits import progress
from ftpmc.model.evaluation import is_uncertain, needs_time
from ftpmc.report.blocks import Note, Section
from ftpmc.report.draft import Draft, sentence
from ftpmc.report.page import page
from ftpmc.report.parts import (
    causes,
    data,
    events,
    model,
    over_time,
    policy,
    proof_tests,
    repeat,
    sequences,
    variants,
)
from ftpmc.report.parts.verdict import conclude, examine
from ftpmc.runtime.files import Path, check_target, write_text
from ftpmc.synthesis.digraph.model import Digraph

_TITLES = {
    "verdict": "Verdict",
    "sil": "Safety function",
    "policy": "Repair policy",
    "sequences": "Event trees",
    "tree": "Fault tree",
    "digraph": "Digraph",
    "events": "Events",
    "cut-sets": "Cut sets",
    "importance": "Importance",
    "fmea": "FMEA",
    "time": "Over time",
    "uncertainty": "Uncertainty",
    "designs": "Designs",
    "data": "Input data",
    "warnings": "Warnings",
    "repeat": "How to repeat it",
}
"""The sections in the order of the page. One without content is left out."""

_VERDICT_SHARE = 0.6

Part = tuple[str, Callable[[Draft, Section], None]]


@dataclass(frozen=True)
class ReportResult(Measured):
    """The verdict on a top event, and the ``file`` that has the rest.

    ``agree`` is false if the engines disagree anywhere in the report. ``limit`` names the parts that are missing.
    With periodic tests, ``average`` and ``peak`` are over the whole mission.
    """

    probability: float | None
    min: float | None
    max: float | None
    agree: bool | None
    file: str
    limit: str | None = field(default=None, metadata=OPTIONAL)
    average: float | None = field(default=None, metadata=OPTIONAL)
    peak: float | None = field(default=None, metadata=OPTIONAL)

    @classmethod
    def tables(cls, results: Sequence[ReportResult]) -> list[Table]:
        """Return the verdicts, and where the page is."""
        means = ("Average", "Peak") if any(result.average is not None for result in results) else ()
        rows = [
            (r.top, r.probability, r.min, r.max, *(r.average, r.peak)[: len(means)], verdict(r.agree))
            for r in results
        ]
        notes = [f"The report is in {file}." for file in dict.fromkeys(result.file for result in results)]
        return [Table("", ("Top", "Probability", "Min", "Max", *means, "Engines"), rows, notes)]


def write_report(source: Source, /, output: Path, **options: Unpack[Options]) -> Results[ReportResult]:
    """Write one HTML page that needs no network, and return the verdict on each top event.

    ``timeout`` is for the whole report, and each part gets a share of it. A part that reaches a limit says
    so on the page, and the others still appear.

    >>> [(result.top, result.agree) for result in ftpmc.write_report("solar_array", "report.html")]
    [('X24', True)]

    Raises:
        InputError: the model is wrong, or the output is one of the inputs or cannot be written.
    """
    limits = limits_of(options)
    tree = read(source, options)
    check_target(output, tree.files)
    draft = Draft(tree, limits)
    if draft.semantics.in_time and tree.time is None:
        raise InputError(
            'the report of a dynamic tree needs a mission time. Give --time, or "time:" in the model.'
        )
    sections = {anchor: Section(anchor, title) for anchor, title in _TITLES.items()}
    sections["repeat"].add(*repeat.provenance(source, draft, options))
    draft.allowance = limits.share(_VERDICT_SHARE)
    checks = examine(draft, sections["verdict"])
    parts = _parts(draft)
    for done, (anchor, fill) in enumerate(parts):
        progress(f"report: {_TITLES[anchor]}")
        # Most parts need far less than an equal share, so each may take nearly two.
        draft.allowance = limits.share(2 / (len(parts) - done + 1))
        if reason := draft.semantics.lacks.get(anchor):
            sections[anchor].add(Note(reason))
        else:
            fill(draft, sections[anchor])
    verdicts = conclude(draft, sections["verdict"], checks)
    model.tree(draft, sections["tree"])
    data.inputs(draft, sections["data"])
    sections["warnings"].add(*[Note(sentence(text), "warning") for text in draft.warnings] or [Note("None.")])
    write_text(output, page(draft, [section for section in sections.values() if section.blocks]), tree.files)

    results = []
    for top, found in verdicts.items():
        missing = dict.fromkeys(section.title for name, section, _ in draft.unfinished if name in (None, top))
        limit = f"not finished: {', '.join(missing)}" if missing else None
        mission = draft.over_mission.get(top)
        results.append(
            ReportResult(
                top,
                found.probability,
                found.min,
                found.max,
                found.agree,
                os.fspath(output),
                limit,
                *((mission.pfd_avg, mission.peak) if mission and not mission.disagrees else ()),
                **meaning_of(draft.semantics.measure(top), tree),
            )
        )
    problems = [
        *(f'the engines disagree on "{top}": {message}' for top, _, message in draft.disagreements),
        *(
            f'the part "{section.title}" was not finished: {message}'
            for _, section, message in draft.unfinished
        ),
    ]
    return Results(tuple(results), (*map(Notice, problems), *draft.warnings))


def _parts(draft: Draft) -> list[Part]:
    """Return the parts that take time, in the order in which they run."""
    tree = draft.tree

    wanted: list[tuple[bool, str, Callable[[Draft, Section], None]]] = [
        (bool(draft.periodic and tree.time), "sil", proof_tests.figures),
        (isinstance(tree.origin, Digraph), "digraph", model.digraph),
        (bool(tree.crews), "policy", policy.best),
        (sequences.has_sequences(tree), "sequences", sequences.event_trees),
        (True, "cut-sets", causes.cut_sets),
        (True, "importance", causes.importance),
        (True, "repeat", repeat.prism),
        (True, "fmea", causes.effects),
        (True, "events", events.per_event),
        (bool(tree.time) and needs_time(tree), "time", over_time.curve),
        (is_uncertain(tree), "uncertainty", variants.samples),
        (has_alternatives(tree), "designs", variants.designs),
    ]
    return [(anchor, fill) for applies, anchor, fill in wanted if applies]
