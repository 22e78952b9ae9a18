"""The repair policy that makes a first failure within the mission least likely, as rules for a planner."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ftpmc.limits import Limits
from ftpmc.model.dynamic.policy import Rule
from ftpmc.model.nodes import Event, Gate
from ftpmc.native.markov.layout import SAFE
from ftpmc.native.markov.space import ACTIVITY
from ftpmc.native.markov.stepwise import Stepwise

_GAIN = 1e-12
"""By how much, relatively, a choice must be better than the one before it to be made."""


def best_rules(explored: Stepwise, steps: int, limits: Limits) -> list[Rule]:
    """Return the rules for wherever the best choice is not the listed one, those with the fewest failures first."""
    layout, step = explored.machine.layout, explored.machine.system.tree.step or 1.0
    chain = explored.chain(layout.laws)
    failed = chain.down[layout.observed[0]]
    values, policy, since = failed.astype(float), chain.first.copy(), np.ones(chain.size, int)
    spans: list[tuple[int, int, int, int]] = []
    for left in range(1, steps + 2 if chain.has_choices else 0):
        limits.check(ACTIVITY)
        expected = chain.expected(values)
        values, chosen = chain.best(expected, "min"), policy.copy()
        good = expected <= values[chain.owner] * (1 + _GAIN)
        replacing = np.flatnonzero(good & ~good[policy[chain.owner]])[::-1]
        chosen[chain.owner[replacing]] = replacing
        chosen = chosen if left <= steps else chain.first
        for state in np.flatnonzero(chosen != policy).tolist():
            if policy[state] != chain.first[state]:
                spans.append((state, policy[state], since[state], left - 1))
            since[state] = left
        policy = chosen
    rules = [
        Rule.of(
            explored.machine.system.tree,
            *_situation(explored, state),
            _work(explored, choice, chain.first[state]),
            (float(f"{least * step:.12g}"), float(f"{most * step:.12g}")),
        )
        for state, choice, least, most in spans
    ]
    places = {name: place for place, name in enumerate(explored.machine.system.tree.nodes)}
    return sorted(rules, key=lambda r: (len(r.down), [places[n] for n in r.down], r.facts, -r.time_left[0]))


def _units(explored: Stepwise, name: str, count: int) -> Sequence[str]:
    return explored.machine.system.alike.get(name, [name])[:count]


def _work(explored: Stepwise, choice: int, listed: int) -> tuple[str, ...]:
    """Return what the crews that leave their list work on."""
    work = dict(zip(explored.served, explored.work[:, [choice, listed]].tolist(), strict=True))
    crews = [
        crew
        for crew in explored.machine.system.gates("crew")
        if any(len({*work[n]}) > 1 for n in crew.inputs)
    ]
    return tuple(
        unit for crew in crews for name in crew.inputs for unit in _units(explored, name, work[name][0])
    )


def _situation(explored: Stepwise, state: int) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Return the events that are down in a state, and in words whatever else tells it from others."""
    layout, system = explored.machine.layout, explored.machine.system
    states, down, facts = explored.states[:, [state]], list[str](), list[str]()
    for name in system.as_defined(system.nodes):
        node = system.nodes[name]
        if not layout.is_open(states, name)[0]:
            if isinstance(node, Event):
                down += _units(explored, name, layout.last[name] * int(layout.is_down(states, name)[0]))
            elif layout.is_down(states, name)[0] or layout.has(states, "status", name, SAFE)[0]:
                facts.append(f"{name} {'failed' if layout.is_down(states, name)[0] else 'safe'} for good")
        elif isinstance(node, Gate):
            facts += _memory(explored, state, node)
        else:
            wear, phases = int(states[layout["wear", name], 0]), layout.laws[name].phases
            down += _units(explored, name, wear // phases)
            if 0 < wear < phases:
                facts.append(f"{name} past phase {wear}")
            if name in layout.tests:
                wait = int(states[layout["clock", name], 0]) * (system.tree.step or 1.0)
                hidden = " and not yet found" if wear and not explored.waiting(states, name)[0] else ""
                facts.append(f"{name} due for a test in {wait:g} {system.tree.time_unit}{hidden}")
    return tuple(down), tuple(facts)


def _memory(explored: Stepwise, state: int, gate: Gate) -> list[str]:
    layout, system = explored.machine.layout, explored.machine.system
    own = {
        key: int(explored.states[row, state]) for (key, name), row in layout.rows.items() if name == gate.name
    }
    facts = []
    for place, name in enumerate(gate.inputs):
        if own.get(("wrong", place)) and layout.is_down(explored.states[:, [state]], name)[0]:
            facts.append(f"{name} out of order for {gate.name}")
        if own.get("uses") == place + 1 and len(system.holders[name]) > 1:
            facts.append(f"{gate.name} running on {name}")
    if gate.kind == "fdep" and gate.probability < 1 and own["forwarding"]:
        facts.append(f"{gate.name} in effect")
    return facts + ([f"{gate.name} awake"] if own.get("active") and own["status"] else [])
