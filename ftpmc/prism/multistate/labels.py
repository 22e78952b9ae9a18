"""Users' PCTL about levels: ``"A>=3"`` as a label, or ``A>=3`` as it stands."""

from __future__ import annotations

import copy
import re

from ftpmc.errors import InputError
from ftpmc.logic.formula import DONE, Label
from ftpmc.model.multistate.nodes import RELATIONS, Level
from ftpmc.model.multistate.tree import MultistateTree
from ftpmc.prism.names import RESERVED, Names
from ftpmc.query.parser import Vocabulary
from ftpmc.query.statements import Statement, quote, tokens

_WORDS = {">=": "ge", ">": "gt", "<=": "le", "<": "lt", "=": "eq", "!=": "ne"}
_AFTER_STATE = ("", "]", ")", ",", "&", "|", "||", "=>", "<=>", "U", "W", "R")
_ARITHMETIC = ("+", "-", "*", "/")
_OPERATORS = RESERVED - {"A", "E"} | {"T", "LRA"}


class Levels(Vocabulary):
    """Gives each level a label for the model. In a query, ``"top"`` stands for the level in ``top``."""

    def __init__(self, tree: MultistateTree, top: Level) -> None:
        self.top = top
        self._model, self._identifiers = tree, Names(tree.nodes)
        self._levels: dict[Label, Level] = {}

    def label(self, level: Level) -> Label:
        """Return the label of a level."""
        label = Label("node", self._model.spell(level))
        self._levels[label] = level
        return label

    def level(self, label: Label) -> Level:
        """Return the level of a label that was handed out."""
        return self._levels[label]

    def find(self, name: str) -> Label | None:
        """Return the label of a level, as a user writes it or as a compiled model spells it."""
        if name in ("top", "done"):
            return self.label(self.top) if name == "top" else DONE
        level = self._model.level(name) or self._spelled_level(name)
        return None if level is None else self.label(level)

    def require(self, name: str, statement: Statement | None = None) -> Label:
        """Return the label of a level, or raise ``InputError``."""
        if not re.search("[<>=]", name) and (label := self.find(name)) is not None:
            return label
        user = "the option" if statement is None else f"the query {statement.text}"
        return self.label(self._model.require(name, user, statement.location if statement else None))

    def spell(self, label: Label) -> str:
        """Return a label as the PRISM model has it, such as ``A_ge_3``."""
        if label == DONE:
            return label.kind
        level = self._levels[label]
        stem = self._identifiers.stem(level.node)
        state = self._model.nodes[level.node].spell(level.state)
        prefix = f"{'n_' * stem[0].isdigit()}{stem}_{_WORDS[level.relation]}"
        return self._identifiers.identifier(prefix, re.sub(r"^-(?=\d)", "minus", state), scope=label)

    def with_top(self, top: Level) -> Levels:
        """Return the same labels, with ``"top"`` standing for another level."""
        other = copy.copy(self)
        other.top = top
        return other

    def _spelled_level(self, name: str) -> Level | None:
        for node in self._model.nodes.values():
            if self._identifiers.stem(node.name) in name:
                for level in (Level(node.name, r, state) for r in RELATIONS for state in node.states):
                    if self.spell(self.label(level)) == name:
                        return level
        return None

    def quoted(self, statement: Statement) -> str:
        """Return the text with each bare level in quotes.

        A node may be called F or P: ``F>=2`` is a step bound if a formula follows, and else a level.
        """
        pieces = tokens(statement.text)
        solid = [at for at, piece in enumerate(pieces) if not piece.isspace()]
        words = [pieces[at] for at in solid] + [""] * 5
        taken = 0
        for at, word in enumerate(words):
            if at < taken or word not in self._model.nodes or not word.isidentifier():
                continue
            end = at + 3 + (words[at + 2] in ("-", "+", "="))
            alone = words[at - 1] not in _ARITHMETIC and words[end] in _AFTER_STATE
            if words[at + 1] in RELATIONS and alone:
                first, last, taken = solid[at], solid[min(end, len(solid)) - 1], end
                pieces[first : last + 1] = [quote("".join(words[at:end]))] + [""] * (last - first)
            elif word not in _OPERATORS or words[at + 1] in _ARITHMETIC:
                raise InputError(
                    f'the query {statement.text} uses "{word}" in a way that is no level. Compare it with one '
                    f"state, as in {word}>=1, and give any arithmetic a gate of its own.",
                    statement.location,
                )
        return "".join(pieces)
