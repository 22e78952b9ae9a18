"""A static tree that fails wherever a dynamic one can, so that the dynamic one has cut sets and an FMEA."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from ftpmc.errors import InputError
from ftpmc.logic.over_approximation import static_gates
from ftpmc.model.behaviour import is_repaired, is_timed, phase_type
from ftpmc.model.dynamic.system import System
from ftpmc.model.nodes import Event
from ftpmc.model.operators import build
from ftpmc.query.measures import UNRELIABILITY, Measure
from ftpmc.semantics.boolean.independent import Boolean
from ftpmc.semantics.context import Context


class OverApproximation(Boolean):
    """Its cut sets ignore order, dormancy and repair. ``unreliability`` gives a top event's true figure."""

    approximation = "static over-approximation"

    def __init__(self, system: System, context: Context, unreliability: Callable[[str], float]) -> None:
        events, gates = static_gates(system)
        static = replace(
            system.tree,
            events=list(map(_without_repair, events)),
            gates=gates,
            tops=system.tree.roots,
            step=None,
            crews=(),
            inspections=(),
            origin=None,
        )
        super().__init__(static, context)
        self._unreliability = unreliability

    def measure(self, top: str) -> Measure:
        return UNRELIABILITY

    def hazard(self, top: str) -> tuple[float, float | None]:
        return self._unreliability(top), None


def _without_repair(event: Event) -> Event:
    """Return an event with the probability of having failed at least once, if it is in service all the time."""
    event = replace(event, dormancy=None)
    if not (is_timed(event) and is_repaired(event)):
        return event
    if (law := phase_type(event, in_steps=True)) is None:
        raise InputError(f'the law of event "{event.name}" does not tell its first failure.', event.location)
    lasting = build("glm", event.location, rate=law.rate, repair_rate=0.0, on_demand=law.probability)
    return replace(event, law=lasting, probability=None, interval=None)
