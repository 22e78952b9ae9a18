"""The fault trees of a SAPHSOLVE file as gates.

Each fault tree lists all its gates, also those that it has in common with another. Equal ones become one gate.
"""

from __future__ import annotations

import re
from dataclasses import replace
from typing import cast

from ftpmc.errors import Location, Notice, listed
from ftpmc.formats.numbers import quoted, spell
from ftpmc.formats.saphsolve.records import Record
from ftpmc.graphs import postorder
from ftpmc.model.event_tree import DEVELOPED_PROBABILITY, PROCESS_FLAG
from ftpmc.model.names import claim
from ftpmc.model.nodes import Attributes, Event, Gate, GateKind

_GATE_KEYS = frozenset({"gateid", "gatetype", "numinputs", "gateinput", "eventinput", "compeventinput"})
_CONSTANTS = {"T": True, "F": False, "<TRUE>": True, "<FALSE>": False}


class Systems:
    """Reads the fault trees. ``names`` has the event or gate of each, by its id."""

    def __init__(self, body: Record, file: str) -> None:
        self.listed = body.by_id("eventlist", "id")
        self.events: dict[int, Event] = {}
        self.gates: dict[object, Gate] = {}
        self.names: dict[int, str] = {}
        self.warnings: list[Notice] = []
        self._where = Location(file)
        self._taken: set[str] = set()
        self._seen: dict[object, tuple[object, str]] = {}
        for record in self.listed.values():
            if (name := record.text("name")) in self._taken or not name:
                raise record.error(
                    f'two events are named "{name}".' if name else "this event has no name.", "name"
                )
            self._taken.add(name)
        tops = {}
        for tree in body.records("faulttreelist"):
            tree.require_only(("ftheader", "gatelist"), "a fault tree")
            header = tree.record("ftheader")
            if (number := header.integer("ftid")) in tops:
                raise header.error(f"two fault trees have the ftid {number}.")
            tops[number] = header, self._top(header, tree.by_id("gatelist", "gateid"))
        for number, (header, top) in tops.items():
            self.names[number] = self._system(header, top)

    def record(self, number: int, user: Record) -> Record:
        """Return the record of an event that another record refers to."""
        if number not in self.listed:
            raise user.error(f'the event {number} is not in "eventlist".')
        return self.listed[number]

    def _system(self, header: Record, top: str | None) -> str:
        """Return the node of a fault tree. It is named after the event that stands for the tree in SAPHIRE."""
        number = header.integer("evid")
        record = self.record(number, header)
        if top is None:
            name = self._event(number, header)
            self.events[number] = replace(self.events[number], attributes=_flags(record))
            return name
        name = record.text("name")
        if number in self.events:
            remark = (
                f'"{name}" is a fault tree, and also an input of a gate. As that, it has its listed value.'
            )
            self.warnings.append(Notice(remark, self._where))
        if number in self.events or name in self.names.values():
            name = claim(f"{name}.FT{header.integer('ftid')}", self._taken)
        self.gates[name] = Gate(name, "or", [top], attributes=_flags(record), location=self._where)
        return name

    def _top(self, header: Record, records: dict[int, Record]) -> str | None:
        """Return the top gate of a fault tree, if it has gates."""
        tree = header.integer("ftid")
        if "numgates" in header.entries and (count := header.integer("numgates")) > 1 and not records:
            raise header.error(f"fault tree {tree} should have {count} gates, but has none.")
        if not records:
            return None
        if (top := header.integer("gtid")) not in records:
            raise header.error(f"the top gate {top} is not among the gates of fault tree {tree}.", "gtid")

        def below(number: int) -> list[int]:
            inputs = records[number].integers("gateinput")
            for each in inputs:
                if each not in records:
                    raise records[number].error(
                        f"the gate {each} is not among the gates of fault tree {tree}."
                    )
            return inputs

        names: dict[int, str] = {}
        for number in postorder([top], below):
            names[number] = self._gate(number, records[number], names, tree)
        if unused := [number for number in records if number not in names]:
            remark = f"the gates {listed(unused, 5)} of fault tree {tree} are not below its top gate, so are not read."
            self.warnings.append(Notice(remark, self._where))
        return names[top]

    def _gate(self, number: int, record: Record, names: dict[int, str], tree: int) -> str:
        try:
            inputs = [names[each] for each in record.entries.get("gateinput", ())]
        except KeyError as error:
            raise record.error(f"the gates {number} and {error} are in a cycle.") from None
        entries, name = self._seen.get(seen := (number, *inputs), (None, ""))
        if entries != record.entries:  # most have been read already, in another fault tree
            name = self._new_gate(number, record, inputs, tree)
            self._seen[seen] = record.entries, name
        return name

    def _new_gate(self, number: int, record: Record, inputs: list[str], tree: int) -> str:
        record.require_only(_GATE_KEYS, "a gate")
        inputs += [self._event(each, record) for each in record.integers("eventinput")]
        inputs += [self._negated(self._event(each, record)) for each in record.integers("compeventinput")]
        if not inputs or record.integer("numinputs") != len(inputs):
            raise record.error(
                f'gate {number} has {len(inputs)} inputs, and "numinputs" {record.integer("numinputs")}.'
            )
        key = number, record.text("gatetype"), *inputs
        if key not in self.gates:
            kind, k = _kind(record, inputs)
            name = claim(f"G{number}.FT{tree}" if f"G{number}" in self._taken else f"G{number}", self._taken)
            self.gates[key] = Gate(name, kind, list(dict.fromkeys(inputs)), k=k, location=self._where)
        return self.gates[key].name

    def _negated(self, event: str) -> str:
        if ("not", event) not in self.gates:
            self.gates["not", event] = Gate(claim(f"/{event}", self._taken), "not", [event], auxiliary=True)
        return self.gates["not", event].name

    def _event(self, number: int, user: Record) -> str:
        if number not in self.events:
            record = self.record(number, user)
            name, calculation = record.text("name"), record.text("calctype")
            if name == "<PASS>":
                raise user.error("the event <PASS> is not supported as an input.")
            house = _CONSTANTS.get(name, _CONSTANTS.get(calculation))
            value = record.number("value") if house is None else None
            if value is not None and not 0 <= value <= 1:
                raise record.error(
                    f'the probability of "{name}" is {value!r}, but must be from 0 to 1.', "value"
                )
            self.events[number] = Event(name, value, house=house, location=self._where)
        return self.events[number].name


def _kind(record: Record, inputs: list[str]) -> tuple[GateKind, int | None]:
    kind = record.text("gatetype").lower()
    if kind in ("and", "or"):
        return cast(GateKind, kind), None
    if not (vote := re.fullmatch(r"([0-9]{1,9})/([0-9]{1,9})", kind)):
        raise record.error(f"the gate type {quoted(kind)} is not supported. Use and, or or k/n.", "gatetype")
    if not 1 <= int(vote[1]) <= int(vote[2]) == len(set(inputs)) == len(inputs):
        raise record.error(f"this {kind} gate has {len(set(inputs))} different inputs.", "gatetype")
    return "atleast", int(vote[1])


def _flags(record: Record) -> Attributes:
    """Return the process flag of a fault tree's event, with the value that the flag W puts in the tree's place."""
    flag = record.text("processf", "").upper()
    if flag == "W":
        return (PROCESS_FLAG, flag), (DEVELOPED_PROBABILITY, spell(record.number("value")))
    return ((PROCESS_FLAG, flag),) if flag else ()
