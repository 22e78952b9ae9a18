"""The PRISM text of a multistate tree: the scan, the probabilities of its draws, and the labels."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

from ftpmc.limits import Limits, progress
from ftpmc.model.multistate.distributions import Distributions, Intervals, Probabilities
from ftpmc.model.multistate.nodes import Level
from ftpmc.model.multistate.tree import MultistateTree
from ftpmc.prism.multistate.constants import Constants, State, number
from ftpmc.prism.multistate.graph import Graph
from ftpmc.prism.multistate.plan import WHOLE, MultistatePlan
from ftpmc.prism.multistate.scan import Scan
from ftpmc.prism.multistate.terms import DRAWN, apply
from ftpmc.prism.multistate.updates import Assignments, Updates
from ftpmc.prism.names import Names
from ftpmc.prism.usage import Usage
from ftpmc.templating import render

_WIDEST = 2000
"""The range of a variable from which PRISM's default engine builds a model slowly."""


@dataclass(frozen=True)
class Case:
    """One command of a draw: in which environments (none: in all), and each value with its probability."""

    environments: Sequence[int]
    outcomes: Sequence[tuple[int, str]]
    chosen: bool = False


def corners(intervals: Intervals) -> list[tuple[Fraction, ...]]:
    """Return the vertices of the distributions within the intervals: all states but one are at an end."""
    found = set()
    for free, (low, high) in enumerate(intervals):
        for ends in (
            product(*({*pair} for at, pair in enumerate(intervals) if at != free)) if low < high else ()
        ):
            if low <= (rest := 1 - sum(ends, Fraction())) <= high:
                found.add((*ends[:free], rest, *ends[free:]))
    return sorted(found)


class Model:
    """Writes a plan as PRISM: whole, or with Storm's answers for its modules among the probabilities.

    ``undefined`` names events or constants that get no value. ``usage`` is that of the last text.
    """

    def __init__(
        self, tree: MultistateTree, plan: MultistatePlan, limits: Limits, undefined: Collection[str] = ()
    ) -> None:
        self._undefined, self.usage = undefined, Usage()
        self._tree, self._network, self._plan, self._limits = tree, tree.network, plan, limits
        self._names = Names(tree.nodes)

    def text(
        self, probabilities: Distributions, labels: Mapping[str, Level], *, mdp: bool, modular: bool = False
    ) -> str:
        """Return the model with a label for each level. If ``modular``, each module is a single draw."""
        progress("writing the PRISM model")
        plan, network = self._plan, self._network
        scan = self._scan(plan.roots, plan.orders[WHOLE] if modular else plan.events())
        updates = Updates(scan, network, numbering=not (modular and plan.large))
        rows = []
        for label, level in labels.items():
            index = network.outputs[level.node]
            held = [x for x in network[index].values if level.holds(network.state(level.node, x))]
            bound = level.state * network.scales[level.node]
            if bound.denominator == 1 and held and abs(bound) <= max(map(abs, network[index].values)):
                test = updates.test(level.relation, scan.result(index), int(bound))
            elif level.relation in ("=", "!=") or not held:
                test = int(bool(held))
            else:
                upper = ">" in level.relation
                test = updates.test(">=" if upper else "<=", scan.result(index), held[0 if upper else -1])
            rows.append({"label": label, "test": test, "name": self._tree.spell(level)})
        return self._render(scan, updates, probabilities, rows, mdp)

    def module(self, index: int, probabilities: Distributions) -> tuple[str, list[str]]:
        """Return a module as a DTMC of its own, and a query for each of its values."""
        scan, values = self._scan([index], self._plan.orders[index]), self._network[index].values
        rows = [
            {"label": f"value_{at}", "test": apply("=", scan.result(index), value), "name": ""}
            for at, value in enumerate(values)
        ]
        text = self._render(scan, Updates(scan, self._network, numbering=False), probabilities, rows, False)
        return text, [f'P=? [F "{row["label"]}"]' for row in rows]

    def _scan(self, roots: Sequence[int], order: Sequence[int]) -> Scan:
        graph = Graph(self._network, roots, set(order))
        return Scan(graph, order, self._names, self._plan.large, self._limits)

    def _render(
        self, scan: Scan, updates: Updates, probabilities: Distributions, labels: Sequence[object], mdp: bool
    ) -> str:
        constants = Constants(self._undefined)
        steps = [
            {
                "name": None if step.leaf is None else self._network[step.leaf].owner,
                "cases": [] if step.leaf is None else self._cases(step.leaf, probabilities, mdp, constants),
                "updates": by_value,
                "assignments": _for_any_value(by_value),
            }
            for step, by_value in zip(scan.steps, updates.steps, strict=True)
        ]
        shares = [constants.note(each.share) or mdp for each in probabilities.settings]
        wide = any(register.high - register.low > _WIDEST for register in scan.variables)
        self.usage = constants.usage(large=self._plan.large or wide)
        operations = {
            register: x if x is None else self._network[x] for register, x in scan.variables.items()
        }
        return render(
            "multistate.pm.j2",
            name=self._tree.settings.get("name", ""),
            label=self._tree.settings.get("label", ""),
            mdp=mdp,
            constants=constants.declared,
            environments=[
                {"name": each.name, "share": number(each.share), "possible": possible}
                for each, possible in zip(probabilities.settings, shares, strict=True)
            ],
            numbered=updates.numbered,
            registers=operations,
            nodes=self._tree.nodes,
            scales=self._network.scales,
            steps=steps,
            labels=labels,
        )

    def _cases(self, leaf: int, probabilities: Distributions, mdp: bool, constants: Constants) -> list[Case]:
        operation = self._network[leaf]
        node, values = self._tree.nodes[operation.owner], operation.values

        def declared(distribution: Probabilities, *where: str) -> list[tuple[int, str]]:
            rows = []
            for value, probability in zip(values, distribution, strict=True):
                drawn = operation.kind == "event"
                state = node.spell(self._network.state(node.name, value)) if drawn else str(value)
                word = state.replace("-", "minus") if not node.names else state
                name = self._names.identifier("p", node.name, word, *where, scope=leaf)
                note = f"{node.name} = {state}" if drawn else f"a part of {node.name}, checked on its own"
                rows.append(State(value, name, probability, " in ".join([note, *where])))
            return constants.declare(rows, None if where else node.name)

        numbered = list(enumerate(probabilities.settings, 1))
        special = [
            Case([at], declared(each.nominal[leaf], each.name))
            for at, each in numbered
            if leaf in each.nominal
        ]
        others = [at for at, each in numbered if leaf not in each.nominal] if special else []
        if special and not others:
            return special
        if not (mdp and leaf in probabilities.intervals):
            return [Case(others, declared(probabilities.nominal[leaf])), *special]
        return [
            Case(
                others,
                [
                    (value, number(p))
                    for value, p in zip(values, corner, strict=True)
                    if p and constants.note(p)
                ],
                True,
            )
            for corner in corners(probabilities.intervals[leaf])
        ] + special


def _for_any_value(by_value: Mapping[int | None, Assignments]) -> Assignments:
    """Return a step's assignments as terms in the drawn value, which users' copies of the template may rely on."""
    *others, (_, last) = by_value.items()
    found = {register: last.get(register, register) for each in by_value.values() for register in each}
    for value, assignments in others:
        for register, term in found.items():
            found[register] = apply(
                "if", apply("=", DRAWN, value or 0), assignments.get(register, register), term
            )
    return found
