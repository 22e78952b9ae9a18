"""The commands of a DTMC or an MDP whose steps are time. All modules take each step together.

In the DTMC the step is one action, and formulas say what each crew works on. In the MDP there is an action for each
way to put the crews to work, and the module ``schedule`` allows those that leave no crew idle.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice, product

from ftpmc.errors import LimitError
from ftpmc.model.dynamic.steps import tests_in_steps
from ftpmc.model.dynamic.system import System
from ftpmc.model.laws.record import PhaseType
from ftpmc.model.nodes import Gate
from ftpmc.prism.markov.elements import Elements
from ftpmc.prism.markov.parts import Command, StateVariable, Updates, joining
from ftpmc.prism.markov.units import Units
from ftpmc.prism.terms import Value, choice, conjunction, difference, equals, exceeds, negation, total

MOST_ACTIONS = 5000

Work = Mapping[str, int]
"""How many workers are on each event."""


@dataclass
class Schedule:
    """The module that leads each step. With a ``lead_in``, the first step takes no time and makes the draws.

    ``between`` holds between two steps of time. ``repairs`` has for each action the
    expected number of repairs that it completes.
    """

    lead_in: bool
    between: Value = True
    variables: list[StateVariable] = field(default_factory=list)
    commands: list[Command] = field(default_factory=list)
    repairs: list[tuple[str, Value, Value]] = field(default_factory=list)


def can_be_halved(system: System, laws: Sequence[PhaseType]) -> bool:
    """Return whether ``add_commands`` can take the steps of a system with these laws in halves."""
    step = system.tree.step or 0.0
    if any(system.is_dynamic(gate) for gate in system.gates() if gate.kind != "crew"):
        return False
    return all(
        not law.tests and -math.expm1(-law.repair_rate * step) < math.exp(-law.rate * step) for law in laws
    )


def add_commands(elements: Elements, running: Value, free: bool, halved: bool) -> Schedule:
    """Give every element its commands. With ``free``, the scheduler picks the crews' work.

    A ``halved`` step is two: the repairs, and then the failures. A state then has the sum of their outcomes as
    successors, and not the product. A unit that is repaired in the first half can fail in the second, so its repair
    has the probability q / (1 - p), and it is up after both with exactly q.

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
    units, halfway = Units(elements), words("halfway") if halved else False
    schedule.between = conjunction([started, negation(halfway)])
    if halved:
        ticks = {words("halfway"): True}
        schedule.variables.append(StateVariable(words("halfway"), "halfway"))
        schedule.commands.append(Command(words("fail"), halfway, [(None, {words("halfway"): False})]))
        for event in system.events:
            elements.all[event.name].commands += [
                Command(words("fail"), *move) for move in units.moves(event, 0)
            ]
    for action, guard, work in _actions(elements, free):
        elements.limits.check("writing the PRISM model")
        schedule.commands.append(
            Command(action, conjunction([schedule.between, running, guard]), [(None, ticks)])
        )
        for event in system.events:
            moves = (units.repairs_ahead if halved else units.moves)(event, work.get(event.name))
            elements.all[event.name].commands += [Command(action, *move) for move in moves]
        for gate in system.gates():
            elements.all[gate.name].commands += _remembering(elements, gate, action)
        if (repaired := total(units.completed(name, work.get(name)) for name in elements.laws)) != 0:
            # In a DTMC it is a reward of the state, since PRISM's explicit engine takes no other there.
            when = (action, True) if free else ("", conjunction([schedule.between, running]))
            schedule.repairs.append((*when, repaired))
    if running is not True:
        schedule.commands.append(
            Command("", conjunction([schedule.between, negation(running)]), [(None, {})])
        )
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
