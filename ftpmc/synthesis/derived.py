"""Other top events for a tree that was derived from a digraph or a multistate tree."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ftpmc.model.multistate.tree import MultistateTree
from ftpmc.model.multistate.view import boolean_view
from ftpmc.model.tree import FaultTree
from ftpmc.synthesis.digraph.model import Digraph


def with_tops(tree: FaultTree, tops: Sequence[str]) -> FaultTree:
    """Return the tree with these top events, deriving the deviations or levels that it has not yet."""
    if all(top in tree.nodes for top in tops):
        return replace(tree, tops=tops)
    if isinstance(tree.origin, Digraph):
        from ftpmc.synthesis.digraph.synthesis import synthesise

        derived = synthesise(tree.origin, tops)
    elif isinstance(tree.origin, MultistateTree):
        derived = boolean_view(tree.origin, tops)
    else:
        return replace(tree, tops=tops)
    events = [*tree.events, *(event for event in derived.events if event.name not in tree.nodes)]
    warnings = *tree.warnings, *derived.warnings
    return replace(
        tree, events=events, gates=derived.gates, tops=derived.tops, warnings=warnings, as_derived=None
    )
