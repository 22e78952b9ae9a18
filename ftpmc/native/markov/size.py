"""Foresees the size of a chain with repair, so that one which cannot fit is refused before any work is done.

Repairable events reach every combination of their states, as far as the chain has not stopped. So random
combinations, few and many failures alike, estimate the number of states. All else is left out, which errs low.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ftpmc.native.markov.machine import Machine

_SAMPLES = 300
_SHARES = [0.5 / 2**halving for halving in range(7)]
"""The shares of the events that are failed in a sample."""


class Size(NamedTuple):
    """About how many ``states`` and ``transitions`` a chain has at least."""

    states: float
    transitions: float


def foreseen(machine: Machine, *, free: bool, halved: bool) -> Size:
    """Return the size of a machine's chain. With ``free``, each choice of the crews has transitions of its own.

    In a ``halved`` step, the repairs and the failures are steps of their own.
    """
    system, layout, generator = machine.system, machine.layout, np.random.default_rng(0)
    running = [
        e.name
        for e in system.events
        if layout.laws[e.name].rate
        and system.dormancy(e)
        and not (any(gate.kind in ("seq", "mutex") for gate in system.users[e.name]))
    ]
    varied = [name for name in running if name in system.repaired]
    if machine.stop and system.gates("not", "xor"):
        varied = []  # a failed state may then bar the way to states that work
    states = layout.fresh(_SAMPLES * len(_SHARES))
    shares, likelihood = np.array(_SHARES)[:, None], np.zeros((len(_SHARES), states.shape[1]))
    for name in varied:
        hit = generator.random(states.shape[1]) < np.repeat(_SHARES, _SAMPLES)
        states[layout["wear", name]] = hit * generator.integers(1, layout.last[name] + 1, len(hit))
        likelihood += np.log(np.where(hit, shares / layout.last[name], 1 - shares))
    machine.gates.settle(states)
    weights = -np.logaddexp.reduce(likelihood, axis=0) - math.log(_SAMPLES)
    if system.tree.step is None:
        weights -= sum(math.lgamma(len(group) + 1) for group in machine.symmetric)
        branches = np.full(len(weights), math.log(len(running) or 1))
    else:
        branches, work = np.zeros((2, len(weights)))
        for name in running:
            working = (
                system.copies(name) - states[layout["wear", name]].astype(int) // layout.laws[name].phases
            )
            branches += np.log1p(working * layout.is_open(states, name))
        for crew in system.gates("crew"):
            waiting = np.sum([states[layout["wear", name]] > 0 for name in crew.inputs], axis=0)
            ways = [
                math.comb(count, min(count, crew.k or 1)) if free else 1 for count in range(waiting.max() + 1)
            ]
            work += np.minimum(waiting, crew.k or 1) * math.log(2) + np.array([*map(math.log, ways)])[waiting]
        branches = np.logaddexp(branches, work) if halved else branches + work
    alive = ~machine.has_stopped(states)
    totals = (np.logaddexp.reduce(each[alive], initial=-math.inf) for each in (weights, weights + branches))
    return Size(*(math.exp(min(total, 700)) for total in totals))
