"""The probabilities that the engines work with, by the operation that is drawn."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from ftpmc.errors import InputError
from ftpmc.model.exact import rational
from ftpmc.model.multistate.nodes import Distribution, Scenario, StateEvent
from ftpmc.model.multistate.tree import MultistateTree
from ftpmc.model.multistate.view import state_names
from ftpmc.model.nodes import Environment, Event
from ftpmc.model.resolve import resolve
from ftpmc.model.tree import FaultTree
from ftpmc.model.validation import TOLERANCE

Probabilities = Sequence[Fraction | float]
"""The probability of each value of an operation."""

Intervals = Sequence[tuple[Fraction, Fraction]]


@dataclass(frozen=True)
class EnvironmentDistributions:
    """An environment: its share of the weights, and what replaces the nominal distributions and their intervals."""

    name: str
    share: Fraction
    nominal: Mapping[int, Probabilities]


@dataclass(frozen=True)
class Distributions:
    """Nominal distribution, the intervals that a scheduler may move them in, and the environments."""

    nominal: Mapping[int, Probabilities]
    intervals: Mapping[int, Intervals] = field(default_factory=dict)
    settings: Sequence[EnvironmentDistributions] = ()

    def mixture(self) -> list[tuple[Fraction, Distributions]]:
        """Return each environment's share and probabilities; without environments, 1 and these."""
        return [(setting.share, self.within(setting)) for setting in self.settings] or [(Fraction(1), self)]

    def within(self, setting: EnvironmentDistributions | None) -> Distributions:
        """Return the probabilities in one environment, or the nominal ones."""
        distribution = setting.nominal if setting else {}
        return Distributions(
            {**self.nominal, **distribution},
            {x: ends for x, ends in self.intervals.items() if x not in distribution},
        )

    def is_certain(self, operations: Collection[int]) -> bool:
        """Return whether nothing about the operations is left to a scheduler."""
        return all(
            unknown.keys().isdisjoint(operations)
            for unknown in (self.intervals, *(s.nominal for s in self.settings))
        )


def normalised(probabilities: Sequence[Fraction]) -> Distribution | None:
    """Return probabilities that sum to exactly 1, or ``None`` if more than rounding keeps them from it."""
    total = sum(probabilities, Fraction())
    return tuple(each / total for each in probabilities) if abs(total - 1) <= TOLERANCE else None


def current(view: FaultTree) -> MultistateTree:
    """Return a resolved view's origin with the view's probabilities, which a data sheet may have changed.

    Raises:
        InputError: the states of an event no longer sum to 1, or leave their intervals.
    """
    origin = view.origin
    assert isinstance(origin, MultistateTree)
    events = [
        replace(event, probabilities=_read(view, event, event.probabilities)) for event in origin.events
    ]
    for event in events:
        for name, p, (low, high) in zip(
            state_names(event), event.probabilities, event.intervals, strict=False
        ):
            if not low - TOLERANCE <= p <= high + TOLERANCE:
                raise InputError(
                    f'the probability of "{name}" is outside its interval.', view.nodes[name].location
                )
    written = {scenario.name: scenario.events for scenario in origin.scenarios}
    scenarios = [
        Scenario(
            each.name,
            each.weight,
            {
                event.name: _read(
                    view, event, written.get(each.name, {}).get(event.name, event.probabilities), each
                )
                for event in events
                if not each.events.keys().isdisjoint(state_names(event))
            },
        )
        for each in view.environments
    ]
    updated = replace(origin, events=events, scenarios=scenarios)
    vars(updated)["network"] = origin.network  # probabilities are no part of it
    return updated


def check_settings(view: FaultTree) -> None:
    """Raise ``InputError`` for a setting that means nothing for states, or for states that do not sum to 1."""
    current(resolve(view))
    if view.semantics != "independent":
        raise InputError(
            "propagation follows one fault, and has no meaning for a multistate tree. Leave --semantics out."
        )
    if view.step is not None:
        raise InputError("a multistate tree has no rates, so a step has no meaning for it. Leave --step out.")
    if view.mask:
        raise InputError(
            "a mask has no meaning for a multistate tree. Leave --mask out, and give the gate an event for it."
        )
    if (view.spread or 1) > 1:
        raise InputError(
            "a spread has no meaning for states, whose probabilities must sum to 1. Leave --spread out, and give "
            'the events "intervals" or environments.'
        )


def distributions_of(tree: MultistateTree) -> Distributions:
    """Return the probabilities of a tree's events."""
    outputs = tree.network.outputs
    weights = [rational(scenario.weight) for scenario in tree.scenarios]
    return Distributions(
        {outputs[event.name]: event.probabilities for event in tree.events},
        {outputs[event.name]: event.intervals for event in tree.events if _leaves_room(event.intervals)},
        [
            EnvironmentDistributions(
                each.name, weight / sum(weights), {outputs[name]: p for name, p in each.events.items()}
            )
            for each, weight in zip(tree.scenarios, weights, strict=True)
        ],
    )


def _leaves_room(intervals: Intervals) -> bool:
    lows, highs = (sum(ends[side] for ends in intervals) for side in (0, 1))
    return lows < 1 < highs and sum(low < high for low, high in intervals) > 1


def _read(
    view: FaultTree, event: StateEvent, written: Distribution, environment: Environment | None = None
) -> Distribution:
    """Return an event's distribution in the view. Where that is as written, 1/3 stays exact."""
    states = [node for name in state_names(event) if isinstance(node := view.nodes.get(name), Event)]
    overrides = environment.events if environment else {}
    values = [overrides.get(state.name, state.probability or 0.0) for state in states]
    if values == [float(each) for each in written]:
        return written
    if len(values) != len(written) or (found := normalised([rational(x) for x in values])) is None:
        where = next((s.location for s in states if s.location != event.location), event.location)
        raise InputError(
            f'the probabilities of the states of "{event.name}" now sum to {sum(values):.12g}, but must sum to 1. '
            "Change them together.",
            where,
        )
    return found
