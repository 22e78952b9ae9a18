"""The BDD of one block in one order, built by OxiDD within a fixed number of nodes."""

from __future__ import annotations

import math
import os
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TypeVar

from ftpmc.limits import Limits, address_space, progress, require_address_space
from ftpmc.logic.modules import Block
from ftpmc.native.bdd.diagram import Diagram, export_together
from ftpmc.native.bindings import BDDFunction, BDDManager, DDMemoryError

BYTES_PER_NODE = 64
"""A node, its share of the unique table and of the cache, and its copy in a ``Diagram``."""

_IN_PROCESS = 1 << 21
_STACK = 16 << 20

T = TypeVar("T")


def cache_size(capacity: int) -> int:
    """Return the size of the apply cache for a manager; a large one takes long to clear."""
    return max(256, min(capacity // 4, 1 << 22))


def require_room(capacity: int) -> None:
    """Raise ``MemoryError`` unless ``ulimit -v`` leaves room for a manager. OxiDD would abort the process."""
    if address_space() < math.inf:
        os.environ.setdefault("OXIDD_STACK_SIZE", str(_STACK))  # or each of a manager's threads maps 1 GB
    require_address_space(4 * _STACK + 2 * capacity * BYTES_PER_NODE)


def manager(capacity: int, variables: int) -> BDDManager:
    """Return a manager with room for ``capacity`` nodes."""
    require_room(capacity)
    made = BDDManager(capacity, cache_size(capacity), 1)
    made.add_vars(variables)
    return made


def with_room(task: Callable[[int], T], expected: int, limits: Limits, activity: str) -> T:
    """Call ``task`` with a node capacity, and again with more for as long as OxiDD runs out.

    One operation can take long in a large manager and cannot be interrupted, so with a large capacity
    the task runs in a worker. It must therefore be picklable.
    """
    progress(activity)
    capacity = max(1 << 12, expected)
    while capacity <= min(_IN_PROCESS, limits.bytes // BYTES_PER_NODE):
        with suppress(DDMemoryError):
            return task(capacity)
        capacity *= 8
    from ftpmc.runtime.worker import Worker

    with Worker(activity, limits) as worker:
        found: T | None = worker.call(f"{__name__}:unless_full", task, limits.bytes // BYTES_PER_NODE)
    if found is None:
        raise limits.out_of_memory(activity)
    return found


def unless_full(task: Callable[[int], T], capacity: int) -> T | None:
    """Return the task's result, or ``None`` if it needs more nodes."""
    with suppress(DDMemoryError):
        return task(capacity)
    return None


def attempt(
    block: Block, order: Sequence[int], capacity: int, called_off: Callable[[], bool] | None = None
) -> Diagram | float:
    """Return the diagram of the block's roots or, if it needs more nodes, the share of gates built.

    An attempt that can be ``called_off`` is a short one. It also ends where OxiDD would start to collect
    garbage, because building in a nearly full manager is slow.
    """
    nodes = manager(capacity, len(order))
    waiting = Counter(literal >> 1 for _, inputs in block.gates.values() for literal in inputs)
    waiting.update(root >> 1 for root in block.roots)
    built = 0

    def unless_called_off(function: BDDFunction) -> BDDFunction:
        if called_off is not None and called_off():
            raise DDMemoryError
        return function

    try:
        functions = {leaf: nodes.var(index) for index, leaf in enumerate(order)}
        for gate, (need, inputs) in block.gates.items():
            if called_off is not None and nodes.approx_num_inner_nodes() > 0.9 * capacity:
                return built / len(block.gates)
            operands = [~functions[x >> 1] if x & 1 else functions[x >> 1] for x in inputs]
            for literal in inputs:
                waiting[literal >> 1] -= 1
                if not waiting[literal >> 1]:
                    del functions[literal >> 1]
            functions[gate] = threshold(nodes, need, operands, unless_called_off)
            built += 1
        results = [~functions[x >> 1] if x & 1 else functions[x >> 1] for x in block.roots]
        return export_together(results, nodes.true(), order)
    except DDMemoryError:
        return built / max(1, len(block.gates))


def threshold(
    nodes: BDDManager,
    need: int,
    operands: list[BDDFunction],
    trim: Callable[[BDDFunction], BDDFunction] = lambda function: function,
) -> BDDFunction:
    """Return "at least ``need`` of the operands", joining from the bottom of the order upwards.

    ``trim`` is applied to every partial result, in which the whole is monotone.
    """
    operands.sort(key=lambda operand: -(operand.node_var() or 0))
    count = len(operands)
    if need in (1, count):
        result = operands[0]
        for operand in operands[1:]:
            result = trim(operand | result if need == 1 else operand & result)
        return result
    reached = [nodes.true()] + [nodes.false()] * need
    for seen, operand in enumerate(operands, 1):
        for k in range(min(need, seen), max(0, need - 1 - (count - seen)), -1):
            reached[k] = trim(operand & reached[k - 1] | reached[k])
    return reached[need]
