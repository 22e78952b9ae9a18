"""The laws of components whose failures stay hidden until a periodic test.

The unavailability jumps at a test, so it matters on which side a time falls. In floats 3 × 0.3 is not 0.9,
and 12 × (1/12) is not 1 in decimals, so times that differ by rounding alone count as the same instant.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from ftpmc.chains import Chain
from ftpmc.model.exact import rational
from ftpmc.model.laws.lifetimes import exponential, exponential_over_time
from ftpmc.model.laws.record import Law, PhaseType, State, middle

SAME_INSTANT = 1e-14
"""The relative difference up to which two times are one."""

_WORKING, _HIDDEN = range(2)


def since_test(interval: float, first_test: float, time: float) -> tuple[int, float]:
    """Return the whole intervals since the first test, and the time since the last. Until the first, both are 0."""
    elapsed, slack = max(Fraction(0), rational(time) - rational(first_test)), SAME_INSTANT * time
    periods, since = divmod(elapsed, rational(interval))
    if interval - since <= slack:
        return int(periods) + 1, 0.0
    return int(periods), float(since) if since > slack else 0.0


def tested(rate: float, interval: float, first_test: float, time: float) -> State:
    """Periodic tests that renew the component at once. At the instant of a test, it is not yet done."""
    periods, since = since_test(interval, first_test, time)
    return exponential(rate, (since or interval) if periods or since else time)


def _tested_on_arrays(np: Any, rate: Any, interval: Any, first_test: Any, time: Any) -> Any:
    slack, since = SAME_INSTANT * time, np.fmod(time - first_test, interval)
    age = np.where(time <= first_test + slack, time, np.where(since <= slack, interval, since))
    return -np.expm1(-rate * age)


def last_test(np: Any, interval: Any, first_test: Any, time: Any) -> tuple[Any, Any]:
    """Return for each row of times the whole intervals since the first test, or -1, and the time since the last."""
    periods = np.maximum(np.floor((middle(time) - first_test) / interval), -1)
    return periods, np.maximum(time - np.where(periods < 0, 0, first_test + periods * interval), 0)


def _tested_over_time(np: Any, rate: Any, interval: Any, first_test: Any, time: Any) -> tuple[Any, Any]:
    return exponential_over_time(np, rate, last_test(np, interval, first_test, time)[1])


def _tested_chain(rate: float, interval: float, first_test: float, time: float) -> Chain:
    rates, renewal = {(_WORKING, _HIDDEN): rate}, {(_HIDDEN, _WORKING): 1.0}
    tests, rest = tests_before(1 - SAME_INSTANT, interval, first_test, time)
    if not tests:
        return Chain(rates, [_HIDDEN], [([time], 1)])
    return Chain(
        rates, [_HIDDEN], [([first_test, renewal], 1), ([interval, renewal], tests - 1), ([rest], 1)]
    )


def tests_before(margin: float, interval: float, first_test: float, time: float) -> tuple[int, float]:
    """Return how many tests start before ``margin`` × the time, and how long ago the last did.

    The chains count for themselves, so that Storm confirms the instants of the tests too.
    """
    now, first, period = map(rational, (time, first_test, interval))
    tests = max(0, math.ceil((now * rational(margin) - first) / period))
    return tests, max(0.0, float(now - first - (tests - 1) * period))


TESTED = Law(
    tested,
    tested_type=lambda rate, interval, first_test: PhaseType(rate, tests=(first_test, interval)),
    own_chain=_tested_chain,
    recovers=lambda *_: True,
    on_arrays=_tested_on_arrays,
    over_time=_tested_over_time,
    instants=lambda rate, interval, first_test: [(first_test, interval)],
)
