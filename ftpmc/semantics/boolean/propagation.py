"""The propagation semantics: one initiating fault climbs the tree, gate by gate."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from ftpmc.errors import InputError
from ftpmc.limits import Limits
from ftpmc.logic.formula import TOP, Formula, Label, both
from ftpmc.logic.routes import Routes
from ftpmc.model.nodes import Event
from ftpmc.model.tree import FaultTree, basic_events
from ftpmc.native.bdd.modular import ModularBdd
from ftpmc.native.weights import Weights
from ftpmc.semantics.boolean.independent import GIVE_UNKNOWNS, Boolean
from ftpmc.semantics.context import Context
from ftpmc.semantics.figures import Evaluation
from ftpmc.semantics.protocol import Static, Triple

if TYPE_CHECKING:
    from ftpmc.model.quantities import Quantity
    from ftpmc.native.points import Built
    from ftpmc.prism.models import Encoding
    from ftpmc.query.question import EncodingName, ModelType, Question
    from ftpmc.query.requests import Request


class Propagation(Boolean):
    """Storm on a module for each gate, against sums over the fault's paths.

    The events' probabilities are the distribution of the one that starts. If they sum to more than 1, each event
    still has its figure, but the top event has no total.
    """

    description = (
        "One initiating fault climbs the tree gate by gate. The DTMC takes each choice of route uniformly, and the "
        "MDP leaves it to a scheduler. Storm checks a PRISM model of the tree, and the native engine sums over the "
        "fault's paths."
    )
    ranks_events = True

    def __init__(self, tree: FaultTree, context: Context) -> None:
        super().__init__(tree, context)
        self._routes: dict[str, Routes] = {}

    def routes(self, top: str) -> Routes:
        """Return the ways up to a top event, having warned of what this semantics leaves out of account there."""
        if top not in self._routes:
            self._routes[top] = Routes(self.resolved, top)
            self.context.warnings += self._routes[top].warnings()
        return self._routes[top]

    def _overfull(self, top: str, mdp: bool) -> str:
        """Return why a top event has no total, or nothing if it has one."""
        if (total := self.routes(top).total(mdp)) <= 1:
            return ""
        return (
            f'the {"greatest " if mdp else ""}probabilities of the events below "{top}" sum to {float(total):.6g}, so '
            "they are no distribution of one initiating event. Each event has its figure, but the top event has no "
            "total. Use --semantics independent for that."
        )

    def _has_totals(self, top: str) -> tuple[bool, bool]:
        """Return whether the DTMC and the MDP have a total, and warn of the first that has none."""
        in_dtmc, in_mdp = (self._overfull(top, mdp) for mdp in (False, True))
        if in_dtmc or in_mdp:
            self.context.warn(in_dtmc or in_mdp)
        return not in_dtmc, not in_mdp

    def questions(self, request: Request | None, top: str, model: ModelType | None) -> list[Question]:
        from ftpmc.query.requests import Named

        problems = {mdp: self._overfull(top, mdp) for mdp in (False, True)}
        usual = Named("contribution") if problems[model == "mdp"] else None
        questions = super().questions(request or usual, top, model)
        for question in (each for each in questions if problems[each.mdp]):
            if (
                question.goal is None
                or question.conditional
                or question.threshold
                or not self._needs_event(question.goal)
            ):
                statement = question.statement
                raise InputError(
                    f"{statement.text} cannot be answered: {problems[question.mdp]}", statement.location
                )
            self.context.warn(problems[question.mdp])
        return questions

    def _needs_event(self, goal: Formula) -> bool:
        """Return whether a goal needs one particular event to occur."""
        if isinstance(goal, Label):
            return isinstance(node := self.resolved.nodes.get(goal.name), Event) and node.house is None
        return goal.operator == "and" and any(map(self._needs_event, goal.operands))

    def total(self, top: str) -> Triple:
        nominal, least, greatest = super().total(top)
        in_dtmc, in_mdp = self._has_totals(top)
        return nominal if in_dtmc else None, least if in_mdp else None, greatest if in_mdp else None

    def comparison(self, top: str, events: bool) -> tuple[Triple, dict[str, Triple] | None]:
        """One model keeps the labels of many events, at the cost of few states."""
        from ftpmc.prism.propagation import batches

        names, shares = basic_events(self.resolved, [top]), {}
        for group in batches(self.routes(top), names):
            labels = frozenset([TOP, *(Label("node", name) for name in group)])
            for name in group:
                nominal, least, greatest = (
                    each and replace(each, labels=labels) for each in self.share_of(name, top)
                )
                shares[name] = nominal, least, greatest
        return self.total(top), {name: shares[name] for name in names} or None

    def worst_choices(self, top: str) -> Sequence[str]:
        if not (choices := super().worst_choices(top)):
            self.warn_of_certainty(top, GIVE_UNKNOWNS)
        return choices

    def use_encoding(self, encoding: EncodingName | None) -> None:
        Static.use_encoding(self, encoding)

    def free_labels(self, top: str) -> list[Label]:
        from ftpmc.prism.propagation import batches

        routes = self.routes(top)
        return [Label("node", name) for name in batches(routes, [node.name for node in routes.nodes])[0]]

    def remark_on(self, encoding: Encoding, mdp: bool) -> None:
        if self._overfull(encoding.top, mdp):
            self.context.warn(
                f'the probabilities of the events below "{encoding.top}" sum to more than 1, so the model divides them '
                f"by {encoding.scale(mdp):g}. Multiply an event's figure by that; the top event has no total."
            )

    def evaluate(self, needs_bdd: bool) -> dict[str, Evaluation]:
        return {top: self._path_sums(top) for top in self.tree.roots}

    def _path_sums(self, top: str) -> Evaluation:
        (in_dtmc, in_mdp), native = self._has_totals(top), self.engine(top)
        answer = partial(native.answer, Weights(self.resolved), self.order(top))
        value = float(answer(None) or 0) if in_dtmc else None
        least, greatest = (float(answer(end) or 0) if in_mdp else None for end in ("min", "max"))
        if native.order_matters():
            self.warn_of_foresight(top)
        names = basic_events(self.resolved, [top])
        events = {name: float(answer(None, both(Label("node", name), TOP)) or 0) for name in names}
        ranked = dict(sorted(events.items(), key=lambda item: -float(f"{item[1]:.10g}")))
        return Evaluation(value, None if value is None else (value, value), (least, greatest), events=ranked)

    def independent_bdd(self, top: str) -> ModularBdd:
        self.context.warn(
            "importance and approximations are defined for independent events, and use that semantics."
        )
        return super().independent_bdd(top)

    def hazards(self) -> Static:
        self.context.warn("an FMEA is defined for independent events, and uses that semantics.")
        return Boolean(replace(self.tree, semantics="independent"), self.context)

    def shape(self, quantities: Sequence[Quantity], symbolic: bool = False) -> Static:
        from ftpmc.model.quantities import law_uses

        direct = {quantity.target for quantity in quantities if quantity.kind == "event"}
        for top in self.tree.roots:
            routes = Routes(self.tree, top)
            self.context.warnings += routes.warnings()
            if symbolic and any(
                event.name in direct or law_uses(event, quantities) for event in routes.initiators
            ):
                self.context.warn(
                    f'under propagation, a total for "{top}" holds while the probabilities of its events '
                    "sum to at most 1."
                )
        return super().shape(quantities)

    def diagrams(self, top: str, limits: Limits) -> Built:
        self.routes(top)
        return super().diagrams(top, limits)
