"""Finds the parts of a system that can trade places without any observed node noticing.

A chain then need not know which of them are in a state, only how many: n units give n + 1 states, not 2ⁿ.
"""

from __future__ import annotations

from collections.abc import Collection, Hashable
from dataclasses import replace
from itertools import groupby

from ftpmc.model.dynamic.system import RESTRICTIONS, System
from ftpmc.model.dynamic.validation import chain_of
from ftpmc.model.nodes import CONSTRAINTS, Event, Gate

_SYMMETRIC = ("and", "or", "atleast", "xor")

Subtree = tuple[str, ...]
"""A gate, and then the nodes that nothing else uses. Symmetric subtrees list their nodes in the same order."""


def counted(system: System, observed: Collection[str]) -> System:
    """Return the system with one event for each group of identical ones.

    They have one law, of one phase, and the same symmetric gates above them. On a crew's list they are neighbours.
    """
    held_back = system.cone(name for gate in system.gates(*RESTRICTIONS) for name in gate.inputs)
    likeness = {
        event.name: event.name
        if event.name in observed or event.name in held_back
        else _likeness(system, event)
        for event in system.events
    }
    for crew in system.gates("crew"):
        runs = [list(names) for _, names in groupby(crew.inputs, likeness.__getitem__)]
        likeness |= {name: run[0] for run in runs for name in run}
    groups: dict[Hashable, list[str]] = {}
    for name in system.as_defined(likeness):
        groups.setdefault(likeness[name], []).append(name)
    alike = {names[0]: names for names in groups.values() if len(names) > 1}
    return merged(system, alike, [name for names in alike.values() for name in names[1:]])


def merged(system: System, alike: dict[str, list[str]], dropped: Collection[str]) -> System:
    """Return the system without some nodes, in which each key of ``alike`` stands for all that it lists."""
    gone = set(dropped)
    nodes = {
        name: replace(node, inputs=[i for i in node.inputs if i not in gone])
        if isinstance(node, Gate)
        else node
        for name, node in system.nodes.items()
        if name not in gone
    }
    return replace(system, nodes=nodes, alike={**system.alike, **alike}) if gone else system


def _likeness(system: System, event: Event) -> Hashable:
    """Return what an event has in common with those that it can be counted with."""
    law, users = chain_of(system, event), system.users[event.name]
    forwarding = system.dependencies(event.name) if system.by_rule else []
    plain = law.rate and law.phases == 1 and not law.probability and not law.tests
    if not plain or not all(gate.kind in (*_SYMMETRIC, "crew") or gate in forwarding for gate in users):
        return event.name
    return _traits(system, event), system.standby.get(event.name), tuple(gate.name for gate in users)


def symmetric_subtrees(system: System, observed: Collection[str]) -> list[list[Subtree]]:
    """Return the groups of equal subtrees under the same symmetric gates. A group inside a subtree comes before it.

    They may share nodes with each other and with the rest, if each does so in the same way.
    """
    numbers: dict[Hashable, int] = {}
    shape: dict[str, int] = {}
    private: dict[str, list[str]] = {}
    groups: dict[Hashable, list[str]] = {}
    for name, node in system.nodes.items():
        if system.kind(name) in CONSTRAINTS:
            continue
        own = [each for each in system.inputs(name) if len(system.users[each]) == 1 and each not in observed]
        inputs = [(shape[each], "") if each in own else (-1, each) for each in system.inputs(name)]
        if system.kind(name) in _SYMMETRIC:
            inputs.sort()
            own.sort(key=shape.__getitem__)
        private[name] = own
        shape[name] = numbers.setdefault((_traits(system, node), *inputs), len(numbers))
        users = system.users[name]
        if isinstance(node, Gate) and name not in observed and all(g.kind in _SYMMETRIC for g in users):
            groups.setdefault((shape[name], *(gate.name for gate in users)), []).append(name)

    def subtree(root: str) -> Subtree:
        names = [root]
        for name in names:
            names += private[name]
        return tuple(names)

    found = [list(map(subtree, roots)) for roots in groups.values() if len(roots) > 1]
    return sorted(found, key=lambda subtrees: len(subtrees[0]))


def _traits(system: System, node: Event | Gate) -> Hashable:
    """Return all that tells a node from another, but for its inputs."""
    if isinstance(node, Event):
        return (
            chain_of(system, node),
            system.dormancy(node),
            system.copies(node.name),
            system.marks.get(node.name),
        )
    if node.kind == "spare" and system.by_rule and len(system.rivals(node)) > 1:
        return node.name  # ties go by the order of the definitions
    return node.kind, node.k, node.mask, node.inclusive
