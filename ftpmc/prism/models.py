"""Picks the encoding for a tree's semantics."""

from __future__ import annotations

from collections.abc import Sequence

from ftpmc.limits import Limits
from ftpmc.logic.formula import Label
from ftpmc.model.tree import FaultTree
from ftpmc.prism.constants import Free
from ftpmc.prism.independent import IndependentModel
from ftpmc.prism.propagation import PropagationModel
from ftpmc.prism.scan import plan

Encoding = IndependentModel | PropagationModel


def encode(
    tree: FaultTree,
    top: str,
    observed: Sequence[Label],
    limits: Limits,
    *,
    free: Free | None = None,
) -> Encoding:
    """Return the model of a resolved tree with the observed labels. ``text(mdp)`` gives it in PRISM.

    ``free`` names what stays an undefined constant.
    """
    kind = PropagationModel if tree.semantics == "propagation" else IndependentModel
    return kind(tree, top, observed, limits, free or Free(), plan.TUNING)
