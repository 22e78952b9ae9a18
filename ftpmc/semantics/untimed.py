"""What the semantics without time have in common: how they read queries, and what their figures have to say."""

from __future__ import annotations

import sys
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ftpmc.errors import InputError, Topic
from ftpmc.logic.formula import ALWAYS, DONE, Formula, both
from ftpmc.logic.lowering import is_coherent
from ftpmc.model.behaviour import is_periodic, is_repaired, is_timed
from ftpmc.model.common_cause import expand
from ftpmc.model.evaluation import needs_time
from ftpmc.model.nodes import Event
from ftpmc.query.measures import PROBABILITY, UNAVAILABILITY, Measure
from ftpmc.semantics.figures import Figure, Precision, Unavailable
from ftpmc.semantics.protocol import Pending, Static, Triple

if TYPE_CHECKING:
    from ftpmc.query.parser import Vocabulary
    from ftpmc.query.question import ModelType, Question
    from ftpmc.query.requests import Request

_UNDERFLOW = 1e-290
"""Below this, a probability may have lost digits to the end of the floats."""


class Untimed(Static):
    """The events are drawn once, each with its probability at the mission time."""

    @abstractmethod
    def vocabulary(self, top: str) -> Vocabulary:
        """Return the labels that queries on a top event can name."""

    @abstractmethod
    def probability(self, question: Question, exact: bool) -> Any:
        """Return the native answer to a question with a goal, or ``None`` if its condition does not occur."""

    @abstractmethod
    def native_figure(self, question: Question, value: Any, precision: Precision) -> Figure:
        """Return that answer as a figure, and warn of what the question leaves to the scheduler."""

    def is_possible(self, question: Question) -> bool:
        """Return whether a question's probability is above 0, however little."""
        return bool(self.probability(question, True))

    def questions(self, request: Request | None, top: str, model: ModelType | None) -> list[Question]:
        from ftpmc.query import library, meaning
        from ftpmc.query.parser import parse
        from ftpmc.query.requests import Named

        request = request or Named("top")
        statements = (
            library.without_time(request, self.tree, top, model == "mdp")
            if isinstance(request, Named)
            else [request]
        )
        vocabulary, found = self.vocabulary(top), []
        for statement in statements:
            found += meaning.without_time(
                parse(statement, vocabulary), top, vocabulary, model, self.context.warnings
            )
        return [self._at_mission_time(question) for question in found]

    def triple(self, top: str, goal: str) -> Triple:
        """Return the three questions for reaching a goal that is written as in a query."""
        from ftpmc.query.statements import Statement

        request = Statement(f"P=? [F {goal}]")
        (nominal,), (least, greatest) = (
            Untimed.questions(self, request, top, model) for model in self.model_types
        )
        return nominal, least, greatest

    def total(self, top: str) -> Triple:
        """Return the questions for the probability of a top event."""
        return self.triple(top, '"top"')

    def total_by_storm(self, top: str) -> list[Figure]:
        """Return Storm's answers to those. Where nothing is left to the scheduler, the DTMC's stands for all three."""
        nominal, least, greatest = self.total(top)
        figures = self.by_storm([nominal], False)() if nominal else []
        if self.is_certain(top):
            return figures * 3
        if least and greatest:
            figures += self.by_storm([least, greatest], False)()
        return figures

    def share_of(self, event: str, top: str) -> Triple:
        from ftpmc.query.library import node_label

        return self.triple(top, f'{node_label(event)} & "top"')

    def natively(self, questions: Sequence[Question], exact: bool) -> Pending[list[Figure | Unavailable]]:
        figures = [
            Unavailable() if question.goal is None else self._native(question, question.goal, exact)
            for question in questions
        ]
        return lambda: figures

    def _native(self, question: Question, goal: Formula, exact: bool) -> Figure:
        value = self.probability(question, exact)
        precision = Precision.EXACT if exact else Precision.RELATIVE
        if value is None:
            condition = replace(
                question, goal=question.given, given=ALWAYS, extreme="max" if question.mdp else None
            )
            if not self.is_possible(condition):
                statement = question.statement
                raise InputError(f"the condition of {statement.text} cannot occur.", statement.location)
            precision = Precision.UNDERFLOW
        elif not exact and (question.threshold or question.conditional):
            joint = replace(question, goal=both(goal, question.given), given=ALWAYS)
            if self.probability(joint, False) < _UNDERFLOW and self.is_possible(joint):
                precision = Precision.UNDERFLOW
        elif not exact and question.about_top and value <= sys.float_info.min and self.is_possible(question):
            self.warn_of_underflow(question.top)
        return self.native_figure(question, Fraction(value) if exact else float(value or 0), precision)

    def measure(self, top: str) -> Measure:
        return self._measure([top], top)

    def _at_mission_time(self, question: Question) -> Question:
        if question.measure is not PROBABILITY:
            return question
        names = [label.name or question.top for label in question.labels if label != DONE]
        measure = self._measure(names, question.top)
        return (
            question
            if measure is PROBABILITY
            else replace(question, measure=measure, time=self.tree.time or 0.0)
        )

    def _measure(self, names: Sequence[str], top: str) -> Measure:
        self.warn_of_means(top)
        if self._timed.isdisjoint(names):
            return PROBABILITY
        if not self._periodic.isdisjoint(names):
            self.warn_of_one_instant(top)
        elif not self._repaired.isdisjoint(names) or top in self._incoherent:
            self.warn_of_unreliability(top)
        return UNAVAILABILITY

    @cached_property
    def _timed(self) -> set[str]:
        return self._above(is_timed)

    @cached_property
    def _repaired(self) -> set[str]:
        return self._above(is_repaired)

    @cached_property
    def _periodic(self) -> set[str]:
        return self._above(is_periodic)

    def is_periodic(self, top: str) -> bool:
        return top in self._periodic and self.tree.semantics == "independent"

    def warn_of_means(self, top: str) -> None:
        """Say so if a top event's figure is a product of means over time."""

    @cached_property
    def _incoherent(self) -> set[str]:
        negations = any(gate.kind in ("not", "xor") for gate in self.tree.gates)
        return {top for top in self.tree.roots if negations and not is_coherent(self.tree, top)}

    def _above(self, test: Callable[[Event], bool]) -> set[str]:
        """Return the events with a law that passes a test, and all gates above them."""
        found: set[str] = set()
        if needs_time(self.tree):
            tree = expand(self.tree)
            for node in tree.below(tree.nodes):
                if test(node) if isinstance(node, Event) else not found.isdisjoint(node.inputs):
                    found.add(node.name)
        return found

    def warn_of_underflow(self, top: str) -> None:
        """Say that a probability came out as about 0 only because floats end there."""
        self.context.warn(
            f'"{top}" can occur, but its probability is below 2e-308, where floats end. check --exact gives it.'
        )

    def warn_of_certainty(self, top: str, advice: str) -> None:
        """Say why the MDP has nothing to add to the DTMC."""
        message = f'min = DTMC = max for "{top}", because nothing is left to the scheduler. {advice}'
        self.context.warn(message, topic=Topic.NOTHING_UNKNOWN, top=top)

    def warn_of_foresight(self, top: str) -> None:
        """Say that the extremes of the MDP are those of the order in which it draws."""
        self.context.warn(
            f'an unknown figure can both raise and lower a probability of "{top}", and the scheduler sees earlier '
            "draws when it picks one. So the minimum and maximum depend on the order of the inputs, and can be "
            "wider than those of any fixed figures."
        )
