"""``check`` for trees in continuous time."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ftpmc.analysis.bridge import close
from ftpmc.analysis.check import CheckResult
from ftpmc.analysis.dynamic.opinion import Opinion, Referee
from ftpmc.analysis.dynamic.solver import TOLERANCE, Solution, Solver
from ftpmc.analysis.dynamic.systems import environments_of, nodes_of, system_of
from ftpmc.analysis.results.base import Results, Table
from ftpmc.errors import InputError, LimitError, Notice
from ftpmc.limits import Limits
from ftpmc.model.behaviour import is_repaired
from ftpmc.model.dynamic.system import System
from ftpmc.model.tree import FaultTree
from ftpmc.prism.ctmc import library
from ftpmc.prism.ctmc.model import TimedModel
from ftpmc.prism.ctmc.queries import Measure, TimedQuery, read_timed_query, refuse_nested_bounds
from ftpmc.prism.queries import COMPARISONS, Labels
from ftpmc.query.statements import Statement
from ftpmc.storm.timed_client import Bounds

_ADVICE = "Try --top with a gate further down. The unreliability needs the smallest chains."
_LEAST_COMPLEMENT = 1e-8


@dataclass(frozen=True)
class TimedResult(CheckResult):
    """A query on a model with time. ``native`` is from the ``second_opinion``: "bdd" or "stormpy.dft"."""

    second_opinion: str | None = None

    @classmethod
    def tables(cls, results: Sequence[CheckResult]) -> list[Table]:
        """Return the table of ``check``, with the source of each second opinion."""
        [table] = super().tables(results)
        columns = [*table.columns[:4], "Second opinion", "From", *table.columns[5:]]
        sources = (getattr(result, "second_opinion", None) for result in results)
        rows = [[*row[:5], source, *row[5:]] for row, source in zip(table.rows, sources, strict=True)]
        return [replace(table, columns=columns, rows=rows)]


def check(
    tree: FaultTree, requests: Sequence[str | Statement], limits: Limits, *, exact: bool = False
) -> Results[CheckResult]:
    """Return the results of queries on an unresolved tree; without any, the unreliability at its mission time.

    A query whose answer depends on the order of simultaneous failures gives the minimum, then the maximum.
    """
    if exact:
        raise InputError("--exact is for models without time: with rates, probabilities are not rational.")
    warnings = list(tree.warnings)
    work: list[tuple[str, System, TimedQuery]] = []
    for top in tree.roots:
        labels = Labels(tree, top)
        queries = [
            read_timed_query(statement, labels)
            for request in requests or ["unreliability"]
            for statement in (library.expand(request, tree, top) if isinstance(request, str) else [request])
        ]
        system, remarks = system_of(tree, top, (label for query in queries for label in query.labels))
        warnings += [*remarks, *(warning for query in queries for warning in query.warnings)]
        if not requests and any(map(is_repaired, system.part([top]).events)):
            warnings.append(
                Notice(
                    f'this is the probability that "{top}" has occurred at least once. With repair, see also '
                    "-p unavailability and -p steady_state."
                )
            )
        work += [(top, system, query) for query in queries]
    results: list[TimedResult] = []
    errors = []
    with Solver(tree, limits) as solver, Referee(limits) as referee:
        for top, system, query in work:
            try:
                limits.check("the analysis")
                results += _answer(solver, referee, Labels(tree, top), top, system, query, warnings)
            except LimitError as error:
                errors.append(limit := LimitError(f"{error} {_ADVICE}"))
                warnings.append(Notice(f'{query.statement.text} was not checked for "{top}": {limit}'))
                results.append(replace(_blank(top, query), limit=str(limit)))
                referee.dismiss()
                solver.restart()
    if errors and len(errors) == len(work):
        raise errors[0]
    return Results(tuple(results), tuple(warnings))


def _blank(top: str, query: TimedQuery) -> TimedResult:
    return TimedResult(top, query.statement.text, "ctmc", None, None, None, None, name=query.statement.name)


def _answer(
    solver: Solver,
    referee: Referee,
    labels: Labels,
    top: str,
    system: System,
    query: TimedQuery,
    warnings: list[Notice],
) -> list[TimedResult]:
    measure = query.measure
    if measure is not None and measure.conjoined:
        extended, goal = system.with_goal(measure.goal, top)
        measure = None if goal in extended.reversible else measure
    if measure is not None:
        solution, opinion = _measured(solver, referee, top, system, measure)
        if opinion.source is None:
            warnings.append(
                Notice(f'{query.statement.text} is not cross-checked for "{top}": {opinion.reason}.')
            )
        elif opinion.reason:
            warnings.append(
                Notice(f'the second opinion on "{top}" may be the one at fault: {opinion.reason}.')
            )
        if measure.kind == "mean" and math.isinf(solution.bounds[1]):
            warnings.append(
                Notice(f'the mean time is infinite for "{top}", because the failure may never occur.')
            )
        return list(_results(top, query, solution, opinion, warnings))
    refuse_nested_bounds(query)
    observed = nodes_of(query.labels, labels, top)
    model = TimedModel(system, observed, solver.limits, done=True)
    if query.operator is None:
        answer = solver.as_written(model, query.storm)
        [value] = answer.values
        assert not isinstance(value, str)
        return [replace(_blank(top, query), model=model.kind, storm=value, states=answer.states)]
    solution = solver.on_model(system.part(observed.values()), model, query.operator, query.body)
    return list(_results(top, query, solution, Opinion(None), warnings))


def _measured(
    solver: Solver, referee: Referee, top: str, system: System, measure: Measure
) -> tuple[Solution, Opinion]:
    """Return both engines' bounds, mixed over the environments."""
    weights, solutions, opinions = [], list[Solution](), list[Opinion]()
    for weight, case in environments_of(system, top, measure):
        wait = referee.start(case, top, measure)
        weights.append(weight)
        solutions.append(solver.measure(*case.with_goal(measure.goal, top), measure))
        opinions.append(wait(solutions[-1].bounds))

    def mixed(found: Sequence[Solution | Opinion]) -> Bounds:
        low, high = (
            sum(w * each.bounds[end] for w, each in zip(weights, found, strict=True)) for end in (0, 1)
        )
        return low, high

    solution = Solution(
        mixed(solutions),
        sum(each.states for each in solutions),
        any(each.has_choices for each in solutions),
        all(each.consistent for each in solutions),
        any(each.coarse for each in solutions),
    )
    weakest = max(opinions, key=lambda each: (each.source is None, bool(each.reason)))
    return solution, replace(weakest, bounds=mixed(opinions))


def _results(
    top: str, query: TimedQuery, solution: Solution, opinion: Opinion, warnings: list[Notice]
) -> Iterator[TimedResult]:
    matches = [close(a, b, TOLERANCE) for a, b in zip(solution.bounds, opinion.bounds, strict=True)]
    differs = not close(*solution.bounds, TOLERANCE)
    if query.measure is not None and query.measure.opposite:
        matches.reverse()
        solution = replace(solution, bounds=(1 - solution.bounds[1], 1 - solution.bounds[0]))
        opinion = replace(opinion, bounds=(1 - opinion.bounds[1], 1 - opinion.bounds[0]))
        if solution.bounds[0] < _LEAST_COMPLEMENT:
            warnings.append(
                Notice(
                    f"{query.statement.text} is 1 minus a value near 1, so it is only right to about 1e-15."
                )
            )
    if query.direction or query.comparison:  # a bound must hold in every order
        ends = [int(query.direction == "max" if query.direction else "<" in (query.comparison or ""))]
    else:
        ends = [0, 1] if differs else [1]
    if solution.coarse:
        warnings.append(
            Notice(f"{query.statement.text} is only right to an absolute 1e-6: Storm has to discretise time.")
        )
    if differs:
        warnings.append(
            Notice(
                f'the order of simultaneous failures changes the answer for "{top}", so there is a minimum and a maximum.'
            )
        )
    for end in ends:
        value, second = solution.bounds[end], None if opinion.source is None else opinion.bounds[end]
        agree = None if second is None else matches[end] if differs else all(matches)
        result = replace(
            _blank(top, query),
            property=query.directed(("min", "max")[end]) if len(ends) > 1 else query.statement.text,
            model="ma" if solution.has_choices else "ctmc",
            storm=value,
            native=second,
            agree=agree if solution.consistent else False,
            states=solution.states,
            second_opinion=opinion.source,
        )
        if query.comparison:
            holds = COMPARISONS[query.comparison]
            if value not in (0, 1) and close(value, query.bound, TOLERANCE):
                warnings.append(
                    Notice(
                        f"{query.statement.text} is too close to call: the value is the bound to six digits."
                    )
                )
            native = None if second is None else holds(second, query.bound)
            result = replace(result, storm=holds(value, query.bound), native=native, value=value)
        yield result
