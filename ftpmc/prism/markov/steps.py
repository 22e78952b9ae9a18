"""The commands of a DTMC or an MDP whose steps are time. All modules take each step together.

In the DTMC the step is one action, and formulas say what each crew works on. In the MDP there is an action for each
way to put the crews to work, and the module ``schedule`` allows those that leave no crew idle.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import islice, product

from ftpmc.errors import LimitError
from ftpmc.model.dynamic.steps import tests_in_steps
from ftpmc.model.nodes import Event, Gate
from ftpmc.prism.markov.elements import Elements
from ftpmc.prism.markov.parts import Command, StateVariable, Updates, joining
from ftpmc.prism.terms import Term, Value, choice, conjunction, difference, equals, exceeds, negation, total

MOST_ACTIONS = 5000

_LEAST = 1e-280
"""Storm does not parse a probability that is much smaller."""

Work = Mapping[str, int]
"""How many workers are on each event."""

Branches = Sequence[tuple[Value | None, Updates]]


@dataclass
class Schedule:
    """The module that leads each step. With a ``lead_in``, the first step takes no time and makes the draws.

    ``repairs`` has for each action the expected number of repairs that it completes.
    """

    lead_in: bool
    variables: list[StateVariable] = field(default_factory=list)
    commands: list[Command] = field(default_factory=list)
    repairs: list[tuple[str, Value, Value]] = field(default_factory=list)


def add_commands(elements: Elements, running: Value, free: bool) -> Schedule:
    """Give every element its commands. With ``free``, the scheduler picks the crews' work.

    Raises:
        LimitError: there are too many ways to do that.
    """
    system, words = elements.system, elements.words
    early = elements.instants.at_start
    lead_in = any(coin.drawn for coin in elements.coins.values()) or any(
        gate.name in elements.coins and gate.inputs[0] in early for gate in system.gates("fdep")
    )
    schedule, started = Schedule(lead_in), words("started") if lead_in else True
    if lead_in:
        _add_draws(elements, schedule)
    ticks = _clocks(elements, schedule)
    units = _Units(elements)
    for action, guard, work in _actions(elements, free):
        elements.limits.check("writing the PRISM model")
        schedule.commands.append(Command(action, conjunction([started, running, guard]), [(None, ticks)]))
        for event in system.events:
            moves = units.moves(event, work.get(event.name))
            elements.all[event.name].commands += [Command(action, *move) for move in moves]
        for gate in system.gates():
            elements.all[gate.name].commands += _remembering(elements, gate, action)
        if repaired := [units.completed(name, work.get(name)) for name in elements.laws]:
            schedule.repairs += [(action, True, done)] if (done := total(repaired)) != 0 else []
    if running is not True:
        schedule.commands.append(Command("", conjunction([started, negation(running)]), [(None, {})]))
    return schedule


def _add_draws(elements: Elements, schedule: Schedule) -> None:
    start, started = elements.words("start"), elements.words("started")
    schedule.variables.append(StateVariable(started, "started"))
    schedule.commands.append(Command(start, negation(started), [(None, {started: True})]))
    for name, coin in elements.coins.items():
        elements.all[name].commands += (
            [coin.toss(start, True)] if coin.drawn else coin.toss_anew(start, True, {})
        )


def _clocks(elements: Elements, schedule: Schedule) -> Updates:
    """Declare a countdown for each tested event, and return their updates."""
    ticks, system = {}, elements.system
    for name, law in elements.laws.items():
        if law.tests and system.tree.step:
            first, interval = tests_in_steps(name, law, system.tree.step, system.nodes[name].location)
            clock = elements.words("until_test", name)
            schedule.variables.append(
                StateVariable(clock, "until_test", first, max(first, interval - 1, 1), name)
            )
            ticks[clock] = choice(exceeds(clock, 0), difference(clock, 1), interval - 1)
    return ticks


def _remembering(elements: Elements, gate: Gate, action: str) -> list[Command]:
    """A dependency's coin is drawn in each step that its trigger starts working, so no scheduler can foresee it."""
    memory, coin = elements.memory(gate.name), elements.coins.get(gate.name)
    if coin is None or coin.drawn:
        return joining(action, memory)
    return coin.toss_anew(action, negation(elements.now.failed[gate.inputs[0]]), memory)


def _actions(elements: Elements, free: bool) -> Iterator[tuple[str, Value, Work]]:
    """Yield each action, when it is possible, and the work of those crews that it decides on."""
    system = elements.system
    crews = [crew for crew in system.gates("crew") if free and system.width(crew) > (crew.k or 1)]
    if not crews:
        yield elements.words("step"), True, {}
        return
    options = [
        list(islice(_assignments(elements, crew.inputs, crew.k or 1), MOST_ACTIONS + 1)) for crew in crews
    ]
    if math.prod(map(len, options)) > MOST_ACTIONS:
        raise LimitError(
            f"the MDP needs an action for each way to put the crews to work, and there are over {MOST_ACTIONS:,}."
        )
    guards = [
        [_possible(elements, crew, work) for work in own] for crew, own in zip(crews, options, strict=True)
    ]
    for works, possible in zip(product(*options), product(*guards), strict=True):
        work = {name: workers for each in works for name, workers in each.items()}
        parts = [part for name, n in work.items() if n for part in ([name] if n == 1 else [f"{n}x", name])]
        yield elements.words("repair" if parts else "no_repair", *parts), conjunction(possible), work


def _assignments(elements: Elements, names: Sequence[str], size: int) -> Iterator[Work]:
    """Yield the ways to put up to so many workers on some events, by the number of workers."""

    def exactly(start: int, workers: int) -> Iterator[Work]:
        if not workers:
            yield {}
        for place in range(start, len(names)) if workers else ():
            for count in range(min(workers, elements.system.copies(names[place])), 0, -1):
                yield from ({names[place]: count, **rest} for rest in exactly(place + 1, workers - count))

    for workers in range(size + 1):
        yield from ({**dict.fromkeys(names, 0), **work} for work in exactly(0, workers))


def _possible(elements: Elements, crew: Gate, work: Work) -> Value:
    """Return whether all that work is there to do, and no other while a worker is idle."""
    conditions = [
        exceeds(elements.waiting(name), workers - 1)
        if elements.system.copies(name) > 1
        else elements.waiting(name)
        for name, workers in work.items()
        if workers
    ]
    if (busy := sum(work.values())) < (crew.k or 1):
        conditions.append(equals(elements.shared(elements.queue(crew.inputs), crew.name, "queue"), busy))
    return conjunction(conditions)


class _Units:
    """What an event does in a step, under the ``workers`` that an action gives it, or else its crew's list."""

    def __init__(self, elements: Elements) -> None:
        self._elements, self._words = elements, elements.words
        self.moves = cache(self._moves)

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
