"""The static part of a system at one time, as a tree that the untimed engines take."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from ftpmc.chains import Chain
from ftpmc.errors import InputError
from ftpmc.model.behaviour import describe, is_repaired, is_timed, own_chain, phase_type, require_lifetime
from ftpmc.model.dynamic.system import System
from ftpmc.model.evaluation import probability
from ftpmc.model.laws.record import PhaseType
from ftpmc.model.laws.repairable import glm
from ftpmc.model.nodes import Environment, Event, Gate
from ftpmc.model.tree import FaultTree
from ftpmc.query.question import Question

Joints = Sequence[tuple[Sequence[str], Sequence[float]]]
"""The outputs of some chains, each with the probabilities of its outcomes. Output i is failed in those with bit i."""


def by_formula(event: Event, question: Question) -> float:
    """Return from its law's formula the probability that an event on its own meets a question's measure.

    Raises:
        InputError: its law does not tell.
    """
    phases, time = _phases(event, question), question.time
    if phases is None:
        return probability(event, time if is_timed(event) else None)
    if math.isfinite(time):
        return glm(phases.probability, phases.rate, 0.0, time)[0]
    moving = phases.rate + phases.repair_rate
    return phases.rate / moving if moving else phases.probability


def chain_of(event: Event, question: Question) -> Chain | None:
    """Return the chain that gives the same probability, if the event's law is Markovian."""
    phases = _phases(event, question)
    return own_chain(event, question.time) if phases is None else phases.chain(question.time)


def _phases(event: Event, question: Question) -> PhaseType | None:
    """Return the event as the question sees it, or ``None`` if its law's value at the time is the answer."""
    first = question.measure.first_passage
    long_run = is_timed(event) and question.time == math.inf
    if (long_run or (first and is_repaired(event))) and (phases := phase_type(event)):
        return phases._replace(repair_rate=0.0) if first else phases
    if long_run:
        raise InputError(
            f'event "{event.name}" has a law that is not Markovian ({describe(event)}), which does not tell its '
            f"{'first failure' if first else 'state in the long run'}. Ask for -p unavailability, with a --time.",
            event.location,
        )
    if first:
        require_lifetime(event, question.time)
    return None


def static_tree(
    system: System,
    names: Iterable[str],
    top: str,
    question: Question,
    given: Mapping[str, float],
    joints: Joints = (),
) -> FaultTree:
    """Return the named nodes as a resolved tree. Those in ``given`` become events of that probability.

    The outputs of each of the ``joints`` become gates over events that exclude each other, one for each outcome.
    """
    events, gates, groups = [], [], []
    for outputs, probabilities in joints:
        outcomes = {k: outcome_name(outputs, k) for k, p in enumerate(probabilities) if k and p}
        total = math.fsum(probabilities)
        events += [Event(name, probabilities[number] / total) for number, name in outcomes.items()]
        groups.append(list(outcomes.values()))
        for place, output in enumerate(outputs):
            if ways := [name for number, name in outcomes.items() if number >> place & 1]:
                gates.append(Gate(output, "or", ways, mask=0.0))
            else:
                events.append(Event(output, 0.0))
    joined = {name for outputs, _ in joints for name in outputs}
    for node in (system.nodes[name] for name in names if name not in joined):
        if node.name in given:
            events.append(Event(node.name, min(1.0, max(0.0, given[node.name]))))
        elif isinstance(node, Gate):
            gates.append(node)
        else:
            events.append(node if node.house is not None else Event(node.name, by_formula(node, question)))
    tree = tree_over(system, events, gates, top)
    return replace(tree, exclusive=[*tree.exclusive, *filter(None, groups)]) if groups else tree


def outcome_name(outputs: Sequence[str], number: int) -> str:
    """Return the name of the event that just those outputs are failed whose bits a number has."""
    return f"{outputs[0]} with outcome #{number}"


def tree_over(system: System, events: Sequence[Event], gates: Iterable[Gate], top: str) -> FaultTree:
    """Return some events and static gates as a tree, with what the system's environments and groups say of them."""
    gates = [replace(gate, kind="or") if gate.kind in ("pand", "por") else gate for gate in gates]
    kept, tree = {event.name for event in events}, system.tree
    environments = [
        Environment(each.name, each.weight, {name: p for name, p in each.events.items() if name in kept})
        for each in tree.environments
    ]
    groups = ([name for name in group if name in kept] for group in tree.exclusive)
    return FaultTree(
        events, gates, tops=[top], environments=environments, exclusive=list(filter(None, groups))
    )
