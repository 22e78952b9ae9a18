"""The gates whose minimal cut sets SAPHIRE lists for a sequence.

The minimal cut sets of "these systems fail and those do not" are already the cut sets of the failed systems, less
those that fail another. So a sequence's own gate will do, unless a process flag changes how a success is treated:

W  The success is one event, with the complement of the system's listed value. It deletes no cut set.
I  The success deletes cut sets, and adds to each of the others that the system's events have not occurred.
"""

from __future__ import annotations

from dataclasses import replace

from ftpmc.errors import InputError, Notice
from ftpmc.graphs import postorder
from ftpmc.model.event_tree import DEVELOPED_PROBABILITY, PROCESS_FLAG
from ftpmc.model.expression import Expression, Value
from ftpmc.model.nodes import Event, Gate
from ftpmc.synthesis.event_trees.chances import Literal
from ftpmc.synthesis.event_trees.derivation import Derivation, Outcome

_Form = bool | dict[str, Event] | None
"""What a node comes down to under the house events: a constant, an OR of events, or something else."""


class DeleteTerm:
    """Adds those gates to a derivation. ``warnings`` name the flags that are not followed."""

    def __init__(self, derivation: Derivation) -> None:
        self._derivation, self._nodes = derivation, derivation.additions.nodes
        self._complements: dict[str, str] = {}
        self._treated: dict[Literal, list[Literal]] = {}
        self.warnings: list[Notice] = []

    def gate(self, outcome: Outcome) -> str:
        """Return the gate for a sequence."""
        derivation, wish, paths = self._derivation, f"{outcome.top}#delete-term", []
        for end in outcome.ends:
            literals = derivation.literals_up_to(end, outcome.scenario.period)
            for literal in literals:
                if literal not in self._treated:
                    self._treated[literal] = self._treat(*literal)
            paths.append(derivation.product(wish, [x for each in literals for x in self._treated[each]]))
        return derivation.additions.helper(wish, "or", paths)

    def _treat(self, name: str, succeeds: bool) -> list[Literal]:
        node = self._nodes[name]
        flag = dict(node.attributes).get(PROCESS_FLAG, "")
        if (
            not flag
            or (isinstance(node, Event) and node.house is not None)
            or (flag in "IW" and not succeeds)
        ):
            return [(name, succeeds)]
        if flag == "W":
            return [(self._complement(name, _listed_value(node)), False)]
        if flag == "I" and (events := self._single_events(name)) is not None:
            return [
                (name, True),
                *((self._complement(x.name, x.law or x.probability or 0.0), False) for x in events),
            ]
        which = "I is only followed for an OR of basic events, so that" if flag == "I" else flag
        remark = f'the process flag {which} of "{name}" is ignored, and SAPHIRE\'s figures can differ.'
        self.warnings.append(Notice(remark, node.location))
        return [(name, succeeds)]

    def _single_events(self, name: str) -> list[Event] | None:
        """Return the basic events of a system that any one of them fails, or ``None`` for another system."""
        found: dict[str, _Form] = {}
        for each in postorder([name], lambda x: getattr(self._nodes[x], "inputs", ())):
            node = self._nodes[each]
            if isinstance(node, Gate):
                found[each] = _form(node.kind, [found[x] for x in node.inputs])
            elif node.house is not None:
                found[each] = node.house
            else:  # a member of a common-cause group has no figure, as it is several events
                found[each] = None if node.law is None and node.probability is None else {each: node}
        form = found[name]
        return None if form is None else [] if isinstance(form, bool) else list(form.values())

    def _complement(self, name: str, value: Value) -> str:
        if name not in self._complements:
            event = Event(f"/{name}", law=Expression("sub", (1.0, value)))
            if not isinstance(value, Expression):
                event = replace(event, law=None, probability=1 - value)
            self._complements[name] = self._derivation.additions.add(event)
        return self._complements[name]


def _form(kind: str, inputs: list[_Form]) -> _Form:
    if kind not in ("and", "or"):
        return None
    decisive = kind == "or"
    if any(each is decisive for each in inputs):
        return decisive
    rest = [each for each in inputs if not isinstance(each, bool)]
    if not rest:
        return not decisive
    if None in rest or (kind == "and" and len(rest) > 1):
        return None
    return {name: event for each in rest if each for name, event in each.items()}


def _listed_value(node: Event | Gate) -> float:
    try:
        if 0 <= (value := float(dict(node.attributes)[DEVELOPED_PROBABILITY])) <= 1:
            return value
    except (KeyError, ValueError):
        pass
    problem = f'"{node.name}" has the process flag W, so it needs an attribute "{DEVELOPED_PROBABILITY}" from 0 to 1.'
    raise InputError(problem, node.location)
