"""Time in steps: how many steps a time is, and which step suits a system."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction

from ftpmc.errors import InputError, Location
from ftpmc.model.exact import rational
from ftpmc.model.laws.record import PhaseType

MOST_STEPS = 10_000_000

_USUAL_STEPS, _MOST_USUAL_STEPS = 1_000, 10_000
_LIKELIEST = 0.1
"""A step that is chosen keeps rate × step below this, if the number of steps allows."""


def steps_in(time: float, step: float, what: str = "the time", location: Location | None = None) -> int:
    """Return how many steps make a time.

    >>> steps_in(0.3, 0.1)
    3

    Raises:
        InputError: that is no whole number, or is too many.
    """
    if (ratio := time / step) > MOST_STEPS:
        raise InputError(
            f"{what}, {time:g}, is {ratio:.3g} steps of {step:g}, and the limit is {MOST_STEPS:,}. "
            "Take a longer step.",
            location,
        )
    if not math.isclose(ratio, round(ratio), rel_tol=1e-9):
        raise InputError(
            f"{what}, {time:.12g}, is no multiple of the step, {step:.12g}. Take a step that divides it, "
            f"such as {time / math.ceil(ratio):.12g}.",
            location,
        )
    return round(ratio)


def tests_in_steps(name: str, law: PhaseType, step: float, location: Location | None) -> tuple[int, int]:
    """Return the steps before an event's first test, and between its tests."""
    assert law.tests is not None
    return (
        steps_in(law.tests[0], step, f'the first test of "{name}"', location),
        steps_in(law.tests[1], step, f'the test interval of "{name}"', location),
    )


def usual_step(time: float, laws: Iterable[PhaseType]) -> float:
    """Return a round step that divides the mission time and all times of tests, and is short beside the rates.

    >>> usual_step(1000, [PhaseType(4e-3, 0.1)]), usual_step(8760, [PhaseType(1e-5, 0.01)])
    (1.0, 5.0)
    """
    laws = list(laws)
    fastest = max((max(law.rate, law.repair_rate) for law in laws), default=0.0)
    times = [rational(each) for each in (time, *(t for law in laws for t in law.tests or ())) if each]
    if not times:
        return 1.0
    denominator = math.lcm(*(each.denominator for each in times))
    common = Fraction(math.gcd(*(int(each * denominator) for each in times)), denominator)
    wanted = min(time / _USUAL_STEPS, _LIKELIEST / fastest if fastest else math.inf)
    wanted = max(wanted, time / _MOST_USUAL_STEPS * 2) * (1 + 1e-9) or float(common)
    decade = Fraction(10) ** math.floor(math.log10(wanted))
    for step in (5 * decade, 2 * decade, decade):
        if step <= wanted and common % step == 0:
            return float(step)
    return float(common / math.ceil(common / wanted))
