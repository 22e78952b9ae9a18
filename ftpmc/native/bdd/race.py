"""A race between variable orders under a growing budget of nodes.

The first order gets a small budget at once. The next round runs in two threads, since OxiDD releases the
interpreter. It cannot be interrupted, though, so the long rounds run in two workers that can be killed.
"""

from __future__ import annotations

import os
import threading
import time
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, closing
from itertools import chain, islice, tee

from ftpmc.limits import Limits, progress
from ftpmc.logic.modules import Block
from ftpmc.logic.orders import candidates, half_walked, has_table, largest_first
from ftpmc.native.bdd import build
from ftpmc.native.bdd.diagram import Diagram

ACTIVITY = "building the BDD"

_FIRST_BUDGET = 1 << 18
_THREAD_BUDGETS = 1 << 20, 1 << 21
_ORDERS_IN_THREADS = 8
_LATER_BUDGET = 1 << 22
_MANY_ROOTS = 16
"""With more, another order comes first, which halves the diagrams of the generic PWR's larger event trees."""

Order = Sequence[int]


def race(block: Block, limits: Limits, order: Order | None = None, *, backwards: bool = False) -> Diagram:
    """Return the block's diagram in the given order, or in the first order that fits a budget.

    With ``backwards``, the first to be tried is a depth-first walk in reverse.
    """
    orders: Iterator[Order] = candidates(block) if order is None else iter([order])
    if order is None and len(block.roots) > _MANY_ROOTS and has_table(block):
        orders = chain([half_walked(block)], orders)
    if backwards:
        orders = chain([largest_first(block)[::-1]], orders)
    wires = sum(len(inputs) for _, inputs in block.gates.values())
    most = limits.bytes // build.BYTES_PER_NODE
    first = next(orders)
    budget = min(_FIRST_BUDGET * len(block.roots), _THREAD_BUDGETS[1])
    capacity = min(most, len(block.roots) * 4 * wires << len(block.leaves), max(budget, 32 * wires))
    if isinstance(found := build.attempt(block, first, capacity, lambda: False), Diagram):
        return found
    limits.check(ACTIVITY)
    orders, again = tee(chain([first], orders))
    capacity = min(most // 2, max(_THREAD_BUDGETS[0], 400 * wires), _THREAD_BUDGETS[1])
    return _race_in_threads(block, islice(again, _ORDERS_IN_THREADS), capacity, limits) or _race_in_workers(
        block, list(orders), limits
    )


def _race_in_threads(block: Block, orders: Iterator[Order], capacity: int, limits: Limits) -> Diagram | None:
    """Return the first diagram that fits. A loser is not waited for: it stops after the operation that it is at."""
    from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait

    progress(ACTIVITY)
    pool, over = ThreadPoolExecutor(2), threading.Event()
    running: set[Future[Diagram | float]] = set()
    try:
        while True:
            for order in islice(orders, 2 - len(running)):
                running.add(pool.submit(build.attempt, block, order, capacity, over.is_set))
            if not running:
                return None
            done, running = wait(running, 0.1, FIRST_COMPLETED)
            for attempt in done:
                if isinstance(found := attempt.result(), Diagram):
                    return found
            limits.check(ACTIVITY)
    finally:
        over.set()
        pool.shutdown(wait=False)


def _race_in_workers(block: Block, orders: list[Order], limits: Limits) -> Diagram:
    """Give each round four times the nodes, and to half as many orders: those that got furthest."""
    budget = _LATER_BUDGET
    most = limits.bytes // build.BYTES_PER_NODE
    while True:
        lanes = min(2, os.cpu_count() or 1, len(orders)) if 2 * budget <= most else 1
        budget = min(budget, most) if lanes > 1 else most
        reached: list[tuple[float, int]] = []
        with closing(
            _attempts(block, orders if lanes > 1 else orders[:2], budget, lanes, limits)
        ) as attempts:
            for index, found in attempts:
                if isinstance(found, Diagram):
                    return found
                reached.append((-found, index))
        if lanes == 1:
            raise limits.out_of_memory(ACTIVITY)
        orders = [orders[index] for _, index in sorted(reached)[: max(2, len(orders) // 2)]]
        budget *= 4


def _attempts(
    block: Block, orders: Sequence[Order], budget: int, lanes: int, limits: Limits
) -> Generator[tuple[int, Diagram | float], None, None]:
    """Yield each order's index and outcome as they come."""
    from ftpmc.runtime.worker import Worker

    waiting = list(enumerate(orders))[::-1]
    with ExitStack() as stack:
        idle = [stack.enter_context(Worker(ACTIVITY, limits, 1 / lanes)) for _ in range(lanes)]
        busy: dict[Worker, int] = {}
        while waiting or busy:
            while waiting and idle:
                worker = idle.pop()
                busy[worker], order = waiting.pop()
                worker.submit("ftpmc.native.bdd.build:attempt", block, order, budget)
                progress(f"{ACTIVITY}: order {busy[worker] + 1} of {len(orders)}, up to {budget:,} nodes")
            time.sleep(0.005)
            for worker in [worker for worker in busy if worker.ready]:
                idle.append(worker)
                yield busy.pop(worker), worker.result()
