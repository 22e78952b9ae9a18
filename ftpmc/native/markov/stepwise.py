"""The states of a system in time steps, and its transitions as a product of sparse matrices.

In one step all units move at once, so a state with n working units has 2ⁿ successors. But they move independently.
So a step is taken one unit after another, through half-finished states that many steps have in common. For twelve
units that is some 10⁵ entries in place of 10⁷.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np
from scipy import sparse

from ftpmc.model.arrays import Array
from ftpmc.model.dynamic.system import RESTRICTIONS
from ftpmc.model.nodes import Event, Gate
from ftpmc.native.markov.chain import Chain
from ftpmc.native.markov.layout import DOWN, FOUND, NO, UP, YES, Indices, Mask, States
from ftpmc.native.markov.machine import Laws, Machine
from ftpmc.native.markov.space import Budget, Numbering, Transitions

_STOPPED, _DORMANT, _RUNNING = _PACES = range(3)
_REDRAWN = 3
"""The plan of a dependency's coin while its trigger works."""

_BATCH = 2000
_SMALL = 100_000
"""Up to so many choices times states, one matrix is quicker than the layers."""


class Stepwise:
    """The explored states. With ``free``, the crews pick any work. A state's first choice is the listed one.

    ``work`` has a row for each of the ``served`` events, and in it the workers that each choice puts on the event.
    A unit's *plan* for a step is one number made of its wear, its pace and its workers.
    """

    def __init__(self, machine: Machine, budget: Budget, *, free: bool) -> None:
        self.machine, self._layout, self._system = machine, machine.layout, machine.system
        self._budget, self._free, self._step = budget, free, self._system.tree.step or 1.0
        laws = self._layout.laws
        self._units: list[Event | Gate] = [
            e for e in self._system.events if laws[e.name].rate or laws[e.name].repair_rate
        ]
        self._units += [gate for gate in self._system.gates("fdep") if gate.probability < 1]
        self.served = [name for name, law in laws.items() if law.repair_rate]
        self._numbering = Numbering()
        self._between = [Numbering() for _ in self._units]
        self._layers = [Transitions() for _ in self._units]
        self._ends: list[Indices] = []
        self._waiting: list[States] = []
        self._starts = self._numbered(machine.starts())
        found, owners, works, done, choices = [], [], [], 0, 0
        while self._waiting:
            level, self._waiting = np.hstack(self._waiting), []
            for start in range(0, level.shape[1], _BATCH):
                found.append(states := level[:, start : start + _BATCH])
                owner, work, plans = self._choices(states)
                self._follow(plans, choices)
                owners.append(done + owner)
                works.append(work)
                done, choices = done + states.shape[1], choices + len(owner)
        self.size, self.states = done, np.hstack(found)
        self._owner, self.work = np.concatenate(owners), np.hstack(works)

    def __len__(self) -> int:
        return sum(map(len, self._layers)) + self.size

    def _numbered(self, states: States) -> Indices:
        self.machine.reduce(states)
        numbers, new = self._numbering.add(states)
        self._budget.spend(0, new)
        self._budget.allow(len(self._numbering))
        if new.shape[1]:
            self._waiting.append(new)
        return numbers

    # The start of a step

    def waiting(self, states: States, name: str) -> Indices:
        """Return how many of an event's units can be worked on, once a test that is due has been made."""
        wear = states[self._layout["wear", name]].astype(np.intp)
        if name not in self._layout.tests:
            return np.asarray(wear)
        return np.asarray(
            (wear == FOUND) | ((wear > 0) & self._layout.has(states, "clock", name, 0)), np.intp
        )

    def _choices(self, states: States) -> tuple[Indices, Indices, States]:
        """Return for each choice its state, its workers, and the state with a plan in place of each unit's wear."""
        layout = self._layout
        owner = np.arange(states.shape[1])
        work = np.array([self.waiting(states, name) for name in self.served], np.intp).reshape(-1, len(owner))
        for crew in self._system.gates("crew"):
            rows = [self.served.index(name) for name in crew.inputs]
            options = [_allocations(tuple(queue), crew.k or 1, self._free) for queue in work[rows].T.tolist()]
            self._budget.spend(sum(map(len, options)), states[:, :0])
            repeated = np.repeat(np.arange(len(owner)), list(map(len, options)))
            owner, work = owner[repeated], work[:, repeated]
            work[rows] = np.array([each for found in options for each in found]).T
        plans = states.astype(np.int32)
        for name, (_, interval) in layout.tests.items():
            wear, clock = plans[layout["wear", name]], plans[layout["clock", name]]
            wear[(clock == 0) & (wear > 0)] = FOUND if layout.laws[name].repair_rate else 0
            clock[:] = np.where(clock == 0, interval, clock) - 1
        for unit in self._units:
            if isinstance(unit, Event):
                wear = plans[layout["wear", unit.name]]
                wear += self._base(unit.name) * self._pace(states, unit, wear)
            else:
                works = layout.is_open(states, unit.name) & ~layout.is_down(states, unit.inputs[0])
                plans[layout["coin", unit.name], works] = _REDRAWN
        for status, *_ in layout.owned.values():
            plans[status, plans[status] == DOWN] = (
                UP  # it is worked out anew, and steps meet sooner without it
            )
        plans = np.take(plans, owner, axis=1)
        for name, workers in zip(self.served, work, strict=True):
            plans[layout["wear", name]] += self._base(name) * len(_PACES) * workers
        return owner, work, plans

    def _base(self, name: str) -> int:
        return self._layout.last[name] + FOUND

    def _pace(self, states: States, event: Event, wear: Any) -> Any:
        """Return how fast an event ages. A restriction holds back its last phase, by the state at the step's start."""
        layout, name, dormancy = self._layout, event.name, self._system.dormancy(event)
        ages = layout.is_open(states, name) & (wear < layout.last[name]) & bool(layout.laws[name].rate)
        for gate in (gate for gate in self._system.users[name] if gate.kind in RESTRICTIONS):
            place = gate.inputs.index(name)
            if gate.kind == "mutex":
                allowed = ~np.any([layout.is_down(states, each) for each in gate.inputs], axis=0)
            else:
                allowed = layout.is_down(states, gate.inputs[place - 1]) | (place == 0)
            ages &= allowed | (wear < layout.last[name] - 1)
        awake = layout.is_awake(states, name) | (dormancy == 1)
        return ages * np.where(awake, _RUNNING, _DORMANT if dormancy else _STOPPED)

    # The step

    def _follow(self, plans: States, first: int) -> None:
        """Move one unit after another. Only what is new after a unit's move needs to go on."""
        numbers = first + np.arange(plans.shape[1])
        for unit, layer, between in zip(self._units, self._layers, self._between, strict=True):
            row = self._layout["wear" if isinstance(unit, Event) else "coin", unit.name]
            moves = [
                (sources, plan, outcome)
                for plan in np.unique(plans[row]).tolist()
                for sources in [np.flatnonzero(plans[row] == plan)]
                for outcome in self._outcomes(unit, plan)
            ]
            if not moves:
                return
            lengths = [len(sources) for sources, *_ in moves]
            self._budget.spend(sum(lengths), plans[:, :0])
            after = np.take(plans, np.concatenate([sources for sources, *_ in moves]), axis=1)
            after[row] = np.repeat([outcome for *_, outcome in moves], lengths)
            known = len(between)
            targets, plans = between.add(after)
            self._budget.spend(0, plans)
            for (sources, plan, outcome), part in zip(
                moves, np.split(targets, np.cumsum(lengths)), strict=False
            ):
                layer.add(numbers[sources], part, (plan, outcome))
            numbers = np.arange(known, len(between))
        if plans.shape[1]:
            states = np.ascontiguousarray(plans, self._layout.dtype)
            self._break_ties(states)
            self.machine.gates.settle(states)
            self._ends.append(self._numbered(states))

    def _break_ties(self, states: States) -> None:
        """Of two events that exclude each other and fail in one step, the one that is defined first does."""
        layout, failed = self._layout, dict[str, Mask]()
        for name in self._system.as_defined({n for gate in self._system.gates("mutex") for n in gate.inputs}):
            wear = states[layout["wear", name]]
            rivals = {
                each for gate in self._system.users[name] if gate.kind == "mutex" for each in gate.inputs
            }
            for rival in rivals & failed.keys():
                wear[(wear == layout.last[name]) & failed[rival]] -= 1
            failed[name] = wear == layout.last[name]

    def _decoded(self, name: str, plan: int) -> tuple[int, int, int]:
        rest, wear = divmod(plan, self._base(name))
        return wear, rest % len(_PACES), rest // len(_PACES)

    def _outcomes(self, unit: Event | Gate, plan: int) -> Sequence[int]:
        """Return the values that a unit's row can have after the step."""
        if isinstance(unit, Gate):
            return [plan] if plan != _REDRAWN else [NO, YES] if unit.probability else [NO]
        wear, pace, workers = self._decoded(unit.name, plan)
        if unit.name in self._layout.tests and workers:
            return [0, FOUND]
        return range(wear - workers, wear + (self._ageing(unit.name, wear) if pace else 0) + 1)

    def _ageing(self, name: str, wear: int) -> int:
        """Return how many failures, or ends of a phase, a working event can have in one step."""
        return self._layout.last[name] - wear if self._system.copies(name) > 1 else 1

    # Numbers

    def _distribution(self, unit: Event | Gate, plan: int, laws: Laws, cases: int) -> dict[int, Any]:
        outcomes = self._outcomes(unit, plan)
        if len(outcomes) == 1:
            return {outcomes[0]: 1.0}
        if isinstance(unit, Gate):
            return {YES: unit.probability, NO: 1 - unit.probability}
        (wear, pace, workers), law = self._decoded(unit.name, plan), laws[unit.name]
        rate = law.rate * (self._system.dormancy(unit) if pace == _DORMANT else 1)
        failing = _binomial(self._ageing(unit.name, wear) if pace else 0, rate * self._step, cases)
        total = np.zeros((len(outcomes), cases))
        for left, probability in enumerate(_binomial(workers, law.repair_rate * self._step, cases)[::-1]):
            total[left : left + len(failing)] += probability * failing
        return dict(zip(outcomes, total, strict=True))

    def _matrices(self, laws: Laws, cases: int) -> Iterator[Any]:
        rows = len(self._owner)
        for unit, layer, between in zip(self._units, self._layers, self._between, strict=True):
            known = cache(lambda plan, unit=unit: self._distribution(unit, plan, laws, cases))
            yield layer.matrix(lambda tag, known=known: known(tag[0])[tag[1]], (rows, len(between)), cases)  # type: ignore[misc]
            rows = len(between)
        ends = (np.concatenate(self._ends) + np.arange(cases)[:, None] * self.size).ravel()
        yield sparse.csr_array(
            (np.ones(len(ends)), ends, np.arange(len(ends) + 1)), (len(ends), cases * self.size)
        )

    def chain(self, laws: Laws, cases: int = 1) -> Chain:
        """Return the chain under some laws."""
        blocks, layout = np.arange(cases)[:, None] * self.size, self._layout
        layers = list(self._matrices(laws, cases))
        while len(layers) > 1 and len(self._owner) * self.size <= _SMALL:
            layers[-2:] = [layers[-2] @ layers[-1]]
        repairs = np.zeros((cases, len(self._owner)))
        for name, workers in zip(self.served, self.work, strict=True):
            repairs += np.reshape(-np.expm1(-laws[name].repair_rate * self._step), (-1, 1)) * workers
        return Chain(
            layers,
            (self._owner + blocks).ravel(),
            self.machine.start(self._starts, self.size, laws, cases),
            {name: np.tile(layout.is_down(self.states, name), cases) for name in layout.observed},
            repairs.ravel(),
            np.zeros(cases * self.size, bool),
            self._step,
            cases,
        )


@cache
def _allocations(queue: tuple[int, ...], size: int, free: bool) -> list[tuple[int, ...]]:
    """Return the ways to put workers on waiting units so that none idles while one waits; by the list first."""
    if sum(queue) <= size or not size:
        return [queue if size else (0,) * len(queue)]
    place = next(place for place, waiting in enumerate(queue) if waiting)
    most, rest = min(queue[place], size), queue[place + 1 :]
    counts = range(most, max(0, size - sum(rest)) - 1, -1) if free else [most]
    return [
        (*queue[:place], count, *more) for count in counts for more in _allocations(rest, size - count, free)
    ]


def _binomial(count: int, exposure: Any, cases: int) -> Array:
    """Return the probabilities that 0 to ``count`` of so many exponential waits end within a step.

    ``exposure`` is the rate times the step. Neither 1 - p nor a power that underflows on the way is formed.
    """
    ends = np.arange(count + 1)[:, None]
    exposures = np.broadcast_to(exposure, cases)
    ways = np.array([[math.log(math.comb(count, each))] for each in range(count + 1)])
    with np.errstate(divide="ignore", invalid="ignore"):
        ended = np.where(ends > 0, ends * np.log(-np.expm1(-exposures)), 0)
    return np.asarray(np.exp(ways + ended - (count - ends) * exposures))
