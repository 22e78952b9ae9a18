"""The Galileo format for dynamic fault trees, in Storm's dialect."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ftpmc.errors import InputError, Location, Notice, suggestion
from ftpmc.formats import dft, notes
from ftpmc.formats.galileo_inspections import INSPECTION, InspectionModules
from ftpmc.formats.numbers import quoted, spell
from ftpmc.formats.table import Reading
from ftpmc.formats.text import Text
from ftpmc.model.nodes import Event, Gate
from ftpmc.model.tree import FaultTree

_NOTE = "// ftpmc "
_TOKEN = re.compile(r'//[^\n]*|/\*.*?(?:\*/|\Z)|"[^"\n]*"?|[;\n]|(?:[^\s";/]++|/(?![/*]))++', re.DOTALL)
_KINDS: Mapping[str, dict[str, Any]] = {
    **{kind: {"kind": kind} for kind in ("and", "or", "fdep", "seq", "mutex")},
    **{word: {"kind": "spare"} for word in ("wsp", "csp", "hsp", "spare")},
    **{
        kind + suffix: {"kind": kind, "inclusive": suffix in ("", "-incl", "-inc", "<=")}
        for kind in ("pand", "por")
        for suffix in ("", "-incl", "-inc", "<=", "-excl", "-ex", "<")
    },
}
_ATTRIBUTES = ("prob", "lambda", "phases", "rate", "shape", "dorm", "repair", "interval")
_UNSUPPORTED = {
    "cov": ("imperfect coverage", 1),
    "res": ("restoration", 0),
    "repl": ("replication", 1),
    "mean": ("a log-normal lifetime", None),
    "stddev": ("a log-normal lifetime", None),
}


def read(reading: Reading) -> FaultTree:
    """Return the tree that the files define together."""
    texts: Sequence[Text] = reading.roots
    nodes: list[Event | Gate] = []
    noted: dict[str, notes.Note] = {}
    spares: dict[str, str] = {}
    warnings: list[Notice] = []
    modules = InspectionModules()
    top: tuple[str, Location] | None = None
    for text in texts:
        for words, where in _statements(text, noted):
            keyword = words[0].lower()
            if keyword == "toplevel" and len(words) == 2:
                if top:
                    raise InputError(f"there is a second toplevel (first at {top[1]}).", where)
                top = (_name(words[1]), where)
            elif keyword == "param" and len(words) == 2:
                raise InputError('"param" is not supported. Put a number in its place.', where)
            elif len(words) < 2 or words[1].startswith('"'):
                problem = f'{quoted(_name(words[0]))} needs a gate type or a law after it, then ";".'
                raise InputError(problem, where)
            elif re.match(r"(?i)(?!pdep)\w+ ?=", " ".join(words[1:3])):
                values = _values(name := _name(words[0]), " ".join(words[1:]), where, warnings)
                modules.add_threshold(name, values.pop("interval", 0), where)
                nodes.append(dft.basic_event(name, values, where))
            elif INSPECTION.fullmatch(words[1]):
                modules.add(_name(words[0]), words[1], list(map(_name, words[2:])), where)
            else:
                nodes.append(_gate(_name(words[0]), words[1:], where))
                if words[1].lower() in ("csp", "hsp"):
                    spares[nodes[-1].name] = words[1].lower()
    if top is None:
        raise InputError('the file has no top event. Add a line: toplevel "NAME";', Location(texts[0].file))
    tree = dft.assemble(
        nodes, top[0], noted, [text.file for text in texts], warnings, modules.inspections(nodes)
    )
    return _with_cold_spares(tree, spares) if spares else tree


def _statements(text: Text, noted: dict[str, notes.Note]) -> Iterator[tuple[list[str], Location]]:
    words: list[str] = []
    line = start = 1
    for match in _TOKEN.finditer(text.content):
        token = match[0]
        if token == "\n":
            line += 1
        elif token == ";":
            if words:
                yield words, Location(text.file, start)
            words = []
        elif token.startswith(_NOTE + "{"):
            note = notes.decode(token.removeprefix(_NOTE), Location(text.file, line))
            noted[notes.text_of(note, "of")] = note
        elif token.startswith("/*"):
            if len(token) < 4 or not token.endswith("*/"):
                raise InputError('the comment has no "*/" to end it.', Location(text.file, line))
            line += token.count("\n")
        elif token[0] == '"' and (len(token) < 2 or token[-1] != '"'):
            raise InputError("a name has no closing quote.", Location(text.file, line))
        elif not token.startswith("//"):
            start = start if words else line
            words.append(token)
    if words:
        raise InputError(
            'the statement has no ";" to end it. Is the file cut off?', Location(text.file, start)
        )


def _name(word: str) -> str:
    return word[1:-1] if word[0] == '"' else word


def _gate(name: str, words: list[str], where: Location) -> Gate:
    word, inputs = words[0].lower(), words[1:]
    while (
        word.startswith("pdep") and inputs and (word == "pdep=" or (word == "pdep" and inputs[0][0] == "="))
    ):
        word += inputs.pop(0)
    if any(item[0] != '"' and "=" in item for item in inputs):
        raise InputError(f'gate "{name}" runs into the next statement. End it with ";".', where)
    options: dict[str, Any]
    if word in _KINDS:
        options = _KINDS[word]
    elif word.startswith("pdep="):
        options = {"kind": "fdep", "probability": dft.number(word[5:], f'the probability of "{name}"', where)}
    elif voting := re.fullmatch(r"vot([0-9]{1,9})|([0-9]{1,9})of([0-9]{1,9})", word):
        if voting[3] and int(voting[3]) != len(inputs):
            raise InputError(f'gate "{name}" is {word}, but has {len(inputs)} inputs.', where)
        options = {"kind": "atleast", "k": int(voting[1] or voting[2])}
    else:
        hint = suggestion(word, [*_KINDS, "vot2", "2of3", "pdep="])
        raise InputError(
            f'gate "{name}" has the type {quoted(words[0])}, which is not supported.{hint}', where
        )
    return Gate(name, inputs=list(map(_name, inputs)), location=where, **options)


def _values(name: str, text: str, where: Location, warnings: list[Notice]) -> dict[str, float]:
    values: dict[str, float] = {}
    for item in re.sub(r" ?= ?", "=", text).split(" "):
        key, equals, value = item.partition("=")
        key = key.lower()
        if not equals:
            raise InputError(f'event "{name}" has {quoted(item)} where key=value or ";" belongs.', where)
        if key in values:
            raise InputError(f'event "{name}" has {key} twice.', where)
        if key not in _ATTRIBUTES and key not in _UNSUPPORTED:
            raise InputError(
                f'event "{name}" has the unknown key {quoted(key)}.{suggestion(key, _ATTRIBUTES)}', where
            )
        values[key] = dft.number(value, f'the {key} of event "{name}"', where)
    for key, (meaning, neutral) in _UNSUPPORTED.items():
        given = values.pop(key, neutral)
        if key == "cov" and given == 0:
            # Exporters write cov=0 for a field that was left empty.
            if not warnings:
                warnings.append(Notice("cov=0 is read as no coverage model, as in Storm.", where))
        elif given != neutral:
            raise InputError(f'event "{name}" has {meaning} ({key}), which is not supported.', where)
    return values


def _with_cold_spares(tree: FaultTree, spares: Mapping[str, str]) -> FaultTree:
    """Give dormancy 0 to the spares of a csp that state none. A stated dormancy always holds, as in Storm."""
    cold: set[str] = set()
    warnings = list(tree.warnings)
    for gate in (gate for gate in tree.gates if gate.name in spares):
        word = spares[gate.name]
        events = [node for node in tree.below(gate.inputs[1:]) if isinstance(node, Event)]
        if word == "csp" and (unstated := [event.name for event in events if event.dormancy is None]):
            cold.update(unstated)
            remark = f'"{unstated[0]}" has no dorm, so the csp "{gate.name}" makes it 0. Storm would take 1.'
            warnings.append(Notice(remark, gate.location))
        if other := next((event for event in events if event.dormancy not in (None, word == "hsp")), None):
            remark = f'"{gate.name}" is a {word}, but the dorm={other.dormancy:g} of "{other.name}" holds.'
            warnings.append(Notice(remark, gate.location))
    events = [replace(event, dormancy=0.0) if event.name in cold else event for event in tree.events]
    return replace(tree, events=events, warnings=warnings)


def write(tree: FaultTree) -> tuple[str, Sequence[Notice]]:
    """Return the tree as Galileo text, and warnings about what was rewritten."""
    export = dft.export(tree, "Galileo")
    lines = [_NOTE + notes.encode(export.note), f'toplevel "{export.top}";']
    for element in export.elements:
        if element.note:
            lines.append(_NOTE + notes.encode({"of": element.identifier} | element.note))
        if isinstance(element.node, Gate):
            words = [_type(element.node), *(f'"{child}"' for child in element.children)]
        else:
            words = [f"{key}={spell(value)}" for key, value in element.values.items()]
        lines.append(f'"{element.identifier}" {" ".join(words)};')
    return "\n".join(lines) + "\n", export.warnings


def _type(gate: Gate) -> str:
    if gate.kind == "atleast":
        return f"{gate.k}of{len(gate.inputs)}"
    if gate.kind == "fdep" and gate.probability != 1:
        return f"pdep={spell(gate.probability)}"
    if gate.kind in ("pand", "por") and not gate.inclusive:
        return f"{gate.kind}-excl"
    return {"inhibit": "and", "spare": "wsp"}.get(gate.kind, gate.kind)
