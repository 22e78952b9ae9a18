"""Storm's JSON format for dynamic fault trees."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ftpmc.errors import Notice
from ftpmc.formats import dft, notes
from ftpmc.formats.nodes import Node
from ftpmc.formats.numbers import spell
from ftpmc.formats.table import Reading
from ftpmc.model.nodes import Event, Gate
from ftpmc.model.tree import FaultTree

_GATES = ("and", "or", "vot", "pand", "por", "spare", "seq", "mutex", "fdep", "pdep")
_DISTRIBUTIONS: Mapping[str, Mapping[str, str]] = {
    "probability": {"prob": "prob"},
    "exponential": {"rate": "lambda"},
    "erlang": {"rate": "lambda", "phases": "phases"},
    "weibull": {"rate": "rate", "shape": "shape"},
}
"""Each distribution's keys, with their names in Galileo."""


def read(reading: Reading) -> FaultTree:
    """Return the tree of a document. Layout is skipped."""
    root: Node = reading.roots[0]
    entries = root.mapping("the model", required=("toplevel", "nodes"))
    if "parameters" in entries and entries["parameters"].value and not entries["parameters"].is_null:
        raise entries["parameters"].error('"parameters" are not supported. Put numbers in their place.')
    items: dict[str, Node] = {}
    for item in entries["nodes"].items('"nodes"'):
        data = item.mapping("a node", required=["data"])["data"]
        identifier = data.mapping("a node", required=("id", "name", "type"))["id"].name("an id")
        if items.setdefault(identifier, data) is not data:
            raise data.error(f'the id "{identifier}" is used twice.')
    names = {key: data.mapping("a node")["name"].name("a name") for key, data in items.items()}
    nodes: list[Event | Gate] = []
    noted: dict[str, notes.Note] = {"": entries["ftpmc"].mapping("the note")} if "ftpmc" in entries else {}
    for identifier, data in items.items():
        name, fields = names[identifier], data.mapping("a node")
        kind = fields["type"].choice(f'the type of "{name}"', (*_GATES, "be", "be_exp", "compound"))
        if kind != "compound":
            nodes.append(_gate(name, kind, data, names) if kind in _GATES else _event(name, data))
        if "ftpmc" in fields:
            noted[name] = fields["ftpmc"].mapping("the note")
    return dft.assemble(nodes, _named(entries["toplevel"], names), noted, [root.file])


def _named(identifier: Node, names: Mapping[str, str]) -> str:
    if (key := identifier.name("an id")) not in names:
        raise identifier.error(f'no node has the id "{key}".')
    return names[key]


def _number(data: Node, key: str, what: str) -> float:
    node = data.mapping(what, required=[key])[key]
    return dft.number(node.name(f"the {key} of {what}"), f"the {key} of {what}", node.location)


def _gate(name: str, kind: str, data: Node, names: Mapping[str, str]) -> Gate:
    what = f'gate "{name}"'
    fields = data.mapping(what, required=["children", "voting"] if kind == "vot" else ["children"])
    options: dict[str, Any] = {"kind": {"vot": "atleast", "pdep": "fdep"}.get(kind, kind)}
    if kind == "vot":
        options["k"] = fields["voting"].integer(f"the voting of {what}")
    elif kind == "pdep":
        options["probability"] = _number(data, "probability", what)
    elif kind in ("pand", "por") and "inclusive" in fields:
        options["inclusive"] = fields["inclusive"].boolean(f'"inclusive" of {what}')
    inputs = [_named(child, names) for child in fields["children"].items(f"the children of {what}")]
    return Gate(name, inputs=inputs, location=data.location, **options)


def _event(name: str, data: Node) -> Event:
    what = f'event "{name}"'
    fields, distribution = data.mapping(what), "exponential"
    if "distribution" in fields and fields["distribution"].value != "exp":
        distribution = fields["distribution"].choice(
            f"the distribution of {what}", ("const", *_DISTRIBUTIONS)
        )
    if distribution == "const":
        failed = data.mapping(what, required=["failed"])["failed"].boolean(f'"failed" of {what}')
        values = {"prob": float(failed)}
    else:
        values = {galileo: _number(data, key, what) for key, galileo in _DISTRIBUTIONS[distribution].items()}
    if "dorm" in fields:
        values["dorm"] = _number(data, "dorm", what)
    if "repair" in fields and (repair := _number(data, "repair", what)):
        values["repair"] = repair
    transient = "transient" in fields and fields["transient"].boolean(f'"transient" of {what}')
    return replace(dft.basic_event(name, values, data.location), transient=transient)


def write(tree: FaultTree) -> tuple[str, Sequence[Notice]]:
    """Return the tree as Storm's JSON, and warnings about what was rewritten."""
    export = dft.export(tree, "Storm's DFT JSON", transients=True)
    ids = {element.identifier: str(index) for index, element in enumerate(export.elements)}
    nodes = []
    for element in export.elements:
        data: dict[str, Any] = {"id": ids[element.identifier], "name": element.identifier}
        if isinstance(gate := element.node, Gate):
            data |= _gate_data(gate) | {"children": [ids[child] for child in element.children]}
        else:
            data |= _event_data(element.values) | ({"transient": True} if gate.transient else {})
        if element.note:
            data["ftpmc"] = element.note
        nodes.append({"group": "nodes", "classes": data["type"], "data": data})
    document = {"toplevel": ids[export.top], "ftpmc": export.note, "nodes": nodes}
    return json.dumps(document, ensure_ascii=False, indent=1) + "\n", export.warnings


def _gate_data(gate: Gate) -> dict[str, Any]:
    if gate.kind == "atleast":
        return {"type": "vot", "voting": gate.k}
    if gate.kind == "fdep" and gate.probability != 1:
        return {"type": "pdep", "probability": spell(gate.probability)}
    if gate.kind in ("pand", "por"):
        return {"type": gate.kind, "inclusive": gate.inclusive}
    return {"type": "and" if gate.kind == "inhibit" else gate.kind}


def _event_data(values: Mapping[str, float]) -> dict[str, Any]:
    name, keys = next(item for item in _DISTRIBUTIONS.items() if {*item[1].values(), "dorm"} == set(values))
    figures = {key: spell(values[galileo]) for key, galileo in {**keys, "dorm": "dorm"}.items()}
    return {"type": "be", "distribution": name, **figures}
