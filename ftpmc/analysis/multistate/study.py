"""What every verb needs of a multistate tree: its current figures, its top levels, its plans and engines."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache

from ftpmc.errors import LimitError, Notice
from ftpmc.limits import Limits
from ftpmc.model.multistate.distributions import current, distributions_of
from ftpmc.model.multistate.nodes import Level
from ftpmc.model.multistate.tree import MultistateTree
from ftpmc.model.multistate.view import NO_INTERVALS
from ftpmc.model.resolve import resolve
from ftpmc.model.tree import FaultTree
from ftpmc.native.multistate.engine import Engine, Test
from ftpmc.prism.multistate.plan import SMALL, MultistatePlan, make_plan

State = int | float | str
"""A state in a result: its name, or else its number."""


def number(state: Fraction) -> int | float:
    """Return a state's number as results have it."""
    return int(state) if state.denominator == 1 else float(state)


class Study:
    """A multistate tree under one call's limits. ``small`` is the size up to which PRISM models stay plain.

    Raises:
        InputError: a setting has no meaning for a multistate tree, or a top is no level.
    """

    def __init__(self, tree: FaultTree, limits: Limits, small: float = SMALL) -> None:
        self.view, self.limits, self._small = resolve(tree), limits, small
        self.tree: MultistateTree = current(self.view)
        self.network, self.probabilities = self.tree.network, distributions_of(self.tree)
        self.tops = {root: self.tree.require(root, "the top") for root in tree.roots}
        self.warnings = [warning for warning in tree.warnings if warning != NO_INTERVALS]
        if tree.time is not None and not any(event.law for event in tree.events):
            self.warnings.append(
                Notice("the mission time has no effect, because the states have fixed probabilities.")
            )
        self._plan, self.engine = cache(self._make_plan), cache(self._make_engine)
        self.is_certain: Callable[[str], bool] = cache(
            lambda node: self.probabilities.is_certain(self.cone(node))
        )

    def cone(self, node: str) -> list[int]:
        """Return the operations that a node depends on."""
        return self.network.cone([self.network.outputs[node]])

    def plan(self, nodes: Sequence[str], mdp: bool) -> MultistatePlan:
        """Return the plan of the model that keeps the nodes."""
        return self._plan(tuple(nodes), mdp and bool(self.probabilities.intervals))

    def test(self, level: Level, position: int = 0) -> Test:
        """Return whether a level holds, for an engine that has its node at the position."""
        values = self.network[self.network.outputs[level.node]].values
        held = {value for value in values if level.holds(self.network.state(level.node, value))}
        return lambda found: found[position] in held

    def state(self, node: str, state: Fraction) -> State:
        """Return a node's state as results have it."""
        own = self.tree.nodes[node]
        return own.spell(state) if own.names and state in own.states else number(state)

    def note_underflow(self, level: Level, value: float) -> None:
        """Warn if a probability came out as about 0 only because floats end there."""
        if value > sys.float_info.min:
            return
        tables = [
            self.probabilities.distribution,
            *(setting.distribution for setting in self.probabilities.settings),
        ]
        least = sum(
            math.log10(min(filter(None, distribution))) for table in tables for distribution in table.values()
        )
        try:
            if least > -300 or not self.engine((level.node,), True).probability(self.test(level)):
                return
        except LimitError:
            pass
        self.warnings.append(
            Notice(
                f'the probability of "{self.tree.spell(level)}" is below 2e-308, where floats end. check --exact gives it.'
            )
        )

    def _make_plan(self, nodes: tuple[str, ...], ranged: bool) -> MultistatePlan:
        roots = [self.network.outputs[node] for node in nodes]
        return make_plan(
            self.network, roots, self.probabilities.intervals if ranged else (), self.limits, self._small
        )

    def _make_engine(self, nodes: tuple[str, ...], exact: bool) -> Engine:
        roots = [self.network.outputs[node] for node in nodes]
        return Engine(
            self.network,
            roots,
            self.probabilities,
            lambda: self.plan(nodes, True).events(),
            self.limits,
            exact=exact,
        )
