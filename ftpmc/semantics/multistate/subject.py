"""A multistate tree made ready for both engines: its current figures, its top levels, its plans and engines."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import cache

from ftpmc.limits import Limits
from ftpmc.model.multistate.distributions import current, distributions_of
from ftpmc.model.multistate.nodes import Level
from ftpmc.model.resolve import resolve
from ftpmc.model.tree import FaultTree
from ftpmc.native.multistate.engine import Engine, Test
from ftpmc.prism.multistate import plan as planning
from ftpmc.semantics.figures import State


class Subject:
    """``view`` is the resolved Boolean view, ``tree`` the multistate tree with its figures, and ``tops`` the levels.

    Raises:
        InputError: a top is no level.
    """

    def __init__(self, view: FaultTree, limits: Limits) -> None:
        self.view, self.limits = resolve(view), limits
        self.tree = current(self.view)
        self.network = self.tree.network
        self.distributions = distributions_of(self.tree)
        self.tops = {root: self.tree.require(root, "the top") for root in view.roots}
        self._plan = cache(self._make_plan)
        self.engine = cache(self._make_engine)

    def cone(self, node: str) -> list[int]:
        """Return the operations that a node depends on."""
        return self.network.cone([self.network.outputs[node]])

    def is_certain(self, node: str) -> bool:
        """Return whether nothing below a node is left to a scheduler."""
        return self.distributions.is_certain(self.cone(node))

    def plan(self, nodes: Sequence[str], mdp: bool) -> planning.MultistatePlan:
        """Return the plan of the model that keeps the nodes."""
        return self._plan(tuple(nodes), mdp and bool(self.distributions.intervals))

    def test(self, level: Level, position: int = 0) -> Test:
        """Return whether a level holds, for an engine that has its node at the position."""
        values = self.network[self.network.outputs[level.node]].values
        held = {value for value in values if level.holds(self.network.state(level.node, value))}
        return lambda found: found[position] in held

    def state(self, node: str, state: Fraction) -> State:
        """Return a node's state as results have it."""
        own = self.tree.nodes[node]
        if own.names and state in own.states:
            return own.spell(state)
        return int(state) if state.denominator == 1 else float(state)

    def _make_plan(self, nodes: tuple[str, ...], ranged: bool) -> planning.MultistatePlan:
        roots = [self.network.outputs[node] for node in nodes]
        intervals = self.distributions.intervals if ranged else ()
        return planning.make_plan(self.network, roots, intervals, self.limits, planning.SMALL)

    def _make_engine(self, nodes: tuple[str, ...], exact: bool) -> Engine:
        roots = [self.network.outputs[node] for node in nodes]
        return Engine(
            self.network,
            roots,
            self.distributions,
            lambda: self.plan(nodes, True).events(),
            self.limits,
            exact=exact,
        )
