"""The sections that a digraph and a unit model have in common."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from ftpmc.errors import InputError
from ftpmc.formats.nodes import Node
from ftpmc.formats.numbers import parse_number
from ftpmc.formats.yaml_events import read_event, read_text
from ftpmc.formats.yaml_values import Parameters
from ftpmc.model.nodes import Event
from ftpmc.synthesis.digraph.model import DEVIATIONS, Deviation, Edge, ProcessVariable
from ftpmc.synthesis.digraph.validation import check_gain, check_value

SECTIONS = ("variables", "events", "edges", "exclusive")


@dataclass
class Parts:
    """What has been read so far."""

    variables: list[ProcessVariable] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    edges: list[Edge] = field(default_factory=list)
    exclusive: list[list[str]] = field(default_factory=list)

    def add_failure(self, event: Event) -> None:
        if Deviation.parse(event.name):
            raise InputError(
                f'the event "{event.name}" is named like a deviation. '
                'Give its probability under the "deviations" of its variable.',
                event.location,
            )
        self.events.append(event)


def read_variables(section: Node, parameters: Parameters, parts: Parts, prefix: str = "") -> None:
    """Add the variables of a list of names or a mapping, and the events of their primal deviations."""
    if section.is_list:
        items = section.items('"variables"')
        parts.variables += [
            ProcessVariable(prefix + item.name("a variable"), location=item.location) for item in items
        ]
        return
    for short, node in section.mapping('"variables"').items():
        name, what = prefix + short, f'variable "{short}"'
        entries = {"label": node} if node.is_scalar else node.mapping(what, ("label", "deviations"))
        given = (
            _deviations(entries["deviations"], what) if "deviations" in entries else dict.fromkeys(DEVIATIONS)
        )
        variable = ProcessVariable(
            name, tuple(sorted(given)), read_text(entries, "label", what), node.location
        )
        parts.variables.append(variable)
        for value, figures in given.items():
            if figures is not None:
                event = read_event(str(Deviation(name, value)), figures, parameters)
                parts.events.append(replace(event, label=event.label or variable.describe(value)))


def _deviations(node: Node, what: str) -> dict[int, Node | None]:
    one = f"a deviation of {what}"
    pairs: list[tuple[float, Node, Node | None]]
    if node.is_mapping:
        entries = node.mapping(f"the deviations of {what}")
        pairs = [(parse_number(key, one, item.location), item, item) for key, item in entries.items()]
    elif node.is_null:
        raise node.error(f'the deviations of {what} are empty. Write "[]" if it never deviates.')
    else:
        pairs = [(item.number(one), item, None) for item in node.items(f"the deviations of {what}")]
    found: dict[int, Node | None] = {}
    for number, item, figures in pairs:
        value = check_value(number, one, item.location)
        if value in found:
            raise item.error(f"{what} has the deviation {value:+d} twice.")
        found[value] = figures
    return found


def read_edges(section: Node) -> list[Edge]:
    """Return the edges of a list."""
    return [_edge(node) for node in section.items('"edges"')]


def _edge(node: Node) -> Edge:
    entries = node.mapping("an edge", ("when", "fails"), required=("from", "to", "gain"))
    source, target = (entries[key].name(f'"{key}" of an edge') for key in ("from", "to"))
    what = f"the edge {source} -> {target}"

    def section(key: str) -> dict[str, Node]:
        return entries[key].mapping(f'"{key}" of {what}') if key in entries else {}

    def gain(item: Node, subject: str) -> int:
        return check_gain(item.number(subject), subject, item.location)

    when: dict[str, int] = {}
    for written, item in section("when").items():
        condition = str(Deviation.parse(written) or written)
        if condition in when:
            raise item.error(f'{what} has the condition "{condition}" twice.')
        when[condition] = gain(item, f'the gain of {what} when "{written}"')
    fails = {}
    for failure, item in section("fails").items():
        subject = f'the effect of "{failure}" on {what}'
        fails[failure] = check_value(item.number(subject), subject, item.location)
    return Edge(source, target, gain(entries["gain"], f"the gain of {what}"), when, fails, node.location)


def read_exclusive(section: Node) -> list[list[str]]:
    """Return the groups of events that never occur together."""
    groups = section.items('"exclusive"')
    return [[name.name("an event") for name in group.items("an exclusive group")] for group in groups]
