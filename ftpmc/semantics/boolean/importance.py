"""The importance measures of every event, and the top event's failure frequency."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from ftpmc.errors import LimitError, Notice
from ftpmc.limits import Limits
from ftpmc.logic.lowering import is_coherent
from ftpmc.model.evaluation import intensities
from ftpmc.model.tree import FaultTree, basic_events
from ftpmc.native.bdd.importance import Sensitivity, sensitivities
from ftpmc.native.bdd.modular import TOP, ModularBdd
from ftpmc.native.bdd.probability import probabilities
from ftpmc.native.sets import fussell_vesely, minimal
from ftpmc.native.weights import Weights
from ftpmc.semantics.structure import Importance


@dataclass
class _Mixed:
    """An event's sensitivity averaged over the environments, and weighted by its probability in each."""

    failed: float = 0.0
    working: float = 0.0
    birnbaum: float = 0.0
    critical: float = 0.0
    joint: float = 0.0


def importance(
    tree: FaultTree, top: str, bdd: ModularBdd, limits: Limits, warnings: list[Notice]
) -> dict[str, Importance]:
    """Return the measures of the events below a top event, the most critical first."""
    total, mixed = _mix(tree, top, bdd)
    weights = Weights(tree)
    united: Mapping[str, float] | None = None
    summed: Mapping[str, float] | None = None
    try:
        if tree.exclusive:
            united = fussell_vesely.united_exclusive(top, list(mixed), weights, limits)
        else:
            family = minimal.prime_implicants(bdd, limits)
            summed = fussell_vesely.summed(family, weights)
            united = fussell_vesely.united(bdd, family, weights, limits)
    except LimitError:
        warnings.append(
            Notice(
                f'Fussell-Vesely importance needs a diagram per event, and those of "{top}" did not fit the limits: '
                "it has proven bounds in place of a value. Give it longer with --timeout."
            )
        )

    def ratio(value: float) -> float | None:
        return value / total if total else None

    found = {}
    for name, event in sorted(mixed.items(), key=lambda item: -float(f"{item[1].critical:.12g}")):
        most = event.joint if summed is None else min(event.joint, summed.get(name, 0.0))
        found[name] = Importance(
            event.birnbaum,
            ratio(event.critical),
            None if united is None else ratio(united.get(name, 0.0)),
            ratio(event.joint),
            ratio(event.failed),
            None if not total else total / event.working if event.working else math.inf,
            (min(most, max(0.0, event.critical)) / total, most / total) if united is None and total else None,
        )
    return found


def frequency(tree: FaultTree, top: str, bdd: ModularBdd) -> float | None:
    """Return the expected number of top events per unit of time: Σ Birnbaum × the event's failure intensity.

    It is ``None`` without failure rates, and where repairs could cause the top event or events depend on each other.
    """
    if tree.exclusive or not is_coherent(tree, top):
        return None
    rates = intensities(tree)
    found, timed = 0.0, False
    for share, weights in Weights(tree).mixture():
        fixed = {} if weights.environment is None else weights.environment.events
        for name, sensitivity in sensitivities(bdd, weights).items():
            rate = 0.0 if name in fixed else rates.get(name, 0.0)
            if rate is None:
                return None
            timed |= rate > 0
            found += share * sensitivity.birnbaum * rate if sensitivity.birnbaum and share else 0.0
    return found if timed else None


def _mix(tree: FaultTree, top: str, bdd: ModularBdd) -> tuple[float, dict[str, _Mixed]]:
    mixed = {name: _Mixed() for name in basic_events(tree, [top])}
    total = 0.0
    for share, weights in Weights(tree).mixture():
        within = float(probabilities(bdd, weights)[TOP][0])
        total += share * within
        found = sensitivities(bdd, weights, refine=True)
        for name, event in mixed.items():
            sensitivity = found.get(name, Sensitivity(within, within, 0.0))
            p = weights.probability(name)
            event.failed += share * sensitivity.failed
            event.working += share * sensitivity.working
            event.birnbaum += share * sensitivity.birnbaum
            event.critical += share * sensitivity.birnbaum * p
            event.joint += share * sensitivity.failed * p
    return total, mixed
