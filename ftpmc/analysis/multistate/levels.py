"""``analyze``: the distribution of each top node and the probability of its levels, natively."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ftpmc.analysis.analyze import AnalyzeResult, Approximation, analyze_static
from ftpmc.analysis.multistate.finder import VectorFinder
from ftpmc.analysis.multistate.study import State, Study
from ftpmc.analysis.results.base import Results, Table
from ftpmc.errors import InputError, LimitError, Notice
from ftpmc.limits import Limits
from ftpmc.model.multistate.nodes import Level
from ftpmc.model.tree import FaultTree


@dataclass(frozen=True)
class LevelAnalysis(AnalyzeResult):
    """The probability of one ``level`` of a ``node``, and that of each of the node's states."""

    node: str = ""
    level: State = 0
    distribution: Mapping[State, float] = field(default_factory=dict)

    @classmethod
    def tables(cls, results: Sequence[Any]) -> list[Table]:
        """Return the levels, the distribution of each top node, and then the details."""
        first, *details = AnalyzeResult.tables(results)
        distributions = [
            Table(
                f"Distribution of {node}", ("State", "Probability"), [(str(s), p) for s, p in found.items()]
            )
            for node, found in {result.node: result.distribution for result in results}.items()
        ]
        return [first, *distributions, *details]


def analyze(
    tree: FaultTree, limits: Limits, *, importance: bool = False, approximations: bool = False
) -> Results[AnalyzeResult]:
    """Return each top level's probability. The importance of a state is that of its event in the Boolean view."""
    study = Study(tree, limits)
    distributions: dict[str, dict[State, float]] = {}
    results = []
    for root, level in study.tops.items():
        node, engine = level.node, study.engine((level.node,), False)
        if node not in distributions:
            distributions[node] = {
                study.state(node, state): float(engine.probability(study.test(Level(node, "=", state))) or 0)
                for state in study.tree.nodes[node].states
            }
        value = min(1.0, float(engine.probability(study.test(level)) or 0))
        study.note_underflow(level, value)
        own = study.state(node, level.state)
        results.append(
            LevelAnalysis(
                root, value, True, (value, value), node=node, level=own, distribution=distributions[node]
            )
        )
    results = [_with_extremes(study, result) for result in results]
    if approximations:
        finder = VectorFinder(study)
        results = [_with_bounds(study, finder, result) for result in results]
    if importance:
        try:
            measured = analyze_static(replace(study.view, warnings=()), limits, importance=True)
        except LimitError as error:
            study.warnings.append(Notice(f"there are no importance measures: {error}"))
        else:
            study.warnings += measured.warnings
            results = [
                replace(own, importance=x.importance) for own, x in zip(results, measured, strict=True)
            ]
    return Results(tuple(results), tuple(study.warnings))


def _with_extremes(study: Study, result: LevelAnalysis) -> LevelAnalysis:
    if study.is_certain(result.node):
        return result
    engine, goal = study.engine((result.node,), False), study.test(study.tops[result.top])
    try:
        least, greatest = ([float(x or 0) for x in engine.extremes(end, goal)] for end in (False, True))
    except LimitError as error:
        study.warnings.append(Notice(f'"{result.top}" has no minimum and maximum: {error}'))
        return result
    return replace(result, min=min(least), max=max(greatest))


def _with_bounds(study: Study, finder: VectorFinder, result: LevelAnalysis) -> LevelAnalysis:
    """Add the bounds that the likeliest vector and the sum over all vectors give, for paths and for cuts."""
    level, exact = study.tops[result.top], result.probability
    bounds = dict.fromkeys(("likeliest_path", "path_sum", "likeliest_cut", "cut_sum"), 0.0)
    try:
        for share, probabilities in study.probabilities.mixture():
            for word in ("path", "cut"):
                vectors = finder.find(level, word == "cut", probabilities.distribution)
                for name, found in (
                    (f"likeliest_{word}", vectors.probability(max)),
                    (f"{word}_sum", min(1.0, vectors.probability(sum))),
                ):
                    bounds[name] += float(share) * (
                        found if (word == "cut") == ("<" in level.relation) else 1 - found
                    )
    except (InputError, LimitError) as error:
        study.warnings.append(Notice(f"there are no approximations: {error}"))
        return result
    errors = {
        name: Approximation(value, value / exact - 1 if exact else None) for name, value in bounds.items()
    }
    return replace(result, approximations=errors)
