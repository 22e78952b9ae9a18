"""What each event does in one time step, as guards and branches."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product

from ftpmc.model.nodes import Event
from ftpmc.prism.markov.elements import Elements
from ftpmc.prism.markov.parts import Updates
from ftpmc.prism.terms import Term, Value, choice, conjunction, difference, equals, exceeds, negation, total

_LEAST = 1e-280
"""Storm does not parse a probability that is much smaller."""

Branches = Sequence[tuple[Value | None, Updates]]


class Units:
    """An action gives an event so many ``workers``; with ``None``, its crew goes by the list, or it has no crew."""

    def __init__(self, elements: Elements) -> None:
        self._elements, self._words = elements, elements.words
        self.moves, self.repairs_ahead = cache(self._moves), cache(self._repairs_ahead)

    def completed(self, name: str, workers: int | None) -> Value:
        """Return the expected number of an event's repairs that end in the step."""
        elements = self._elements
        if not elements.laws[name].repair_rate or workers == 0:
            return 0
        probability = self._words("p_repair", name)
        if workers is not None:
            return probability if workers == 1 else Term("times", workers, probability)
        if elements.system.copies(name) > 1:
            return Term("times", elements.under_repair(name), probability)
        return choice(elements.under_repair(name), probability, 0)

    def _moves(self, event: Event, workers: int | None) -> list[tuple[Value, Branches]]:
        law = self._elements.laws[event.name]
        if not (law.rate or law.repair_rate):
            return []
        found = (self._counted if self._elements.system.copies(event.name) > 1 else self._single)(
            event, workers
        )
        return [(guard, branches) for guard, branches in found if guard is not False]

    def _repairs_ahead(self, event: Event, workers: int | None) -> list[tuple[Value, Branches]]:
        """Return an event's part in the first half of a step; see ``steps.add_commands``."""
        elements, name = self._elements, event.name
        if not elements.laws[name].repair_rate or workers == 0:
            return []
        own, variable = elements.all[name].constants, elements.all[name].variables[0].name
        failure, repair = (float(own.get(self._words(key, name)) or 0) for key in ("p_fail", "p_repair"))
        copies, listed = elements.system.copies(name), elements.under_repair(name)
        cases: list[tuple[Value, int]] = [(True, workers or 0)]
        if workers is None:
            cases = (
                [(equals(listed, n), n) for n in range(copies + 1)]
                if copies > 1
                else [(negation(listed), 0), (listed, 1)]
            )
        return [
            (
                guard,
                [
                    (p, {variable: difference(variable, k) if copies > 1 else False} if k else {})
                    for k, p in _binomial(n, repair / (1 - failure)).items()
                ],
            )
            for guard, n in cases
        ]

    def _paces(self, event: Event, allowed: Value) -> Iterator[tuple[Value, str]]:
        """Yield when an event ages at each pace, with the constant of its probability; none for not at all."""
        elements, name = self._elements, event.name
        ages = conjunction([bool(elements.laws[name].rate), negation(elements.obsolete(name)), allowed])
        awake = elements.is_awake(event)
        yield conjunction([ages, awake]), self._words("p_fail", name)
        if elements.system.dormancy(event):
            yield conjunction([ages, negation(awake)]), self._words("p_fail_dormant", name)
            yield negation(ages), ""
        else:
            yield negation(conjunction([ages, awake])), ""

    def _single(self, event: Event, workers: int | None) -> Iterator[tuple[Value, Branches]]:
        elements, name, law = self._elements, event.name, self._elements.laws[event.name]
        variable, down = elements.all[name].variables[0].name, elements.logic.own(name)
        found = self._words("found", name) if law.tests and law.repair_rate else ""
        if law.repair_rate and workers != 0:
            probability = self._words("p_repair", name)
            done = {variable: False} | ({found: False} if found else {})
            branches: Branches = [
                (probability, done),
                (difference(1, probability), {found: True} if found else {}),
            ]
            yield True if workers else elements.under_repair(name), branches
            if workers:
                return
        # A test that has no repair after it renews the event before the step.
        renewed: Updates = {variable: False} if law.tests and not found else {}
        if renewed:
            down = conjunction([down, negation(elements.test_is_due(name))])
        worn: Value = total([variable, 1]) if law.phases > 1 else True
        early = law.phases > 1 and negation(exceeds(variable, law.phases - 2))
        allowed = negation(conjunction([negation(early), negation(elements.allowed(name))]))
        for pace, probability in self._paces(event, allowed):
            branches = [(probability, {variable: worn}), (difference(1, probability), renewed)]
            yield conjunction([negation(down), pace]), branches if probability else [(None, renewed)]
        left_alone = negation(elements.under_repair(name)) if law.repair_rate and workers is None else True
        if (
            not law.repair_rate
            or workers == 0
            or found
            or elements.under_repair(name) is not elements.waiting(name)
        ):
            yield conjunction([down, left_alone]), [(None, {found: elements.waiting(name)} if found else {})]

    def _counted(self, event: Event, workers: int | None) -> Iterator[tuple[Value, Branches]]:
        """Yield a command for each number of units that are down, with the distribution of the next number."""
        elements, name = self._elements, event.name
        copies, count, crew = (
            elements.system.copies(name),
            self._words("down", name),
            elements.system.service(name),
        )
        constants = elements.all[name].constants
        repair = float(constants.get(self._words("p_repair", name)) or 0)
        for down in range(workers or 0, copies + 1):
            elements.limits.check("writing the PRISM model")
            cases: list[tuple[Value, int]] = [(True, workers or 0)]
            if workers is None and repair and elements.under_repair(name) is elements.waiting(name):
                cases = [(True, down)]
            elif workers is None and crew:
                most = min(down, crew.k or 1)
                least = most if name == crew.inputs[0] else 0
                cases = [
                    (least == most or equals(elements.under_repair(name), n), n)
                    for n in range(least, most + 1)
                ]
            for (busy, at_work), (pace, constant) in product(cases, self._paces(event, True)):
                failing = _binomial(copies - down, float(constants.get(constant) or 0))
                following: dict[int, float] = {}
                for (more, first), (fewer, second) in product(
                    failing.items(), _binomial(at_work, repair).items()
                ):
                    following[down + more - fewer] = following.get(down + more - fewer, 0.0) + first * second
                branches = [(p, {count: after}) for after, p in sorted(following.items()) if p > _LEAST]
                yield conjunction([equals(count, down), busy, pace]), branches


def _binomial(count: int, probability: float) -> dict[int, float]:
    """Return the distribution of the number of successes in so many trials."""
    if probability in (0, 1):
        return {round(count * probability): 1.0}
    yes, no = math.log(probability), math.log1p(-probability)
    found = (
        (k, math.exp(math.log(math.comb(count, k)) + k * yes + (count - k) * no)) for k in range(count + 1)
    )
    return {successes: each for successes, each in found if each > _LEAST}
