"""Reads event trees, with their initiating events, sequences, rules and alignments, from ftpmc's own format."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ftpmc.errors import Notice, suggestion
from ftpmc.formats.nodes import Node
from ftpmc.formats.yaml_events import read_attributes, read_text
from ftpmc.formats.yaml_values import Parameters
from ftpmc.model import event_tree as parts
from ftpmc.model.event_tree import BYPASS, FAILURE, SUCCESS, Branch, EventTrees, Fork, Instruction
from ftpmc.model.event_tree_validation import validated
from ftpmc.model.nodes import Gate
from ftpmc.model.tree import FaultTree

_DESCRIPTION = ("label", "attributes")
_INSTRUCTIONS = ("set", "collect", "probability", "rule", "if", "then", "else", "do")
_TARGETS = {
    "fork": ("system", SUCCESS, FAILURE, BYPASS, "paths"),
    "sequence": ("end_state",),
    "branch": (),
    "link": (),
}
"""The keys that say where a path goes, each with those that go with it."""
_BRANCH = (*_INSTRUCTIONS, *_TARGETS, *(key for keys in _TARGETS.values() for key in keys))

Section = Mapping[str, Node]


def with_event_trees(
    tree: FaultTree, sections: Mapping[str, Section], formulas: Sequence[Gate], parameters: Parameters
) -> FaultTree:
    """Return a model with the event trees of a document's sections."""
    parameters.tests = {"functional_event": _functional_test, "initiating_event": _initiating_test}
    reader = _Reader(parameters)
    reader.sequences = {name: reader.sequence(name, node) for name, node in sections["sequences"].items()}
    trees = tuple(reader.tree(name, node) for name, node in sections["event_trees"].items())
    layer = EventTrees(
        tuple(reader.initiating_event(name, node) for name, node in sections["initiating_events"].items()),
        trees,
        tuple(reader.sequences.values()),
        tuple(reader.rule(name, node) for name, node in sections["rules"].items()),
        tuple(_alignment(name, node) for name, node in sections["alignments"].items()),
        tuple(replace(gate, auxiliary=True) for gate in formulas),
    )
    unused = [
        Notice(f'no path leads to the sequence "{name}".{suggestion(name, reader.reached)}', node.location)
        for name, node in sections["sequences"].items()
        if name not in reader.reached
    ]
    return validated(replace(tree, event_trees=layer, warnings=(*tree.warnings, *unused)))


class _Reader:
    """A sequence is defined by the first path that ends in it, unless ``sequences`` has it."""

    def __init__(self, parameters: Parameters) -> None:
        self._parameters = parameters
        self.sequences: dict[str, parts.Sequence] = {}
        self.reached: set[str] = set()

    def initiating_event(self, name: str, node: Node) -> parts.InitiatingEvent:
        what = f'initiating event "{name}"'
        entries = node.mapping(what, ("tree", "frequency", *_DESCRIPTION))
        tree = entries["tree"].name(f"the tree of {what}") if "tree" in entries else None
        given = entries.get("frequency")
        frequency = None if given is None else self._parameters.value(given, f"the frequency of {what}")
        return parts.InitiatingEvent(name, tree, frequency, **_described(node, what))

    def sequence(self, name: str, node: Node) -> parts.Sequence:
        what = f'sequence "{name}"'
        if node.is_scalar and not node.is_null:
            return parts.Sequence(name, (), node.name(f"the end state of {what}"), location=node.location)
        entries = node.mapping(what, (*_INSTRUCTIONS, "link", "end_state", *_DESCRIPTION))
        state = entries["end_state"].name(f"the end state of {what}") if "end_state" in entries else ""
        return parts.Sequence(name, self._in_mapping(entries), state, **_described(node, what))

    def rule(self, name: str, node: Node) -> parts.Rule:
        what = f'rule "{name}"'
        entries = node.mapping(what, (*_INSTRUCTIONS, "link", *_DESCRIPTION))
        return parts.Rule(name, self._in_mapping(entries), **_described(node, what))

    def tree(self, name: str, node: Node) -> parts.EventTree:
        what = f'event tree "{name}"'
        entries = node.mapping(what, (*_BRANCH, "functional_events", "branches", *_DESCRIPTION))
        branches = []
        for key, item in entries["branches"].mapping('"branches"').items() if "branches" in entries else ():
            branch = self._branch(item, f'branch "{key}"', _DESCRIPTION)
            branches.append(parts.NamedBranch(key, branch, **_described(item, f'branch "{key}"')))
        start = self._branch(node, what, tuple(entries))
        tree = parts.EventTree(name, (), start, tuple(branches), **_described(node, what))
        given = entries.get("functional_events")
        return replace(tree, functional_events=_columns(tree) if given is None else _functional_events(given))

    def _branch(self, node: Node, what: str, further: Sequence[str] = ()) -> Branch:
        if not node.is_mapping:
            return Branch((), self._end(node.name(f"the sequence of {what}"), node))
        entries = node.mapping(what, (*_BRANCH, *further))
        targets = [key for key in entries if key in _TARGETS]
        if len(targets) != 1:
            raise node.error(f"{what} needs exactly one of: {', '.join(_TARGETS)}.")
        for owner, keys in _TARGETS.items():
            if stray := [key for key in keys if key in entries and owner not in entries]:
                raise entries[stray[0]].error(
                    f'"{stray[0]}" goes with "{owner}", which {what} does not have.'
                )
        instructions = self._in_mapping({key: item for key, item in entries.items() if key != "link"})
        kind, given = targets[0], entries[targets[0]]
        name = given.name(f"the {kind} of {what}")
        if kind == "fork":
            return Branch(instructions, self._fork(name, entries))
        if kind == "branch":
            return Branch(instructions, parts.ToBranch(name, location=given.location))
        if kind == "link":
            link = parts.Sequence(
                f"to {name}", (parts.Link(name, location=given.location),), location=given.location
            )
            if self.sequences.setdefault(link.name, link) != link:
                raise given.error(f'a link needs the name "{link.name}", which a sequence has. Rename that.')
            name = link.name
        return Branch(instructions, self._end(name, given, entries.get("end_state")))

    def _end(self, name: str, node: Node, end_state: Node | None = None) -> parts.ToSequence:
        sequence = self.sequences.setdefault(name, parts.Sequence(name, location=node.location))
        self.reached.add(name)
        if end_state is not None:
            state = end_state.name(f'the end state of "{name}"')
            if sequence.end_state not in ("", state):
                raise end_state.error(f'"{name}" already has the end state "{sequence.end_state}".')
            self.sequences[name] = replace(sequence, end_state=state)
        return parts.ToSequence(name, location=node.location)

    def _fork(self, event: str, entries: Section) -> Fork:
        """Return a fork. Success and failure collect its system; what stands under ``paths`` collects nothing."""
        given = entries.get("system", entries["fork"])
        system, paths = given.name(f'the system of "{event}"'), []
        for key, node in entries.items():
            if key == "paths":
                own = node.mapping(f'the paths of "{event}"').items()
                paths += [
                    (state, self._branch(item, f'the path "{state}" of "{event}"')) for state, item in own
                ]
            elif key in (SUCCESS, FAILURE, BYPASS):
                branch = self._branch(node, f'the {key} of "{event}"')
                collected = (
                    () if key == BYPASS else (parts.Collect(system, key == SUCCESS, location=given.location),)
                )
                paths.append((key, Branch((*collected, *branch.instructions), branch.target)))
        return Fork(event, tuple(paths), location=entries["fork"].location)

    def _instructions(self, node: Node | None, what: str) -> tuple[Instruction, ...]:
        """Return the instructions of a mapping, or of a list of mappings."""
        items = [] if node is None else node.items(what) if node.is_list else [node]
        return tuple(
            x for item in items for x in self._in_mapping(item.mapping(what, (*_INSTRUCTIONS, "link")))
        )

    def _in_mapping(self, entries: Section) -> tuple[Instruction, ...]:
        """Return the instructions among some keys, in the order in which they are written."""
        found: list[Instruction] = []
        for key, node in entries.items():
            where = node.location
            if key == "set":
                found += _houses(node)
            elif key == "collect":
                found += map(_collected, node.items('"collect"') if node.is_list else [node])
            elif key == "probability":
                found.append(
                    parts.Multiply(self._parameters.value(node, "the path's probability"), location=where)
                )
            elif key == "rule":
                found.append(parts.ApplyRule(node.name("the rule"), location=where))
            elif key == "do":
                found += self._instructions(node, '"do"')
            elif key == "if":
                if "then" not in entries:
                    raise node.error('"if" needs a "then" beside it.')
                then, otherwise = (self._instructions(entries.get(x), f'"{x}"') for x in ("then", "else"))
                found.append(
                    parts.If(self._parameters.value(node, "the condition"), then, otherwise, location=where)
                )
            elif key in ("then", "else") and "if" not in entries:
                raise node.error(f'"{key}" needs an "if" beside it.')
        if "link" in entries:  # a path does not return from it, so it comes last
            found.append(
                parts.Link(entries["link"].name("the linked tree"), location=entries["link"].location)
            )
        return tuple(found)


def _described(node: Node, what: str) -> dict[str, Any]:
    entries = node.mapping(what) if node.is_mapping else {}
    label, attributes = read_text(entries, "label", what), read_attributes(entries, what)
    return {"label": label, "attributes": attributes, "location": node.location}


def _collected(node: Node) -> parts.Collect:
    if not node.is_mapping:
        return parts.Collect(node.name("what is collected"), location=node.location)
    negated = node.mapping("what is collected", (), required=["not"])["not"]
    return parts.Collect(negated.name("what is collected"), True, location=node.location)


def _houses(node: Node) -> tuple[parts.SetHouse, ...]:
    return tuple(
        parts.SetHouse(name, item.boolean(f'the value of "{name}"'), location=item.location)
        for name, item in node.mapping('"set"').items()
    )


def _functional_test(node: Node) -> parts.Test:
    entries = node.mapping("the test of a functional event")
    if len(entries) != 1:
        raise node.error("a test names one functional event and its state, as in {Cooling: failure}.")
    ((event, state),) = entries.items()
    return parts.Test("test", location=node.location, event=event, state=state.name("the tested state"))


def _initiating_test(node: Node) -> parts.Test:
    return parts.Test("test", location=node.location, event=node.name("the tested initiating event"))


def _functional_events(node: Node) -> tuple[parts.Named, ...]:
    """Return the columns of a list of names, or of a mapping from names to labels."""
    if not node.is_mapping:
        return tuple(
            parts.Named(name, location=node.location) for name in node.names("the functional events")
        )
    found = []
    for name, item in node.mapping("the functional events").items():
        what = f'functional event "{name}"'
        if item.is_scalar:
            found.append(parts.Named(name, label=item.text(f"the label of {what}"), location=item.location))
        else:
            item.mapping(what, _DESCRIPTION)
            found.append(parts.Named(name, **_described(item, what)))
    return tuple(found)


def _columns(tree: parts.EventTree) -> tuple[parts.Named, ...]:
    """Return the functional events in an order that every path keeps, if there is one."""
    named = {each.name: each.branch for each in tree.branches}

    def next_fork(branch: Branch) -> list[str]:
        for _ in range(len(named) + 1):  # further than that only in a cycle, which is refused later
            if not isinstance(branch.target, parts.ToBranch) or branch.target.name not in named:
                break
            branch = named[branch.target.name]
        return [branch.target.event] if isinstance(branch.target, Fork) else []

    forks = tree.forks
    rows = [[fork.event] for fork in forks]
    rows += [[fork.event, *next_fork(path)] for fork in forks for _, path in fork.paths]
    return tuple(parts.Named(name, location=tree.location) for name in parts.column_order(rows))


def _alignment(name: str, node: Node) -> parts.Alignment:
    what, phases = f'alignment "{name}"', []
    for key, item in (
        node.mapping(what, _DESCRIPTION, required=["phases"])["phases"].mapping('"phases"').items()
    ):
        own = f'phase "{key}"'
        entries = item.mapping(own, ("set", *_DESCRIPTION), required=["fraction"])
        fraction = entries["fraction"].probability(f"the fraction of {own}")
        houses = _houses(entries["set"]) if "set" in entries else ()
        phases.append(parts.Phase(key, fraction, houses, **_described(item, own)))
    return parts.Alignment(name, tuple(phases), **_described(node, what))
