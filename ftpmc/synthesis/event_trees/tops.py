"""Sequences and end states as top events."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ftpmc.errors import InputError, Notice, Topic, listed, suggestion
from ftpmc.model.tree import FaultTree
from ftpmc.synthesis.event_trees.derivation import Derivation, Outcome, layer_of
from ftpmc.synthesis.event_trees.versions import periods_of


def with_tops(tree: FaultTree) -> FaultTree:
    """Return a tree with a gate for each of its top events that is no node of it.

    A name can mean several: a sequence of several initiating events or phases gives one top event for each.
    A model without gates gets its end states.
    """
    names = list(tree.roots)
    if names and all(name in tree.nodes for name in names):
        return replace(tree, warnings=(*tree.warnings, *_about_nodes(tree, names)))
    derivation = Derivation(tree)
    found: list[str] = []
    outcomes = [] if names else list(derivation.end_states)
    for name in names:
        if name in tree.nodes:
            found.append(name)
        elif name in derivation.by_spelling:
            outcomes += derivation.by_spelling[name]
            found += map(derivation.gate, derivation.by_spelling[name])
        else:
            found.append(_node_in_phase(derivation, name))
    derived = derivation.tree(found or [derivation.gate(outcome) for outcome in outcomes])
    notices = [
        *_about_nodes(tree, [name for name in names if name in tree.nodes]),
        *_about(outcomes),
        *derivation.warnings,
    ]
    layer = replace(layer_of(derived), implied=() if names else derived.roots)
    return replace(derived, event_trees=layer, warnings=(*derived.warnings, *notices))


def _node_in_phase(derivation: Derivation, name: str) -> str:
    """Return the gate for a name like ``Cooling@Operation/Maintenance``."""
    tree, additions = derivation.written, derivation.additions
    for period in derivation.periods:
        node = name.removesuffix(period.of(""))
        if node in tree.nodes:
            version = derivation.node_in(node, period)
            return version if version == name or name in additions.nodes else additions.alias(name, version)
    linking = [x for x in derivation.layer.sequences if name in (x.name, x.end_state)]
    if linking:
        problem = f'no path from an initiating event ends in "{name}", so it cannot be the top event.'
        raise InputError(problem, linking[0].location)
    hint = suggestion(name, [*derivation.by_spelling, *tree.nodes])
    raise InputError(f'the top event "{name}" is no gate, event, sequence or end state.{hint}', tree.location)


def _about(outcomes: Sequence[Outcome]) -> list[Notice]:
    """Return the reminder that the figures are no frequencies."""
    if not outcomes:
        return []
    names = listed([f'"{outcome.top}"' for outcome in outcomes], 3)
    remark = f"the figures of {names} hold given the initiating event. `ftpmc sequences` gives frequencies."
    return [Notice(remark, topic=Topic.SEQUENCE_TOPS)]


def _about_nodes(tree: FaultTree, names: Sequence[str]) -> list[Notice]:
    """Return warnings for top events that could be taken for something else."""
    layer = tree.event_trees
    assert layer is not None
    remarks = []
    outcomes = {name for sequence in layer.sequences for name in (sequence.name, sequence.end_state)}
    if twins := [name for name in names if name in outcomes]:
        remarks.append(
            f'"{twins[0]}" is taken as the event or gate. For the sequence or end state of that name, put its '
            "initiating event and a colon before it."
        )
    if layer.alignments and names:
        example = periods_of(layer)[0].of(names[0])
        remarks.append(f'a gate is analysed outside all phases, unless one is named, as in "{example}".')
    return [Notice(remark, topic=Topic.SEQUENCE_TOPS) for remark in remarks]
