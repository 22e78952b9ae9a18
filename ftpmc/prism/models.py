"""Picks the encoding for a tree's semantics."""

from __future__ import annotations

from collections.abc import Sequence

from ftpmc.limits import Limits
from ftpmc.logic.formula import Label
from ftpmc.model.tree import FaultTree
from ftpmc.prism.constants import Free
from ftpmc.prism.independent import IndependentModel
from ftpmc.prism.plain import PlainModel
from ftpmc.prism.propagation import PropagationModel
from ftpmc.prism.scan import plan
from ftpmc.query.question import EncodingName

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


def plain_beside(model: Encoding, encoding: EncodingName | None) -> PlainModel | None:
    """Return the plain model of a scan, if that is the chosen encoding, or none is chosen and the tree is small."""
    if encoding == "compact" or not isinstance(model, IndependentModel):
        return None
    plain = PlainModel(model)
    return plain if encoding == "plain" or plain.is_small() else None
