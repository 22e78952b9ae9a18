"""Values over a span of time, worked backwards from its end. Only terms that are never negative are summed.

A short span is taken step by step, or for a CTMC by uniformisation. A long one on a small chain is the power of a
dense matrix, by repeated squaring, so that a year of a chain with repairs in minutes costs no more than an hour.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import sparse

from ftpmc.limits import Limits
from ftpmc.model.arrays import Array
from ftpmc.native.markov.chain import Chain
from ftpmc.native.markov.layout import Mask
from ftpmc.native.markov.linear import without_loops
from ftpmc.native.markov.space import ACTIVITY
from ftpmc.query.question import Extreme

_MOST_DENSE = 10_000_000
_DENSE_SPEED, _CALL = 12, 10_000
"""How many dense multiplications cost as much as a sparse one, and how many sparse ones a call from Python."""

_TERMS, _LEAST_SQUARINGS = 18, 6
_PRECISION = 1e-16


def advance(
    chain: Chain,
    values: Array,
    span: float,
    limits: Limits,
    *,
    frozen: Mask | None = None,
    reward: Array | None = None,
    extreme: Extreme = None,
) -> Array:
    """Return what each state expects of ``values`` after a span of steps, or of time, with the rewards on the way.

    A ``frozen`` state keeps its value. ``reward`` is by choice, for each step or unit of time.
    ``values`` may have several columns.
    """
    moving = np.ones(chain.size, bool) if frozen is None else ~frozen
    table = values.reshape(chain.size, -1).astype(float)
    gains = np.zeros((len(chain.owner), 1)) if reward is None else (reward * moving[chain.owner])[:, None]
    if chain.step is not None:
        found = _in_steps(chain, table, int(span), moving, gains, extreme, limits)
    elif chain.instant.any():
        found = np.column_stack([_automaton(chain, each, span, moving, extreme, limits) for each in table.T])
    else:
        found = _in_time(chain, table, span, moving, gains, limits)
    return found.reshape(values.shape)


def _squaring_pays(chain: Chain, products: float, rounds: float, columns: int) -> bool:
    size, entries = chain.size // chain.cases, sum(layer.nnz for layer in chain.layers)
    dense = products * chain.cases * (size**3 / _DENSE_SPEED + 4 * size**2)
    return chain.cases * size**2 <= _MOST_DENSE and dense < rounds * (entries * columns + _CALL)


def _in_steps(
    chain: Chain, values: Array, steps: int, moving: Mask, gains: Array, extreme: Extreme, limits: Limits
) -> Array:
    if not chain.has_choices and _squaring_pays(chain, steps.bit_length(), steps, values.shape[1]):
        held = sparse.diags_array(moving.astype(float)) @ chain.matrix + sparse.diags_array(
            (~moving).astype(float)
        )
        return _power(_blocks(held, chain.cases), gains, steps, values, limits)
    for _ in range(steps):
        limits.check(ACTIVITY)
        values = np.where(moving[:, None], chain.best(chain.expected(values) + gains, extreme), values)
    return values


def _in_time(chain: Chain, values: Array, time: float, moving: Mask, gains: Array, limits: Limits) -> Array:
    rates = without_loops(sparse.diags_array(moving.astype(float)) @ chain.matrix)
    exits = rates.sum(axis=1)
    if not exits.any() or not time:
        return values + gains * time
    pace = 1.25 * exits.max()  # so that no probability of staying is a small difference
    jump, gains, mean = rates / pace + sparse.diags_array(1 - exits / pace), gains / pace, pace * time
    squarings = max(_LEAST_SQUARINGS, math.ceil(math.log2(mean)) + 1)
    if not _squaring_pays(chain, squarings + _TERMS, mean + 30, values.shape[1]):
        return _uniformised(jump.tocsr(), gains, mean, values, limits)
    # The short span is the same series, on the unit matrix with the reward as one more column.
    size = chain.size // chain.cases
    term = np.hstack([np.tile(np.eye(size), (chain.cases, 1)), np.zeros_like(gains)])
    short = np.zeros_like(term)
    for weight in _poisson(mean / 2**squarings)[:_TERMS]:
        short += weight * term
        term = jump @ term
        term[:, -1:] += gains
    return _power(short[:, :-1].reshape(-1, size, size), short[:, -1:], 2**squarings, values, limits)


def _poisson(mean: float) -> Array:
    """Return the probabilities of 0, 1, 2, ... jumps, as far as floats tell them from 0."""
    mode, last = int(mean), int(mean + 40 * math.sqrt(mean) + 200)
    above = np.cumprod(mean / np.arange(mode + 1, last))
    weights = np.concatenate([np.cumprod(np.arange(mode, 0, -1) / mean)[::-1], [1.0], above])
    return np.asarray(weights / weights.sum())


def _uniformised(jump: Any, gains: Array, mean: float, values: Array, limits: Limits) -> Array:
    """Sum over the number of jumps, until what is left cannot change the smallest value."""
    if mean > limits.bytes / 100:
        raise limits.out_of_memory(ACTIVITY)
    weights = _poisson(mean)
    left = np.cumsum(weights[::-1])[::-1]
    total, reached, rewarded, greatest = np.zeros_like(values), 0, gains.any(), values.max()
    for jumps, weight in enumerate(weights):
        limits.check(ACTIVITY)
        if left[jumps] < _PRECISION and jumps % 4 == 0:
            positive = total[total > 0]
            most = (greatest + len(weights) * gains.max()) * left[jumps]
            if len(positive) == reached and most <= _PRECISION * positive.min(initial=math.inf):
                break
            reached = len(positive)
        if weight:
            total += weight * values
        values = jump @ values + gains if rewarded else jump @ values
    return total


def _blocks(matrix: Any, cases: int) -> Array:
    size, entries = matrix.shape[0] // cases, matrix.tocoo()
    dense = np.zeros((cases * size, size))
    dense[entries.row, entries.col % size] = entries.data
    return dense.reshape(cases, size, size)


def _power(blocks: Array, gains: Array, count: int, values: Array, limits: Limits) -> Array:
    """Apply "multiply, and add the gains" so many times. Each square has its rows scaled back to a sum of 1."""
    found, gains = values.reshape(*blocks.shape[:2], -1), gains.reshape(*blocks.shape[:2], 1)
    while count:
        limits.check(ACTIVITY)
        blocks = blocks / blocks.sum(axis=2, keepdims=True)
        blocks[blocks < 1e-300] = 0  # a processor is very slow on the numbers below
        if count % 2:
            found = blocks @ found + gains
        if count := count // 2:
            gains, blocks = blocks @ gains + gains, blocks @ blocks
    return found.reshape(values.shape)


def _automaton(
    chain: Chain, values: Array, time: float, moving: Mask, extreme: Extreme, limits: Limits
) -> Array:
    """Integrate the backward equations, in which each instant state takes its best choice at each moment."""
    from scipy.integrate import DOP853

    running = moving & ~chain.instant
    rates = without_loops(chain.matrix[chain.first])[running]
    exits = rates.sum(axis=1)

    def everywhere(own: Array) -> Array:
        found = values.copy()
        found[running] = own
        while True:
            chosen = np.where(chain.instant, chain.best(chain.expected(found), extreme), found)
            if np.array_equal(chosen, found):
                return found
            found = chosen

    def slope(_: float, own: Array) -> Array:
        limits.check(ACTIVITY)
        return np.asarray(rates @ everywhere(own) - exits * own)

    scale = 1.0
    while time and running.any():
        solver = DOP853(slope, 0, values[running], time, rtol=1e-11, atol=1e-13 * scale)
        while solver.status == "running":
            solver.step()
        found = everywhere(solver.y)
        answers = abs(chain.at_start(found))
        # The absolute tolerance has to be far below the answer, which is only known afterwards.
        if (least := answers[answers > 0].min(initial=1.0)) > 1e-3 * scale or scale < 1e-250:
            return found
        scale = least
    return everywhere(values[running])
