"""Refuses a chain that cannot fit the limits before any work is spent on it."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ftpmc.errors import LimitError
from ftpmc.limits import Limits
from ftpmc.model.dynamic.system import System
from ftpmc.query.question import Question
from ftpmc.semantics.markov.by_parts import bits, phase_types

_SURELY_FITS = 8
"""Up to so many bits, no estimate is made."""

_BYTES_PER_TRANSITION, _BYTES_PER_LAYER_ENTRY = 40, 200
_BUILT_PER_SECOND, _MULTIPLIED_PER_SECOND = 1.5e6, 1.5e9
"""In transitions. All four are generous, so that only a hopeless chain is refused."""


class NoRoom(LimitError):
    """The message has the chain's size, and what to try."""


def require_room(
    system: System,
    observed: Sequence[str],
    question: Question,
    limits: Limits,
    *,
    stop: bool,
    by_storm: bool,
    halved: bool = False,
    runs: int = 1,
) -> None:
    """Raise ``NoRoom`` if a chain with repair or time steps is clearly too large for one of the methods.

    ``runs`` is the number of such chains that must be solved within the time limit.
    """
    step, laws = system.tree.step, phase_types(system)
    if laws is None or not (system.repaired or step) or bits(system, laws) <= _SURELY_FITS:
        return
    from ftpmc.native.markov.machine import Machine
    from ftpmc.native.markov.size import foreseen

    states, transitions = foreseen(Machine(system, observed, stop=stop), free=question.mdp, halved=halved)
    kept, each = transitions, _BYTES_PER_TRANSITION
    if step and not by_storm:  # each unit's layer has two entries for a state, or for a successor of one
        kept = min(transitions, 2 * max(states * len(laws), transitions / max(states, 1)))
        each = _BYTES_PER_LAYER_ENTRY
    steps = question.time / step if step and question.time < math.inf else 1
    products = steps * (2 if halved else 1) * min(kept, states * states)
    seconds = runs * (kept / _BUILT_PER_SECOND + products / _MULTIPLIED_PER_SECOND)
    if kept * each > limits.bytes:
        limit = f"the memory limit of {limits.memory:g} GB (--memory)"
    elif seconds > limits.timeout:
        limit = f"the time limit of {limits.timeout:g} s (--timeout)"
    else:
        return
    advice = ["give identical units the same figures and list them side by side"]
    if system.gates("crew"):
        advice.append("share the events out among crews by subtree")
    if step:
        advice.append('use "ftpmc check" without a step, which needs far fewer transitions')
    events = sum(system.copies(event.name) for event in system.events)
    raise NoRoom(
        f"the chain of {events:,} events would have about {states:.2g} states and {transitions:.2g} transitions"
        f"{f', for {steps:,.0f} steps' if steps > 1 else ''}, which cannot fit {limit}. "
        f"To make it smaller, {'; or '.join(advice)}."
    )
