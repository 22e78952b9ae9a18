"""Events for the probabilities that paths are multiplied by, named like ``Rescue=failure``.

The paths of one fork are the outcomes of one draw, unless a formula keeps them apart already. So their events
exclude each other, and their probabilities add up. Where they sum to 1, the likeliest gets no event: it is taken
when no other is. Varying the others, or sampling them, then keeps the sum at 1.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from ftpmc.errors import InputError, Notice, Topic
from ftpmc.graphs import closure
from ftpmc.model.evaluation import Evaluator
from ftpmc.model.event_tree import FAILURE
from ftpmc.model.expression import Expression, Value, moves
from ftpmc.model.nodes import Event
from ftpmc.model.validation import TOLERANCE
from ftpmc.synthesis.event_trees.additions import Additions
from ftpmc.synthesis.event_trees.paths import Leg, Need
from ftpmc.synthesis.event_trees.versions import Period

Literal = tuple[str, bool]
"""The name of a node, and whether it is negated."""


class Chances:
    """Makes the events. Forks of one tree on the same functional event, with the same figures, share theirs."""

    def __init__(self, additions: Additions, time: float | None) -> None:
        self._additions, self._evaluator = additions, Evaluator(time)
        self._draws: dict[object, list[list[Literal]]] = {}
        self._of_legs: dict[tuple[Leg, Period], list[Literal]] = {}
        self.warnings: list[Notice] = []

    def of(self, leg: Leg, period: Period) -> list[Literal]:
        """Return what stands for the factors of a leg."""
        if leg.factors and (leg, period) not in self._of_legs:
            before = leg.before
            heading = before.fork.event if before and before.fork else leg.trees[0]
            for rivals in self._alternatives(before.following if before else [leg], period):
                products = tuple(period.shortened(_product(rival)) for rival in rivals)
                names = tuple(f"{heading}={rival.state or 'start'}" for rival in rivals)
                if any(map(moves, products)):
                    names = tuple(map(period.of, names))
                key = before and before.trees[-1], names, products
                if key not in self._draws:
                    self._draws[key] = self._draw(rivals, names, products)
                self._of_legs.update(zip(((x, period) for x in rivals), self._draws[key], strict=True))
        return self._of_legs.get((leg, period), [])

    def _alternatives(self, legs: Sequence[Leg], period: Period) -> Iterator[list[Leg]]:
        """Yield the paths of a fork that have probabilities, a draw at a time."""
        by_needs: dict[frozenset[Need], list[Leg]] = {}
        for leg in legs:
            if leg.factors:
                by_needs.setdefault(frozenset(leg.needs), []).append(leg)
        for together in _compatible(list(by_needs)):
            rivals = [leg for needs in together for leg in by_needs[needs]]
            if math.fsum(self._number(x, period.shortened(_product(x))) for x in rivals) <= 1 + TOLERANCE:
                yield rivals
            else:  # they are too likely for one draw, but those with the same formulas may be one
                yield from (by_needs[needs] for needs in together)

    def _draw(
        self, legs: Sequence[Leg], names: Sequence[str], products: Sequence[Value]
    ) -> list[list[Literal]]:
        numbers = [self._number(leg, product) for leg, product in zip(legs, products, strict=True)]
        rest = _remainder(legs, products, numbers)
        events = {}
        # The rarest are drawn first, so that none is a quotient of small differences.
        for index in sorted(range(len(legs)), key=numbers.__getitem__):
            if index != rest:
                value, where = products[index], legs[index].factors[0].location
                law, number = (value, None) if isinstance(value, Expression) else (None, value)
                events[index] = self._additions.add(Event(names[index], number, law=law, location=where))
        if (total := math.fsum(numbers)) > 1 + TOLERANCE:
            remark = (
                f"the probabilities of this fork sum to {total:.10g}, so its paths are taken as independent."
            )
            self.warnings.append(Notice(remark, legs[0].factors[0].location, Topic.SEQUENCE_TOPS))
        elif len(events) > 1:
            self._additions.exclusive.append(list(events.values()))
        none_other = [(name, True) for name in events.values()]
        return [none_other if index == rest else [(events[index], False)] for index in range(len(legs))]

    def _number(self, leg: Leg, product: Value) -> float:
        where = leg.factors[0].location
        try:
            number = self._evaluator.value(product)
        except InputError as error:
            raise InputError(
                f"the probability of this path: {error.message}", error.location or where
            ) from None
        if not 0 <= number <= 1:
            raise InputError(
                f"this path is multiplied by {number!r}, but a probability must be from 0 to 1. "
                "A frequency belongs to the initiating event.",
                where,
            )
        return number


def _compatible(needs: list[frozenset[Need]]) -> Iterator[list[frozenset[Need]]]:
    """Yield the needs of some paths in groups, such that paths of two groups contradict each other."""
    opposites = {own: {Need(x.node, not x.negated, x.houses) for x in own} for own in needs}
    left = list(needs)

    def take_compatible(own: frozenset[Need]) -> list[frozenset[Need]]:
        taken = [other for other in left if opposites[own].isdisjoint(other)]
        left[:] = [other for other in left if not opposites[own].isdisjoint(other)]
        return taken

    while left:
        yield list(closure([left.pop(0)], take_compatible))


def _product(leg: Leg) -> Value:
    factors = tuple(each.factor for each in leg.factors)
    return factors[0] if len(factors) == 1 else Expression("mul", factors, location=leg.factors[0].location)


def _remainder(legs: Sequence[Leg], products: Sequence[Value], numbers: Sequence[float]) -> int | None:
    """Return the place of the path that has what the others leave, at any time and for any parameters."""
    likeliest = max(range(len(legs)), key=numbers.__getitem__)
    if len(legs) < 2 or legs[likeliest].state.lower() == FAILURE:
        return None
    if not any(isinstance(product, Expression) for product in products):
        return likeliest if abs(math.fsum(numbers) - 1) < 1e-15 else None
    others = (product for index, product in enumerate(products) if index != likeliest)
    return likeliest if products[likeliest] == Expression("sub", (1.0, *others)) else None
