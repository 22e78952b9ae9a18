"""Writes event trees as Open-PSA. A frequency and an end state are attributes, which other tools pass over."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

from ftpmc.errors import Notice
from ftpmc.formats import notes
from ftpmc.formats.mef.event_trees import END_STATE, FREQUENCY
from ftpmc.formats.mef.tags import Tag, described, legal
from ftpmc.formats.numbers import spell
from ftpmc.model import event_tree as parts
from ftpmc.model.event_tree import Branch, EventTree, EventTrees, Fork, Instruction, Named
from ftpmc.model.expression import Expression, Value, parameter, walk
from ftpmc.model.names import claim


def with_named_frequencies(layer: EventTrees, taken: Iterable[str]) -> EventTrees:
    """Return the event trees with each frequency a number or a parameter, as an attribute can hold no more."""
    events, names = [], set(taken)
    for event in layer.initiating_events:
        if isinstance(event.frequency, Expression) and not event.frequency.name:
            name = claim(f"{event.name}-frequency", names, "_")
            event = replace(event, frequency=parameter(name, event.frequency))
        events.append(event)
    return replace(layer, initiating_events=tuple(events))


def identifiers_of(layer: EventTrees) -> dict[str, str]:
    """Return a legal identifier for every name and state in the event trees."""
    things: list[Named] = [*layer.initiating_events, *layer.trees, *layer.sequences, *layer.rules]
    things += [x for alignment in layer.alignments for x in (alignment, *alignment.phases)]
    things += [x for tree in layer.trees for x in (*tree.functional_events, *tree.branches)]
    forks = [fork for tree in layer.trees for fork in tree.forks]
    tests = [part for part in walk(layer.values()) if isinstance(part, parts.Test)]
    names = [thing.name for thing in things] + [state for fork in forks for state, _ in fork.paths]
    names += [name for test in tests for name in (test.event, test.state) if name is not None]
    return notes.identifiers(names, legal)


def remarks_on(layer: EventTrees) -> list[Notice]:
    """Return a warning if SCRAM will not take the event trees."""
    kinds = {type(instruction) for instruction in layer.instructions()}
    if kinds >= {parts.Collect, parts.Multiply}:
        return [
            Notice("The event trees collect both formulas and probabilities. SCRAM refuses that in one tree.")
        ]
    return []


class EventTreeWriter:
    """Takes the elements of formulas and values from the writer of the fault trees."""

    def __init__(
        self,
        layer: EventTrees,
        names: Mapping[str, str],
        formula: Callable[[str], Tag],
        value: Callable[[Value], Tag],
    ) -> None:
        self._layer, self._names, self._formula, self._value = layer, names, formula, value

    def definitions(self) -> list[Tag]:
        """Return the elements that go into the model."""
        layer = self._layer
        homes = {name: tree.name for tree in reversed(layer.trees) for name in tree.sequence_names}
        sequences: dict[str, list[Tag]] = {tree.name: [] for tree in layer.trees}
        for sequence in layer.sequences:
            sequences[homes.get(sequence.name, layer.trees[0].name)].append(self._sequence(sequence))
        return [
            *map(self._initiating_event, layer.initiating_events),
            *(self._tree(tree, sequences[tree.name]) for tree in layer.trees),
            *(self._defined("rule", rule, [self._block(rule.instructions)]) for rule in layer.rules),
            *(self._defined("alignment", x, map(self._phase, x.phases)) for x in layer.alignments),
        ]

    def _defined(self, kind: str, thing: Named, body: Iterable[Tag] = (), **attributes: str) -> Tag:
        note = {"label": thing.label, "attributes": dict(thing.attributes)}
        own = {key.replace("_", "-"): text for key, text in attributes.items()}
        return described(f"define-{kind}", {"name": self._names[thing.name], **own}, note, *body)

    def _initiating_event(self, event: parts.InitiatingEvent) -> Tag:
        if (frequency := event.frequency) is not None:
            text = self._value(frequency).attributes["name" if isinstance(frequency, Expression) else "value"]
            event = replace(event, attributes=(*event.attributes, (FREQUENCY, text)))
        if event.tree is None:
            return self._defined("initiating-event", event)
        return self._defined("initiating-event", event, event_tree=self._names[event.tree])

    def _sequence(self, sequence: parts.Sequence) -> Tag:
        if sequence.end_state:
            sequence = replace(sequence, attributes=(*sequence.attributes, (END_STATE, sequence.end_state)))
        return self._defined("sequence", sequence, map(self._instruction, sequence.instructions))

    def _phase(self, phase: parts.Phase) -> Tag:
        settings = map(self._instruction, phase.houses)
        return self._defined("phase", phase, settings, time_fraction=spell(phase.fraction))

    def _tree(self, tree: EventTree, sequences: list[Tag]) -> Tag:
        body = [
            *(self._defined("functional-event", event) for event in tree.functional_events),
            *sequences,
            *(self._defined("branch", named, self._branch(named.branch)) for named in tree.branches),
            Tag("initial-state", children=self._branch(tree.start)),
        ]
        return self._defined("event-tree", tree, body)

    def _branch(self, branch: Branch) -> list[Tag]:
        target = branch.target
        if isinstance(target, Fork):
            paths = [Tag("path", {"state": self._names[x]}, self._branch(path)) for x, path in target.paths]
            last = Tag("fork", {"functional-event": self._names[target.event]}, paths)
        else:
            kind = "sequence" if isinstance(target, parts.ToSequence) else "branch"
            last = Tag(kind, {"name": self._names[target.name]})
        return [*map(self._instruction, branch.instructions), last]

    def _block(self, instructions: Iterable[Instruction]) -> Tag:
        found = list(map(self._instruction, instructions))
        return found[0] if len(found) == 1 else Tag("block", children=found)

    def _instruction(self, each: Instruction) -> Tag:
        if isinstance(each, parts.Collect):
            formula = self._formula(each.node)
            return Tag(
                "collect-formula", children=[Tag("not", children=[formula]) if each.negated else formula]
            )
        if isinstance(each, parts.Multiply):
            return Tag("collect-expression", children=[self._value(each.factor)])
        if isinstance(each, parts.SetHouse):
            constant = Tag("constant", {"value": str(each.value).lower()})
            return Tag("set-house-event", self._formula(each.name).attributes, [constant])
        if isinstance(each, parts.If):
            sides = [each.then, each.otherwise] if each.otherwise else [each.then]
            return Tag("if", children=[self._value(each.condition), *map(self._block, sides)])
        return Tag(
            "rule" if isinstance(each, parts.ApplyRule) else "event-tree", {"name": self._names[each.name]}
        )
