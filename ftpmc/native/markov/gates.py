"""The gates: from the wear of the events and from what the gates remember, the status of every node."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from ftpmc.graphs import postorder
from ftpmc.model.dynamic.system import ORDERED
from ftpmc.model.nodes import CONSTRAINTS, Event, Gate
from ftpmc.native.markov.layout import DEAD, FORGOTTEN, NO, SAFE, UNDRAWN, UP, YES, Layout, Mask, States


class Gates:
    """Settles states in place. Where the order of simultaneous failures is open, it fails no dependant but those
    in ``at_once``, whose turn cannot matter."""

    def __init__(self, layout: Layout, at_once: Collection[str]) -> None:
        self._layout, self._system = layout, layout.system
        self._at_once = [name for name in at_once if self._system.dependencies(name)]
        self._rivals = {
            gate.name: self._system.rivals(gate) if self._system.by_rule else [gate]
            for gate in self._system.gates("spare")
        }
        nodes = [name for name in self._system.nodes if self._system.kind(name) not in CONSTRAINTS]
        self._order = [self._system.nodes[name] for name in postorder(nodes, self._needs)]

    def _needs(self, name: str) -> Collection[str]:
        if name in self._rivals:
            return [each for gate in self._rivals[name] for each in gate.inputs]
        return self._system.inputs(name)

    def settle(self, states: States) -> None:
        """Pass the events' changes up to the top, then what dependencies forward, until nothing changes."""
        self._upwards(states)
        while self._forward(states):
            self._upwards(states)
        self._wake(states)
        for gate in self._system.gates("fdep") if self._system.by_rule else ():
            if gate.probability < 1:
                triggered, now = states[self._layout["triggered", gate.name]], self._triggered(states, gate)
                if self._system.tree.step is None:  # a step draws the coin itself
                    states[self._layout["coin", gate.name], (triggered == 1) & ~now] = UNDRAWN
                    triggered[:] = now

    def forwards(self, states: States, dependency: Gate) -> Mask:
        """Return where a dependency's trigger is failed, and its coin has let that pass."""
        if dependency.probability == 1:
            return self._triggered(states, dependency)
        return self._triggered(states, dependency) & self._layout.has(states, "coin", dependency.name, YES)

    def _triggered(self, states: States, dependency: Gate) -> Mask:
        return self._layout.is_down(states, dependency.inputs[0])

    def _forward(self, states: States) -> bool:
        """Let the dependencies act on the statuses as they are, and return whether that has changed anything."""
        layout, changed = self._layout, False
        for gate in self._system.gates("fdep") if self._system.by_rule else ():
            row, now = states[layout["forwarding", gate.name]], self.forwards(states, gate)
            changed |= bool((row != now).any())
            row[:] = now
        for name in () if self._system.by_rule else self._at_once:
            due = np.any([self.forwards(states, gate) for gate in self._system.dependencies(name)], axis=0)
            due &= layout.has(states, "status", name, UP)
            states[layout["wear", name], due] = layout.last[name]
            changed |= bool(due.any())
        return changed

    def _upwards(self, states: States) -> None:
        settled: set[str] = set()
        for node in self._order:
            if isinstance(node, Event):
                self._event(states, node)
            elif node.kind == "spare":
                if node.name not in settled:
                    self._spares(states, self._rivals[node.name])
                    settled.update(gate.name for gate in self._rivals[node.name])
            elif node.kind in ORDERED and len(node.inputs) > 1:
                self._priority(states, node)
            else:
                self._static(states, node)

    def _set(self, states: States, node: Event | Gate, down: Any, dead: Any, safe: Any) -> None:
        """Give a node its status, unless that is final. A masked spare gate still claims spares, so it is not safe."""
        found = np.where(dead, DEAD, np.where(safe, SAFE, down))
        if isinstance(node, Gate) and node.mask:
            masked = self._layout.has(states, "coin", node.name, NO)
            found = np.where(masked, UP if node.kind == "spare" else SAFE, found)
        status = states[self._layout["status", node.name]]
        np.copyto(status, found, casting="unsafe", where=status < SAFE)

    def _event(self, states: States, event: Event) -> None:
        layout, name = self._layout, event.name
        down, dependencies = (
            states[layout["wear", name]] >= layout.last[name],
            self._system.dependencies(name),
        )
        for gate in dependencies if self._system.by_rule else ():
            down = down | layout.has(states, "forwarding", gate.name, 1)
        safe: Any = not (layout.laws[name].rate or dependencies) and ~down
        if layout.laws[name].probability:
            safe = safe & ~layout.has(states, "coin", name, UNDRAWN)
        self._set(states, event, down, name not in self._system.reversible and down, safe)

    def _static(self, states: States, gate: Gate) -> None:
        layout, system = self._layout, self._system
        statuses = states[[layout["status", name] for name in gate.inputs]]
        downs, deads, safes = (
            (test).sum(axis=0) for test in (statuses & 1, statuses == DEAD, statuses == SAFE)
        )
        for name, status in zip(gate.inputs, statuses, strict=True):
            if (copies := system.copies(name)) > 1:
                more = np.where(status & 1, copies - 1, states[layout["wear", name]].astype(int))
                downs = downs + more
                deads = deads + (0 if name in system.reversible else more)
        width = system.width(gate)
        if gate.kind in ("not", "xor"):
            down, final = downs == int(gate.kind == "xor"), (deads + safes == width) | (deads > 1)
            self._set(states, gate, down, down & final, ~down & final)
        else:
            needed = 1 if gate.kind in ("or", "por") else gate.k or width
            self._set(states, gate, downs >= needed, deads >= needed, safes > width - needed)

    def _priority(self, states: States, gate: Gate) -> None:
        """A pair of inputs is *wrong* while the later one is failed, and the earlier has worked at some time since."""
        layout, name = self._layout, gate.name
        statuses = states[[layout["status", each] for each in gate.inputs]]
        downs, deads = (statuses & 1).astype(bool), statuses == DEAD
        laters: Any
        if gate.kind == "pand":
            down, safe, laters = downs.all(axis=0), (statuses == SAFE).any(axis=0), downs[1:]
        else:
            down, safe, laters = downs[0], statuses[0] == SAFE, downs[1:].any(axis=0, keepdims=True)
        for place, later in enumerate(laters):
            earlier, remembered = downs[place], layout.has(states, ("wrong", place), name, 1)
            in_time = earlier
            if not gate.inclusive:
                in_time = earlier & layout.has(states, ("saw", place), name, 1)
                states[layout[("saw", place), name]] = earlier
            wrong = (later & ~in_time) | (remembered & (later if gate.kind == "pand" else earlier))
            states[layout[("wrong", place), name]] = wrong
            down = down & ~wrong
            safe = safe | (wrong & (deads[place + 1] if gate.kind == "pand" else deads.any(axis=0)))
        self._set(states, gate, down, name not in self._system.reversible and down, safe)

    def _spares(self, states: States, rivals: Sequence[Gate]) -> None:
        """Gates first let go of what they no longer need. Then they take their pick in turn, until none moves."""
        layout = self._layout
        for gate in rivals if len(rivals) > 1 else ():
            uses, own_works = states[layout["uses", gate.name]], np.zeros(states.shape[1], bool)
            for number, name in enumerate(gate.inputs, 1):
                uses[(uses == number) & (own_works | layout.is_down(states, name))] = 0
                if len(self._system.holders[name]) == 1:
                    own_works |= ~layout.is_down(states, name)
        while sum(self._claim(states, gate) for gate in rivals) and len(rivals) > 1:
            pass
        for gate in rivals:
            down = layout.has(states, "uses", gate.name, 0)
            self._set(states, gate, down, gate.name not in self._system.reversible and down, False)

    def _claim(self, states: States, gate: Gate) -> bool:
        """Put a spare gate on its first input that works and is free, and return whether it has moved anywhere."""
        layout, picked = self._layout, np.zeros(states.shape[1], states.dtype)
        for number, name in reversed(list(enumerate(gate.inputs, 1))):
            free = ~layout.is_down(states, name) & layout.is_open(states, gate.name)
            for other in self._system.holders[name]:
                if other.name != gate.name:
                    free &= ~self._uses(states, other, name)
            picked[free] = number
        moved = bool((states[layout["uses", gate.name]] != picked).any())
        states[layout["uses", gate.name]] = picked
        return moved

    def _uses(self, states: States, gate: Gate, name: str) -> Mask:
        return self._layout.has(states, "uses", gate.name, gate.inputs.index(name) + 1)

    def _wake(self, states: States) -> None:
        """A spare is active while a gate in service runs on it, and after it has failed there, until it is repaired."""
        layout = self._layout
        for module in (node.name for node in reversed(self._order) if node.name in layout.sleepers):
            failed = layout.is_down(states, module) | layout.has(states, "status", module, FORGOTTEN)
            active = layout.has(states, "active", module, 1) & failed
            for gate in self._system.holders[module]:
                active |= self._uses(states, gate, module) & layout.is_awake(states, gate.name)
            states[layout["active", module]] = active
