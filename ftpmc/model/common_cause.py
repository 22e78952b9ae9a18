"""Common-cause groups as ordinary events: one for each set of members that can fail together."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

from ftpmc.errors import InputError, Notice
from ftpmc.model.evaluation import Evaluator
from ftpmc.model.expression import Expression, Value, parameter, unwrapped
from ftpmc.model.names import claim
from ftpmc.model.nodes import CommonCause, Event, Gate
from ftpmc.model.operators import form_of
from ftpmc.model.tree import FaultTree

MOST_EVENTS = 100_000
"""How many events the groups of one model may expand to."""

_LARGE = 0.1
"""At this probability, a small share of it is 5% below the probability that the same share of the rate gives."""


def expand(tree: FaultTree, *, split_rates: bool = False) -> FaultTree:
    """Return the tree without groups. A member becomes an OR of the events that fail it, like ``[A B]``.

    Each of those has a share of the group's probability or, with ``split_rates``, of its constant or Weibull rate.
    """
    if not tree.common_causes:
        return tree
    check(tree)
    causes: dict[str, list[str]] = {member: [] for group in tree.common_causes for member in group.members}
    events = [event for event in tree.events if event.name not in causes]
    components = {event.name: event.component for event in tree.events}
    taken = set(tree.nodes)
    for group in tree.common_causes:
        for level, law in _laws(group, split_rates):
            for members in combinations(group.members, level):
                name = claim(f"[{' '.join(members)}]", taken)
                label = f"Common cause in {group.name}" if level > 1 else f"{members[0]} alone"
                component = components[members[0]] if level == 1 else ""
                events.append(Event(name, law=law, component=component, label=label, location=group.location))
                for member in members:
                    causes[member].append(name)
    gates = [
        Gate(
            e.name,
            "or",
            causes[e.name],
            auxiliary=True,
            label=e.label,
            attributes=e.attributes,
            location=e.location,
        )
        for e in tree.events
        if e.name in causes
    ]
    return replace(tree, events=events, gates=(*tree.gates, *gates), common_causes=(), tops=tree.roots)


def check(tree: FaultTree) -> None:
    """Raise ``InputError`` for a group that is ill formed or too large."""
    seen: set[str] = set()
    names: set[str] = set()
    fixed = {name for environment in tree.environments for name in environment.events}
    fixed.update(name for group in tree.exclusive for name in group)
    total = 0
    for group in tree.common_causes:
        if group.name in names:
            raise _error(group, "is defined twice.")
        names.add(group.name)
        for member in group.members:
            if member in seen:
                raise _error(group, f'lists "{member}", which is already in a group.')
            seen.add(member)
            event = tree.nodes[member]
            own = isinstance(event, Event) and (event.probability, event.law, event.interval, event.risk_time)
            if own != (None,) * 4 or member in fixed:
                raise _error(
                    group,
                    f'gives "{member}" its probability, so that event takes no probability, law, interval '
                    "or risk time of its own, and no place in an environment or exclusive group.",
                )
        for level in _levels(group):
            total += math.comb(len(group.members), level)
            if total > MOST_EVENTS:
                raise _error(group, f"expands past the limit of {MOST_EVENTS:,} events. Give fewer factors.")
        _check_values(group, tree.time)


def _levels(group: CommonCause) -> list[int]:
    size, count = len(group.members), len(group.factors)
    if size < 2:
        raise _error(group, "needs at least two members.")
    ranges = {"beta": (1, 1), "mgl": (1, size - 1), "alpha": (1, size), "phi": (1, size)}
    if group.model not in ranges:
        raise _error(group, f"has an unknown model. Use one of: {', '.join(ranges)}.")
    least, most = ranges[group.model]
    if not least <= count <= most:
        wanted = f"{least} to {most}" if most > least else str(most)
        raise _error(group, f"has {count} factors, but {group.model} with {size} members takes {wanted}.")
    return [1, size] if group.model == "beta" else list(range(1, count + 1 + (group.model == "mgl")))


def _check_values(group: CommonCause, time: float | None) -> None:
    evaluator = Evaluator(time or 0.0)
    try:
        total, *factors = map(evaluator.value, (group.law, *group.factors))
    except InputError as error:
        problem = f'common-cause group "{group.name}": {error.message}'
        raise InputError(problem, error.location or group.location) from None
    for number in (total, *factors):
        if not 0 <= number <= 1:
            raise _error(group, f"has a probability or factor of {number:g}, but each must be from 0 to 1.")
    if group.model == "phi" and abs(math.fsum(factors) - 1) > 1e-4:
        raise _error(group, f"has factors that sum to {math.fsum(factors):g}, but they must sum to 1.")
    if group.model == "alpha" and not any(factors):
        raise _error(group, "needs a factor above 0.")


def _laws(group: CommonCause, split_rates: bool) -> Iterator[tuple[int, Expression]]:
    """Yield each level with the law of one event that fails exactly so many given members."""
    # As parameters, so that a sample draws the group's distributions once for all its events.
    total = _shared(f"[{group.name}]", group.law)
    factors = [_shared(f"[{group.name}] {index}", factor) for index, factor in enumerate(group.factors, 1)]
    weighted = Expression("add", tuple(Expression("mul", (k, alpha)) for k, alpha in enumerate(factors, 1)))
    for level in _levels(group):
        one_of = Expression("div", (1.0, float(math.comb(len(group.members) - 1, level - 1))))
        share: list[Value]
        if group.model == "beta":
            share = [Expression("sub", (1.0, factors[0])) if level == 1 else factors[0]]
        elif group.model == "mgl":
            no_more = [Expression("sub", (1.0, factor)) for factor in factors[level - 1 : level]]
            share = [one_of, *factors[: level - 1], *no_more]
        elif group.model == "alpha":
            share = [one_of, float(level), Expression("div", (factors[level - 1], weighted))]
        else:
            share = [factors[level - 1]]
        law = unwrapped(group.law)
        if split_rates and isinstance(law, Expression) and law.operator in ("exponential", "glm"):
            arguments = (
                Expression("mul", (*share, argument)) if name in ("rate", "on_demand") else argument
                for name, argument in zip(form_of(law).names, law.arguments, strict=True)
            )
            yield level, replace(law, arguments=tuple(arguments))
        elif split_rates and isinstance(law, Expression) and law.operator == "weibull":
            yield level, _weibull_share(law, Expression("mul", tuple(share)))
        else:
            yield level, Expression("mul", (*share, total), location=group.location)


def _weibull_share(law: Expression, share: Expression) -> Expression:
    """Return the law with a share of its hazard rate, which stretches its scale."""
    scale, shape, _, clock = law.arguments
    if not Evaluator(0.0).value(share):
        return Expression("exponential", (0.0, clock), location=law.location)
    stretched = Expression("div", (scale, Expression("pow", (share, Expression("div", (1.0, shape))))))
    return replace(law, arguments=(stretched, *law.arguments[1:]))


def large_shares(tree: FaultTree, time: float | None) -> list[Notice]:
    """Return a warning for each group whose law is so likely at a time that sharing it out misleads."""
    return [
        Notice(
            f'common-cause group "{group.name}" splits its probability, which is large here, and not its rate. '
            "That understates how surely its members fail. To split the rate, give each cause an event of its own.",
            group.location,
        )
        for group in tree.common_causes
        if time is not None and isinstance(group.law, Expression) and group.law.timed
        if Evaluator(time).value(group.law) > _LARGE
    ]


def _shared(name: str, value: Value) -> Value:
    return parameter(name, value) if isinstance(value, Expression) and not value.name else value


def _error(group: CommonCause, problem: str) -> InputError:
    return InputError(f'common-cause group "{group.name}" {problem}', group.location)
