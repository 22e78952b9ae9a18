"""The commands that take time in a CTMC or a Markov automaton: ageing, failure, repair and inspection."""

from __future__ import annotations

from ftpmc.model.nodes import Event, Gate
from ftpmc.prism.markov.elements import Elements
from ftpmc.prism.markov.parts import Command, Updates
from ftpmc.prism.terms import (
    Term,
    Value,
    choice,
    conjunction,
    difference,
    disjunction,
    exceeds,
    negation,
    total,
)


def failing(elements: Elements, event: Event, action: str, guard: Value, allowed: Value) -> list[Command]:
    """Return the commands by which an event fails, first, and ages."""
    name, law, words, system = event.name, elements.laws[event.name], elements.words, elements.system
    if name in elements.populations:
        return _population(elements, name, action, conjunction([guard, negation(elements.obsolete(name))]))
    if not law.rate:
        return []
    rate: Value = words("rate", name)
    # With repair, a dependant goes on ageing while its trigger holds it down.
    down = elements.logic.own(name) if name in system.reversible else elements.now.failed[name]
    working = conjunction([guard, negation(down), negation(elements.obsolete(name))])
    if not system.dormancy(event):
        working = conjunction([working, elements.is_awake(event)])
    elif system.dormancy(event) != 1:
        rate = Term("times", rate, choice(elements.is_awake(event), 1, words("dormancy", name)))
    if (copies := system.copies(name)) > 1:
        count = words("down", name)
        rate = Term("times", difference(copies, count), rate)
        return [Command(action, working, [(rate, {count: total([count, 1])})], True)]
    phase = words("phase", name)
    last = law.phases == 1 or exceeds(phase, law.phases - 2)
    commands = [Command(action, conjunction([working, last, allowed]), [(rate, elements.fail(name))], True)]
    if law.phases > 1:
        ageing = conjunction([working, negation(last)])
        commands.append(Command("", ageing, [(rate, {phase: total([phase, 1])})], True))
    return commands


def repairs(elements: Elements, event: Event, action: str, guard: Value) -> list[Command]:
    """Return the command by which an event is repaired, if it can be."""
    name = event.name
    if not elements.laws[name].repair_rate or name in elements.populations:
        return []
    rate, at_work = elements.words("repair_rate", name), elements.under_repair(name)
    variable = elements.all[name].variables[0].name
    if elements.system.copies(name) == 1:
        return [Command(action, conjunction([guard, at_work]), [(rate, {variable: False})], True)]
    branch = Term("times", at_work, rate), {variable: difference(variable, 1)}
    return [Command(action, conjunction([guard, exceeds(at_work, 0)]), [branch], True)]


def _population(elements: Elements, name: str, action: str, guard: Value) -> list[Command]:
    """Return a command for each move of one subtree. The last guard only tells PRISM that the range is kept."""
    commands = []
    for ends, rate in elements.populations[name].rates.items():
        source, target = (elements.words(f"in{state}", name) for state in ends)
        possible = [guard, exceeds(source, 0), negation(exceeds(target, elements.system.copies(name) - 1))]
        moved = {source: difference(source, 1), target: total([target, 1])}
        commands.append(Command(action, conjunction(possible), [(Term("times", source, rate), moved)], True))
    return commands


def add_inspection(elements: Elements, gate: Gate, guard: Value) -> None:
    """Add the step in which an inspection comes, and renews all its events if it notices one."""
    words, inspection = elements.words, elements.system.inspections[gate.name]
    action, rate, phase = (words(prefix, gate.name) for prefix in ("inspect", "rate", "phase"))
    due = inspection.phases == 1 or exceeds(phase, inspection.phases - 2)
    again: Updates = {phase: 0} if inspection.phases > 1 else {}
    commands = elements.all[gate.name].commands
    if inspection.rate:
        commands.append(Command(action, conjunction([guard, due]), [(rate, again)], True))
    if inspection.rate and inspection.phases > 1:
        commands.append(
            Command("", conjunction([guard, negation(due)]), [(rate, {phase: total([phase, 1])})], True)
        )
    variables = {name: elements.all[name].variables[0] for name in gate.inputs}
    signs = (
        variable.name
        if variable.last is None
        else exceeds(variable.name, min(inspection.thresholds[name], variable.last) - 1)
        for name, variable in variables.items()
    )
    noticed = elements.shared(disjunction(signs), gate.name, "notices")
    for name, variable in variables.items() if inspection.rate else ():
        renewed = False if variable.last is None else choice(noticed, 0, variable.name)
        elements.all[name].commands.append(Command(action, True, [(None, {variable.name: renewed})]))
