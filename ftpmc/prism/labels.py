"""The labels of a Boolean or dynamic tree, as users name them and as its PRISM model spells them."""

from __future__ import annotations

from ftpmc.errors import InputError, suggestion
from ftpmc.logic.formula import DONE, MASKED, TOP, Label
from ftpmc.model.tree import FaultTree
from ftpmc.prism.names import Names
from ftpmc.query.parser import Vocabulary
from ftpmc.query.statements import Statement


class Labels(Vocabulary):
    """Every event and gate is a label.

    ``"top"`` and ``"done"`` are the model's own; a node with such a name is ``"node:top"``.
    """

    def __init__(self, tree: FaultTree, top: str, names: Names | None = None) -> None:
        self._tree, self._top, self._names = tree, top, names or Names(tree.nodes)

    def find(self, name: str) -> Label | None:
        if name in ("top", "done"):
            return TOP if name == "top" else DONE
        for node in (name, self._names.labelled.get(name), name.removeprefix("node:")):
            if node is not None and node in self._tree.nodes:
                return TOP if node == self._top else Label("node", node)
        return MASKED if name == "masked" else None

    def require(self, name: str, statement: Statement | None = None) -> Label:
        if (label := self.find(name)) is None:
            hint = suggestion(name, [*self._tree.nodes, "top", "done", "masked"])
            user = "the option" if statement is None else f"the query {statement.text}"
            raise InputError(
                f'{user} names "{name}", which is no event or gate.{hint}',
                statement.location if statement else None,
            )
        return label

    def spell(self, label: Label) -> str:
        return self._names.label(label.name) if label.name else label.kind

    def shadows(self, name: str) -> bool:
        return name in ("top", "done") and name in self._tree.nodes and (name, self._top) != ("top", "top")
