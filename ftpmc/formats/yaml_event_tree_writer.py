"""Event trees as sections of ftpmc's own format, each in the shortest form that reads back the same."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from ftpmc.model import event_tree as parts
from ftpmc.model.event_tree import BYPASS, FAILURE, SUCCESS, Branch, EventTrees, Fork, Instruction, Named
from ftpmc.model.expression import Value

Entries = dict[str, Any]


class Sections:
    """``value`` and ``described`` give a value's form, and a definition's label and attributes where it has them."""

    def __init__(self, value: Callable[[Value], Any], described: Callable[[Named], Entries]) -> None:
        self._value, self._described = value, described

    def of(self, layer: EventTrees) -> Entries:
        """Return the sections that are not empty."""
        ends = {name for tree in layer.trees for name in tree.sequence_names}
        sequences = {sequence.name: self._sequence(sequence) for sequence in layer.sequences}
        sections = {
            "initiating_events": {
                event.name: self._initiating_event(event) for event in layer.initiating_events
            },
            "event_trees": {tree.name: self._tree(tree) for tree in layer.trees},
            "sequences": {name: form for name, form in sequences.items() if form or name not in ends},
            "rules": {x.name: self._described(x) | self._instructions(x.instructions) for x in layer.rules},
            "alignments": {alignment.name: self._alignment(alignment) for alignment in layer.alignments},
        }
        return {key: section for key, section in sections.items() if section}

    def _initiating_event(self, event: parts.InitiatingEvent) -> Entries:
        entries: Entries = {} if event.tree is None else {"tree": event.tree}
        if event.frequency is not None:
            entries["frequency"] = self._value(event.frequency)
        return entries | self._described(event)

    def _sequence(self, sequence: parts.Sequence) -> Any:
        entries = self._instructions(sequence.instructions) | self._described(sequence)
        if not sequence.end_state:
            return entries
        return {"end_state": sequence.end_state} | entries if entries else sequence.end_state

    def _alignment(self, alignment: parts.Alignment) -> Entries:
        phases = {}
        for phase in alignment.phases:
            houses = {"set": {house.name: house.value for house in phase.houses}} if phase.houses else {}
            phases[phase.name] = {"fraction": phase.fraction, **houses, **self._described(phase)}
        return self._described(alignment) | {"phases": phases}

    def _tree(self, tree: parts.EventTree) -> Entries:
        columns = {event.name: self._described(event) for event in tree.functional_events}
        entries = self._described(tree) | {
            "functional_events": columns if any(columns.values()) else list(columns)
        }
        entries |= self._branch(tree.start)
        if tree.branches:
            entries["branches"] = {x.name: self._described(x) | self._branch(x.branch) for x in tree.branches}
        return entries

    def _branch(self, branch: Branch) -> Entries:
        entries, target = self._instructions(branch.instructions), branch.target
        if not isinstance(target, Fork):
            return entries | {"sequence" if isinstance(target, parts.ToSequence) else "branch": target.name}
        entries["fork"] = target.event
        if (system := _system_of(target)) is None:
            return entries | {"paths": {state: self._path(path) for state, path in target.paths}}
        if system != target.event:
            entries["system"] = system
        for state, path in target.paths:
            entries[state] = self._path(
                path if state == BYPASS else Branch(path.instructions[1:], path.target)
            )
        return entries

    def _path(self, branch: Branch) -> Any:
        entries = self._branch(branch)
        return entries["sequence"] if list(entries) == ["sequence"] else entries

    def _instructions(self, instructions: Sequence[Instruction]) -> Entries:
        """Return one instruction as its own keys, and several under ``do``."""
        forms = list(map(self._instruction, instructions))
        return {"do": forms} if len(forms) > 1 else forms[0] if forms else {}

    def _instruction(self, each: Instruction) -> Entries:
        if isinstance(each, parts.Collect):
            return {"collect": {"not": each.node} if each.negated else each.node}
        if isinstance(each, parts.Multiply):
            return {"probability": self._value(each.factor)}
        if isinstance(each, parts.SetHouse):
            return {"set": {each.name: each.value}}
        if isinstance(each, parts.If):
            entries = {"if": self._value(each.condition), "then": self._instructions(each.then)}
            return entries | {"else": self._instructions(each.otherwise)} if each.otherwise else entries
        return {"rule" if isinstance(each, parts.ApplyRule) else "link": each.name}


def _system_of(fork: Fork) -> str | None:
    """Return the node that a fork's failure collects first and its success negates, if it is such a fork."""
    systems = set()
    for state, path in fork.paths:
        if state == BYPASS:
            continue
        first = path.instructions[0] if path.instructions else None
        if not isinstance(first, parts.Collect) or state != (SUCCESS if first.negated else FAILURE):
            return None
        systems.add(first.node)
    return systems.pop() if len(systems) == 1 else None
