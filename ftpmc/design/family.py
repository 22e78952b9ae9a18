"""The hazards of all designs in one decision diagram, and the figures of any design from it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from ftpmc.design.diagram import Diagram
from ftpmc.design.goals import Floats, Genomes
from ftpmc.design.space import Choice, Option, Space
from ftpmc.limits import Limits
from ftpmc.logic.circuit import Variable
from ftpmc.logic.lowering import Lowering
from ftpmc.model.nodes import Event, Gate
from ftpmc.model.resolve import resolve
from ftpmc.model.tree import FaultTree
from ftpmc.synthesis.components.instances import Instance
from ftpmc.synthesis.components.model import CONDITION
from ftpmc.synthesis.components.synthesis import Synthesis

_CELLS = 4_000_000
_LAST = (-1, -1)


@dataclass(eq=False)
class Item:
    """A random draw, or a choice with the items that each of its options brings.

    It takes the levels from ``level`` up to ``end``. ``probabilities`` are those of false and true.
    """

    rank: tuple[int, int]
    variable: Variable | None = None
    probabilities: tuple[float, float] = (1.0, 0.0)
    choice: Choice | None = None
    inside: list[list[Item]] = field(default_factory=list)
    level: int = 0
    end: int = 0


class Family:
    """A diagram in which each choice comes just before everything that depends on it.

    ``hazards`` has a node per top event. ``logic`` has the same without masks and with every cause free
    to take effect or not, which is what single points of failure are counted on. Without a ``space``,
    the synthesis is of one design.
    """

    def __init__(self, synthesis: Synthesis, space: Space | None, budget: int, limits: Limits) -> None:
        tree = resolve(synthesis.tree)
        self.levels: list[Item] = []
        self.items = self._place(_arrange(tree, synthesis, space))
        self.diagram = diagram = Diagram(budget, limits)

        lowering = Lowering(tree)
        circuit, structural = lowering.circuit, Lowering(tree, lowering.circuit, structural=True)
        literals = [source.literal(top) for source in (lowering, structural) for top in tree.roots]
        variables = {
            circuit.variable(item.variable) >> 1: diagram.node(item.level, (0, 1))
            for item in self.levels
            if item.variable is not None
        }
        choices = {item.choice.gene: item for item in self.levels if item.choice is not None}
        for name, instance in synthesis.selectors.items():
            gene, index = space.place_of[instance] if space else (0, 0)
            children = tuple(int(other == index) for other in range(len(choices[gene].inside)))
            variables[circuit.variable(Variable("event", name)) >> 1] = diagram.node(
                choices[gene].level, children
            )
        roots = diagram.functions(circuit, literals, variables)
        self.hazards, self.logic = roots[: len(tree.roots)], roots[len(tree.roots) :]
        conditions = {Variable("event", event.name) for event in tree.events if CONDITION in event.attributes}
        if free := {item.level for item in self.levels if item.variable in conditions}:
            self.logic = [diagram.exists(root, free) for root in self.logic]
        self._layers()

    def _place(self, items: list[Item]) -> list[Item]:
        """Number the levels, downstream components first: each then adds to the diagram from above."""
        items.sort(key=lambda item: item.rank, reverse=True)
        for item in items:
            item.level = len(self.levels)
            self.levels.append(item)
            for inner in item.inside:
                self._place(inner)
            item.end = len(self.levels)
        return items

    def _layers(self) -> None:
        diagram = self.diagram
        nodes = sorted(
            diagram.below([*self.hazards, *self.logic]), key=diagram.level.__getitem__, reverse=True
        )
        self._row = {node: row for row, node in enumerate([0, 1, *nodes])}
        self._steps: list[tuple[Item, slice, NDArray[np.intp]]] = []
        for level, group in groupby(nodes, key=diagram.level.__getitem__):
            layer = list(group)
            children = np.array([[self._row[child] for child in diagram.children[node]] for node in layer])
            self._steps.append(
                (self.levels[level], slice(self._row[layer[0]], self._row[layer[-1]] + 1), children)
            )

    @property
    def size(self) -> int:
        """The nodes that one evaluation visits."""
        return len(self._row)

    def figures(self, genomes: Genomes) -> tuple[Floats, Floats]:
        """Return, per design and hazard, the probability and the number of single points of failure."""
        batch = max(1, _CELLS // self.size)
        parts = [
            self._figures(genomes[start : start + batch]) for start in range(0, max(len(genomes), 1), batch)
        ]
        return np.vstack([part[0] for part in parts]), np.vstack([part[1] for part in parts])

    def _figures(self, genomes: Genomes) -> tuple[Floats, Floats]:
        # Per node: its probability, whether it holds when nothing fails, and how many single failures do it.
        probability, unfailed, singles = table = np.zeros((3, self.size, len(genomes)))
        probability[1] = unfailed[1] = 1
        designs = np.arange(len(genomes))
        for item, rows, children in self._steps:
            if item.choice is not None:
                table[:, rows] = table[:, children[:, genomes[:, item.choice.gene]], designs]
            else:
                low, high = children.T
                probability[rows] = (
                    item.probabilities[0] * probability[low] + item.probabilities[1] * probability[high]
                )
                unfailed[rows] = unfailed[low]
                singles[rows] = singles[low] + unfailed[high]
        hazards, logic = ([self._row[node] for node in roots] for roots in (self.hazards, self.logic))
        return probability[hazards].T, (singles[logic] * (1 - unfailed[logic])).T


def _arrange(tree: FaultTree, synthesis: Synthesis, space: Space | None) -> list[Item]:
    """Return the items of the system, each choice holding those of its options."""
    system = space.system if space else Option()
    held: dict[Option, list[Item]] = {system: []}
    for item, owner in _draws(tree, synthesis.owners):
        if item.variable is not None and item.variable.name not in synthesis.selectors:
            held.setdefault(space.option_of[owner] if space else system, []).append(item)
    for choice in reversed(space.choices if space else []):
        inside = [held.get(option, []) for option in choice.options]
        ranks = (item.rank for items in inside for item in items)
        rank = min((rank for rank in ranks if rank != _LAST), default=_LAST)
        held.setdefault(choice.within, []).append(Item(rank, choice=choice, inside=inside))
    return held[system]


def _draws(tree: FaultTree, owners: Mapping[str, Instance]) -> Sequence[tuple[Item, Instance]]:
    """Return the tree's draws, ranked by the first deviation that a depth-first search completes with them.

    The events of one component stay together, whichever of its deviations use them.
    """
    found: dict[Variable, tuple[Item, Instance]] = {}
    first: dict[Instance, int] = {}
    completed = 0
    for gate in tree.below(tree.roots):
        if not isinstance(gate, Gate):
            continue
        draws = [
            (Variable("event", event.name), (1 - event.probability, event.probability))
            for event in map(tree.nodes.get, gate.inputs)
            if isinstance(event, Event) and event.probability is not None
        ]
        if (mask := tree.mask_of(gate)) > 0:
            draws.append((Variable("pass", gate.name), (mask, 1 - mask)))
        for variable, probabilities in draws:
            if variable not in found:
                # The events of a common-cause group belong where its members do.
                owner = owners.get(variable.name) or owners[gate.name]
                rank = completed if owner.children else first.setdefault(owner, completed)
                found[variable] = (Item((rank, len(found)), variable, probabilities), owner)
        completed += not gate.auxiliary
    return list(found.values())
