"""A SAPHSOLVE file to a fault tree with one event tree."""

from __future__ import annotations

import os

from ftpmc.errors import Location, Notice
from ftpmc.formats.saphsolve.forks import event_tree
from ftpmc.formats.saphsolve.records import Record, parse_records
from ftpmc.formats.saphsolve.systems import Systems
from ftpmc.formats.table import Reading
from ftpmc.model.event_tree import Collect, EventTrees, InitiatingEvent, Sequence
from ftpmc.model.event_tree_validation import validated
from ftpmc.model.tree import FaultTree

END_STATE = "END"
"""Of every sequence. A file has only those that SAPHIRE was asked to solve, and does not name their end state."""

MOST_CELLS = 2_000_000
"""Sequences times fault trees."""

_ID_BITS, _SUCCESS_BIT = 2**18 - 1, 2**31
_COUNTS = {"ftcount": "faulttreelist", "sqcount": "sequencelist"}


def read(reading: Reading) -> FaultTree:
    """Return the model of a file."""
    (text,) = reading.roots
    body, where = parse_records(text).record("saphiresolveinput"), Location(text.file)
    header, systems = body.record("header"), Systems(body, text.file)
    sequences = body.by_id("sequencelist", "seqid")
    if len(sequences) * len(systems.names) > MOST_CELLS:
        raise body.error(f"the sequences times the fault trees are more than the limit of {MOST_CELLS:,}.")
    name, layer = os.path.splitext(os.path.basename(text.file))[0], None
    if sequences:
        layer = _event_trees(header.record("eventtree"), sequences, systems, where)
    elif not systems.gates:
        raise body.error("the file has neither a sequence nor a gate.")
    for key, items in _COUNTS.items():
        if key in header.entries and (count := header.integer(key)) != len(body.entries.get(items, ())):
            remark = (
                f'the header has "{key}" {count}, but "{items}" holds {len(body.entries.get(items, ()))}.'
            )
            systems.warnings.append(Notice(remark, where))
    tree = FaultTree(
        list(systems.events.values()),
        list(systems.gates.values()),
        name=name,
        event_trees=layer,
        files=[text.file],
        warnings=systems.warnings,
    )
    return validated(tree)


def _event_trees(
    header: Record, sequences: dict[int, Record], systems: Systems, where: Location
) -> EventTrees:
    initiator = header.integer("initevent")
    record = systems.record(initiator, header)
    event, frequency = record.text("name"), record.number("value")
    if frequency < 0:
        raise record.error(f'the frequency of "{event}" is {frequency!r}, which is negative.', "value")
    if initiator in systems.events:
        remark = f'the initiating event "{event}" is also in a fault tree, where its value counts as a probability.'
        systems.warnings.append(Notice(remark, where))
    logic = {f"S{number}": _logic(each, initiator, systems) for number, each in sequences.items()}
    tree = event_tree(header.text("name") or event, logic, where)
    return EventTrees(
        (InitiatingEvent(event, tree.name, frequency, location=where),),
        (tree,),
        tuple(Sequence(name, (), END_STATE, location=where) for name in logic),
    )


def _logic(sequence: Record, initiator: int, systems: Systems) -> list[Collect]:
    """Return the systems that fail and succeed in a sequence."""
    if sequence.integer("initid") != initiator:
        raise sequence.error(
            "a sequence with another initiating event than the file's is not supported.", "initid"
        )
    entries = sequence.integers("logiclist")
    if (count := sequence.integer("numlogic")) != len(entries):
        raise sequence.error(f'"numlogic" is {count}, but "logiclist" holds {len(entries)}.')
    for entry in entries:
        if entry & _ID_BITS not in systems.names:
            raise sequence.error(f'the fault tree {entry & _ID_BITS} is not in "faulttreelist".', "logiclist")
    return [Collect(systems.names[entry & _ID_BITS], bool(entry & _SUCCESS_BIT)) for entry in entries]
