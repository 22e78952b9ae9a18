"""Event trees drawn the usual way: a column for each functional event, success upwards, and a row for each path."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import accumulate

from ftpmc.analysis.results.sequences import Sketch, Twig
from ftpmc.model.event_tree import FAILURE, SUCCESS
from ftpmc.report.markup import (
    BOLD,
    INK,
    MUTED,
    RULE,
    SIZE,
    document,
    quote,
    shorten,
    stacked,
    text,
    width,
    wrap,
)

KEY = (
    "A branch shows its probability given the path so far. A row shows that of its whole path, given the "
    "initiating event."
)

_MARGIN, _PAD, _ROW, _SMALL = 14, 7, 28, 10
_NARROWEST, _WIDEST = 112, 220
_RANK = {SUCCESS: -1, FAILURE: 1}


def draw(sketches: Sequence[Sketch]) -> str:
    """Return the event trees, one under the other."""
    return stacked([_Drawing(sketch).svg() for sketch in sketches], "Event trees")


def _figure(value: float | None) -> str:
    """Return four digits, or as many as show that a probability is below 1."""
    if value is None:
        return "–"
    if value < 1 - 1e-14 and f"{value:.4g}" == "1":
        return f"1 − {1 - value:.2g}"
    return f"{value:.4g}"


class _Drawing:
    def __init__(self, sketch: Sketch) -> None:
        self._sketch, twigs = sketch, sketch.twigs
        self._children: list[list[int]] = [[] for _ in twigs]
        for place in sorted(range(1, len(twigs)), key=lambda x: _RANK.get(twigs[x].state.lower(), 0)):
            self._children[twigs[place].parent or 0].append(place)
        self._ends = self._rows()
        self._headings = [(sketch.title, sketch.label), *sketch.columns]
        self._cells = self._table()
        needs = [[width(name, SIZE * BOLD), _NARROWEST - 2 * _PAD] for name, _ in self._headings]
        for twig in twigs:
            needs[twig.column + 1].append(width(self._caption(twig), _SMALL))
        needs += [[width(cell, SIZE * BOLD) for cell in column] for column in self._cells]
        self._edges = list(
            accumulate((min(max(own) + 2 * _PAD, _WIDEST) for own in needs), initial=float(_MARGIN))
        )
        self._labels = [
            wrap(label, _SMALL, self._room(x), 3) if label else []
            for x, (_, label) in enumerate(self._headings)
        ]
        self._top = _MARGIN + 24 + 12 * max(map(len, self._labels))
        self._heights = {end: self._top + _ROW * row for row, end in enumerate(self._ends, 1)}
        for place in reversed(range(len(twigs))):
            if children := self._children[place]:
                self._heights[place] = (self._heights[children[0]] + self._heights[children[-1]]) // 2

    def _rows(self) -> list[int]:
        """Return the last twig of each path, from top to bottom."""
        ends, waiting = [], [0]
        while waiting:
            place = waiting.pop()
            waiting += reversed(self._children[place])
            ends += [] if self._children[place] else [place]
        return ends

    def _table(self) -> list[list[str]]:
        """Return the columns to the right of the tree, each with its heading first."""
        ends, frequency = [self._sketch.twigs[end] for end in self._ends], self._sketch.frequency
        columns = [["Sequence", *(end.sequence for end in ends)]]
        if any(end.end_state for end in ends):
            columns.append(["End state", *(end.end_state for end in ends)])
        columns.append(["Probability", *(_figure(end.probability) for end in ends)])
        if frequency is not None:
            products = (None if end.probability is None else end.probability * frequency for end in ends)
            columns.append(["Frequency", *("–" if x is None else f"{x:.4g}" for x in products)])
        return columns

    def _caption(self, twig: Twig) -> str:
        if twig.parent is None:
            frequency = self._sketch.frequency
            parts = [] if frequency is None else [f"frequency {frequency:.4g}"]
            return ", ".join(parts + ([] if twig.probability == 1 else [f"× {_figure(twig.probability)}"]))
        before = self._sketch.twigs[twig.parent].probability
        share = twig.probability / before if before and twig.probability is not None else None
        return f"{shorten(twig.state, _SMALL, _WIDEST / 2)}  {_figure(share)}"

    def _room(self, column: int) -> float:
        return self._edges[column + 1] - self._edges[column] - 2 * _PAD + 0.5

    def svg(self) -> str:
        bottom, wide = self._top + _ROW * len(self._ends) + 14, self._edges[-1] + _MARGIN
        key = wrap(KEY, _SMALL, wide - 2 * _MARGIN, 4)
        parts = [*self._frame(bottom), *self._paths(), *self._results()]
        parts += [
            text(_MARGIN, bottom + 16 + 12 * n, line, f'fill="{MUTED}"', _SMALL) for n, line in enumerate(key)
        ]
        return document(
            wide, bottom + 16 + 12 * len(key), f"Event tree of {self._sketch.title}", "\n".join(parts)
        )

    def _frame(self, bottom: float) -> Iterator[str]:
        left, right = self._edges[0], self._edges[-1]
        size = f'width="{right - left:.1f}" height="{self._top - _MARGIN}"'
        yield f'<rect x="{left}" y="{_MARGIN}" {size} fill="#f2f4f7"/>'
        rules = "".join(f"M{x:.1f} {_MARGIN}V{bottom}" for x in self._edges)
        rules += "".join(f"M{left} {y}H{right:.1f}" for y in (_MARGIN, self._top, bottom))
        yield f'<path d="{rules}" stroke="{RULE}" fill="none"/>'
        for column, ((name, _), label) in enumerate(zip(self._headings, self._labels, strict=True)):
            yield self._cell(column, _MARGIN + 16, name, bold=True)
            for row, line in enumerate(label):
                yield text(
                    self._edges[column] + _PAD, _MARGIN + 29 + 12 * row, line, f'fill="{MUTED}"', _SMALL
                )

    def _paths(self) -> Iterator[str]:
        twigs, lines = self._sketch.twigs, []
        for place, twig in enumerate(twigs):
            children, start, y = self._children[place], self._edges[twig.column + 1], self._heights[place]
            end = self._edges[twigs[children[0]].column + 1 if children else len(self._headings)]
            lines.append(f"M{start:.1f} {y}H{end:.1f}")
            if children:
                lines.append(f"M{end:.1f} {self._heights[children[0]]}V{self._heights[children[-1]]}")
            if caption := self._caption(twig):
                yield text(start + _PAD, y - 5, " ".join(caption.split()), size=_SMALL)
        yield f'<path d="{"".join(lines)}" stroke="{INK}" stroke-width="1.4" stroke-linecap="square" fill="none"/>'

    def _results(self) -> Iterator[str]:
        for column, (heading, *cells) in enumerate(self._cells, len(self._headings)):
            yield self._cell(column, _MARGIN + 16, heading, bold=True)
            for end, cell in zip(self._ends, cells, strict=True):
                if cell:
                    yield self._cell(column, self._heights[end] + 4, cell)

    def _cell(self, column: int, y: float, words: str, bold: bool = False) -> str:
        """Return text that fits its column. Where it had to be shortened, pointing at it shows the whole."""
        shown = shorten(words, SIZE * BOLD if bold else SIZE, self._room(column))
        element = text(self._edges[column] + _PAD, y, shown, bold=bold)
        return element if shown == words else f"<g><title>{quote(words)}</title>{element}</g>"
