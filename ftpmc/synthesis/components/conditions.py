"""The logic of a tree in which a cause that only sometimes takes effect still counts as a cause."""

from __future__ import annotations

from ftpmc.errors import LimitError
from ftpmc.limits import Limits
from ftpmc.logic.circuit import FALSE, TRUE
from ftpmc.logic.lowering import Lowering
from ftpmc.model.tree import FaultTree
from ftpmc.synthesis.components.model import CONDITION

_MOST_GATES = 1_000_000


class Possible(Lowering):
    """A node's literal is true if some outcome of the conditions makes the node fail.

    So a failure that leads to a hazard one time in ten is a single point of failure all the same.
    """

    def __init__(self, tree: FaultTree, limits: Limits) -> None:
        super().__init__(tree, structural=True)
        self._conditions = {event.name for event in tree.events if CONDITION in event.attributes}
        self._limits = limits

    def literal(self, name: str) -> int:
        """Return the literal with every condition quantified away."""
        literal, circuit = super().literal(name), self.circuit
        if not self._conditions:
            return literal
        free = {node for node, variable in circuit.variables.items() if variable.name in self._conditions}
        while free:
            signs = circuit.polarities([literal])
            free &= signs.keys()
            fixed = {node: TRUE if signs[node] == 1 else FALSE for node in free if signs[node] != 3}
            if fixed or not free:
                literal = circuit.copy(circuit, [literal], fixed)[0]
                continue
            # This condition both helps and harms, so each outcome needs a copy of the logic.
            self._limits.check("the FMEA")
            if len(circuit) > _MOST_GATES:
                raise LimitError(f'"{name}" has too many causes with a probability that are also negated.')
            node = min(free)
            literal = circuit.any_of(
                circuit.copy(circuit, [literal], {node: value})[0] for value in (FALSE, TRUE)
            )
        return literal
