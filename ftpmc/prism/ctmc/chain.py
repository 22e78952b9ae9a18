"""The commands of a CTMC: each failure is one step, which the modules that it concerns join."""

from __future__ import annotations

from collections.abc import Collection

from ftpmc.graphs import closure
from ftpmc.prism.ctmc.elements import Elements
from ftpmc.prism.ctmc.parts import Command, Updates, joining
from ftpmc.prism.terms import Value, conjunction, disjunction

_MOST_CLEARED = 120
"""Clearing takes a command for a pair of events, so it is left out above this many events."""


def add_commands(elements: Elements) -> Value:
    """Give every element its commands, and return the condition under which something can still happen."""
    system, words = elements.system, elements.words
    failing = [name for name, law in elements.laws.items() if law.rate]
    guards: list[Value] = []
    for node in system.events:
        commands = elements.lifetime(node, words("fail", node.name), True, True)
        elements.all[node.name].commands += commands
        allowed = elements.allowed(node.name)
        guards += [conjunction([c.guard, allowed]) if c.action else c.guard for c in commands]
    watched = {name: _watched(elements, name) for name in elements.coins}
    rivals = {name: _rivals(elements, name) for name in elements.logic.remembered}
    exclusive = any(not gate.inclusive for gate in system.gates("pand", "por"))
    clearing = not (elements.layered or exclusive) and len(failing) <= _MOST_CLEARED
    for event in failing:
        elements.limits.check("writing the PRISM model")
        action, touched = words("fail", event), system.reach([event])
        updates: dict[str, Updates] = {
            name: elements.memory(name)
            for name, group in rivals.items()
            if elements.layered or any(each in touched for each in group)
        }
        if clearing:
            updates |= _cleared(elements, event, failing)
        if elements.layered:
            dependants = (
                name for name in elements.laws if name != event and elements.logic.dependencies(name)
            )
            updates |= {name: elements.fail(name, elements.now.failed[name]) for name in dependants}
        drawing = {name for name, nodes in watched.items() if any(each in touched for each in nodes)}
        for name in updates.keys() | drawing:
            coin = elements.coins[name] if name in drawing else None
            elements.all[name].commands += joining(action, updates.get(name, {}), coin)
        for gate, allowed in elements.restrictions[event]:
            elements.all[gate.name].commands.append(Command(action, allowed, [(None, {})]))
    return disjunction(guards)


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


def _cleared(elements: Elements, event: str, failing: Collection[str]) -> dict[str, Updates]:
    """Return the updates that mark as failed the events that a failure fails or makes obsolete, to merge states."""
    relevance, logic, above = elements.relevance, elements.logic, elements.system.above([event])
    updates = {}
    for name in (name for name in failing if name != event):
        reasons = [
            logic.after(event).fired[gate.name]
            for gate in relevance.covering(name)
            if gate.name in above and not relevance.needs(gate, name) and not relevance.ends_all(gate)
        ]
        triggers = (gate.inputs[0] for gate in logic.dependencies(name) if gate.probability == 1)
        reasons += [logic.after(event).failed[trigger] for trigger in triggers if trigger in above]
        if reasons:
            updates[name] = elements.fail(name, disjunction(reasons))
    return updates
