"""The exact probability of a block by variable elimination, for trees whose BDD is vast in every order.

Each node is a two-valued index, each gate a table that ties it to its inputs, and the probability is the
sum over the product of all tables. That follows the tree's branching, where a BDD must follow one line.

A wide gate is "whatever its inputs are, less the case that none settles it", which keeps its table small
but subtracts. So the sum is made twice with different rounding, and only counts if both agree.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise, product

import numpy as np

from ftpmc.errors import LimitError
from ftpmc.limits import Limits, progress
from ftpmc.logic.circuit import FALSE, TRUE, Circuit, Variable
from ftpmc.logic.modules import Block, block
from ftpmc.native.bdd.diagram import Diagram
from ftpmc.native.bdd.modular import TOP
from ftpmc.native.bdd.probability import at_root
from ftpmc.native.bdd.values import Values
from ftpmc.native.fallback.contraction import Schedule, bits, schedule
from ftpmc.native.fallback.remainder import Remainder
from ftpmc.native.weights import ProbabilityPair
from ftpmc.runtime.worker import Worker

ACTIVITY = "variable elimination"
AGREEMENT = 1e-10

_WIDEST_PLAIN_GATE = 3
_WIDEST_TABLE = 24
_MULTIPLICATIONS_PER_SECOND = 1e10
"""About what one core manages at best, so that only hopeless sums are refused early."""

Table = tuple[tuple[int, ...], Values]
"""The index of each axis, and the entries."""


def eliminate(function: Remainder, limits: Limits) -> float:
    """Return a function's probability.

    Raises:
        LimitError: the sum is too large for the limits, or loses too many digits.
    """
    total = 0.0
    schedules: dict[int, Schedule] = {}
    with Worker(ACTIVITY, limits, 0.5) as first, Worker(ACTIVITY, limits, 0.5) as second:
        for share, probabilities in function.mixture:
            known = dict(probabilities)
            for module, part in function.parts.items():
                if isinstance(part, Diagram):
                    known[module] = at_root(part, {leaf: (known[leaf],) for leaf in part.leaves}, True)
                    continue
                if module not in schedules:
                    progress(f"{ACTIVITY}: looking for an order")
                    schedules[module] = first.call(f"{__name__}:plan", part, limits)
                progress(f"{ACTIVITY}: about {schedules[module].cost:.1g} multiplications")
                for seed, worker in enumerate((first, second)):
                    worker.submit(f"{__name__}:contract", part, known, schedules[module], seed)
                one, other = first.result(), second.result()
                if not abs(one - other) < AGREEMENT * (one if module == TOP else min(one, 1 - one)):
                    raise LimitError(f"{ACTIVITY} loses too many digits on this tree.")
                known[module] = one, 1 - one
            total += share * known[TOP][0]
    return total


def plan(part: Block, limits: Limits, width: int = _WIDEST_TABLE) -> Schedule:
    """Return the order of the products for a block."""
    tables = _tables(part, dict.fromkeys(part.leaves, (0.5, 0.5)), 0)
    width = min(width, int(math.log2(limits.bytes / 200)))
    most = min(max(limits.remaining, 1), 1e6) * _MULTIPLICATIONS_PER_SECOND
    found = schedule([sum(1 << index for index in indices) for indices, _ in tables], width, most)
    if found is None:
        raise limits.out_of_time(ACTIVITY)
    return found


def contract(part: Block, known: Mapping[int, ProbabilityPair], order: Schedule, seed: int) -> float:
    """Return the block's probability. The seed changes nothing but the rounding."""
    tables = _tables(part, known, seed)
    sliced = list(bits(order.sliced))
    steps, stack = [], [len(order.pairs) - 1]
    while stack:
        steps.append(stack.pop())
        stack += order.pairs[steps[-1]]
    terms = []
    for values in product((0, 1), repeat=len(sliced)):
        fixed = dict(zip(sliced, values, strict=True))
        made: dict[int, Table] = {}
        for step in reversed(steps):
            if order.pairs[step]:
                left, right = (made.pop(table) for table in order.pairs[step])
                made[step] = _multiply(left, right, order.indices[step])
            else:
                indices, entries = tables[step]
                chosen = entries[tuple(fixed.get(index, slice(None)) for index in indices)]
                made[step] = tuple(index for index in indices if index not in fixed), np.asarray(chosen)
        terms.append(made[steps[0]][1].item())
    return math.fsum(terms)


def _multiply(left: Table, right: Table, kept: int) -> Table:
    """Return the product of two tables, summed over the common indices that are not ``kept``."""
    if left[1].size < right[1].size:
        left, right = right, left
    both = [index for index in left[0] if index in right[0]]
    batch = [index for index in both if kept >> index & 1]
    summed = [index for index in both if not kept >> index & 1]
    rows, columns = ([index for index in table[0] if index not in both] for table in (left, right))

    def matrices(table: Table, *groups: list[int]) -> Values:
        axes = [table[0].index(index) for group in groups for index in group]
        return table[1].transpose(axes).reshape([1 << len(group) for group in groups])

    first, second = matrices(right, batch, columns, summed), matrices(left, batch, summed, rows)
    indices = (*batch, *columns, *rows)
    return indices, (first @ second if summed else first * second).reshape([2] * len(indices))


def _tables(part: Block, known: Mapping[int, ProbabilityPair], seed: int) -> list[Table]:
    """Return the tables of a block. Node n has the index 2n, and a wide gate also 2n + 1."""
    circuit, root = _without_votes(part)
    plain = block(circuit, [root])
    rng = random.Random(seed)
    tables: list[Table] = [((root & ~1,), np.array([0.0, 1.0])[:: -1 if root & 1 else 1])]
    for leaf in plain.leaves:
        true, false = known[int(circuit.variables[leaf].name)]
        tables.append(((2 * leaf,), np.array([false, true], float)))
    for gate, (need, inputs) in plain.gates.items():
        tables += _gate_tables(gate, need, inputs, 1 + rng.random())
    return tables


def _gate_tables(gate: int, need: int, inputs: Sequence[int], scale: float) -> Iterator[Table]:
    if len(inputs) <= _WIDEST_PLAIN_GATE:
        entries = np.zeros([2] * (len(inputs) + 1))
        for values in product((0, 1), repeat=len(inputs)):
            count = sum(value ^ (literal & 1) for value, literal in zip(values, inputs, strict=True))
            entries[(int(count >= need), *values)] = 1
        yield (2 * gate, *(literal & ~1 for literal in inputs)), entries
        return
    # The second index is 0 for "whatever the inputs are", and 1 for "no input settles the gate".
    settled = int(need == 1)
    own = np.zeros((2, 2))
    own[settled], own[1 - settled] = (1, -1), (0, 1)
    yield (2 * gate, 2 * gate + 1), own / scale
    for position, literal in enumerate(inputs):
        entries = np.ones((2, 2))
        entries[1, settled ^ (literal & 1)] = 0
        yield (2 * gate + 1, literal & ~1), entries * (1 if position else scale)


def _without_votes(part: Block) -> tuple[Circuit, int]:
    """Return the block with its k-of-n gates as ANDs and ORs, and its leaves as variables named by number."""
    circuit = Circuit()
    image = {leaf: circuit.variable(Variable("event", str(leaf))) for leaf in part.leaves}
    for gate, (need, inputs) in part.gates.items():
        literals = [image[literal >> 1] ^ (literal & 1) for literal in inputs]
        if need in (1, len(inputs)):
            image[gate] = circuit.atleast(need, literals)
            continue
        reached = [TRUE] + [FALSE] * need
        for literal in literals:
            reached[1:] = [
                circuit.any_of([more, circuit.all_of([literal, fewer])]) for fewer, more in pairwise(reached)
            ]
        image[gate] = reached[need]
    return circuit, image[part.roots[0] >> 1] ^ (part.roots[0] & 1)
