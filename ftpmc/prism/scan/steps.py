"""The scan encoding: draw the leaves in one order, and remember only which gates are still open.

A gate is open while it is undecided and some open gate above it needs it; a k-of-n gate holds the
number of failures that it still needs instead. After each draw, decisions travel up the tree, and then
gates that nothing needs are closed on the way down. Histories that leave the same question meet in one state.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from ftpmc.logic.modules import Block
from ftpmc.prism.scan.frontier import Frontier, Watchers
from ftpmc.prism.terms import (
    Value,
    choice,
    conjunction,
    count,
    depth,
    difference,
    disjunction,
    exceeds,
    hinted,
    negation,
    size,
)

_DEEPEST = 80
"""How deeply expressions nest, which the templates and both tools' parsers follow by recursion."""

Stage = dict[str, Value]
"""Simultaneous assignments to state variables."""

Namer = Callable[[str, int], str]
"""Gives the identifier for a role (``open``, ``need``, ``is``, ``carry``) and a node, literal or number."""


@dataclass(frozen=True)
class Outcome:
    """What follows one value of a leaf. The stages after the first change nothing unless ``goes_on``."""

    stages: list[Stage]
    goes_on: Value


@dataclass(frozen=True)
class Step:
    """One draw, with the ``branches`` for a true leaf and for a false one.

    ``watchers`` decide whether the leaf is needed at all. ``begun`` are the gates that get their
    variable here, each with its watchers before the step.
    """

    leaf: int
    watchers: Watchers
    begun: dict[int, Watchers]
    branches: tuple[Outcome, Outcome]


class Scan:
    """The steps for one order of a block's leaves.

    PRISM formulas expand like macros, so a branch whose expressions would pass ``stage_size`` goes on
    in a further stage, and hands over what it has found in ``carry`` variables.
    """

    def __init__(self, block: Block, name: Namer, stage_size: int) -> None:
        self.block, self.name, self.stage_size = block, name, stage_size
        self.frontier = Frontier(block)
        self.carries = 0

    def counts(self, gate: int) -> bool:
        """Whether a gate's variable is a counter."""
        need, inputs = self.block.gates[gate]
        return 1 < need < len(inputs)

    def variable(self, gate: int) -> str:
        """Return the identifier of a gate's variable."""
        return self.name("need" if self.counts(gate) else "open", gate)

    def initial(self, gate: int, is_open: Value = True) -> Value:
        """Return the value of a gate's variable before any of its inputs is decided."""
        return choice(is_open, self.block.gates[gate][0], 0) if self.counts(gate) else is_open

    def is_open(self, gate: int, value: Value | None = None) -> Value:
        """Return whether a gate is open, given its variable's value or else in the current state."""
        value = self.variable(gate) if value is None else value
        return exceeds(value, 0) if self.counts(gate) else value

    def needed(self, watchers: Watchers) -> Value:
        """Return whether one of the watchers is open in the current state."""
        return True if watchers is None else disjunction(self.is_open(gate) for gate in sorted(watchers))

    def steps(self, order: Sequence[int]) -> Iterator[Step]:
        """Yield the step of each leaf in turn. A scan can be run once."""
        frontier = self.frontier
        for leaf in order:
            finished = frontier.draw(leaf)
            branches = _Update(self, finished), _Update(self, finished)
            for branch, value in zip(branches, (True, False), strict=True):
                branch.climb(leaf, value)
            fresh = (branches[0].changed | branches[1].changed) - frontier.tracked - finished
            begun = {gate: frontier.watchers(gate) for gate in sorted(fresh)}
            watchers = frontier.watchers(leaf)
            frontier.advance(leaf, begun, finished)
            yield Step(leaf, watchers, begun, (branches[0].descend(begun), branches[1].descend(begun)))


class _Update:
    """Works out, as expressions over the state, what one value of one leaf changes."""

    def __init__(self, scan: Scan, finished: set[int]) -> None:
        self._scan, self._finished = scan, finished
        self._stages: list[Stage] = []
        self._stage: Stage = {}
        self._size = self._depth = 0
        self._carried = 0
        self.changed: set[int] = set()
        self._signals: dict[int, tuple[Value, Value]] = {}
        """Per node, whether it becomes true now, and whether false."""
        self._arrivals: dict[int, list[tuple[int, int]]] = defaultdict(list)

    def climb(self, leaf: int, value: bool) -> None:
        """Decide the gates above the leaf, inputs first."""
        queue: list[int] = []
        self._signal(leaf, value, not value, queue)
        while queue:
            if self._is_full():
                self._next_stage()
            gate = heapq.heappop(queue)
            self._signal(gate, *self._decide(gate, self._arrivals.pop(gate)), queue)

    def descend(self, begun: dict[int, Watchers]) -> Outcome:
        """Close the gates that nothing needs any more, from the top down."""
        scan, frontier = self._scan, self._scan.frontier
        decided = [gate for gate in self._signals if gate in frontier.tracked]
        doubtful = frontier.tracked_below(decided)
        for gate, watchers in begun.items():
            if gate not in self.changed:
                self._set(gate, scan.initial(gate))
            if not self._stages:
                self._keep(gate, scan.needed(watchers))
        goes_on: Value = True
        if self._stages:
            doubtful.update(begun)
        else:
            above = [gate for gate in decided if frontier.is_underway(gate)]
            goes_on = disjunction(signal for gate in above for signal in self._signals[gate])
        for gate in sorted(doubtful, reverse=True):
            if (watchers := frontier.watchers(gate)) is not None:
                if self._is_full():
                    self._next_stage()
                self._keep(gate, disjunction(self._is_open(watcher) for watcher in sorted(watchers)))
        self._next_stage()
        return Outcome(self._stages, goes_on if len(self._stages) > 1 else False)

    def _keep(self, gate: int, needed: Value) -> None:
        value = self._value(gate)
        self._set(gate, choice(needed, value, 0) if self._scan.counts(gate) else conjunction([value, needed]))

    def _decide(self, gate: int, arrivals: list[tuple[int, int]]) -> tuple[Value, Value]:
        """Update a gate from the inputs that may just have been decided, and return its own signals."""
        scan, frontier = self._scan, self._scan.frontier
        need, inputs = frontier.gates[gate]
        trues = [self._signals[node][negated] for node, negated in arrivals]
        falses = [self._signals[node][1 - negated] for node, negated in arrivals]
        fresh = [node for node, _ in arrivals if node not in frontier.tracked]
        waiting = frontier.waiting_inputs[gate] - len(fresh)
        any_true, any_false = disjunction(trues), disjunction(falses)
        may_fail = any_true is not False and len(inputs) - waiting >= need
        may_hold = any_false is not False and waiting < need
        if not (may_fail or may_hold or (any_true is not False and scan.counts(gate))):
            return False, False

        def pending() -> list[Value]:
            nodes = (*frontier.tracked_inputs[gate], *fresh)
            return [
                self._is_open(node) for node in nodes if node in frontier.gates and node not in self._finished
            ]

        before, was_open = self._value(gate), self._is_open(gate)
        fails: Value = False
        holds: Value = False
        if scan.counts(gate):
            left = hinted(difference(before, count(trues)), "left", gate)
            if may_fail:
                fails = conjunction([was_open, negation(exceeds(left, 0))])
            if may_hold:
                holds = conjunction([was_open, exceeds(left, count(pending(), waiting))])
            after = choice(conjunction([exceeds(left, 0), negation(holds)]), left, 0)
        else:
            # One input settles an OR as true and an AND as false; all of them settle it the other way.
            by_one, by_all = (any_true, may_hold) if need == 1 else (any_false, may_fail)
            rest = disjunction(pending()) if by_all else True
            settled = conjunction([was_open, by_one])
            exhausted = conjunction([was_open, negation(by_one), negation(rest)])
            fails, holds = (settled, exhausted) if need == 1 else (exhausted, settled)
            after = conjunction([was_open, negation(by_one), hinted(rest, "pending", gate)])
        if gate not in self._finished:
            self._set(gate, after)
        elif gate in frontier.tracked:
            self._set(gate, scan.initial(gate, False))
        return hinted(fails, "fails", gate), hinted(holds, "holds", gate)

    def _signal(self, node: int, fails: Value, holds: Value, queue: list[int]) -> None:
        if fails is False and holds is False:
            return
        self._signals[node] = fails, holds
        self._size += max(size(fails), size(holds)) - 1
        self._depth = max(self._depth, depth(fails), depth(holds))
        for gate, negated in self._scan.frontier.parents[node]:
            if gate not in self._arrivals:
                heapq.heappush(queue, gate)
            self._arrivals[gate].append((node, negated))
        if node in self._scan.frontier.roots:
            for literal in (2 * node, 2 * node + 1):
                if literal in self._scan.block.roots and (now := (fails, holds)[literal & 1]) is not False:
                    variable = self._scan.name("is", literal)
                    self._stage[variable] = disjunction([variable, now])

    def _value(self, gate: int) -> Value:
        variable = self._scan.variable(gate)
        if gate in self.changed or gate in self._scan.frontier.tracked:
            return self._stage.get(variable, variable)
        return self._scan.initial(gate)

    def _is_open(self, gate: int) -> Value:
        return self._scan.is_open(gate, self._value(gate))

    def _set(self, gate: int, value: Value) -> None:
        variable = self._scan.variable(gate)
        self._size += size(value) - size(self._stage.get(variable, 0))
        self._depth = max(self._depth, depth(value))
        if value != variable:
            self._stage[variable] = hinted(value, "next", gate)
        self.changed.add(gate)

    def _is_full(self) -> bool:
        return self._size > self._scan.stage_size or self._depth > _DEEPEST

    def _next_stage(self) -> None:
        """End the stage, and put the signals that gates have yet to receive into carry variables."""
        used = 0
        for node in sorted({node for arrivals in self._arrivals.values() for node, _ in arrivals}):
            signals = list(self._signals[node])
            for side, signal in enumerate(signals):
                if not isinstance(signal, bool):
                    used += 1
                    signals[side] = carry = self._scan.name("carry", used)
                    self._stage[carry] = signal
            self._signals[node] = signals[0], signals[1]
        for unused in range(used + 1, self._carried + 1):
            self._stage[self._scan.name("carry", unused)] = False
        self._carried = used
        self._scan.carries = max(self._scan.carries, used)
        self._stages.append(self._stage)
        self._stage, self._size, self._depth = {}, 0, 0
