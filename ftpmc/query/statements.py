"""Splits users' property text into queries, with its constants, labels and formulas written out."""

from __future__ import annotations

import re
from dataclasses import dataclass

from ftpmc.errors import InputError, Location
from ftpmc.model.dynamic.steps import steps_in
from ftpmc.query.measures import spell_time

MOST_TOKENS = 100_000

LABEL = r'"(?:[^"\\\n]|\\.)*"'
NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"

_TOKEN = re.compile(rf"\s+|//[^\n]*|{LABEL}|{NUMBER}|[^\W\d]\w*|<=>|=\?|\|\||[<>!]=|=>|.")
_CONTINUES = {"&", "|", "!", ":", "=", "=?", "=>", "<=>", "+", "-", "*", "/", "?", "<", ">", "<=", ">="}


@dataclass(frozen=True)
class Statement:
    """One query, its name if it has one, and where it stands."""

    text: str
    name: str | None = None
    location: Location | None = None


def tokens(text: str) -> list[str]:
    """Return the text in pieces that join up to it again."""
    return _TOKEN.findall(text)


def quote(name: str) -> str:
    """Return a node's name as a label in a query."""
    return '"' + name.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'


def unquote(token: str) -> str:
    """Return the name in a label. A backslash that escapes nothing stands for itself."""
    return re.sub(r'\\(["\\n])', lambda found: found[1].replace("n", "\n"), token[1:-1])


def statements(
    text: str, file: str | None = None, mission: float | None = None, step: float | None = None
) -> list[Statement]:
    """Return the queries of a text. They end at a semicolon, or at the end of a line if complete.

    ``mission`` is the value of an undefined constant of that name, or with a ``step``, of ``steps``. A compiled
    model's ``lead_in`` is 0, since the draws come before time 0 here. Outside square brackets, a query's name stands
    for that query.
    """
    earlier: dict[str, list[str]] = {}
    found: list[Statement] = []
    definitions: dict[str, list[str]] = {"lead_in": ["0"]} if step else {}
    for line, pieces in _split(text):
        where = None if file is None else Location(file, line)
        words = [piece for piece in pieces if not piece.isspace()]
        defines = words[0] in ("const", "label", "formula")
        if defines and "=" not in words[2:4]:
            is_mission = words[0] == "const" and words[-1] == ("steps" if step else "mission")
            if not is_mission or mission is None:
                advice = "Give --time" if is_mission else 'Give it one with "="'
                raise InputError(f'"{" ".join(words)}" has no value. {advice}.', where)
            definitions[words[-1]] = [str(steps_in(mission, step)) if step else spell_time(mission)]
            continue
        named = len(words) > 2 and words[0].startswith('"') and words[1] == ":"
        start = pieces.index("=" if defines else ":") + 1 if defines or named else 0
        body: list[str] = []
        depth = 0
        for piece in pieces[start:]:
            depth += (piece == "[") - (piece == "]")
            body += definitions.get(piece) or (None if depth else earlier.get(piece)) or [piece]
            if len(body) > MOST_TOKENS:
                raise InputError(f"the query expands to more than {MOST_TOKENS:,} symbols.", where)
        if defines:
            solid = [piece for piece in body if not piece.isspace()]
            definitions[words[words.index("=") - 1]] = solid if len(solid) == 1 else ["(", *body, ")"]
        else:
            if named:
                earlier[words[0]] = ["(", *body, ")"]
            found.append(Statement("".join(body).strip(), unquote(words[0]) if named else None, where))
    return found


def _split(text: str) -> list[tuple[int, list[str]]]:
    split: list[tuple[int, list[str]]] = []
    line, depth, last, broken, ended = 1, 0, "", False, True
    for piece in tokens(text):
        if piece.isspace() or piece.startswith("//"):
            line += piece.count("\n")
            broken |= "\n" in piece
            if not ended and split[-1][1][-1] != " ":
                split[-1][1].append(" ")
        elif piece == ";":
            depth, ended = 0, True
        else:
            continues = depth > 0 or last in _CONTINUES or piece in _CONTINUES - {"!"} or piece == "["
            if ended or (broken and not continues):
                split.append((line, []))
            split[-1][1].append(piece)
            depth += (piece in "([") - (piece in ")]")
            last, broken, ended = piece, False, False
    return split
