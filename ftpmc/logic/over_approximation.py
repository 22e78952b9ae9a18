"""Static gates in place of dynamic ones: whenever a node is failed in the dynamic tree, it is in the static one."""

from __future__ import annotations

from dataclasses import replace

from ftpmc.errors import InputError
from ftpmc.graphs import postorder
from ftpmc.model.dynamic.lowering import fresh
from ftpmc.model.dynamic.system import System
from ftpmc.model.nodes import CONSTRAINTS, Event, Gate, GateKind


def static_gates(system: System) -> tuple[list[Event], list[Gate]]:
    """Return the events and gates of the static tree. Events and top events keep their names.

    A priority gate forgets its order, a dependant is also failed by its trigger, and a restriction holds nothing back.
    A shared spare counts as lost once another gate may need it.

    Raises:
        InputError: a negation is above a dynamic gate, so that more failures there could mean fewer at the top.
    """
    inexact = system.above(
        gate.name for gate in system.gates("pand", "por", "spare") if system.is_dynamic(gate)
    )
    for gate in system.gates("not", "xor"):
        if gate.name in inexact and gate.name in system.cone(system.tree.roots):
            raise InputError(
                f'the {gate.kind.upper()} gate "{gate.name}" is above a dynamic gate, so no static tree covers all '
                "its failures. Use --top with a gate below it.",
                gate.location,
            )
    for top in filter(system.dependencies, system.tree.roots):
        raise InputError(
            f'the top event "{top}" is a dependant. Put a gate above it.', system.nodes[top].location
        )
    builder = _Builder(system)
    return builder.events, builder.gates


class _Builder:
    """A node has a copy for each number of dependencies that a failure may still pass, if those form a cycle."""

    def __init__(self, system: System) -> None:
        self._system, self._taken = system, set(system.nodes)
        self.events: list[Event] = list(system.events)
        self.gates: list[Gate] = []
        dependencies = system.gates("fdep")
        self._looping = {
            gate.name for gate in dependencies if gate.inputs[0] in system.affected(gate.inputs[1:])
        }
        self._most = len(self._looping)
        self._names: dict[tuple[str, int], str] = {}
        self._coins: dict[str, str] = {}
        roots = [(top, self._most) for top in system.tree.roots]
        for key in postorder(roots, self._needs):
            self._names[key] = self._node(*key)

    def _own_inputs(self, gate: Gate, before: str) -> list[str]:
        """Return the inputs that only this spare gate has, and that must have failed before it takes a spare."""
        earlier = gate.inputs[: gate.inputs.index(before)]
        return [name for name in earlier if len(self._system.holders[name]) == 1]

    def _needs(self, key: tuple[str, int]) -> list[tuple[str, int]]:
        (name, passes), system = key, self._system
        if isinstance(node := system.nodes[name], Event):
            return [(gate.inputs[0], left) for gate, left in self._triggers(name, passes)]
        rivals = [
            (other, each)
            for each in node.inputs
            for other in system.holders.get(each, ())
            if other is not node
        ]
        own = [
            each
            for other, shared in rivals
            if node.kind == "spare"
            for each in self._own_inputs(other, shared)
        ]
        return [(each, passes) for each in (*node.inputs, *own) if name not in system.cone([each])]

    def _triggers(self, name: str, passes: int) -> list[tuple[Gate, int]]:
        left = ((gate, passes - (gate.name in self._looping)) for gate in self._system.dependencies(name))
        return [(gate, count) for gate, count in left if count >= 0]

    def _fresh(self, name: str) -> str:
        self._taken.add(found := fresh(name, self._taken))
        return found

    def _helper(self, name: str, kind: GateKind, inputs: list[str]) -> str:
        if len(inputs) == 1:
            return inputs[0]
        self.gates.append(
            Gate(self._fresh(name), kind, list(dict.fromkeys(inputs)), mask=0.0, auxiliary=True)
        )
        return self.gates[-1].name

    def _node(self, name: str, passes: int) -> str:
        node = self._system.nodes[name]
        if isinstance(node, Event):
            causes = [self._forwarded(gate, left) for gate, left in self._triggers(name, passes)]
            return self._helper(f"{name} or its trigger", "or", [name, *causes])
        assert node.kind not in CONSTRAINTS
        inputs, kind = [self._names[each, passes] for each in node.inputs], node.kind
        if kind == "spare":
            inputs = [lost for each in node.inputs if (lost := self._lost(node, each, passes))] or inputs[:1]
        if kind in ("spare", "pand", "por"):
            inputs, kind = inputs[: 1 if kind == "por" else None], "and"
        own = name if passes == self._most else self._fresh(f"{name} sooner")
        self.gates.append(replace(node, name=own, kind=kind, inputs=inputs, inclusive=True))
        return own

    def _forwarded(self, dependency: Gate, passes: int) -> str:
        trigger = self._names[dependency.inputs[0], passes]
        if dependency.probability == 1:
            return trigger
        if dependency.name not in self._coins:
            coin = self._coins[dependency.name] = self._fresh(f"{dependency.name} passes")
            again = dependency.inputs[0] in self._system.reversible  # it is then drawn for every failure
            self.events.append(Event(coin, 1.0 if again else dependency.probability, label=dependency.label))
        return self._helper(f"{dependency.name} acts", "and", [trigger, self._coins[dependency.name]])

    def _lost(self, gate: Gate, name: str, passes: int) -> str | None:
        """Return the node for a spare's being failed or taken, or ``None`` if it can be taken at any time."""
        ways = [self._names[name, passes]]
        for other in (other for other in self._system.holders[name] if other is not gate):
            own = [
                self._names[each, passes]
                for each in self._own_inputs(other, name)
                if (each, passes) in self._names
            ]
            if not own:
                return None
            ways.append(self._helper(f"{other.name} needs {name}", "and", own))
        return self._helper(f"{name} is lost to {gate.name}", "or", ways)
