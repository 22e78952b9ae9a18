"""The laws of components whose failures stay hidden until a periodic test.

The unavailability jumps at a test, so it matters on which side a time falls. In floats 3 × 0.3 is not 0.9,
and 12 × (1/12) is not 1 in decimals, so times that differ by rounding alone count as the same instant.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from ftpmc.chains import Chain, Moves, Step
from ftpmc.model.exact import rational
from ftpmc.model.laws.lifetimes import exponential
from ftpmc.model.laws.record import Law, State

SAME_INSTANT = 1e-14
"""The relative difference up to which two times are one."""

_Triple = tuple[float, float, float]
_Step = tuple[_Triple, _Triple, _Triple]
_WORKING, _HIDDEN, _IN_REPAIR, _ON_TEST, _FOUND = range(5)


def _since_test(interval: float, first_test: float, time: float) -> tuple[int, float]:
    """Return the whole intervals since the first test, and the time since the last. Until the first, both are 0."""
    elapsed, slack = max(Fraction(0), rational(time) - rational(first_test)), SAME_INSTANT * time
    periods, since = divmod(elapsed, rational(interval))
    if interval - since <= slack:
        return int(periods) + 1, 0.0
    return int(periods), float(since) if since > slack else 0.0


def tested(rate: float, interval: float, first_test: float, time: float) -> State:
    """Periodic tests that renew the component at once. At the instant of a test, it is not yet done."""
    periods, since = _since_test(interval, first_test, time)
    return exponential(rate, (since or interval) if periods or since else time)


def _tested_on_arrays(np: Any, rate: Any, interval: Any, first_test: Any, time: Any) -> Any:
    slack, since = SAME_INSTANT * time, np.fmod(time - first_test, interval)
    age = np.where(time <= first_test + slack, time, np.where(since <= slack, interval, since))
    return -np.expm1(-rate * age)


def _tested_chain(rate: float, interval: float, first_test: float, time: float) -> Chain:
    rates, renewal = {(_WORKING, _HIDDEN): rate}, {(_HIDDEN, _WORKING): 1.0}
    tests, rest = _tests_before(1 - SAME_INSTANT, interval, first_test, time)
    if not tests:
        return Chain(rates, [_HIDDEN], [([time], 1)])
    return Chain(
        rates, [_HIDDEN], [([first_test, renewal], 1), ([interval, renewal], tests - 1), ([rest], 1)]
    )


def _tests_before(margin: float, interval: float, first_test: float, time: float) -> tuple[int, float]:
    """Return how many tests start before ``margin`` × the time, and how long ago the last did.

    The chains count for themselves, so that Storm confirms the instants of the tests too.
    """
    now, first, period = map(rational, (time, first_test, interval))
    tests = max(0, math.ceil((now * rational(margin) - first) / period))
    return tests, max(0.0, float(now - first - (tests - 1) * period))


TESTED = Law(tested, own_chain=_tested_chain, recovers=lambda *_: True, on_arrays=_tested_on_arrays)


def tested_in_full(
    rate: float,
    test_rate: float,
    repair_rate: float,
    interval: float,
    first_test: float,
    test_failure: float,
    test_duration: float,
    available_in_test: float,
    coverage: float,
    bad_restart: float,
    time: float,
) -> State:
    """Open-PSA's full periodic test: a chain over (working, failed unseen, in repair), phase by phase."""
    if test_duration > interval:
        raise ValueError("a test lasts longer than the interval between tests")
    periods, since = _since_test(interval, first_test, time)
    if not (periods or since):
        return exponential(rate, time)

    def running(span: float) -> _Step:
        slow, gap = min(rate, repair_rate) * span, abs(rate - repair_rate) * span
        between = math.exp(-slow) * (-math.expm1(-gap) / gap if gap else 1.0)
        back, again = repair_rate * span * between, max(0.0, -math.expm1(-slow) - slow * between)
        spoilt = bad_restart * -math.expm1(-repair_rate * span)
        good = 1 - bad_restart
        repaired = (good * back, spoilt + good * again, math.exp(-repair_rate * span))
        return (math.exp(-rate * span), -math.expm1(-rate * span), 0), (0, 1, 0), repaired

    def testing(span: float) -> _Step:
        fails = test_failure - (1 - test_failure) * math.expm1(-test_rate * span)
        passes = (1 - test_failure) * math.exp(-test_rate * span)
        return (
            (passes, fails * (1 - coverage), fails * coverage),
            (0, 1 - coverage, coverage),
            running(span)[2],
        )

    state, step = running(first_test)[0], _then(testing(test_duration), running(interval - test_duration))
    for bit in reversed(f"{periods:b}"):
        state = _after(state, step) if bit == "1" else state
        step = _then(step, step)
    test = testing(min(since, test_duration))
    if test_duration and since <= test_duration + SAME_INSTANT * time:
        on_test, restored = state[0] * test[0][0], state[2] * test[2][0]
        down = sum(_after(state, test)[1:])
        if available_in_test:
            return min(1.0, down), test_rate * on_test + rate * restored
        return min(1.0, down + on_test), rate * restored
    working, *down_states = _after(_after(state, test), running(since - test_duration))
    return min(1.0, sum(down_states)), rate * working


def _after(state: _Triple, step: _Step) -> _Triple:
    working, failed, repairing = (sum(state[i] * step[i][j] for i in range(3)) for j in range(3))
    total = working + failed + repairing  # 1, but rounding would compound over many periods
    return working / total, failed / total, repairing / total


def _then(first: _Step, second: _Step) -> _Step:
    return _after(first[0], second), _after(first[1], second), _after(first[2], second)


def _full_chain(
    rate: float,
    test_rate: float,
    repair_rate: float,
    interval: float,
    first_test: float,
    test_failure: float,
    test_duration: float,
    available_in_test: float,
    coverage: float,
    bad_restart: float,
    time: float,
) -> Chain:
    """A failure that a test has found waits for the end of that test, and then goes to repair."""

    def failing(state: int, weight: float) -> Moves:
        return {(state, _FOUND): weight * coverage, (state, _HIDDEN): weight * (1 - coverage)}

    rates = {
        (_WORKING, _HIDDEN): rate,
        (_IN_REPAIR, _WORKING): repair_rate * (1 - bad_restart),
        (_IN_REPAIR, _HIDDEN): repair_rate * bad_restart,
        **failing(_ON_TEST, test_rate),
    }
    down = [_HIDDEN, _IN_REPAIR, _FOUND] if available_in_test else [_HIDDEN, _IN_REPAIR, _FOUND, _ON_TEST]
    if time * (1 - SAME_INSTANT) <= first_test:
        return Chain(rates, down, [([time], 1)])
    start = {(_WORKING, _ON_TEST): 1 - test_failure, **failing(_WORKING, test_failure), **failing(_HIDDEN, 1)}
    test: list[Step] = [start, test_duration, {(_ON_TEST, _WORKING): 1.0, (_FOUND, _IN_REPAIR): 1.0}]
    tests, rest = _tests_before(1 + SAME_INSTANT, interval, first_test, time)
    last = [*test, max(0.0, rest - test_duration)]
    if test_duration and rest <= test_duration + SAME_INSTANT * time:
        last = [start, rest]
    return Chain(rates, down, [([first_test], 1), ([*test, interval - test_duration], tests - 1), (last, 1)])


TESTED_IN_FULL = Law(tested_in_full, own_chain=_full_chain, recovers=lambda *_: True)


def tested_and_repaired(
    rate: float, repair_rate: float, interval: float, first_test: float, time: float
) -> State:
    """Periodic tests that take no time and start a repair."""
    return tested_in_full(rate, 0, repair_rate, interval, first_test, 0, 0, 1, 1, 0, time)


def _repaired_chain(
    rate: float, repair_rate: float, interval: float, first_test: float, time: float
) -> Chain:
    return _full_chain(rate, 0, repair_rate, interval, first_test, 0, 0, 1, 1, 0, time)


TESTED_AND_REPAIRED = Law(tested_and_repaired, own_chain=_repaired_chain, recovers=lambda *_: True)
