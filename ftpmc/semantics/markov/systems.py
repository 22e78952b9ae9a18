"""From a tree to the system that ``check`` and ``compile`` work on."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from ftpmc.errors import InputError, Notice
from ftpmc.logic.formula import TOP, Formula, Label
from ftpmc.model.behaviour import is_timed
from ftpmc.model.dynamic.lowering import fresh
from ftpmc.model.dynamic.services import check_services
from ftpmc.model.dynamic.system import System
from ftpmc.model.dynamic.validation import needs_rules, validate
from ftpmc.model.laws.record import PhaseType
from ftpmc.model.nodes import CONSTRAINTS, Event, Gate
from ftpmc.model.tree import FaultTree
from ftpmc.prism.markov.instants import Instants
from ftpmc.query.measures import MTTF
from ftpmc.query.parser import Vocabulary
from ftpmc.query.question import Question


def system_of(tree: FaultTree, top: str, labels: Iterable[Label]) -> tuple[System, list[Notice]]:
    """Return the system of a top event, and the warnings about what affects it or the labels.

    Raises:
        InputError: that part of the tree is ill formed, or has no meaning in time.
    """
    if tree.semantics != "independent":
        other = "--model dtmc" if tree.step is None else "leave out the step"
        raise InputError(
            f"the {tree.semantics} semantics has one fault and no time. Use --semantics independent, or {other}."
        )
    check_services(tree)
    system = System.of(tree, top)
    names = [top, *(label.name for label in labels if label.name)]
    for name in names:
        if system.kind(name) in CONSTRAINTS:
            raise InputError(f'"{name}" is a {system.kind(name)}, which never fails and so has no label.')
    system = replace(system, by_rule=needs_rules(system.part(names)))
    part = system.part(names)
    warnings = validate(part)
    if system.by_rule and (race := _race_in(part, names)):
        warnings.append(
            Notice(
                f"{race}. With repair or time steps no order is left open: dependants fail together, after their "
                "trigger, and a spare goes to the gate that is defined first."
            )
        )
    if (tree.spread or 1) > 1 or any(event.interval for event in part.events):
        warnings.append(
            Notice("a model with time takes nominal values: intervals and the spread have no effect.")
        )
    return system, warnings


def _race_in(part: System, names: Sequence[str]) -> str | None:
    return Instants(part, {event.name: PhaseType() for event in part.events}, names, ()).race


def with_goal(system: System, question: Question) -> tuple[System, str]:
    """Return the system with gates for a question's goal, and the node that stands for it."""
    nodes = dict(system.nodes)

    def add(formula: Formula) -> str:
        if isinstance(formula, Label):
            return formula.name or question.top
        inputs = list(dict.fromkeys(map(add, formula.operands)))
        name = fresh("query", nodes)
        if inputs:
            nodes[name] = Gate(name, formula.operator, inputs, mask=0.0, auxiliary=True)
        else:
            nodes[name] = Event(name, house=formula.operator == "and")
        return name

    name = add(question.goal or TOP)
    return replace(system, nodes=nodes), name


def environments_of(system: System, question: Question) -> list[tuple[float, System]]:
    """Return the system as each environment has it, with its weight, if a chain may be needed.

    A probability can stand for a failure law only where nothing depends on the time of that failure.
    """
    extended, goal = with_goal(system, question)
    part, environments = extended.part([goal]), system.tree.environments
    ordered = part.cone(gate.name for gate in part.gates() if part.is_dynamic(gate))
    needs_times = question.measure == MTTF or (question.measure.first_passage and goal in part.reversible)
    changed = [event for event in part.events if any(event.name in each.events for each in environments)]
    if not (changed and (ordered or needs_times)) or any(
        is_timed(event) and (needs_times or event.name in ordered) for event in changed
    ):
        return [(1.0, system)]
    plain = replace(system.tree, environments=())
    return [
        (
            each.weight,
            replace(
                system,
                tree=plain,
                nodes={**system.nodes, **{name: Event(name, p) for name, p in each.events.items()}},
            ),
        )
        for each in environments
        if each.weight
    ]


def nodes_of(labels: Iterable[Label], spelling: Vocabulary, top: str) -> dict[str, str]:
    """Return the node behind each label, by the label's spelling in a model. ``"top"`` is always there."""
    return {"top": top} | {spelling.spell(label): label.name for label in sorted(labels) if label.name}


def observed_by(system: System, labelled: Sequence[str], question: Question) -> list[str]:
    """Return the nodes that a chain must follow to the end: to count repairs, that is all that can be repaired."""
    repaired = (name for name in system.nodes if question.needs_rewards and name in system.repaired)
    return list(dict.fromkeys([*labelled, *repaired]))
