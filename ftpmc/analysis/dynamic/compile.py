"""``compile`` for trees in continuous time."""

from __future__ import annotations

from collections.abc import Sequence

from ftpmc.analysis.compile import CompileResult
from ftpmc.analysis.dynamic.systems import nodes_of, system_of
from ftpmc.analysis.results.base import Results
from ftpmc.errors import InputError, Notice
from ftpmc.limits import Limits
from ftpmc.logic.formula import MASKED, Label
from ftpmc.model.tree import FaultTree
from ftpmc.prism.ctmc import library
from ftpmc.prism.ctmc.model import TimedModel
from ftpmc.prism.queries import Labels


def compile(tree: FaultTree, observe: Sequence[str], limits: Limits) -> Results[CompileResult]:
    """Return one model of the whole tree for each top event: a CTMC, or where need be a Markov automaton."""
    results, warnings = [], list(tree.warnings)
    for top in tree.roots:
        spelling = Labels(tree, top)
        labels = [Label("node", name) if name in tree.nodes else spelling.require(name) for name in observe]
        if MASKED in labels:
            raise InputError('a model with time has no label "masked". Compare with --mask 0.')
        system, remarks = system_of(tree, top, labels)
        warnings += remarks
        model = TimedModel(system, nodes_of([*labels, Label("node", top)], spelling, top), limits, done=True)
        if model.obstacle:
            warnings.append(
                Notice(
                    f'the model of "{top}" is a Markov automaton, which Storm reads and PRISM does not, '
                    f"because {model.obstacle}."
                )
            )
        if model.is_too_long:
            warnings.append(
                Notice(f'the model of "{top}" may be too large to check. "ftpmc check" goes by modules.')
            )
        properties = library.for_model(tree.time, bool(model.obstacle), top in system.reversible)
        results.append(CompileResult(top, model.kind, model.text(), properties))
    return Results(tuple(results), tuple(warnings))
