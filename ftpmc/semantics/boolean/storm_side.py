"""Storm's answers for a Boolean tree: from one PRISM model, or from those of its modules in turn."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from ftpmc.errors import InputError, LimitError
from ftpmc.limits import progress
from ftpmc.logic.circuit import Circuit
from ftpmc.logic.formula import DONE, TOP, Label
from ftpmc.logic.unknowns import Unknowns
from ftpmc.model.behaviour import own_chain
from ftpmc.model.nodes import Event
from ftpmc.model.tree import FaultTree
from ftpmc.prism.constants import End
from ftpmc.prism.independent import IndependentModel
from ftpmc.prism.models import Encoding, encode, plain_beside
from ftpmc.query.question import EncodingName, Question
from ftpmc.semantics.context import Context
from ftpmc.semantics.cross_check import close
from ftpmc.semantics.figures import LAWS, REWRITES, Figure
from ftpmc.semantics.laws import from_chains, has_formula
from ftpmc.semantics.protocol import Pending
from ftpmc.semantics.storm_answers import ask
from ftpmc.storm.client import Job

_BYTES_PER_STATE = 200
_STATES_PER_SECOND = 250_000
"""Well above what Storm builds of a large scan, so that only hopeless models are refused early."""

Ends = dict[End, tuple[float, float]]
"""P(true) and P(false) of a module, at each end."""

Models = dict[tuple[str, frozenset[Label], tuple[bool, ...]], Encoding]
"""By top event, by the labels that they keep, and by which gates draw a mask."""


class StormSide:
    """One resolved tree. Trees that differ only in their numbers can share ``models``, whose planning is costly.

    Storm first works out each Markovian law from its chain. Where that confirms the formula, the model has the
    formula's figure, which keeps it the one that ``compile`` writes. Elsewhere it has Storm's.
    """

    def __init__(self, tree: FaultTree, context: Context, models: Models) -> None:
        self._context, self._models = context, models
        self._functions = Circuit()
        """Holds each solved module once, so that its literal here names it."""
        self._solved: dict[tuple[int, bool], tuple[Ends, int]] = {}
        self._most = min(context.limits.bytes / _BYTES_PER_STATE, context.limits.timeout * _STATES_PER_SECOND)
        confirmed = from_chains(tree.events, lambda event: own_chain(event, tree.time), context)
        self._unconfirmed = {event.name for event in tree.events if has_formula(event)} - confirmed.keys()
        self._objections, events = {}, []
        for event in tree.events:
            if (found := confirmed.get(event.name)) and not close(
                found.probability, float(event.probability or 0)
            ):
                self._objections[event.name] = (
                    f'the formula of the law of "{event.name}" gives {event.probability!r}, '
                    f"but Storm finds {found.probability!r} from its Markov chain"
                )
                event = replace(event, probability=found.probability)
            events.append(event)
        self._tree = tree
        with suppress(InputError):  # Storm's figure is outside the event's interval
            self._tree = replace(tree, events=events) if self._objections else tree

    def model(self, top: str, labels: Iterable[Label]) -> Encoding:
        """Return the PRISM model that keeps the labels."""
        tree = self._tree
        kept = frozenset(labels) - {DONE} or frozenset([TOP])
        key = top, kept, tuple(tree.mask_of(gate) > 0 for gate in tree.gates)
        model = self._models.get(key)
        if isinstance(model, IndependentModel):
            return model.with_numbers(tree)
        if model is None or model.tree is not tree:
            model = self._models[key] = encode(tree, top, list(kept), self._context.limits)
        return model

    def start(
        self, questions: Sequence[Question], exact: bool, encoding: EncodingName | None
    ) -> Pending[list[Figure]]:
        """Hand the questions to Storm. Only reachability in floats can be solved by modules."""
        top = questions[0].top
        labels = questions[0].labels
        mdp = questions[0].mdp
        model = self.model(top, labels)
        progress("writing the PRISM model")
        states = 0
        if (plain := plain_beside(model, encoding)) is not None:
            self._require_room(top, plain.states, "in the plain encoding", "Use --encoding compact")
            text = plain.text(mdp)
        elif isinstance(model, IndependentModel):
            self._require_room(top, model.states, "in the best order found", "Raise --timeout and --memory")
            solved = dict[int, Ends]()
            if questions[0].goal is not None and not exact and model.states > model.plan.tuning.split:
                states = self._solve_modules(model, mdp, solved)
            text = model.text(mdp, solved=solved)
        else:
            text = model.text(mdp)
        pending = ask(self._context, text, questions, "exact" if exact else "float", states)
        uses, objection = self._rests_on([label.name or top for label in labels])
        scale = Fraction(model.scale(mdp))

        def finished(figure: Figure) -> Figure:
            if isinstance(figure.value, float | Fraction):
                figure = replace(figure, value=figure.value * scale)
            return replace(figure, uses=uses, objection=objection)

        return lambda: list(map(finished, pending()))

    def _rests_on(self, names: Sequence[str]) -> tuple[frozenset[str], str]:
        """Return the code that the figures of some nodes rest on, and any objection to a law below them."""
        if not (self._unconfirmed or self._objections):
            return frozenset([REWRITES]), ""
        below = [node.name for node in self._tree.below(names) if isinstance(node, Event)]
        uses = [REWRITES] if self._unconfirmed.isdisjoint(below) else [REWRITES, LAWS]
        return frozenset(uses), next(
            (self._objections[name] for name in below if name in self._objections), ""
        )

    def _require_room(self, top: str, states: float, form: str, advice: str) -> None:
        limits = self._context.limits
        if states > self._most:
            raise LimitError(
                f'the PRISM model of "{top}" has more states, {form}, than Storm can build '
                f"in {limits.timeout:g} s and {limits.memory:g} GB. {advice}."
            )

    def _solve_modules(self, model: IndependentModel, mdp: bool, solved: dict[int, Ends]) -> int:
        """Fill ``solved`` for each module that is the same in all environments, and return their states.

        Storm's result for a module serves every top event that has it, unless a scheduler's order could matter.
        """
        plan, unknowns, states = model.plan, Unknowns.of(self._tree), 0
        for module in plan.worth_solving():
            variables = plan.variables(module) if unknowns.overridden or mdp else []
            if any(map(unknowns.is_overridden, variables)):
                continue
            chosen = mdp and any(map(unknowns.is_chosen, variables))
            key = self._functions.copy(plan.circuit, [2 * module])[0], chosen
            if key not in self._solved or (chosen and unknowns.order_matters(plan.circuit, 2 * module)):
                self._solved[key] = self._solve(model.text(chosen, module, solved), chosen)
            solved[module], built = self._solved[key]
            states += built
        return states

    def _solve(self, text: str, chosen: bool) -> tuple[Ends, int]:
        ends: dict[End, tuple[str, str]] = (
            {"low": ("min", "max"), "high": ("max", "min")} if chosen else {"": ("", "")}
        )
        queries = [q for a, b in ends.values() for q in (f'P{a}=? [F "top"]', f'P{b}=? [F "done" & !"top"]')]
        answer = self._context.storm().solve(Job(text, tuple(queries)))
        values = (float(value or 0) for value in answer.values)
        return {end: (next(values), next(values)) for end in ends}, answer.states
