"""Reads Open-PSA's event-tree layer: initiating events, event trees, rules and alignments."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ftpmc.errors import InputError, Notice, suggestion
from ftpmc.formats.mef.declarations import Definition, describe
from ftpmc.formats.mef.formulas import Formulas
from ftpmc.formats.mef.stochastic import Values, only_child, truth
from ftpmc.formats.numbers import NUMBER, parse_number
from ftpmc.formats.xml import Element
from ftpmc.model import event_tree as parts
from ftpmc.model.event_tree import Branch, EventTrees, Instruction
from ftpmc.model.event_tree_validation import validated
from ftpmc.model.expression import Value
from ftpmc.model.tree import FaultTree

FREQUENCY, END_STATE = "frequency", "end-state"
"""The attributes for what SCRAM's Open-PSA has no element for."""

_DEFINITIONS = ("define-initiating-event", "define-event-tree", "define-rule", "define-alignment")
_IN_TREES = ("define-functional-event", "define-sequence", "define-branch", "initial-state")
_TARGETS = ("fork", "sequence", "branch")
_INSTRUCTIONS = (
    "collect-formula",
    "collect-expression",
    "set-house-event",
    "if",
    "block",
    "rule",
    "event-tree",
)


def with_event_trees(
    tree: FaultTree, roots: Sequence[Element], elements: Sequence[Element], values: Values, formulas: Formulas
) -> FaultTree:
    """Return a model with the event trees that some elements define.

    A fault in them leaves the fault trees usable. It is a warning then, and an error once a sequence is asked for.
    """
    try:
        noted = [describe(root).note for root in roots]
        renamed = [note["names"].mapping("the noted names") for note in noted if "names" in note]
        names = {key: name.text("a noted name") for each in renamed for key, name in each.items()}
        layer = _Reader(values, formulas, names).read(elements)
        tops = noted[0]["tops"].names("the noted tops") if "tops" in noted[0] else tree.tops
        warnings = *tree.warnings, *values.warnings.values()
        return validated(replace(tree, event_trees=layer, tops=tops, warnings=warnings))
    except InputError as error:
        if not tree.gates:
            raise
        remark = Notice(
            f"event trees are skipped, and only the fault trees read: {error.message}", error.location
        )
        return replace(tree, event_trees=EventTrees(refusal=error), warnings=(*tree.warnings, remark))


class _Reader:
    """Reads them once the fault trees are read. ``names`` has the names that were made legal for XML."""

    def __init__(self, values: Values, formulas: Formulas, names: Mapping[str, str]) -> None:
        self._values, self._formulas, self._names = values, formulas, names
        self._sequences: list[parts.Sequence] = []

    def read(self, elements: Sequence[Element]) -> EventTrees:
        """Return what the elements define."""
        found = _by_tag(elements, _DEFINITIONS, "in the event-tree layer")
        known = set(self._formulas.constants)
        events = tuple(map(self._initiating_event, found["define-initiating-event"]))
        trees = tuple(map(self._tree, found["define-event-tree"]))
        return EventTrees(
            events,
            trees,
            tuple(self._sequences),
            tuple(map(self._rule, found["define-rule"])),
            tuple(map(self._alignment, found["define-alignment"])),
            tuple(self._formulas.helpers),
            tuple(event for value, event in self._formulas.constants.items() if value not in known),
        )

    def _name(self, element: Element, attribute: str = "name") -> str:
        name = element.require(attribute)
        return self._names.get(name, name)

    def _defined(self, element: Element) -> Definition:
        return describe(element, self._name(element), element.tag.removeprefix("define-").replace("-", " "))

    def _initiating_event(self, element: Element) -> parts.InitiatingEvent:
        definition = self._defined(element)
        given = [
            self._values.read(only_child(each, each.children, "expression"), "")
            for each in _by_tag(definition.body, [FREQUENCY], "in an initiating event")[FREQUENCY]
        ]
        given += [self._frequency(text, element) for key, text in definition.attributes if key == FREQUENCY]
        if any(other != given[0] for other in given):
            raise element.error(f'"{definition.name}" has two different frequencies.')
        tree = self._name(element, "event-tree") if "event-tree" in element.attrib else None
        return parts.InitiatingEvent(
            definition.name, tree, given[0] if given else None, **_described(definition, FREQUENCY)
        )

    def _frequency(self, text: str, element: Element) -> Value:
        """Return the value of the attribute: a number, or the name of a parameter."""
        if NUMBER.fullmatch(text.strip()):
            return parse_number(text, "the frequency", element.location)
        if (found := self._values.parameter_named(text.strip())) is None:
            raise element.error(f'the frequency is "{text}", which is neither a number nor a parameter.')
        return found

    def _tree(self, element: Element) -> parts.EventTree:
        tree = self._defined(element)
        found = _by_tag(tree.body, _IN_TREES, "in an event tree")
        events = []
        for each in map(self._defined, found["define-functional-event"]):
            _by_tag(each.body, (), "in a functional event")
            events.append(parts.Named(each.name, **_described(each)))
        for each in map(self._defined, found["define-sequence"]):
            instructions, state = (
                self._instructions(each.body, each),
                dict(each.attributes).get(END_STATE, ""),
            )
            self._sequences.append(
                parts.Sequence(each.name, instructions, state, **_described(each, END_STATE))
            )
        branches = tuple(
            parts.NamedBranch(each.name, self._branch(each.element, each.body, tree), **_described(each))
            for each in map(self._defined, found["define-branch"])
        )
        start = only_child(element, found["initial-state"], "<initial-state>")
        return parts.EventTree(
            tree.name, tuple(events), self._branch(start, start.children, tree), branches, **_described(tree)
        )

    def _branch(self, element: Element, body: Sequence[Element], owner: Definition) -> Branch:
        if not body or body[-1].tag not in _TARGETS:
            raise element.error(f"<{element.tag}> must end with a <fork>, a <sequence> or a <branch>.")
        instructions, last = self._instructions(body[:-1], owner), body[-1]
        if last.tag != "fork":
            _by_tag(last.children, (), f"in a <{last.tag}>")
            kind = parts.ToSequence if last.tag == "sequence" else parts.ToBranch
            return Branch(instructions, kind(self._name(last), location=last.location))
        paths = tuple(
            (self._name(path, "state"), self._branch(path, path.children, owner))
            for path in _by_tag(last.children, ["path"], "in a fork")["path"]
        )
        return Branch(
            instructions, parts.Fork(self._name(last, "functional-event"), paths, location=last.location)
        )

    def _instructions(self, elements: Sequence[Element], owner: Definition) -> tuple[Instruction, ...]:
        found: list[Instruction] = []
        for element in elements:
            if element.tag == "block":
                found += self._instructions(element.children, owner)
            else:
                found.append(self._instruction(element, owner))
        return tuple(found)

    def _instruction(self, element: Element, owner: Definition) -> Instruction:
        tag, children, where = element.tag, element.children, element.location
        if tag == "collect-formula":
            formula = only_child(element, children, "formula")
            return parts.Collect(
                *self._formulas.literal(formula, replace(owner, element=element)), location=where
            )
        if tag == "collect-expression":
            return parts.Multiply(self._value(only_child(element, children, "expression")), location=where)
        if tag == "set-house-event":
            return self._set_house(element, owner)
        if tag == "if":
            if len(children) not in (2, 3):
                raise element.error("<if> must hold a condition and one or two instructions.")
            then, otherwise = (
                self._instructions(children[1:2], owner),
                self._instructions(children[2:], owner),
            )
            return parts.If(self._value(children[0]), then, otherwise, location=where)
        if tag not in ("rule", "event-tree"):
            raise _unsupported(element, _INSTRUCTIONS, "as an instruction")
        _by_tag(children, (), f"in a <{tag}>")
        return (parts.ApplyRule if tag == "rule" else parts.Link)(self._name(element), location=where)

    def _set_house(self, element: Element, owner: Definition) -> parts.SetHouse:
        if (direction := element.attrib.get("direction", "forward")) != "forward":
            raise element.error(
                f'the direction "{direction}" is not supported: a house event is set forward.'
            )
        constant = only_child(element, element.children, "<constant>")
        if constant.tag not in ("constant", "bool"):
            raise _unsupported(constant, ["constant"], "as the value of a house event")
        return parts.SetHouse(
            self._formulas.house(element, owner), truth(constant), location=element.location
        )

    def _value(self, element: Element) -> Value:
        return self._values.read(element, "", test=self._test)

    def _test(self, element: Element) -> parts.Test:
        state = self._name(element, "state") if element.tag == "test-functional-event" else None
        return parts.Test("test", location=element.location, event=self._name(element), state=state)

    def _rule(self, element: Element) -> parts.Rule:
        rule = self._defined(element)
        return parts.Rule(rule.name, self._instructions(rule.body, rule), **_described(rule))

    def _alignment(self, element: Element) -> parts.Alignment:
        alignment, phases = self._defined(element), []
        for each in map(
            self._defined, _by_tag(alignment.body, ["define-phase"], "in an alignment")["define-phase"]
        ):
            fraction = parse_number(
                each.element.require("time-fraction"), "the time fraction", each.element.location
            )
            settings = _by_tag(each.body, ["set-house-event"], "in a phase")["set-house-event"]
            houses = tuple(self._set_house(setting, each) for setting in settings)
            phases.append(parts.Phase(each.name, fraction, houses, **_described(each)))
        return parts.Alignment(alignment.name, tuple(phases), **_described(alignment))


def _by_tag(elements: Sequence[Element], tags: Collection[str], where: str) -> dict[str, list[Element]]:
    """Return the elements of each tag, or raise ``InputError`` for one that has another."""
    found: dict[str, list[Element]] = {tag: [] for tag in tags}
    for element in elements:
        if element.tag not in found:
            raise _unsupported(element, tags, where)
        found[element.tag].append(element)
    return found


def _unsupported(element: Element, known: Collection[str], where: str) -> InputError:
    return element.error(f"<{element.tag}> is not supported {where}.{suggestion(element.tag, known)}")


def _described(definition: Definition, used: str = "") -> dict[str, Any]:
    """Return the keywords of a ``Named``, without an attribute that has been put to use."""
    attributes = tuple(pair for pair in definition.attributes if pair[0] != used)
    return {"label": definition.label, "attributes": attributes, "location": definition.element.location}
