"""``dual``: the tree in which every node's states are mirrored."""

from __future__ import annotations

from dataclasses import replace
from typing import Unpack

from ftpmc.analysis.kinds import is_multistate
from ftpmc.analysis.multistate.study import Study
from ftpmc.analysis.options import Options, Source, configure, limits_of
from ftpmc.errors import InputError, Location
from ftpmc.model.multistate.dual import dual_level, dual_tree
from ftpmc.model.multistate.view import boolean_view
from ftpmc.model.tree import FaultTree


def dual(source: Source, /, **options: Unpack[Options]) -> FaultTree:
    """Return the dual of a multistate tree, whose cut vectors mirror the tree's path vectors.

    A state s becomes (lowest + highest) − s and keeps its probability. Each top level becomes the one
    that is missed exactly when it is reached: with states from 0 to m, ``A>=k`` becomes ``A>=m−k+1``.

    Raises:
        InputError: the model is wrong, or is no multistate tree.
    """
    tree = configure(source, options)
    if not is_multistate(tree):
        raise InputError(
            'only a model with the key "multistate" has a dual. For a Boolean tree, see cutsets --path-sets.',
            Location(tree.files[0]) if tree.files else None,
        )
    study = Study(tree, limits_of(options))
    name = tree.name.removesuffix("_dual") if tree.name.endswith("_dual") else f"{tree.name}_dual"
    settings = {"name": name, "label": tree.label, "files": tree.files}
    mirrored = dual_tree(replace(study.tree, settings=settings))
    nodes = [level.node for level in study.tops.values()]
    levels = [dual_level(study.tree, level) for level in study.tops.values()]
    levels.sort(key=lambda level: (nodes.index(level.node), level.state))
    view = boolean_view(mirrored, [mirrored.spell(level) for level in levels])
    return replace(view, warnings=(*study.warnings, *view.warnings)) if study.warnings else view
