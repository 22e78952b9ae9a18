"""The native answer to a question about the final states of some nodes of a multistate tree."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import partial

from ftpmc.limits import Limits, progress
from ftpmc.model.multistate.distributions import Distributions, Intervals
from ftpmc.model.multistate.network import FALLING, RISING, Network
from ftpmc.native.bdd.scheduler import Split, best_ratio
from ftpmc.native.multistate.diagram import Diagrams
from ftpmc.native.multistate.elimination import Joint, convolve, eliminate
from ftpmc.native.weights import Number

Test = Callable[[tuple[int, ...]], bool]
"""Whether something holds, from the values of the roots."""


def best_distribution(intervals: Intervals, preference: Sequence[int]) -> list[Fraction]:
    """Return the distribution within the intervals that gives the most to the states preferred."""
    distribution = [low for low, _ in intervals]
    spare = 1 - sum(distribution)
    for state in preference:
        given = min(spare, intervals[state][1] - distribution[state])
        distribution[state] += given
        spare -= given
    return distribution


class Engine:
    """Answers about the ``roots``. ``order`` gives the events as the MDP draws them, and is seldom called."""

    def __init__(
        self,
        network: Network,
        roots: Sequence[int],
        probabilities: Distributions,
        order: Callable[[], Sequence[int]],
        limits: Limits,
        *,
        exact: bool = False,
    ) -> None:
        self._network, self._roots, self._order, self._limits = network, roots, order, limits
        self._exact, self._number = exact, Fraction if exact else float
        self._mixture = probabilities.mixture()
        self._ranged = probabilities.intervals.keys() & set(network.cone(roots))
        self._joints: dict[tuple[int, int], Joint] = {}
        self._built: tuple[Diagrams, int] | None = None

    def probability(self, goal: Test, condition: Test | None = None) -> Number | None:
        """Return the DTMC's P(goal | condition), or ``None`` if the condition cannot occur."""
        found = rest = self._number(0)
        for at, (share, _) in enumerate(self._mixture):
            met, missed = self._split(self._joint(at), goal, condition)
            found, rest = found + self._number(share) * met, rest + self._number(share) * missed
        return found if condition is None else found / (found + rest) if found + rest else None

    def extremes(self, greatest: bool, goal: Test, condition: Test | None = None) -> list[Number | None]:
        """Return, for each environment, the greatest or least P(goal | condition) over the schedulers."""
        trend = self._trend(goal) if condition is None else None
        found: list[Number | None] = []
        for at, (_, probabilities) in enumerate(self._mixture):
            if self._ranged and trend is None:
                optimise = partial(self._optimise, probabilities, goal, condition)
                found.append(
                    best_ratio(optimise, greatest) if condition else optimise(2 * greatest - 1, 0)[0]
                )
                continue
            push = (trend if greatest else -trend) if trend and self._ranged else 0
            met, missed = self._split(self._joint(at, push), goal, condition)
            found.append(met if condition is None else met / (met + missed) if met + missed else None)
        return found

    def order_matters(self, goal: Test, condition: Test | None = None) -> bool:
        """Return whether a scheduler may gain from seeing earlier draws."""
        return bool(self._ranged) and (condition is not None or self._trend(goal) is None)

    def _split(self, joint: Joint, goal: Test, condition: Test | None) -> Split:
        sums = [self._number(0)] * 2
        for values, probability in joint.items():
            if condition is None or condition(values):
                sums[not goal(values)] += probability
        return sums[0], sums[1]

    def _trend(self, goal: Test) -> int | None:
        """Return 1 or -1 if the goal rises or falls with one root, which moves one way with each ranged event.

        The same distributions are then best whatever has been drawn, so the order does not matter.
        """
        if len(self._roots) > 1 or not self._ranged:
            return None
        trends = self._network.trends(self._roots[0])
        if any(trends[event] == RISING | FALLING for event in self._ranged):
            return None
        truths = [goal((value,)) for value in self._network[self._roots[0]].values]
        return 1 if truths == sorted(truths) else -1 if truths == sorted(truths, reverse=True) else None

    def _joint(self, environment: int, push: int = 0) -> Joint:
        """Return the roots' distribution, with the ranged events nominal or set to push the root up or down."""
        if (environment, push) not in self._joints:
            progress("working out the distribution of the states")
            network, probabilities = self._network, self._mixture[environment][1]
            given = dict(probabilities.nominal)
            trends = network.trends(self._roots[0]) if push else {}
            for event in trends.keys() & probabilities.intervals.keys():
                states = range(len(given[event]))
                upwards = (trends[event] == RISING) == (push > 0)
                given[event] = best_distribution(
                    probabilities.intervals[event], states[::-1] if upwards else states
                )
            distribution = {event: [self._number(p) for p in own] for event, own in given.items()}
            leaves = convolve(network, self._roots, distribution, self._limits)
            joint = eliminate(network, self._roots, leaves, self._exact, self._limits)
            self._joints[environment, push] = self._flow(distribution) if joint is None else joint
        return self._joints[environment, push]

    def _diagram(self) -> tuple[Diagrams, int]:
        if self._built is None:
            diagrams = Diagrams(self._order(), self._limits)
            progress("building the decision diagram")
            roots = diagrams.build(self._network, self._roots)
            self._built = diagrams, diagrams.apply(lambda *values: values, roots, {})
        return self._built

    def _flow(self, distribution: Mapping[int, Sequence[Number]]) -> Joint:
        """Return the roots' distribution by sending the probability down their diagram."""
        diagrams, root = self._diagram()
        reached = defaultdict[int, Number](int, {root: self._number(1)})
        for node in reversed(diagrams.below(root)):
            if children := diagrams.children[node]:
                here = reached.pop(node, 0)
                for child, probability in zip(
                    children, distribution[diagrams.order[diagrams.levels[node]]], strict=True
                ):
                    reached[child] += here * probability
        return {diagrams.values[node]: probability for node, probability in reached.items() if probability}

    def _optimise(
        self, probabilities: Distributions, goal: Test, condition: Test | None, a: Number, b: Number
    ) -> Split:
        """Return P(goal and condition) and P(condition alone) where a × the one + b × the other is greatest."""
        diagrams, root = self._diagram()
        self._limits.check("the scheduler's extremes")
        known: dict[tuple[int, tuple[int, ...]], list[Number]] = {}
        splits: dict[int, Split] = {}
        for node in diagrams.below(root):
            if node in diagrams.values:
                splits[node] = self._split({diagrams.values[node]: self._number(1)}, goal, condition)
                continue
            event, below = diagrams.order[diagrams.levels[node]], [splits[x] for x in diagrams.children[node]]
            intervals, states = probabilities.intervals.get(event), range(len(below))
            ranks = sorted(states, key=lambda s: -a * below[s][0] - b * below[s][1]) if intervals else ()
            if (key := (event, tuple(ranks))) not in known:
                distribution = (
                    best_distribution(intervals, ranks) if intervals else probabilities.nominal[event]
                )
                known[key] = [self._number(p) for p in distribution]
            met, missed = (
                sum(p * x[side] for p, x in zip(known[key], below, strict=True)) for side in (0, 1)
            )
            splits[node] = met, missed
        return splits[root]
