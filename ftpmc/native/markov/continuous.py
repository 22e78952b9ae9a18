"""The states of a system in continuous time, found breadth first.

One event fails or is repaired at a time. A state in which a dependant or a draw is pending takes no time, and each
thing that can come next is a choice. If no choice makes a difference, those states are taken out again.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ftpmc.model.dynamic.system import RESTRICTIONS
from ftpmc.model.nodes import Event, Gate
from ftpmc.native.markov.chain import Chain
from ftpmc.native.markov.layout import NO, UNDRAWN, UP, YES, Indices, Mask, States
from ftpmc.native.markov.machine import Laws, Machine
from ftpmc.native.markov.space import Budget, Numbering, Transitions

_CELLS = 4_000_000
"""How many numbers the successors of one batch of states may have."""

_SAME = 1e-12

Tag = tuple[str, str]
"""A field of a law, or "1-probability", and its event."""
_ONE: Tag = ("", "")


class _Move(NamedTuple):
    """Takes the ``sources`` to states with some rows changed. It is the failure of the event that it ``fails``."""

    sources: Indices
    changes: dict[int, Any]
    tag: Tag = _ONE
    factor: Any = 1.0
    fails: str = ""


class Continuous:
    """The explored states. ``chain`` puts numbers on their transitions."""

    def __init__(self, machine: Machine, budget: Budget) -> None:
        self.machine, self._layout, self._system = machine, machine.layout, machine.system
        self._numbering, self._budget = Numbering(), budget
        self._transitions, self._repairs = Transitions(), Transitions()
        self._owners: list[Indices] = []
        self._choices = 0
        self._waiting: list[States] = []
        self._starts = self._numbered(machine.starts())
        batch = max(1, _CELLS // (len(self._layout.rows) * (1 + len(self._layout.laws))))
        down, instant, done = [], [], 0
        while self._waiting:
            level, self._waiting = np.hstack(self._waiting), []
            for start in range(0, level.shape[1], batch):
                states = level[:, start : start + batch]
                instant.append(self._expand(states, done))
                down.append([self._layout.is_down(states, name) for name in self._layout.observed])
                done += states.shape[1]
        self.size = done
        self._down, self._instant = np.hstack(down), np.concatenate(instant)

    def __len__(self) -> int:
        return len(self._transitions) + self.size

    def _numbered(self, states: States) -> Indices:
        self.machine.reduce(states)
        numbers, new = self._numbering.add(states)
        self._budget.spend(len(numbers), new)
        self._budget.allow(len(self._numbering))
        if new.shape[1]:
            self._waiting.append(new)
        return numbers

    def _expand(self, states: States, offset: int) -> Mask:
        """Add the choices of a batch of states, whose numbers start at an offset. Return which take no time."""
        instant = np.zeros(states.shape[1], bool)
        for draw in self._draws(states, instant):
            self._add_choice(states, offset, draw, instant)
        for turn in self._turns(states, ~instant):
            self._add_choice(states, offset, turn, instant)
        rows = np.zeros(len(instant), np.intp)
        rows[~instant] = self._new_choices(offset + np.flatnonzero(~instant))
        running = ~instant & ~self.machine.has_stopped(states)
        moves = [move for move in self._timed(states, running) if len(move.sources)]
        for move, (allowed, targets) in zip(moves, self._outcomes(states, moves), strict=True):
            factors = np.broadcast_to(move.factor, len(allowed))[allowed]
            self._transitions.add(rows[move.sources[allowed]], targets, move.tag, factors)
            if move.tag[0] == "repair_rate":
                self._repairs.add(rows[move.sources], np.zeros_like(targets), move.tag, factors)
        return instant

    def _new_choices(self, owners: Indices) -> Indices:
        self._owners.append(owners)
        self._choices += len(owners)
        return np.arange(self._choices - len(owners), self._choices)

    def _add_choice(self, states: States, offset: int, branches: list[_Move], instant: Mask) -> None:
        """Give a choice to the states in which its first branch is allowed, and mark them as instant."""
        if not len(sources := branches[0].sources):
            return
        allowed, _ = self._settled(states, branches[:1])
        branches = [move._replace(sources=sources[allowed]) for move in branches]
        rows = self._new_choices(offset + sources[allowed])
        instant[sources[allowed]] = True
        possible = [move for move in branches if move.factor and len(rows)]
        for move, (_, targets) in zip(possible, self._outcomes(states, possible), strict=True):
            self._transitions.add(rows, targets, move.tag, move.factor)

    def _outcomes(self, states: States, moves: list[_Move]) -> Iterator[tuple[Mask, Indices]]:
        """Yield for each move from which of its sources it is allowed, and the states that it then leads to."""
        if not moves:
            return
        allowed, after = self._settled(states, moves)
        targets = np.zeros(len(allowed), np.intp)
        targets[allowed] = self._numbered(np.compress(allowed, after, axis=1))
        start = 0
        for move in moves:
            part = slice(start, start := start + len(move.sources))
            yield allowed[part], targets[part][allowed[part]]

    def _settled(self, states: States, moves: list[_Move]) -> tuple[Mask, States]:
        """Return whether the restrictions allow each move from each source, and the states after them."""
        layout = self._layout
        after = np.take(states, np.concatenate([move.sources for move in moves]), axis=1)
        allowed, start = np.ones(after.shape[1], bool), 0
        for move in moves:
            part = slice(start, start := start + len(move.sources))
            for row, values in move.changes.items():
                after[row, part] = values
            for gate in self._system.users.get(move.fails, ()):
                if gate.kind == "seq" and (place := gate.inputs.index(move.fails)):
                    allowed[part] &= layout.is_down(states, gate.inputs[place - 1])[move.sources]
        self.machine.gates.settle(after)
        for gate in self._system.gates(*RESTRICTIONS):
            down = np.array([layout.is_down(after, name) for name in gate.inputs])
            broken = (down[1:] > down[:-1]).any(axis=0) if gate.kind == "seq" else down.sum(axis=0) > 1
            allowed &= ~(broken & layout.is_open(after, gate.name))
        return allowed, after

    # What takes no time

    def _draws(self, states: States, taken: Mask) -> Iterator[list[_Move]]:
        """Yield the draws of dependencies that come before any choice, one for a state."""
        layout = self._layout
        for gate in self._system.gates("fdep"):
            if gate.probability < 1 and not self._draws_in_turn(gate):
                due = (
                    layout.is_open(states, gate.name)
                    & layout.has(states, "coin", gate.name, UNDRAWN)
                    & ~taken
                )
                if not self._system.by_rule:
                    due &= layout.is_down(states, gate.inputs[0])
                sources, coin = np.flatnonzero(due), layout["coin", gate.name]
                yield [
                    _Move(sources, {coin: YES}, factor=gate.probability),
                    _Move(sources, {coin: NO}, factor=1 - gate.probability),
                ]

    def _draws_in_turn(self, dependency: Gate) -> bool:
        """With one dependant, the scheduler gives it its turn before it learns whether it fails."""
        written = self._system.tree.nodes[dependency.name]
        single = isinstance(written, Gate) and len(written.inputs) == 2
        return single and dependency.probability < 1 and dependency.inputs[1] in self.machine.in_turn

    def _turns(self, states: States, free: Mask) -> Iterator[list[_Move]]:
        """Yield each way in which an event that waits for its turn can have it."""
        layout = self._layout
        for name in self.machine.in_turn:
            working, failed = (
                free & layout.has(states, "status", name, UP),
                {layout["wear", name]: layout.last[name]},
            )
            if probability := layout.laws[name].probability:
                sources = np.flatnonzero(working & layout.has(states, "coin", name, UNDRAWN))
                drawn = {layout["coin", name]: NO}
                yield [
                    _Move(sources, failed | drawn, ("probability", name), fails=name),
                    _Move(sources, drawn, ("1-probability", name), float(probability < 1)),
                ]
            forwarded = np.zeros_like(working)
            for gate in self._system.dependencies(name):
                if not self._draws_in_turn(gate):
                    forwarded |= self.machine.gates.forwards(states, gate)
                    continue
                due = layout.is_down(states, gate.inputs[0]) & layout.has(states, "coin", gate.name, UNDRAWN)
                sources, drawn = np.flatnonzero(working & due), {layout["coin", gate.name]: NO}
                yield [
                    _Move(sources, failed | drawn, factor=gate.probability, fails=name),
                    _Move(sources, drawn, factor=1 - gate.probability),
                ]
            yield [_Move(np.flatnonzero(working & forwarded), failed, fails=name)]

    # What takes time

    def _timed(self, states: States, running: Mask) -> Iterator[_Move]:
        layout, system = self._layout, self._system
        at_work: dict[str, Any] = {}
        for crew in system.gates("crew"):
            free = np.full(states.shape[1], crew.k)
            for name in crew.inputs:
                at_work[name] = np.minimum(free, states[layout["wear", name]])
                free = free - at_work[name]
        for event in system.events:
            name, live = event.name, running & layout.is_open(states, event.name)
            wear = states[row := layout["wear", name]]
            if layout.laws[name].rate:
                yield from self._ageing(states, event, live)
            if layout.laws[name].repair_rate:
                workers = at_work.get(name, wear)
                sources = np.flatnonzero(live & (workers > 0))
                yield _Move(sources, {row: wear[sources] - 1}, ("repair_rate", name), workers[sources])
        for gate in system.gates("inspection"):
            yield from self._inspecting(states, gate, running & layout.is_open(states, gate.name))

    def _ageing(self, states: States, event: Event, live: Mask) -> Iterator[_Move]:
        layout, name = self._layout, event.name
        wear, last = states[row := layout["wear", name]], layout.last[name]
        factor = np.where(layout.is_awake(states, name), 1.0, self._system.dormancy(event))
        if self._system.copies(name) > 1:
            factor = factor * (last - wear.astype(int))
        for phase, fails in ((wear < last - 1, ""), (wear == last - 1, name)):
            sources = np.flatnonzero(live & phase & (factor > 0))
            yield _Move(sources, {row: wear[sources] + 1}, ("rate", name), factor[sources], fails)

    def _inspecting(self, states: States, gate: Gate, live: Mask) -> Iterator[_Move]:
        layout, inspection = self._layout, self._system.inspections[gate.name]
        clock = states[row := layout["clock", gate.name]].astype(int)
        noticed = [
            states[layout["wear", name]] >= min(threshold, layout.last[name])
            for name, threshold in inspection.thresholds.items()
        ]
        renews = (clock == inspection.phases - 1) & np.any(noticed, axis=0)
        renewed = {layout["wear", name]: 0 for name in gate.inputs}
        for where, changes in ((renews, renewed), (~renews, {})):
            sources = np.flatnonzero(live & where)
            yield _Move(
                sources, {row: (clock[sources] + 1) % inspection.phases, **changes}, factor=inspection.rate
            )

    # Numbers

    def chain(self, laws: Laws, cases: int = 1) -> Chain:
        """Return the chain under some laws."""

        def value(tag: Tag) -> Any:
            key, name = tag
            if key == "1-probability":
                return 1 - laws[name].probability
            return getattr(laws[name], key) if key else 1.0

        blocks = np.arange(cases)[:, None] * self.size
        owners = (np.concatenate(self._owners) + blocks).ravel()
        order = np.argsort(owners, kind="stable")
        instant = np.tile(self._instant, cases)
        found = Chain(
            [self._transitions.matrix(value, (self._choices, self.size), cases)[order]],
            owners[order],
            self.machine.start(self._starts, self.size, laws, cases),
            {
                n: np.tile(down, cases) & ~instant
                for n, down in zip(self._layout.observed, self._down, strict=True)
            },
            self._repairs.matrix(value, (self._choices, 1), cases).sum(axis=1)[order],
            instant,
            cases=cases,
        )
        return _without_instants(found) if instant.any() else found


def _without_instants(chain: Chain) -> Chain:
    """Return an automaton as a CTMC if all choices of each state end alike, and else as it is."""
    timed, matrix = np.flatnonzero(~chain.instant), chain.matrix
    onward = sparse.diags_array(chain.instant.astype(float)) @ matrix[chain.first]
    ends = later = sparse.eye_array(chain.size, format="csr")[:, timed]
    while (later := onward @ later).nnz:
        ends = ends + later
    choices = np.flatnonzero(chain.instant[chain.owner])
    own, first = matrix[choices] @ ends, ends[chain.owner[choices]]
    if ((abs(own - first) - _SAME * first).data > 0).any():
        return chain
    return Chain(
        [(matrix[chain.first[timed]] @ ends).tocsr()],
        np.arange(len(timed)),
        ends.T @ chain.start,
        {name: down[timed] for name, down in chain.down.items()},
        chain.repairs[chain.first[timed]],
        chain.instant[timed],
        cases=chain.cases,
    )
