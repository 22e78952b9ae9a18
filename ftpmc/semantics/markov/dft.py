"""``stormpy.dft``, which gets the tree and builds chains of its own: the second method where ours cannot hold it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from ftpmc.errors import InputError
from ftpmc.formats import dft_json
from ftpmc.logic.formula import TOP, Formula, Label, labels_in
from ftpmc.model.behaviour import is_repaired, is_timed, phase_type
from ftpmc.model.dynamic.detection import is_dynamic
from ftpmc.model.dynamic.system import ORDERED, RESTRICTIONS, System
from ftpmc.model.nodes import Event, Gate
from ftpmc.model.tree import FaultTree
from ftpmc.query.measures import MTTF, spell_time
from ftpmc.query.question import Question
from ftpmc.semantics.laws import has_formula
from ftpmc.semantics.markov.statics import by_formula

_WIDEST_VOTE = 63
"""The modules of ``stormpy.dft`` give wrong values under a voting gate with more inputs."""


class NotTaken(Exception):
    """``stormpy.dft`` would refuse the tree or the question, or would analyse another. The message says why."""


class DftJob(NamedTuple):
    """A tree in Storm's JSON, and a query. ``by_modules`` says whether Storm may split the tree for it.

    With ``by_formulas``, some event went as the probability that its law's formula gives.
    """

    document: str
    operator: str
    body: str
    by_modules: bool
    by_formulas: bool


def job_for(system: System, question: Question) -> DftJob:
    """Return a question as ``stormpy.dft`` takes it, or raise ``NotTaken``."""
    top, goal, time = question.top, question.goal or TOP, question.time
    named = [label.name for label in labels_in(goal) if label.name]
    # Whatever keeps a spare in service must stay, even if it has no other effect.
    system = system.part([*(system.attached(top) if system.in_service else [top]), *named])
    _check_same_reading(system, top)
    names = {name: f"n{number}x" for number, name in enumerate(system.nodes)}
    events = [replace(_event(system, event, question), name=names[event.name]) for event in system.events]
    gates = [
        replace(gate, name=names[gate.name], inputs=[names[name] for name in gate.inputs], inclusive=True)
        for gate in system.gates()
    ]
    body = f"F<={spell_time(time)} {_state(goal, names)}" if time < math.inf else f"F {_state(goal, names)}"
    tree = FaultTree(events, gates, tops=[names[top]])
    if any(map(system.is_dynamic, system.gates("pand"))) and not is_dynamic(tree):
        raise NotTaken("the tree cannot be written for stormpy.dft, as it has no rate under a dynamic gate")
    try:
        document, _ = dft_json.write(tree)
    except InputError as error:
        raise NotTaken(error.message.rstrip(".")) from None
    narrow = all(len(gate.inputs) <= _WIDEST_VOTE for gate in system.gates("atleast"))
    by_formulas = any(
        has_formula(old) and new.law is None for old, new in zip(system.events, events, strict=True)
    )
    operator = "T" if question.measure == MTTF else "P"
    return DftJob(document, operator, body, goal == TOP and time < math.inf and narrow, by_formulas)


def _event(system: System, event: Event, question: Question) -> Event:
    """Return an event as Storm takes it. One that no dynamic gate sees may go as its probability."""
    chain = phase_type(event) if is_timed(event) else None
    if chain is not None and not is_repaired(event) and not chain.probability:
        if chain.phases > 1 and system.dormancy(event) != 1:
            raise NotTaken(f'stormpy.dft slows only the last phase of the dormant "{event.name}"')
        if chain.phases > 1 and any(system.kind(name) == "fdep" for name in system.causes[event.name]):
            raise NotTaken(f'stormpy.dft lets a dependency fail "{event.name}" only in its last phase')
        return Event(event.name, law=event.law, dormancy=system.dormancy(event))
    if is_timed(event) and (question.measure == MTTF or event.name in _below_dynamic(system)):
        raise NotTaken(f'stormpy.dft does not take the law of "{event.name}"')
    return Event(event.name, by_formula(event, question))


def _below_dynamic(system: System) -> Mapping[str, None]:
    return system.cone(gate.name for gate in system.gates() if system.is_dynamic(gate))


def _state(goal: Formula, names: Mapping[str, str]) -> str:
    if isinstance(goal, Label):
        return f'"{names[goal.name]}_failed"' if goal.name else '"failed"'
    if goal.operator == "not" or not goal.operands:
        raise NotTaken("stormpy.dft takes only ANDs and ORs of failures")
    return f"({(' & ' if goal.operator == 'and' else ' | ').join(_state(each, names) for each in goal.operands)})"


def _check_same_reading(system: System, top: str) -> None:
    """Raise ``NotTaken`` where Storm would refuse the tree, or would analyse another."""
    tree = system.tree
    if system.by_rule:
        raise NotTaken("stormpy.dft has no repair and no time steps")
    for gate in system.gates("not", "xor"):
        raise NotTaken(f'stormpy.dft has no {gate.kind.upper()} gate, such as "{gate.name}"')
    groups = [*tree.exclusive, *(environment.events for environment in tree.environments)]
    if any(name in system.nodes for group in groups for name in group):
        raise NotTaken("stormpy.dft has no environments or exclusive events")
    forwarded = {name for gate in system.gates("fdep") for name in gate.inputs[1:]}
    forwarded.update(
        event.name
        for event in system.events
        if not is_timed(event) and (event.probability or event.house or event.law)
    )
    for gate in system.gates(*RESTRICTIONS):
        for name in forwarded.intersection(gate.acted_on):
            raise NotTaken(f'stormpy.dft may drop a failure of "{name}" that "{gate.name}" holds back')
    early = system.reach(event.name for event in system.events if not is_timed(event))
    for gate in system.gates(*ORDERED):
        cones = [system.cone([name]) for name in gate.inputs]
        if not gate.inclusive and sum(map(len, cones)) > len(set().union(*cones)):
            raise NotTaken(f'stormpy.dft takes the exclusive "{gate.name}" as inclusive')
        masked = (node for cone in cones for name in cone if isinstance(node := system.nodes[name], Gate))
        if sum(name in early for name in gate.inputs) > 1 and any(g.mask and g.name in early for g in masked):
            raise NotTaken(
                f'stormpy.dft has no masks, and they affect the order at time 0 under "{gate.name}"'
            )
    for module in {
        system.standby[name] for name in system.nodes if name in system.standby
    } & system.nodes.keys():
        own = system.module(module)
        joined = (name for name in system.attached(module) if name not in own)
        if top in own or any(name == top or system.kind(name) in ("event", "spare") for name in joined):
            raise NotTaken(f'stormpy.dft draws other bounds around the spare "{module}"')
