"""The PRISM model of a tree in time for people: its labels, its undefined constants, and how to run it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from ftpmc.errors import InputError
from ftpmc.logic.formula import MASKED, Label
from ftpmc.logic.symmetry import counted
from ftpmc.model.nodes import CONSTRAINTS, Event
from ftpmc.model.tree import FaultTree
from ftpmc.prism.labels import Labels
from ftpmc.prism.markov.model import TimedModel
from ftpmc.prism.names import Names
from ftpmc.prism.usage import RARE, Usage
from ftpmc.query import library
from ftpmc.semantics.context import Context
from ftpmc.semantics.figures import PrismModel
from ftpmc.semantics.markov.systems import nodes_of, system_of

_WRITTEN_OUT = 12
"""With more events than this, a model with crews or time steps counts those that are identical."""

_STAND_IN = 0.5
"""A mask under which both sides of its draw are written."""


def compiled(
    tree: FaultTree,
    top: str,
    observe: Sequence[str],
    undefined: Sequence[str],
    free: bool,
    context: Context,
) -> PrismModel:
    """Return the model of a top event of a tree whose common causes are expanded; in steps and ``free``, an MDP."""
    names = Names(tree.nodes)
    vocabulary = Labels(tree, top, names)
    labels = [Label("node", name) if name in tree.nodes else vocabulary.require(name) for name in observe]
    if MASKED in labels:
        raise InputError('a model with time has no label "masked". Compare with --mask 0.')
    masks = _open_masks(tree, names, undefined)
    gates = [replace(gate, mask=_STAND_IN) if gate.name in masks else gate for gate in tree.gates]
    system, remarks = system_of(replace(tree, gates=gates) if masks else tree, top, labels)
    context.warnings += remarks
    nodes = nodes_of([*labels, Label("node", top)], vocabulary, top)
    system = system.part(nodes.values())
    if system.by_rule and not undefined and len(system.events) > _WRITTEN_OUT:
        system = counted(system, nodes.values())
    rewards = system.by_rule and bool(system.repaired)
    model = TimedModel(system, nodes, context.limits, done=tree.step is None, rewards=rewards, free=free)
    if model.lead_in:
        context.warn(
            f'the first step of the model of "{top}" takes no time: it makes the draws of time 0. Add 1 to each bound.'
        )
    if model.obstacle:
        context.warn(
            f'the model of "{top}" is a Markov automaton, which Storm reads and PRISM does not, '
            f"because {model.obstacle}."
        )
    else:
        model.drop_dead_commands()
    if model.is_too_long:
        context.warn(f'the model of "{top}" may be too large to check. "ftpmc check" goes by modules.')
    usage = _left_open(model, tree, masks, undefined)
    reversible = top in system.reversible
    if tree.step is not None:
        properties = library.stepwise_file(tree, free, reversible, model.lead_in)
        usage = replace(usage, explicit=True, in_steps=True)
        return PrismModel(top, model.kind, model.text(), properties, usage)
    if system.repaired:
        numbered = list(enumerate(library.timed_measures(reversible), 1))
        timed, long_run = ([at for at, m in numbered if m.takes_time == kind] for kind in (True, False))
        usage = replace(usage, timed=timed, long_run=long_run)
    properties = library.timed_file(tree.time, bool(model.obstacle), reversible)
    return PrismModel(top, model.kind, model.text(), properties, usage)


def _open_masks(tree: FaultTree, names: Names, undefined: Sequence[str]) -> dict[str, str]:
    """Return for each gate whose mask is left open the constant that then holds it."""
    found = {}
    for gate in (gate for gate in tree.gates if gate.kind not in CONSTRAINTS):
        if (own := f"mask_{names.stem(gate.name)}") in undefined:
            found[gate.name] = own
        elif "mask" in undefined and gate.mask is None and not gate.auxiliary:
            found[gate.name] = "mask"
    return found


def _left_open(model: TimedModel, tree: FaultTree, masks: dict[str, str], asked: Sequence[str]) -> Usage:
    """Take the values from the constants that were asked for. An event stands for its rate, or else its probability."""
    undefined: dict[str, float] = {}
    values: dict[str, float] = {}
    opened = set()
    for name, element in model.elements.items():
        node, own = tree.nodes.get(name, element.node), dict(element.constants)
        if not isinstance(node, Event) and name in masks:
            own = dict.fromkeys(own, tree.mask_of(node))
        values |= {constant: float(value or 0) for constant, value in own.items()}
        wanted = [constant for constant in own if constant in asked]
        if isinstance(node, Event) and own and name in asked and name != "mask":
            wanted.append(next(iter(own)))
            opened.add(name)
        if masks.get(name) == "mask":
            element.constants = ({} if "mask" in undefined else {"mask": None}) | dict.fromkeys(own, "mask")
            undefined["mask"] = tree.mask
        element.constants |= dict.fromkeys(wanted)
        undefined |= {constant: values[constant] for constant in wanted}
    bits = sum(math.log2((v.last or 1) + 1) for element in model.elements.values() for v in element.variables)
    return Usage(
        undefined,
        frozenset([*opened, *undefined]),
        list(values),
        pruned=any(
            value == 1 and name.startswith("mask_") and name not in undefined
            for name, value in values.items()
        ),
        explicit=min(values.values(), default=1) < RARE,
        states=2 ** min(bits, 1000),
        needs_mission=tree.time is None,
    )
