"""The figures that went in, and where each is defined."""

from __future__ import annotations

from pathlib import PurePath

from ftpmc.analysis.results.base import Table
from ftpmc.errors import Location
from ftpmc.model.multistate.nodes import Lookup
from ftpmc.model.multistate.tree import MultistateTree
from ftpmc.model.nodes import Event
from ftpmc.report.blocks import Section
from ftpmc.report.draft import Draft
from ftpmc.report.drawing.states import function
from ftpmc.report.drawing.symbols import law


def inputs(draft: Draft, section: Section) -> None:
    """Fill the section."""
    tree = draft.resolved
    if isinstance(tree.origin, MultistateTree):
        section.add(*_states(tree.origin))
    else:
        rows = [
            (
                event.name,
                event.label,
                event.probability if event.house is None else f"house, {str(event.house).lower()}",
                "[{:.6g}, {:.6g}]".format(*event.interval) if event.interval else "",
                ", ".join(_law(event)),
                _place(event.location),
            )
            for event in tree.events
        ]
        notes = [f"These events exclude each other: {', '.join(group)}." for group in tree.exclusive]
        notes += [
            f"Common-cause group {group.name} ({group.model} model, factors "
            f"{', '.join(' '.join(law(factor)) for factor in group.factors)}): {', '.join(group.members)}."
            for group in draft.tree.common_causes
        ]
        notes += [
            f"Crew {crew.name} works on {crew.size} at a time, by this priority: {', '.join(crew.repairs)}."
            for crew in tree.crews
        ]
        notes += [
            f"Inspection {each.name} comes after {each.phases} waits of rate {each.rate:g}, and notices these past "
            f"their phase: {', '.join(f'{name} ({phase})' for name, phase in each.thresholds.items())}."
            for each in tree.inspections
        ]
        columns = ("Event", "Description", "Probability", "Interval", "Law", "Defined in")
        section.add(Table("Basic events", columns, rows, notes))
    if tree.environments:
        changes = [
            (e.name, e.weight, ", ".join(f"{name}: {value:.6g}" for name, value in e.events.items()))
            for e in tree.environments
        ]
        section.add(Table("Environments", ("Environment", "Weight", "Probabilities"), changes))


def _states(tree: MultistateTree) -> list[Table]:
    states = [
        (
            event.name,
            event.label,
            event.spell(state),
            event.probabilities[place],
            "[{:.6g}, {:.6g}]".format(*map(float, event.intervals[place])) if event.intervals else "",
            _place(event.location),
        )
        for event in tree.events
        for place, state in enumerate(event.states)
    ]
    gates = [(gate.name, gate.label, function(gate), _place(gate.location)) for gate in tree.gates]
    tables = [
        Table(
            "Basic events", ("Event", "Description", "State", "Probability", "Interval", "Defined in"), states
        ),
        Table("Gates", ("Gate", "Description", "Function", "Defined in"), gates),
    ]
    for gate in tree.gates:
        if isinstance(table := gate.function, Lookup):
            nodes = [tree.nodes[name] for name in (*table.inputs, gate.name)]
            rows = [
                [
                    "any" if x is None else node.spell(x)
                    for node, x in zip(nodes, (*row.cells, row.result), strict=True)
                ]
                for row in table.rows
            ]
            tables.append(
                Table(f"{gate.name}, by the first row that matches", [node.name for node in nodes], rows)
            )
    return tables


def _law(event: Event) -> list[str]:
    extras = (("risk time", event.risk_time), ("dormancy", event.dormancy))
    words = law(event.law)
    words = [] if event.probability is not None and words == [f"{event.probability:.4g}"] else words
    words += ["transient"] if event.transient else []
    return [*words, *(f"{name} {value:g}" for name, value in extras if value is not None)]


def _place(location: Location | None) -> str:
    return "" if location is None else str(Location(PurePath(location.file).name, location.line))
