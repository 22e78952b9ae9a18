"""Storm's own figures for the failure laws, so that the two engines do not share their formulas."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

from ftpmc.chains import Chain
from ftpmc.limits import progress
from ftpmc.model.expression import Expression, unwrapped
from ftpmc.model.nodes import Event
from ftpmc.semantics.context import Context
from ftpmc.storm.timed_client import SOLVE_CHAINS


class FromChain(NamedTuple):
    """An event's probability as Storm found it from a chain of so many ``states``."""

    probability: float
    states: int


def has_formula(event: Event) -> bool:
    """Return whether an event's probability has to be computed, and does not simply stand in the model."""
    return isinstance(unwrapped(event.law or 0.0), Expression)


def from_chains(
    events: Iterable[Event], chain_of: Callable[[Event], Chain | None], context: Context
) -> dict[str, FromChain]:
    """Return the figure of each event that has a chain which Storm can solve, all from one call."""
    alike: dict[object, list[Event]] = {}
    for event in filter(has_formula, events):
        alike.setdefault((event.law, event.risk_time), []).append(event)
    chains = [
        (group, chain) for group in alike.values() if (chain := chain_of(group[0])) and chain.is_tractable
    ]
    if not chains:
        return {}
    progress("Storm is checking the failure laws")
    values = context.storm().call(SOLVE_CHAINS, [chain for _, chain in chains])
    return {
        event.name: FromChain(value, chain.size)
        for (group, chain), value in zip(chains, values, strict=True)
        for event in group
    }
