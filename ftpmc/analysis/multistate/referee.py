"""Puts queries about levels to Storm and to the native engine, and compares the answers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, Self, cast

from ftpmc.analysis.bridge import Outcome, close
from ftpmc.analysis.multistate.study import Study
from ftpmc.errors import InputError, LimitError
from ftpmc.logic.formula import ALWAYS, DONE, Formula, holds, labels_in
from ftpmc.model.multistate.distributions import Distributions, Probabilities
from ftpmc.native.multistate.engine import Test
from ftpmc.prism.multistate.model import Model
from ftpmc.prism.multistate.plan import WHOLE, MultistatePlan
from ftpmc.prism.multistate.queries import Levels
from ftpmc.prism.queries import COMPARISONS, Query, Reach
from ftpmc.storm.client import Arithmetic, Job, Storm

_ADVICE = 'Try "ftpmc analyze", which needs no state space, or --top with a gate further down.'


class Referee:
    """Both engines on one tree, with one Storm process. Use it in a ``with`` block."""

    def __init__(self, study: Study, levels: Levels) -> None:
        self._study, self._levels, self._storm = study, levels, Storm(study.limits)
        self._solved: dict[tuple[int, tuple[int, ...], int, Arithmetic], tuple[Probabilities, int]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._storm.close()

    def ask_all(self, queries: Sequence[Query], exact: bool = False) -> list[Outcome | LimitError]:
        """Return each query's outcome, or the limit that it hit. Queries on the same nodes share a model.

        Raises:
            LimitError: no query was answered.
        """
        groups: dict[tuple[tuple[str, ...], bool, bool], list[int]] = {}
        for at, query in enumerate(queries):
            nodes = {self._levels.level(label).node for label in query.labels - {DONE}}
            # In floats, Storm's policy iteration for a conditional can flip between equal choices for ever.
            rational = exact or (query.mdp and "||" in query.storm)
            key = tuple(sorted(nodes or [self._levels.top.node])), query.mdp, rational
            groups.setdefault(key, []).append(at)
        found: dict[int, Outcome | LimitError] = {}
        for key in sorted(groups, key=lambda key: sum(len(self._study.cone(node)) for node in key[0])):
            members = groups[key]
            try:
                self._study.limits.check("the analysis")
                outcomes = self._ask([queries[at] for at in members], *key)
                found.update(zip(members, outcomes if exact else map(_in_floats, outcomes), strict=True))
            except LimitError as error:
                found.update(dict.fromkeys(members, LimitError(f"{error} {_ADVICE}")))
                self._storm.close()
                self._storm = Storm(self._study.limits)
        failures = [outcome for outcome in found.values() if isinstance(outcome, LimitError)]
        if failures and len(failures) == len(queries):
            raise failures[0]
        return [found[at] for at in range(len(queries))]

    def _ask(self, queries: Sequence[Query], nodes: tuple[str, ...], mdp: bool, exact: bool) -> list[Outcome]:
        texts = [query.storm for query in queries]
        for reach in (query.reach for query in queries):
            if reach is not None and reach.comparison is not None:
                texts.append(f"P{('max' if _is_greatest(reach) else 'min') * mdp}=? {reach.value}")
        spent = self._start(queries, list(dict.fromkeys(texts)), nodes, mdp, "exact" if exact else "float")
        natives = [self._native(query, nodes, exact) for query in queries]
        answer = self._storm.answer()
        values, states = dict(zip(dict.fromkeys(texts), answer.values, strict=True)), answer.states + spent
        behind, outcomes = iter(texts[len(queries) :]), []
        for query, native in zip(queries, natives, strict=True):
            storm, reach = values[query.storm], query.reach
            if reach is None or native is None:
                outcomes.append(Outcome(storm, None, None, states))
                continue
            value = values[next(behind)] if reach.comparison else storm
            assert not isinstance(value, str)
            outcome = Outcome(value, native, value is not None and close(value, native), states, value)
            if (
                reach.comparison
                and outcome.agree
                and not exact
                and native
                and close(native, float(reach.bound))
            ):
                (outcome,) = self._ask([query], nodes, mdp, exact=True)  # rounding must not decide a tie
            elif reach.comparison:
                verdict = COMPARISONS[reach.comparison](native, reach.bound)
                outcome = replace(
                    outcome, storm=storm, native=verdict, agree=outcome.agree and storm == verdict
                )
            outcomes.append(outcome)
        return outcomes

    def _start(
        self,
        queries: Sequence[Query],
        texts: list[str],
        nodes: Sequence[str],
        mdp: bool,
        arithmetic: Arithmetic,
    ) -> int:
        """Hand the model to Storm, and return the number of states that its modules have taken."""
        study, levels = self._study, self._levels
        plan = study.plan(nodes, mdp)
        model, modular = Model(study.tree, plan, study.limits), all(query.reach for query in queries)
        probabilities, states = (
            self._solve_modules(model, plan, arithmetic) if modular else (study.probabilities, 0)
        )
        named = sorted({label for query in queries for label in query.labels} - {DONE})
        labels = {levels.spell(label): levels.level(label) for label in named}
        self._storm.start(
            Job(model.text(probabilities, labels, mdp=mdp, modular=modular), tuple(texts), arithmetic)
        )
        return states

    def _solve_modules(
        self, model: Model, plan: MultistatePlan, arithmetic: Arithmetic
    ) -> tuple[Distributions, int]:
        """Return the probabilities with Storm's distribution of each module, in each environment that changes it."""
        given, states = self._study.probabilities, 0
        nominal = dict(given.distribution)
        tables = [nominal, *(dict(setting.distribution) for setting in given.settings)]
        for module, leaves in plan.orders.items():
            for at, table in enumerate(tables if module != WHOLE else ()):
                if table.keys().isdisjoint(leaves):
                    continue
                if (key := (module, tuple(leaves), at, arithmetic)) not in self._solved:
                    text, queries = model.module(
                        module, Distributions({x: table.get(x, nominal[x]) for x in leaves})
                    )
                    answer = self._storm.solve(Job(text, tuple(queries), arithmetic))
                    self._solved[key] = cast(Probabilities, answer.values), answer.states
                table[module], spent = self._solved[key]
                states += spent
        settings = [
            replace(setting, distribution=table)
            for setting, table in zip(given.settings, tables[1:], strict=True)
        ]
        return Distributions(nominal, given.intervals, settings), states

    def _native(self, query: Query, nodes: tuple[str, ...], exact: bool) -> float | Fraction | None:
        if (reach := query.reach) is None:
            return None
        engine, goal = self._study.engine(nodes, exact), self._test(reach.goal, nodes)
        condition = None if reach.condition == ALWAYS else self._test(reach.condition, nodes)
        if query.mdp:
            found = [x for x in engine.extremes(_is_greatest(reach), goal, condition) if x is not None]
            value = (max if _is_greatest(reach) else min)(found, default=None)
        else:
            value = engine.probability(goal, condition)
        if value is None:
            raise InputError(
                f"the condition of {query.statement.text} cannot occur.", query.statement.location
            )
        return Fraction(value) if exact else float(value)

    def _test(self, formula: Formula, nodes: Sequence[str]) -> Test:
        levels = {label: self._levels.level(label) for label in labels_in(formula) - {DONE}}
        tests = {label: self._study.test(level, nodes.index(level.node)) for label, level in levels.items()}
        return lambda values: holds(
            formula, [DONE, *(label for label, test in tests.items() if test(values))]
        )


def _is_greatest(reach: Reach) -> bool:
    """Return whether a query is about the MDP's maximum. An upper bound must hold under every scheduler."""
    return reach.direction == "max" if reach.direction else reach.comparison in ("<", "<=")


def _in_floats(outcome: Outcome) -> Outcome:
    figures = {key: getattr(outcome, key) for key in ("storm", "native", "value")}
    rounded: dict[str, Any] = {key: float(x) for key, x in figures.items() if isinstance(x, Fraction)}
    return replace(outcome, **rounded)
