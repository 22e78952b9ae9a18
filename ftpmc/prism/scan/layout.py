"""A scan as the data of one PRISM module: variables, formulas and numbered commands."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial

from ftpmc.logic.circuit import TRUE
from ftpmc.prism.constants import Case, Constants, Solved
from ftpmc.prism.scan.plan import OUTERMOST, ScanPlan
from ftpmc.prism.scan.steps import Scan, Stage, Step
from ftpmc.prism.terms import Term, Value, choice, conjunction, negation, shared_terms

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
    """``results`` are the final values of the roots; ``flags`` the variables that hold them or carry signals."""

    name: str
    step: str
    end: int
    gates: Sequence[Tracked]
    flags: Sequence[str]
    formulas: Sequence[Term]
    draws: Sequence[Draw]
    results: Sequence[Value]


def lay_out(
    plan: ScanPlan,
    constants: Constants,
    scope: str = "",
    module: int = OUTERMOST,
    solved: Solved | None = None,
) -> Module:
    """Return the PRISM module for a plan, or for one of its modules. ``scope`` keeps several apart."""
    circuit, names, solved = plan.circuit, constants.names, solved or {}
    block, order = plan.flatten(module, solved)
    unnamed: dict[int, str] = {}

    def title(node: int) -> str:
        if node in circuit.variables:
            variable = circuit.variables[node]
            return variable.name + {"event": "", "pass": " unmasked", "order": " in order"}[variable.kind]
        return circuit.names.get(node) or unnamed.setdefault(node, f"part {len(unnamed) + 1}")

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
        draws.append(
            Draw(
                number,
                "variable" if step.leaf in circuit.variables else "module" if step.leaf in solved else "fold",
                title(step.leaf),
                scan.needed(step.watchers) if skips else True,
                constants.cases(circuit, step.leaf, title(step.leaf), solved, scope),
                firsts[0],
                firsts[1],
                stages,
                _skip(scan, steps[window], numbers[window]) if skips else None,
            )
        )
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
    scoped = [scope] if scope else []
    name, counter = names.identifier("sweep", *scoped), names.identifier("step", *scoped)
    return Module(name, counter, numbers[-1], gates, flags, formulas, draws, results)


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
