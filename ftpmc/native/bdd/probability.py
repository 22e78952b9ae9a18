"""The probability of a modular BDD: nominal, and at its least and greatest over schedulers."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftpmc.logic.circuit import Variable
from ftpmc.native.bdd.diagram import Diagram
from ftpmc.native.bdd.modular import TOP, ModularBdd
from ftpmc.native.weights import Number, ProbabilityPair, Weights

Values = NDArray[Any]
Ends = tuple[ProbabilityPair, ProbabilityPair]


def probability(bdd: ModularBdd, weights: Weights) -> Number:
    """Return P(top), mixed over the environments."""
    return sum(share * probabilities(bdd, within)[TOP][0] for share, within in weights.mixture())


def extremes(bdd: ModularBdd, weights: Weights) -> tuple[Number, Number]:
    """Return the least and the greatest P(top) over environments and interval ends."""
    found = [scheduled(bdd, within)[TOP] for _, within in weights.mixture()]
    return min(low[0] for low, _ in found), max(high[0] for _, high in found)


def probabilities(
    bdd: ModularBdd, weigh: Callable[[Variable], ProbabilityPair]
) -> dict[int, ProbabilityPair]:
    """Return the probability of every variable and module, by Shannon's formula from the terminals up."""
    found = {node: weigh(variable) for node, variable in bdd.variables.items()}
    for module, diagram in bdd.diagrams.items():
        found[module] = at_root(diagram, {leaf: (found[leaf],) for leaf in diagram.leaves}, True)
    return found


def scheduled(bdd: ModularBdd, weights: Weights) -> dict[int, Ends]:
    """Return the least and the greatest probability of every variable and module, choosing node by node."""
    found = {node: weights.ends(variable) for node, variable in bdd.variables.items()}
    for module, diagram in bdd.diagrams.items():
        found[module] = at_root(diagram, found, False), at_root(diagram, found, True)
    return found


def node_values(
    diagram: Diagram, options: Mapping[int, tuple[ProbabilityPair, ...]], greatest: bool = True
) -> tuple[Values, Values]:
    """Return P(true) and P(false) from every node.

    A leaf with two options takes, at each node, the one that makes P(true) greatest or least.
    """
    numbers = [number for leaf in diagram.leaves for probability in options[leaf] for number in probability]
    points = max((len(number) for number in numbers if isinstance(number, np.ndarray)), default=0)
    exact = any(not isinstance(number, float | np.ndarray) for number in numbers)
    true = np.zeros((len(diagram), points) if points else len(diagram), object if exact else float)
    false = np.zeros_like(true)
    true[1] = false[0] = 1
    for leaf, nodes in diagram.layers():
        high, low = diagram.high[nodes], diagram.low[nodes]
        true_high, true_low, false_high, false_low = true[high], true[low], false[high], false[low]
        p, q = options[leaf][0]
        if len(options[leaf]) > 1:
            raise_it = (gain(true_high, true_low, false_high, false_low) > 0) == greatest
            p, q = np.where(raise_it, options[leaf][1][0], p), np.where(raise_it, options[leaf][1][1], q)
        true[nodes] = true_high * p + true_low * q
        false[nodes] = false_high * p + false_low * q
    return true, false


def gain(true_high: Values, true_low: Values, false_high: Values, false_low: Values) -> Values:
    """Return P(true | high) - P(true | low), from whichever side loses fewer digits."""
    return np.where(true_low > false_low, false_low - false_high, true_high - true_low)


def at_root(
    diagram: Diagram, options: Mapping[int, tuple[ProbabilityPair, ...]], greatest: bool
) -> ProbabilityPair:
    """Return the root's entry of ``node_values`` at one point. ``arrays`` takes many points."""
    if diagram.root <= 1:
        return diagram.root, 1 - diagram.root
    true, false = node_values(diagram, options, greatest)
    return true.item(diagram.root), false.item(diagram.root)
