"""What several verbs have to tell the user beside their figures."""

from __future__ import annotations

import sys
from fractions import Fraction

from ftpmc.logic.circuit import Variable
from ftpmc.logic.routes import Routes
from ftpmc.model.tree import FaultTree
from ftpmc.native.bdd.modular import TOP, ModularBdd
from ftpmc.native.bdd.probability import probabilities
from ftpmc.native.weights import ProbabilityPair, Weights

NOTHING_UNKNOWN = (
    'min = DTMC = max for "{top}", because nothing is left to the scheduler. Give events an interval, '
    "name environments, or use --spread."
)


def semantic_warnings(tree: FaultTree, top: str) -> list[str]:
    """Return what the tree's semantics leaves out of account below a top event."""
    return Routes(tree, top).warnings() if tree.semantics == "propagation" else []


def overfull(top: str, total: Fraction, mdp: bool) -> str:
    """Return why a top event has no probability under propagation."""
    return (
        f'the {"greatest " * mdp}probabilities of the events below "{top}" sum to {float(total):.6g}, so they are '
        "no distribution of one initiating event. Each event has its figure, but the top event has no total. "
        "Use --semantics independent for that."
    )


def underflow(top: str, value: float, bdd: ModularBdd, weights: Weights) -> list[str]:
    """Return a warning if a probability came out as about 0 only because floats end there."""
    if value > sys.float_info.min:
        return []
    for share, within in weights.mixture():

        def possible(variable: Variable, within: Weights = within) -> ProbabilityPair:
            return int(within(variable)[0] > 0), int(within(variable)[1] > 0)

        if share and probabilities(bdd, possible)[TOP][0]:
            return [
                f'"{top}" can occur, but its probability is below 2e-308, where floats end. check --exact gives it.'
            ]
    return []
