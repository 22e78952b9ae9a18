"""Both engines' formulas for one top event. This module is only imported in a worker process."""

from __future__ import annotations

import sys
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import sympy
from sympy.polys.rings import PolyRing

from ftpmc.analysis.quantities import Quantity, law_uses, masked_by
from ftpmc.analysis.symbolic import printing
from ftpmc.analysis.symbolic.laws import law
from ftpmc.analysis.symbolic.parsing import Ratio, parse
from ftpmc.analysis.symbolic.results import FormulaResult
from ftpmc.errors import InputError, LimitError
from ftpmc.limits import Limits
from ftpmc.logic.formula import ALWAYS, DONE, TOP, Label, both
from ftpmc.model.exact import rational
from ftpmc.model.tree import FaultTree
from ftpmc.native.engine import Engine, engine
from ftpmc.native.weights import Weights
from ftpmc.prism.constants import Free
from ftpmc.prism.models import Encoding, encode
from ftpmc.prism.queries import Query
from ftpmc.storm.client import Job, Storm, Value

_STORM_SHARE = 0.9
"""Of the time, so that some is left to hand over the native formula alone."""


class Symbols:
    """A ring with a generator for each quantity, and for each distinct law that depends on one.

    The engines are compared in that ring. Only then does a law take its generator's place.
    """

    def __init__(self, tree: FaultTree, quantities: Sequence[Quantity]) -> None:
        self.names = tuple(quantity.name for quantity in quantities)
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

    def expression(self, ratio: Ratio | None) -> Any:
        """Return a ratio as an expression in the quantities."""
        if ratio is None:
            return None
        found = printing.expression(ratio)
        return sympy.powsimp(found.xreplace(self._laws), combine="exp") if self._laws else found


def formulas(
    tree: FaultTree,
    shape: FaultTree,
    top: str,
    queries: Sequence[Query],
    quantities: Sequence[Quantity],
    limits: Limits,
) -> list[FormulaResult]:
    """Return the results of a top event's queries. ``shape`` is the tree resolved, with stand-ins."""
    sys.set_int_max_str_digits(0)
    groups: dict[frozenset[Label], list[int]] = defaultdict(list)
    for index, query in enumerate(queries):
        groups[query.labels - {DONE} or frozenset([TOP])].append(index)
    results = {}
    with Storm(limits.share(_STORM_SHARE)) as storm:
        symbols, native = Symbols(tree, quantities), engine(shape, top, limits)
        for labels, indices in groups.items():
            model = encode(shape, top, list(labels), limits, free=symbols.free)
            storm.start(
                Job(model.text(False), tuple(queries[index].storm for index in indices), "parametric")
            )
            natives = [_native(native, symbols, shape, model, queries[index]) for index in indices]
            try:
                answer = storm.answer()
            except LimitError as error:
                for index, ours in zip(indices, natives, strict=True):
                    results[index] = replace(
                        _result(top, queries[index], symbols, None, ours), limit=str(error)
                    )
                continue
            for index, value, ours in zip(indices, answer.values, natives, strict=True):
                theirs = _storm(value, symbols, model, queries[index])
                results[index] = replace(
                    _result(top, queries[index], symbols, theirs, ours), states=answer.states
                )
    return [results[index] for index in range(len(queries))]


def _native(
    native: Engine, symbols: Symbols, shape: FaultTree, model: Encoding, query: Query
) -> Ratio | None:
    if (reach := query.reach) is None:
        return None
    weights = symbols.weights(shape)
    a, b = symbols.ratio(native.answer(weights, model.order, None, both(reach.goal, reach.condition)))
    if reach.condition == ALWAYS:
        return a, b
    c, d = symbols.ratio(native.answer(weights, model.order, None, reach.condition))
    if not c:
        raise InputError(f"the condition of {query.statement.text} cannot occur.", query.statement.location)
    return a * d, b * c


def _storm(value: Value, symbols: Symbols, model: Encoding, query: Query) -> Ratio:
    try:
        numerator, denominator = parse(str(value), symbols.ring, symbols.constants(model))
    except ValueError:
        problem = f"Storm's answer to {query.statement.text} is no formula, but {str(value)[:60]}."
        raise InputError(problem, query.statement.location) from None
    return numerator * int(model.scale(False)), denominator


def _result(
    top: str, query: Query, symbols: Symbols, storm: Ratio | None, native: Ratio | None
) -> FormulaResult:
    agree = None if storm is None or native is None else bool(storm[0] * native[1] == native[0] * storm[1])
    theirs = symbols.expression(storm)
    ours = theirs if agree else symbols.expression(native)
    statement = query.statement
    result = FormulaResult(
        top, statement.text, "dtmc", theirs, ours, agree, None, symbols.names, name=statement.name
    )
    if (shown := ours if theirs is None else theirs) is None:
        return result
    text = printing.text(shown)
    return replace(
        result,
        expression=shown,
        text=text,
        latex=printing.latex(shown),
        _native_text=None if ours is None else text if ours is shown else printing.text(ours),
        _rounded=printing.rounded(shown),
    )
