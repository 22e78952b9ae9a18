"""Whether a tree's answer depends on the order of failures in time."""

from __future__ import annotations

from collections.abc import Iterable

from ftpmc.model.expression import Expression
from ftpmc.model.nodes import DYNAMIC, Event
from ftpmc.model.tree import FaultTree


def is_dynamic(tree: FaultTree, named: Iterable[str] = ()) -> bool:
    """Return whether order matters to a top event, or to one of the ``named`` nodes.

    It does below a dynamic gate, below a priority-AND over failure laws, and wherever a constraint or
    a spare gate elsewhere in the tree acts on an event. So does a crew or an inspection, and a fault can be
    transient. Names that the tree lacks are passed over.
    """
    special = [gate for gate in tree.gates if gate.kind in DYNAMIC or gate.kind == "pand"]
    served = {name for crew in tree.crews for name in crew.repairs}
    served.update(name for inspection in tree.inspections for name in inspection.thresholds)
    served.update(event.name for event in tree.events if event.transient)
    if not special and not served:
        return False
    cone = {node.name for node in tree.below([*tree.roots, *(name for name in named if name in tree.nodes)])}
    if served & cone or any(gate.name in cone for gate in special if gate.kind in DYNAMIC):
        return True
    if any(node.name in cone for node in tree.below(name for gate in special for name in gate.acted_on)):
        return True
    spared = tree.below(gate.name for gate in special if gate.kind == "spare")
    if any(
        isinstance(node, Event) and node.name in cone and node.dormancy not in (None, 1) for node in spared
    ):
        return True
    grouped = {name: group.law for group in tree.common_causes for name in group.members}
    ordered = tree.below(g.name for g in special if g.kind == "pand" and len(g.inputs) > 1 and g.name in cone)
    laws = (grouped.get(node.name, node.law) for node in ordered if isinstance(node, Event))
    return any(isinstance(law, Expression) and law.timed for law in laws)
