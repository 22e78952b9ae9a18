"""Queries on a tree in time, and the two methods that answer them."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from ftpmc.errors import InputError
from ftpmc.logic.formula import DONE
from ftpmc.model import common_cause
from ftpmc.model.behaviour import is_periodic
from ftpmc.model.courses import events_of
from ftpmc.model.dynamic.detection import is_dynamic
from ftpmc.model.dynamic.lowering import with_forced_gates
from ftpmc.model.dynamic.system import System
from ftpmc.model.tree import FaultTree
from ftpmc.prism.labels import Labels
from ftpmc.prism.names import Names
from ftpmc.query import library, meaning
from ftpmc.query.measures import MTTF, UNAVAILABILITY, UNRELIABILITY
from ftpmc.query.parser import Syntax, parse
from ftpmc.query.question import ModelType, Question
from ftpmc.query.requests import Named, Request
from ftpmc.semantics.context import Context
from ftpmc.semantics.cross_check import close
from ftpmc.semantics.figures import Figure, Precision, Unavailable
from ftpmc.semantics.markov.second_method import SecondFigure, SecondMethod
from ftpmc.semantics.markov.systems import environments_of, nodes_of, system_of, with_goal
from ftpmc.semantics.protocol import Pending, Semantics
from ftpmc.storm.timed_client import Bounds, Reductions

if TYPE_CHECKING:
    from ftpmc.semantics.markov.lifetimes import MeanLifetime

_ROUNDING = 1e-14
"""What ``stormpy.dft`` can lose by combining its modules as 1 - (1 - p)(1 - q)."""

_Start = Callable[[System, Question], Pending[SecondFigure | Unavailable]]


class Checking(Semantics):
    """Storm on generated models, against the BDD or the native Markov engine.

    Where the order of simultaneous failures is left open, both find a least and a greatest value.
    ``expanded`` is the tree as its chains have it, with an event for each common cause.
    """

    tolerance = 1e-6
    has_rationals = False
    advice = "Try --top with a gate further down. The unreliability needs the smallest chains."

    def __init__(self, tree: FaultTree, context: Context) -> None:
        super().__init__(tree, context)
        self.expanded = with_forced_gates(common_cause.expand(tree, split_rates=tree.step is not None))
        self.names = Names(self.expanded.nodes)
        self.second = SecondMethod(context)
        self.runs = 1
        """How many figures of each chain are asked for together, so that the time limit must suffice for all."""
        self._systems: dict[Hashable, System] = {}
        self._lifetimes: dict[Question, MeanLifetime | None] = {}
        self._solved: dict[Hashable, tuple[tuple[Any, Any], Figure]] = {}

    def questions(self, request: Request | None, top: str, model: ModelType | None) -> list[Question]:
        request = request or Named(UNRELIABILITY.name)
        labels, step = Labels(self.expanded, top, self.names), self.tree.step
        questions = []
        for statement in (
            library.in_time(request, self.tree, top) if isinstance(request, Named) else [request]
        ):
            syntax = parse(statement, labels)
            question = meaning.in_time(syntax, top, self.context.warnings, step)
            extended, goal = with_goal(self.system(question), question)
            if question.goal is not None and goal in extended.reversible:
                if question.if_lasting:
                    question = meaning.verbatim(syntax, top, step)
                self._tell_apart(question)
            questions += self.for_model(syntax, question, model)
        return questions

    def for_model(self, syntax: Syntax, question: Question, model: ModelType | None) -> list[Question]:
        """Return the questions that a query is on the type of model."""
        if meaning.is_directed(syntax.written) and self.system(question).part([question.top]).gates("crew"):
            self.context.warn(
                f"{syntax.statement.text} is asked of the CTMC, in which each crew goes by its list. For the best "
                "and the worst policy, give a --step."
            )
        return [question]

    def _tell_apart(self, question: Question) -> None:
        """Name the other measure, where a failure can be undone."""
        if question.measure == UNRELIABILITY:
            self.context.warn(
                f'the unreliability is the probability that "{question.top}" has occurred at least once. A failure can '
                "be undone here, so see also -p unavailability and -p steady_state."
            )
        elif question.measure == UNAVAILABILITY and any(
            map(is_periodic, events_of(self.expanded, question.top))
        ):
            self.warn_of_one_instant(question.top)
        elif question.measure == UNAVAILABILITY:
            self.warn_of_unreliability(question.top)

    def system(self, question: Question) -> System:
        """Return the system that a question is about. Without a time to share a probability at, groups share rates."""
        split_rates = bool(self.tree.common_causes) and (question.time == math.inf or bool(self.tree.step))
        if (key := (question.top, question.labels, split_rates)) not in self._systems:
            tree = common_cause.expand(self.tree, split_rates=split_rates)
            self._systems[key], remarks = system_of(tree, question.top, question.labels)
            self.context.warnings += remarks
        if split_rates:
            self.context.warn(
                f"for {question.statement.text}, a common-cause group splits its failure rate. At a mission time "
                f"{'without a step ' if self.tree.step else ''}it splits its probability, which is the same only "
                "while that is small."
            )
        else:
            self.context.warnings += common_cause.large_shares(self.tree, question.time)
        return self._systems[key]

    def _lifetime(self, question: Question) -> MeanLifetime | None:
        """Return the integral that a question is, if it asks for a mean time that no chain can give."""
        if question.measure != MTTF or question.goal is None or self.tree.step:
            return None
        if question not in self._lifetimes:
            from ftpmc.semantics.markov.lifetimes import MeanLifetime, needs_integration

            extended, goal = with_goal(self.system(question), question)
            part = extended.part([goal])
            integrated = needs_integration(part, self.tree)
            self._lifetimes[question] = MeanLifetime(part, goal, self.context) if integrated else None
        return self._lifetimes[question]

    def model_key(self, question: Question) -> Hashable:
        return question

    def by_storm(self, questions: Sequence[Question], exact: bool) -> Pending[list[Figure]]:
        if exact:
            raise InputError(
                "--exact is for models without time: with rates, probabilities are not rational."
            )
        self.context.storm()
        return lambda: list(map(self._by_storm, questions))

    def _by_storm(self, question: Question) -> Figure:
        from ftpmc.semantics.storm_answers import as_typed

        scheduled = question.mdp, question.mdp and question.path_extreme
        if (
            key := (question.top, question.labels, question.operator, question.path, scheduled)
        ) not in self._solved:
            with as_typed([question]):
                self._solved[key] = self._solve(question)
        bounds, figure = self._solved[key]
        differs = question.operator is not None and not close(*bounds, self.tolerance)
        if differs:
            self.warn_of_order(question.top)
        if question.measure == MTTF and bounds[1] == math.inf:
            self.context.warn(
                f'the mean time is infinite for "{question.top}", because the failure may never occur.'
            )
        if question.complement and figure.precision is Precision.RELATIVE:
            figure = replace(figure, precision=Precision.COMPLEMENT)
        return replace(figure, value=_end(question, bounds), open=differs and question.extreme is None)

    def warn_of_order(self, top: str) -> None:
        """Say why there are two figures."""
        self.context.warn(
            f'the order of simultaneous failures changes the answer for "{top}", so there is a minimum and a maximum.'
        )

    def _solve(self, question: Question) -> tuple[tuple[Any, Any], Figure]:
        from ftpmc.semantics.markov.storm_side import StormSide

        system, chains = self.system(question), StormSide(self.context, self.runs)
        if (lifetime := self._lifetime(question)) is not None:
            figure = lifetime.by_storm()
            return (figure.value, figure.value), figure
        if question.goal is None:
            labels = nodes_of(question.labels, Labels(self.expanded, question.top, self.names), question.top)
            return chains.verbatim(system, labels, question), chains.figure(None)
        cases = environments_of(system, question)
        found = [(weight, chains.measure(*with_goal(case, question), question)) for weight, case in cases]
        return mixed(found), chains.figure(None)

    def natively(self, questions: Sequence[Question], exact: bool) -> Pending[list[Figure | Unavailable]]:
        """The work waits for Storm's, so that none is spent on a model that Storm's side refuses."""
        if any(
            question.goal is None or self.system(question).by_rule for question in questions
        ) or is_dynamic(self.tree):
            import ftpmc.semantics.markov.native_side  # noqa: F401  SciPy loads while Storm does
        return lambda: [self._start_second(question, self.second.start)() for question in questions]

    def _start_second(self, question: Question, start: _Start) -> Pending[Figure | Unavailable]:
        if question.goal is None:
            labels = {label: label.name or question.top for label in question.labels if label != DONE}
            answer = self.second.verbatim(self.system(question), labels, question)
            if isinstance(answer, Unavailable):
                return lambda: answer
            return lambda: Figure(answer.bounds[0], answer.method, answer.uses)
        if (lifetime := self._lifetime(question)) is not None:
            return lifetime.natively
        cases = environments_of(self.system(question), question)
        waiting = [(weight, start(case, question)) for weight, case in cases]

        def wait() -> Figure | Unavailable:
            found: list[tuple[float, SecondFigure]] = []
            for weight, pending in waiting:
                if isinstance(second := pending(), Unavailable):
                    if len(waiting) > 1:
                        self.context.stop_dft()  # or it would hand out the other environments' answers later
                    return second
                found.append((weight, second))
            bounds = mixed([(weight, each.bounds) for weight, each in found])
            first, uses = found[0][1], frozenset().union(*(each.uses for _, each in found))
            unexpected = question.extreme is None and not close(*bounds, self.tolerance)
            objection = (
                f"{first.method} finds a minimum {bounds[0]!r} and a maximum {bounds[1]!r}"
                if unexpected
                else ""
            )
            return Figure(_end(question, bounds), first.method, uses, objection=objection)

        return wait

    def reconsider(self, question: Question, first: Figure, second: Figure) -> Figure | Unavailable:
        """The reductions of ``stormpy.dft`` lose small values, and some go wrong beside restrictions."""
        if second.method != "stormpy.dft":
            return second
        rounded = abs(first.value - second.value) < _ROUNDING and not second.objection
        reductions: Reductions = "states" if rounded else "none"
        again = self._start_second(question, partial(self.second.start_dft, reductions=reductions))()
        if isinstance(again, Figure):
            return again
        if rounded:
            return Unavailable("the value is too small for the modules of stormpy.dft")
        self.context.warn(
            f'the second method on "{question.top}" may be the one at fault: it could only be had with reductions, '
            "which can go wrong."
        )
        return second


def mixed(found: Sequence[tuple[float, Bounds]]) -> Bounds:
    """Return the bounds of several environments, mixed by their weights."""
    low, high = (sum(weight * bounds[end] for weight, bounds in found) for end in (0, 1))
    return low, high


def _end(question: Question, bounds: tuple[Any, Any]) -> Any:
    """Return the extreme that a question asks for. The least complement is that of the greatest value."""
    if question.opposite:
        bounds = 1 - bounds[1], 1 - bounds[0]
    return bounds[0] if question.extreme == "min" else bounds[1]
