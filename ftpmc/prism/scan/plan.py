"""The decisions behind a scan: what is rewritten, what is folded into constants, and in which order."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from ftpmc.graphs import closure
from ftpmc.limits import Limits
from ftpmc.logic.circuit import Circuit, Variable
from ftpmc.logic.modules import Block, block, find_modules, module_blocks
from ftpmc.logic.orders import largest_first
from ftpmc.logic.rewrite import bundle, simplify
from ftpmc.logic.unknowns import Unknowns

OUTERMOST = 0
_DEEPEST_FOLD = 8


@dataclass(frozen=True)
class Tuning:
    """The sizes at which the encoding changes. None of them changes a probability."""

    verbatim: int = 24
    """With at most this many draws, the tree is kept as it was written: one step for each."""
    fold: int = 64
    """The most draws that one constant expression stands for."""
    stage: int = 8000
    """The expanded size of expressions at which a step goes on in a further stage."""
    lookahead: int = 16
    """The most unneeded draws that are skipped in one step."""
    registers: int = 100
    """The number of states from which a module is written with shared variables, which are quick and hard to read."""
    readable: int = 1000
    """The same number for a model that people get."""
    bands: int = 5000
    """The number of states from which its commands are grouped under actions, so that Storm tries fewer."""
    split: int = 2000
    """The number of states from which Storm checks the modules of a tree one by one."""
    steps: int = 150
    """The number of steps from which a module is checked on its own wherever it stands."""


TUNING = Tuning()


@dataclass(frozen=True)
class ScanPlan:
    """A circuit cut into modules, inner ones first and ``OUTERMOST`` last, each with its leaves' order.

    ``folded`` gates are drawn in one step, with a probability that is a constant expression.
    ``states`` are those of each module on its own; infinity is "too many to count".
    ``networks`` are the modules with more than one gate of their own.
    """

    circuit: Circuit
    roots: tuple[int, ...]
    verbatim: bool
    folded: frozenset[int]
    orders: dict[int, Sequence[int]]
    states: dict[int, float]
    networks: frozenset[int]
    tuning: Tuning

    def flatten(self, module: int = OUTERMOST, solved: Collection[int] = ()) -> tuple[Block, list[int]]:
        """Return a module with all modules inside it but the ``solved`` ones, and the order of its leaves."""
        order, stack = [], list(reversed(self.orders[module]))
        while stack:
            leaf = stack.pop()
            if leaf in self.orders and leaf not in solved:
                stack += reversed(self.orders[leaf])
            else:
                order.append(leaf)
        return block(self.circuit, self.roots if module == OUTERMOST else [2 * module], set(order)), order

    def network_states(self, module: int = OUTERMOST, solved: Collection[int] = ()) -> float:
        """Return the states of the networks that a module's own model scans, each counted on its own."""
        inside = closure(
            [module], lambda m: [x for x in self.orders[m] if x in self.orders and x not in solved]
        )
        return sum(self.states[each] for each in inside if each in self.networks)

    def worth_solving(self) -> list[int]:
        """Return the modules that are better checked on their own, inner ones first.

        Those inside a network would be scanned once for each state around them. Others are cut off when
        they have many steps, because Storm tries every command in every state.
        """
        inside = {leaf for module in self.networks for leaf in self.orders[module]}
        steps: dict[int, int] = {}
        found = []
        for module, order in self.orders.items():
            steps[module] = sum(steps.get(leaf, 1) for leaf in order)
            if module != OUTERMOST and (module in inside or steps[module] > self.tuning.steps):
                found.append(module)
                steps[module] = 1
        return found

    def variables(self, module: int = OUTERMOST) -> list[Variable]:
        """Return the variables of a module in the order in which they are drawn."""
        nodes = (node for leaf in self.flatten(module)[1] for node in self.circuit.cone([2 * leaf]))
        return [self.circuit.variables[node] for node in nodes if node in self.circuit.variables]


def make_plan(
    circuit: Circuit,
    roots: Sequence[int],
    unknowns: Unknowns,
    limits: Limits,
    tuning: Tuning = TUNING,
) -> ScanPlan:
    """Return the plan for a scan that finds the root literals."""
    whole = block(circuit, roots)
    if len(whole.leaves) <= tuning.verbatim and len(whole.gates) <= 4 * tuning.verbatim:
        orders = {OUTERMOST: largest_first(whole)}
        return ScanPlan(
            circuit, tuple(roots), True, frozenset(), dict(orders), {OUTERMOST: 0}, frozenset(), tuning
        )
    from ftpmc.prism.scan.search import smallest

    circuit, literals = bundle(*simplify(circuit, roots), max(2, tuning.fold))
    folded = _foldable(circuit, literals, unknowns, tuning.fold)
    kept = folded | {literal >> 1 for literal in literals}
    modules = [module for module in find_modules(circuit, literals) if module not in kept]
    blocks = module_blocks(circuit, modules, folded) | {
        OUTERMOST: block(circuit, literals, {*modules, *folded})
    }
    networks = frozenset(module for module, part in blocks.items() if len(part.gates) > 1)
    plan = ScanPlan(circuit, tuple(literals), False, frozenset(folded), {}, {}, networks, tuning)
    for module, part in blocks.items():
        if module not in networks:
            # Modules first: while one is scanned, no decision of the gate above it has to be kept.
            plan.orders[module] = sorted(part.leaves, key=lambda leaf: leaf not in blocks)
            plan.states[module] = 2 * len(part.leaves)
        else:
            plan.orders[module], plan.states[module] = smallest(part, limits)
    return plan


def _foldable(circuit: Circuit, roots: Sequence[int], unknowns: Unknowns, most: int) -> set[int]:
    """Return the ANDs and ORs of unshared draws, and of such gates, that are the same in every environment."""
    nodes = circuit.cone(roots)
    uses = Counter(literal >> 1 for node in nodes for literal in circuit.inputs[node])
    root_nodes = {literal >> 1 for literal in roots}
    draws: dict[int, int] = {}
    depths: dict[int, int] = {}
    for node in nodes:
        inputs = [literal >> 1 for literal in circuit.inputs[node]]
        if node in root_nodes:
            continue
        if not inputs:
            if not unknowns.is_overridden(circuit.variables[node]):
                draws[node] = 1
        elif circuit.need[node] in (1, len(inputs)) and all(x in draws and uses[x] == 1 for x in inputs):
            total, depth = sum(draws[x] for x in inputs), 1 + max(depths.get(x, 0) for x in inputs)
            if total <= most and depth <= _DEEPEST_FOLD:
                draws[node], depths[node] = total, depth
    return {node for node in draws if circuit.inputs[node]}
