"""A scan as the data of one PRISM module: variables, formulas and numbered commands."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import TYPE_CHECKING

from ftpmc.limits import Limits
from ftpmc.logic.circuit import TRUE
from ftpmc.logic.modules import Block
from ftpmc.prism.constants import Case, Constants, Solved
from ftpmc.prism.scan.plan import OUTERMOST, ScanPlan
from ftpmc.prism.scan.steps import Scan, Stage, Step
from ftpmc.prism.terms import Term, Value, choice, conjunction, negation, shared_terms

if TYPE_CHECKING:
    from ftpmc.prism.scan.registers import RegisterScan

_NAMED_SIZE = {True: 3, False: 16}
"""The size above which a repeated term is named. Storm's parser is quadratic in the number of formulas."""


@dataclass(frozen=True)
class Update:
    """The next step's number, and what else changes."""

    step: Value
    assignments: Stage


@dataclass(frozen=True)
class Draw:
    """The commands of one leaf: its draw, the further ``stages`` by number, and the ``skip`` if unneeded."""

    number: int
    kind: str
    name: str
    needed: Value
    cases: Sequence[Case]
    true: Update
    false: Update
    stages: Sequence[tuple[int, Update]]
    skip: Update | None
    action: str = ""


@dataclass(frozen=True)
class Band:
    """The steps from ``first`` to ``last`` share an action, which a module of its own allows only then."""

    action: str
    first: int
    last: int


@dataclass(frozen=True)
class Tracked:
    """A gate's variable, with what it stands for. ``counter`` is its greatest value, or 0 for a flag."""

    variable: str
    counter: int
    name: str
    need: int
    inputs: Sequence[tuple[str, bool]]


@dataclass(frozen=True)
class Module:
    """``results`` are the final values of the roots; ``flags`` the variables that hold them or carry signals.

    Where the variables are ``shared``, no gate has its own, and the flags are the registers.
    """

    name: str
    step: str
    end: int
    gates: Sequence[Tracked]
    flags: Sequence[str]
    formulas: Sequence[Term]
    draws: Sequence[Draw]
    results: Sequence[Value]
    shared: bool = False
    bands: Sequence[Band] = ()
    band_module: str = ""


class Layout:
    """Lays out the modules of one plan. What does not depend on the tree's numbers is worked out once."""

    def __init__(self, plan: ScanPlan, limits: Limits) -> None:
        self._plan, self._limits = plan, limits
        self._scans: dict[tuple[int, frozenset[int]], RegisterScan | None] = {}

    def module(
        self,
        constants: Constants,
        scope: str = "",
        module: int = OUTERMOST,
        solved: Solved | None = None,
        for_people: bool = False,
    ) -> Module:
        """Return the PRISM module for the plan, or for one of its modules. ``scope`` keeps several apart."""
        plan, solved = self._plan, solved or {}
        block, order = plan.flatten(module, solved)
        leaves, states = _Leaves(plan, constants, scope, solved), plan.network_states(module, solved)
        if (plan.tuning.readable if for_people else plan.tuning.registers) < states < math.inf:
            from ftpmc.prism.scan.registers import register_scan

            if (key := (module, frozenset(solved))) not in self._scans:
                self._scans[key] = register_scan(
                    block, order, lambda number: leaves.own(f"r{number}"), self._limits
                )
            if (scan := self._scans[key]) is not None:
                return _with_registers(scan, order, leaves, banded=states > plan.tuning.bands)
        return _with_gates(plan, block, order, leaves)


class _Leaves:
    """The names and the distributions of what one module draws."""

    def __init__(self, plan: ScanPlan, constants: Constants, scope: str, solved: Solved) -> None:
        self._circuit, self._constants, self._solved = plan.circuit, constants, solved
        self.names, self.scope = constants.names, scope
        self._unnamed: dict[int, str] = {}

    def title(self, node: int) -> str:
        """Return what comments call a node."""
        circuit = self._circuit
        if node in circuit.variables:
            variable = circuit.variables[node]
            if variable.place:  # the event only occurs if none before it in its exclusive group does
                return f"{variable.name} drawn"
            return variable.name + {"event": "", "pass": " unmasked", "order": " in order"}[variable.kind]
        return circuit.names.get(node) or self._unnamed.setdefault(node, f"part {len(self._unnamed) + 1}")

    def own(self, word: str) -> str:
        """Return an identifier that belongs to this module."""
        return self.names.identifier(word, *([self.scope] if self.scope else []))

    def draw(self, number: int, leaf: int, true: Update, false: Update) -> Draw:
        """Return the draw of a leaf, as one command that is never skipped."""
        circuit, title = self._circuit, self.title(leaf)
        kind = "variable" if leaf in circuit.variables else "module" if leaf in self._solved else "fold"
        cases = self._constants.cases(circuit, leaf, title, self._solved, self.scope)
        return Draw(number, kind, title, True, cases, true, false, (), None)


def _with_registers(scan: RegisterScan, order: Sequence[int], leaves: _Leaves, banded: bool) -> Module:
    draws = [
        leaves.draw(number, leaf, Update(number + 1, true), Update(number + 1, false))
        for number, (leaf, (true, false)) in enumerate(zip(order, scan.draws, strict=True), 1)
    ]
    bands: list[Band] = []
    if banded:
        length = math.isqrt(2 * len(draws)) + 1
        for first in range(1, len(draws) + 1, length):
            bands.append(Band(leaves.own(f"draws{len(bands) + 1}"), first, first + length - 1))
        draws = [replace(draw, action=bands[at // length].action) for at, draw in enumerate(draws)]
    module = Module(
        leaves.own("sweep"), leaves.own("step"), len(draws) + 1, (), scan.registers, (), draws, scan.results
    )
    return replace(module, shared=True, bands=bands, band_module=leaves.own("bands"))


def _with_gates(plan: ScanPlan, block: Block, order: Sequence[int], leaves: _Leaves) -> Module:
    names, scope, title = leaves.names, leaves.scope, leaves.title

    @cache
    def identifier(role: str, key: int) -> str:
        if role == "carry":
            return names.identifier(role, str(key), scope=scope)
        if role == "is":
            return names.identifier("not" if key & 1 else "is", title(key >> 1), scope=(scope, key))
        return names.identifier(role, title(key), scope=(scope, key))

    def formula_name(step: int, hint: tuple[str, int]) -> str:
        return names.identifier(f"{hint[0]}{step}", title(hint[1]), scope=object())

    scan = Scan(block, identifier, plan.tuning.stage)
    steps = list(scan.steps(order))
    numbers = [1]
    for step in steps:
        numbers.append(numbers[-1] + sum(len(branch.stages) for branch in step.branches) - 1)
    draws, formulas = [], []
    for index, step in enumerate(steps):
        number, following = numbers[index], numbers[index + 1]
        firsts: list[Update] = []
        stages: list[tuple[int, Update]] = []
        for branch in step.branches:
            own = [number + len(stages) + k for k in range(1, len(branch.stages))]
            targets = [*own, following]
            firsts.append(Update(choice(branch.goes_on, targets[0], following), branch.stages[0]))
            stages += zip(own, map(Update, targets[1:], branch.stages[1:]), strict=True)
        updates = [*firsts, *(update for _, update in stages)]
        values = [value for update in updates for value in (update.step, *update.assignments.values())]
        formulas += shared_terms(values, partial(formula_name, number), _NAMED_SIZE[plan.verbatim])
        skips = not plan.verbatim and step.watchers is not None
        window = slice(index, index + plan.tuning.lookahead + 1)
        draw = replace(leaves.draw(number, step.leaf, *firsts), stages=stages)
        if skips:
            skip = _skip(scan, steps[window], numbers[window])
            draw = replace(draw, needed=scan.needed(step.watchers), skip=skip)
        draws.append(draw)
    gates = [
        Tracked(
            scan.variable(gate),
            block.gates[gate][0] if scan.counts(gate) else 0,
            title(gate),
            block.gates[gate][0],
            [(title(literal >> 1), bool(literal & 1)) for literal in block.gates[gate][1]],
        )
        for step in steps
        for gate in step.begun
    ]
    results: list[Value] = [root == TRUE if root <= TRUE else identifier("is", root) for root in block.roots]
    flags = [result for result in dict.fromkeys(results) if isinstance(result, str)]
    flags += [identifier("carry", number + 1) for number in range(scan.carries)]
    return Module(
        leaves.own("sweep"), leaves.own("step"), numbers[-1], gates, flags, formulas, draws, results
    )


def _skip(scan: Scan, steps: Sequence[Step], numbers: Sequence[int]) -> Update:
    """Return the jump over an unneeded draw, and over the unneeded ones that follow it.

    Nothing is decided on the way, so all is read from the present state. The gates that get their
    variable in a step that is passed over are opened if they are needed.
    """
    stands_for: dict[int, frozenset[int] | None] = {}

    def present(watchers: frozenset[int] | None) -> frozenset[int] | None:
        found = [stands_for.get(gate, frozenset([gate])) for gate in watchers or ()]
        return None if watchers is None or None in found else frozenset().union(*filter(None, found))

    closed = unneeded = steps[0].watchers or frozenset()
    stops: list[tuple[Value, int]] = []
    assignments: Stage = {}
    last = numbers[-1]
    for step, number in zip(steps[: len(numbers) - 1], numbers, strict=False):
        watchers = present(step.watchers)
        if watchers is None:
            last = number
            break
        if watchers - closed:
            stops.append((scan.needed(watchers - closed), number))
            closed |= watchers
        begun = {gate: present(above) for gate, above in step.begun.items()}
        stands_for |= begun
        for gate, above in begun.items():
            needed = scan.needed(None if above is None else above - closed)
            if needed is not False:
                passed = negation(scan.needed(closed - unneeded))
                assignments[scan.variable(gate)] = scan.initial(gate, conjunction([needed, passed]))
    target: Value = last
    for needed, number in reversed(stops):
        target = choice(needed, number, target)
    return Update(target, assignments)
