"""Which analysis a tree needs: the Boolean one, or that of multistate or dynamic trees."""

from __future__ import annotations

from collections.abc import Iterable
from typing import get_args

from ftpmc.analysis.options import ModelType
from ftpmc.errors import InputError
from ftpmc.model.dynamic.detection import is_dynamic
from ftpmc.model.tree import FaultTree


def is_multistate(tree: FaultTree) -> bool:
    """Return whether the tree was derived from a multistate tree."""
    return type(tree.origin).__name__ == "MultistateTree"


def is_timed(tree: FaultTree, model: ModelType | None, named: Iterable[str] = ()) -> bool:
    """Return whether the tree is analysed in continuous time. ``named`` are nodes that matter beside the tops.

    Raises:
        InputError: the model type is unknown, or has no time while the tree needs it.
    """
    if model not in (None, *get_args(ModelType)):
        raise InputError(f'the model type is "{model}", but must be dtmc, mdp or ctmc.')
    if model == "ctmc" and is_multistate(tree):
        raise InputError("a multistate tree has no time, so it has no CTMC. Use --model dtmc or mdp.")
    dynamic = is_dynamic(tree, named)
    if dynamic and model in ("dtmc", "mdp"):
        raise InputError(f"the tree is dynamic, and a {model.upper()} has no time. Use --model ctmc.")
    return dynamic or model == "ctmc"
