"""Independent modules: gates that share nothing below them with the rest of the circuit."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

from ftpmc.logic.circuit import TRUE, Circuit


class Block(NamedTuple):
    """Gates over leaves, cut out of a circuit. A leaf is a variable or a module.

    ``gates`` maps a node to its need and input literals, inputs first. ``roots`` are literals.
    """

    roots: tuple[int, ...]
    gates: dict[int, tuple[int, tuple[int, ...]]]
    leaves: tuple[int, ...]


def block(circuit: Circuit, roots: Sequence[int], leaves: Collection[int] = ()) -> Block:
    """Return the part of the circuit between the root literals and the given leaves or variables."""
    nodes = circuit.cone(roots, leaves)
    gates = {
        node: (circuit.need[node], circuit.inputs[node])
        for node in nodes
        if circuit.inputs[node] and node not in leaves
    }
    return Block(tuple(roots), gates, tuple(node for node in nodes if node not in gates))


def find_modules(circuit: Circuit, roots: Sequence[int]) -> list[int]:
    """Return the gates that are modules, inner ones first, in linear time.

    A gate is one when a depth-first walk meets everything below it only while it is inside that gate
    (Dutuit and Rauzy, IEEE Transactions on Reliability 45(3), 1996).
    """
    first: dict[int, int] = {}
    last: dict[int, int] = {}
    left: dict[int, int] = {}
    clock = 0
    stack = [(0, iter([literal for literal in roots if literal > TRUE]))]
    while stack:
        clock += 1
        literal = next(stack[-1][1], None)
        if literal is None:
            left[stack.pop()[0]] = clock
            continue
        node = literal >> 1
        last[node] = clock
        if first.setdefault(node, clock) == clock and circuit.inputs[node]:
            stack.append((node, iter(circuit.inputs[node])))
    modules = []
    for node in sorted(left)[1:]:
        earliest = min(first[literal >> 1] for literal in circuit.inputs[node])
        latest = max(last[literal >> 1] for literal in circuit.inputs[node])
        if first[node] < earliest and latest < left[node]:
            modules.append(node)
        first[node], last[node] = min(first[node], earliest), max(last[node], latest)
    return modules


def module_blocks(circuit: Circuit, modules: Sequence[int], leaves: Collection[int] = ()) -> dict[int, Block]:
    """Return each module as a block whose leaves are variables, ``leaves`` and the modules inside it."""
    closed = set(leaves)
    blocks = {}
    for module in modules:
        blocks[module] = block(circuit, [2 * module], closed)
        closed.add(module)
    return blocks
