"""A scan of many states, written with as few variables and symbols as those states allow.

Storm pays for every symbol once, and for every variable and assignment in every state. Most of what ``steps``
writes is there for states that cannot occur. Here the layers say which can:

- Gates that are open in the very same states share one variable, a register, which is free again afterwards.
- An assignment that changes no reachable state is left out.
- So is each part of an expression that makes no difference in any of them.

Each draw is then one command, and no state is spent on skipping or on further stages.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count

from ftpmc.limits import Limits, progress
from ftpmc.logic.modules import Block
from ftpmc.prism.scan.layers import MOST_BYTES, Flag, Progress, layer_bytes, merged, result
from ftpmc.prism.scan.steps import Stage
from ftpmc.prism.terms import Value, conjunction, disjunction, negation

ACTIVITY = "writing the PRISM model"

_NOT = 0.001
"""The size of a negation: next to nothing, but an expression is larger than its parts, and so never its own."""


@dataclass(frozen=True)
class RegisterScan:
    """For each leaf, the assignments if it is true and if it is false. ``results`` are the roots' final values."""

    registers: Sequence[str]
    draws: Sequence[tuple[Stage, Stage]]
    results: Sequence[Value]


class _Column:
    """The ``bits`` of a layer's states, and the shortest expression found for them.

    That is a ``register``, the AND of two ``parts``, or the NOT of one. With neither it is a constant.
    """

    __slots__ = ("bits", "layer", "opposite", "parts", "register", "size")

    def __init__(self, layer: _Layer, bits: int, register: str = "") -> None:
        self.layer, self.bits, self.register = layer, bits, register
        self.parts: tuple[_Column, ...] = ()
        self.opposite: _Column | None = None
        self.size = 1.0

    def __bool__(self) -> bool:
        return self.bits != 0

    def __and__(self, other: _Column) -> _Column:
        return self.layer.column(self.bits & other.bits, self.size + other.size, self, other)

    def __invert__(self) -> _Column:
        if self.opposite is None or self.opposite.size > self.size + _NOT:
            self.opposite = self.layer.column(self.bits ^ self.layer.every, self.size + _NOT, self)
        return self.opposite

    def __or__(self, other: _Column) -> _Column:
        if (bits := self.bits | other.bits) in (self.bits, other.bits):
            return self if bits == self.bits else other
        return ~(~self & ~other)


class _Layer:
    """Hands out one ``_Column`` for each distinct set of states."""

    def __init__(self, width: int, registers: dict[str, int]) -> None:
        self.every = (1 << width) - 1
        self.known = {bits: _Column(self, bits, name) for name, bits in registers.items()}
        self.known |= {bits: _Column(self, bits) for bits in (0, self.every)}

    def column(self, bits: int, size: float, *parts: _Column) -> _Column:
        if (found := self.known.get(bits)) is None:
            found = self.known[bits] = _Column(self, bits)
        elif size >= found.size:
            return found
        found.parts, found.size = parts, size
        return found

    def expression(self, column: _Column, negated: bool, care: int) -> tuple[Value, int]:
        """Return an expression that equals a column, or its negation, in the states of ``care``; and its own bits."""
        bits = column.bits ^ self.every if negated else column.bits
        if not bits & care:
            return False, 0
        if bits & care == care:
            return True, self.every
        if column.register:
            return negation(column.register) if negated else column.register, bits
        if len(column.parts) == 1:
            return self.expression(column.parts[0], not negated, care)
        factors = sorted(_factors(column), key=lambda factor: -factor.size)
        later = [care]
        for factor in reversed(factors[1:]):
            later.append(later[-1] & factor.bits)
        values, bits = [], self.every
        for factor in factors:  # each only matters where the others hold
            if (matters := later.pop() & bits) & factor.bits == matters:
                continue
            value, own = self.expression(factor, negated, matters)
            values.append(value)
            bits &= own ^ self.every if negated else own
        values.reverse()  # the shortest first, since Storm stops at the one that decides
        return (disjunction(values), bits ^ self.every) if negated else (conjunction(values), bits)


def _factors(column: _Column) -> list[_Column]:
    """Return the columns whose AND a column is."""
    seen, stack, found = {column}, [column], []
    while stack:
        if len((column := stack.pop()).parts) < 2:
            found.append(column)
        else:
            stack += [part for part in column.parts if part not in seen]
            seen.update(column.parts)
    return found


def register_scan(
    block: Block, order: Sequence[int], name: Callable[[int], str], limits: Limits
) -> RegisterScan | None:
    """Return the scan of a block's leaves in an order, or ``None`` if a layer has too many states."""
    gates, width, draws = Progress(block), 1, list[tuple[Stage, Stage]]()
    names = map(name, count(1))
    registers: list[str] = []
    held: dict[str, int] = {}
    places: dict[Flag, str | None] = {}
    for leaf in order:
        limits.check(ACTIVITY)
        progress(f"{ACTIVITY}: draw {len(draws) + 1} of {len(order)}")
        layer = _Layer(width, held)
        nowhere, every = layer.known[0], layer.known[layer.every]
        columns = {None: every} | {register: layer.known[bits] for register, bits in held.items()}
        true, false = gates.draw(leaf, {flag: columns[place] for flag, place in places.items()}, every)
        pairs = {flag: (true.get(flag, nowhere), false.get(flag, nowhere)) for flag in true | false}
        wanted = [
            pair for pair in dict.fromkeys(pairs.values()) if pair not in ((every, every), (nowhere, nowhere))
        ]
        homes = _allocate(wanted, {r: columns.get(r, nowhere) for r in registers}, names)
        registers += [register for register in homes.values() if register not in registers]
        targets = dict.fromkeys(held, (nowhere, nowhere)) | {r: pair for pair, r in homes.items()}
        if_true, if_false = (
            {
                register: layer.expression(pair[side], False, layer.every)[0]
                for register, pair in targets.items()
                if pair[side] is not columns.get(register, nowhere)
            }
            for side in (0, 1)
        )
        draws.append((if_true, if_false))
        bits, width = merged([(a.bits, b.bits) for a, b in homes], width)
        if layer_bytes(width, len(homes)) > min(MOST_BYTES, limits.bytes):
            return None
        held = dict(zip(homes.values(), bits, strict=True))
        places = {flag: homes.get(pair) for flag, pair in pairs.items() if pair != (nowhere, nowhere)}
    results = [places.get(result(root), root == 1) for root in block.roots]
    return RegisterScan(registers, draws, [True if place is None else place for place in results])


_Pair = tuple[_Column, _Column]


def _allocate(wanted: Sequence[_Pair], present: dict[str, _Column], fresh: Iterator[str]) -> dict[_Pair, str]:
    """Return a register for each pair of next values: where it can be, one that already holds one of them."""
    free: dict[_Column, list[str]] = {}
    for register, column in reversed(present.items()):
        free.setdefault(column, []).append(register)
    homes = {}
    for pair in sorted(wanted, key=lambda pair: pair[0] is not pair[1]):  # first what neither branch changes
        if holders := next((free[column] for column in pair if column and free.get(column)), None):
            homes[pair] = holders.pop()
    stale = [register for column, left in free.items() if column for register in left]
    empty = [register for column, left in free.items() if not column for register in left]
    for pair in wanted:
        if pair not in homes:
            homes[pair] = stale.pop() if stale else empty.pop() if empty else next(fresh)
    return homes
