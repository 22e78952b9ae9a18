"""What makes event trees well formed, whichever format they came from."""

from __future__ import annotations

import graphlib
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TypeVar

from ftpmc.errors import InputError, Location, Notice, listed, suggestion
from ftpmc.model import event_tree as parts
from ftpmc.model.event_tree import Branch, EventTree, EventTrees, Fork, Instruction, Named, written_in
from ftpmc.model.expression import moves, walk
from ftpmc.model.nodes import CONSTRAINTS, Event, Gate
from ftpmc.model.operators import DEVIATES
from ftpmc.model.tree import FaultTree

MOST_NESTED = 90
"""Forks inside one another in one branch. Open-PSA takes two levels of XML for each."""

_PHASE_TOLERANCE = 1e-4
"""How far the fractions of an alignment may be from summing to 1, as in SCRAM."""

T = TypeVar("T", bound=Named)


def validated(tree: FaultTree) -> FaultTree:
    """Return a model with any warnings about its event trees, or raise ``InputError`` for what is wrong with them."""
    if (layer := tree.event_trees) is None:
        return tree
    trees, rules = _by_name(layer.trees, "event tree"), _by_name(layer.rules, "rule")
    sequences = _by_name(layer.sequences, "sequence")
    for event in _by_name(layer.initiating_events, "initiating event").values():
        if event.tree is not None:
            _require(event.tree, trees, "event tree", event.location)
        if any(isinstance(part, parts.Test) for part in walk([event.frequency])):
            raise InputError(f'the frequency of "{event.name}" cannot depend on a path.', event.location)
    if sequences and not trees:
        raise InputError("there are sequences, but no event tree.", layer.sequences[0].location)
    nodes = with_formulas(tree).nodes
    for instruction in layer.instructions():
        _instruction(instruction, nodes, trees, rules)
    links = _links_of_rules(rules)
    for each in layer.trees:
        _tree(each, sequences, links)
    _cycles_of_links(trees, sequences, links)
    _end_states(sequences)
    for alignment in _by_name(layer.alignments, "alignment").values():
        _alignment(alignment)
    warnings = _tests(layer)
    return replace(tree, warnings=(*tree.warnings, *warnings)) if warnings else tree


def with_formulas(tree: FaultTree) -> FaultTree:
    """Return the tree with the formulas that its paths collect among its own gates, and with the same roots."""
    layer = tree.event_trees
    if layer is None or not (layer.gates or layer.constants):
        return tree
    return replace(
        tree,
        events=[*tree.events, *layer.constants],
        gates=[*tree.gates, *layer.gates],
        tops=tree.roots,
        event_trees=replace(layer, gates=(), constants=()),
    )


def _by_name(things: Iterable[T], kind: str) -> dict[str, T]:
    found: dict[str, T] = {}
    for thing in things:
        if (first := found.setdefault(thing.name, thing)) is not thing:
            where = f" (first at {first.location})" if first.location else ""
            raise InputError(f'the {kind} "{thing.name}" is defined twice{where}.', thing.location)
    return found


def _require(name: str, known: Mapping[str, object], kind: str, location: Location | None) -> None:
    if name not in known:
        raise InputError(f'the {kind} "{name}" is not defined.{suggestion(name, known)}', location)


def _instruction(
    instruction: Instruction,
    nodes: Mapping[str, Event | Gate],
    trees: Mapping[str, EventTree],
    rules: Mapping[str, parts.Rule],
) -> None:
    where = instruction.location
    if isinstance(instruction, parts.Collect):
        _require(instruction.node, nodes, "event or gate", where)
        if isinstance(gate := nodes[instruction.node], Gate) and gate.kind in CONSTRAINTS:
            raise InputError(f'"{gate.name}" is a {gate.kind}, which never fails.', where)
    elif isinstance(instruction, parts.SetHouse):
        _require(instruction.name, nodes, "house event", where)
        if isinstance(node := nodes[instruction.name], Gate) or node.house is None:
            raise InputError(f'"{node.name}" is no house event, so it cannot be set.', where)
    elif isinstance(instruction, parts.Link):
        _require(instruction.name, trees, "event tree", where)
    elif isinstance(instruction, parts.ApplyRule):
        _require(instruction.name, rules, "rule", where)
    elif isinstance(instruction, parts.If):
        condition = instruction.condition
        if moves(condition) or any(part.operator in DEVIATES for part in walk([condition])):
            raise InputError("a condition that depends on time or on a distribution is not supported.", where)


def _inputs_first(graph: Mapping[str, Iterable[str]], things: Mapping[str, Named], kind: str) -> list[str]:
    """Return the names with each after those that it leads to, or raise ``InputError`` for a cycle."""
    try:
        return list(graphlib.TopologicalSorter(graph).static_order())
    except graphlib.CycleError as error:
        loop = error.args[1][::-1]
        problem = f"the {kind} form a cycle: {listed(loop, 12, ' -> ')}."
        raise InputError(problem, things[loop[0]].location) from None


def _links_of_rules(rules: Mapping[str, parts.Rule]) -> dict[str, set[str]]:
    """Return the trees that each rule can link to."""
    applied = {
        name: [x.name for x in written_in(rule.instructions) if isinstance(x, parts.ApplyRule)]
        for name, rule in rules.items()
    }
    links: dict[str, set[str]] = {}
    for name in _inputs_first(applied, rules, "rules"):
        links[name] = _linked(rules[name].instructions, links)
    return links


def _linked(instructions: Iterable[Instruction], links: Mapping[str, set[str]]) -> set[str]:
    found = set()
    for each in written_in(instructions):
        if isinstance(each, parts.Link):
            found.add(each.name)
        elif isinstance(each, parts.ApplyRule):
            found |= links[each.name]
    return found


def _tree(tree: EventTree, sequences: Mapping[str, parts.Sequence], links: Mapping[str, set[str]]) -> None:
    events, named = _by_name(tree.functional_events, "functional event"), _by_name(tree.branches, "branch")
    for branch in tree.every_branch:
        for instruction in branch.instructions:
            if _linked([instruction], links):
                raise InputError("only a sequence can link to another event tree.", instruction.location)
        target = branch.target
        if isinstance(target, parts.ToSequence):
            _require(target.name, sequences, "sequence", target.location)
        elif isinstance(target, parts.ToBranch):
            _require(target.name, named, "branch", target.location)
        else:
            _require(target.event, events, "functional event", target.location)
            _states(target)
    leads_to = {
        name: [x.target.name for x in each.branch.within() if isinstance(x.target, parts.ToBranch)]
        for name, each in named.items()
    }
    first_forks: dict[str, Fork | None] = {}
    columns = {name: place for place, name in enumerate(events)}
    for name in _inputs_first(leads_to, named, "branches"):
        first_forks[name] = _first_fork(named[name].branch, first_forks, columns, 0)
    _first_fork(tree.start, first_forks, columns, 0)


def _states(fork: Fork) -> None:
    states = [state for state, _ in fork.paths]
    if not states:
        raise InputError(f'the fork on "{fork.event}" has no path.', fork.location)
    if len(set(states)) < len(states):
        raise InputError(f'the fork on "{fork.event}" has two paths for one state.', fork.location)


def _first_fork(
    branch: Branch, of_named: Mapping[str, Fork | None], columns: Mapping[str, int], depth: int
) -> Fork | None:
    """Return the first fork of a branch, once all its forks are known to follow the columns."""
    fork = branch.target
    if not isinstance(fork, Fork):
        return of_named[fork.name] if isinstance(fork, parts.ToBranch) else None
    if depth >= MOST_NESTED:
        problem = f"the forks are nested deeper than the limit of {MOST_NESTED}. Go on in a named branch."
        raise InputError(problem, fork.location)
    for _, path in fork.paths:
        following = _first_fork(path, of_named, columns, depth + 1)
        if following is not None and following.event == fork.event:
            raise InputError(f'a path forks twice on "{fork.event}".', following.location)
        if following is not None and columns[following.event] < columns[fork.event]:
            raise InputError(
                f'this path meets "{following.event}" after "{fork.event}". All paths must meet the functional '
                "events in one order, which is that of their definitions.",
                following.location,
            )
    return fork


def _cycles_of_links(
    trees: Mapping[str, EventTree], sequences: Mapping[str, parts.Sequence], links: Mapping[str, set[str]]
) -> None:
    leads_to = {}
    for name, tree in trees.items():
        instructions = (x for end in tree.sequence_names for x in sequences[end].instructions)
        leads_to[name] = sorted(_linked(instructions, links))
    _inputs_first(leads_to, trees, "links between event trees")


def _end_states(sequences: Mapping[str, parts.Sequence]) -> None:
    for sequence in sequences.values():
        namesake = sequences.get(sequence.end_state, sequence)
        if namesake is not sequence:
            raise InputError(
                f'"{namesake.name}" is both a sequence and the end state of "{sequence.name}". Rename one.',
                sequence.location,
            )


def _alignment(alignment: parts.Alignment) -> None:
    for phase in _by_name(alignment.phases, "phase").values():
        if not 0 < phase.fraction <= 1:
            problem = f'the time fraction of "{phase.name}" is {phase.fraction:g}'
            raise InputError(f"{problem}, but must be above 0 and at most 1.", phase.location)
    if abs((total := math.fsum(phase.fraction for phase in alignment.phases)) - 1) > _PHASE_TOLERANCE:
        problem = f'the time fractions of "{alignment.name}" sum to {total:.12g}, but must sum to 1.'
        raise InputError(problem, alignment.location)


def _tests(layer: EventTrees) -> list[Notice]:
    """Return a warning for each test that no path can meet. Open-PSA takes such a test for false."""
    possible: set[tuple[str, str | None]] = {(event.name, None) for event in layer.initiating_events}
    forks = (fork for tree in layer.trees for fork in tree.forks)
    possible.update((fork.event, state) for fork in forks for state, _ in fork.paths)
    warnings = []
    for test in walk(layer.values()):
        if isinstance(test, parts.Test) and (test.event, test.state) not in possible:
            missing = "initiating event" if test.state is None else f'path "{test.state}" of a fork on'
            warnings.append(
                Notice(f'this test is never true: there is no {missing} "{test.event}".', test.location)
            )
    return warnings
