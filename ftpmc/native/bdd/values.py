"""The probability from every node of a diagram, in arrays."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftpmc.native.bdd.diagram import Diagram
from ftpmc.native.weights import ProbabilityPair

Values = NDArray[Any]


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
