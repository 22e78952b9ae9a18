"""``check --symbolic``: closed formulas from Storm's parametric engine and from the BDD, checked for identity."""

from __future__ import annotations

from collections.abc import Sequence

from ftpmc.analysis.kinds import is_timed
from ftpmc.analysis.notes import overfull, semantic_warnings
from ftpmc.analysis.options import ModelType, static
from ftpmc.analysis.quantities import Quantity, find, law_uses, shape_of, without_effect
from ftpmc.analysis.results.base import Results
from ftpmc.analysis.static_check import _is_event_figure, read_queries
from ftpmc.analysis.symbolic.results import FormulaResult, Formulas
from ftpmc.errors import InputError, LimitError, Notice
from ftpmc.limits import Limits, progress
from ftpmc.logic.routes import Routes
from ftpmc.model.tree import FaultTree, basic_events
from ftpmc.prism.queries import Query
from ftpmc.query.statements import Statement
from ftpmc.runtime.worker import Worker

ACTIVITY = "finding the formula"

_ADVICE = 'Name fewer symbols, or use "ftpmc sweep".'
_NO_MDP = (
    "an MDP's least and greatest probability have no single formula, because the best choice changes with "
    'the values. "ftpmc sweep" gives them at each point.'
)


def check_symbolic(
    tree: FaultTree,
    requests: Sequence[str | Statement],
    names: str | Sequence[str],
    limits: Limits,
    model: ModelType | None = None,
) -> Results[FormulaResult]:
    """Return each query's answer in the DTMC as a formula in the named quantities."""
    if is_timed(tree, model):
        raise InputError('--symbolic needs a static tree and its DTMC. Use "ftpmc sweep" for a dynamic one.')
    tree, quantities = find(tree, _names(tree, [names] if isinstance(names, str) else names))
    if model == "mdp" or any(quantity.kind == "spread" for quantity in quantities):
        raise InputError(_NO_MDP)
    shape = static(shape_of(tree, quantities), "--symbolic")
    warnings = [*shape.warnings, *without_effect(tree, quantities)]
    queries = {top: _queries(tree, shape, top, requests, quantities, warnings) for top in tree.roots}
    found: dict[str, list[FormulaResult]] = {}
    waiting = sorted(tree.roots, key=lambda root: -len(tree.below([root])))
    while waiting:
        # sympy has no time limit of its own, so it runs where it can be killed.
        with Worker(ACTIVITY, limits) as worker:
            try:
                while waiting:
                    top = waiting.pop()
                    limits.check(ACTIVITY)
                    progress(ACTIVITY)
                    call = tree, shape, top, queries[top], quantities, limits
                    found[top] = worker.call(f"{__name__}.solve:formulas", *call)
            except LimitError as error:
                symbols, limit = tuple(quantity.name for quantity in quantities), f"{error} {_ADVICE}"
                found[top] = [
                    FormulaResult(
                        top, query.statement.text, "dtmc", None, None, None, None, symbols, limit=limit
                    )
                    for query in queries[top]
                ]
    results = tuple(result for top in tree.roots for result in found[top])
    if all(result.text is None and result.limit for result in results):
        raise LimitError(results[0].limit)
    warnings += (f'"{result.top}" was not checked: {result.limit}' for result in results if result.limit)
    return Formulas(results, tuple(warnings))


def _names(tree: FaultTree, given: Sequence[str]) -> list[str]:
    """Return the names in lists with commas. A name that has a comma of its own is given alone."""
    names = []
    for text in map(str, given):
        whole = text in tree.nodes or text.partition(":")[2] in tree.nodes
        for name in [text] if whole else filter(None, map(str.strip, text.split(","))):
            names += _every_event(tree) if name == "all" and name not in tree.nodes else [name]
    if not names:
        raise InputError("--symbolic names nothing. List the symbols, as in --symbolic mask,X3.")
    return list(dict.fromkeys(names))


def _every_event(tree: FaultTree) -> list[str]:
    events = basic_events(find(tree, ["time"])[0], tree.roots)
    return [f"event:{name}" if name in ("mask", "time", "spread") else name for name in events]


def _queries(
    tree: FaultTree,
    shape: FaultTree,
    top: str,
    requests: Sequence[str | Statement],
    quantities: Sequence[Quantity],
    warnings: list[Notice],
) -> list[Query]:
    warnings += semantic_warnings(shape, top)
    too_much = ""
    if shape.semantics == "propagation":
        routes, direct = Routes(tree, top), {q.target for q in quantities if q.kind == "event"}
        if (total := Routes(shape, top).total(False)) > 1:
            warnings.append(too_much := overfull(top, total, False))
        elif any(event.name in direct or law_uses(event, quantities) for event in routes.initiators):
            warnings.append(
                Notice(
                    f'under propagation, a total for "{top}" holds while the probabilities of its events sum to at most 1.'
                )
            )
    queries = read_queries(shape, top, requests or ["contribution" if too_much else "top"], None)
    for query in queries:
        text, where = query.statement.text, query.statement.location
        warnings += query.warnings
        if query.mdp:
            raise InputError(f"{text} cannot be answered: {_NO_MDP}", where)
        if query.reach is not None and query.reach.comparison is not None:
            raise InputError(f"{text} is true or false, and has no formula. Ask for P=? instead.", where)
        if too_much and not _is_event_figure(query, shape):
            raise InputError(f"{text} cannot be answered: {too_much}", where)
    return queries
