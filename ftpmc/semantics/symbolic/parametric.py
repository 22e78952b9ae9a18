"""Storm's parametric engine against the native one on polynomials."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import sympy
from sympy.polys.rings import PolyRing

from ftpmc.errors import InputError
from ftpmc.logic.formula import ALWAYS, DONE, TOP, Formula, both
from ftpmc.model.exact import rational
from ftpmc.model.quantities import Quantity, law_uses, masked_by
from ftpmc.model.tree import FaultTree
from ftpmc.native.engine import engine
from ftpmc.native.weights import Weights
from ftpmc.prism.constants import Free
from ftpmc.prism.models import Encoding, encode
from ftpmc.query.question import Question
from ftpmc.semantics.context import Context
from ftpmc.semantics.figures import LAWS, REWRITES, Figure, Precision, Unavailable
from ftpmc.semantics.laws import has_formula
from ftpmc.semantics.protocol import Methods, Pending
from ftpmc.semantics.storm_answers import ask
from ftpmc.semantics.symbolic import printing
from ftpmc.semantics.symbolic.laws import law
from ftpmc.semantics.symbolic.parsing import Ratio, parse
from ftpmc.storm.client import Value


@dataclass(frozen=True, eq=False)
class RationalFunction:
    """Equal to another if they are identical as functions."""

    ratio: Ratio

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, RationalFunction)
            and self.ratio[0] * other.ratio[1] == other.ratio[0] * self.ratio[1]
        )


class Symbols:
    """A ring with a generator for each quantity, and for each distinct law that depends on one.

    The engines are compared in that ring. Only then does a law take its generator's place.
    """

    def __init__(self, tree: FaultTree, quantities: Sequence[Quantity]) -> None:
        self.names = tuple(quantity.name for quantity in quantities)
        self.has_laws = any(map(has_formula, tree.events))
        laws = {
            event.name: law(event, tree.time, used)
            for event in tree.events
            if (used := law_uses(event, quantities))
        }
        # A lifetime is better known by its survival, whose products are again exponentials.
        terms = {name: 1 - value if value.has(sympy.exp) else value for name, value in laws.items()}
        self._laws = {sympy.Dummy(): term for term in dict.fromkeys(terms.values())}
        self.ring = PolyRing([*map(sympy.Symbol, self.names), *self._laws], sympy.QQ)
        own = dict(zip([*quantities, *self._laws.values()], self.ring.gens, strict=True))
        self.events = {
            name: own[term] if term == laws[name] else 1 - own[term] for name, term in terms.items()
        }
        self.events |= {q.target: own[q] for q in quantities if q.kind == "event"}
        self.masks = {gate: own[quantity] for gate, quantity in masked_by(tree, quantities).items()}
        self._gates = {q.target: own[q] for q in quantities if q.kind == "gate"}
        self._mask = {q.name: own[q] for q in quantities if q.kind == "mask"}
        self.free = Free(frozenset(self.events), frozenset(self._gates), bool(self._mask))

    def constants(self, model: Encoding) -> dict[str, Any]:
        """Return what each undefined constant of a model stands for."""
        named = [("p", self.events), ("mask", self._gates)]
        return self._mask | {
            model.names.identifier(prefix, name): value
            for prefix, group in named
            for name, value in group.items()
        }

    def weights(self, shape: FaultTree) -> Weights:
        """Return the native engine's weights. Exclusive events are drawn in turn, which needs a division."""
        if not shape.exclusive:
            return Weights(
                shape, lambda value: sympy.QQ(*rational(value).as_integer_ratio()), self.events, self.masks
            )
        field = self.ring.to_field()
        events, masks = ({name: field(x) for name, x in group.items()} for group in (self.events, self.masks))
        return Weights(shape, rational, events, masks)

    def ratio(self, value: Any) -> Ratio:
        """Return a number, a polynomial or a rational function as a ratio."""
        return (value.numer, value.denom) if hasattr(value, "numer") else (self.ring(value), self.ring.one)

    def expression(self, figure: Figure | None) -> Any:
        """Return a figure as an expression in the quantities."""
        if figure is None:
            return None
        found = printing.expression(figure.value.ratio)
        return sympy.powsimp(found.xreplace(self._laws), combine="exp") if self._laws else found


class Parametric(Methods):
    """Both methods on the ``shape`` of a tree, in which some numbers are ``symbols``.

    ``found`` keeps the native formulas, which are worth having even if Storm does not finish.
    """

    exact_advice = 'Name fewer symbols, or use "ftpmc sweep".'

    def __init__(self, shape: FaultTree, symbols: Symbols, context: Context) -> None:
        super().__init__(shape, context)
        self._symbols = symbols
        self._engine = cache(lambda top: engine(shape, top, self.limits))
        self.found: dict[Question, Figure] = {}

    def by_storm(self, questions: Sequence[Question], exact: bool) -> Pending[list[Figure]]:
        top, symbols = questions[0].top, self._symbols
        model = encode(
            self.tree, top, list(questions[0].labels - {DONE} or [TOP]), self.limits, free=symbols.free
        )
        pending = ask(self.context, model.text(False), questions, "parametric")
        uses = frozenset([REWRITES, LAWS] if symbols.has_laws else [REWRITES])
        return lambda: [
            replace(
                figure, value=self._read(question, figure.value, model), method="storm-parametric", uses=uses
            )
            for question, figure in zip(questions, pending(), strict=True)
        ]

    def _read(self, question: Question, value: Value, model: Encoding) -> RationalFunction:
        try:
            numerator, denominator = parse(str(value), self._symbols.ring, self._symbols.constants(model))
        except ValueError:
            problem = f"Storm's answer to {question.statement.text} is no formula, but {str(value)[:60]}."
            raise InputError(problem, question.statement.location) from None
        return RationalFunction((numerator * int(model.scale(False)), denominator))

    def natively(self, questions: Sequence[Question], exact: bool) -> Pending[list[Figure | Unavailable]]:
        self.found |= {
            question: self._native(question, question.goal) for question in questions if question.goal
        }
        return lambda: [self.found.get(question, Unavailable()) for question in questions]

    def _native(self, question: Question, goal: Formula) -> Figure:
        native, symbols = self._engine(question.top), self._symbols
        answer = partial(native.answer, symbols.weights(self.tree), lambda _: (), None)
        a, b = symbols.ratio(answer(both(goal, question.given)))
        c, d = symbols.ratio(1 if question.given == ALWAYS else answer(question.given))
        if not c:
            raise InputError(
                f"the condition of {question.statement.text} cannot occur.", question.statement.location
            )
        return Figure(
            RationalFunction((a * d, b * c)), native.method, frozenset([REWRITES, LAWS]), Precision.EXACT
        )
