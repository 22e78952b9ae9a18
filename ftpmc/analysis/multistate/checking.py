"""``check`` and ``compare``: Storm's figures for the levels, each beside the native one."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

from ftpmc.analysis.bridge import Outcome
from ftpmc.analysis.check import CheckResult
from ftpmc.analysis.compare import CompareResult, Figures
from ftpmc.analysis.multistate.referee import Referee
from ftpmc.analysis.multistate.study import State, Study
from ftpmc.analysis.options import ModelType
from ftpmc.analysis.results.base import OPTIONAL, Results, Table, verdict
from ftpmc.errors import LimitError, Notice
from ftpmc.limits import Limits
from ftpmc.model.multistate.network import FALLING, RISING
from ftpmc.model.multistate.nodes import Level, StateEvent
from ftpmc.model.tree import FaultTree
from ftpmc.prism import library
from ftpmc.prism.multistate.plan import SMALL
from ftpmc.prism.multistate.queries import Levels
from ftpmc.prism.queries import Query
from ftpmc.query.statements import Statement, quote

_CERTAIN = (
    'min = DTMC = max for "{}", because nothing is left to the scheduler. Give events "intervals", or name '
    "environments."
)
_PUSHES = {
    RISING: "as high as",
    FALLING: "as low as",
    RISING | FALLING: "high or low, by earlier draws, as far as",
}


@dataclass(frozen=True)
class StateCheck:
    """The probability of one state, from both engines."""

    storm: float | Fraction | None
    native: float | Fraction | None
    agree: bool | None


@dataclass(frozen=True)
class LevelCheck(CheckResult):
    """A query on a multistate tree. One that does not name ``"top"`` has a node as its top, and no ``level``.

    The default query of a DTMC comes with the node's ``distribution``, which ``agree`` covers too.
    """

    node: str = ""
    level: State | None = field(default=None, metadata=OPTIONAL)
    distribution: Mapping[State, StateCheck] | None = field(default=None, metadata=OPTIONAL)

    @classmethod
    def tables(cls, results: Sequence[Any]) -> list[Table]:
        """Return the table of the queries, and the distribution of each top node."""
        tables = CheckResult.tables(results)
        for node, found in {r.node: r.distribution for r in results if r.distribution}.items():
            rows = [(str(state), x.storm, x.native, verdict(x.agree)) for state, x in found.items()]
            tables.append(Table(f"Distribution of {node}", ("State", "Storm", "Native", "Verdict"), rows))
        return tables


@dataclass(frozen=True)
class LevelComparison(CompareResult):
    """The three figures of one level. Its ``events`` are the states of the events, such as ``F=2``."""

    node: str = ""
    level: State = 0

    @classmethod
    def tables(cls, results: Sequence[Any]) -> list[Table]:
        """Return one table of all levels or, where they have events, one for each."""
        tables = CompareResult.tables(results)
        if any(result.events for result in results):
            return tables
        notes: dict[str, None] = {}
        for choices in dict.fromkeys(result.choices for result in results if result.choices):
            tops = ", ".join(result.top for result in results if result.choices == choices)
            more = [f"{len(choices) - 12} more choices, which --json lists"] * (len(choices) > 12)
            notes[f"The maximum of {tops} is reached where {', and '.join([*choices[:12], *more])}."] = None
        kept = dict.fromkeys(
            x for table in tables for x in table.notes if not x.startswith(("Under the", "  "))
        )
        rows = [row[1:] for table in tables for row in table.rows]
        return [Table("", ("Level", *tables[0].columns[2:]), rows, [*kept, *notes])]


def check(
    tree: FaultTree,
    requests: Sequence[str | Statement],
    limits: Limits,
    *,
    model: ModelType | None = None,
    exact: bool = False,
    small: float = SMALL,
) -> Results[CheckResult]:
    """Return the results of queries. Without any, those of the top levels, with the distribution."""
    study = Study(tree, limits, small)
    levels = Levels(study.tree, next(iter(study.tops.values())))
    asked = _read(study, levels, requests or ["top"], model)
    nodes = dict.fromkeys(level.node for level in study.tops.values() if not requests and model != "mdp")
    states = [Level(node, "=", state) for node in nodes for state in study.tree.nodes[node].states]
    queries = [*(query for _, query in asked), *(_reach(study, levels, "", state) for state in states)]
    with Referee(study, levels) as referee:
        outcomes = referee.ask_all(queries, exact)
    distributions: dict[str, dict[State, StateCheck]] = {}
    for state, outcome in zip(states, outcomes[len(asked) :], strict=True):
        if isinstance(outcome, Outcome):
            assert not isinstance(outcome.native, str)
            found = StateCheck(outcome.value, outcome.native, outcome.agree)
            distributions.setdefault(state.node, {})[study.state(state.node, state.state)] = found
    results = []
    for (root, query), outcome in zip(asked, outcomes, strict=False):
        level = study.tops[root or tree.roots[0]]
        result = _result(root or level.node, query, outcome)
        study.warnings += query.warnings
        if result.limit:
            study.warnings.append(Notice(f'"{result.top}" was not checked: {result.limit}'))
        elif query.mdp and root and len(query.labels) == 1 and study.is_certain(level.node):
            study.warnings.append(_CERTAIN.format(level.node))
        if distribution := distributions.get(level.node):
            agree = result.agree and all(each.agree for each in distribution.values())
            result = replace(result, distribution=distribution, agree=agree)
            if isinstance(result.native, float):
                study.note_underflow(level, result.native)
        own = study.state(level.node, level.state) if root else None
        results.append(replace(result, node=level.node, level=own))
    return Results(tuple(results), tuple(study.warnings))


def _read(
    study: Study, levels: Levels, requests: Sequence[str | Statement], model: ModelType | None
) -> list[tuple[str | None, Query]]:
    """Return each query with its root: for every root if it names ``"top"``, and else once, with none."""
    asked: list[tuple[str | None, Query]] = []
    mdp = model == "mdp"
    for at, (root, level) in enumerate(study.tops.items()):
        levels.top = level
        for request in requests:
            for given in (
                library.expand(request, study.view, root, mdp) if isinstance(request, str) else [request]
            ):
                ends = ("min", "max") if mdp and re.match(r"P\s*=\s*\?", given.text) else ("",)
                for end in ends:
                    query = levels.read(replace(given, text=f"P{end}{given.text[1:]}") if end else given)
                    if levels.named_top or not at:
                        asked.append(
                            (root if levels.named_top else None, replace(query, mdp=mdp) if model else query)
                        )
    levels.top = next(iter(study.tops.values()))
    return asked


def _reach(study: Study, levels: Levels, end: str, *goals: Level) -> Query:
    goal = " & ".join(quote(study.tree.spell(level)) for level in goals)
    return levels.read(Statement(f"P{end}=? [F {goal}]"))


def _result(top: str, query: Query, outcome: Outcome | LimitError) -> LevelCheck:
    statement = query.statement
    result = LevelCheck(
        top, statement.text, "mdp" if query.mdp else "dtmc", None, None, None, None, statement.name
    )
    if isinstance(outcome, LimitError):
        return replace(result, limit=str(outcome))
    storm, native = outcome.storm, outcome.native
    assert not isinstance(storm, str) and not isinstance(native, str)
    result = replace(result, storm=storm, native=native, agree=outcome.agree, states=outcome.states)
    if isinstance(storm, Fraction):
        return replace(result, rational="/".join(str(Decimal(part)) for part in storm.as_integer_ratio()))
    return (
        replace(result, value=float(outcome.value))
        if isinstance(storm, bool) and outcome.value is not None
        else result
    )


def compare(tree: FaultTree, limits: Limits, *, events: bool = False) -> Results[CompareResult]:
    """Return the DTMC's, the least and the greatest probability of each top level."""
    study = Study(tree, limits)
    levels = Levels(study.tree, next(iter(study.tops.values())))
    goals: dict[str, list[tuple[Level, ...]]] = {}
    for root, level in study.tops.items():
        below = (
            [node for node in study.tree.below(level.node) if isinstance(node, StateEvent)] if events else []
        )
        goals[root] = [(level,), *((Level(x.name, "=", state), level) for x in below for state in x.states)]
    queries = [
        _reach(study, levels, end, *goal)
        for own in goals.values()
        for goal in own
        for end in ("", "min", "max")
    ]
    with Referee(study, levels) as referee:
        outcomes = iter(referee.ask_all(queries))
    results = []
    for root, level in study.tops.items():
        rows = [[next(outcomes) for _ in range(3)] for _ in goals[root]]
        whole, *parts = map(_figures, rows)
        limit = next((str(x) for row in rows for x in row if isinstance(x, LimitError)), None)
        if limit:
            study.warnings.append(Notice(f'"{root}" was not compared in full: {limit}'))
        elif study.is_certain(level.node):
            study.warnings.append(_CERTAIN.format(level.node))
        named = {study.tree.spell(goal[0]): part for goal, part in zip(goals[root][1:], parts, strict=True)}
        ranked = dict(sorted(named.items(), key=lambda item: -float(f"{item[1].dtmc or 0:.10g}")))
        verdicts = {figures.agree for figures in (whole, *parts)}
        results.append(
            LevelComparison(
                root,
                whole.dtmc,
                whole.min,
                whole.max,
                False if False in verdicts else None if None in verdicts else True,
                ranked if events else None,
                () if limit else _choices(study, level),
                whole.native,
                limit,
                level.node,
                study.state(level.node, level.state),
            )
        )
    return Results(tuple(results), tuple(study.warnings))


def _figures(row: Sequence[Outcome | LimitError]) -> Figures:
    found = [outcome if isinstance(outcome, Outcome) else Outcome(None, None, None, 0) for outcome in row]
    dtmc, least, greatest = (None if x.value is None else float(x.value) for x in found)
    if any(outcome.agree is False for outcome in found):
        return Figures(
            dtmc, least, greatest, False, tuple(None if x.native is None else float(x.native) for x in found)
        )
    return Figures(dtmc, least, greatest, all(outcome.agree for outcome in found) or None)


def _choices(study: Study, level: Level) -> tuple[str, ...]:
    """Return, in words, the choices that maximise the probability of a level."""
    if study.is_certain(level.node):
        return ()
    probabilities, said = study.probabilities, []
    if probabilities.settings:
        values = study.engine((level.node,), False).extremes(True, study.test(level))
        setting = probabilities.settings[max(range(len(values)), key=lambda at: values[at] or 0)]
        probabilities, said = probabilities.within(setting), [f'the environment is "{setting.name}"']
    trends = study.network.trends(study.network.outputs[level.node])
    for event in (index for index in probabilities.intervals if trends.get(index)):
        trend = trends[event] if level.relation not in ("=", "!=") else RISING | FALLING
        trend = trend ^ (RISING | FALLING) or trend if "<" in level.relation else trend
        said.append(f'"{study.network[event].owner}" is {_PUSHES[trend]} its intervals allow')
    return tuple(said)
