"""Users' text inside SVG: escaped, measured and wrapped."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from html import escape

FONT = "Helvetica, Arial, 'Liberation Sans', sans-serif"
SIZE, BOLD = 12, 1.08
"""The size of plain text, and how much wider bold text is."""
INK, MUTED, RULE, PAPER = "#1c2430", "#566173", "#dde2e9", "#ffffff"

_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_BREAKS = re.compile(r"(?<=[\s\-_/,;:])|(?<=\.)(?!\d)")
_HUMPS = re.compile(r"(?<=[a-z])(?=[A-Z])")
_EMS = {
    **dict.fromkeys("abcdeghknopqsuvxyz0123456789#$?_L", 0.56),
    **dict.fromkeys("ijlft.,:;!|'/\\[]I ", 0.29),
    **dict.fromkeys('r()-"*{}`', 0.37),
    **dict.fromkeys("ABEFKPSTVXYZJ&+<>=", 0.67),
    **dict.fromkeys("mMW%@", 0.92),
}


def printable(text: str) -> str:
    """Return the text without the characters that XML and UTF-8 cannot hold."""
    return _UNPRINTABLE.sub("\ufffd", text)


def quote(text: str) -> str:
    """Return text that stays text in an element or a quoted attribute."""
    return escape(printable(text))


def width(text: str, size: float) -> float:
    """Return how wide the text is drawn: about its width in ``FONT``."""
    return size * sum(_EMS.get(character) or _ems(character) for character in text)


def _ems(character: str) -> float:
    if unicodedata.combining(character):
        return 0.0
    if unicodedata.east_asian_width(character) in "WF":
        return 1.0
    return 0.58 if character.islower() and not character.isascii() else 0.76


def shorten(text: str, size: float, room: float) -> str:
    """Return the text, or as much of it as fits with an ellipsis in its middle."""
    if len(text) < room and width(text, size) <= room:
        return text
    keep = min(len(text) // 2, int(room / size * 2))
    while keep > 1 and width(f"{text[:keep]}…{text[-keep:]}", size) > room:
        keep -= 1
    return f"{text[:keep]}…{text[-keep:]}"


def wrap(text: str, size: float, room: float, most: int) -> list[str]:
    """Return at most ``most`` lines that fit the room. The last ends in an ellipsis if text is left over."""
    lines, used = [""], 0.0
    words = _BREAKS.split(" ".join(text[: int(room * most)].split()))
    for word in (p for w in words for p in ([w] if width(w.rstrip(), size) <= room else _HUMPS.split(w))):
        for piece in [word] if width(word.rstrip(), size) <= room else word:
            if used + width(piece.rstrip(), size) > room:
                if len(lines) == most:
                    last = lines.pop().rstrip()
                    while width(f"{last}…", size) > room:
                        last = last[:-1]
                    return [*map(str.strip, lines), f"{last}…"]
                lines.append("")
                used = 0.0
            lines[-1] += piece
            used += width(piece, size)
    return [line.strip() for line in lines if line.strip()]


def text(x: float, y: float, words: str, attributes: str = "", size: float = SIZE, bold: bool = False) -> str:
    """Return a text element that is as wide as ``width`` says, in whichever font the viewer falls back on."""
    style = [attributes] if attributes else []
    if size != SIZE:
        style.append(f'font-size="{size:g}"')
    if bold:
        style.append('font-weight="bold"')
    length = width(words, size * BOLD if bold else size)
    style.append(f'textLength="{length:.1f}" lengthAdjust="spacingAndGlyphs"')
    return f'<text x="{x:.1f}" y="{y:.1f}" {" ".join(style)}>{quote(words)}</text>'


def document(wide: float, high: float, title: str, body: str, attributes: str = "") -> str:
    """Return an SVG picture on its own white ground, so that it is legible on a page of any colour."""
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{wide:.0f}" height="{high:.0f}" '
        f'viewBox="0 0 {wide:.0f} {high:.0f}" role="img" aria-label="{quote(title)}" '
        f'font-family="{FONT}" font-size="{SIZE}" fill="{INK}"{" " if attributes else ""}{attributes}>\n'
        f'<rect width="{wide:.0f}" height="{high:.0f}" rx="6" fill="{PAPER}"/>\n{body}\n</svg>\n'
    )


def stacked(pictures: Sequence[str], title: str) -> str:
    """Return pictures that ``document`` made as one, each under the last."""
    if len(pictures) == 1:
        return pictures[0]
    parts, wide, y = [], 0, 0
    for picture in pictures:
        own_width, own_height = map(int, re.findall(r' (?:width|height)="([0-9]+)"', picture[:200])[:2])
        parts.append(f'<g transform="translate(0 {y})">{picture}</g>')
        wide, y = max(wide, own_width), y + own_height
    return document(wide, y, title, "\n".join(parts))
