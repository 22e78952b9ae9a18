"""What an optimal scheduler does on a modular BDD, and the extremes of a conditional probability."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from ftpmc.logic.circuit import Variable
from ftpmc.native.bdd.modular import TOP, ModularBdd
from ftpmc.native.bdd.probability import scheduled
from ftpmc.native.bdd.values import gain, node_values
from ftpmc.native.weights import Number, Weights

_NOISE = 1e-12

Split = tuple[Number, Number]
"""P(goal and condition), and P(condition without the goal)."""


def worst_choices(bdd: ModularBdd, weights: Weights) -> tuple[str | None, dict[Variable, set[bool]]]:
    """Return the environment that maximises P(top) and, per variable, the ends taken (true: upper).

    A variable with both ends gets one or the other, depending on earlier draws.
    """
    outcomes = [(scheduled(bdd, within), within) for _, within in weights.mixture()]
    ends, worst = max(outcomes, key=lambda outcome: outcome[0][TOP][1][0])
    wanted: dict[int, set[bool]] = defaultdict(set, {TOP: {True}})
    for module, diagram in reversed(bdd.diagrams.items()):
        for greatest in wanted[module]:
            true, false = node_values(diagram, ends, greatest)
            for leaf, nodes in diagram.layers():
                high, low = diagram.high[nodes], diagram.low[nodes]
                gains = gain(true[high], true[low], false[high], false[low])
                matters = np.abs(gains) > _NOISE * np.minimum(true[low], false[low])
                wanted[leaf].update(np.unique((gains[matters] > 0) == greatest).tolist())
    taken = {v: wanted[node] for node, v in bdd.variables.items() if ends[node][0] != ends[node][1]}
    name = None if worst.environment is None else worst.environment.name
    return name, {variable: chosen for variable, chosen in taken.items() if chosen}


def best_ratio(optimise: Callable[[Number, Number], Split], greatest: bool) -> Number | None:
    """Return the extreme of A / (A + B) over schedulers, or ``None`` if A + B is 0 under all of them.

    ``optimise(a, b)`` returns (A, B) under a scheduler that maximises a·A + b·B. This is Dinkelbach's
    iteration: each round asks whether any scheduler beats the ratio reached so far.
    """
    goal, rest = optimise(1, 1)
    if goal + rest == 0:
        return None
    sign = 1 if greatest else -1
    while True:
        total = goal + rest
        new_goal, new_rest = optimise(sign * rest / total, -sign * goal / total)
        new_total = new_goal + new_rest
        if (
            new_total == 0
            or sign * (new_goal / new_total * (rest / total) - goal / total * (new_rest / new_total)) <= 0
        ):
            return goal / total
        goal, rest = new_goal, new_rest


def conditional_extreme(bdd: ModularBdd, marker: Variable, weights: Weights, greatest: bool) -> Number | None:
    """Return the extreme of P(goal | condition) in one environment.

    The bdd is the single diagram of "condition and (goal or marker)", with the marker last: a path
    that ends at the marker's node has met the condition without the goal.
    """
    diagram = bdd.diagrams[TOP]

    def optimise(for_goal: Number, for_rest: Number) -> Split:
        goal = np.zeros(len(diagram), float if weights.number is float else object)
        rest = np.zeros_like(goal)
        goal[1] = weights.number(1)
        for leaf, nodes in diagram.layers():
            if bdd.variables[leaf] == marker:
                rest[nodes] = weights.number(1)
                continue
            high, low = diagram.high[nodes], diagram.low[nodes]
            raise_it = (goal[high] - goal[low]) * for_goal + (rest[high] - rest[low]) * for_rest > 0
            lower, upper = weights.ends(bdd.variables[leaf])
            p, q = np.where(raise_it, upper[0], lower[0]), np.where(raise_it, upper[1], lower[1])
            goal[nodes] = goal[high] * p + goal[low] * q
            rest[nodes] = rest[high] * p + rest[low] * q
        return goal.item(diagram.root), rest.item(diagram.root)

    return best_ratio(optimise, greatest)
