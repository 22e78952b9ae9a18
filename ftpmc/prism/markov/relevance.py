"""Which events stop mattering once a node is decided. Stopping and clearing those keeps a chain small."""

from __future__ import annotations

from collections.abc import Collection

from ftpmc.graphs import closure
from ftpmc.limits import Limits
from ftpmc.model.dynamic.system import System
from ftpmc.model.nodes import CONSTRAINTS, Gate

_MOST_WORK = 3_000_000
"""Gates times nodes beyond which only the observed nodes are tried: no such chain can be built anyway."""


class Relevance:
    """A gate *covers* the nodes that affect the observed ones only through it."""

    def __init__(self, system: System, observed: Collection[str], limits: Limits) -> None:
        self._system = system
        gates = [g for g in system.gates() if g.kind not in CONSTRAINTS and g.name not in system.reversible]
        self.may_be_safe: set[str] = set()
        """The gates that may become unable to fail: by a mask, or by inputs out of order, here or below."""
        # A spare gate is not among them, since even a masked one claims and wakes its spares.
        for gate in (gate for gate in gates if gate.kind not in ("spare", "not", "xor")):
            below = (all if gate.kind in ("or", "atleast") else any)(
                name in self.may_be_safe for name in gate.inputs
            )
            if gate.mask or gate.kind in ("pand", "por") or below:
                self.may_be_safe.add(gate.name)
        if len(gates) * len(system.nodes) > _MOST_WORK:
            gates = [gate for gate in gates if gate.name in observed]
        self._covered: dict[str, set[str]] = {}
        for gate in gates:
            limits.check("writing the PRISM model")
            self._covered[gate.name] = system.nodes.keys() - self._needed(observed, gate.name)
        self._necessary: dict[str, Collection[str]] = {}
        for gate in gates:
            self._necessary[gate.name] = self._required(gate)

    def _needed(self, observed: Collection[str], decided: str) -> Collection[str]:
        return closure(observed, lambda name: () if name == decided else self._system.causes[name])

    def _required(self, gate: Gate) -> Collection[str]:
        """Return events that must have failed if the gate has."""
        sets = [set(self._necessary.get(name, [name])) for name in gate.inputs]
        if gate.kind == "spare":
            sets = [
                each
                for each, name in zip(sets, gate.inputs, strict=True)
                if len(self._system.holders[name]) == 1
            ]
        if gate.kind == "por":
            return sets[0]
        if gate.kind in ("and", "inhibit", "pand", "spare"):
            return set().union(*sets)
        counted = any(self._system.copies(name) > 1 for name in gate.inputs)
        return set.intersection(*sets) if gate.kind in ("or", "atleast") and not counted else ()

    def covering(self, event: str) -> list[Gate]:
        """Return the gates that cover an event, but for those whose failure fails another of them."""
        gates = {
            name: self._system.nodes[name] for name, covered in self._covered.items() if event in covered
        }
        return [
            gate
            for gate in gates.values()
            if isinstance(gate, Gate)
            and (
                gate.mask
                or gate.name in self.may_be_safe
                or not any(user.kind == "or" and user.name in gates for user in self._system.users[gate.name])
            )
        ]

    def needs(self, gate: Gate, event: str) -> bool:
        """Return whether the gate cannot fail without the event."""
        return event in self._necessary[gate.name]

    def ends_all(self, gate: Gate) -> bool:
        """Return whether nothing at all matters once the gate is decided."""
        return all(event.name in self._covered[gate.name] for event in self._system.events)

    def lingers(self, module: str) -> bool:
        """Return whether something in a spare can matter after the spare as a whole has failed."""
        covered = self._covered.get(module, set())
        return any(name != module and name not in covered for name in self._system.cone([module]))
