"""Breaks the long lines of PRISM text, for people to read. Only white space and the place of comments change."""

from __future__ import annotations

import re
import textwrap
from bisect import bisect_right

WIDTH = 120

_STRENGTH = {"=": 0, ":": 1, "?": 1, ",": 1, "|": 2, "&": 3, "+": 4, "-": 4, "*": 5, "/": 5, "'=": 6}
_PIECE = re.compile(r"[()]|\b\d[\d.]*[eE][-+]\d+|->|'=|(?<= )=(?= )|[:?,|&+*/-]")
_AFTER = ("=", ":", ",", "'=")
"""A line may end behind these, and before any other operator."""


def broken(text: str) -> str:
    """Return the text with no line longer than ``WIDTH``, unless a single name is.

    >>> print(broken("  [] go -> 0.5 : " + " & ".join(["(some_long_name'=true)"] * 4) + " + 0.5 : true; // a draw"))
      // a draw
      [] go ->
          0.5 : (some_long_name'=true) & (some_long_name'=true) & (some_long_name'=true) & (some_long_name'=true)
        + 0.5 : true;
    """
    return "\n".join(piece for line in text.split("\n") for piece in _line(line))


def _line(line: str) -> list[str]:
    if len(line) <= WIDTH:
        return [line]
    code, _, comment = line.partition("//")
    indent, code = code[: len(code) - len(code.lstrip())], code.rstrip()
    prefix = f"{indent}// "
    lines = textwrap.wrap(
        comment.strip(), WIDTH, initial_indent=prefix, subsequent_indent=prefix, break_on_hyphens=False
    )
    if len(code) <= WIDTH or " -> " not in code:
        return lines + (_filled(code, f"{indent}    ") if code else [])
    guard, _, updates = code.partition(" -> ")
    lines += _filled(f"{guard} ->", f"{indent}    ", WIDTH - 3)
    for number, branch in enumerate(_branches(updates)):
        lines += _filled(f"{indent}  {'+' if number else ' '} {branch}", f"{indent}        ")
    return lines


def _branches(updates: str) -> list[str]:
    """Return the parts of a command's right side, which a plus between spaces and outside brackets divides."""
    branches: list[list[str]] = []
    depth = 0
    for piece in updates.split(" + "):
        if not depth:
            branches.append([])
        branches[-1].append(piece)
        depth += piece.count("(") - piece.count(")")
    return [" + ".join(pieces) for pieces in branches]


def _filled(code: str, indent: str, width: int = WIDTH) -> list[str]:
    """Return code in lines that each end at the outermost and weakest operator of their second half."""
    places, ranks, depth, margin = [], [], 0, len(code) - len(code.lstrip())
    for piece in _PIECE.finditer(code):
        depth += (piece[0] == "(") - (piece[0] == ")")
        if piece[0] in _STRENGTH and piece.start() > margin:
            places.append(piece.end() if piece[0] in _AFTER else piece.start())
            ranks.append((depth, _STRENGTH[piece[0]]))
    lines, start, lead = [], 0, ""
    while len(lead) + len(code) - start > width and (first := bisect_right(places, start + 1)) < len(places):
        end = start + width - len(lead)
        last = max(first, bisect_right(places, end) - 1)
        middle = min(last, max(first, bisect_right(places, (start + end) // 2)))
        best = min(range(middle, last + 1), key=lambda at: (ranks[at], -at))
        lines.append(lead + code[start : places[best]].rstrip())
        start, lead = places[best] + (code[places[best]] == " "), indent
    return [*lines, lead + code[start:]]
