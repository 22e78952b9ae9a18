"""What a tree leaves to an MDP's scheduler."""

from __future__ import annotations

from itertools import dropwhile
from typing import NamedTuple

from ftpmc.logic.circuit import Circuit, Variable
from ftpmc.model.nodes import Environment, Event
from ftpmc.model.tree import FaultTree


class Unknowns(NamedTuple):
    """``ranged`` events have an interval, their own or from the spread.

    The draws of ``overridden`` ones differ by environment, as do all later ones in an exclusive group.
    """

    ranged: frozenset[str]
    overridden: frozenset[str]

    @staticmethod
    def of(tree: FaultTree) -> Unknowns:
        """Return a tree's unknowns, which are kept with the tree after the first call."""
        if "_unknowns" not in vars(tree):
            spread = (tree.spread or 1) > 1
            given = {name for environment in tree.environments for name in environment.events}
            later = (name for group in tree.exclusive for name in dropwhile(lambda x: x not in given, group))
            vars(tree)["_unknowns"] = Unknowns(
                frozenset(e.name for e in tree.events if _ranged(e, spread) and e.name not in tree.group_of),
                frozenset([*given, *later]),
            )
        found: Unknowns = vars(tree)["_unknowns"]
        return found

    def varies(self, name: str, environment: Environment | None) -> bool:
        """Whether the scheduler picks an end for the event. An environment's own value is fixed."""
        return name in self.ranged and not (environment is not None and name in environment.events)

    def is_chosen(self, variable: Variable) -> bool:
        """Whether the scheduler picks an end for the variable, in some environment."""
        return variable.kind == "order" or (variable.kind == "event" and variable.name in self.ranged)

    def is_overridden(self, variable: Variable) -> bool:
        """Whether the variable's probability depends on the environment."""
        return variable.kind == "event" and variable.name in self.overridden

    def affect(self, circuit: Circuit, literal: int) -> bool:
        """Whether anything that the literal depends on is left to the scheduler."""
        used = (circuit.variables[node] for node in circuit.cone([literal]) if node in circuit.variables)
        return any(self.is_chosen(variable) or self.is_overridden(variable) for variable in used)

    def order_matters(self, circuit: Circuit, *literals: int) -> bool:
        """Whether a chosen variable can both help and harm, so that seeing earlier draws is worth something."""
        polarities = circuit.polarities(literals)
        return any(polarities.get(node) == 3 and self.is_chosen(v) for node, v in circuit.variables.items())


def _ranged(event: Event, spread: bool) -> bool:
    return event.house is None and (
        spread if event.interval is None else event.interval[0] < event.interval[1]
    )
