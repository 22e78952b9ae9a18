"""The static part of a system at one time, as a tree that the untimed engines take."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

from ftpmc.errors import InputError
from ftpmc.model.behaviour import is_repaired, is_timed, phase_type
from ftpmc.model.dynamic.system import System
from ftpmc.model.evaluation import probability
from ftpmc.model.nodes import Environment, Event, Gate
from ftpmc.model.operators import build
from ftpmc.model.tree import FaultTree
from ftpmc.prism.ctmc.queries import Measure


def event_probability(event: Event, measure: Measure) -> float:
    """Return the probability that an event on its own has failed by a time, or is failed at it.

    Raises:
        InputError: its law does not tell.
    """
    if not is_timed(event):
        return probability(event, None)
    chain, first = phase_type(event), measure.kind == "by" and is_repaired(event)
    if math.isfinite(measure.time) and not first:
        return probability(event, measure.time)
    if chain is None:
        wanted = "first failure" if first else "state in the long run"
        raise InputError(
            f'event "{event.name}" has a law that is not Markovian, which does not tell its {wanted}. '
            "Ask for -p unavailability, with a --time.",
            event.location,
        )
    if math.isfinite(measure.time):
        law = build("glm", event.location, rate=chain.rate, repair_rate=0.0, on_demand=chain.probability)
        return probability(replace(event, law=law), measure.time)
    moving = chain.rate + (0 if first else chain.repair_rate)
    return chain.rate / moving if moving else chain.probability


def static_tree(
    system: System, names: Iterable[str], top: str, measure: Measure, given: Mapping[str, float]
) -> FaultTree:
    """Return the named nodes as a resolved tree. Those in ``given`` become events of that probability."""
    events, gates = [], []
    for node in (system.nodes[name] for name in names):
        if node.name in given:
            events.append(Event(node.name, min(1.0, max(0.0, given[node.name]))))
        elif isinstance(node, Gate):
            gates.append(replace(node, kind="or") if node.kind in ("pand", "por") else node)
        else:
            events.append(
                node if node.house is not None else Event(node.name, event_probability(node, measure))
            )
    kept, tree = {event.name for event in events}, system.tree
    environments = [
        Environment(each.name, each.weight, {name: p for name, p in each.events.items() if name in kept})
        for each in tree.environments
    ]
    groups = ([name for name in group if name in kept] for group in tree.exclusive)
    return FaultTree(
        events, gates, tops=[top], environments=environments, exclusive=list(filter(None, groups))
    )
