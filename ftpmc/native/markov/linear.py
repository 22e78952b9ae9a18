"""Solves the equations of a Markov chain with sums, products and quotients of numbers that are never negative.

The unknowns obey  x[i] × (leak[i] + Σⱼ w[i, j]) = b[i] + Σⱼ w[i, j] × x[j],  where w has the weights between them
and ``leak`` the weight of leaving them. Gaussian elimination would subtract on the diagonal, and so lose as many
digits as repair is quicker than failure. Here the diagonal is always summed anew, as Grassmann, Taksar and Heyman
do, and every result is right to nearly all its digits. A weight from a state to itself plays no part.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ftpmc.limits import Limits
from ftpmc.model.arrays import Array
from ftpmc.native.markov.layout import Mask
from ftpmc.native.markov.space import ACTIVITY

_TINY, _DENSE = 40, 4200
"""Up to the first of these sizes a dense matrix is quickest, and up to the second it is affordable."""

_MOST_FILL = 150
"""A state is eliminated from a sparse matrix only while that makes no more than so many entries."""

_HUBS = 4
_PRECISION = 1e-15


def solve(weights: Any, leak: Array, known: Array, limits: Limits) -> Array:
    """Return x for each column b of ``known``. From every state, some leak must be reachable.

    >>> swap = sparse.csr_array([[0, 1e-9], [1.0, 0]])
    >>> print(f"{solve(swap, np.array([0, 1e-9]), np.ones((2, 1)), Limits())[0, 0]:.14g}")
    1.000000002e+18
    """
    eliminated = []
    weights = without_loops(weights)
    while weights.shape[0] > _TINY and (gone := _cheap_states(weights)).any():
        limits.check(ACTIVITY)
        onward, into = weights[gone][:, ~gone], weights[~gone][:, gone]
        share = 1 / (leak[gone] + onward.sum(axis=1))
        onward, own = sparse.diags_array(share) @ onward, share[:, None] * known[gone]
        eliminated.append((gone, onward, own))
        weights = without_loops(weights[~gone][:, ~gone] + into @ onward)
        leak, known = leak[~gone] + into @ (share * leak[gone]), known[~gone] + into @ own
    found = _solve_core(weights, leak, known, limits)
    for gone, onward, own in reversed(eliminated):
        whole = np.empty((len(gone), found.shape[1]))
        whole[~gone], whole[gone] = found, own + onward @ found
        found = whole
    return found


def without_loops(weights: Any, owner: Any = None) -> Any:
    """Return a matrix without the weights from a state to itself. ``owner`` has the state of each row."""
    entries = weights.tocoo()
    kept = (entries.col != (entries.row if owner is None else owner[entries.row])) & (entries.data > 0)
    return sparse.csr_array((entries.data[kept], (entries.row[kept], entries.col[kept])), weights.shape)


def _cheap_states(weights: Any) -> Mask:
    """Return states with no weight between them, whose elimination makes the fewest new entries."""
    size = weights.shape[0]
    fill = np.diff(weights.indptr) * np.bincount(weights.indices, minlength=size)
    cheap = fill <= min(2 * fill.min() + 4, _MOST_FILL)
    rank = np.where(cheap, fill + np.random.default_rng(size).random(size), np.inf)
    sources, targets = weights.nonzero()
    cheap[np.where(rank[sources] > rank[targets], sources, targets)] = False
    return np.asarray(cheap)


def _solve_core(weights: Any, leak: Array, known: Array, limits: Limits) -> Array:
    """Solve what is tightly knit: in two parts if one never leads to the other, or else as a whole."""
    size = weights.shape[0]
    for backwards in (False, True) if size > _TINY else ():
        reached = np.zeros(size, bool)
        reached[csgraph.breadth_first_order(weights.T if backwards else weights, size // 2, True, False)] = (
            True
        )
        if not reached.all():
            later, found = ~reached if backwards else reached, np.empty_like(known)
            found[later] = solve(weights[later][:, later], leak[later], known[later], limits)
            own, onward = weights[~later][:, ~later], weights[~later][:, later]
            rest = known[~later] + onward @ found[later]
            found[~later] = solve(own, leak[~later] + onward.sum(axis=1), rest, limits)
            return found
    if size <= _DENSE:
        return _solve_dense(weights.toarray(), leak, known, limits)
    return _solve_around_hubs(weights, leak, known, limits)


def _solve_dense(weights: Array, leak: Array, known: Array, limits: Limits) -> Array:
    """Eliminate the first half of the states by recursion, so that nearly all work is in products of matrices."""
    if (size := len(leak)) <= 1:
        return known / leak[:, None]
    limits.check(ACTIVITY)
    half = size // 2
    across, back = weights[:half, half:], weights[half:, :half]
    columns = np.hstack([across, leak[:half, None], known[:half]])
    first = _solve_dense(weights[:half, :half], leak[:half] + across.sum(axis=1), columns, limits)
    rest = np.hstack([weights[half:, half:], leak[half:, None], known[half:]]) + back @ first
    second = _solve_dense(rest[:, : size - half], rest[:, size - half], rest[:, size - half + 1 :], limits)
    return np.vstack([first[:, size - half + 1 :] + first[:, : size - half] @ second, second])


def _solve_around_hubs(weights: Any, leak: Array, known: Array, limits: Limits) -> Array:
    """Sum over the paths from each state to a few hubs, and solve for those alone.

    Plain iteration crawls on a stiff chain, which keeps coming back to the states that it leaves most slowly.
    With those as the hubs, the paths in between are short.
    """
    exits = leak + weights.sum(axis=1)
    hubs = np.zeros(len(leak), bool)
    hubs[np.argsort(exits)[:_HUBS]] = True
    jumps = sparse.diags_array(1 / exits[~hubs]) @ weights[~hubs][:, ~hubs]
    columns = np.hstack([weights[:, hubs].toarray(), leak[:, None], known])
    total = columns[~hubs] / exits[~hubs, None]
    added = total.copy()
    while (added > _PRECISION * total).any():
        limits.check(ACTIVITY)
        odd = jumps @ added
        added = jumps @ odd
        total += odd + added
    reduced = columns[hubs] + weights[hubs][:, ~hubs] @ total
    found = np.empty_like(known)
    found[hubs] = _solve_dense(reduced[:, :_HUBS], reduced[:, _HUBS], reduced[:, _HUBS + 1 :], limits)
    found[~hubs] = total[:, _HUBS + 1 :] + total[:, :_HUBS] @ found[hubs]
    return found
