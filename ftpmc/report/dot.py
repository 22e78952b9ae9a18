"""A fault tree in Graphviz's DOT language."""

from __future__ import annotations

from collections.abc import Iterable
from textwrap import wrap

from ftpmc.model.tree import FaultTree
from ftpmc.report.drawing.picture import Symbol
from ftpmc.report.drawing.symbols import picture
from ftpmc.report.markup import printable

_EVENT_SHAPES = {"basic": "ellipse", "undeveloped": "diamond", "house": "house"}
_PIECE = 2000
"""Graphviz reads no quoted string of over 16,384 bytes, but joins strings that have a + between them."""


def draw(tree: FaultTree) -> str:
    """Return a graph with one node for each event and gate, and an edge from each gate to each of its inputs."""
    shown = picture(tree)
    ids = {name: f"n{index}" for index, name in enumerate(reversed(list(shown.symbols)))}
    lines = [
        f"digraph {_string([tree.name or 'tree'])} {{",
        "  graph [ordering=out];",
        '  node [fontname="Helvetica", fontsize=11];',
        '  edge [fontname="Helvetica", fontsize=10, dir=back];',
    ]
    for name, node in ids.items():
        symbol = shown.symbols[name]
        shape = _EVENT_SHAPES.get(symbol.kind, 'box, style=filled, fillcolor="#e9eef5"')
        words = [name, *wrap(symbol.label, 28), *_operator(symbol), *symbol.notes]
        lines.append(f"  {node} [label={_string(words)}, shape={shape}];")
    for name, node in ids.items():
        symbol = shown.symbols[name]
        for place, used in enumerate(symbol.inputs):
            role = symbol.roles[place] if symbol.roles else ""
            lines.append(f"  {node} -> {ids[used]}{f' [label={_string([role])}]' if role else ''};")
    return "\n".join([*lines, "}", ""])


def _operator(symbol: Symbol) -> list[str]:
    if symbol.formula:
        return wrap(symbol.formula, 40)
    return [symbol.inside or symbol.kind.upper()] if symbol.inputs else []


def _string(lines: Iterable[str]) -> str:
    """Return lines as a quoted label, in which Graphviz finds no escape sequence or entity but the line breaks."""
    whole = "\n".join(" ".join(printable(line).splitlines()) for line in lines)
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;", "\n": "\\n"})
    pieces = (whole[start : start + _PIECE] for start in range(0, len(whole) or 1, _PIECE))
    return " + ".join(f'"{piece.translate(escapes)}"' for piece in pieces)
