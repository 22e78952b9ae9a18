"""``check`` for trees without time: groups the queries by the model that they need, and reads the outcomes."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import partial

from ftpmc.analysis.bridge import ADVICE, TOLERANCE, Bridge, Outcome
from ftpmc.analysis.check import CheckResult
from ftpmc.analysis.notes import NOTHING_UNKNOWN, overfull, semantic_warnings, underflow
from ftpmc.analysis.options import ModelType
from ftpmc.analysis.results.base import Results, printable
from ftpmc.errors import InputError, LimitError, Notice
from ftpmc.limits import Limits
from ftpmc.logic.formula import ALWAYS, TOP, Formula, Label
from ftpmc.logic.lowering import is_coherent
from ftpmc.model.nodes import Event, Gate
from ftpmc.model.tree import FaultTree
from ftpmc.native.engine import Independent
from ftpmc.native.sets import approximations, minimal
from ftpmc.native.weights import Weights
from ftpmc.prism import library
from ftpmc.prism.propagation import PropagationModel
from ftpmc.prism.queries import Labels, Query, read_query
from ftpmc.prism.scan.plan import TUNING, Tuning
from ftpmc.query.statements import Statement


def check_static(
    tree: FaultTree,
    requests: Sequence[str | Statement],
    limits: Limits,
    *,
    model: ModelType | None = None,
    exact: bool = False,
    tuning: Tuning = TUNING,
) -> Results[CheckResult]:
    """Return the results of queries on a resolved tree."""
    warnings = list(tree.warnings)
    with Bridge(tree, limits, tuning) as bridge:
        queries = {}
        for top in tree.roots:
            warnings += semantic_warnings(tree, top)
            wanted = requests or ["top"]
            if (
                tree.semantics == "propagation"
                and not requests
                and bridge.encoding(top).scale(model == "mdp") > 1
            ):
                wanted = ["contribution"]
            queries[top] = read_queries(tree, top, wanted, model)
            warnings += (warning for query in queries[top] for warning in query.warnings)
        advice = "Without --exact it is much faster." if exact else ADVICE
        try:
            found = bridge.each_root(
                lambda top: _check_root(bridge, top, queries[top], exact, warnings), advice
            )
        except InputError as error:
            raise _as_typed(error, [query for listed in queries.values() for query in listed]) from None
    results = []
    for top, outcome in found.items():
        if isinstance(outcome, LimitError):
            warnings.append(Notice(f'"{top}" was not checked: {outcome}'))
            results += [
                replace(_result(top, q, Outcome(None, None, None, 0)), states=None, limit=str(outcome))
                for q in queries[top]
            ]
        else:
            results += outcome
    return Results(tuple(results), tuple(warnings))


def read_queries(
    tree: FaultTree, top: str, requests: Sequence[str | Statement], model: ModelType | None
) -> list[Query]:
    """Return the queries of the requests. On an MDP, ``P=?`` asks for the minimum and then the maximum."""
    labels, queries = Labels(tree, top), []
    for request in requests:
        for statement in (
            library.expand(request, tree, top, model == "mdp") if isinstance(request, str) else [request]
        ):
            if re.match(r'\(\s*F\b|F\s*"', statement.text):  # a path alone asks for its probability
                statement = replace(statement, text=f"P=? [{statement.text}]")
            if re.match(r"R\s*(?:min|max)?\s*[{<>=]", statement.text):
                raise InputError(
                    f"{statement.text} asks for a reward, which a model without time lacks.",
                    statement.location,
                )
            versions = [statement]
            if model == "mdp" and re.match(r"P\s*=\s*\?", statement.text):
                versions = [replace(statement, text=f"P{end}{statement.text[1:]}") for end in ("min", "max")]
            for query in (read_query(version, labels) for version in versions):
                if query.mdp and model == "dtmc":
                    note = (
                        f"{statement.text} is asked of the DTMC, which has no scheduler. Leave out --model."
                    )
                    query = replace(query, warnings=(*query.warnings, note))
                queries.append(query if model is None else replace(query, mdp=model == "mdp"))
    return queries


def _as_typed(error: InputError, queries: Sequence[Query]) -> InputError:
    """Return Storm's complaint about a query with the query as it was typed, and its place."""
    for query in sorted(queries, key=lambda query: -len(query.storm)):
        if error.location is None and query.storm in error.message:
            text = query.statement.text
            hint = "" if query.labels else ' A name goes in straight double quotes, as in P=? [F "top"].'
            return InputError(error.message.replace(query.storm, text) + hint, query.statement.location)
    return error


def _check_root(
    bridge: Bridge, top: str, queries: Sequence[Query], exact: bool, warnings: list[Notice]
) -> list[CheckResult]:
    tree = bridge.tree
    groups: dict[tuple[bool, frozenset[Label]], list[int]] = defaultdict(list)
    for index, query in enumerate(queries):
        groups[query.mdp, query.labels].append(index)
    results: dict[int, CheckResult] = {}
    bounds: list[tuple[float, float]] = []
    for (mdp, labels), indices in groups.items():
        batch = [queries[index] for index in indices]
        encoding = bridge.encoding(top, labels)
        if isinstance(encoding, PropagationModel) and encoding.scale(mdp) > 1:
            message = overfull(top, encoding.routes.total(mdp), mdp)
            for query in batch:
                if not _is_event_figure(query, tree):
                    raise InputError(
                        f"{query.statement.text} cannot be answered: {message}", query.statement.location
                    )
            warnings.append(message)
        confirm = not bounds and any(map(_is_top, batch)) and not mdp and _has_bounds(tree, top)
        meanwhile = partial(_find_bounds, bridge, top, bounds, warnings) if confirm else None
        for index, outcome in zip(
            indices, bridge.ask(top, batch, mdp=mdp, exact=exact, meanwhile=meanwhile), strict=True
        ):
            result = results[index] = _result(top, queries[index], outcome)
            if _is_top(queries[index]) and outcome.value is not None:
                native = bridge.engine(top)
                if isinstance(native, Independent):
                    warnings += (
                        [] if exact else underflow(top, float(outcome.value), native.bdd(), Weights(tree))
                    )
                    warnings += [NOTHING_UNKNOWN.format(top=top)] * (mdp and native.is_certain())
                if bounds and not mdp:
                    low, high = bounds[0]
                    inside = low * (1 - TOLERANCE) <= outcome.value <= high * (1 + TOLERANCE) + 1e-300
                    results[index] = replace(result, cut_set_bounds=bounds[0], agree=result.agree and inside)
    return [results[index] for index in range(len(queries))]


def _result(top: str, query: Query, outcome: Outcome) -> CheckResult:
    assert not isinstance(outcome.storm, str) and not isinstance(outcome.native, str)
    threshold = query.reach is not None and query.reach.comparison is not None
    return CheckResult(
        top,
        query.statement.text,
        "mdp" if query.mdp else "dtmc",
        printable(outcome.storm),
        printable(outcome.native),
        outcome.agree,
        outcome.states,
        name=query.statement.name,
        value=float(outcome.value) if threshold and outcome.value is not None else None,
        rational=_spell(outcome.storm) if isinstance(outcome.storm, Fraction) else None,
    )


def _spell(value: Fraction) -> str:
    # Through Decimal, which has no limit on the number of digits.
    return f"{Decimal(value.numerator)}/{Decimal(value.denominator)}"


def _is_top(query: Query) -> bool:
    return query.reach is not None and (query.reach.goal, query.reach.condition) == (TOP, ALWAYS)


def _is_event_figure(query: Query, tree: FaultTree) -> bool:
    """Return whether a query is the probability of something that needs one particular event."""

    def needs_event(formula: Formula) -> bool:
        if isinstance(formula, Label):
            return isinstance(node := tree.nodes.get(formula.name), Event) and node.house is None
        return formula.operator == "and" and any(map(needs_event, formula.operands))

    reach = query.reach
    return (
        reach is not None
        and reach.condition == ALWAYS
        and reach.comparison is None
        and needs_event(reach.goal)
    )


def _has_bounds(tree: FaultTree, top: str) -> bool:
    gates = (node for node in tree.below([top]) if isinstance(node, Gate))
    plain = not any(gate.kind == "pand" or tree.mask_of(gate) for gate in gates)
    return tree.semantics == "independent" and not tree.exclusive and plain and is_coherent(tree, top)


def _find_bounds(bridge: Bridge, top: str, bounds: list[tuple[float, float]], warnings: list[Notice]) -> None:
    """Add to ``bounds`` the most probable cut set's probability and Esary and Proschan's bound, time allowing."""
    native, limits = bridge.engine(top), bridge.limits.share(0.5)
    assert isinstance(native, Independent)
    try:
        family = minimal.cut_sets(native.bdd(), limits)
        low = high = 0.0
        for share, weights in Weights(bridge.tree).mixture():
            probabilities = family.weigh(weights)
            low += share * approximations.likeliest(family, probabilities)
            high += share * approximations.esary_proschan(family, probabilities, limits)
    except LimitError as error:
        warnings.append(Notice(f'"{top}" was not compared with the bounds from its cut sets: {error}'))
    else:
        bounds.append((low, high))
