"""How many states a scan has in a given order, found by running its assignments on arrays of states."""

from __future__ import annotations

import heapq
import math
import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from ftpmc.limits import Limits, progress
from ftpmc.logic.modules import Block
from ftpmc.prism.scan.steps import Scan, Stage
from ftpmc.prism.terms import Term, Value

ACTIVITY = "ordering the events for the PRISM model"
_ENTRY = 40_000
_RUN_OFF = 200_000
_BUDGET = 12_000_000
_BYTES_PER_CELL = 20
"""The memory that one variable of one state takes while a step is run, all copies counted."""
_STATES_PER_ASSIGNMENT = 5
"""Writing and parsing an assignment takes about as long as Storm needs for this many states."""

_OPERATORS: dict[str, Callable[..., Any]] = {
    "and": lambda *values: reduce(operator.and_, values),
    "or": lambda *values: reduce(operator.or_, values),
    "not": np.logical_not,
    "plus": lambda *values: reduce(operator.add, values),
    "minus": operator.sub,
    "greater": operator.gt,
    "if": np.where,
}

Columns = dict[str, Any]
"""Per variable, its value in every state. A variable that is 0 or false in all of them is left out."""


def smallest(
    block: Block, orders: Iterable[Sequence[int]], stage_size: int, most: float, limits: Limits
) -> tuple[Sequence[int], float]:
    """Return the first order to finish a race, and its number of states; infinity if that passes ``most``.

    The next step always goes to the order that has cost least for how far it has got. Further orders
    enter as the cost grows, so a small model is not kept waiting for all of them. The race has a fixed
    budget, after which the leader goes on alone: the order never depends on the limits or the machine.
    """
    entry = _ENTRY + 50 * len(block.leaves)
    later = iter(orders)
    runners: list[_Runner] = []
    spent = 0
    while True:
        limits.check(ACTIVITY)
        if spent > _BUDGET:
            del runners[1:]
            if runners[0].states > most:
                return runners[0].order, math.inf
        elif (not runners or runners[0].cost > entry * len(runners)) and (
            order := next(later, None)
        ) is not None:
            heapq.heappush(runners, _Runner(0, len(runners), order, costs(block, order, stage_size, limits)))
        best = runners[0]
        progress(f"{ACTIVITY}: {best.states:,} states after {best.done} of {len(best.order)}")
        if (step := next(best.steps, None)) is None:
            best = _run_off(best, runners, limits)
            return best.order, best.states
        if step[0] > _BUDGET:
            return best.order, math.inf
        moved = best.after(step)
        spent += moved.cost - best.cost
        heapq.heapreplace(runners, moved)


def _run_off(winner: _Runner, runners: list[_Runner], limits: Limits) -> _Runner:
    """Return the cheapest of a large winner and its two nearest rivals, which often differ only in how they end."""
    rivals = sorted(runners[1:], key=lambda runner: (-runner.done, runner.cost, runner.rank))
    for rival in rivals[:2] if winner.states > _RUN_OFF else ():
        for step in rival.steps:
            limits.check(ACTIVITY)
            if (rival := rival.after(step)).cost >= winner.cost:
                break
        else:
            winner = rival
    return winner


class _Runner(NamedTuple):
    priority: float
    rank: int
    order: Sequence[int]
    steps: Iterator[tuple[int, int]]
    done: int = 0
    states: int = 0
    cost: int = 0

    def after(self, step: tuple[int, int]) -> _Runner:
        states, assignments = step
        cost, done = self.cost + states + _STATES_PER_ASSIGNMENT * assignments, self.done + 1
        priority = cost / (done / len(self.order) + 0.2) ** 3
        return self._replace(priority=priority, done=done, states=self.states + states, cost=cost)


def costs(block: Block, order: Sequence[int], stage_size: int, limits: Limits) -> Iterator[tuple[int, int]]:
    """Yield for each step about how many states it has, and how many assignments; past the memory, too many states."""
    scan = Scan(block, lambda role, node: f"{role}{node}", stage_size)
    columns: Columns = {}
    width = 1
    for step in scan.steps(order):
        if width * len(columns) * _BYTES_PER_CELL > limits.bytes:
            yield _BUDGET + 1, 0
        needed = _evaluate(scan.needed(step.watchers), columns, {})
        drawing = _count(needed, width)
        states = drawing + (width - drawing) // 4
        for branch in step.branches:
            states += (len(branch.stages) - 1) * _count(
                needed & _evaluate(branch.goes_on, columns, {}), width
            )
        yield states, sum(len(stage) for branch in step.branches for stage in branch.stages)
        true, false = (reduce(_apply, branch.stages, columns) for branch in step.branches)
        columns, width = _distinct(true, false, width)


def _count(flags: Any, width: int) -> int:
    return int(np.count_nonzero(flags)) if np.ndim(flags) else width * bool(flags)


def _apply(columns: Columns, stage: Stage) -> Columns:
    known: dict[Term, Any] = {}
    return columns | {variable: _evaluate(value, columns, known) for variable, value in stage.items()}


def _evaluate(value: Value, columns: Columns, known: dict[Term, Any]) -> Any:
    if isinstance(value, str):
        return columns.get(value, 0 if value.startswith("need") else False)
    if not isinstance(value, Term):
        return value
    if value not in known:
        known[value] = _OPERATORS[value.operator](*[_evaluate(x, columns, known) for x in value.operands])
    return known[value]


def _distinct(true: Columns, false: Columns, width: int) -> tuple[Columns, int]:
    """Return the states of both branches, each once. A hash stands in for a state: this is an estimate."""
    variables = list(true | false)
    flags = [variable for variable in variables if not variable.startswith("need")]
    table = np.empty((len(flags), 2 * width), bool)
    for row, variable in zip(table, flags, strict=True):
        row[:width], row[width:] = true.get(variable, False), false.get(variable, False)
    counters = {}
    for variable in variables:
        if variable.startswith("need"):
            row = counters[variable] = np.empty(2 * width, np.int32)
            row[:width], row[width:] = true.get(variable, 0), false.get(variable, 0)
    key = np.zeros(2 * width, np.uint64)
    for row in (*_packed(table), *counters.values()):
        key = (key + row.astype(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
    kept = np.unique(key, return_index=True)[1]
    table = table.take(kept, axis=1)
    columns = {
        variable: row for variable, row, used in zip(flags, table, table.max(axis=1), strict=True) if used
    }
    return columns | {variable: row[kept] for variable, row in counters.items() if row.any()}, len(kept)


def _packed(table: Any) -> Any:
    """Return each eight rows of flags as one row of bytes.

    ``numpy.packbits`` gives the same bytes, but walks down the columns, which is slow on long rows.

    >>> table = np.random.default_rng(1).random((19, 50)) < 0.5
    >>> np.array_equal(_packed(table), np.packbits(table, axis=0))
    True
    """
    packed = np.zeros((math.ceil(len(table) / 8), table.shape[1]), np.uint8)
    for bit in range(8):
        rows = table[bit::8].view(np.uint8)
        packed[: len(rows)] |= rows * np.uint8(128 >> bit)
    return packed
