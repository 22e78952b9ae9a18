"""The native answer to a reachability question about one top event, under either semantics."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Literal

from ftpmc.limits import Limits
from ftpmc.logic.circuit import Variable
from ftpmc.logic.formula import ALWAYS, TOP, Formula, Label, both, lower
from ftpmc.logic.lowering import Lowering
from ftpmc.logic.unknowns import Unknowns
from ftpmc.model.nodes import Event
from ftpmc.model.tree import FaultTree
from ftpmc.native.bdd.modular import TOP as OUTERMOST
from ftpmc.native.bdd.modular import ModularBdd, grow, grow_in_order
from ftpmc.native.bdd.probability import extremes, probabilities, probability, scheduled
from ftpmc.native.weights import Number, ProbabilityPair, Weights

if TYPE_CHECKING:
    from ftpmc.native.paths import PathSum

Direction = Literal["min", "max"] | None
"""The least or the greatest over schedulers, or ``None`` for the DTMC."""

Order = Callable[[str], Sequence[Variable]]
"""Gives the order in which the MDP draws the variables below a node. Only asked for where it matters."""

_MARKER = Variable("event", "")


class Independent:
    """Answers from BDDs, which are built once and can be evaluated under many weights."""

    method = "bdd"

    def __init__(
        self, tree: FaultTree, top: str, limits: Limits, open_masks: frozenset[str] = frozenset()
    ) -> None:
        self._top, self._limits = top, limits
        self._lowering = Lowering(tree, open_masks=open_masks)
        self._unknowns = Unknowns.of(tree)
        self._bdds: dict[tuple[int, tuple[Variable, ...] | None], ModularBdd] = {}

    def bdd(self, formula: Formula = TOP, order: Order | None = None) -> ModularBdd:
        """Return the diagrams of a formula; with ``order``, ones on which the MDP's extremes are right."""
        literal = lower(formula, self._lowering, self._top)
        if order is not None and self._unknowns.order_matters(self._lowering.circuit, literal):
            return self._grow(literal, tuple(order(self._top)))
        return self._grow(literal, None)

    def is_certain(self, formula: Formula = TOP) -> bool:
        """Return whether the formula depends on nothing that is left to the scheduler."""
        return not self._unknowns.affect(self._lowering.circuit, lower(formula, self._lowering, self._top))

    def order_matters(self, goal: Formula = TOP, condition: Formula = ALWAYS) -> bool:
        """Return whether a scheduler can gain from seeing earlier draws. What helps a condition can also harm."""
        wanted, given = (lower(formula, self._lowering, self._top) for formula in (goal, condition))
        return self._unknowns.order_matters(self._lowering.circuit, wanted, given, given ^ 1)

    def answer(
        self,
        weights: Weights,
        order: Order,
        direction: Direction,
        goal: Formula = TOP,
        condition: Formula = ALWAYS,
    ) -> Number | None:
        """Return P(goal | condition), or ``None`` if the condition cannot occur."""
        joint = both(goal, condition)
        if direction is None or (self.is_certain(joint) and self.is_certain(condition)):
            found = probability(self.bdd(joint), weights)
            if condition == ALWAYS:
                return found
            given = probability(self.bdd(condition), weights)
            return found / given if given else None
        if condition == ALWAYS:
            least, greatest = extremes(self.bdd(goal, order), weights)
            return greatest if direction == "max" else least
        from ftpmc.native.bdd.scheduler import conditional_extreme

        circuit, top = self._lowering.circuit, self._top
        either = circuit.any_of([lower(goal, self._lowering, top), circuit.variable(_MARKER)])
        literal = circuit.all_of([lower(condition, self._lowering, top), either])
        bdd = self._grow(literal, (*order(top), _MARKER))
        greatest = direction == "max"
        return _extreme(
            [conditional_extreme(bdd, _MARKER, each, greatest) for _, each in weights.mixture()], greatest
        )

    def worst_choices(self, weights: Weights, order: Order) -> list[str]:
        """Return, in words, the choices that maximise P(top)."""
        from ftpmc.native.bdd.scheduler import worst_choices

        environment, taken = worst_choices(self.bdd(TOP, order), weights)
        said = [] if environment is None else [f'the environment is "{environment}"']
        for variable, ends in taken.items():
            options = (
                ("out of order", "in order")
                if variable.kind == "order"
                else ("at its lower end", "at its upper end")
            )
            words = " or ".join(options[end] for end in sorted(ends))
            said.append(
                f'"{variable.name}" is {words}' + (", depending on earlier draws" if len(ends) > 1 else "")
            )
        return said

    def _grow(self, literal: int, order: tuple[Variable, ...] | None) -> ModularBdd:
        if (literal, order) not in self._bdds:
            circuit = self._lowering.circuit
            self._bdds[literal, order] = (
                grow(circuit, literal, self._limits)
                if order is None
                else grow_in_order(circuit, literal, order, self._limits)
            )
        return self._bdds[literal, order]


class Propagation:
    """Answers from path sums. A gate that is asked about counts with its BDD probability."""

    method = "path-sums"

    def __init__(
        self, tree: FaultTree, top: str, limits: Limits, open_masks: frozenset[str] = frozenset()
    ) -> None:
        from ftpmc.logic.routes import Routes

        self.routes, self._limits = Routes(tree, top), limits
        self._asked = {name: Independent(tree, name, limits, open_masks) for name in self.routes.asked()}

    def answer(
        self,
        weights: Weights,
        order: Order,
        direction: Direction,
        goal: Formula = TOP,
        condition: Formula = ALWAYS,
    ) -> Number | None:
        """Return P(goal | condition), or ``None`` if the condition cannot occur."""
        starts = self._starts(goal) if condition == ALWAYS else None
        paths = [
            (share, self._paths(each, order, direction is not None, (goal, condition), starts))
            for share, each in weights.mixture()
        ]
        if direction is None:
            sums = [(share, path.mean()) for share, path in paths]
            found, rest = (sum(share * split[side] for share, split in sums) for side in (0, 1))
            return found if condition == ALWAYS else found / (found + rest) if found + rest else None
        greatest = direction == "max"
        if condition == ALWAYS:
            return _extreme([path.optimise(1 if greatest else -1, 0)[0] for _, path in paths], greatest)
        from ftpmc.native.bdd.scheduler import best_ratio

        return _extreme([best_ratio(path.optimise, greatest) for _, path in paths], greatest)

    def worst_choices(self, weights: Weights, order: Order) -> list[str]:
        """Return, in words, the choices that maximise P(top)."""
        paths = [
            (each.environment, self._paths(each, order, True, (TOP, ALWAYS), None))
            for _, each in weights.mixture()
        ]
        environment, worst = max(paths, key=lambda pair: pair[1].optimise(1, 0)[0])
        return (
            [] if environment is None else [f'the environment is "{environment.name}"']
        ) + worst.worst_choices()

    def order_matters(self, goal: Formula = TOP, condition: Formula = ALWAYS) -> bool:
        """Return whether a scheduler can gain from seeing earlier draws below a gate that is asked about."""
        return any(native.order_matters() for native in self._asked.values())

    def _starts(self, goal: Formula) -> list[str] | None:
        """Return the only events worth starting from, if the goal needs one particular event to occur."""
        for label in () if isinstance(goal, Label) or goal.operator != "and" else goal.operands:
            if isinstance(label, Label) and isinstance(self.routes.tree.nodes.get(label.name), Event):
                if label.name in self._asked:
                    return self.routes.meeting(label.name) or None
                if self.routes.parents[label.name]:
                    return [label.name]
        return None

    def _paths(
        self,
        weights: Weights,
        order: Order,
        mdp: bool,
        formulas: tuple[Formula, Formula],
        starts: list[str] | None,
    ) -> PathSum:
        from ftpmc.native.paths import PathSum

        known: dict[str, Sequence[ProbabilityPair]] = {}

        def probability(name: str) -> Sequence[ProbabilityPair]:
            if name not in known:
                bdd = partial(self._asked[name].bdd, TOP)
                known[name] = (
                    scheduled(bdd(order), weights)[OUTERMOST]
                    if mdp
                    else [probabilities(bdd(), weights)[OUTERMOST]]
                )
            return known[name]

        return PathSum(
            self.routes, weights, probability, formulas, self._limits, scheduled=mdp, starts=starts
        )


Engine = Independent | Propagation


def engine(tree: FaultTree, top: str, limits: Limits, open_masks: frozenset[str] = frozenset()) -> Engine:
    """Return the engine for a resolved tree's semantics. ``open_masks`` are gates whose mask will be varied."""
    return (Propagation if tree.semantics == "propagation" else Independent)(tree, top, limits, open_masks)


def _extreme(values: Sequence[Number | None], greatest: bool) -> Number | None:
    return (max if greatest else min)((value for value in values if value is not None), default=None)
