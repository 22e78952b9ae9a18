"""``cutsets``: the minimal cut vectors or path vectors of each top level."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from typing import Any

from ftpmc.analysis.cutsets import DEFAULT_LIMIT, CutSet, CutSetsResult, Omitted, Selection
from ftpmc.analysis.multistate.finder import VectorFinder
from ftpmc.analysis.multistate.study import State, Study
from ftpmc.analysis.results.base import Cell, Results, Table
from ftpmc.errors import InputError, Notice
from ftpmc.formats.output import write_rows
from ftpmc.limits import Limits
from ftpmc.model.multistate.nodes import Level, StateEvent
from ftpmc.model.tree import FaultTree
from ftpmc.native.multistate.vectors import Steps

_WIDEST = 12
"""Up to this many events, a table has a column for each."""


@dataclass(frozen=True)
class Vector(CutSet):
    """The state of every event. ``events`` has those that matter, as ``F>=4`` (path) or ``F<=2`` (cut).

    The probability is that of all of ``events`` holding.
    """

    vector: Mapping[str, State]


@dataclass(frozen=True)
class LevelVectors(CutSetsResult):
    """The vectors of one ``level`` of a ``node``. A vector's order is its number of events that matter."""

    node: str = ""
    level: State = 0

    @classmethod
    def tables(cls, results: Sequence[Any]) -> list[Table]:
        """Return a table for each level."""
        tables = []
        for result, plain in zip(results, CutSetsResult.tables(results), strict=True):
            word = "cut" if result.kind == "cut_sets" else "path"
            names = list(result.cut_sets[0].vector) if result.cut_sets else []
            names *= len(names) <= _WIDEST
            rows = [
                (*row[:3], *(str(found.vector[name]) for name in names), *row[3:])
                for row, found in zip(plain.rows, result.cut_sets, strict=True)
            ]
            title = f"{result.top}: {result.count:,} minimal {word} vector{'s' * (result.count != 1)}"
            last = "Enough to reach it" if word == "path" else "Enough to miss it"
            tables.append(Table(title, (*plain.columns[:3], *names, last), rows, plain.notes))
        return tables


def cutsets(tree: FaultTree, selection: Selection, limits: Limits) -> Results[CutSetsResult]:
    """Return the minimal cut vectors of each top level, or with ``path_sets`` its minimal path vectors.

    Raises:
        InputError: a gate is not monotone, or a top is not a level.
    """
    if selection.kind == "prime_implicants":
        raise InputError(
            "a multistate tree has cut vectors, or path vectors with --path-sets, but no prime implicants."
        )
    study, cuts = Study(tree, limits), selection.kind == "cut_sets"
    if study.probabilities.settings:
        study.warnings.append(
            Notice("the vectors have the nominal probabilities, not those of the environments.")
        )
    finder = VectorFinder(study)
    results, streams = [], dict[str, Iterator[Vector]]()
    for root, level in study.tops.items():
        vectors, describe = (
            finder.find(level, cuts, study.probabilities.distribution),
            _Describer(study, level.node, cuts),
        )
        cutoffs = selection.max_order, selection.cutoff
        most = DEFAULT_LIMIT if selection.limit is None else selection.limit
        listed = sorted(
            map(describe, islice(vectors.most_probable(*cutoffs), most)),
            key=lambda each: (-float(f"{each.probability:.12g}"), len(each.events), each.events),
        )
        tally = vectors.tally(*cutoffs)
        omitted = None if cutoffs == (None, 0) else Omitted(tally.omitted, tally.omitted_probability)
        by_order, own = dict(sorted(tally.kept.items())), study.state(level.node, level.state)
        results.append(
            LevelVectors(
                root, selection.kind, tally.kept.total(), by_order, tuple(listed), omitted, level.node, own
            )
        )
        if selection.output is not None:
            streams[root] = (
                map(describe, vectors.most_probable(*cutoffs)) if selection.limit is None else iter(listed)
            )
    if selection.output is not None:
        names = [event.name for event in study.tree.events]
        rows: Iterator[tuple[Cell, ...]] = (
            (root, len(each.events), each.probability, *map(each.vector.get, names))
            for root, stream in streams.items()
            for each in stream
        )
        write_rows(selection.output, ("top", "order", "probability", *names), rows, tree.files)
    return Results(tuple(results), tuple(study.warnings))


class _Describer:
    """Turns steps from the extreme states into a vector, in the order of the model's events."""

    def __init__(self, study: Study, node: str, cuts: bool) -> None:
        self._study, self._relation = study, "<=" if cuts else ">="
        events = [each for each in study.tree.below(node) if isinstance(each, StateEvent)]
        self._states: dict[str, Sequence[Fraction]] = {x.name: x.states[:: -1 if cuts else 1] for x in events}
        self._extremes = {name: study.state(name, states[0]) for name, states in self._states.items()}

    def __call__(self, found: tuple[Steps, float]) -> Vector:
        study = self._study
        steps = {study.network[event].owner: count for event, count in sorted(found[0])}
        moved = {name: self._states[name][count] for name, count in steps.items()}
        return Vector(
            tuple(study.tree.spell(Level(name, self._relation, state)) for name, state in moved.items()),
            found[1],
            self._extremes | {name: study.state(name, state) for name, state in moved.items()},
        )
