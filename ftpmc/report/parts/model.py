"""The model itself: its tree, coloured by importance, and its digraph."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import islice

from ftpmc.analysis.loops import LoopSummary, loops
from ftpmc.analysis.results.base import Table
from ftpmc.report.blocks import Drawing, Figure, Note, Section
from ftpmc.report.draft import Draft
from ftpmc.report.drawing import digraph as digraphs
from ftpmc.report.drawing.picture import Picture
from ftpmc.report.drawing.sheet_svg import SheetSvg
from ftpmc.report.drawing.sheets import WIDE, sheets
from ftpmc.report.drawing.symbols import picture
from ftpmc.report.markup import document
from ftpmc.synthesis.digraph.model import Digraph

MOST_SHEETS = 1000

_BANDS = ((0.9, "#f58f70"), (0.5, "#fbbd84"), (0.1, "#fee1a8"), (0.01, "#fff7dc"))
"""From what share of the greatest importance each colour starts. They get lighter, and so print in grey."""

_MARGIN = 12


def tree(draft: Draft, section: Section) -> None:
    """Fill the section with the sheets of the tree."""
    shown = picture(draft.resolved)
    found = list(islice(sheets(shown), MOST_SHEETS + 1))
    if len(found) > MOST_SHEETS:
        found.pop()
        note = f'Only the first {MOST_SHEETS:,} sheets are drawn. "ftpmc convert -o tree.svg" draws them all.'
        section.add(Note(note, "warning"))
    measure, values = _importance(draft)
    greatest = max(values.values(), default=0.0)
    bands = [(share * greatest, colour) for share, colour in _BANDS if greatest > 0]
    colours = {
        name: next((colour for least, colour in bands if value >= least), "")
        for name, value in _upwards(shown, values).items()
    }
    drawer = SheetSvg(found, colours, {name: f"{measure}: {value:.4g}" for name, value in values.items()})
    drawn = [
        document(
            s.wide + 2 * _MARGIN,
            s.high + 2 * _MARGIN,
            f"Sheet {n} of the tree",
            drawer.sheet(s, _MARGIN, _MARGIN),
        )
        for n, s in enumerate(found, 1)
    ]
    key, high = drawer.key(0, 2, WIDE)
    scale = [(colour, f"from {least:.3g}") for least, colour in bands]
    if len(draft.tree.roots) > 1:
        measure += ", the greatest for any top event"
    section.add(Drawing(drawn, document(WIDE, high + 4, "Key", key), measure, scale))


def _importance(draft: Draft) -> tuple[str, dict[str, float]]:
    """Return the name of the measure that colours the tree, and its size for each event."""
    if any(result.events for result in draft.native.values()):
        measure = "P(event and top event)"
        pairs = [pair for result in draft.native.values() for pair in (result.events or {}).items()]
    else:
        pairs = [(n, f.criticality or 0.0) for found in draft.importance.values() for n, f in found.items()]
        measure = "Size of criticality" if any(value < 0 for _, value in pairs) else "Criticality"
    if draft.has_levels:
        owners = {event.name: event.component for event in draft.tree.events}
        measure, pairs = f"{measure} of a state", [(owners[name], value) for name, value in pairs]
    return measure, dict(sorted(((name, abs(value)) for name, value in pairs), key=lambda pair: pair[1]))


def _upwards(shown: Picture, values: Mapping[str, float]) -> dict[str, float]:
    """Give each gate the greatest value below it, which leads the eye down to the events that matter."""
    found = dict(values)
    for name, symbol in shown.symbols.items():
        if symbol.inputs and values:
            found[name] = max(found.get(used, 0.0) for used in symbol.inputs)
    return found


def digraph(draft: Draft, section: Section) -> None:
    """Fill the section with the digraph that the tree was derived from, and its loops."""
    origin = draft.tree.origin
    assert isinstance(origin, Digraph)
    if len(origin.edges) > digraphs.MOST_EDGES:
        section.add(
            Note(f"A digraph of over {digraphs.MOST_EDGES} edges is not drawn. The table has every edge.")
        )
    else:
        section.add(
            Note(
                "Rounded boxes are process variables, and square ones are failures. Each edge has its normal "
                "gain in bold, and under it what changes that gain. Control loops are the thick blue edges."
            ),
            *map(Figure, digraphs.draw(origin)),
        )
    rows = [
        (e.source, e.target, digraphs.gain(e.gain), "; ".join(digraphs.conditions(e))) for e in origin.edges
    ]
    section.add(Table("Edges", ("From", "To", "Gain", "Conditions"), rows))
    for result in draft.ask(section, lambda tree, _: loops(tree)):
        kinds = sorted({loop.kind for loop in result.loops})
        tables = [_loops(kind, [loop for loop in result.loops if loop.kind == kind]) for kind in kinds]
        section.add(*tables, top=result.top)
        if not tables:
            section.add(Note("No loop acts on this top event."), top=result.top)


def _loops(kind: str, summaries: Sequence[LoopSummary]) -> Table:
    rows = [
        (
            ". ".join(filter(None, (loop.name, loop.label, loop.dynamics))),
            " → ".join(loop.path),
            "; ".join(" → ".join(path) for path in loop.causative),
            ", ".join(loop.inactivations()),
            ", ".join(loop.reversal_events),
            loop.range,
        )
        for loop in summaries
    ]
    path = "Corrective branch" if "feedforward" in kind else "Variables"
    columns = ("Loop", path, "Causative branches", "Inactivated by", "Reversed by", "Range")
    return Table(f"{kind.capitalize()} loops", columns, rows)
