"""Cuts a tree of any size into branches that fit a sheet of paper, and packs them on sheets.

A branch grows breadth first for as long as it fits. A gate that does not fit, or that is drawn already, is
a transfer. So every gate is drawn once, and no sheet is wider or deeper than a reader can take in.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache

from ftpmc.report.drawing.boxes import DROP, Box, Caption, caption
from ftpmc.report.drawing.picture import Picture, Symbol

WIDE, HIGH = 1020, 1180
"""The most that a sheet holds. It prints on A4 or Letter with text of about 6 points."""

_GAP, _APART, _MARGIN = 8, 36, 14

Outline = list[tuple[float, float]]
"""The left and right edge of a subtree on each of its levels, from the middle of its root."""


@dataclass
class Subtree:
    """A gate and what is drawn with it. In a ``grid``, its inputs stand in several rows."""

    root: Box
    wide: float
    high: float
    grid: bool = False

    def boxes(self) -> list[Box]:
        """Return the boxes, each before its inputs."""
        found = [self.root]
        for box in found:
            found += box.inputs
        return found


@dataclass
class Sheet:
    """Branches, each with its top left corner."""

    branches: list[tuple[float, float, Subtree]] = field(default_factory=list)
    wide: float = 0.0
    high: float = 0.0


def sheets(picture: Picture) -> Iterator[Sheet]:
    """Yield the sheets of a picture, filled row by row."""
    sheet, x, y = Sheet(), 0.0, 0.0
    for branch in _Cutter(picture).branches():
        if x + branch.wide > WIDE and sheet.branches:
            x, y = 0.0, sheet.high + _APART
        if y + branch.high > HIGH and sheet.branches:
            yield sheet
            sheet, x, y = Sheet(), 0.0, 0.0
        sheet.branches.append((x, y, branch))
        sheet.wide, sheet.high = max(sheet.wide, x + branch.wide), max(sheet.high, y + branch.high)
        x += branch.wide + _APART
    yield sheet


class _Cutter:
    def __init__(self, picture: Picture) -> None:
        self._picture = picture
        self._caption = cache(lambda name: caption(picture.symbols[name]))
        self._drawn: set[tuple[str, int]] = set()
        self._tops = set(picture.roots)

    def branches(self) -> Iterator[Subtree]:
        """Yield the branches depth first, so that each comes soon after one that refers to it."""
        waiting = [(name, 0) for name in reversed(self._picture.roots)]
        while waiting:
            if (key := waiting.pop()) not in self._drawn:
                self._drawn.add(key)
                branch = self._branch(*key)
                yield branch
                transfers = (box for box in branch.boxes() if box.state in ("transfer", "rest"))
                waiting += [box.key for box in transfers if box.key[1] or box.key[0] not in self._tops][::-1]

    def _branch(self, name: str, first: int) -> Subtree:
        root = self._box(name)
        root.first, root.shared = first, True
        if root.state == "event":
            return _arranged(root)
        if first or not self._open(root, root):
            return self._grid(root)
        queue = deque(root.inputs)
        while queue:
            box = queue.popleft()
            new = box.state == "transfer" and box.key not in self._drawn and box.key[0] not in self._tops
            if new and self._open(box, root):
                self._drawn.add(box.key)
                queue += box.inputs
        return _arranged(root)

    def _open(self, box: Box, root: Box) -> bool:
        """Give a gate its inputs, if the branch still fits then."""
        count = len(box.symbol.inputs)
        if count * _GAP > WIDE:
            return False
        box.state, box.inputs = "open", [self._input(box.symbol, place) for place in range(count)]
        tried = _arranged(root)
        if tried.wide <= WIDE and (tried.high <= HIGH or box is root):
            return True
        box.state, box.inputs = "transfer", []
        return False

    def _grid(self, root: Box) -> Subtree:
        """Return a gate over rows of its inputs. The last box stands for those that find no room."""
        symbol, root.state, root.high = root.symbol, "open", root.caption.high
        rows: list[list[Box]] = [[]]
        x, y, wide = float(_MARGIN), root.high + root.under + DROP, 0.0
        for place in range(root.first, len(symbol.inputs)):
            box = self._input(symbol, place)
            if x + sum(box.reach) > WIDE:
                x, y = _MARGIN, y + _level(rows[-1], y)
                rows.append([])
                if y > HIGH - 200 and place < len(symbol.inputs) - 1:
                    words = Caption([], [f"{len(symbol.inputs) - place:,} more inputs"], [], 120)
                    box = Box(symbol, words, "rest", first=place)
            rows[-1].append(box)
            box.x = x + box.reach[0]
            wide = max(wide, box.x + box.reach[1])
            x = box.x + box.reach[1] + _GAP
            if box.state == "rest":
                break
        root.inputs = [box for row in rows for box in row]
        root.x = max(wide / 2, root.reach[0])
        return Subtree(root, max(wide, root.x + root.reach[1]), y + _level(rows[-1], y) - DROP, grid=True)

    def _box(self, name: str, role: str = "") -> Box:
        symbol = self._picture.symbols[name]
        return Box(
            symbol,
            self._caption(name),
            "transfer" if symbol.inputs else "event",
            role,
            name in self._picture.shared,
        )

    def _input(self, gate: Symbol, place: int) -> Box:
        return self._box(gate.inputs[place], gate.roles[place] if gate.roles else "")


def _level(boxes: list[Box], y: float) -> float:
    """Put boxes on one level with one height, and return how far below the next level starts."""
    high = max(box.caption.high for box in boxes)
    for box in boxes:
        box.y, box.high = y, high
    return high + max(box.under for box in boxes) + DROP


def _arranged(root: Box) -> Subtree:
    """Place a branch: each gate centred over its inputs, and subtrees as close as their outlines allow."""
    outline = _outline(root)
    root.x = -min(left for left, _ in outline)
    level, y = [root], 0.0
    while level:
        y += _level(level, y)
        for gate in level:
            for box in gate.inputs:
                box.x += gate.x
        level = [box for gate in level for box in gate.inputs]
    return Subtree(root, root.x + max(right for _, right in outline), y - DROP)


def _outline(gate: Box) -> Outline:
    """Set each input's ``x`` relative to its gate. The recursion is no deeper than a sheet."""
    joint: Outline = []
    for box in gate.inputs:
        own = _outline(box)
        box.x = max(
            (right + _GAP - left for (_, right), (left, _) in zip(joint, own, strict=False)), default=0
        )
        for depth, (left, right) in enumerate(own):
            if depth < len(joint):
                joint[depth] = joint[depth][0], right + box.x
            else:
                joint.append((left + box.x, right + box.x))
    middle = gate.inputs[-1].x / 2 if gate.inputs else 0
    # An input almost under the gate is put exactly under it, or the line between them would have a kink.
    middle = next((box.x for box in gate.inputs if abs(box.x - middle) < 14), middle)
    for box in gate.inputs:
        box.x -= middle
    left, right = gate.reach
    return [(-left, right), *((a - middle, b - middle) for a, b in joint)]
