"""The commands of a CTMC: each failure or repair is one step, which the modules that it concerns join."""

from __future__ import annotations

from collections.abc import Collection

from ftpmc.graphs import closure
from ftpmc.prism.markov import rates
from ftpmc.prism.markov.elements import Elements
from ftpmc.prism.markov.lasting import Lasting
from ftpmc.prism.markov.parts import Command, Updates, joining
from ftpmc.prism.terms import Value, conjunction, disjunction, negation

_MOST_CLEARED = 120
"""Clearing takes a command for a pair of events, so it is left out above this many events."""


def add_commands(elements: Elements, running: Value) -> Value:
    """Give every element its commands, and return the condition under which something can still happen.

    Time only passes while the model is ``running``.
    """
    system, words = elements.system, elements.words
    guards: list[Value] = []
    for node in system.events:
        failing = rates.failing(elements, node, words("fail", node.name), running, True)
        repairs = rates.repairs(elements, node, words("repair", node.name) if system.by_rule else "", running)
        elements.all[node.name].commands += failing + repairs
        allowed = elements.allowed(node.name)
        guards += [conjunction([c.guard, allowed]) if c.action else c.guard for c in failing]
        guards += [command.guard for command in repairs]
        for gate, allows in elements.restrictions[node.name] if failing else ():
            elements.all[gate.name].commands.append(Command(words("fail", node.name), allows, [(None, {})]))
    for gate in system.gates("inspection"):
        rates.add_inspection(elements, gate, running)
        guards.append(running)
    if isinstance(elements.logic, Lasting):
        _join_failures(elements, elements.logic)
    else:
        _join_every_step(elements)
    return disjunction(guards)


def _join_every_step(elements: Elements) -> None:
    """With repair, every memory is brought up to date in every step."""
    commands = (command for element in elements.all.values() for command in element.commands)
    for action in list(dict.fromkeys(command.action for command in commands if command.action)):
        elements.limits.check("writing the PRISM model")
        for name, element in elements.all.items():
            if (coin := elements.coins.get(name)) and not coin.drawn:
                works = negation(elements.now.failed[next(iter(elements.system.inputs(name)))])
                element.commands += coin.toss_anew(action, works, elements.memory(name))
            else:
                element.commands += joining(action, elements.memory(name), coin)


def _join_failures(elements: Elements, logic: Lasting) -> None:
    """Where failures last, a module joins only those that concern it."""
    system = elements.system
    failing = [name for name, law in elements.laws.items() if law.rate]
    clearable = [name for name in failing if name not in elements.populations]
    watched = {name: _watched(elements, name) for name in elements.coins}
    rivals = {name: _rivals(elements, name) for name in logic.remembered}
    exclusive = any(not gate.inclusive for gate in system.gates("pand", "por"))
    clearing = not (elements.layered or exclusive) and len(failing) <= _MOST_CLEARED
    for event in failing:
        elements.limits.check("writing the PRISM model")
        action, touched = elements.words("fail", event), system.reach([event])
        updates: dict[str, Updates] = {
            name: elements.memory(name)
            for name, group in rivals.items()
            if elements.layered or any(each in touched for each in group)
        }
        if clearing and event in clearable:
            updates |= _cleared(elements, logic, event, clearable)
        if elements.layered:
            dependants = (name for name in elements.laws if name != event and system.dependencies(name))
            updates |= {name: elements.fail(name, elements.now.failed[name]) for name in dependants}
        drawing = {name for name, nodes in watched.items() if any(each in touched for each in nodes)}
        for name in updates.keys() | drawing:
            coin = elements.coins[name] if name in drawing else None
            elements.all[name].commands += joining(action, updates.get(name, {}), coin)


def _watched(elements: Elements, name: str) -> Collection[str]:
    """Return the nodes that must not change before a node's coin is drawn."""
    system, early = elements.system, elements.instants.at_start
    return closure([name], lambda each: [gate.name for gate in system.users[each]] if each in early else [])


def _rivals(elements: Elements, name: str) -> Collection[str]:
    """Return the gates whose change makes a gate's memory stale."""
    system = elements.system

    def others(gate: str) -> list[str]:
        shared = system.inputs(gate) if system.kind(gate) == "spare" else ()
        return [other.name for module in shared for other in system.holders[module]]

    return closure([name, *system.activators(name)], others)


def _cleared(elements: Elements, logic: Lasting, event: str, failing: Collection[str]) -> dict[str, Updates]:
    """Return the updates that mark as failed the events that a failure fails or makes obsolete, to merge states."""
    relevance, above = elements.relevance, elements.system.above([event])
    updates = {}
    for name in (name for name in failing if name != event):
        reasons = [
            logic.after(event).fired[gate.name]
            for gate in relevance.covering(name)
            if gate.name in above and not relevance.needs(gate, name) and not relevance.ends_all(gate)
        ]
        triggers = (gate.inputs[0] for gate in elements.system.dependencies(name) if gate.probability == 1)
        reasons += [logic.after(event).failed[trigger] for trigger in triggers if trigger in above]
        if reasons:
            updates[name] = elements.fail(name, disjunction(reasons))
    return updates
