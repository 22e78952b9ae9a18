"""The Markov semantics in time steps, in which the crews' work can be left to a scheduler."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

from ftpmc.errors import Topic
from ftpmc.logic.dynamic_modules import split
from ftpmc.model.behaviour import phase_type
from ftpmc.model.dynamic.policy import Rule
from ftpmc.model.dynamic.steps import steps_in, usual_step
from ftpmc.model.dynamic.system import System
from ftpmc.model.tree import FaultTree
from ftpmc.query import meaning
from ftpmc.query.library import time_of
from ftpmc.query.measures import UNRELIABILITY
from ftpmc.query.parser import Syntax
from ftpmc.query.question import ModelType, Question
from ftpmc.query.requests import Named
from ftpmc.semantics.context import Context
from ftpmc.semantics.figures import Evaluation
from ftpmc.semantics.markov.by_parts import has_decisions
from ftpmc.semantics.markov.semantics import Markov
from ftpmc.semantics.protocol import Triple


class Stepwise(Markov):
    """In the DTMC each crew goes by its list. The MDP's extremes are the best and the worst policy."""

    model_types: ClassVar[Sequence[ModelType]] = ("dtmc", "mdp")
    description = (
        "Time passes in steps. Storm checks PRISM models of the tree, in which each crew goes by its list or a "
        "scheduler picks its work. ftpmc's own Markov engine does not see them, and builds its states from the tree."
    )

    def for_model(self, syntax: Syntax, question: Question, model: ModelType | None) -> list[Question]:
        questions = meaning.in_steps(syntax, question, model, self.context.warnings)
        if questions[0].mdp and not self._has_decisions(questions[0]):
            self.context.warn(
                f'min = DTMC = max for "{question.top}", because no crew has a choice. Name one under "crews".',
                topic=Topic.NOTHING_UNKNOWN,
                top=question.top,
            )
        return questions

    def _has_decisions(self, question: Question) -> bool:
        names = [question.top, *(label.name for label in question.labels if label.name)]
        return has_decisions(self.system(question).part(names), question)

    def triple(self, request: Named, top: str) -> Triple:
        [listed], [best, worst] = (self.questions(request, top, model) for model in self.model_types)
        return listed, best, worst

    def comparison(self, top: str, events: bool) -> tuple[Triple, dict[str, Triple] | None]:
        """The list, the best policy and the worst each take a run through all the steps."""
        self.runs = 3
        return super().comparison(top, events)

    def evaluation(self, top: str) -> Evaluation:
        found = super().evaluation(top)
        [question] = self.questions(None, top, None)
        if not self.system(question).part([top]).gates("crew"):
            return found
        best, worst = (self.bounds(each)[0] for each in self.questions(None, top, "mdp"))
        return found._replace(extremes=(best, worst))

    def best_policy(self, top: str) -> Sequence[Rule] | None:
        """Parts of the tree that share no crew have rules of their own, since the top fails with either."""
        from ftpmc.native.markov import policy, stepwise
        from ftpmc.semantics.markov.native_side import NativeSide

        _, question, _ = self.triple(Named(UNRELIABILITY.name), top)
        assert question is not None and self.tree.step is not None
        if not self._has_decisions(question):
            return None
        parts = split(self.system(question), top, first_passage=True)
        coherent = not any(parts.system.kind(name) in ("not", "xor") for name in parts.rest)
        side, rules = NativeSide(self.limits, self.second.explored), list[Rule]()
        for [root] in parts.chains if coherent else [[top]]:
            if has_decisions(part := parts.system.part([root]), question):
                states = side.explore(part, [root], question, stop=True).states
                assert isinstance(states, stepwise.Stepwise)
                rules += policy.best_rules(states, steps_in(question.time, self.tree.step), self.limits)
        return rules


def with_usual_step(tree: FaultTree, context: Context) -> FaultTree:
    """Return the tree with a step that suits it, if a crew affects a top event, and say which."""
    parts = [System.of(tree, top).part([top]) for top in tree.roots]
    if not any(part.gates("crew") for part in parts):
        return tree
    laws = (phase_type(event, in_steps=True) for part in parts for event in part.events)
    step = usual_step(float(time_of("", tree)), filter(None, laws))
    context.warn(
        f"a repair policy needs time steps. These are of {step:.12g} {tree.time_unit}; --step sets another."
    )
    return replace(tree, step=step)
