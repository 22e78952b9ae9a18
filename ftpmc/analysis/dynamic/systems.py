"""From a tree to the system that ``check`` and ``compile`` work on."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from ftpmc.errors import InputError, Notice
from ftpmc.logic.formula import Label
from ftpmc.model.behaviour import is_timed
from ftpmc.model.dynamic.system import System
from ftpmc.model.dynamic.validation import validate
from ftpmc.model.nodes import CONSTRAINTS, Event
from ftpmc.model.tree import FaultTree
from ftpmc.prism.ctmc.queries import Measure
from ftpmc.prism.queries import Labels


def system_of(tree: FaultTree, top: str, labels: Iterable[Label]) -> tuple[System, list[str]]:
    """Return the system of a top event, and the warnings about what affects it or the labels.

    Raises:
        InputError: that part of the tree is ill formed, or has no meaning in time.
    """
    if tree.semantics != "independent":
        raise InputError(
            f"the {tree.semantics} semantics has one fault and no time. Use --semantics independent."
        )
    system, names = System.of(tree, top), [top, *(label.name for label in labels if label.name)]
    for name in names:
        if system.kind(name) in CONSTRAINTS:
            raise InputError(f'"{name}" is a {system.kind(name)}, which never fails and so has no label.')
    part = system.part(names)
    warnings = validate(part)
    if (tree.spread or 1) > 1 or any(event.interval for event in part.events):
        warnings.append(
            Notice("a model with time takes nominal values: intervals and the spread have no effect.")
        )
    return system, warnings


def environments_of(system: System, top: str, measure: Measure) -> list[tuple[float, System]]:
    """Return the system as each environment has it, with its weight, if a chain may be needed.

    A probability can stand for a failure law only where nothing depends on the time of that failure.
    """
    extended, goal = system.with_goal(measure.goal, top)
    part, environments = extended.part([goal]), system.tree.environments
    ordered = part.cone(gate.name for gate in part.gates() if part.is_dynamic(gate))
    needs_times = measure.kind == "mean" or (measure.kind == "by" and goal in part.reversible)
    changed = [event for event in part.events if any(event.name in each.events for each in environments)]
    if not (changed and (ordered or needs_times)) or any(
        is_timed(event) and (needs_times or event.name in ordered) for event in changed
    ):
        return [(1.0, system)]
    plain = replace(system.tree, environments=())
    return [
        (
            each.weight,
            replace(
                system,
                tree=plain,
                nodes={**system.nodes, **{name: Event(name, p) for name, p in each.events.items()}},
            ),
        )
        for each in environments
        if each.weight
    ]


def nodes_of(labels: Iterable[Label], spelling: Labels, top: str) -> dict[str, str]:
    """Return the node behind each label, by the label's spelling in a model. ``"top"`` is always there."""
    return {"top": top} | {spelling.spell(label): label.name for label in sorted(labels) if label.name}
