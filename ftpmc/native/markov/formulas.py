"""PCTL on a chain in steps, and CSL on a CTMC: a value for every state, from the innermost formula outwards."""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property

import numpy as np

from ftpmc.limits import Limits
from ftpmc.logic.formula import Label
from ftpmc.model.arrays import Array
from ftpmc.native.markov.chain import Chain
from ftpmc.native.markov.layout import Mask
from ftpmc.native.markov.transient import advance
from ftpmc.native.markov.unbounded import Unbounded
from ftpmc.query.question import COMPARISONS, Extreme, Threshold
from ftpmc.query.syntax import TRUE, Bound, Node


class NoForm(Exception):
    """The query is more than PCTL, or names something that only the PRISM model has."""


def is_pctl(query: Node, labels: Mapping[Label, str]) -> bool:
    """Return whether a query has only labels, truth values, measures, and one temporal operator in each path."""
    paths = [node.operands[0] for node in query.walk() if node.head and len(node.operands) == 1]
    allowed = {id(path.operands[0] if path.kind == "!" else path) for path in paths}
    return all(
        node.value in labels
        or node.kind in ("truth", "!", "&", "|", "reward")
        or (node.kind == "measure" and len(node.operands) == 1)
        or (node.kind in ("X", "F", "U") and id(node) in allowed)
        for node in query.walk()
    )


class Formulas:
    """``nodes`` gives the observed node behind each label, and ``top`` is the one whose downtime counts."""

    def __init__(self, chain: Chain, nodes: Mapping[Label, str], top: str, limits: Limits) -> None:
        self._chain, self._nodes, self._top, self._limits = chain, nodes, top, limits

    @cached_property
    def _unbounded(self) -> Unbounded:
        return Unbounded(self._chain, self._limits)

    def answer(self, query: Node, extreme: Extreme) -> float | bool:
        """Return a query's figure at time 0, before any threshold of its own; or whether a formula holds then."""
        if self._chain.instant.any():
            raise NoForm
        if query.head is not None:
            return float(self._chain.at_start(self._figure(query, extreme))[0])
        return bool(self._holds(query)[self._chain.start > 0].all())

    def _holds(self, node: Node) -> Mask:
        if isinstance(node.value, Label) and node.value in self._nodes:
            return self._chain.down[self._nodes[node.value]]
        if node.kind == "truth":
            return np.full(self._chain.size, bool(node.value))
        if node.kind == "!":
            return ~self._holds(node.operands[0])
        if node.kind in ("&", "|"):
            return np.asarray(
                (np.all if node.kind == "&" else np.any)([*map(self._holds, node.operands)], axis=0)
            )
        if node.head is None or node.head.threshold is None:
            raise NoForm
        bound = _number(node.head.threshold)
        direction = node.head.direction or Threshold(node.head.comparison, Fraction(bound)).extreme
        values = self._figure(node, "min" if direction == "min" else "max")
        return np.asarray(COMPARISONS[node.head.comparison](values, bound))

    def _figure(self, measure: Node, extreme: Extreme) -> Array:
        assert measure.head is not None
        chain, operator = self._chain, measure.head.operator
        [body] = measure.operands
        if operator == "P":
            return self._probability(body, extreme)
        if operator == "LRA":
            return self._unbounded.long_run(self._holds(body)[chain.owner].astype(float), extreme)
        reward = self._reward(operator)
        if body.kind == "F" and body.bound is None:
            return self._unbounded.total(reward, self._holds(body.operands[0]), extreme)
        if body.kind == "reward" and body.value == "LRA":
            return self._unbounded.long_run(reward, extreme)
        if body.kind != "reward" or body.bound is None:
            raise NoForm
        if math.isinf(end := self._interval(body.bound)[1]):
            raise NoForm
        if body.value == "I":
            return advance(chain, reward[chain.first], end, self._limits, extreme=extreme)
        return advance(chain, np.zeros(chain.size), end, self._limits, reward=reward, extreme=extreme)

    def _reward(self, operator: str) -> Array:
        """Return what each choice earns. ``T`` counts steps, and the named rewards are in the model's units."""
        chain = self._chain
        if operator == 'R{"repairs"}':
            return chain.repairs
        counted = (
            chain.down[self._top][chain.owner] if operator == 'R{"downtime"}' else np.ones(len(chain.owner))
        )
        return np.asarray(counted * (1.0 if operator == "T" else chain.step or 1.0), float)

    def _probability(self, path: Node, extreme: Extreme) -> Array:
        chain = self._chain
        if path.kind == "!":
            return 1 - self._probability(path.operands[0], "max" if extreme == "min" else "min")
        if path.kind == "X" and chain.step is not None:
            return advance(
                chain, self._holds(path.operands[0]).astype(float), 1, self._limits, extreme=extreme
            )
        if path.kind not in ("F", "U"):
            return self._holds(path).astype(float)
        through, goal = map(self._holds, (TRUE, *path.operands)[-2:])
        start, end = self._interval(path.bound)
        if end < start:
            return np.zeros(chain.size)
        if math.isinf(end):
            values = self._unbounded.until(through, goal, extreme)
        else:
            frozen = goal | ~through
            values = advance(
                chain, goal.astype(float), end - start, self._limits, frozen=frozen, extreme=extreme
            )
        if not start:
            return values
        if chain.step is not None:  # the state in which the interval starts need not be in ``through``
            values, start = advance(chain, values, 1, self._limits, extreme=extreme), start - 1
        return advance(chain, values * through, start, self._limits, frozen=~through, extreme=extreme)

    def _interval(self, bound: Bound | None) -> tuple[float, float]:
        """Return the first and the last step, or time, that a bound allows."""
        if bound is None:
            return 0, math.inf
        if bound.prefix:
            raise NoForm
        ends = list(map(_number, bound.ends))
        strict = self._chain.step is not None and bound.relation in ("<", ">")
        if "<" in bound.relation:
            return 0, ends[0] - strict
        return (ends[0] + strict, math.inf) if ">" in bound.relation else (ends[0], ends[-1])


def _number(node: Node) -> float:
    if not isinstance(node.value, Fraction | float):
        raise NoForm
    return float(node.value)
