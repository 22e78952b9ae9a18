"""Splits a system into small Markov chains and a static rest that takes their probabilities."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

from ftpmc.graphs import closure
from ftpmc.model.dynamic.lowering import fresh
from ftpmc.model.dynamic.system import Node, System
from ftpmc.model.dynamic.validation import law_of
from ftpmc.model.nodes import CONSTRAINTS, Event, Gate


@dataclass(frozen=True)
class Split:
    """``chains`` are independent of each other and of all else in ``rest``.

    Each is given by its outputs, which are leaves of the rest.
    """

    system: System
    chains: tuple[tuple[str, ...], ...]
    rest: tuple[str, ...]
    renamed: Mapping[str, str] = field(default_factory=dict)
    """The former name of each event that has passed it on to a gate."""


def split(system: System, top: str, *, first_passage: bool) -> Split:
    """Return the smallest independent modules that hold everything for which order matters.

    Independent parts combine by their states at one time. That is also the first failure of the whole,
    unless a part can recover: then, with ``first_passage``, only an OR may combine it with others.
    """
    system, renamed = _with_static_dependencies(system.part([top]))
    system = _Walk(system, top).grouped(_seeds(system, first_passage))
    chains = _Walk(system, top).modules(_seeds(system, first_passage))
    rest = closure([top], lambda name: () if name in chains else system.inputs(name))
    return Split(system, tuple((name,) for name in rest if name in chains), tuple(rest), renamed)


def untangled(parts: Split, top: str, roots: Collection[str]) -> Split:
    """Return a split in which the chains of the ``roots`` have given up the static gates that only join their parts.

    Two trains that share a spare are one module. But all that needs a chain is the two spare gates, and the joint
    distribution of those two outputs is enough for the gates above. That holds for the state at one time.
    """
    system, chains = parts.system, list[tuple[str, ...]]()
    for outputs in parts.chains:
        chains += _tangles(system.part(outputs), outputs[0]) if outputs[0] in roots else [outputs]
    leaves = {name for outputs in chains for name in outputs}
    rest = closure([top], lambda name: () if name in leaves else system.inputs(name))
    return replace(parts, chains=tuple(chains), rest=tuple(rest))


def _tangles(system: System, root: str) -> list[tuple[str, ...]]:
    """Return the outputs of each connected part that needs a chain, with the gates that use nothing but that part."""
    seeds = _seeds(system, first_passage=False)
    acted_on = [name for gate in system.gates(*CONSTRAINTS) for name in gate.inputs]
    inner = closure([*(name for name in system.nodes if name in seeds), *acted_on], system.causes.__getitem__)
    links = {name: list(system.causes[name]) for name in inner}
    for name in inner:
        for cause in system.causes[name]:
            links[cause].append(name)
    tangle_of: dict[str, str] = {}
    for name in inner:
        if name not in tangle_of:
            tangle_of |= dict.fromkeys(closure([name], links.__getitem__), name)
    for gate in system.gates():
        below = {tangle_of.get(name, "") for name in gate.inputs}
        if gate.name not in tangle_of and len(below) == 1 and "" not in below:
            tangle_of[gate.name] = below.pop()
    outputs: dict[str, list[str]] = {}
    for name in closure([root], lambda name: () if name in tangle_of else system.inputs(name)):
        if name in tangle_of:
            outputs.setdefault(tangle_of[name], []).append(name)
    return list(map(tuple, outputs.values()))


def static_pieces(system: System, top: str) -> list[str]:
    """Return the largest independent modules and events that no dynamic gate is in, or above.

    The top depends on each only through its state at the time in question, unless the top can recover.
    """
    dynamic = _seeds(system, first_passage=False)
    groups = [*system.tree.exclusive, *(environment.events for environment in system.tree.environments)]
    tied = [name for group in groups for name in group if name in system.nodes]
    excluded = system.above([*system.cone(dynamic), *tied])
    free = _Walk(system, top).roots() - excluded.keys() - {top}
    return [name for name in closure([top], lambda n: () if n in free else system.inputs(n)) if name in free]


def _seeds(system: System, first_passage: bool) -> set[str]:
    """Return the nodes that must be in a chain. In time steps, those include the events that no formula gives."""
    reversible = system.reversible if first_passage else ()
    gates = {
        gate.name
        for gate in system.gates()
        if system.is_dynamic(gate) or (gate.name in reversible and gate.kind != "or")
    }
    laws = ((event.name, law_of(system, event)) for event in system.events if system.tree.step)
    return gates | {name for name, law in laws if law and (law.repair_rate or law.tests or law.phases > 1)}


def _with_static_dependencies(system: System) -> tuple[System, dict[str, str]]:
    """Turn a dependant into "itself or its trigger", wherever no dynamic gate can tell the difference."""
    nodes: dict[str, Node] = dict(system.nodes)
    forwarded: dict[str, list[str]] = {}
    for gate in system.gates("fdep"):
        touched = (system.nodes[name] for name in system.reach(gate.inputs[1:]))
        if any(
            isinstance(n, Gate) and system.is_dynamic(n) and (n is gate or n.kind != "fdep") for n in touched
        ):
            continue
        if gate.probability < 1 and gate.inputs[0] in system.reversible:
            continue  # it is drawn anew for each failure of its trigger
        passed = fresh(f"{gate.name} passes", nodes)
        nodes[passed] = Event(passed, gate.probability)
        nodes[gate.name] = Gate(gate.name, "and", [gate.inputs[0], passed], mask=0.0, auxiliary=True)
        for name in gate.inputs[1:]:
            forwarded.setdefault(name, []).append(gate.name)
    if not forwarded or _is_constrained(system, forwarded):
        return system, {}
    own = {}
    for name, causes in forwarded.items():
        own[name] = fresh(f"{name} itself", nodes)
        nodes[own[name]] = replace(nodes[name], name=own[name])
        nodes[name] = Gate(name, "or", [own[name], *causes], mask=0.0, auxiliary=True)
    for name, node in nodes.items():
        if isinstance(node, Gate) and node.kind == "fdep":
            nodes[name] = replace(node, inputs=[node.inputs[0], *(own.get(i, i) for i in node.inputs[1:])])
    return system.with_nodes(nodes), {new: old for old, new in own.items()}


def _is_constrained(system: System, names: Collection[str]) -> bool:
    """Return whether an environment or an exclusive group knows one of the events by name."""
    groups = [*system.tree.exclusive, *(environment.events for environment in system.tree.environments)]
    return any(name in names for group in groups for name in group)


@dataclass
class _Visit:
    """``entered`` numbers the nodes depth first; ``low`` is the least number that a subtree has an edge to."""

    name: str
    parent: _Visit | None
    entered: int
    low: int
    children: list[_Visit] = field(default_factory=list)

    @property
    def is_cut_off(self) -> bool:
        """Whether the subtree is joined to the top through its parent alone (Hopcroft and Tarjan)."""
        return self.parent is not None and self.low >= self.parent.entered


class _Walk:
    """A depth-first walk from the top, along the edges of gates and constraints in either direction."""

    def __init__(self, system: System, top: str) -> None:
        self._system = system
        self._visits = {top: _Visit(top, None, 0, 0)}
        stack = [(self._visits[top], iter(self._neighbours(top)))]
        while stack:
            visit, neighbours = stack[-1]
            if (name := next(neighbours, None)) is None:
                stack.pop()
                if visit.parent is not None:
                    visit.parent.low = min(visit.parent.low, visit.low)
            elif name in self._visits:
                visit.low = min(visit.low, self._visits[name].entered)
            else:
                child = self._visits[name] = _Visit(name, visit, len(self._visits), len(self._visits))
                visit.children.append(child)
                stack.append((child, iter(self._neighbours(name))))

    def _neighbours(self, name: str) -> list[str]:
        return [*self._system.inputs(name), *(gate.name for gate in self._system.users[name])]

    def _piece(self, visit: _Visit, neighbour: str) -> _Visit | None:
        """Return the subtree that holds a node's neighbour, if it hangs on that node alone."""
        index = bisect_right(visit.children, self._visits[neighbour].entered, key=lambda child: child.entered)
        return visit.children[index - 1] if index and visit.children[index - 1].is_cut_off else None

    def grouped(self, seeds: Collection[str]) -> System:
        """Return the system with a gate over each set of an AND's or OR's inputs that would be a module."""
        holding = closure(seeds, lambda name: [p.name] if (p := self._visits[name].parent) else [])
        nodes = dict(self._system.nodes)
        for gate in self._system.gates("and", "or"):
            visit = self._visits[gate.name]
            upward = {
                p.name for user in self._system.users[gate.name] if (p := self._piece(visit, user.name))
            }
            groups: dict[str, list[str]] = {}
            for name in gate.inputs:
                piece = self._piece(visit, name)
                if piece is not None and piece.name in holding and piece.name not in upward:
                    groups.setdefault(piece.name, []).append(name)
            inputs = dict.fromkeys(gate.inputs)
            for group in (group for group in groups.values() if 1 < len(group) < len(gate.inputs)):
                name = fresh(f"{gate.name} part", nodes)
                nodes[name] = Gate(name, gate.kind, group, mask=0.0, auxiliary=True)
                inputs = {each: None for each in (*inputs, name) if each not in group}
                nodes[gate.name] = replace(gate, inputs=list(inputs))
        return self._system.with_nodes(nodes)

    def roots(self) -> set[str]:
        """Return the nodes whose inputs are joined to the top through them alone."""
        return {
            name
            for name, visit in self._visits.items()
            if self._system.kind(name) not in CONSTRAINTS
            and all(self._piece(visit, used) for used in self._system.inputs(name))
        }

    def modules(self, seeds: Collection[str]) -> set[str]:
        """Return the smallest module around each seed."""
        around: dict[str, str] = {}
        roots = self.roots()
        for name, visit in self._visits.items():
            if (parent := visit.parent) is not None:
                around[name] = (
                    parent.name if visit.is_cut_off and parent.name in roots else around[parent.name]
                )
        return {name if name in roots else around[name] for name in seeds}
