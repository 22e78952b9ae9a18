"""Crews and inspections in YAML."""

from __future__ import annotations

from ftpmc.formats.nodes import Node
from ftpmc.formats.yaml_events import read_text
from ftpmc.model.nodes import Crew, Inspection


def read_crew(name: str, node: Node) -> Crew:
    """Return a crew."""
    what = f'crew "{name}"'
    entries = node.mapping(what, ("size", "label"), required=["repairs"])
    listed = entries["repairs"]
    events = listed.items(f"the events of {what}") if listed.is_list or not listed.value else [listed]
    return Crew(
        name,
        [event.name(f"an event of {what}") for event in events],
        size=entries["size"].integer(f"the size of {what}") if "size" in entries else 1,
        label=read_text(entries, "label", what),
        location=node.location,
    )


def read_inspection(name: str, node: Node) -> Inspection:
    """Return an inspection."""
    what = f'inspection "{name}"'
    entries = node.mapping(what, ["phases"], required=("rate", "thresholds"))
    thresholds = entries["thresholds"].mapping(f"the thresholds of {what}")
    return Inspection(
        name,
        {event: each.integer(f'the threshold of "{event}" in {what}') for event, each in thresholds.items()},
        rate=entries["rate"].at_least(f"the rate of {what}"),
        phases=entries["phases"].integer(f"the phases of {what}") if "phases" in entries else 1,
        location=node.location,
    )
