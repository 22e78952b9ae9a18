"""The ways that one fault can climb a tree under the propagation semantics."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from fractions import Fraction

from ftpmc.errors import InputError, Notice
from ftpmc.logic.unknowns import Unknowns
from ftpmc.model.exact import rational
from ftpmc.model.nodes import DYNAMIC, Environment, Event, Gate
from ftpmc.model.tree import FaultTree

_NAMED = 10


class Routes:
    """The tree below one top event, read upwards.

    ``parents`` are the gates that a fault at a node can enter; ``initiators`` the events where one can
    start. House events and INHIBIT conditions carry no fault: they are only asked about.
    """

    def __init__(self, tree: FaultTree, top: str) -> None:
        self.tree, self.top = tree, top
        self.nodes = tree.below([top])
        self.parents: dict[str, list[Gate]] = defaultdict(list)
        self.gates: list[Gate] = []
        carrying = {top}
        for node in reversed(self.nodes):
            if isinstance(node, Gate) and (node.kind == "not" or node.kind in DYNAMIC):
                raise InputError(
                    f'gate "{node.name}" is a {node.kind.upper()}, which has no meaning when one fault '
                    "propagates. Use --semantics independent.",
                    node.location,
                )
            if isinstance(node, Gate) and node.name in carrying:
                self.gates.append(node)
                for name in self.carriers(node):
                    carrying.add(name)
                    self.parents[name].append(node)
        self.gates.reverse()
        for gates in self.parents.values():
            gates.reverse()
        self.initiators = [
            node
            for node in self.nodes
            if isinstance(node, Event) and node.house is None and node.name in carrying
        ]

    def carriers(self, gate: Gate) -> Sequence[str]:
        """Return the inputs through which a fault can arrive."""
        inputs = gate.inputs[:1] if gate.kind == "inhibit" else gate.inputs
        return [name for name in inputs if self._house(name) is None]

    def leads(self, gate: Gate) -> int:
        """Return among how many the lead is chosen; the arriving input is one of them."""
        if gate.kind not in ("and", "atleast"):
            return 1
        needed = gate.k or len(gate.inputs)
        return max(1, needed - sum(self._house(name) is True for name in gate.inputs))

    def asked(self) -> list[str]:
        """Return the nodes that count with their own probability, as another input of some gate."""
        return list(dict.fromkeys(name for gate in self.gates for name in self.others(gate)))

    def others(self, gate: Gate) -> Sequence[str]:
        """Return the inputs that the gate can ask about when a fault arrives through another."""
        if gate.kind == "or" or gate.k == 1 or len(gate.inputs) == 1:
            return ()
        return gate.inputs[1:] if gate.kind in ("inhibit", "pand") else gate.inputs

    def meeting(self, event: str) -> list[str]:
        """Return the initiators whose fault can meet an event: itself, and those below a gate that asks about it."""
        found = {event} | {gate.name for gate in self.gates if event in self.others(gate)}
        for gate in reversed(self.gates):
            if gate.name in found:
                found.update(self.carriers(gate))
        return [initiator.name for initiator in self.initiators if initiator.name in found]

    def total(self, mdp: bool, leaving_out: Collection[str] = ()) -> Fraction:
        """Return the greatest sum of the initiating events' probabilities; in an MDP, of their upper ends."""
        events = [event for event in self.initiators if event.name not in leaving_out]
        environments: Sequence[Environment | None] = self.tree.environments or [None]
        return max(
            sum((self._highest(event, mdp, each) for event in events), Fraction()) for each in environments
        )

    def warnings(self) -> list[Notice]:
        """Return what this semantics leaves out of account in this tree."""
        found = [
            f'house event "{node.name}" is true, but under propagation a house event starts no fault.'
            for node in self.nodes
            if isinstance(node, Event) and node.house
        ]
        below: dict[str, int] = {}
        sharing = []
        for index, node in enumerate(self.nodes):
            below[node.name] = int(isinstance(node, Event) and node.house is None) << index
            shared = 0
            for name in node.inputs if isinstance(node, Gate) else ():
                shared |= below[node.name] & below[name]
                below[node.name] |= below[name]
            if shared and isinstance(node, Gate) and self.others(node):
                event = self.nodes[shared.bit_length() - 1].name
                sharing.append(
                    f'the inputs of gate "{node.name}" share "{event}", which propagation ignores: each '
                    "counts with its own probability. --semantics independent is exact."
                )
        found += sharing[:_NAMED]
        if len(sharing) > _NAMED:
            found.append(
                f'{len(sharing) - _NAMED:,} more of the gates below "{self.top}" have inputs that share events.'
            )
        if self.tree.exclusive:
            found.append(
                "propagation ignores that events exclude each other. --semantics independent does not."
            )
        return list(map(Notice, found))

    def _highest(self, event: Event, mdp: bool, environment: Environment | None) -> Fraction:
        value = event.probability or 0.0
        if environment is not None:
            value = environment.events.get(event.name, value)
        if not (mdp and Unknowns.of(self.tree).varies(event.name, environment)):
            return rational(value)
        if event.interval is not None:
            return rational(event.interval[1])
        return min(Fraction(1), rational(value) * rational(self.tree.spread or 1))

    def _house(self, name: str) -> bool | None:
        node = self.tree.nodes[name]
        return node.house if isinstance(node, Event) else None
