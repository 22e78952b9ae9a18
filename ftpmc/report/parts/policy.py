"""The crews' listed priority beside the best and the worst policy, and the best one as rules."""

from __future__ import annotations

from ftpmc.analysis.compare import compare
from ftpmc.analysis.results.base import Table, verdict
from ftpmc.report.blocks import Listing, Section
from ftpmc.report.draft import Draft

_MOST_RULES = 500


def best(draft: Draft, section: Section) -> None:
    """Fill the section."""
    for result in draft.each_root(section, lambda tree, limits: compare(tree, **limits)):
        if result.disagrees:
            storm = result.dtmc, result.min, result.max
            said = f"the listed, best and worst policy: Storm gives {storm}, and the native engine {result.native}."
            draft.disagree(section, result.top, said)
        elif result.policy is not None:
            title = f"{result.meaning.capitalize()}, in steps of {result.step:.12g} {draft.tree.time_unit}"
            row = result.dtmc, result.min, result.max, verdict(result.agree)
            section.add(Table(title, ("By the list", "Best", "Worst", "Engines"), [row]), top=result.top)
            section.add(
                Listing("The best policy", "\n".join(result.policy_notes(_MOST_RULES)[1:])), top=result.top
            )
