"""What ``analyze`` does for a top event whose BDD did not fit: variable elimination, or else bounds."""

from __future__ import annotations

from contextlib import suppress

from ftpmc.errors import LimitError
from ftpmc.limits import Limits
from ftpmc.logic.lowering import Lowering
from ftpmc.model.tree import FaultTree
from ftpmc.native.bdd.modular import grow
from ftpmc.native.bdd.probability import probability
from ftpmc.native.fallback.elimination import eliminate
from ftpmc.native.fallback.enclosure import enclose
from ftpmc.native.fallback.remainder import remainder
from ftpmc.native.weights import Weights


def without_diagram(tree: FaultTree, top: str, limits: Limits, *, retry: bool) -> float | tuple[float, float]:
    """Return the exact probability if it can be had in time, and otherwise proven bounds.

    With ``retry``, the BDD gets a second and longer turn if elimination is ruled out early.
    """
    lowering, weights = Lowering(tree), Weights(tree)
    literal = lowering.literal(top)
    parts = remainder(lowering.circuit, literal, weights)
    exactly = limits.share(0.85)
    with suppress(LimitError):
        return eliminate(parts, exactly)
    if retry and exactly.remaining > limits.timeout / 2:
        with suppress(LimitError):
            return float(probability(grow(lowering.circuit, literal, limits.share(0.6)), weights))
    return enclose(parts, limits)
