"""Questions without a time bound: reaching a goal, the reward until then, and the long run.

A rate and a step's probability enter these equations alike, so one code serves every kind of chain. The graph decides
which values are 0, 1 or infinite. The rest come from ``linear.solve``, and where there are choices, from policy
iteration on top of that.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ftpmc.errors import LimitError
from ftpmc.limits import Limits
from ftpmc.model.arrays import Array
from ftpmc.native.markov.chain import Chain
from ftpmc.native.markov.layout import Indices, Mask
from ftpmc.native.markov.linear import solve, without_loops
from ftpmc.native.markov.space import ACTIVITY
from ftpmc.query.question import Extreme

_GAIN = 1e-11
"""By how much, relative to its terms, a choice must be better to replace another."""


class _Difference(NamedTuple):
    """Numbers as differences of two that are not negative, whose sum tells how much of each is rounding."""

    plus: Array
    minus: Array


class Unbounded:
    """Each answer has a value for every state of the chain."""

    def __init__(self, chain: Chain, limits: Limits) -> None:
        self._chain, self._limits, self._owner = chain, limits, chain.owner
        self._weights = without_loops(chain.matrix, chain.owner)

    def until(self, through: Mask, goal: Mask, extreme: Extreme) -> Array:
        """Return the probability of reaching the goal on a path that stays in ``through`` until then."""
        through, least = through & ~goal, extreme == "min" or not self._chain.has_choices
        possible, policy = self._attracted(goal, through, every_choice=least)
        sure = self._always(goal, through) if least else self._can_be_sure(goal, through)[0]
        return self._optimal(
            possible & ~sure, sure.astype(float), np.zeros(len(self._owner)), policy, extreme
        )

    def total(self, reward: Array, goal: Mask, extreme: Extreme) -> Array:
        """Return the expected reward until the goal; infinite where that may never be reached."""
        if extreme == "min" and self._chain.has_choices:
            finite, policy = self._can_be_sure(goal, ~goal)
        else:
            finite, policy = self._always(goal, ~goal), self._chain.first
        found = self._optimal(
            finite & ~goal, np.zeros(len(goal)), reward, policy, extreme, self._staying(finite)
        )
        return np.where(finite, found, np.inf)

    def long_run(self, reward: Array, extreme: Extreme) -> Array:
        """Return the reward per step or per unit of time, in the long run."""
        labels, closed = _closed_classes(self._graph)
        values, sizes = self._chain.best(reward, extreme).copy(), np.bincount(labels)
        for label in np.flatnonzero(closed & (sizes > 1)):
            values[labels == label] = self._mean(labels == label, reward, extreme)
        return self._optimal(~closed[labels], values, np.zeros(len(self._owner)), self._chain.first, extreme)

    # The graph

    @cached_property
    def _graph(self) -> Any:
        sources, targets = self._weights.nonzero()
        return sparse.csr_array(
            (np.ones(len(sources)), (self._owner[sources], targets)), (self._chain.size,) * 2
        )

    def _staying(self, states: Mask) -> Mask:
        """Return the choices that cannot leave some states."""
        return np.asarray(self._weights @ (~states).astype(float) == 0)

    def _attracted(
        self, goal: Mask, through: Mask, *, every_choice: bool = False, allowed: Any = True
    ) -> tuple[Mask, Indices]:
        """Return the states from which some choice, or every one, can lead to the goal; and a choice that leads on."""
        reached, policy = goal.copy(), self._chain.first.copy()
        while True:
            self._limits.check(ACTIVITY)
            leads = (self._weights @ reached.astype(float) > 0) & allowed
            new = through & ~reached & self._chain.best(leads, "min" if every_choice else "max").astype(bool)
            if not new.any():
                return reached, policy
            choices = np.flatnonzero(leads & new[self._owner])
            policy[self._owner[choices]] = choices
            reached |= new

    def _always(self, goal: Mask, through: Mask) -> Mask:
        """Return the states that reach the goal with probability 1, whatever is chosen."""
        avoidable = ~self._attracted(goal, through, every_choice=True)[0]
        return ~self._attracted(avoidable, through)[0]

    def _can_be_sure(self, goal: Mask, through: Mask) -> tuple[Mask, Indices]:
        """Return the states that reach the goal with probability 1 under some policy, and that policy."""
        hopeful = through | goal
        while True:
            reached, policy = self._attracted(goal, through, allowed=self._staying(hopeful))
            if np.array_equal(reached, hopeful):
                return reached, policy
            hopeful = reached

    # The numbers

    def _optimal(
        self,
        unknown: Mask,
        values: Array,
        reward: Array,
        policy: Indices,
        extreme: Extreme,
        allowed: Any = True,
    ) -> Array:
        """Fill in the unknown values, starting from a policy under which every run leaves those states.

        Choices are compared by each state's difference from one pivot state. On a stiff chain the values agree in
        nearly all their digits, while those differences come out in full from the runs between visits to the pivot.
        """
        if not unknown.any():
            return values
        values, pivot = np.where(unknown, 0.0, values), int(unknown.argmax())
        rest = unknown.copy()
        rest[pivot] = False
        while True:
            self._limits.check(ACTIVITY)
            rows = self._weights[policy]
            gained, lost = reward[policy] + rows @ values, rows @ (~unknown).astype(float)
            back = rows[:, [pivot]].toarray().ravel()
            columns = np.column_stack([gained, lost, back])
            runs = solve(rows[rest][:, rest], (lost + back)[rest], columns[rest], self._limits)
            cycle = columns[pivot] + (rows[[pivot]][:, rest] @ runs)[0]
            found, own = values.copy(), cycle[0] / cycle[1]
            found[pivot], found[rest] = own, runs[:, 0] + runs[:, 2] * own
            differences = _Difference(values.copy(), np.where(unknown, 0.0, own))
            differences.plus[rest], differences.minus[rest] = runs[:, 0], runs[:, 1] * own
            rewards = _Difference(reward, np.zeros_like(reward))
            better = self._improved(policy, differences, rewards, unknown[self._owner] & allowed, extreme)
            if better is None:
                return found
            policy = better

    def _mean(self, states: Mask, reward: Array, extreme: Extreme) -> float:
        """Return the long-run reward in a closed class: what a cycle earns, over how long it takes."""
        policy, takes = self._chain.first, (~self._chain.instant[self._owner]).astype(float)
        members = np.flatnonzero(states)
        while True:
            self._limits.check(ACTIVITY)
            rows = self._weights[policy[members]][:, members]
            labels, closed = _closed_classes(rows)
            if closed.sum() > 1:
                raise LimitError(f"{ACTIVITY} has no long run for a policy that splits the chain in two.")
            pivot = int(np.where(closed[labels], rows.sum(axis=1), np.inf).argmin())
            rest = np.arange(len(members)) != pivot
            columns = np.column_stack([reward, takes])[policy[members]]
            runs = solve(
                rows[rest][:, rest], rows[rest][:, [pivot]].toarray().ravel(), columns[rest], self._limits
            )
            earned, taken = columns[pivot] + (rows[[pivot]][:, rest] @ runs)[0]
            mean, bias = float(earned / taken), _Difference(np.zeros(len(states)), np.zeros(len(states)))
            bias.plus[members[rest]], bias.minus[members[rest]] = runs[:, 0], mean * runs[:, 1]
            rewards = _Difference(reward, mean * takes)
            better = self._improved(policy, bias, rewards, states[self._owner], extreme)
            if better is None:
                return mean
            policy = better

    def _improved(
        self, policy: Indices, values: _Difference, reward: _Difference, allowed: Mask, extreme: Extreme
    ) -> Indices | None:
        """Return a policy with the best allowed choice wherever that is clearly better, or ``None`` if none is."""
        if not self._chain.has_choices:
            return None
        exits = self._weights.sum(axis=1)
        plus = reward.plus + self._weights @ values.plus + exits * values.minus[self._owner]
        minus = reward.minus + self._weights @ values.minus + exits * values.plus[self._owner]
        gain, terms = minus - plus if extreme == "min" else plus - minus, plus + minus
        current = policy[self._owner]
        gain = np.where(allowed, gain - gain[current] - _GAIN * (terms + terms[current]), 0)
        choices = np.flatnonzero((gain > 0) & (gain == self._chain.best(gain, "max")[self._owner]))
        if not len(choices):
            return None
        better = policy.copy()
        better[self._owner[choices]] = choices
        return better


def _closed_classes(graph: Any) -> tuple[Indices, Mask]:
    """Return each state's strongly connected class, and for each class whether nothing leads out of it."""
    count, labels = csgraph.connected_components(graph, connection="strong")
    sources, targets = (labels[ends] for ends in graph.nonzero())
    closed = np.ones(count, bool)
    closed[sources[sources != targets]] = False
    return labels, closed
