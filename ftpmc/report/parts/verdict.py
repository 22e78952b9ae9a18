"""The verdict: each top event's probability, the DTMC against the MDP, and whether the engines agree."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from ftpmc.analysis.analyze import analyze
from ftpmc.analysis.check import check
from ftpmc.analysis.results.base import Table, enclosing, meaning_of, verdict
from ftpmc.analysis.results.check import CheckResult
from ftpmc.analysis.results.sil import SilResult
from ftpmc.errors import Topic
from ftpmc.report.blocks import Block, Card, Figure, Note, Section
from ftpmc.report.charts import Range, range_chart
from ftpmc.report.draft import Draft, sentence

_MOST_CARDS, _MOST_NOTES, _MOST_STATES = 4, 8, 40
_BADGES = {True: "The engines agree", False: "The engines disagree", None: "Not cross-checked"}
_PARTLY = "Only partly cross-checked"

Checks = Mapping[str, Sequence[CheckResult]]


@dataclass(frozen=True)
class Verdict:
    """A top event's figures, each ``None`` where there is none or the engines disagree on it."""

    probability: float | None
    min: float | None
    max: float | None
    agree: bool | None


def examine(draft: Draft, section: Section) -> Checks:
    """Ask the native engine alone, so that there is a figure if Storm does not finish, and then both engines."""
    checks: list[CheckResult] = []
    if draft.semantics.in_time:
        checks += draft.ask(section, lambda tree, limits: check(tree, **limits), essential=True)
    else:
        with draft.within(0.4):
            found = draft.each_root(section, lambda tree, limits: analyze(tree, **limits), essential=True)
            draft.native = {result.top: result for result in found}
        with draft.within(0.6):
            checks += draft.ask(section, lambda tree, limits: check(tree, **limits), essential=True)
    if draft.has_mdp:
        checks += draft.ask(section, lambda tree, limits: check(tree, model="mdp", **limits))
    by_top: dict[str, list[CheckResult]] = {top: [] for top in draft.tree.roots}
    for result in checks:
        by_top[result.top].append(result)
        if result.disagrees:
            draft.disagree(section, result.top, disagreement(result))
    return by_top


def conclude(draft: Draft, section: Section, checks: Checks) -> dict[str, Verdict]:
    """Fill the section and return each verdict. Call it last: a disagreement in any part spoils a verdict."""
    verdicts = {top: _verdict(draft, section, top, own) for top, own in checks.items()}
    cards = [_card(draft, top, verdicts[top], own) for top, own in checks.items()]
    if draft.certain:
        names = '", "'.join(draft.certain)
        merged = f'min = DTMC = max for "{names}", because nothing is left to the scheduler.'
        draft.warn(section, merged if len(draft.certain) > 1 else next(iter(draft.certain.values())))
    notes, section.blocks = section.blocks, []
    if len(cards) <= _MOST_CARDS:
        section.add(*(_mission_card(draft, result) for result in draft.over_mission.values()), *cards)
    else:
        rows = [
            (
                c.top,
                c.label,
                c.figure if v.probability is None else v.probability,
                v.min,
                v.max,
                verdict(v.agree),
                c.meaning,
            )
            for c, v in zip(cards, verdicts.values(), strict=True)
        ]
        section.add(
            Table(
                "Top events", ("Top", "Description", "Probability", "Min", "Max", "Engines", "Measure"), rows
            )
        )
    section.add(
        *(Note(sentence(x), "warning") for x in draft.tree.warnings if x.topic is Topic.SEQUENCE_TOPS)
    )
    if every := [result for own in checks.values() for result in own]:
        first, *others = CheckResult.tables(every)
        notes_shown = first.notes if len(first.notes) <= _MOST_NOTES else ()
        section.add(
            replace(first, title="Cross-check", notes=[*notes_shown, *CheckResult.footnotes(every)]),
            *others,
        )
    section.add(*_distributions(draft), Note(_method(draft)))
    section.blocks += notes
    return verdicts


def disagreement(result: CheckResult) -> str:
    """Return both answers to a query in words, with whatever else was compared."""
    said = f"{result.property}: Storm gives {result.storm}, and the second method {result.native}."
    if result.cut_set_bounds is not None:
        said += " The minimal cut sets put it between {} and {}.".format(*result.cut_set_bounds)
    for state, found in (result.distribution or {}).items():
        if found.agree is False:
            said += f" State {state}: {found.storm} against {found.native}."
    return said


def _distributions(draft: Draft) -> list[Block]:
    """Return a chart of the states of each multistate top node."""
    found = {result.node: result.distribution for result in draft.native.values() if result.distribution}
    rows = {
        node: [Range(f"{node} = {state}", p) for state, p in states.items()] for node, states in found.items()
    }
    return [
        Figure(
            range_chart(
                ranges, x_label="Probability", value_name=f"The states of {node}, by the native engine"
            )
        )
        for node, ranges in rows.items()
        if len(ranges) <= _MOST_STATES
    ]


def _verdict(draft: Draft, section: Section, top: str, checks: Sequence[CheckResult]) -> Verdict:
    figures: dict[str | None, float | None] = {}
    if (native := draft.native.get(top)) is not None and native.exact:
        figures = {None: native.probability, "min": native.min, "max": native.max}
    for result in checks:
        if result.question.about_top and isinstance(result.storm, float | Fraction):
            figures[result.question.extreme] = None if result.disagrees else float(result.storm)
    whole = not any(name in (None, top) and part is section for name, part, _ in draft.unfinished)
    agree = True if whole and checks and all(result.agree for result in checks) else None
    # A sequence that is no top event is made of the same systems, so it spoils every verdict.
    if any(name == top or name not in draft.tree.roots for name, *_ in draft.disagreements):
        agree = False
    return Verdict(figures.get(None), figures.get("min"), figures.get("max"), agree)


def _card(draft: Draft, top: str, found: Verdict, checks: Sequence[CheckResult]) -> Card:
    native = draft.native.get(top)
    ends = (("MDP min", found.min), ("MDP max", found.max)) if draft.has_mdp else ()
    pairs = [
        (name, f"{x:.6g}")
        for name, x in (*ends, ("Frequency (native only)", native and native.frequency))
        if x is not None
    ]
    partly = found.agree is None and any(result.agree for result in checks)
    badge = _PARTLY if partly else _BADGES[found.agree]
    return Card(top, draft.label(top), *_headline(draft, top, found), found.agree, badge, pairs)


def _mission_card(draft: Draft, result: SilResult) -> Card:
    """Return the card of a tested top event's average, which is what it is judged by."""
    band = f"in the band of SIL {result.sil_low_demand}" if result.sil_low_demand else "in no SIL band"
    meaning = f"PFDavg, the {result.meaning}"
    head = ("In doubt", meaning) if result.disagrees else (f"{result.pfd_avg:.6g}", f"{meaning}: {band}")
    others = (("Peak", result.peak), (f"PFH, per {result.time_unit}", result.pfh))
    pairs = [(name, f"{x:.6g}") for name, x in others if x is not None and not result.disagrees]
    partly = result.agree is None and any(result.verdicts.values())
    return Card(
        result.top,
        draft.label(result.top),
        *head,
        result.agree,
        _PARTLY if partly else _BADGES[result.agree],
        pairs,
    )


def _headline(draft: Draft, top: str, found: Verdict) -> tuple[str, str]:
    """Return the large figure, and what it is."""
    native, words = draft.native.get(top), meaning_of(draft.semantics.measure(top), draft.tree)["meaning"]
    meaning = words[0].upper() + words[1:]
    if found.probability is not None:
        return f"{found.probability:.6g}", f"{meaning} (DTMC)" if draft.has_mdp else meaning
    if found.agree is False:
        return "In doubt", "The table below has both answers"
    if not draft.has_mdp and found.min is not None and found.max is not None:
        return f"{found.min:.6g} to {found.max:.6g}", f"{meaning}, by the order of simultaneous failures"
    if native is None:
        return "Not found", "A limit was reached first"
    if native.bounds is not None:
        return enclosing(*native.bounds, 6), f"{meaning}: proven bounds, not an exact value"
    return "No total", "The events are no distribution of one initiating event"


def _method(draft: Draft) -> str:
    tolerance = round(math.log10(draft.semantics.tolerance))
    return f"{draft.semantics.description} Agreement is to a relative 1e{tolerance}."
