"""The PRISM model of a Boolean tree for people: its encoding, its undefined constants, and how to run it."""

from __future__ import annotations

import re
from collections.abc import Collection

from ftpmc.model.nodes import Event
from ftpmc.model.tree import FaultTree
from ftpmc.prism.constants import Constants, Free
from ftpmc.prism.models import Encoding
from ftpmc.prism.names import Names
from ftpmc.prism.plain import PlainModel
from ftpmc.prism.usage import RARE, Usage
from ftpmc.semantics.context import Context

_LONG = 15_000
"""From so many characters on, PRISM's default engine can take long over a scan's variables."""


def left_open(tree: FaultTree, names: Names, asked: Collection[str], mdp: bool) -> dict[str, Free]:
    """Return what each of the user's names leaves undefined. A constant's name goes before an event's.

    An event stands for its probability, or in an MDP for the two ends of its interval.
    """
    events = {f"p_{names.stem(event.name)}": event.name for event in tree.events}
    gates = {f"mask_{names.stem(gate.name)}": gate.name for gate in tree.gates}
    found = {}
    for name in asked:
        if name == "mask":
            found[name] = Free(mask=True)
        elif name in gates:
            found[name] = Free(gates=frozenset([gates[name]]))
        elif name in events:
            found[name] = Free(frozenset([events[name]]))
        elif not isinstance(event := tree.nodes.get(name), Event):
            found[name] = Free(others=frozenset([name]))
        elif mdp and event.interval is not None and event.interval[0] < event.interval[1]:
            found[name] = Free(others=frozenset(f"{end}_{names.stem(name)}" for end in ("low", "high")))
        else:
            found[name] = Free(frozenset([name]))
    return found


def written(
    encoding: Encoding, plain: PlainModel | None, mdp: bool, wanted: dict[str, Free], context: Context
) -> tuple[str, Usage]:
    """Return the text of the scan, or of the ``plain`` model beside it, and what it takes to run that."""
    tree, names = encoding.tree, encoding.names
    constants = Constants(tree, names, mdp, encoding.free)
    text = (plain or encoding).write(constants)
    declared = constants.groups["events"] | constants.groups["masks"]
    numbers = constants.numbers
    undefined = {name: numbers.nominal(name) for name, each in declared.items() if each.value is None}
    code = re.sub(r"//.*", "", text) if undefined else ""
    for name in undefined:
        if len(re.findall(rf"\b{name}\b", code)) < 2:
            context.warn(
                f'{name} has no effect in the model of "{encoding.top}", which draws at other constants.'
            )
    opened = [
        name for name, free in wanted.items() if not undefined.keys().isdisjoint(free.identifiers(names))
    ]
    large = not encoding.is_verbatim or len(text) > _LONG
    return text, Usage(
        undefined,
        frozenset(opened),
        list(declared),
        numbers.pruned,
        explicit=numbers.least < RARE or (large and plain is None),
        states=(plain or encoding).states,
    )
