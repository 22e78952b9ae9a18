"""Equal subtrees in a PRISM model: Storm builds the chain of one, and the model counts how many are in each state."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from ftpmc.logic.symmetry import merged, symmetric_subtrees
from ftpmc.model.dynamic.system import System
from ftpmc.model.nodes import Event
from ftpmc.model.operators import build
from ftpmc.prism.markov.model import TimedModel
from ftpmc.prism.markov.parts import Population
from ftpmc.semantics.context import Context
from ftpmc.semantics.markov.by_parts import bits, phase_types
from ftpmc.storm.timed_client import EXPLICIT

_SMALL = 6
"""Up to so many bits, a subtree is small enough to be counted by its states, and a system too small to need that."""


def with_populations(
    system: System, observed: Collection[str], context: Context
) -> tuple[System, dict[str, Population]]:
    """Return the system with one event for each group of equal, independent subtrees, and that event's chain."""
    populations: dict[str, Population] = {}
    if system.tree.step or bits(system, phase_types(system) or []) <= _SMALL:
        return system, populations
    ordered = system.cone(
        gate.name for gate in system.gates() if system.is_dynamic(gate) and gate.kind != "crew"
    )
    for subtrees in reversed(symmetric_subtrees(system, observed)):
        roots = [subtree[0] for subtree in subtrees]
        under_dynamic = any(user.name in ordered for user in system.users.get(roots[0], ()))
        if roots[0] not in system.nodes or under_dynamic:
            continue
        one = system.part(roots[:1])
        if (
            one.nodes.keys() != set(subtrees[0])
            or (population := _population(one, roots[0], context)) is None
        ):
            continue
        # The stand-in's law only tells the rest of the model whether it can recover.
        slowest = min(population.rates.values())
        law = build("glm", None, rate=slowest, repair_rate=slowest * (roots[0] in one.reversible))
        stand_in = Event(roots[0], law=law, label=system.nodes[roots[0]].label)
        dropped = [name for subtree in subtrees for name in subtree if name != roots[0]]
        system = merged(
            replace(system, nodes={**system.nodes, roots[0]: stand_in}), {roots[0]: roots}, dropped
        )
        populations[roots[0]] = population
    return system, populations


def _population(one: System, root: str, context: Context) -> Population | None:
    """Return a subtree's chain, if it is a small CTMC that starts working. Where failure lasts, that is one state."""
    if bits(one, phase_types(one) or []) > _SMALL:
        return None
    if (model := TimedModel(one, {"top": root}, context.limits)).obstacle:
        return None
    chain = context.storm().call(EXPLICIT, model.text())
    down = chain.labels["top"]
    same = {} if root in one.reversible else dict.fromkeys(down, min(down, default=0))
    numbers = {state: k for k, state in enumerate(s for s in range(len(chain.rates)) if same.get(s, s) == s)}
    rates: dict[tuple[int, int], float] = {}
    for source, row in enumerate(chain.rates):
        for target, rate in row.items() if source not in same else ():
            if (move := (numbers[source], numbers[same.get(target, target)]))[0] != move[1]:
                rates[move] = rates.get(move, 0.0) + rate
    if 0 in down or not (rates and down):
        return None
    return Population(len(numbers), rates, [numbers[state] for state in down if state in numbers])
