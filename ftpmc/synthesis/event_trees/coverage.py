"""Whether the paths of an event tree cover all outcomes, and each only once, as far as their form tells."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, islice, product

from ftpmc.synthesis.event_trees.chances import Literal
from ftpmc.synthesis.event_trees.derivation import Derivation, Scenario
from ftpmc.synthesis.event_trees.paths import Leg

MOST_OVERLAPS = 200
"""Pairs of paths of one scenario that are tested for outcomes in common."""

_MOST_LOOKED_AT = 20_000


def is_complete(derivation: Derivation, scenario: Scenario) -> bool:
    """Return whether every fork has a path for whatever happens. If not, the tree may still be complete."""
    forks = [[scenario.first], *(leg.following for leg in scenario.first.onwards() if leg.following)]
    for legs in forks:
        needs = [derivation.literals(leg, scenario.period) for leg in legs]
        alone = {literals[0] for literals in needs if len(literals) == 1}
        if not any(all((name, not negated) in alone for name, negated in literals) for literals in needs):
            return False
    return True


def uncovered(derivation: Derivation, scenario: Scenario) -> str:
    """Return a gate for the outcomes that no path has."""
    additions, wish = derivation.additions, f"{scenario.name}#uncovered"
    paths = [
        derivation.product(wish, derivation.literals_up_to(x, scenario.period)) for x in scenario.first.ends()
    ]
    return additions.helper(wish, "not", [additions.helper(wish, "or", paths)])


def overlaps(derivation: Derivation, scenario: Scenario) -> dict[str, tuple[str, str]]:
    """Return a gate for the outcomes that two sequences have in common, where no formula keeps their paths apart."""
    group_of = {name: index for index, group in enumerate(derivation.additions.exclusive) for name in group}
    period, found = scenario.period, dict[str, tuple[str, str]]()

    def apart(literals: list[Literal]) -> bool:
        occurring = {name for name, negated in literals if not negated}
        groups = [group_of[name] for name in occurring if name in group_of]
        return len(set(groups)) < len(groups) or any(
            negated and name in occurring for name, negated in literals
        )

    def suspects() -> Iterator[tuple[Leg, Leg]]:
        siblings = (pair for leg in scenario.first.onwards() for pair in combinations(leg.following, 2))
        for one, other in islice(siblings, 10 * _MOST_LOOKED_AT):
            if not apart(derivation.literals(one, period) + derivation.literals(other, period)):
                yield from product(one.ends(), other.ends())

    for one, other in islice(suspects(), _MOST_LOOKED_AT):
        both = derivation.literals_up_to(one, period) + derivation.literals_up_to(other, period)
        if one.sequence and other.sequence and one.sequence is not other.sequence and not apart(both):
            found[derivation.product(f"{scenario.name}#overlap", both)] = (
                one.sequence.name,
                other.sequence.name,
            )
            if len(found) == MOST_OVERLAPS:
                break
    return found
