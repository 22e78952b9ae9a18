"""A fault tree as one SVG picture."""

from __future__ import annotations

import math

from ftpmc.model.tree import FaultTree
from ftpmc.report.drawing.sheet_svg import SheetSvg
from ftpmc.report.drawing.sheets import sheets
from ftpmc.report.drawing.symbols import picture
from ftpmc.report.markup import MUTED, RULE, document, text

_MARGIN = 20
_IN_ONE_COLUMN = 12


def draw(tree: FaultTree) -> str:
    """Return the tree in standard symbols, with a key. A large one goes on numbered sheets, joined by transfers."""
    shown = picture(tree)
    found = list(sheets(shown))
    drawer, several = SheetSvg(found), len(found) > 1
    columns = 1 if len(found) <= _IN_ONE_COLUMN else math.isqrt(len(found))
    pitch = max(300, *(sheet.wide for sheet in found)) + 2 * _MARGIN
    parts, y = [], 0.0
    for start in range(0, len(found), columns):
        row = found[start : start + columns]
        high = max(sheet.high for sheet in row) + 2 * _MARGIN + 16 * several
        for column, sheet in enumerate(row):
            x = column * pitch
            if several:
                parts += [
                    f'<rect x="{x + 6:.1f}" y="{y + 6:.1f}" width="{pitch - 12:.1f}" height="{high - 12:.1f}" '
                    f'fill="none" stroke="{RULE}"/>',
                    text(x + 14, y + 23, f"Sheet {start + column + 1} of {len(found)}", f'fill="{MUTED}"'),
                ]
            parts.append(drawer.sheet(sheet, x + (pitch - sheet.wide) / 2, y + _MARGIN + 16 * several))
        y += high
    key, high = drawer.key(_MARGIN, y, pitch * columns - 2 * _MARGIN)
    return document(pitch * columns, y + high + 12, shown.title, "\n".join([*parts, key]))
