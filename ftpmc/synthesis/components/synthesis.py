"""A component model to one fault tree, with a root for each hazard and shared branches."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ftpmc.errors import Notice, listed
from ftpmc.model.nodes import Event, Gate
from ftpmc.model.tree import FaultTree
from ftpmc.synthesis.components import references
from ftpmc.synthesis.components.instances import Instance, instantiate, picking
from ftpmc.synthesis.components.loops import open_loops
from ftpmc.synthesis.components.model import ComponentModel
from ftpmc.synthesis.components.network import NEVER, Node, strong_components
from ftpmc.synthesis.components.tracing import Overrides, Tracer


@dataclass(frozen=True)
class Synthesis:
    """A tree, the instance that each of its nodes belongs to, and the events that select implementations."""

    tree: FaultTree
    owners: Mapping[str, Instance]
    selectors: Mapping[str, Instance]
    has_loops: bool


def synthesise(model: ComponentModel, **settings: Any) -> FaultTree:
    """Check a model, and return the tree of its current design. ``settings`` are keywords of ``FaultTree``.

    Raises:
        InputError: a name refers to nothing, or a feedback loop runs through a negation.
    """
    settings["warnings"] = [*settings.get("warnings", ()), *references.check(model)]
    return build(model, instantiate(model, picking({})), {}, **settings).tree


def build(model: ComponentModel, root: Instance, overrides: Overrides, **settings: Any) -> Synthesis:
    """Synthesise a checked model with the implementations that are written out below ``root``."""
    tracer = Tracer(root, overrides, model.complete)
    hazards = [tracer.hazard(name, hazard) for name, hazard in model.hazards.items()]
    settings["warnings"] = [*settings.get("warnings", ()), *tracer.warnings(), *_unchanged(tracer.unchanged)]
    settings["tops"] = settings.get("tops") or list(model.hazards)
    open_loops(tracer.nodes, hazards)
    writer = _Writer(tracer, hazards)
    tree = FaultTree(writer.events, writer.gates, common_causes=tracer.groups, origin=model, **settings)
    selectors = {tracer.events[node].name: instance for instance, node in tracer.selectors.items()}
    return Synthesis(tree, writer.owners, selectors, any(node.looped for node in tracer.nodes))


def _unchanged(names: Sequence[str]) -> list[Notice]:
    if not names:
        return []
    return [
        Notice(
            f"the data sheet's rows are for the current design. These keep the model's figures: {listed(names)}."
        )
    ]


class _Writer:
    """Turns loop-free nodes into gates, without those that never occur or that only pass one input on."""

    def __init__(self, tracer: Tracer, hazards: Sequence[int]) -> None:
        nodes = tracer.nodes
        self.events = list(tracer.events.values())
        self.gates: list[Gate] = []
        self.owners = {event.name: nodes[node].owner for node, event in tracer.events.items()}
        self._root = tracer.root
        self._taken = {*self.owners, *(nodes[hazard].name for hazard in hazards)}
        self._counts: Counter[str] = Counter()
        self._constants: dict[bool, str] = {}

        image, tops = {NEVER: NEVER}, set(hazards)
        for (index,) in strong_components(nodes, hazards):
            image[index] = _fold(nodes[index], index, image, index in tops)
        kept = [index for (index,) in strong_components(nodes, hazards) if nodes[index].kind != "event"]
        names = {index: nodes[index].name for index in (*tracer.events, *hazards)}
        # Deviations get their names first, and their parts the numbered ones.
        for index in sorted(kept, key=lambda index: nodes[index].role in ("formula", "wire")):
            if index not in names:
                names[index] = self._unique(nodes[index].name)
        for index in reversed(kept):
            self._gate(nodes[index], names[index], [names[child] for child in nodes[index].inputs])

    def _unique(self, wanted: str) -> str:
        name = wanted
        while name in self._taken:
            self._counts[wanted] += 1
            name = f"{wanted}.{self._counts[wanted]}"
        self._taken.add(name)
        return name

    def _gate(self, node: Node, name: str, inputs: list[str]) -> None:
        kind = node.kind if inputs and node.kind != "event" else "or"
        if not inputs:
            value = node.kind == "not"
            if value not in self._constants:
                self._constants[value] = self._unique("Always" if value else "Never")
                self.events.append(Event(self._constants[value], house=value))
                self.owners[self._constants[value]] = self._root
            inputs = [self._constants[value]]
        self.owners[name] = node.owner
        self.gates.append(
            Gate(
                name,
                kind,
                inputs,
                # The copies of a gate in a loop would each draw a mask of their own.
                mask=0.0 if node.looped and node.role == "effect" else None,
                severity=node.severity,
                auxiliary=node.role != "effect",
                label=node.label,
                location=node.location,
            )
        )


def _fold(node: Node, index: int, image: Mapping[int, int], top: bool) -> int:
    """Replace a node's inputs by their images, and return its own. A NOT left without input is true."""
    inputs = [image[child] for child in node.inputs]
    if (node.kind == "and" and NEVER in inputs) or (node.kind == "xor" and inputs[0] == inputs[1]):
        inputs = []
    node.inputs = [child for child in dict.fromkeys(inputs) if child != NEVER]
    if node.kind in ("event", "not"):
        return index
    if len(node.inputs) == 1:
        node.kind = "or"
        if node.role in ("formula", "wire"):
            return node.inputs[0]
    return index if node.inputs or top else NEVER
