"""A system digraph as SVG: variables in layers, and the gains on the edges between them."""

from __future__ import annotations

from itertools import pairwise

from ftpmc.report.charts import COLOURS
from ftpmc.report.drawing.layers import Route, Slot, arrange
from ftpmc.report.markup import INK, MUTED, PAPER, document, quote, shorten, text, width, wrap
from ftpmc.synthesis.digraph.loops import find_loops
from ftpmc.synthesis.digraph.model import Digraph, Edge

MOST_EDGES = 150
"""A digraph with more is not legible on a page."""

_LINE, _MARGIN, _STRIP, _MOST_CONDITIONS = 14, 16, 1060, 8


def gain(value: int) -> str:
    """Return a gain or a deviation with its sign."""
    return f"{value:+d}".replace("-", "−") if value else "0"


def conditions(edge: Edge) -> list[str]:
    """Return, in words, what changes an edge's gain and what forces its target."""
    return [
        *(f"{gain(value)} if {name}" for name, value in edge.when.items()),
        *(f"{name} forces {gain(value)}" for name, value in edge.fails.items()),
    ]


def draw(digraph: Digraph) -> list[str]:
    """Return a picture of each connected part of the digraph, with its control loops in colour.

    A tall picture is several SVG elements, one under the other.
    """
    import networkx

    graph = networkx.Graph([(edge.source, edge.target) for edge in digraph.edges])
    graph.add_nodes_from(variable.name for variable in digraph.variables)
    parts = networkx.connected_components(graph)
    return [_part(digraph, [name for name in digraph.nodes if name in part]) for part in parts]


def _part(digraph: Digraph, names: list[str]) -> str:
    index = {name: place for place, name in enumerate(names)}
    captions = [_caption(digraph, name) for name in names]
    edges = [edge for edge in digraph.edges if edge.source in index]
    labels = [_label(edge) for edge in edges]
    slots, routes = arrange(
        [_size(lines, 26, 14) for lines in captions],
        [
            (index[e.source], index[e.target], _size(lines, 6, 6))
            for e, lines in zip(edges, labels, strict=True)
        ],
    )
    looped = {edge for loop in find_loops(digraph) for edge in loop.branch.edges}
    wires, words = [], []
    for edge, lines, route in zip(edges, labels, routes, strict=True):
        wires.append(_wire(route, COLOURS[0] if edge in looped else MUTED, 2 if edge in looped else 1))
        words.append((route.slots[1].y, _block(route.slots[1], lines, f'fill="{PAPER}"', MUTED)))
    for name, lines, slot in zip(names, captions, slots, strict=True):
        shape = f'fill="{PAPER}"' if name in digraph.failures else 'rx="14" fill="#e9eef5"'
        block = _block(slot, lines, f'{shape} stroke="{INK}"', INK)
        words.append((slot.y, f'<g class="variable"><title>{quote(name)}</title>{block}</g>'))
    every = [*slots, *(slot for route in routes for slot in route.slots)]
    wide, strips = max(slot.x + slot.wide / 2 for slot in every) + 2 * _MARGIN, []
    for start, end in pairwise(_cuts(every)):
        body = "\n".join([*wires, *(block for y, block in words if start <= y < end)])
        body = f'<g transform="translate({_MARGIN} {-start})" text-anchor="middle">{body}</g>'
        strips.append(document(wide, end - start, "System digraph", body))
    return "".join(strips)


def _cuts(slots: list[Slot]) -> list[int]:
    """Return the heights, each just under a layer, that cut a picture into strips which fit a printed page."""
    ends = sorted({round(slot.y + slot.band / 2) + _MARGIN for slot in slots})
    cuts = [-_MARGIN]
    for end, following in pairwise(ends):
        if following - cuts[-1] > _STRIP:
            cuts.append(end)
    return [*cuts, ends[-1]]


def _caption(digraph: Digraph, name: str) -> list[str]:
    label = (digraph.failures.get(name) or digraph.nodes[name]).label
    return [shorten(name, 12, 180), *wrap(label, 11, max(120, min(180, width(name, 12))), 3)]


def _label(edge: Edge) -> list[str]:
    lines = [shorten(line, 11, 220) for line in conditions(edge)]
    if len(lines) > _MOST_CONDITIONS:
        lines[_MOST_CONDITIONS - 1 :] = [f"and {len(lines) - _MOST_CONDITIONS + 1} more"]
    return [gain(edge.gain), *lines]


def _size(lines: list[str], across: float, down: float) -> tuple[float, float]:
    wide = max(width(line, 11 if row else 13) for row, line in enumerate(lines))
    return wide + across, _LINE * len(lines) + down


def _block(slot: Slot, lines: list[str], frame: str, ink: str) -> str:
    """Return a rectangle with a bold line, and smaller ones under it."""
    top = slot.y - _LINE * len(lines) / 2 + 11
    return (
        f'<rect x="{slot.x - slot.wide / 2:.1f}" y="{slot.y - slot.high / 2:.1f}" width="{slot.wide:.1f}" '
        f'height="{slot.high:.1f}" {frame}/>'
    ) + "".join(
        text(slot.x, top + _LINE * row, line, f'fill="{ink}"', 11)
        if row
        else text(slot.x, top, line, bold=True)
        for row, line in enumerate(lines)
    )


def _wire(route: Route, colour: str, thickness: float) -> str:
    """Return an edge, which runs straight through each layer and bends only between layers."""
    first, last = route.slots[0], route.slots[-1]
    xs = [_port(first, first.below, route.slots[1]), *(slot.x for slot in route.slots[1:-1])]
    xs.append(_port(last, last.above, route.slots[-2]))
    start, end = first.y + first.high / 2, last.y - last.high / 2
    path = f"M{xs[0]:.1f} {start + 6 * route.upward:.1f}"
    for (upper, x1), (lower, x2) in pairwise(zip(route.slots, xs, strict=True)):
        y1 = upper.y + upper.band / 2 + 8 * (route.upward and upper is first)
        y2 = lower.y - lower.band / 2 - 8 * (not route.upward and lower is last)
        path += f"V{y1:.1f}C{x1:.1f} {(y1 + y2) / 2:.1f} {x2:.1f} {(y1 + y2) / 2:.1f} {x2:.1f} {y2:.1f}"
    path += f"V{end - 6 * (not route.upward):.1f}"
    head = f"M{xs[0]:.1f} {start:.1f}l4 8h-8Z" if route.upward else f"M{xs[-1]:.1f} {end:.1f}l4-8h-8Z"
    return (
        f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{thickness}"/>'
        f'<path d="{head}" fill="{colour}"/>'
    )


def _port(node: Slot, neighbours: list[Slot], neighbour: Slot) -> float:
    """Return where an edge meets a node: the edges of one side share its straight part, in their order."""
    place = sorted(neighbours, key=lambda slot: slot.x).index(neighbour)
    return node.x + (place - (len(neighbours) - 1) / 2) * min(24, (node.wide - 16) / len(neighbours))
