"""Two constructs that the engines need not know, because other gates can stand for them."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from ftpmc.errors import InputError
from ftpmc.model.behaviour import is_timed
from ftpmc.model.nodes import CONSTRAINTS, Event, Gate
from ftpmc.model.tree import FaultTree


def fresh(name: str, taken: Collection[str]) -> str:
    """Return the name, numbered if it is taken."""
    number, found = len(taken), name
    while found in taken:
        found, number = f"{name}#{number}", number + 1
    return found


def with_forced_gates(tree: FaultTree) -> FaultTree:
    """Return the tree in which dependencies fail events only.

    A gate that one lists becomes "itself, or forced", so it fails and its inputs do not.
    """
    dependants = {name for gate in tree.gates if gate.kind == "fdep" for name in gate.inputs[1:]}
    failing = [gate for gate in tree.gates if gate.name in dependants and gate.kind not in CONSTRAINTS]
    if not failing:
        return tree
    gates, taken, forced = {gate.name: gate for gate in tree.gates}, set(tree.nodes), {}
    for gate in failing:
        taken.add(own := fresh(f"{gate.name} itself", taken))
        taken.add(event := fresh(f"{gate.name} forced", taken))
        forced[gate.name] = event
        gates[gate.name] = Gate(gate.name, "or", [own, event], auxiliary=True, label=gate.label)
        gates[own] = replace(gate, name=own)
    for gate in tree.gates:
        if gate.kind == "fdep":
            trigger, *rest = gate.inputs
            gates[gate.name] = replace(gate, inputs=[trigger, *(forced.get(name, name) for name in rest)])
    events = [*tree.events, *(Event(name, house=False) for name in forced.values())]
    return replace(tree, events=events, gates=list(gates.values()), tops=tree.roots)


def with_transients(tree: FaultTree, top: str) -> FaultTree:
    """Return the tree in which a sequence enforcer lets each transient fault occur only together with the top.

    Raises:
        InputError: such a fault has no rate, or the model has time steps.
    """
    gates, taken = list(tree.gates), set(tree.nodes)
    for event in (event for event in tree.events if event.transient):
        if not is_timed(event) or tree.step is not None:
            need = "continuous time. Leave out the step" if is_timed(event) else "a rate"
            raise InputError(f'event "{event.name}" is transient, which needs {need}.', event.location)
        if event.name != top:
            # A listed event would have to wait for the top event. A gate may fail in the same instant.
            taken.add(occurs := fresh(f"{event.name} occurs", taken))
            taken.add(name := fresh(f"{event.name} is transient", taken))
            gates.append(Gate(occurs, "or", [event.name], auxiliary=True))
            gates.append(Gate(name, "seq", [top, occurs], location=event.location))
    if not any(event.transient for event in tree.events):
        return tree
    events = [replace(event, transient=False) for event in tree.events]
    return replace(tree, events=events, gates=gates, tops=tree.roots)
