"""A system as a machine on states: where it starts, and the one form that all states with the same future take."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ftpmc.logic.symmetry import symmetric_subtrees
from ftpmc.model.arrays import Array
from ftpmc.model.dynamic.system import ORDERED, RESTRICTIONS, System
from ftpmc.model.laws.record import PhaseType
from ftpmc.model.nodes import Gate
from ftpmc.native.markov.gates import Gates
from ftpmc.native.markov.layout import DEAD, FORGOTTEN, NO, SAFE, YES, Indices, Layout, Mask, States, TooLarge

_MOST_COINS = 18

Laws = Mapping[str, PhaseType]
"""The law of each event. A number in one may be an array, with a value for each of several cases."""


class Machine:
    """With ``stop``, nothing happens after the first observed node has failed."""

    def __init__(self, system: System, observed: Sequence[str], *, stop: bool) -> None:
        self.system, self.stop = system, stop
        self.layout = Layout(system, observed)
        self.in_turn = [] if system.by_rule else list(filter(self._turn_matters, self.layout.laws))
        """The events that wait for their turn when several fail in one instant."""
        self.gates = Gates(self.layout, [name for name in self.layout.laws if name not in self.in_turn])
        self._places = {name: place for place, name in enumerate(system.nodes)}

    def _turn_matters(self, name: str) -> bool:
        if not (self.layout.laws[name].probability or self.system.dependencies(name)):
            return False
        for gate in (self.system.nodes[each] for each in self.system.reach([name])):
            if not isinstance(gate, Gate) or not self.system.is_dynamic(gate):
                continue
            if gate.kind in (*ORDERED, *RESTRICTIONS):
                return True
            # Even a spare gate on its own may wake, in passing, a part of a spare that outlives that spare.
            spares = gate.inputs if gate.kind == "spare" else ()
            if any(len(self.system.holders[each]) > 1 or self.system.inputs(each) for each in spares):
                return True
        return False

    # Time 0

    @cached_property
    def _coins(self) -> list[str]:
        """The nodes whose draws come before all else, and can fall either way."""
        system, laws = self.system, self.layout.laws
        events = [name for name, law in laws.items() if 0 < law.probability < 1 and name not in self.in_turn]
        gates = [gate.name for gate in self._drawn_gates if 0 < _passing(gate) < 1]
        if len(events) + len(gates) > _MOST_COINS:
            raise TooLarge(
                f"the chain of {len(system.events)} events would start in 2^{len(events) + len(gates)} states, "
                "as its masks and fixed probabilities fall."
            )
        return events + gates

    @cached_property
    def _drawn_gates(self) -> list[Gate]:
        gates = (gate for gate in self.system.gates() if ("coin", gate.name) in self.layout.rows)
        return [gate for gate in gates if gate.mask or self.system.by_rule]

    def _falls(self, place: int) -> Mask:
        return np.asarray(np.arange(2 ** len(self._coins)) >> place & 1, bool)

    def starts(self) -> States:
        """Return a settled state for each outcome of the draws at time 0."""
        layout = self.layout
        states = layout.fresh(2 ** len(self._coins))
        outcomes: dict[str, Any] = {gate.name: _passing(gate) == 1 for gate in self._drawn_gates}
        outcomes |= {n: True for n, law in layout.laws.items() if law.probability and n not in self.in_turn}
        outcomes |= {name: self._falls(place) for place, name in enumerate(self._coins)}
        for name, outcome in outcomes.items():
            states[layout["coin", name]] = np.where(outcome, YES, NO)
            if name in layout.laws:
                states[layout["wear", name]] = np.where(outcome, layout.last[name], 0)
        self.gates.settle(states)
        return states

    def start(self, numbers: Indices, size: int, laws: Laws, cases: int) -> Array:
        """Return for one case after another the distribution at time 0, given the numbers that those states have."""
        weights = np.ones((cases, 2 ** len(self._coins)))
        for place, name in enumerate(self._coins):
            node = self.system.nodes[name]
            yes = np.reshape(_passing(node) if isinstance(node, Gate) else laws[name].probability, (-1, 1))
            no = node.mask if isinstance(node, Gate) and node.mask else 1 - yes
            weights *= np.where(self._falls(place), yes, no)
        places = numbers + size * np.arange(cases)[:, None]
        return np.asarray(np.bincount(places.ravel(), weights.ravel(), cases * size), float)

    # One form for each future

    def has_stopped(self, states: States) -> Mask:
        """Return the states in which no more time need pass."""
        return self.layout.is_down(states, self.layout.observed[0]) & self.stop

    def reduce(self, states: States) -> None:
        """Clear in place all that no longer matters in settled states, and sort their symmetric parts."""
        layout = self.layout
        # Through a negation, a node can seem failed halfway through an instant.
        if self.system.by_rule or not self.system.gates("not", "xor"):
            states[layout["status", layout.observed[0]], self.has_stopped(states)] = DEAD
        needed = self._needed(states)
        for name, (status, *memory) in layout.owned.items():
            states[status, ~needed[self._places[name]]] = FORGOTTEN
            for row in memory:
                states[row] *= states[status] < SAFE
        for module, events in layout.sleepers.items():
            states[layout["active", module]] *= np.any(
                [layout.is_open(states, name) for name in events], axis=0
            )
        for rows in self._symmetries:
            parts = np.ascontiguousarray(states[rows].transpose(2, 0, 1))
            parts.view(f"S{parts.shape[2] * parts.itemsize}").sort(axis=1)
            states[rows] = parts.transpose(1, 2, 0)

    def _needed(self, states: States) -> Mask:
        """Return for each node where an observed one depends on it, through nodes that are all still open."""
        places, layout = self._places, self.layout
        needed = np.zeros((len(places), states.shape[1]), bool)
        needed[[places[name] for name in layout.observed]] = True
        waiting = set(layout.observed)
        while waiting:
            waiting.remove(name := max(waiting, key=places.__getitem__))
            passed_on = needed[places[name]] & layout.is_open(states, name)
            for cause in self.system.causes[name]:
                if (passed_on > needed[places[cause]]).any():
                    needed[places[cause]] |= passed_on
                    waiting.add(cause)
        return needed

    @cached_property
    def symmetric(self) -> list[list[tuple[str, ...]]]:
        """The groups of subtrees that are sorted."""
        return symmetric_subtrees(self.system, self.layout.observed)

    @cached_property
    def _symmetries(self) -> list[list[list[int]]]:
        layout = self.layout

        def rows(name: str) -> list[int]:
            return layout.owned[name] + ([layout["active", name]] if name in layout.sleepers else [])

        return [[[row for name in each for row in rows(name)] for each in group] for group in self.symmetric]


def _passing(gate: Gate) -> float:
    return 1 - gate.mask if gate.mask else gate.probability
