"""A function whose BDD did not fit, cut into the modules that have one and those that do not."""

from __future__ import annotations

from dataclasses import dataclass

from ftpmc.logic.circuit import Circuit
from ftpmc.logic.modules import Block
from ftpmc.logic.orders import candidates
from ftpmc.logic.rewrite import simplify
from ftpmc.native.bdd import build
from ftpmc.native.bdd.diagram import Diagram
from ftpmc.native.bdd.modular import direct, split
from ftpmc.native.weights import ProbabilityPair, Weights

_EASY = 1 << 16


@dataclass(frozen=True)
class Remainder:
    """``parts`` by module, inner ones first; ``mixture`` has each environment's share and probabilities."""

    parts: dict[int, Block | Diagram]
    mixture: list[tuple[float, dict[int, ProbabilityPair]]]


def remainder(circuit: Circuit, literal: int, weights: Weights) -> Remainder:
    """Return a literal's modules, with a diagram for each that needs few nodes. This takes little time."""
    circuit, (literal,) = simplify(circuit, [literal])
    parts: dict[int, Block | Diagram] = {}
    for module, part in split(circuit, literal).items():
        room = min(_EASY, 64 << len(part.leaves))
        found = direct(part) or build.attempt(part, next(candidates(part)), room)
        parts[module] = found if isinstance(found, Diagram) else part
    variables = circuit.variables.items()
    return Remainder(
        parts, [(float(share), {n: within(v) for n, v in variables}) for share, within in weights.mixture()]
    )
