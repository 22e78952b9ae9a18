"""What the options mean for a tree that was derived from a component model, a digraph or a multistate tree."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ftpmc.errors import Notice, listed
from ftpmc.model.multistate.distributions import check_settings
from ftpmc.model.multistate.tree import MultistateTree
from ftpmc.model.multistate.view import boolean_view
from ftpmc.model.tree import FaultTree
from ftpmc.synthesis.components.model import ComponentModel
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


def checked(tree: FaultTree) -> FaultTree:
    """Return the tree with any warning about its settings, or raise ``InputError`` if its origin forbids one."""
    if isinstance(tree.origin, MultistateTree):
        check_settings(tree)
    looped = [gate.name for gate in tree.gates if gate.mask == 0]
    if not (isinstance(tree.origin, ComponentModel) and tree.mask and looped):
        return tree
    notice = Notice(
        f"the mask is not applied on a feedback loop: {listed(looped)}. Give their causes a probability instead."
    )
    return replace(tree, warnings=(*tree.warnings, notice))
