"""Storm's side of a sweep: the model of a single point, as its file would give it."""

from __future__ import annotations

import copy
from collections.abc import Sequence

from ftpmc.analysis.bridge import Bridge, close
from ftpmc.analysis.quantities import at
from ftpmc.analysis.sweep.grid import Grid
from ftpmc.analysis.sweep.results import Triple
from ftpmc.errors import InputError, LimitError
from ftpmc.limits import Limits
from ftpmc.logic.unknowns import Unknowns
from ftpmc.model.resolve import resolve
from ftpmc.model.tree import FaultTree
from ftpmc.prism.independent import IndependentModel
from ftpmc.prism.models import Encoding
from ftpmc.runtime.failure import Failure


class _Points(Bridge):
    """One Storm process for the trees of several points, which share a plan where they draw the same."""

    def __init__(self, tree: FaultTree, limits: Limits) -> None:
        super().__init__(tree, limits)
        self._planned: dict[tuple[bool, ...], IndependentModel] = {}

    def figures(self, tree: FaultTree, top: str) -> Triple:
        """Return Storm's three figures for a resolved tree."""
        model, unknowns = self._model(tree, top), Unknowns.of(tree)
        (dtmc,) = self._values(model, [""])
        if isinstance(model, IndependentModel) and not any(
            unknowns.is_chosen(variable) or unknowns.is_overridden(variable) for variable in model.order(top)
        ):
            return dtmc, dtmc, dtmc
        least, greatest = self._values(model, ["min", "max"])
        return dtmc, least, greatest

    def _model(self, tree: FaultTree, top: str) -> Encoding:
        self.tree = tree
        drawn = tuple(tree.mask_of(gate) > 0 for gate in tree.gates)
        if drawn in self._planned:
            again = copy.copy(self._planned[drawn])
            again.tree = tree
            return again
        self._encodings.clear()
        if isinstance(model := self.encoding(top), IndependentModel):
            self._planned[drawn] = model
        return model

    def _values(self, model: Encoding, ends: Sequence[str]) -> list[float | None]:
        mdp = len(ends) > 1
        if model.scale(mdp) > 1:
            return [None] * len(ends)
        answer = self._start(model, [f'P{end}=? [F "top"]' for end in ends], mdp, False, True)()
        return [float("nan" if value is None else value) for value in answer.values]


def storm_figures(
    shared: tuple[FaultTree, Grid], item: tuple[str, Sequence[int]], limits: Limits
) -> list[Triple | Failure]:
    """Return Storm's figures for some points of a top event. A limit ends those that are left."""
    (tree, grid), (top, indices) = shared, item
    found: list[Triple | Failure] = []
    with _Points(tree, limits) as storm:
        for index in indices:
            try:
                found.append(storm.figures(resolve(at(tree, grid.point(index))), top))
            except InputError as error:
                found.append(Failure(error=str(error)))
            except LimitError as error:
                return found + [Failure(limit=str(error))] * (len(indices) - len(found))
    return found


def agreement(native: Sequence[float | None], storm: Sequence[float | None]) -> bool | None:
    """Return whether the engines give the same figures, and leave out the same; ``None`` if they give none."""
    pairs = [(a, b) for a, b in zip(native, storm, strict=True) if (a, b) != (None, None)]
    return all(a is not None and b is not None and close(a, b) for a, b in pairs) if pairs else None
