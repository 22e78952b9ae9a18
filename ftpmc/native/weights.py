"""The probabilities of a circuit's variables, as the native engine computes them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import accumulate
from typing import Any

from ftpmc.logic.circuit import Variable
from ftpmc.logic.unknowns import Unknowns
from ftpmc.model.exact import rational
from ftpmc.model.nodes import Environment, Event, Gate
from ftpmc.model.tree import FaultTree

Number = Any
"""A float, a ``Fraction``, a polynomial, or a NumPy array with one float per point."""

ProbabilityPair = tuple[Number, Number]
"""P(true) and P(false). Both are carried, because neither can be had from the other near 0 or 1."""


@dataclass(frozen=True, eq=False, repr=False)
class Weights:
    """Gives each variable of a resolved tree its probability, in one environment.

    ``number`` converts the tree's floats. ``events`` and ``masks`` (by gate) replace the tree's values
    with numbers of any type.
    """

    tree: FaultTree
    number: Callable[[float], Number] = float
    events: Mapping[str, Number] = field(default_factory=dict)
    masks: Mapping[str, Number] = field(default_factory=dict)
    environment: Environment | None = None
    _sums: dict[str, list[Number]] = field(default_factory=dict, init=False, repr=False)

    def mixture(self) -> Iterator[tuple[Number, Weights]]:
        """Yield each environment's share and weights; without environments, 1 and these weights."""
        if not self.tree.environments:
            yield self.number(1), self
        total = sum(self.number(environment.weight) for environment in self.tree.environments)
        for environment in self.tree.environments:
            yield self.number(environment.weight) / total, replace(self, environment=environment)

    def __call__(self, variable: Variable) -> ProbabilityPair:
        """Return the nominal probability."""
        node = self.tree.nodes[variable.name]
        if isinstance(node, Event):
            return self._conditional(variable) if variable.place else self._both(self.probability(node.name))
        if variable.kind == "pass":
            return self._both(self.mask(node))[::-1]
        orders = math.factorial(len(node.inputs))
        right = 1 / orders if self.number is float else self.number(1) / orders
        return right, 1 - right

    def ends(self, variable: Variable) -> tuple[ProbabilityPair, ProbabilityPair]:
        """Return the lowest and the highest probability that a scheduler can give the variable."""
        if variable.kind == "order":
            return self._both(self.number(0)), self._both(self.number(1))
        event = self.tree.nodes[variable.name]
        if isinstance(event, Gate) or not Unknowns.of(self.tree).varies(event.name, self.environment):
            return self(variable), self(variable)
        if event.interval is not None:
            low, high = event.interval
            return self._both(self.number(low)), self._both(self.number(high))
        nominal, spread = self.probability(event.name), self.tree.spread or 1
        if isinstance(nominal, float):
            exact = (
                rational(nominal) / rational(spread),
                min(Fraction(1), rational(nominal) * rational(spread)),
            )
            return (float(exact[0]), float(1 - exact[0])), (float(exact[1]), float(1 - exact[1]))
        capped = min(nominal * self.number(spread), self.number(1))
        return self._both(nominal / self.number(spread)), self._both(capped)

    def probability(self, name: str) -> Number:
        """Return the probability of an event."""
        event = self.tree.nodes[name]
        assert isinstance(event, Event)
        if self.environment is not None and name in self.environment.events:
            return self.number(self.environment.events[name])
        if name in self.events:
            return self.events[name]
        return self.number(float(event.house) if event.house is not None else event.probability or 0.0)

    def mask(self, gate: Gate) -> Number:
        """Return the mask of a gate."""
        return self.masks[gate.name] if gate.name in self.masks else self.number(self.tree.mask_of(gate))

    @staticmethod
    def _both(value: Number) -> ProbabilityPair:
        if isinstance(value, float) and value > 0.999:
            return value, float(1 - rational(value))
        return value, 1 - value

    def _conditional(self, variable: Variable) -> ProbabilityPair:
        """Return the probability of an exclusive event, given that none before it in its group occurred."""
        own, left = self.probability(variable.name), self.left(variable)
        if not (isinstance(left, Fraction) and isinstance(own, float | Fraction)):
            return self._both(own / left if left != 0 else 0 * own)
        exact = rational(own) if isinstance(own, float) else own
        share = min(exact / left, Fraction(1)) if left > 0 else Fraction(0)
        return (float(share), float(1 - share)) if isinstance(own, float) else (share, 1 - share)

    def left(self, variable: Variable) -> Number:
        """Return the probability that no event before this one in its exclusive group occurs."""
        group = self.tree.group_of[variable.name]
        if group[0] not in self._sums:
            values = list(map(self.probability, group))
            exact = all(isinstance(value, float) for value in values)
            self._sums[group[0]] = list(accumulate(map(rational, values) if exact else values))
        return 1 - self._sums[group[0]][variable.place - 1]
