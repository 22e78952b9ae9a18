"""The propagation semantics as a sum over the paths that one fault can take."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import reduce
from typing import Literal, NamedTuple

from ftpmc.limits import Limits
from ftpmc.logic.circuit import Variable
from ftpmc.logic.formula import DONE, MASKED, TOP, Formula, Label, holds, labels_in
from ftpmc.logic.routes import Routes
from ftpmc.model.exact import rational
from ftpmc.model.nodes import Event, Gate
from ftpmc.native.bdd.scheduler import Split
from ftpmc.native.weights import Number, ProbabilityPair, Weights

ACTIVITY = "summing the paths"


class Place(NamedTuple):
    """Where a fault is, and which of the labels of interest have become true on its way.

    It is ``at`` a node, about to ``enter`` a gate from ``source``, or waiting while the gate ``asks``
    its input number ``position``, having found ``failed`` others failed.
    """

    stage: Literal["origin", "start", "at", "enter", "asks", "end"]
    seen: frozenset[Label] = frozenset()
    node: str = ""
    source: str = ""
    position: int = 0
    failed: int = 0


Option = tuple[str, list[tuple[Number, Place]]]
"""A choice in words, and where it leads with which probabilities."""


class PathSum:
    """P(goal and condition) and P(condition without the goal), in one environment.

    ``probabilities`` gives a node's probability as another input: one, or its least and greatest if ``scheduled``.
    ``starts`` narrows the initiating events to those that can matter.
    """

    def __init__(
        self,
        routes: Routes,
        weights: Weights,
        probabilities: Callable[[str], Sequence[ProbabilityPair]],
        formulas: tuple[Formula, Formula],
        limits: Limits,
        *,
        scheduled: bool,
        starts: Collection[str] | None = None,
    ) -> None:
        self._routes = routes
        self._weights = weights
        self._probabilities = probabilities
        self._limits = limits
        self._goal, self._condition = formulas
        self._scheduled = scheduled
        self._starts = [event.name for event in routes.initiators] if starts is None else list(starts)
        self._wanted = labels_in(self._goal) | labels_in(self._condition)
        self._one = weights.number(1)
        self._options: dict[Place, list[Option]] = {}
        self._order = self._explore()

    def mean(self) -> Split:
        """Return the sums with every choice taken uniformly."""
        return self._solve(
            lambda sums: (sum(s[0] for s in sums) / len(sums), sum(s[1] for s in sums) / len(sums))
        )[Place("origin")]

    def optimise(self, for_goal: Number, for_rest: Number) -> Split:
        """Return the sums under the choices that maximise their weighted total."""
        return self._solve(lambda sums: max(sums, key=lambda s: for_goal * s[0] + for_rest * s[1]))[
            Place("origin")
        ]

    def extreme(self, pick: Callable[[Number, Number], Number]) -> Number:
        """Return P(goal) when every choice is the one that ``pick`` prefers, which it may do point by point."""
        return self._solve(lambda sums: (reduce(pick, [goal for goal, _ in sums]), 0.0))[Place("origin")][0]

    def worst_choices(self) -> list[str]:
        """Return the choices that maximise the goal, where they can arise and make a difference."""
        values = self._solve(max)
        reached = {Place("origin")}
        said: dict[str, None] = {}
        for place in reversed(self._order):
            if place in reached and (options := self._options[place]):
                worth = [self._worth(branches, values)[0] for _, branches in options]
                words, branches = options[worth.index(max(worth))]
                reached.update(following for probability, following in branches if probability > 0)
                if max(worth) - min(worth) > 1e-12 * max(worth):
                    said[words] = None
        return list(said)

    def _solve(self, choose: Callable[[list[Split]], Split]) -> dict[Place, Split]:
        values: dict[Place, Split] = {}
        for place in self._order:
            if place.stage == "end":
                true = place.seen | {DONE}
                goal, condition = holds(self._goal, true), holds(self._condition, true)
                values[place] = self._one * (condition and goal), self._one * (condition and not goal)
            else:
                values[place] = choose(
                    [self._worth(branches, values) for _, branches in self._options[place]]
                )
        return values

    @staticmethod
    def _worth(branches: list[tuple[Number, Place]], values: dict[Place, Split]) -> Split:
        return (
            sum(probability * values[place][0] for probability, place in branches),
            sum(probability * values[place][1] for probability, place in branches),
        )

    def _explore(self) -> list[Place]:
        """Return every place that a fault can get to, each after all that follow it."""
        order = []
        stack: list[tuple[Place, bool]] = [(Place("origin"), False)]
        while stack:
            place, finished = stack.pop()
            if finished:
                order.append(place)
            elif place not in self._options:
                if not len(self._options) % 4096:
                    self._limits.check(ACTIVITY)
                    if 1500 * len(self._options) > self._limits.bytes:
                        raise self._limits.out_of_memory(ACTIVITY)
                options = self._options[place] = list(self._moves(place))
                stack.append((place, True))
                stack += ((following, False) for _, branches in options for _, following in branches)
        return order

    def _moves(self, place: Place) -> Iterator[Option]:
        one, lost = self._one, Place("end", place.seen)
        node = self._routes.tree.nodes.get(place.node)
        if place.stage == "origin":
            highest = [self._initiating(name)[-1] for name in self._starts]
            rounded = all(isinstance(value, float) for value in highest)
            none = float(1 - sum(map(rational, highest))) if rounded else 1 - sum(highest)
            yield "", [*((one, Place("start", node=name)) for name in self._starts), (none, lost)]
        elif place.stage == "start":
            ends = self._initiating(place.node)
            for words, probability in _named(place.node, ends):
                yield words, [(probability, self._at(place.node, place.seen)), (ends[-1] - probability, lost)]
        elif place.stage == "at" and place.node == self._routes.top:
            yield "", [(one, Place("end", self._note(place.seen, TOP)))]
        elif place.stage == "at":
            for gate in self._routes.parents[place.node]:
                source = place.node if self._routes.others(gate) else ""
                words = f'the fault at "{place.node}" goes to "{gate.name}"'
                yield words, [(one, Place("enter", place.seen, gate.name, source))]
        elif isinstance(node, Gate) and place.stage == "enter":
            asking = [(one, place._replace(stage="asks"))]
            leads = self._routes.leads(node)
            if node.kind == "pand" and place.source not in ("", node.inputs[0]):
                yield "", [(one, lost)]
            elif leads > 1 and self._scheduled:
                yield f'the arriving fault leads at "{node.name}"', asking
                yield f'another input leads at "{node.name}"', [(one, lost)]
            else:
                yield "", [(one / leads, asking[0][1]), (one * (leads - 1) / leads, lost)]
        elif isinstance(node, Gate):
            yield from self._ask(node, place, lost)

    def _ask(self, gate: Gate, place: Place, lost: Place) -> Iterator[Option]:
        others, one = self._routes.others(gate), self._one
        index = place.position + (place.position < len(others) and others[place.position] == place.source)
        if index < len(others):
            name = others[index]
            following = place._replace(position=index + 1)
            seen = self._note(place.seen, Label("node", name))
            failed = following._replace(seen=seen, failed=min(place.failed + 1, (gate.k or 1) - 1))
            if gate.kind == "xor":
                failed = Place("end", seen)
            working = following if gate.kind in ("xor", "atleast") else lost
            probabilities = self._probabilities(name)
            for words, (p, q) in _named(name, probabilities):
                yield words, [(p, failed), (q, working)]
        elif place.failed < (gate.k or 1) - 1:
            yield "", [(one, lost)]
        else:
            passes, masked = self._weights(Variable("pass", gate.name))
            ways = math.factorial(len(gate.inputs) - 1) if gate.kind == "pand" else 1
            ordered = 1 / ways if isinstance(one, float) else one / ways
            yield (
                "",
                [
                    (ordered * passes, self._at(gate.name, place.seen)),
                    (ordered * masked, Place("end", self._note(place.seen, MASKED))),
                    (one - ordered, lost),
                ],
            )

    def _initiating(self, name: str) -> list[Number]:
        assert isinstance(self._routes.tree.nodes[name], Event)
        variable = Variable("event", name)
        return [
            probability[0]
            for probability in (
                self._weights.ends(variable) if self._scheduled else [self._weights(variable)]
            )
        ]

    def _at(self, name: str, seen: frozenset[Label]) -> Place:
        return Place("at", self._note(seen, Label("node", name)), name)

    def _note(self, seen: frozenset[Label], label: Label) -> frozenset[Label]:
        return seen | {label} if label in self._wanted else seen


def _named(name: str, ends: Sequence[Number]) -> Iterator[tuple[str, Number]]:
    words = [f'"{name}" is at its lower end', f'"{name}" is at its upper end']
    return zip(words, ends, strict=False)
