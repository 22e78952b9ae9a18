"""``dual``: the tree in which every node's states are mirrored."""

from __future__ import annotations

from dataclasses import replace
from typing import Unpack

from ftpmc.analysis.options import Options, Source, opened
from ftpmc.model.tree import FaultTree
from ftpmc.semantics.choice import semantics_of


def dual(source: Source, /, **options: Unpack[Options]) -> FaultTree:
    """Return the dual of a multistate tree, whose cut vectors mirror the tree's path vectors.

    A state s becomes (lowest + highest) − s and keeps its probability. Each top level becomes the one
    that is missed exactly when it is reached: with states from 0 to m, ``A>=k`` becomes ``A>=m−k+1``.

    >>> ftpmc.dual("multistate", top="A>=5").roots
    ('A>=1',)

    Raises:
        InputError: the model is wrong, or is no multistate tree.
    """
    with opened(source, options) as (tree, context):
        view = semantics_of(tree, context).dual()
        return replace(view, warnings=(*context.warnings, *view.warnings))
