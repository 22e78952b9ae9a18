"""An event tree for sequences that are given only as lists of the systems that fail and succeed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ftpmc.errors import Location
from ftpmc.model import event_tree as parts
from ftpmc.model.event_tree import BYPASS, FAILURE, SUCCESS, Branch, Collect, EventTree, Fork
from ftpmc.model.names import claim

_MOST_NESTED = 60
"""Deeper forks go on in a named branch, which keeps the tree within what every format can nest."""

Logic = Mapping[str, Sequence[Collect]]
"""What each sequence collects."""


def event_tree(name: str, logic: Logic, where: Location) -> EventTree:
    """Return a tree in which sequences share their path as far as their systems have the same states."""
    columns = parts.column_order([each.node for each in row] for row in logic.values())
    place = {column: index for index, column in enumerate(columns)}
    twins = claim("Sequence", set(columns))  # heads a last fork between sequences that have the same logic
    postponed: list[Logic] = []

    def onward(rows: Logic, depth: int) -> Fork | parts.ToSequence | parts.ToBranch:
        if not any(rows.values()):
            ends = tuple((key, Branch((), parts.ToSequence(key, location=where))) for key in rows)
            if len(ends) == 1:
                return ends[0][1].target
            if twins not in columns:
                columns.append(twins)
            return Fork(twins, ends, location=where)
        if depth == _MOST_NESTED:
            postponed.append(rows)
            return parts.ToBranch(f"B{len(postponed)}", location=where)
        system = min((row[0].node for row in rows.values() if row), key=place.__getitem__)
        groups: dict[tuple[Collect, ...], dict[str, Sequence[Collect]]] = {}
        for key, row in rows.items():
            here = tuple(each for each in row[:2] if each.node == system)
            groups.setdefault(here, {})[key] = row[len(here) :]
        paths = tuple((_state(here), Branch(here, onward(rest, depth + 1))) for here, rest in groups.items())
        return Fork(system, paths, location=where)

    ordered = {key: sorted(set(row), key=lambda x: (place[x.node], x.negated)) for key, row in logic.items()}
    start = Branch((), onward(ordered, 0))
    branches = [
        parts.NamedBranch(f"B{n}", Branch((), onward(rows, 0))) for n, rows in enumerate(postponed, 1)
    ]
    return EventTree(name, tuple(map(parts.Named, columns)), start, tuple(branches), location=where)


def _state(collected: Sequence[Collect]) -> str:
    if len(collected) == 1:
        return SUCCESS if collected[0].negated else FAILURE
    return "both" if collected else BYPASS
